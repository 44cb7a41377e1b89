"""Options that name a range of ages, or years."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from .declare import Kind, several

YEARS = "years such as 2003 or 2020-2022, the earlier year first, separated by commas"


def ends(span: str) -> tuple[int, int]:
    """Of a range as `age_range` spells it."""
    first, last = span.split("-")
    return int(first), int(last)


def age_range(wanted: str, fits: Callable[[int, int], bool] = lambda first, last: True) -> Kind:
    """Such as 15-55, and from Python also (15, 55). `wanted` says what `fits` asks."""

    def parse(value: Any) -> str:
        said = "-".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
        found = re.fullmatch(r"\s*(\d{1,3})\s*[-–]\s*(\d{1,3})\s*", said)
        first, last = map(int, found.groups()) if found else (0, 0)
        if first >= last or not fits(first, last):
            raise ValueError(wanted)
        return f"{first}-{last}"

    return Kind("FROM-TO", parse)


def years(metavar: str, year: Kind) -> Kind:
    """Such as 2003,2020-2022, as a sorted tuple."""

    def run(text: str) -> range:
        found = re.fullmatch(r"(\d+(?:\.0)?)(?:\s*[-–]\s*(\d+))?", text)
        if not found:
            raise ValueError(YEARS)
        first, last = year.parse(found[1]), year.parse(found[2] or found[1])
        if first > last:
            raise ValueError(YEARS)
        return range(first, last + 1)

    def parse(value: Any) -> tuple[int, ...]:
        return tuple(sorted({each for part in several("", run).parse(value) for each in part}))

    return Kind(metavar, parse, many=True)
