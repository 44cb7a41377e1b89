"""One table of labels and age groups, which every command with a second file must pass."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from cause_support import by_cause
from hypothesis import given
from hypothesis import strategies as st
from study_support import diseases, stable
from support import counts, stack

import halebook
from halebook.shared.methods.age_groups import AgeGroups
from halebook.shared.spelling import Spelling, loosely

QUICK = {"draws": 0}


def each(make, areas):
    """A table for each area. They differ, so that a wrong match shows in the results."""
    return stack(*(make(at).assign(area=area) for at, area in enumerate(areas)))


def main(at):
    return counts(seed=at, people=1_000_000 + 500_000 * at)


def only(*columns):
    return lambda at: main(at)[["age", *columns]]


def shares(at):
    return main(at).assign(disability=lambda t: t.disability + at / 10)[["age", "disability"]]


def ill(at):
    return diseases(counts(ages=[0, 5, 45, 65], people=1_000_000 + 500_000 * at))


def coded(at):
    return by_cause(people=1_000_000 + 500_000 * at, seed=at)


def years(make, *which):
    return lambda at: stack(*(make(at).assign(year=year) for year in which))


def censuses(at):
    people = stable(births=500_000 * (1 + at), registered=0.8 + at / 10)
    return people.assign(pop1=people.population * 0.97, pop2=people.population * 1.03)


def lists(at):
    return pd.DataFrame({"a": [1, 0, 1], "b": [0, 1, 1], "count": [30 + at, 20, 10]})


def moves(at):
    rows = [("well", "ill", 0.1), ("well", "dead", 0.1), ("ill", "dead", 0.3 + at / 10)]
    table = pd.DataFrame(rows, columns=["from", "to", "probability"])
    return stack(*(table.assign(age=age) for age in range(65, 70)))


def series(at):
    falling = (
        main(at).assign(
            year=y, deaths=lambda t, y=y: t.deaths * 0.98 ** (y - 2000) * (1 + y % 3 / 99)
        )
        for y in range(2000, 2012)
    )
    return stack(*falling).drop(columns="disability")


def sexes(make):
    return lambda at: stack(make(at).assign(sex="female"), make(at + 2).assign(sex="male"))


DEATHS, BOTH = only("deaths"), only("deaths", "population")
YEARLY_DEATHS = years(lambda at: censuses(at)[["age", "deaths"]], 2000, 2001, 2002, 2003)
# Command and option: the main input, the second file, the table to compare, and other options.
SECOND_FILES = {
    ("life_table", "population"): (DEATHS, only("population"), "summary", QUICK),
    ("life_table", "child_mortality"): (
        BOTH,
        lambda at: pd.DataFrame({"infant": [20.0 + at], "under_five": [30.0]}),
        "summary",
        QUICK,
    ),
    ("life_table", "alternative_population"): (
        BOTH,
        lambda at: only("population")(at + 1),
        "sensitivity",
        QUICK,
    ),
    ("hale", "disability"): (BOTH, shares, "summary", QUICK),
    ("hale", "diseases"): (BOTH, ill, "summary", QUICK),
    ("forecast", "disability"): (series, shares, "summary", {"horizon": 2, **QUICK}),
    ("compare", "causes"): (
        sexes(BOTH),
        sexes(lambda at: coded(at)[0]),
        "gap_by_cause",
        {"between": "sex=female,male", **QUICK},
    ),
    ("burden", "population"): (
        lambda at: ill(at).drop(columns="population"),
        only("population"),
        "disability",
        {},
    ),
    ("burden", "cause_deaths"): (
        ill,
        lambda at: ill(at)[["age", "cause"]].assign(deaths=5 + at),
        "summary",
        {},
    ),
    ("causes", "population"): (lambda at: coded(at)[0], lambda at: coded(at)[1], "summary", QUICK),
    ("completeness", "population"): (
        lambda at: censuses(at)[["age", "deaths"]],
        lambda at: censuses(at)[["age", "population"]],
        "completeness",
        {},
    ),
    ("completeness", "deaths"): (
        lambda at: censuses(at)[["age", "pop1", "pop2"]],
        YEARLY_DEATHS,
        "totals",
        {"method": "ggb"},
    ),
    ("population", "births"): (
        years(BOTH, 2000),
        years(lambda at: pd.DataFrame({"births": [9000 + at]}), 2000, 2001),
        "summary",
        {"to": 2001},
    ),
    ("capture", "population"): (
        lists,
        lambda at: pd.DataFrame({"population": [1000 + 500 * at]}),
        "summary",
        QUICK,
    ),
    ("multistate", "shares"): (
        moves,
        lambda at: pd.DataFrame(
            {"age": 65, "state": ["well", "ill"], "share": [0.9 - at / 5, 0.1 + at / 5]}
        ),
        "summary",
        {"dead": "dead"},
    ),
}
EVERY = pytest.mark.parametrize("case", SECOND_FILES, ids="-".join)


def run(case, ours, theirs, change=lambda table: table):
    first, second, table, options = SECOND_FILES[case]
    backwards = stack(*reversed([second(at).assign(area=area) for at, area in enumerate(theirs)]))
    result = getattr(halebook, case[0])(
        each(first, ours), **{case[1]: change(backwards)}, **options
    )
    return result, result.tables[table].select_dtypes("number").drop(
        columns="area", errors="ignore"
    )


@cache
def plainly(case):
    return run(case, ("a", "b"), ("a", "b"))[1]


@EVERY
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (("Qom", "کرمان"), ("QOM", "كرمان")),
        (("São Paulo", "۱۲ east"), ("Sao  Paulo", "12 East")),
        (("1-11", "11-1"), ("1–11", "11-1")),
        (("Qom", "QOM"), ("Qom", "QOM")),
    ],
    ids=["case and letters", "accents and digits", "parted digits", "exact wins"],
)
def test_each_population_finds_its_own(case, ours, theirs):
    plain = plainly(case)
    assert not plain.iloc[0].equals(plain.iloc[-1])
    pd.testing.assert_frame_equal(run(case, ours, theirs)[1], plain)


@EVERY
@pytest.mark.parametrize("theirs", ["11-1", "111", "1.11"])
def test_other_digits_are_another_population(case, theirs):
    try:
        said = run(case, ("Qom", "1-11"), ("Qom", theirs))[0].warnings
    except halebook.InputError as error:
        said = error.faults
    assert "1-11" in " ".join(said)
    assert theirs in " ".join(said)


BY_AGE = [
    case
    for case in SECOND_FILES
    if case[1] in ("population", "alternative_population", "deaths", "causes")
    and case[0] != "capture"
]


@pytest.mark.parametrize("case", BY_AGE, ids="-".join)
def test_finer_age_groups_add_up(case):
    def finer(table):
        count = "deaths" if "deaths" in table else "population"
        split = table[table.age == 40]
        part = np.floor(split[count] / 3)
        table = table.assign(**{count: table[count].sub(part, fill_value=0)})
        return stack(table, split.assign(age=42, **{count: part}))

    areas = ("a", "b")
    pd.testing.assert_frame_equal(run(case, areas, areas, finer)[1], run(case, areas, areas)[1])


def test_the_notes_say_what_was_respelt(tmp_path):
    path = run(("hale", "disability"), ("Qom", "b"), ("QOM", "b"))[0].to_excel(tmp_path / "a.xlsx")
    notes = pd.read_excel(path, "Notes").to_numpy().ravel().tolist()
    assert 'the DataFrame: area "QOM" is taken as "Qom".' in notes


@given(st.lists(st.integers(0, 120), min_size=2, max_size=4), st.sampled_from("-./_ "))
def test_digits_are_never_run_together(numbers, mark):
    parted = mark.join(map(str, numbers))
    assert loosely(parted) != loosely(parted.replace(mark, "", 1))
    assert loosely(f"-{parted}") != loosely(parted) != loosely(f"{parted}+")


def test_words_for_sex_are_alike_only_as_a_sex():
    assert Spelling({"sex": ["male"]}).of("sex", "M") == "male"
    assert Spelling({"area": ["male"]}).of("area", "M") == "M"
    assert Spelling({"area": ["Total"]}).of("area", "all") == "Total"


@given(st.lists(st.sets(st.integers(1, 12)), min_size=1, max_size=3))
def test_common_groups_keep_every_total(cuts):
    schedules = [np.array(sorted({0, *each}), dtype=float) for each in cuts]
    groups = AgeGroups.common(*schedules)
    assert set(groups.starts) == set.intersection(*map(set, schedules))
    for ages in schedules:
        assert np.array_equal(
            groups.sum(ages, np.diff(ages, append=20)), np.diff(groups.starts, append=20)
        )
