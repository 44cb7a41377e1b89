"""`halebook completeness`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ....options.common import BookOptions, CountOptions, PeriodOptions, ReadOptions
from ....options.declare import (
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
from ....options.ranges import age_range
from ...corrections.options import EntryOptions

METHODS = ("brass", "ggb", "seg", "seg-delta", "ggb-seg", "adair-lopez")
LINES = ("group-means", "sd-ratio", "ols", "orthogonal", "resistant")
STEPS = ("mid-year", "coverage", "completeness")


RANGE = choice(
    "auto", "auto-rmse", otherwise=age_range("the first and last point's age, such as 15-55")
)


def _ranges(value: Any) -> str:
    """One range, or one for each value of a label: male=15-60,female=15-65."""
    if isinstance(value, Mapping):
        value = ",".join(f"{who}={RANGE.parse(ages)}" for who, ages in value.items())
    if not isinstance(value, str) or "=" not in value:
        return str(RANGE.parse(value))
    pairs = (part.strip().rpartition("=") for part in value.split(","))
    return ",".join(f"{who.strip()}{sign}{RANGE.parse(ages)}" for who, sign, ages in pairs)


AGES = Kind(RANGE.metavar, _ranges, choices=RANGE.choices)
YEAR = number(1000, 2500, whole=True, metavar="YEAR")


@dataclass(frozen=True, kw_only=True)
class CensusDates:
    date1: str | None = option(None, text("DATE"), "Date of the first census, as 1996-10-23.")
    date2: str | None = option(None, text("DATE"), "Date of the second census.")


@dataclass(frozen=True, kw_only=True)
class SeriesOptions:
    deaths: Source | None = option(
        None, FILE, "Registered deaths by year and age, for a corrected series."
    )
    yearly: Source | None = option(
        None, FILE, "For a series, by year: births, on_time, completeness, or q0 with q5."
    )
    floor: str | int | None = option(
        None,
        choice("first", otherwise=YEAR),
        "For a series: put a floor under the death rates, from those of this base year.",
    )
    floor_decline: float = option(
        0.00005, number(0, 1), "How far the floor falls each year, as a rate per person."
    )
    skip: tuple[str, ...] = option(
        (),
        several("STEPS", choice(*STEPS).parse),
        "Steps of a series to leave out: mid-year, coverage, completeness.",
    )
    # Edited in the workbook's Settings.
    infant_a: float = 0.1
    child_a: float = 1.6


@dataclass(frozen=True, kw_only=True)
class CompletenessOptions(
    CensusDates, EntryOptions, SeriesOptions, PeriodOptions, CountOptions, ReadOptions, BookOptions
):
    method: str | None = option(
        None, choice(*METHODS, "all"), "By default brass for one census, and ggb for two."
    )
    line: str | None = option(
        None, choice(*LINES), "The line: by default group-means for Brass, else sd-ratio."
    )
    ages: str = option(
        "5-65",
        AGES,
        "The points in the fit, or auto for the run that fits best. They may differ by a label: "
        "male=15-60,female=15-65.",
    )
    ggb_ages: str | None = option(
        None, AGES, "The points of the two-census growth balance, if they differ from --ages."
    )
    years: float | None = option(None, number(1, 50, metavar="T"), "Years between the censuses.")
    flows: str | None = option(
        None,
        choice("yearly", "total"),
        "Deaths and migrants are yearly means (the default), or totals between the censuses.",
    )
    e_open: float | None = option(
        None,
        number(0.1, 60, metavar="E"),
        "Life expectancy in the open group; by default from its corrected death rate.",
    )
    ggb_entries: str = option(
        "two-point", choice("two-point", "four-point"), "Growth balance: the rule for entries."
    )
    growth: str = option(
        "difference", choice("difference", "log"), "Growth balance: the rule for growth rates."
    )
    seg_ratio: str = option(
        "group", choice("group", "exact"), "Extinct generations: compare groups, or exact ages."
    )
    q5: float | None = option(
        None, number(0.0001, 0.9), "Adair-Lopez: the probability of dying before age five."
    )
    under5_completeness: float | None = option(
        None, number(0, 1), "Adair-Lopez: completeness under five, if it is known."
    )
    calendar_year: int | None = option(
        None, number(1900, 2100, whole=True, metavar="YEAR"), "Adair-Lopez: the Gregorian year."
    )
    country_effect: float | None = option(
        None, number(-10, 10), "Adair-Lopez: the country's published effect."
    )
    shows_doubt: bool = True  # the spread of completeness


COMMAND = Command(
    "completeness",
    Group.COUNTS,
    "The share of deaths that is registered, and the corrected counts.",
    "halebook completeness censuses.csv --method all --years 10",
    (
        Argument(
            "INPUT",
            "Age with population and deaths; with pop1, pop2 and deaths; or a series by year.",
        ),
    ),
    CompletenessOptions,
    hands_on="corrected",
)
