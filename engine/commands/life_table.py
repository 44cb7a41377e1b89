"""`halebook life-table`."""

from __future__ import annotations

from dataclasses import dataclass

from .common import BookOptions, CountOptions, DrawOptions, ReadOptions
from .corrections import CorrectionOptions
from .declare import SWITCH, Argument, Command, Group, choice, option
from .sensitivity import SensitivityOptions


@dataclass(frozen=True, kw_only=True)
class RuleOptions:
    """How death rates become a life table."""

    ax_rule: str = option(
        "simple",
        choice("simple", "chiang", "pas", "un", "demography"),
        "Rule for a, the years lived in a group by those who die in it.",
    )
    a0_rule: str = option("ak", choice("ak", "cd"), "Rule for a at age 0, under pas and un.")
    # These are edited in the workbook's Settings; None stands for the rule's own value.
    radix: float = 100_000
    infant_a: float | None = None
    child_a: float | None = None
    five_year_a: float | None = None


@dataclass(frozen=True, kw_only=True)
class LifeTableOptions(
    CorrectionOptions,
    SensitivityOptions,
    RuleOptions,
    CountOptions,
    DrawOptions,
    ReadOptions,
    BookOptions,
):
    keep_draws: bool = option(
        False, SWITCH, "Write the draws at the first age, with live percentiles and a histogram."
    )


COMMAND = Command(
    "life-table",
    Group.EXPECTANCY,
    "Life tables and life expectancy, with limits.",
    "halebook life-table deaths.csv --pool sex",
    (Argument("INPUT", "Age with deaths and population, or with mx, qx or lx."),),
    LifeTableOptions,
)
