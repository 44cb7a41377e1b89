"""The parts of a sheet: panels side by side, and in each, blocks one under another."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...blocks import Rows
from ..cells.age_labels import Kind, age_in_header
from ..cells.phrases import is_year
from ..cells.values import Content, text_of
from ..cells.vocabulary import column_name, value_meaning
from ..files.grid import Grid


@dataclass(eq=False)
class Panel:
    """A sheet's table, or one of several that stand side by side with an age column each."""

    grid: Grid
    columns: list[int]
    age: int | None = None  # its column; None if ages run across, or there are none
    is_worded: bool = field(default=False, kw_only=True)  # its age cells also name a measure or sex
    named: int | None = None  # the row that names the age column
    rows: Rows = field(default_factory=lambda: np.zeros(0, np.intp))  # all that hold figures
    age_rows: frozenset[int] = frozenset()
    heads: frozenset[int] = frozenset()  # rows with a block's name and its totals
    blocks: list[Block] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    ignored: list[int] = field(default_factory=list)  # further columns of the same ages

    @cached_property
    def used(self) -> list[int]:
        filled = (self.grid.codes != 0)[self.rows].any(axis=0)
        return [column for column in self.columns if filled[column] and column != self.age]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold more figures than words, other than the years before them."""
        rows = self.rows[:: max(len(self.rows) // 5000, 1)]
        content = self.grid.content[rows]
        words, filled = (content == Content.TEXT).sum(axis=0), (content != 0).sum(axis=0)
        found = [column for column in self.used if words[column] * 2 <= filled[column]]
        return found[len(found) > 1 and self._holds_years(found[0], rows) :]

    def _holds_years(self, column: int, rows: Rows) -> bool:
        """Counts may look like years, but then they have a header, or an age over them."""
        grid = self.grid
        if self.age_rows:
            heads = (age_in_header(grid.cell(row, column)).kind for row in self.age_rows)
            is_free = all(kind is Kind.BAD for kind in heads)
        else:
            over = [grid.text(row, column) for row in range(rows[0])[-3:]]
            is_free = not any(over) and bool(grid.codes[: rows[0], column + 1 :].any())
            is_free |= any(column_name(text) == "year" for text in over)
        cells = (text_of(cell) for cell in grid.cells[np.unique(grid.codes[rows, column])])
        return bool(is_free) and all(is_year(t) or value_meaning(t) for t in cells if t)

    @cached_property
    def is_numeric(self) -> frozenset[int]:
        return frozenset(self.numeric)


@dataclass(eq=False)
class Block:
    panel: Panel
    rows: Rows
    header: list[int]
    captions: list[str] = field(default_factory=list)  # between the last block and this one


def plain_panel(grid: Grid, header: int, age: int | None) -> Panel:
    """One header row, and data in every row under it."""
    rows = np.flatnonzero(grid.codes[header + 1 :].any(axis=1)) + header + 1
    panel = Panel(grid, list(range(grid.codes.shape[1])), age, header, rows)
    panel.blocks = [Block(panel, rows, [header], list(grid.titles))]
    return panel
