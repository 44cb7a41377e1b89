"""Put values and formulas in a sheet's cells. Text is always written as text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from ...blocks import Array, Rows
from ..book.book import Book, Table
from ..book.cells import NOT_AVAILABLE, objects, shown
from ..book.declare import Column, Role
from ..book.formula import render
from ..book.places import Place, Places
from .excel_limits import check_formulas
from .long_rows import Cells
from .quick_sheet import QuickSheet

LONG = 1000  # rows from which a table is written by long_rows.py
LONGEST_TEXT = 32_767


@dataclass(frozen=True, eq=False)
class Looks:
    """A column's formats, and which of them each row has."""

    formats: Sequence[Any]
    of_row: Rows


class Ink:
    def __init__(self, cells: QuickSheet, book: Book, places: Places) -> None:
        self.cells, self.book, self.places = cells, book, places

    def is_long(self, table: Table) -> bool:
        """A chart keeps a copy of its cells, so xlsxwriter must have those."""
        beside = [t for t in self.book.tables if table.spec.beside in (t.name, t.spec.beside)]
        names = {t.name for t in beside if table.spec.beside} | {table.name}
        names |= {t.name for t in self.book.tables if t.spec.beside == table.name}
        return table.rows >= LONG and not names & {name for name, __ in self.book.plotted()}

    def column(self, table: Table, column: Column, place: Place, looks: Looks) -> None:
        if self.is_long(table):
            self.cells.later(place.row, place.column, table.rows, self._long(table, column, looks))
            return
        values = self._values(table[column.name], column)
        formats = [looks.formats[at] for at in looks.of_row.tolist()]
        if column.role is Role.FORMULA:
            formulas = self._formulas(table, column, slice(None))
            self.cells.write_formulas(place.row, place.column, formulas, formats, values)
        elif set(map(type, values)) <= {int, float}:
            self.cells.write_numbers(place.row, place.column, formats, values)
        else:
            for row, (style, value) in enumerate(zip(formats, values, strict=True), place.row):
                self.constant(row, place.column, value, style)

    def _values(self, cells: Array, column: Column) -> list[Any]:
        values = shown(cells, self.book.lang)
        return [NOT_AVAILABLE if v == "" else v for v in values] if column.plotted else values

    def _formulas(self, table: Table, column: Column, rows: slice) -> list[str]:
        formulas = render(self.book, self.places, table, column, rows)
        check_formulas(column.name, formulas)
        return formulas

    def _long(self, table: Table, column: Column, looks: Looks) -> Cells:
        styles = objects([f' s="{each._get_xf_index()}"' for each in looks.formats])
        values = table[column.name]
        if column.role is not Role.FORMULA:
            tails, which = self._constants(values)  # now, as the table of strings is written first
            return lambda rows: (styles[looks.of_row[rows]], tails[which[rows]])

        def cells(rows: slice) -> Sequence[Array | Sequence[str] | str]:
            formulas = escape("\0".join(self._formulas(table, column, rows))).split("\0")
            some, style = values[rows], styles[looks.of_row[rows]]
            if some.dtype.kind in "if" and np.isfinite(some).all():
                return (
                    style,
                    "><f>",
                    formulas,
                    "</f><v>",
                    list(map(repr, some.tolist())),
                    "</v></c>",
                )
            results = self._values(some, column)
            return style, list(map(self.cells.formula_tail, formulas, results))

        return cells

    def _constants(self, values: Array) -> tuple[Array, Rows]:
        """The XML of each distinct value, and which of them each row has."""
        if values.dtype.kind in "if":
            distinct, which = np.unique(values, return_inverse=True)
            tails = [f"><v>{v:.16G}</v></c>" if v - v == 0 else "/>" for v in distinct.tolist()]
            return objects(tails), which
        seen: dict[object, int] = {}
        cells = values.tolist() if self.book.lang == "en" else shown(values, self.book.lang)
        which = np.array([seen.setdefault(cell, len(seen)) for cell in cells])
        # Text that seldom repeats stays out of the shared strings, which every part must load.
        inline = len(seen) > len(cells) / 4
        texts = shown(objects(list(seen)), self.book.lang)
        return objects([self._tail(value, inline) for value in texts]), which

    def _tail(self, value: object, inline: bool) -> str:
        if not isinstance(value, str):
            return f"><v>{value:.16G}</v></c>"
        if not value:
            return "/>"
        if inline or _looks_rich(value):
            text = escape(value[:LONGEST_TEXT])
            if "_x" in text or not text.isprintable():
                text = self.cells._escape_control_characters(text)
            space = ' xml:space="preserve"' * (text != text.strip())
            return f' t="inlineStr"><is><t{space}>{text}</t></is></c>'
        number = self.cells.str_table._get_shared_string_index(value[:LONGEST_TEXT])
        return f' t="s"><v>{number}</v></c>'

    def constant(self, row: int, column: int, value: object, look: Any) -> None:
        if not isinstance(value, str):
            self.cells.write_number(row, column, value, look)
        elif not value:
            self.cells.write_blank(row, column, None, look)
        elif _looks_rich(value):
            self.cells.write_rich_string(row, column, value[0], look, value[1:], look)
        else:
            self.cells.write_string(row, column, value, look)


def _looks_rich(text: str) -> bool:
    """xlsxwriter would copy such a string into the file as rich-text markup."""
    return text.startswith("<r>") and text.endswith("</r>")
