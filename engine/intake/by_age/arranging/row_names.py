"""A header that is one cell short, as R writes it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....text import _
from ...cells.age_labels import Kind, age_label
from ...files.grid import Grid
from ...readings import USUAL, Forks, Way
from ..axes import names_age


def with_row_names(grid: Grid, forks: Forks) -> Grid:
    """R writes a name before each row, and no header over it: the others are one too far left."""
    rows = np.flatnonzero(grid.codes.any(axis=1))
    if not grid.delimiter or grid.header is not None or len(rows) < 4 or grid.codes.shape[1] < 3:
        return grid
    header, body = grid.codes[rows[0]], grid.codes[rows[1:]]
    if header[-1] or not header[:-1].all() or not body[:, -1].all():
        return grid
    if len(np.unique(body[:, 0])) < len(body):
        return grid
    first, second = (age_label(cell) for cell in grid.cells[body[0, :2]])
    are_ages = first.start == 0 or (first.kind is Kind.GROUP and first.form != "number")
    if are_ages and first != second and names_age(grid.cells[header[0]]):
        return grid  # the ages are under their header, so each row has a cell too many
    words = _("The first column holds row names, so each header belongs to the next column.")
    if forks.choose("row names", Way(words), USUAL):
        return grid
    grid = grid.with_cells(["row"])
    codes = grid.codes.copy()
    codes[rows[0]] = [len(grid.cells) - 1, *header[:-1]]
    return replace(grid, codes=codes)
