"""A sheet for each age, as Eurostat's data browser writes: the age goes on each row of figures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...cells.age_labels import Kind, age_label
from ...cells.phrases import is_year
from ...cells.values import Content
from ...cells.vocabulary import column_name
from ...files.grid import Grid, place_of

FEW = 5  # ages; under fewer, each sheet may be a table by age that covers a part of life
TOP = 20  # rows, among which the line is


def with_ages_of_sheets(grids: list[Grid]) -> list[Grid]:
    """The grids themselves, unless many have a line such as "Age class | 15 years"."""
    lines = {grid: line for grid in grids if len(grids) >= FEW and (line := _line(grid))}
    if len({grid.text(*line) for grid, line in lines.items()}) < FEW:
        return grids
    return [_with_age(grid, *lines[grid]) if grid in lines else grid for grid in grids]


def _line(grid: Grid) -> tuple[int, int] | None:
    """The row and column of the sheet's one age."""
    for row in np.flatnonzero(np.count_nonzero(grid.codes[:TOP], axis=1) == 2).tolist():
        name, age = grid.filled(row)
        if column_name(grid.text(row, name)) == "age" and grid.origins is None:
            return (row, age) if age_label(grid.cell(row, age)).kind <= Kind.TOTAL else None
    return None


def _with_age(grid: Grid, row: int, column: int) -> Grid:
    height, width = grid.codes.shape
    figures = np.isin(grid.content[:, 1:], (Content.NUMBER, Content.MISSING)).any(axis=1)
    legend = grid.content[:, 0] == Content.MISSING  # ": | not available"
    rows = [at for at in np.flatnonzero(figures & ~legend).tolist() if at > row]
    if rows and all(is_year(grid.text(rows[0], c)) for c in grid.filled(rows[0])[1:]):
        del rows[0]  # the header
    if not rows:
        return grid
    codes = np.column_stack([grid.codes, np.zeros(height, grid.codes.dtype)])
    codes[rows, -1], codes[rows[0] - 1, -1] = grid.codes[row, column], len(grid.cells)
    codes[row] = codes[legend] = 0
    origins = place_of(0, np.arange(height)[:, None], np.arange(width + 1))
    origins[:, -1] = origins[row, column]
    return replace(
        grid.with_cells(["age"]), codes=codes, origins=origins, moved={width: 0}, one_age=True
    )
