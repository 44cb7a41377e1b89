"""Options that mean the same in every command."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..text import languages
from .declare import FILE, Kind, Option, choice, number, offered, option, settle, several, text

DEFAULT_SEED = 2003


@dataclass(frozen=True, kw_only=True)
class BookOptions:
    lang: str = option("en", choice(*languages()), "Language of the workbook.")
    title: str | None = option(
        None,
        text("TEXT"),
        "Whose figures these are, to head the Summary. By default, from the input.",
    )
    # A blank workbook to type into: labels are formulas too, and nothing is simulated.
    is_template: bool = False


def _pair(item: str) -> str:
    name, __, value = item.partition("=")
    if not (name.strip() and value.strip()):
        raise ValueError("a name and a value, with = between them")
    return item


def _mark(value: object) -> str:
    marks = {".": "point", ",": "comma", "dot": "point", "point": "point", "comma": "comma"}
    if str(value).lower() not in marks:
        raise ValueError("point or comma")
    return marks[str(value).lower()]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    sheet: str | None = option(None, text("NAME"), "The sheet to read, or * for all.")
    by: tuple[str, ...] | None = option(
        None, several("COLUMNS"), "The columns that tell populations apart."
    )
    range: str | None = option(None, text("A1:H30"), "The cells to read, with their headers.")
    measure: str | None = option(
        None, text("NAME"), "What the figures are, such as deaths, where no header says."
    )
    column: tuple[str, ...] = option(
        (), several("NAME=COLUMN", _pair), "What a column is, by letter or header: deaths=D."
    )
    unit: tuple[str, ...] = option(
        (), several("NAME=FACTOR", _pair), "What a measure is multiplied by: population=1000."
    )
    decimal: str | None = option(
        None, Kind("point|comma", _mark, choices=("point", "comma")), "The decimal mark."
    )
    encoding: str | None = option(None, text("NAME"), "A text file's encoding, such as cp1256.")
    dash: str | None = option(None, choice("zero", "missing"), "What a dash among counts means.")
    totals: str | None = option(
        None, choice("stop", "warn"), "What to do if the ages are over 1% off a printed total."
    )
    reading: object = option(None, FILE, "Reading options saved by `read --save`.")


@dataclass(frozen=True, kw_only=True)
class PeriodOptions:
    deaths_years: float | None = option(
        None, number(0.01, 100, metavar="N"), "The deaths cover this many years of the population."
    )


@dataclass(frozen=True, kw_only=True)
class DoubtOptions:
    accept: tuple[str, ...] = option(
        (), several("RULE"), "Overrule a doubt about the input, by the name that it gives."
    )


@dataclass(frozen=True, kw_only=True)
class CountOptions(DoubtOptions):
    """How the rows of the input become one row of counts for each population and age."""

    pool: tuple[str, ...] = option((), several("COLUMN"), "Add the counts up over this label.")
    population: object = option(
        None, FILE, "The population, from a second file that may have other age groups."
    )
    population_sheet: str | None = option(None, text("NAME"), "The sheet to read in that file.")


@dataclass(frozen=True, kw_only=True)
class ConfidenceOptions:
    confidence: float = option(0.95, number(0.5, 0.9999), "Level of the limits.")


@dataclass(frozen=True, kw_only=True)
class DrawOptions(ConfidenceOptions):
    draws: int = option(1000, number(0, 10**7, whole=True), "Monte Carlo draws; 0 for none.")
    seed: int = option(DEFAULT_SEED, number(0, 2**64, whole=True), "Seed of the draws.")


@dataclass(frozen=True, kw_only=True)
class _Common(DrawOptions, ReadOptions, BookOptions):
    pass


def idle(options: type) -> dict[str, tuple[Any, Option]]:
    """Options that a script may give to every command, and that this one has no use for."""
    common = offered(_Common)
    names = ("lang", "confidence", "draws", "seed", "sheet")
    return {name: common[name] for name in names if name not in offered(options)}


def without_idle(options: type, given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The options that count, and the names of the others that asked for something."""
    unused = idle(options)
    values = settle(_Common, {name: given[name] for name in unused if name in given})
    asked = [
        name
        for name, (default, __) in unused.items()
        if name != "seed" and getattr(values, name) not in (default, 0)
    ]
    return {name: value for name, value in given.items() if name not in unused}, asked
