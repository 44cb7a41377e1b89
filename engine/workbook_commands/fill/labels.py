"""The cells of an office's table that say whose a figure is, which a link must keep an eye on."""

from __future__ import annotations

import io
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

from python_calamine import CalamineWorkbook

from ...excel.book.places import Place
from ...intake.cells.values import age_group, text_of
from ...intake.cells.vocabulary import DIGITS, value_meaning
from ...intake.tidy import Cell, Tidy

Spot = tuple[int, int]
MOST = 0.8  # of a column's ages must be understood without their neighbours


@lru_cache(maxsize=65536, typed=True)
def _word(value: object) -> str:
    text = text_of(value).translate(DIGITS).casefold()
    return value_meaning(text) or text if isinstance(value, str) else text


class Labels:
    """`figures` are the cells read as numbers or ages, which are no labels whatever they hold."""

    def __init__(self, content: bytes, figures: list[Cell]) -> None:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self._grids = {
            sheet: workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            for sheet in {cell.sheet for cell in figures}
        }
        taken = {(cell.sheet, cell.row, cell.column) for cell in figures}
        self._words: dict[tuple[str, int], dict[int, str]] = defaultdict(dict)
        self._spots: dict[tuple[str, str], list[Spot]] = defaultdict(list)
        for sheet, grid in self._grids.items():
            for row, values in enumerate(grid):
                for column, value in enumerate(values):
                    if value != "" and (sheet, row, column) not in taken:
                        self._words[sheet, row][column] = _word(value)
                        self._spots[sheet, _word(value)].append((row, column))

    def of(self, table: Tidy, cells: Mapping[int, Cell], has_age: bool) -> dict[int, list[Place]]:
        """For each row of a measure, the cells that hold its labels."""
        found: dict[int, list[Place]] = {row: [] for row in cells}
        labels = [table.text(label) for label in table.labels]
        for block in table.blocks():
            own = {row: cells[row] for row in range(block.start, block.stop) if row in cells}
            guards = [self._label(_word(label[block.start]), own) for label in labels]
            for places in (*guards, self._ages(table, own) if has_age else {}):
                for row, place in places.items():
                    found[row].append(place)
        return found

    def _label(self, word: str, cells: Mapping[int, Cell]) -> dict[int, Place]:
        """On the figure's own row; or else the nearest above, as a header or a heading is."""
        columns: dict[int, set[str]] = defaultdict(set)
        for cell in cells.values():
            for column, held in self._words[cell.sheet, cell.row].items():
                columns[column].add(held)
        fitting = [column for column, held in columns.items() if held == {word}]
        found = {}
        for row, cell in cells.items():
            beside = [column for column in fitting if column in self._words[cell.sheet, cell.row]]
            if beside:
                found[row] = Place(cell.sheet, cell.row, _nearest(beside, cell))
            elif spot := self._above(word, cell):
                found[row] = Place(cell.sheet, *spot)
        return found

    def _above(self, word: str, cell: Cell) -> Spot | None:
        spots = self._spots[cell.sheet, word]
        for index in reversed(range(bisect_right(spots, (cell.row, -1)))):
            if spots[index][1] <= cell.column:
                return spots[index]
        return None

    def _ages(self, table: Tidy, cells: Mapping[int, Cell]) -> dict[int, Place]:
        """A measure in a table of its own can be sorted apart from the ages that are linked."""
        apart = {
            row: cell
            for row, cell in cells.items()
            if (age := table.cell(row, "age"))
            and not (age.sheet == cell.sheet and (age.row == cell.row or age.column == cell.column))
        }
        votes: dict[int, int] = defaultdict(int)
        for row, cell in apart.items():
            for column in self._words[cell.sheet, cell.row]:
                group = age_group(self._grids[cell.sheet][cell.row][column])
                votes[column] += group is not None and group[0] == table.frame["age"].iat[row]
        fitting = [column for column, count in votes.items() if count >= MOST * len(apart)]
        return {
            row: Place(cell.sheet, cell.row, _nearest(fitting, cell))
            for row, cell in apart.items()
            if fitting
        }


def _nearest(columns: list[int], cell: Cell) -> int:
    return min(columns, key=lambda column: (column > cell.column, abs(column - cell.column)))
