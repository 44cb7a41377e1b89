"""`halebook life-table`."""

from __future__ import annotations

from dataclasses import dataclass

from ....options.common import BookOptions, CountOptions, DrawOptions, PeriodOptions, ReadOptions
from ....options.declare import SWITCH, Argument, Command, Group, option
from ....options.rules import RuleOptions
from ...corrections.options import CorrectionOptions
from .sensitivity import SensitivityOptions


@dataclass(frozen=True, kw_only=True)
class LifeTableOptions(
    CorrectionOptions,
    SensitivityOptions,
    RuleOptions,
    PeriodOptions,
    CountOptions,
    DrawOptions,
    ReadOptions,
    BookOptions,
):
    keep_draws: bool = option(
        False, SWITCH, "Write the draws at the first age, with live percentiles and a histogram."
    )
    open_rate_given: bool = False  # settled from the data


COMMAND = Command(
    "life-table",
    Group.EXPECTANCY,
    "Life tables and life expectancy, with limits.",
    "halebook life-table deaths.csv --pool sex",
    (Argument("INPUT", "Age with deaths and population, or with mx, qx or lx."),),
    LifeTableOptions,
)
