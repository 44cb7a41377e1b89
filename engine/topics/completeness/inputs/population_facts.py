"""What is known of each population as a whole, such as the dates of its censuses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ....blocks import Floats, Rows
from ....intake.tidy import Faults, Tidy
from ....options.declare import flag
from ....shared.matching import member_of
from ....text import _
from ..options.completeness import CensusDates
from . import dates

TEXTS = ("date", "date1", "date2", "flows")
FRACTION = "Give a fraction, not a figure per 100 or per 1000."
UNDATED = _("A census with no date is taken as at mid-year. If it was not, give its date.")


def first_rows(table: Tidy, labels: Sequence[str]) -> Rows:
    return np.unique(member_of(table, labels), return_index=True)[1]


def names(table: Tidy, labels: tuple[str, ...]) -> list[str]:
    """Each population with its file, for a message."""
    return [f"{table.name}, {table.who(row, labels)}" for row in first_rows(table, labels).tolist()]


def one_each(table: Tidy, column: str, labels: Sequence[str], faults: Faults) -> list[Any]:
    """What a column says of each population as a whole, on one row or on all; else None."""
    owner = member_of(table, labels)
    found: list[Any] = [None] * (owner.max() + 1)
    if column not in table:
        return found
    cells = pd.DataFrame({"owner": owner, "value": table.text(column)})
    cells = cells[cells["value"].notna() & (cells["value"] != "")].drop_duplicates()
    for row, index, value in cells.itertuples():
        if found[index] is None:
            found[index] = value
        else:
            faults.cell(
                table.place(row, column),
                f"{column} is {value} here and {found[index]} above. Give one for each population.",
            )
    return found


def fact(table: Tidy, column: str, labels: Sequence[str], given: Any, faults: Faults) -> Floats:
    """A number for each population: the option if it is given, or else the column."""
    values = one_each(table, column, labels, faults)
    return np.array([value if given is None else given for value in values], dtype=np.float64)


def times(table: Tidy, column: str, labels: Sequence[str], given: Any, faults: Faults) -> Floats:
    """Likewise a date, as a decimal year."""
    said = [value if given is None else given for value in one_each(table, column, labels, faults)]
    for value in dict.fromkeys(said):
        if value is not None and dates.decimal_year(value) is None:
            place = f"{table.name}, column {column}" if given is None else flag(column)
            faults.add(place, f'"{value}" is not a date. Give {dates.WANTED}.')
    return np.array([None if v is None else dates.decimal_year(v) for v in said], dtype=np.float64)


def census_times(
    table: Tidy, labels: tuple[str, ...], options: CensusDates, saved: Tidy | None, faults: Faults
) -> Floats:
    """Both dates, shaped (2, population): as given, as a workbook holds them, or at mid-year."""
    found = []
    for number, given in enumerate((options.date1, options.date2), 1):
        time = times(table, f"date{number}", labels, given, faults)
        year = fact(table, f"year{number}", labels, None, faults)
        if saved is not None and len(saved) == len(time):
            time = np.where(np.isnan(time), saved[f"time{number}"], time)
        for at in np.flatnonzero(np.abs(np.floor(time) - year) > 0).tolist():
            faults.add(
                names(table, labels)[at],
                f"date{number} is not in {year[at]:g}, the year of census {number}. Correct it.",
            )
        if np.any(np.isnan(time) & ~np.isnan(year)):
            table.warnings.append(UNDATED)
        found.append(np.where(np.isnan(time), year + 0.5, time))
    faults.stop()
    return np.array(found)


def check_order(who: Sequence[str], first: Floats, second: Floats, faults: Faults) -> None:
    for name, start, end in zip(who, first, second, strict=True):
        if np.isnan(start) != np.isnan(end):
            faults.add(name, "only one census has a date. Give both date1 and date2.")
        elif end <= start:
            faults.add(
                name,
                f"the dates are in the wrong order: census 2 ({end:.2f}) is not after census 1 "
                f"({start:.2f}). Give the earlier census first.",
            )
        elif end - start > 50 or end - start < 1:
            faults.add(
                name,
                f"the censuses are {end - start:.2f} years apart, not 1 to 50. Check the dates, "
                "and give both in the same calendar.",
            )
