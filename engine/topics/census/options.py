"""`halebook census`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.common import BookOptions, CountOptions, DoubtOptions, ReadOptions
from ...options.declare import SWITCH, Argument, Command, Group, Kind, as_in, number, option
from ...options.ranges import age_range


def _span(step: int) -> Kind:
    return age_range(
        f"a first and last age that span a multiple of {step}, 20 at least",
        lambda first, last: last - first + 1 >= 20 and (last - first + 1) % step == 0,
    )


@dataclass(frozen=True, kw_only=True)
class CensusOptions(DoubtOptions, ReadOptions, BookOptions):
    pool: tuple[str, ...] = as_in(CountOptions, "pool")
    whipple_ages: str = option("23-62", _span(5), "The ages of Whipple's index.")
    myers_ages: str | None = option(
        None, _span(10), "The ages of Myers's index: by default 10-89, or as far as single ages go."
    )
    smooth: bool = option(False, SWITCH, "Smooth single ages by a five-term moving average.")
    sex_ratio: bool = option(
        False, SWITCH, "Correct the sex ratio. The input then needs deaths, mx or lx for each sex."
    )
    birth_ratio: float = option(105, number(80, 130), "Boys born for each 100 girls.")
    # These are edited in the workbook's Settings.
    whipple_from: float = 23
    whipple_to: float = 62
    myers_from: float = 10
    myers_to: float = 89
    leeway: float = 3
    radix: float = 100_000
    infant_a: float = 0.1
    child_a: float = 1.6
    open_rate_given: bool = False  # settled from the data


COMMAND = Command(
    "census",
    Group.COUNTS,
    "Age heaping and accuracy of a census, with corrections.",
    "halebook census census.csv --smooth",
    (Argument("INPUT", "Population by age, and best by sex and single year."),),
    CensusOptions,
)
