"""`halebook population`."""

from __future__ import annotations

from dataclasses import dataclass

from ....options.common import BookOptions, CountOptions, PeriodOptions, ReadOptions
from ....options.declare import FILE, Argument, Command, Group, Source, number, option, text
from ....options.ranges import years
from .completeness import YEAR, CensusDates


@dataclass(frozen=True, kw_only=True)
class PopulationOptions(CensusDates, PeriodOptions, CountOptions, ReadOptions, BookOptions):
    to: tuple[int, ...] = option(
        (), years("YEAR", YEAR), "The year wanted, or several, as 1997-2005."
    )
    date: str | None = option(None, text("DATE"), "Date of the census that is carried forward.")
    births: Source | None = option(
        None, FILE, "Births by year, to carry a census forward; or one number for every year."
    )
    rates: Source | None = option(
        None, FILE, "Each year's own death rates (year, age, mx), to carry a census forward."
    )
    total: float | None = option(
        None, number(1), "The known total, to spread by a survey's age shares."
    )


COMMAND = Command(
    "population",
    Group.COUNTS,
    "Mid-year population by age: between censuses, projected, or from a survey's shares.",
    "halebook population censuses.csv --to 2003",
    (
        Argument(
            "INPUT",
            "Age with pop1 and pop2; with population and deaths or mx; or with a survey's share.",
        ),
    ),
    PopulationOptions,
)
