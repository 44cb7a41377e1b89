"""One slip at a time in each command's sound input: the right result, a refusal or a warning.

A slip that gives a wrong number in silence must be in UNSEEN, and so in docs/doubts.md.
"""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from cause_support import by_cause, several
from study_support import diseases, stable
from support import EXAMPLES, counts, stack

import halebook

RANDOM = np.random.default_rng(13)
QUICK = {"draws": 0}
SHARES = {
    "disability",
    "healthy",
    "qx",
    "weight",
    "prevalence",
    "probability",
    "share_65_plus",
    "q5",
}


def sexes(make):
    """Men die sooner, and more boys are born."""
    women, men = make(int(RANDOM.integers(99))), make(int(RANDOM.integers(99)))
    for name in {"population", "pop1", "pop2"} & {*men}:
        men[name] = (men[name] * (1.05 - men.age / 500)).round()
    for name in {"deaths", "mx"} & {*men}:
        men[name] = (men[name] * 1.5).round(0 if name == "deaths" else 6)
    return stack(women.assign(sex="female"), men.assign(sex="male"))


def kept(*columns, **more):
    return sexes(lambda seed: counts(seed=seed).assign(**more)[["age", *columns]])


def example(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv")


def series():
    years = (
        counts(seed=y).assign(year=y, deaths=lambda t, y=y: (t.deaths * 0.98 ** (y - 2000)).round())
        for y in range(2000, 2015)
    )
    return stack(*years).drop(columns="disability")


def transitions():
    age = np.arange(60, 111)
    dying = np.minimum(0.008 * np.exp(0.09 * (age - 60)), 0.45)
    moves = {
        ("well", "ill"): dying,
        ("well", "dead"): dying,
        ("ill", "dead"): 2 * dying,
        ("ill", "well"): 0.05,
    }
    return stack(
        *(
            pd.DataFrame({"age": age, "from": a, "to": b, "probability": p})
            for (a, b), p in moves.items()
        )
    )


BOTH = ("population", "deaths")
RATE = {"mx": lambda t: (t.deaths / t.population).round(6)}
CODED, EXPOSED = several(by_cause(sex="female", fall=0.3), by_cause(sex="male"))
TWO = (
    stable()
    .round()
    .assign(
        pop1=lambda t: (t.population * 0.905).round(), pop2=lambda t: (t.population * 1.105).round()
    )
)
# By name: the command, its tables by option, its other options, and the figures that must hold.
SOUND = {
    "life-table": ("life_table", {"": kept(*BOTH)}, QUICK, "summary"),
    "life-table mx": ("life_table", {"": kept("mx", **RATE)}, QUICK, "summary"),
    "life-table qx": (
        "life_table",
        {"": halebook.life_table(counts(), **QUICK).tables["life_table"][["age", "qx"]]},
        QUICK,
        "summary",
    ),
    "hale": ("hale", {"": kept(*BOTH, "disability", "survey_n", survey_n=400)}, QUICK, "summary"),
    "hale files": (
        "hale",
        {
            "": kept("deaths"),
            "population": kept("population"),
            "disability": kept(
                "healthy", "disability_se", healthy=lambda t: 1 - t.disability, disability_se=0.012
            ),
        },
        QUICK,
        "summary",
    ),
    "hale yld": (
        "hale",
        {"": kept(*BOTH, "yld", yld=lambda t: (t.population * t.disability).round())},
        QUICK,
        "summary",
    ),
    "compare": (
        "compare",
        {"": kept(*BOTH)},
        {"between": "sex=female,male", **QUICK},
        "difference",
    ),
    "forecast": ("forecast", {"": series()}, {"horizon": 2, **QUICK}, "summary"),
    "burden": ("burden", {"": diseases(counts(ages=[0, 5, 25, 45, 65, 80]))}, {}, "summary"),
    "causes": (
        "causes",
        {"": CODED[CODED.cause.str[0].isin([*"CIPV"])], "population": EXPOSED},
        QUICK,
        "summary",
    ),
    "census": ("census", {"": example("census")[["sex", "age", "population"]]}, {}, "indices"),
    "completeness": ("completeness", {"": stable().round()}, {}, "completeness"),
    "completeness two": (
        "completeness",
        {"": TWO.drop(columns="population")},
        {"years": 10},
        "completeness",
    ),
    "completeness model": (
        "completeness",
        {"": pd.DataFrame({"year": [2010], "cdr": 5.0, "share_65_plus": 0.06, "q5": 0.025})},
        {},
        "completeness",
    ),
    "population": (
        "population",
        {"": counts().drop(columns="disability").assign(year=2000, births=15000)},
        {"to": 2002},
        "summary",
    ),
    "population two": (
        "population",
        {"": TWO[["age", "pop1", "pop2"]]},
        {"to": 2002, "date1": "2000", "date2": "2010"},
        "summary",
    ),
    "capture": (
        "capture",
        {
            "": pd.DataFrame(
                {"a": [1, 0, 1], "b": [0, 1, 1], "count": [130, 120, 210], "population": 90_000}
            )
        },
        QUICK,
        "summary",
    ),
    "multistate": ("multistate", {"": transitions()}, {}, "summary"),
}
FIGURES = {
    *SHARES,
    *BOTH,
    "mx",
    "survey_n",
    "disability_se",
    "yld",
    "cases",
    "pop1",
    "pop2",
    "births",
    "count",
    "cdr",
}
UNSEEN = {
    ("hale files", "old cut off"),
    ("burden", "old cut off"),
    ("burden", "young cut off"),
    ("census", "population over"),
    ("census", "old cut off"),
    ("completeness model", "share_65_plus and q5 swapped"),
    ("completeness model", "year shifted"),
    ("population two", "old cut off"),
    ("population two", "young cut off"),
    ("capture", "count times"),
    ("capture", "population times"),
    ("capture", "population over"),
    ("multistate", "young cut off"),
}


def slips(table):
    """Each slip's kind, the words by which a warning may name its column, and the table."""
    figures = [name for name in table if name in FIGURES]
    for name in figures:
        for factor in (100, 1000):
            yield f"{name} times", name, table.assign(**{name: table[name] * factor})
            yield f"{name} over", name, table.assign(**{name: table[name] / factor})
        if name in SHARES:
            yield f"{name} complement", name, table.assign(**{name: 1 - table[name]})
    for a, b in combinations(figures, 2):
        yield f"{a} and {b} swapped", f"{a}|{b}", table.rename(columns={a: b, b: a})
    if "sex" in table:
        swapped = table.sex.map({"male": "female", "female": "male"})
        yield "sexes swapped", "sex", table.assign(sex=swapped)
    yield "rows doubled", "row", stack(table, table)
    if "age" in table:
        ages = np.unique(table.age)
        top = RANDOM.choice(ages[(ages > 0.6 * ages[-1]) & (ages < 0.85 * ages[-1])])
        yield "old cut off", "age|group|table ends", table[table.age <= top]
        yield "young cut off", "age", table[table.age > ages[0]]
        labels = [name for name in table if name not in (*figures, "age")]
        total = table.groupby(labels or np.zeros(len(table)), as_index=not labels)[figures].sum()
        if set(figures) == {"mx"}:  # rates have no total
            return
        yield (
            "totalled",
            "age|row|total",
            stack(table, total.assign(age=ages[-1] + ages[-1] - ages[-2])),
        )
    if "year" in table:
        last = table.year == table.year.max()
        yield "year shifted", "year", table.assign(year=table.year + last * RANDOM.choice([1, 10]))


def run(name, tables):
    command, __, options, shown = SOUND[name]
    files = {option: table for option, table in tables.items() if option}
    result = getattr(halebook, command)(tables[""], **files, **options)
    figures = result.tables[shown]
    return result.warnings, figures.sort_values(
        [*{"sex"} & {*figures}], kind="stable"
    ).select_dtypes("number")


CASES = {
    name: [(o, *slip) for o, table in SOUND[name][1].items() for slip in slips(table)]
    for name in SOUND
}


@pytest.mark.parametrize("name", SOUND)
def test_no_slip_gives_a_wrong_number_in_silence(name):
    tables = SOUND[name][1]
    usual, right = run(name, tables)
    silent = set()
    for option, kind, column, table in CASES[name]:
        try:
            warnings, found = run(name, {**tables, option: table})
        except halebook.InputError:
            continue
        same = found.shape == right.shape and np.allclose(found, right, 1e-6, equal_nan=True)
        if not same and not any(re.search(column, line) for line in set(warnings) - set(usual)):
            silent.add((name, kind))
    assert silent == {each for each in UNSEEN if each[0] == name}
