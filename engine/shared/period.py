"""Deaths that cover several years of a population: `deaths_years`."""

from __future__ import annotations

import numpy as np

from ..blocks import Floats
from ..intake.tidy import Measure, Tidy
from ..options.common import PeriodOptions
from ..text import _

YEARS = Measure("deaths_years", 0.01, 100, _("Give the number of years, such as 3."))


def with_years(table: Tidy, options: PeriodOptions) -> Tidy:
    """With `deaths_years` on every row, if the option or a column gives it for any deaths.

    A figure typed once serves its whole population, and a population with none has one year.
    """
    if "deaths" not in table or (options.deaths_years is None and YEARS.name not in table):
        if options.deaths_years is not None:
            table.warnings.append(_("--deaths-years has no effect, as there are no deaths."))
        return table.without(YEARS.name)
    blocks, years = table.blocks(), table[YEARS.name]
    if options.deaths_years is not None:
        years[:] = options.deaths_years
        table.notes.append(_("{name} is from {source}.", name=YEARS.name, source="--deaths-years"))
    once = np.nan_to_num(np.fmax.reduceat(years, blocks.first), nan=1)[blocks.owner]
    years = np.where(np.isnan(years), once, years)
    return table.with_frame(table.frame.assign(**{YEARS.name: years}))


def lived(table: Tidy, people: str = "population") -> Floats:
    """The years lived by each row's population while its deaths were counted."""
    return table[people] * np.nan_to_num(table[YEARS.name], nan=1)


def yearly_deaths(table: Tidy, options: PeriodOptions) -> Tidy:
    """With a year's mean deaths, for a method in which their number does not matter."""
    table = with_years(table, options)
    if YEARS.name not in table:
        return table
    table.notes.append(_("Inputs holds the yearly mean of the deaths."))
    frame = table.frame.assign(deaths=table["deaths"] / table[YEARS.name])
    if "deaths_unknown" in table:
        frame["deaths_unknown"] = table["deaths_unknown"] / table[YEARS.name]
    return table.with_frame(frame).without(YEARS.name)
