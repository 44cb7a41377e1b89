"""Recalculate with `formulas`, which is slow: all of a small workbook, or a sample of a large."""

from __future__ import annotations

import contextlib
import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from ...blocks import Array
from ...excel.book.book import Book
from ...excel.book.cells import ErrorValue, objects, shown
from ...excel.book.declare import Role
from ...excel.book.formula import references, templates
from ...excel.book.places import Place, Places
from ...excel.check.check import Marks, columns, count
from ...excel.check.live import LiveBook

WHOLE = 3000  # formulas
BUDGET = 2500
FILE = "sample.xlsx"


def sample(book: Book) -> Marks:
    """The formula cells to recalculate: the first, middle and last population of each table."""
    everything = {key: t.filled(column) for key, t, column in columns(book, Role.FORMULA)}
    if count(everything) <= WHOLE:
        return everything
    for spots in ((0, 0.5, 1), (0, 1), (0,)):
        chosen: Marks = {}
        for key, table, column in columns(book, Role.FORMULA):
            owner = table.blocks.owner if len(table.blocks) > 1 else np.arange(table.rows)
            small = len(table.blocks) == 1 and table.rows <= 25
            chosen[key] = np.isin(owner, [round(spot * owner[-1]) for spot in spots]) | small
            chosen[key] &= everything[key]
            for template, rows in templates(table, column):
                if ":all}" in template:  # it would bring in every population
                    chosen[key][rows] = False
        if count(chosen) <= BUDGET:
            break
    return chosen


def _read_by(book: Book, chosen: Marks) -> Marks:
    read = {key: np.zeros(table.rows, bool) for key, table, __ in columns(book)}
    for key, table, column in columns(book, Role.FORMULA):
        for template, every in templates(table, column):
            rows = every[chosen[key][every]]
            for reference in references(book, table, template, rows):
                for index in range(len(rows)):
                    for source in reference.keys:
                        read[source][reference.rows(index)] = True
    return read


class SecondOpinion:
    """The chosen formulas, copied to a small file with the cells they read, and recalculated."""

    def __init__(self, book: Book, places: Places, live: LiveBook, chosen: Marks) -> None:
        import formulas

        with tempfile.TemporaryDirectory(prefix="halebook-", ignore_cleanup_errors=True) as folder:
            path = Path(folder, FILE)
            _copy(book, places, live, chosen, path)
            with contextlib.redirect_stderr(io.StringIO()), np.errstate(all="ignore"):
                solution = formulas.ExcelModel().loads(str(path)).finish().calculate()
        self._error = formulas.XlError
        self._cells = {str(name).upper(): cell for name, cell in solution.items()}

    def values(self, place: Place) -> Array:
        prefix = f"'[{FILE}]{place.sheet}'!"
        cells = (self._cells.get((prefix + place.cell(i)).upper()) for i in range(place.rows))
        return objects([None if cell is None else self._plain(cell.value[0, 0]) for cell in cells])

    def _plain(self, value: Any) -> object:
        if isinstance(value, self._error):
            return ErrorValue(str(value))
        return value.item() if isinstance(value, np.generic) else value


def _copy(book: Book, places: Places, live: LiveBook, chosen: Marks, path: Path) -> None:
    read = _read_by(book, chosen)
    with xlsxwriter.Workbook(path) as workbook:
        for key, table, column in columns(book):
            place = places[key]
            sheet = workbook.get_worksheet_by_name(place.sheet) or workbook.add_worksheet(
                place.sheet
            )
            wanted = chosen.get(key, np.zeros(table.rows, bool))
            formulas = live.formulas(place) if wanted.any() else []
            values = shown(live.values(place), book.lang)
            for row in np.flatnonzero(wanted | read[key]).tolist():
                cell, value = (place.row + row, place.column), values[row]
                if wanted[row] and formulas[row]:
                    sheet.write_formula(*cell, formulas[row])
                elif isinstance(value, int | float):
                    sheet.write_number(*cell, value)
                elif value != "":
                    sheet.write_string(*cell, str(value))
                elif column.role is Role.FORMULA:
                    sheet.write_formula(*cell, '=""')
            if column.alias:
                workbook.define_name(column.alias, "=" + place.address())


def described(chosen: Marks, book: Book) -> str:
    """Which populations a sample holds, by their places in the largest table."""
    key = max(chosen, key=lambda key: (len(book[key[0]].blocks), chosen[key].sum()))
    blocks = book[key[0]].blocks
    numbers = ", ".join(map(str, np.flatnonzero(blocks.any(chosen[key])) + 1))
    return f"populations {numbers} of {len(blocks):,}"
