"""Put values and formulas in a sheet's cells. Text is always written as text."""

from __future__ import annotations

from typing import Any

from xlsxwriter.worksheet import CellBlankTuple, CellFormulaTuple, CellNumberTuple

from ...errors import InputError
from ..book.book import Book, Table
from ..book.cells import NOT_AVAILABLE, shown
from ..book.declare import Column, Role
from ..book.formula import render
from ..book.places import Place, Places
from .quick_sheet import QuickSheet

LONG = 10_000  # rows from which a table is streamed, through temporary files
LONGEST_FORMULA = 8192


class Ink:
    def __init__(self, cells: QuickSheet, book: Book, places: Places) -> None:
        self.cells, self.book, self.places = cells, book, places

    def column(self, table: Table, column: Column, place: Place, looks: list[Any]) -> None:
        if table.rows < LONG or not self.long_column(table, column, place, looks):
            self.short_column(table, column, place, looks)

    def values(self, table: Table, column: Column) -> list[Any]:
        values = shown(table[column.name], self.book.lang)
        return [NOT_AVAILABLE if v == "" else v for v in values] if column.plotted else values

    def formulas(self, table: Table, column: Column) -> list[str]:
        formulas = render(self.book, self.places, table, column)
        if max(map(len, formulas)) > LONGEST_FORMULA:
            raise InputError(
                f"A formula for {column.name} would be longer than Excel allows. Use fewer "
                "groups, or ask for CSV files alone with --csv DIR --json."
            )
        return formulas

    def short_column(self, table: Table, column: Column, place: Place, looks: list[Any]) -> None:
        rows = range(place.row, place.row + table.rows)
        values = self.values(table, column)
        if column.role is Role.FORMULA:
            formulas = self.formulas(table, column)
            self.cells.write_formulas(place.row, place.column, formulas, looks, values)
        elif set(map(type, values)) <= {int, float}:
            self.cells.write_numbers(place.row, place.column, looks, values)
        else:
            for row, style, value in zip(rows, looks, values, strict=True):
                self.constant(row, place.column, value, style)

    def long_column(self, table: Table, column: Column, place: Place, looks: list[Any]) -> bool:
        """Keep a column's cells out of memory until its sheet is packed, if it is of one kind."""

        def cells() -> list[Any]:
            values = self.values(table, column)
            if column.role is Role.FORMULA:
                return list(map(CellFormulaTuple, self.formulas(table, column), looks, values))
            pairs = zip(values, looks, strict=True)
            return [CellBlankTuple(s) if v == "" else CellNumberTuple(v, s) for v, s in pairs]

        if column.role is Role.FORMULA or table[column.name].dtype.kind in "if":
            self.cells.later(place.row, place.column, table.rows, cells)
            return True
        texts = shown(table[column.name], self.book.lang)
        if plain := all(isinstance(t, str) and len(t) < 999 and t[:3] != "<r>" for t in texts):
            self.cells.write_texts(place.row, place.column, looks, texts)
        return plain

    def constant(self, row: int, column: int, value: object, look: Any) -> None:
        if not isinstance(value, str):
            self.cells.write_number(row, column, value, look)
        elif not value:
            self.cells.write_blank(row, column, None, look)
        elif value.startswith("<r>") and value.endswith("</r>"):
            # xlsxwriter would copy such a string into the file as rich-text markup.
            self.cells.write_rich_string(row, column, value[0], look, value[1:], look)
        else:
            self.cells.write_string(row, column, value, look)
