"""`halebook life-table`."""

from __future__ import annotations

from dataclasses import dataclass

from ....options.common import BookOptions, CountOptions, DrawOptions, PeriodOptions, ReadOptions
from ....options.declare import DRAWING, SWITCH, Argument, Command, Group, choice, option, text
from ....options.rules import RuleOptions
from ...corrections.options import CorrectionOptions
from .offices import OfficeOptions
from .sensitivity import SensitivityOptions


@dataclass(frozen=True, kw_only=True)
class LifeTableOptions(
    OfficeOptions,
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
        False,
        SWITCH,
        "Write the draws at the first age, with live percentiles and a histogram.",
        DRAWING,
    )
    limits: str = option(
        "auto",
        choice("auto", "poisson", "gamma"),
        "How deaths are drawn. auto is poisson, but gamma under 20,000 person-years or with under "
        "10 deaths in the open group.",
        DRAWING,
    )
    borrow: str | None = option(
        None, text("COLUMN"), "Each value of this label borrows strength from the others.", DRAWING
    )
    rough_e85: float = 5.5  # edited in Settings
    crude_from_rates: bool = True  # where a survey has replaced the deaths of children
    shows_doubt: bool = True  # the spread of completeness, ranks' limits and the funnel
    is_direct: bool = False  # the run that gives the direct estimates beside the borrowed ones
    open_rate_given: bool = False  # settled from the data


COMMAND = Command(
    "life-table",
    Group.EXPECTANCY,
    "Life tables and life expectancy, with limits.",
    "halebook life-table deaths.csv --pool sex",
    (Argument("INPUT", "Age with deaths and population, or with mx, qx or lx."),),
    LifeTableOptions,
)
