"""Dates as decimal years, in the Gregorian or the Solar Hijri calendar."""

from __future__ import annotations

import calendar
import re
from datetime import date

DATE = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})(?:[ T]00:00(?::00)?)?")
YEAR = re.compile(r"(\d{4})(\.\d+)?")
SOLAR_HIJRI = range(1200, 1600)  # no census has such a Gregorian year
SOLAR_MONTHS = (31,) * 6 + (30,) * 6
WANTED = "a date as 2006-10-28 (year first), a decimal year, or a year alone for its middle"


def decimal_year(value: object) -> float | None:
    """The year plus the part of it gone by; a whole year means its middle. None if no date."""
    text = str(value).strip()
    if found := YEAR.fullmatch(text):
        return float(text) if float(text) % 1 else float(text) + 0.5
    if not (found := DATE.fullmatch(text)):
        return None
    year, month, day = map(int, found.groups())
    if year in SOLAR_HIJRI:
        if not (1 <= month <= 12 and 1 <= day <= SOLAR_MONTHS[month - 1]):
            return None
        leap = (25 * year + 11) % 33 < 8
        gone = sum(SOLAR_MONTHS[: month - 1]) + day - 1
        return year + gone / (365 + leap) if gone < 365 + leap else None
    try:
        gone = (date(year, month, day) - date(year, 1, 1)).days
    except ValueError:
        return None
    return year + gone / (365 + calendar.isleap(year))
