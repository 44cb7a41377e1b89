"""What goes on each sheet, in order: the Summary, the steps, the Charts and the Notes."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from ...text import Text, _
from ...version import FORMAT_VERSION
from ..book.book import Book, Table
from ..book.declare import CHART_DATA, CHARTS, INPUTS, NOTES, SETTINGS, SUMMARY, Chart, Role
from ..book.seal import seal
from .glossary import glossary

FORMAT_NAME = "halebook_format"
RECIPE_NAME = "halebook_recipe"
SHORT_TABLE = 25  # a summary this long still leaves the words below it in sight
WARNINGS_SHOWN = 8


@dataclass(frozen=True)
class Words:
    text: str
    style: Literal["title", "heading", "plain", "warning"] | Role = "plain"


@dataclass(frozen=True)
class Listing:
    """Rows of text under a header. `names` gives defined names to cells of the second column."""

    header: tuple[str, ...]
    rows: Sequence[Sequence[object]]
    names: dict[int, str] = field(default_factory=dict)
    symbols: int | None = None  # a column of formulas, which read left to right in any language


@dataclass(frozen=True)
class Gallery:
    charts: Sequence[Chart]


Item = Words | Listing | Gallery | Table


@dataclass
class Page:
    name: Text
    items: list[Item]
    widths: tuple[float, ...] = ()  # of the columns, where no table sets them

    @property
    def tables(self) -> list[Table]:
        return [item for item in self.items if isinstance(item, Table)]


def pages(book: Book) -> list[Page]:
    sheets: dict[Text, list[Table]] = {SUMMARY: [], INPUTS: [], SETTINGS: []}
    for table in book.tables:
        if table.rows:
            sheets.setdefault(table.spec.sheet, []).append(table)
    sheets[CHARTS], sheets[CHART_DATA] = sheets.pop(CHARTS, []), sheets.pop(CHART_DATA, [])
    result = [_summary(book, sheets.pop(SUMMARY))]
    for name, tables in sheets.items():
        items: list[Item] = [Words(name, "title")]
        for table in tables:
            items += [Words(table.spec.purpose), table] if table.spec.purpose else [table]
        if name == CHARTS and book.charts:
            items.append(Gallery(book.charts))
        if len(items) > 1:
            result.append(Page(name, items))
    return [*result, _notes(book)]


def _section(heading: Text, lines: Sequence[str], style: Literal["plain", "warning"]) -> list[Item]:
    return [Words(heading, "heading"), *(Words(line, style) for line in lines)] if lines else []


def _summary(book: Book, tables: list[Table]) -> Page:
    figures: list[Item] = []
    for table in tables:
        if not table.spec.upright:
            figures += [Words(table.spec.purpose or "", "heading"), table]
    warnings = book.warnings[:WARNINGS_SHOWN]
    if len(book.warnings) > WARNINGS_SHOWN:
        more = len(book.warnings) - WARNINGS_SHOWN
        warnings.append(_("The Notes list {count} more warnings.", count=more))
    words = _section(_("Warnings"), warnings, "warning")
    words += _section(_("Reading the figures"), book.remarks, "plain")
    upright = [table for table in tables if table.spec.upright]
    checks = [table for table in upright if any(column.alarm for column in table.spec.columns)]
    if settings := [table for table in upright if table not in checks]:
        figures += [Words(SETTINGS, "heading"), *settings]
    words += _section(_("Checks"), [_outcome(book)] if book.formulas else [], "plain")
    words += checks
    if book.headline:
        figures.append(Gallery(book.headline))
    short = sum(table.rows for table in tables) <= SHORT_TABLE
    head: list[Item] = [Words(book.title, "title"), Words(book.purpose)]
    return Page(SUMMARY, head + (figures + words if short else words + figures))


def _outcome(book: Book) -> Text:
    # Written before the check runs, but the file only takes its name if this is true.
    return _(
        "When this file was written, all {cells} formulas were recalculated from the inputs by "
        "formualizer, and agreed with a separate NumPy calculation to nine digits. "
        "To check it again after an edit, run: halebook verify",
        cells=f"{book.formulas:,}",
    )


def _notes(book: Book) -> Page:
    """A book without a recipe is a report: it has no key, and cannot be made again."""
    items: list[Item] = [Words(NOTES, "title")]
    record: list[tuple[str, object]] = [*book.record]
    names = {}
    if book.recipe:
        tables = [table.name for table in book.tables if table.rows]
        recipe = json.dumps(
            {**book.recipe, "tables": tables, "seal": seal(book)}, ensure_ascii=False
        )
        names = {len(record): FORMAT_NAME, len(record) + 1: RECIPE_NAME}
        record += [
            (_("Workbook format"), FORMAT_VERSION),
            (_("Recipe, read by halebook verify"), recipe),
        ]
    if book.recipe and book.formulas:
        items += [
            Words(_("Key"), "heading"),
            Words(_("Input: boxed, blue on yellow. Edit it and the results follow."), Role.INPUT),
            Words(_("Formula: plain black."), Role.FORMULA),
            Words(_("Stored result: italic on grey. It does not follow an edit."), Role.STORED),
        ]
    items += _section(_("Method"), book.methods, "plain")
    items += _section(_("Sources"), book.sources, "plain")
    items.append(Words(_("How this workbook was made"), "heading"))
    items.append(Listing((_("Item"), _("Value")), record, names))
    if book.recipe and book.formulas:
        items.append(Words(_("Columns"), "heading"))
        items.append(Listing((_("Column"), _("Meaning"), _("Formula")), glossary(book), symbols=2))
    if len(book.warnings) > WARNINGS_SHOWN:
        items += _section(_("Warnings"), book.warnings, "plain")
    return Page(NOTES, items, (32, 62, 72))
