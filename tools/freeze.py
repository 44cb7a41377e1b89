"""Write the small workbooks that freeze the formulas of the current format, in tests/formats.

A file that exists is left as it is: once its format is released, it is never made again.

Usage: python tools/freeze.py [NAME ...]
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import halebook
from halebook.version import FORMAT_VERSION

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests" / "helpers"))

from support import counts, stack, survey, two_sexes  # noqa: E402

FEW = [0, 1, 5, 25, 45, 65, 85]


def areas(**more):
    return stack(*(counts(FEW, 4000, area, area=area, **more) for area in range(5))).assign(
        survey_n=40
    )


def deaths(ages=FEW, **labels):
    return counts(ages, **labels).drop(columns="disability")


OLD, PEOPLE = list(range(60, 72)), survey(clusters=16, size=20).drop(columns="sex")
SHARES = pd.DataFrame({"age": [65, 70], "disability": [0.3, 0.4], "survey_n": 200})
OWN = halebook.life_table(deaths(), draws=0).tables["life_table"][["age", "lx", "person_years"]]
DECILES = stack(*(counts(FEW, seed=n, decile=n) for n in range(3)))

# By the file's name, which starts with its command.
BOOKS: dict[str, Callable[[], halebook.Result]] = {
    "hale": lambda: halebook.hale(counts().assign(survey_n=500), draws=100),
    "hale-several-years": lambda: halebook.hale(
        two_sexes(ages=FEW)
        .assign(healthy=lambda t: 1 - t.pop("disability"), deaths=lambda t: 3 * t.deaths)
        .assign(survey_n=500, design_effect=2, disability_se=0.02),
        deaths_years=3,
        pool="sex",
        draws=0,
    ),
    "hale-template": lambda: halebook.template("hale"),
    "hale-study-template": lambda: halebook.template("study", open_age=60),
    "hale-by-year": lambda: halebook.hale(
        stack(*(counts(FEW, seed=year, year=year) for year in range(2010, 2015))), draws=0
    ),
    "hale-thin": lambda: halebook.hale(
        counts(FEW, people=900), limits="gamma", completeness=0.9, completeness_se=0.03, draws=50
    ),
    "compare-borrowed": lambda: halebook.compare(
        areas(sex="male"), borrow="area", ax_rule="pas", draws=50
    ),
    "life-table-brass": lambda: halebook.life_table(counts(), completeness="brass", draws=0),
    "hale-survey": lambda: halebook.hale(
        deaths().assign(census_ratio=[1, 1, 1, *[np.nan] * 3, 0.8], institutional=0.01),
        survey=PEOPLE,
        survey_ages="25,45,65",
        until=65,
        draws=50,
    ),
    "hale-graduated": lambda: halebook.hale(
        deaths(OLD), disability=SHARES, graduate=True, below_survey="half", draws=0
    ),
    "hale-graduated-survey": lambda: halebook.hale(
        deaths(OLD), survey=PEOPLE, graduate=True, draws=0
    ),
    "hale-weighted": lambda: halebook.hale(
        deaths().assign(weighted_base=900, weighted_good=700, survey_n=80),
        open_age=65,
        draws=0,
    ),
    "hale-institutions": lambda: halebook.hale(counts(FEW).assign(institutional=0.01), draws=0),
    "hale-states": lambda: halebook.hale(
        deaths(OLD),
        disability=stack(SHARES.assign(state="mild"), SHARES.assign(state="severe")),
        state_label="state",
        below_survey="half",
        draws=0,
    ),
    "life-table-periods": lambda: halebook.life_table(
        stack(
            *(
                deaths(range(80, 101), year=y, sex=s)
                for y in (2020, 2021)
                for s in ("female", "male")
            )
        ),
        rolling=2,
        with_total="sex",
        close="kannisto",
        ax_rule="pas",
        draws=0,
    ),
    "life-table-calibrated": lambda: halebook.life_table(
        deaths().assign(mx=lambda t: t.pop("deaths") / t.population),
        close=deaths().merge(OWN),
        draws=0,
    ),
    "life-table-given": lambda: halebook.life_table(OWN, draws=0),
    "life-table-age-reached": lambda: halebook.life_table(
        pd.DataFrame({"age": [97, 98, 99, 100], "qx": 0.3, "ex": 2.0}), age_reached=True, draws=0
    ),
    "compare-gradient": lambda: halebook.compare(DECILES, gradient="decile", draws=50),
    "compare-ready": lambda: halebook.compare(
        pd.DataFrame({"decile": [1, 2, 3], "population": 900, "ex": [76, 78, 81], "se": 0.5}),
        gradient="decile",
    ),
    "life-table-ranked": lambda: halebook.life_table(
        stack(*(counts(FEW, seed=area, area=area) for area in range(41))), draws=50
    ),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BOOKS:
        path = ROOT / "tests" / "formats" / f"{FORMAT_VERSION}-{name}.xlsx"
        if not path.exists():
            BOOKS[name]().to_excel(path)
