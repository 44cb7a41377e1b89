"""Notice input rows that were sorted, relabelled, inserted or deleted.

Formulas follow the inputs by position while the labels beside them are text, so a sort would
otherwise give one population's results under another's name.
"""

from __future__ import annotations

import re

import numpy as np

from ..excel.book.book import Book, Table
from ..excel.book.cells import quote
from ..excel.check.reopen import Reopened
from ..excel.check.tampering import Difference
from ..intake.tidy import Tidy
from ..text import _
from .sheets import row_order as sheet


def add_order_check(book: Book, table: Tidy, twin: str | None = None) -> None:
    """`twin` is a table that has the inputs' rows and labels already, and so saves a copy."""
    source = book["input"]
    names = [name for name in table.labels if name in source.spec]
    odd = not all(map(_in_formulas, names))
    if odd or twin is None:
        twin = sheet.COPY
        names += [name for name in ("age", *["source"] * odd) if name in source.spec]
        book.add(Table(sheet.copy(source.spec, names), source.values))
    book.add(Table(sheet.status(twin, filter(_in_formulas, names)), {"status": [sheet.IN_PLACE]}))


def guard_order(book: Book, table: Tidy | None) -> None:
    """For any job's stacked populations, unless a sort would show as out of date anyway."""
    guarded = "row_order" in book or "edits" in book
    if not guarded and table is not None and table.labels and len(table.blocks()) > 1:
        add_order_check(book, table)


def _in_formulas(name: str) -> bool:
    """Whether a formula can name the column. If not, `source` still shows a sort."""
    return re.fullmatch(r"\w+", name) is not None


def displaced(file: Reopened, same_rows: str | None) -> list[Difference]:
    """The first label or age among the inputs that their copy, or the table `same_rows`, lacks."""
    copy = sheet.COPY if file.find(sheet.COPY, "age") else same_rows
    if copy is None or "input" not in file.recipe["inputs"]:
        return []
    labels = file.recipe["inputs"]["input"]["labels"]
    if file.recipe["options"].get("is_template"):
        labels = []  # they are formulas there
    found: dict[int, Difference] = {}
    for name in (*labels, "age"):
        place, other = file.find("input", name), file.find(copy, name)
        if place is None or other is None:
            continue
        now, then = file.live.values(place), file.live.values(other)
        rows = np.flatnonzero([quote(a) != quote(b) for a, b in zip(now, then, strict=False)])
        if len(rows):
            row = int(rows[0])
            cause = _("Rows were sorted or a label was retyped")
            if place.rows != other.rows:
                cause = _("A row was inserted or deleted")
            message = _(
                "{column}: holds {now} where {sheet} has {then}. {cause}: undo that, or run "
                "halebook on this workbook",
                column=name,
                now=quote(now[row]),
                sheet=other.sheet,
                then=quote(then[row]),
                cause=cause,
            )
            found.setdefault(row, Difference(place.sheet, place.cell(row), "structure", message))
    return [found[min(found)]] if found else []
