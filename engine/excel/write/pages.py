"""What goes on each sheet, in order: the Summary, the steps, the Charts and the Notes."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal

from ...text import Text, _, joined
from ...version import FORMAT_VERSION
from ..book.book import Book, Table
from ..book.declare import (
    CHART_DATA,
    CHARTS,
    CONTENTS,
    INPUTS,
    NOTES,
    SETTINGS,
    SUMMARY,
    Chart,
    Role,
)
from ..book.seal import seal
from .excel_limits import check_recipe
from .glossary import glossary

FORMAT_NAME = "halebook_format"
RECIPE_NAME = "halebook_recipe"
SHORT_TABLE = 30  # a report's table this long still leaves the words below it in sight
WARNINGS_SHOWN = 8


Style = Literal["title", "heading", "plain", "small", "warning"]


@dataclass(frozen=True)
class Words:
    text: str
    style: Style | Role = "plain"


@dataclass(frozen=True)
class Listing:
    """Rows of text under a header. `names` gives defined names to cells of the second column."""

    header: tuple[str, ...]
    rows: Sequence[Sequence[object]]
    names: dict[int, str] = field(default_factory=dict)
    symbols: int | None = None  # a column of formulas, which read left to right in any language
    leads_to: Sequence[Page] = ()  # each row's first cell is a link to its page


@dataclass(frozen=True)
class Gallery:
    charts: Sequence[Chart]
    wide: bool = False  # one chart across the page


Item = Words | Listing | Gallery | Table


class Kind(Enum):
    """The kinds of sheet, in their order, each with its tab's colour."""

    FRONT = "#1F3864"
    INPUT = "#F2C744"
    RESULT = "#2E7D5B"
    BACK = "#3D9BD1"
    WORKING = "#A6A6A6"


KINDS = {
    Kind.FRONT: _("Overview"),
    Kind.INPUT: _("Inputs"),
    Kind.RESULT: _("Results"),
    Kind.BACK: _("Background"),
    Kind.WORKING: _("Workings"),
}
ABOUT = {
    SUMMARY: _("The finding, any warnings, and the checks."),
    CHARTS: _("Every chart, and under them the cells that they read."),
    NOTES: _("Methods, sources, how this file was made, and each column's name and formula."),
}


@dataclass
class Page:
    name: Text
    items: list[Item]
    kind: Kind
    widths: tuple[float, ...] = ()  # of the columns, where no table sets them

    @property
    def tables(self) -> list[Table]:
        return [item for item in self.items if isinstance(item, Table)]


def pages(book: Book) -> list[Page]:
    sheets: dict[Text, list[Table]] = {SUMMARY: [], INPUTS: [], SETTINGS: []}
    for table in book.tables:
        if table.rows:
            sheets.setdefault(table.spec.sheet, []).append(table)
    charts, data = _explained(sheets.pop(CHARTS, [])), _explained(sheets.pop(CHART_DATA, []))
    charts += [Gallery(book.charts)] if book.charts else []
    charts += [Words(CHART_DATA, "heading"), *data] if data else []
    found = [_summary(book, sheets.pop(SUMMARY))]
    for name, tables in sheets.items():
        if tables:
            found.append(
                Page(name, [Words(name, "title"), *_explained(tables)], _kind(book, tables))
            )
    found += [Page(CHARTS, [Words(CHARTS, "title"), *charts], Kind.BACK)] if charts else []
    found = sorted([*found, _notes(book)], key=lambda page: list(Kind).index(page.kind))
    return [found[0], _contents(found), *found[1:]] if book.recipe and book.formulas else found


def _explained(tables: list[Table]) -> list[Item]:
    items: list[Item] = []
    for table in (table for table in tables if not table.spec.beside):
        items += [Words(table.spec.purpose), table] if table.spec.purpose else [table]
        items += [other for other in tables if other.spec.beside == table.name]
    return items


def _kind(book: Book, tables: list[Table]) -> Kind:
    if not book.recipe or any(table.name in book.results for table in tables):
        return Kind.INPUT if tables[0].spec.sheet == INPUTS else Kind.RESULT
    is_typed = any(column.role is Role.INPUT for t in tables for column in t.spec.columns)
    return Kind.INPUT if is_typed else Kind.WORKING


def _contents(found: list[Page]) -> Page:
    rows = []
    for page in found:
        purposes = (table.spec.purpose for table in page.tables if table.spec.purpose)
        rows.append((page.name, KINDS[page.kind], ABOUT.get(page.name) or next(purposes, "")))
    listing = Listing((_("Sheet"), _("Kind"), _("What it holds")), rows, leads_to=found)
    return Page(CONTENTS, [Words(CONTENTS, "title"), listing], Kind.FRONT, (30, 12, 90))


def _section(heading: Text, lines: Sequence[str], style: Style) -> list[Item]:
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
    upright = [table for table in tables if table.spec.upright]
    checks = [table for table in upright if any(column.alarm for column in table.spec.columns)]
    if settings := [table for table in upright if table not in checks and not table.spec.prose]:
        figures += [Words(SETTINGS, "heading"), *settings]
    words += _section(_("Checks"), [_outcome(book)] if book.formulas else [], "small")
    words += [*checks, *_section(_("Reading the figures"), book.remarks, "small")]
    if book.headline:
        figures.append(Gallery(book.headline, wide=True))
    title = joined([book.title, book.whose], ": ") if book.whose else book.title
    head: list[Item] = [Words(title, "title"), Words(book.purpose, "small")]
    head += [table for table in upright if table.spec.prose]
    is_short = sum(table.rows for table in tables if not table.spec.upright) <= SHORT_TABLE
    return Page(SUMMARY, head + (figures + words if is_short else words + figures), Kind.FRONT)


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
        check_recipe(recipe)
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
    return Page(NOTES, items, Kind.BACK, (32, 62, 72))
