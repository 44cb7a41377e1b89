"""The cells of a table of deaths: sex, age and cause, each of which may be unknown."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from ....blocks import Floats
from ....intake.cells import values
from ....intake.cells.age_labels import OLDEST, Age, Kind, age_label
from ....intake.cells.age_runs import in_context
from ....intake.cells.vocabulary import value_meaning
from ....intake.records.distinct import Distinct, is_blank
from ....intake.tidy import Faults, Tidy
from ....text import _
from . import icd
from .totals import ALL

SEX_CODES = {1: "male", 2: "female", 9: "unknown"}  # as in WHO's files and ISO 5218
UNKNOWN_AGE = 999
ABSENT = ("", "na", "n/a", "nan", "null", "?", ".")  # as R, SAS and databases write it
MOSTLY = 0.5  # of the rows: so many blanks mean a value written on its first row only
IN_A_YEAR = {
    1: ("y", "yr", "year", "سال"),
    12: ("mo", "month", "ماه"),
    52: ("w", "wk", "week", "هفته"),
    365: ("d", "day", "روز"),
    8760: ("h", "hr", "hour", "ساعت"),
    525_600: ("min", "minute", "دقیقه"),
}

RANGE = "a range of codes. Give single codes, and remove subtotals."
NO_SEX = "not a sex. Write male, female or unknown."


def _is_absent(cell: object) -> bool:
    return str(cell).strip().lower() in ABSENT


def sex_of(cell: object) -> str | None:
    """male, female, total or unknown; None for what is none of these."""
    if _is_absent(cell) or str(cell).strip().upper() == "U":
        return "unknown"
    number = values.number(cell)
    return value_meaning(cell) if number is None else SEX_CODES.get(number)  # type: ignore[call-overload]


def sexes(table: Tidy, column: Distinct, faults: Faults) -> pd.Categorical:
    unread = column.where(lambda cell: sex_of(cell) is None)
    column.refuse(unread, faults, '"{}" is ' + NO_SEX)
    if any(values.number(cell) in SEX_CODES for cell in column.cells):
        table.notes.append(_("Sex 1 is read as male, 2 as female and 9 as unknown."))
    return column.categories([sex_of(cell) or "" for cell in column.cells])


def read_ages(cells: list[Any]) -> list[tuple[float, float] | None]:
    """Each start and width. The start is NaN for an unknown age, and ALL for a total."""

    def settled(cell: object, age: Age) -> tuple[float, float] | None:
        number = values.number(cell)
        if _is_absent(cell) or age.kind is Kind.UNKNOWN or number == UNKNOWN_AGE:
            return math.nan, math.nan
        if number is not None and number % 1 and 0 < number < OLDEST:
            return math.floor(number), 1
        others = {Kind.TOTAL: (ALL, math.nan), Kind.INFANT: (0, 1)}
        return (age.start, age.width) if age.kind is Kind.GROUP else others.get(age.kind)

    return list(map(settled, cells, in_context([age_label(cell) for cell in cells])))


def ages(column: Distinct, units: Distinct | None, faults: Faults) -> tuple[Floats, Floats]:
    """Each row's start and width. With `units`, the age is a number of days, months or years."""
    read = read_ages(column.cells)
    unread = np.array([age is None for age in read])[column.index]
    start, width = np.array([age or (np.nan, np.nan) for age in read], dtype=float).T
    start, width = start[column.index], width[column.index]
    if units is not None:
        parts = units.each(_in_a_year).astype(float)
        wrong = np.isnan(parts) & (unread | ~np.isnan(start))
        units.refuse(wrong, faults, '"{}" is no unit of age. Write years, months, days or hours.')
        number = column.each(values.number).astype(float)
        short = (parts > 1) & (number >= 0) & (number != UNKNOWN_AGE)
        start[short], width[short], unread[short] = (number // parts)[short], 1, False
    column.refuse(unread, faults, '"{}" is not an age. Write it as 5, 5-9, 85+ or unknown.')
    refuse_mostly_blank(column, faults)
    return start, width


def _in_a_year(unit: object) -> float:
    word = str(unit).strip().lower().removesuffix("s")
    return next((parts for parts, words in IN_A_YEAR.items() if word in words), math.nan)


def causes(column: Distinct, faults: Faults) -> pd.Categorical:
    """Each row's cause as it is written."""
    column.refuse(column.where(icd.is_range), faults, '"{}" is ' + RANGE)
    refuse_mostly_blank(column, faults)
    return column.categories(list(map(written, column.cells)))


def written(cell: object) -> str:
    return str(values.labels([cell])[0])


def refuse_mostly_blank(column: Distinct, faults: Faults) -> None:
    blank = column.where(is_blank)
    if blank.mean() > MOSTLY:
        message = f'{column.header} is blank on most rows. Fill it in on each, or write "unknown".'
        column.refuse(blank & (blank.cumsum() == 1), faults, message)
