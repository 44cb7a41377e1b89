"""Options that mean the same in every command."""

from __future__ import annotations

from dataclasses import dataclass

from ..text import languages
from .declare import choice, number, option, several, text

DEFAULT_SEED = 2003


@dataclass(frozen=True, kw_only=True)
class BookOptions:
    lang: str = option("en", choice(*languages()), "Language of the workbook.")
    # A blank workbook to type into: labels are formulas too, and nothing is simulated.
    is_template: bool = False


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    sheet: str | None = option(None, text("NAME"), "The sheet to read.")
    by: tuple[str, ...] | None = option(
        None, several("COLUMNS"), "The columns that tell populations apart."
    )


@dataclass(frozen=True, kw_only=True)
class CountOptions:
    """How the rows of the input become one row of counts for each population and age."""

    pool: tuple[str, ...] = option((), several("COLUMN"), "Add the counts up over this label.")


@dataclass(frozen=True, kw_only=True)
class ConfidenceOptions:
    confidence: float = option(0.95, number(0.5, 0.9999), "Level of the limits.")


@dataclass(frozen=True, kw_only=True)
class DrawOptions(ConfidenceOptions):
    draws: int = option(1000, number(0, 10**7, whole=True), "Monte Carlo draws; 0 for none.")
    seed: int = option(DEFAULT_SEED, number(0, 2**64, whole=True), "Seed of the draws.")
