"""xlsxwriter's worksheet, less the work that it repeats for every formula.

It searches each formula for functions newer than Excel 2010, which ours never use, and builds
each cell's XML attribute by attribute. This leans on its internals; the check on every write
and tests/excel/test_workbook.py, which compares the two paths byte for byte, would catch a
change in them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import CellFormulaTuple, CellNumberTuple, CellStringTuple, Worksheet

from ..book.cells import NOT_AVAILABLE


class QuickSheet(Worksheet):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._letters: dict[int, str] = {}
        self._later: list[tuple[int, int, Callable[[], list[Any]]]] = []

    def later(self, top: int, column: int, rows: int, cells: Callable[[], list[Any]]) -> None:
        """A long column, whose cells exist only while this sheet's XML is being written."""
        self._check_dimensions(top, column)
        self._check_dimensions(top + rows - 1, column)
        self._letters[column] = xl_col_to_name(column)
        self._later.append((top, column, cells))

    def write_texts(self, top: int, column: int, looks: Sequence[Any], texts: list[str]) -> None:
        """A long column of plain text. Equal cells are one object."""
        known: dict[Any, Any] = {}
        made = map(CellStringTuple, map(self.str_table._get_shared_string_index, texts), looks)
        cells = [
            known.setdefault(cell, cell) if text else None
            for cell, text in zip(made, texts, strict=True)
        ]
        self.later(top, column, len(cells), lambda: cells)

    def _get_range_data(self, *corners: int) -> list[Any]:
        """For a chart's own copy of its values, which has no way to hold an error."""
        return ["" if v is NOT_AVAILABLE else v for v in super()._get_range_data(*corners)]

    def _write_rows(self) -> None:
        if not self._later:
            super()._write_rows()
            return
        columns = [(top, column, make()) for top, column, make in self._later]
        self._later = []
        for row in range(self.dim_rowmin, self.dim_rowmax + 1):
            cells = self.table.pop(row, {})
            for top, column, long in columns:
                if 0 <= row - top < len(long) and long[row - top]:
                    cells[column] = long[row - top]
            self._write_row(row, None, self.row_info.get(row))
            for column in sorted(cells):
                self._write_cell(row, column, cells[column])
            self._xml_end_tag("row")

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
        elif kind is CellFormulaTuple and not cell[0]:
            self.fh.write(f'<c r="{letter}{row + 1}" s="{cell[1]._get_xf_index()}"/>')
        elif kind is CellFormulaTuple and type(cell[2]) is not str:
            formula, look, value = cell
            style = look.xf_index or look._get_xf_index()
            formula = formula.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
            error = ' t="e"' * (value is NOT_AVAILABLE)
            self.fh.write(
                f'<c r="{letter}{row + 1}" s="{style}"{error}><f>{formula}</f><v>{value}</v></c>'
            )
        elif kind is CellFormulaTuple and cell[2]:
            # xlsxwriter leaves a text result unescaped, and takes a label "#N/A" for an error.
            formula, text = (
                self._escape_data(t) for t in (cell[0], self._escape_control_characters(cell[2]))
            )
            start = f'<c r="{letter}{row + 1}" s="{cell[1]._get_xf_index()}" t="str">'
            self.fh.write(f"{start}<f>{formula}</f><v>{text}</v></c>")
        else:
            super()._write_cell(row, column, cell)
