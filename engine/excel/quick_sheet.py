"""xlsxwriter's worksheet, less the work that it repeats for every formula.

It searches each formula for functions newer than Excel 2010, which ours never use, and builds each
cell's XML attribute by attribute. This leans on its internals; the check on every write and
tests/test_workbook.py, which compares the two paths byte for byte, would catch a change in them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import CellFormulaTuple, CellNumberTuple, Worksheet


class QuickSheet(Worksheet):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._letters: dict[int, str] = {}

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
        if kind is CellNumberTuple and letter and cell[1]:
            style = cell[1].xf_index or cell[1]._get_xf_index()
            self.fh.write(f'<c r="{letter}{row + 1}" s="{style}"><v>{cell[0]:.16G}</v></c>')
        elif kind is CellFormulaTuple and type(cell[2]) is not str:
            formula, look, value = cell
            style = look.xf_index or look._get_xf_index()
            formula = formula.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
            self.fh.write(
                f'<c r="{letter}{row + 1}" s="{style}"><f>{formula}</f><v>{value}</v></c>'
            )
        else:
            super()._write_cell(row, column, cell)
