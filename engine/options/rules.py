"""The options that say how death rates become a life table."""

from __future__ import annotations

from dataclasses import dataclass

from .declare import TABLE, choice, option


@dataclass(frozen=True, kw_only=True)
class RuleOptions:
    """How death rates become a life table."""

    ax_rule: str = option(
        "simple",
        choice("simple", "chiang", "pas", "un", "demography"),
        "Rule for a, the years lived in a group by those who die in it.",
        TABLE,
    )
    a0_rule: str = option("ak", choice("ak", "cd"), "Rule for a at age 0, under pas and un.", TABLE)
    # These are edited in the workbook's Settings; None stands for the rule's own value.
    radix: float = 100_000
    infant_a: float | None = None
    child_a: float | None = None
    five_year_a: float | None = None
