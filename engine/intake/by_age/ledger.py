"""Every number on a sheet is used, is a total, or is named. The ledger holds those that are none
of these yet: each step strikes off the cells that it has dealt with, and the rest are named last.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...blocks import Array, Flags, Rows
from ..cells.phrases import is_year
from ..cells.values import Content
from ..files.grid import at, place_of
from .layout import is_numbering
from .long import NOWHERE, Long
from .origins import Origins
from .panels import Panel

RANGES = 50  # that are worth finding on a sheet
FOOTNOTES = 50  # the highest number that one may have


@dataclass
class Ledger:
    open: dict[int, Flags] = field(default_factory=dict)  # for each sheet, by row and column

    def settle(self, places: Array) -> None:
        sheet, row, column = at(places[places != NOWHERE])
        for index, cells in self.open.items():
            own = sheet == index if len(self.open) > 1 else slice(None)
            cells[row[own], column[own]] = False

    def settle_rows(self, long: Long, rows: ArrayLike, measures: Iterable[str]) -> None:
        for name in measures if np.size(rows) else ():
            self.settle(long.places[name][np.asarray(rows)])

    def is_open(self, places: Array) -> Flags:
        (sheet, row, column), found = at(places), np.zeros(len(places), dtype=bool)
        for index, cells in self.open.items():
            found[sheet == index] = cells[row[sheet == index], column[sheet == index]]
        return found

    def ranges(self, origins: Origins) -> list[str]:
        """The cells that remain, with those on adjoining rows as one range."""
        names = []
        for index, cells in self.open.items():
            rows = np.flatnonzero(cells.any(axis=1))
            cuts = np.flatnonzero(np.diff(rows) > 1)[:RANGES] + 1
            for run in np.split(rows, cuts) if len(rows) else ():
                row, column = np.nonzero(cells[run])
                names.append(origins.span(place_of(index, run[row], column)))
        return names


def settle_columns(cells: Flags, rows: Rows, columns: Sequence[int]) -> None:
    cells[np.ix_(rows, np.array(columns, np.intp))] = False


def settle_frame(cells: Flags, panel: Panel) -> None:
    """Strike off the numbers that frame a table: its headers, years and footnote marks."""
    grid = panel.grid
    for row in {row for block in panel.blocks for row in block.header}:
        numbers = [column for column in panel.used if cells[row, column]]
        names = row in panel.age_rows or len(numbers) * 2 > max(len(panel.numeric), 2)
        cells[row, [c for c in numbers if names or is_year(grid.text(row, c))]] = False
    around = np.asarray(cells.any(axis=1))
    around[panel.rows] = False
    for row in np.flatnonzero(around)[:5000].tolist():
        (first, *others), filled = np.flatnonzero(cells[row]).tolist(), grid.filled(row)
        worded = not others and filled[0] == first and Content.TEXT in grid.content[row]
        number = grid.figures.point[grid.codes[row, first]]
        is_note = worded and number in range(FOOTNOTES) and first <= (panel.age or 0)
        year, *more = {grid.text(row, column) for column in (first, *others)}
        is_dated = row < panel.rows[-1] and not more and is_year(year)
        if is_note or is_dated or is_numbering(panel, row):
            cells[row] = False
