"""xlsxwriter's worksheet, less the work that it repeats for every formula.

It searches each formula for functions newer than Excel 2010, which ours never use, and builds
each cell's XML attribute by attribute. This leans on its internals; the check on every write
and tests/excel/test_workbook.py, which compares the two paths byte for byte, would catch a
change in them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import CellFormulaTuple, CellNumberTuple, CellStringTuple, Worksheet

from ..book.cells import NOT_AVAILABLE
from .long_rows import MARKER, Cells, LongRows


class QuickSheet(Worksheet):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._letters: dict[int, str] = {}
        self.long: dict[int, LongRows] = {}  # by their first row

    def later(self, top: int, column: int, rows: int, cells: Cells) -> None:
        """A long column, whose cells long_rows.py writes."""
        self._check_dimensions(top, column)
        self._check_dimensions(top + rows - 1, column)
        self.long.setdefault(top, LongRows(top, rows)).columns[column] = cells

    def _get_range_data(self, *corners: int) -> list[Any]:
        """For a chart's own copy of its values, which has no way to hold an error."""
        return ["" if v is NOT_AVAILABLE else v for v in super()._get_range_data(*corners)]

    def _write_rows(self) -> None:
        if not self.long:
            super()._write_rows()
            return
        for row in sorted({*self.table, *self.long}):
            if row in self.long:
                self.fh.write(MARKER.decode())
            elif cells := self.table[row]:
                self._write_row(row, None, self.row_info.get(row))
                for column in sorted(cells):
                    self._write_cell(row, column, cells[column])
                self._xml_end_tag("row")

    def formula_tail(self, formula: str, value: object) -> str:
        """A cell's XML after its style, from a formula that is escaped already."""
        if not formula:
            return "/>"
        kind = ' t="e"' * (value is NOT_AVAILABLE)
        if value and isinstance(value, str):
            # xlsxwriter leaves a text result unescaped, and takes a label "#N/A" for an error.
            kind, value = ' t="str"', escape(self._escape_control_characters(value))
        return f"{kind}><f>{formula}</f><v>{value}</v></c>"

    def write_formulas(
        self,
        top: int,
        column: int,
        formulas: Sequence[str],
        looks: Sequence[Any],
        values: Sequence[Any],
    ) -> None:
        self._fill(top, column, list(map(CellFormulaTuple, formulas, looks, values)))

    def write_numbers(
        self, top: int, column: int, looks: Sequence[Any], values: Sequence[float]
    ) -> None:
        self._fill(top, column, list(map(CellNumberTuple, values, looks)))

    def _fill(self, top: int, column: int, cells: list[Any]) -> None:
        self._check_dimensions(top, column)
        self._check_dimensions(top + len(cells) - 1, column)
        self._letters[column] = xl_col_to_name(column)
        table = self.table
        for row, cell in enumerate(cells, top):
            table[row][column] = cell

    def _write_cell(self, row: int, column: int, cell: Any) -> None:
        kind, letter = type(cell), self._letters.get(column)
        if kind is CellStringTuple and letter and cell[1]:
            style = cell[1].xf_index or cell[1]._get_xf_index()
            self.fh.write(f'<c r="{letter}{row + 1}" s="{style}" t="s"><v>{cell[0]}</v></c>')
        elif kind is CellNumberTuple and letter and cell[1]:
            style = cell[1].xf_index or cell[1]._get_xf_index()
            self.fh.write(f'<c r="{letter}{row + 1}" s="{style}"><v>{cell[0]:.16G}</v></c>')
        elif kind is CellFormulaTuple:
            style = cell[1].xf_index or cell[1]._get_xf_index()
            tail = self.formula_tail(escape(cell[0]), cell[2])
            self.fh.write(f'<c r="{letter}{row + 1}" s="{style}"{tail}')
        else:
            super()._write_cell(row, column, cell)
