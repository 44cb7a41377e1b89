"""`halebook capture`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...options.common import BookOptions, CountOptions, DoubtOptions, DrawOptions, ReadOptions
from ...options.declare import (
    FILE,
    Argument,
    Command,
    Group,
    Kind,
    Source,
    as_in,
    number,
    option,
    several,
    text,
)


def _sources(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


@dataclass(frozen=True, kw_only=True)
class CaptureOptions(DrawOptions, DoubtOptions, ReadOptions, BookOptions):
    lists: tuple[str, ...] = option(
        (), several("COLUMNS"), "The columns that are lists, in the order to number them."
    )
    match: tuple[Source, ...] = option(
        (),
        Kind("FILE", _sources, many=True),
        "Another list of identifiers, where each source has a file of its own. Repeat for more.",
    )
    pool: tuple[str, ...] = as_in(CountOptions, "pool")
    population: Source | float | None = option(
        None, FILE, "Each stratum's population, for the rates; or a number, for one stratum."
    )
    per: float = option(1000, number(1), "Rates are per this many people.")
    model: str | None = option(
        None, text("TERMS"), 'Report this log-linear model, such as "12 13", as the estimate.'
    )
    list_names: tuple[str, ...] = ()  # as the input had them
    enough_coverage: float = 0.55  # in a template, which chooses between n and n1 by formula


COMMAND = Command(
    "capture",
    Group.COUNTS,
    "How many were missed by two to five overlapping lists (capture-recapture).",
    "halebook capture lists.csv --population 250000",
    (Argument("INPUT", "A 0/1 column per list and count; a row per person; or identifiers."),),
    CaptureOptions,
)
