"""Write the small workbooks that freeze the formulas of the current format, in tests/formats.

A file that exists is left as it is: once its format is released, it is never made again.

Usage: python tools/freeze.py [NAME ...]
"""

import sys
from collections.abc import Callable
from pathlib import Path

import halebook
from halebook.version import FORMAT_VERSION

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests" / "helpers"))

from cause_support import by_cause, several  # noqa: E402
from series_support import series  # noqa: E402
from study_support import few_diseases, study  # noqa: E402
from support import counts, stack  # noqa: E402

FEW = [0, 1, 5, 25, 45, 65, 85]
NEW_CASES = few_diseases().drop(columns=["cases", "cases_se", "weight_se"], errors="ignore")
DEATHS, PEOPLE = several(*(by_cause(year=year, sex="female") for year in (2020, 2021)))
CENSUS = counts(FEW, year=2000).drop(columns="disability")
DECILES = stack(*(counts(FEW, seed=n, decile=n) for n in range(3)))

# By the file's name, which starts with its command.
BOOKS: dict[str, Callable[[], halebook.Result]] = {
    "hale": lambda: halebook.hale(counts().assign(survey_n=500), draws=100),
    "burden-incidence": lambda: halebook.burden(NEW_CASES.assign(population=5e6)),
    "causes-groups": lambda: halebook.causes(
        DEATHS[DEATHS["cause"].str.match("I|R")], population=PEOPLE, group_rates=True, draws=0
    ),
    "compare-gradient": lambda: halebook.compare(DECILES, gradient="decile", draws=50),
    "forecast-rates": lambda: halebook.forecast(
        series(range(2010, 2016), FEW),
        horizon=2,
        life_tables="2012,2017",
        rate_limits=True,
        draws=0,
    ),
    "life-table-child": lambda: halebook.life_table(
        study(), child_mortality=study("-child"), draws=0
    ),
    "population-ranked": lambda: halebook.population(
        stack(*(CENSUS.assign(area=n, year=y) for n in range(5) for y in (2000, 2010))), to=2005
    ),
    "population-rates": lambda: halebook.population(
        CENSUS, rates=CENSUS.assign(year=2001), births=20_000, to=2001
    ),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BOOKS:
        path = ROOT / "tests" / "formats" / f"{FORMAT_VERSION}-{name}.xlsx"
        if not path.exists():
            BOOKS[name]().to_excel(path)
