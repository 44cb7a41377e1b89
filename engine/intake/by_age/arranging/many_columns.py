"""Hundreds of populations side by side are put one under another, and then read all at once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Array
from ...cells.age_codes import in_words
from ...cells.age_labels import Kind, age_in_header
from ...cells.phrases import phrase
from ...cells.values import Content, text_of
from ...cells.vocabulary import is_label
from ...files.grid import Grid, place_of

MANY = 200  # populations; fewer are read where they stand
SAMPLE = 40  # names that are looked at, besides those at the ends


def stacked(grid: Grid) -> Grid:
    """The grid itself, unless it is one block whose names head like sets of columns."""
    if grid.codes.shape[1] < MANY or grid.origins is not None or grid.moved:
        return grid
    words = (grid.content == Content.TEXT).sum(axis=1)
    figures = np.count_nonzero(grid.codes, axis=1) - words
    body = np.flatnonzero((figures > words) & (np.cumsum(words >= MANY) > 0))
    top = int(np.argmax(words >= MANY))
    if len(body) < 3 or np.ptp(body) >= len(body):
        return grid
    for row in range(top, int(body[0])):
        found = _names(grid, row, int(body[0]))
        if found and not grid.codes[body[-1] + 1 :, sum(found) :].any():
            return _stack(grid, row, body, *found)
    return grid


def _names(grid: Grid, row: int, end: int) -> tuple[int, int] | None:
    """The first column under a name of the user's own, and how many columns each name has."""
    codes = grid.codes[row]
    starts = np.flatnonzero((codes != 0) & (codes != np.roll(codes, 1)))
    starts = starts[starts >= np.argmax(grid.content[end] == Content.NUMBER)]
    starts = starts[
        next((at for at, c in enumerate(starts[:9]) if _is_name(grid.cell(row, c))), 0) :
    ]
    size = int(starts[1] - starts[0]) if len(starts) >= MANY else 0
    if not size or not np.array_equal(starts, np.arange(starts[0], len(codes) - size + 1, size)):
        return None
    left, looked = int(starts[0]), [*starts[:: len(starts) // SAMPLE], *starts[-5:]]
    others = np.delete(grid.codes[:end, left:], row, axis=0)
    alike = (others == np.tile(others[:, :size], len(codes))[:, : others.shape[1]]) | (others == 0)
    named = all(_is_name(grid.cell(row, column)) for column in looked)
    whole = (len(codes) - left) % size == 0 and len(pd.unique(codes[starts])) == len(starts)
    # A figure before the names, such as a total, would be repeated for each.
    before = np.nan_to_num(grid.figures.point[grid.codes[end:, :left]]).max(initial=0)
    if not (named and whole and alike.all() and before < 2600):
        return None
    stubs = grid.cells[grid.codes[:end, :left].ravel()]
    if any("age" in phrase(text_of(cell)).columns for cell in stubs):
        return left, size  # the ages run down, so District 0, District 1 are no codes for them
    return None if in_words([grid.text(row, c) for c in starts[:MANY]]) else (left, size)


def _is_name(cell: object) -> bool:
    said = phrase(text_of(cell))
    numbered = any(map(is_label, said.columns)) and "year" not in said.columns  # District 1950
    is_free = said.is_free or (numbered and not said.measures and "sex" not in said.labels)
    is_free = is_free and not said.derived and "age" not in said.columns
    return is_free and age_in_header(cell).kind is Kind.BAD


def _stack(grid: Grid, row: int, body: Array, left: int, size: int) -> Grid:
    count, end = (grid.codes.shape[1] - left) // size, int(body[0])
    rows = np.concatenate(
        [np.arange(end), np.tile(body, count), np.arange(body[-1] + 1, len(grid.codes))]
    )
    first = np.full(len(rows), left)
    own = slice(end, end + count * len(body))
    first[own] += np.repeat(np.arange(count) * size, len(body))
    columns = np.column_stack(
        [np.tile(np.arange(left), (len(rows), 1)), first, first[:, None] + np.arange(size)]
    )
    codes = grid.codes[rows[:, None], columns]
    codes[:, left] = 0
    codes[own, left] = grid.codes[row, first[own]]
    codes[row, left + 1 :] = len(grid.cells) + 1 if size == 1 and row == end - 1 else 0
    codes[end - 1, left] = len(grid.cells)
    moved = {left + at: left + max(at - 1, 0) for at in range(size)}
    return replace(
        grid.with_cells(["category", "value"]),
        codes=codes,
        merged=[span for span in grid.spans if span[1][1] < left and span[1][0] < end],
        origins=place_of(0, rows[:, None], columns),
        moved=moved | {left + size: grid.codes.shape[1] - 1},
    )
