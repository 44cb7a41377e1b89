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

from support import counts, stack, two_sexes  # noqa: E402

FEW = [0, 1, 5, 25, 45, 65, 85]


def areas(**more):
    return stack(*(counts(FEW, 4000, area, area=area, **more) for area in range(5))).assign(
        survey_n=40
    )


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
    "hale-with-total": lambda: halebook.hale(two_sexes(ages=FEW), with_total="sex", draws=0),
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
    "life-table-ranked": lambda: halebook.life_table(
        stack(*(counts(FEW, seed=area, area=area) for area in range(41))), draws=50
    ),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BOOKS:
        path = ROOT / "tests" / "formats" / f"{FORMAT_VERSION}-{name}.xlsx"
        if not path.exists():
            BOOKS[name]().to_excel(path)
