"""Options that correct the registered deaths before they become a life table."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from ...options.common import CountOptions
from ...options.declare import CORRECTING, FILE, Kind, Source, choice, number, option
from ...options.ranges import age_range

SHARE = number(0.05, 2)


def _share(value: Any) -> Any:
    percent = re.fullmatch(r"(\d+\.?\d*) ?%", str(value).strip())
    return SHARE.parse(float(percent[1]) / 100 if percent else value)


COMPLETENESS = choice("brass", otherwise=Kind(SHARE.metavar, _share))
POINTS = age_range("the first and last age, from 5 up, such as 15-55", lambda first, __: first >= 5)


@dataclass(frozen=True, kw_only=True)
class EntryOptions:
    entries: str = option(
        "geometric",
        choice("geometric", "arithmetic"),
        "The mean of two age groups that gives Brass's method the people reaching each age.",
        CORRECTING,
    )


@dataclass(frozen=True, kw_only=True)
class FactorOptions(EntryOptions):
    completeness: str | float | None = option(
        None,
        COMPLETENESS,
        "The share of deaths from age five that are registered, or brass to estimate it.",
        CORRECTING,
    )
    brass_ages: str = option("5-65", POINTS, "The points of Brass's line.", CORRECTING)


@dataclass(frozen=True, kw_only=True)
class CorrectionOptions(FactorOptions, CountOptions):
    completeness_se: float | None = option(
        None,
        number(0, 0.5),
        "The standard error of a known completeness, as a fraction.",
        CORRECTING,
    )
    child_mortality: Source | None = option(
        None,
        FILE,
        "Mortality under five from a survey, in place of the registered deaths.",
        CORRECTING,
    )
