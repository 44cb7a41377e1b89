"""`fill --beside`: which row of the life table belongs on which row of the office's table."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import CheckError, InputError
from ...excel.book.book import Book
from ...excel.book.cells import differ
from ...excel.check.check import Check
from ...excel.check.live import LiveBook
from ...excel.patch.add_sheets import Graft
from ...excel.patch.beside import Run, Shown, add_beside
from ...intake.tidy import Cell, Tidy, population_name
from ...text import _, translate
from ...topics.life_table.inputs.mortality import MEASURES

TABLE = "life_table"
COLUMNS = (
    *("age", "mx", "ax", "qx", "lx", "dx", "person_years", "tx", "ex", "ex_lower", "ex_upper"),
    *("healthy_years", "healthy_tx", "hale", "hale_lower", "hale_upper"),
)


def runs(book: Book, source: Tidy) -> list[Run]:
    """A row that pools or collapses several of theirs stands beside the first of them."""
    table = book[TABLE]
    book.recipe["beside"] = TABLE
    labels = [label for label in source.labels if label in table.spec]
    cells: dict[tuple[object, ...], Cell] = {}
    for row, key in enumerate(zip(*map(source.text, labels), source["age"], strict=True)):
        found = (source.cell(row, measure.name) for measure in MEASURES)
        if cell := next(filter(None, found), None):
            cells.setdefault(key, cell)
    keys = list(zip(*(table[name] for name in (*labels, "age")), strict=True))
    names = [column.name for column in table.spec.columns]
    result = []
    for block in table.blocks:
        placed = {row: cells[keys[row]] for row in range(table.rows)[block] if keys[row] in cells}
        rows = {cell.row: row for row, cell in placed.items()}
        sheets = {cell.sheet for cell in placed.values()}
        if len(rows) < len(placed) or len(sheets) != 1:
            raise InputError(
                _(
                    "{file}: its ages do not run down one sheet, so the life table has no rows "
                    "to stand on. Leave out --beside.",
                    file=source.name,
                )
            )
        who = population_name([table[name][block.start] for name in names[: names.index("age")]])
        result.append(Run(sheets.pop(), translate(who, book.lang), rows))
    return result


def add(graft: Graft, runs: list[Run]) -> list[Shown]:
    columns = [name for name in COLUMNS if name in graft.book[TABLE].spec]
    return add_beside(graft, TABLE, columns, runs)


def checked(book: Book, written: list[Shown], filled: bytes, check: Check) -> Check:
    """The cells beside the table are recalculated and compared with NumPy, like all others."""
    if not written:
        return check
    live = LiveBook(filled)
    for shown in written:
        theirs, ours = (np.array(rows) for rows in zip(*shown.rows.items(), strict=True))
        found = live.values(shown.place)[theirs - shown.place.row]
        if differ(book[TABLE][shown.column][ours], found).any():
            raise CheckError(
                f"The formulas and NumPy disagree in {shown.place.address()}, so nothing was "
                "written. This is a fault in halebook: please report it."
            )
    return replace(check, cells=check.cells + sum(len(shown.rows) for shown in written))
