"""`halebook compare`."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from typing import Any

from ...options.declare import (
    FILE,
    Argument,
    Command,
    Group,
    Kind,
    Source,
    choice,
    number,
    option,
    several,
    text,
)
from ..hale.options.hale import HaleOptions


def _between(value: Any) -> tuple[str, ...]:
    """LABEL=A,B, where a value with a comma is in double quotes; from Python also (label, A, B)."""
    parts = list(value) if isinstance(value, list | tuple) else []
    if isinstance(value, str):
        label, __, sides = " ".join(value.split()).partition("=")
        parts = [label, *next(csv.reader([sides], skipinitialspace=True))]
    words = tuple(str(part).strip() for part in parts)
    if len(words) != 3 or not all(words):
        raise ValueError("a label and two of its values, such as year=2010,2020")
    return words


@dataclass(frozen=True, kw_only=True)
class CompareOptions(HaleOptions):
    between: tuple[str, ...] | None = option(
        None,
        Kind("LABEL=A,B", _between),
        "Give B minus A, for each value of the other labels. Without it, all are ranked.",
    )
    age: int | None = option(
        None, number(0, 150, whole=True, metavar="AGE"), "Compare at this age; else at the first."
    )
    split: str = option(
        "andreev",
        choice("andreev", "nusselder-looman"),
        "How the gap in HALE is split into mortality and disability.",
    )
    causes: Source | None = option(
        None, FILE, "Deaths by age and cause, to split the gap in life expectancy by cause."
    )
    gradient: str | None = option(
        None,
        text("COLUMN"),
        "Give the slope index of inequality over this label, whose values run from most to least "
        "deprived.",
    )
    order: tuple[str, ...] = option(
        (),
        several("VALUES"),
        "The values of --gradient from the most deprived, if not in ascending order.",
    )
    equilibrium: float = 0.01  # edited in Settings


COMMAND = Command(
    "compare",
    Group.EXPECTANCY,
    "Compare two populations and split the gap by age and cause, or rank them all.",
    "halebook compare counts.csv --between year=2010,2020",
    (Argument("INPUT", "Two populations or more, as for hale or life-table."),),
    CompareOptions,
)
