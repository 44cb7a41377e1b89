"""A column that holds two labels, one under the other: a year or an age, then each sex."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...blocks import Array
from ..cells.age_labels import Kind, age_label
from ..cells.values import Content
from ..cells.vocabulary import value_meaning
from ..files.grid import Grid

LEADING = 6  # columns that are looked at


def unmixed(grid: Grid) -> Grid:
    """The sexes go to a further column, and the label over them is put on their rows."""
    for column in range(min(grid.codes.shape[1], LEADING) if grid.header is None else 0):
        if _find(grid, column, 600) and (found := _find(grid, column, len(grid.codes))):
            return _moved(grid, column, *found)
        if heads := _heads(grid, column):
            return _moved(grid, column, *heads, sex_is_outer=True)
    return grid


def _find(grid: Grid, column: int, height: int) -> tuple[Array, Array] | None:
    """The rows of the outer label, and those of the sexes under them."""
    rows = np.flatnonzero(grid.codes[:height, column])
    codes = grid.codes[rows, column]
    meaning = _meanings(grid, codes)
    sex = (meaning == "male") | (meaning == "female")
    pairs = np.sum(sex[1:] & sex[:-1] & (meaning[1:] != meaning[:-1]))
    if pairs < 2:
        return None
    right = grid.content[rows, column + 1 :]
    alone = np.asarray(~right.any(axis=1))
    figures = ((right != Content.BLANK) & (right != Content.TEXT)).any(axis=1)
    # "Total" is a sex after a label with no figures, or where no sex follows it.
    vague = (meaning == "total") | (meaning == "unknown")
    named = np.roll(alone & ~sex & ~vague, 1) | (np.roll(alone & vague, 1) & ~alone)
    inner = figures & (sex | (vague & (named | (~np.roll(sex, -1) & np.roll(sex, 1)))))
    outer = ~inner & np.roll(inner, -1) & (figures | alone)
    own = outer & ~vague
    if len(set(codes[own])) < 2 or own.sum() * 2 < pairs:
        return None
    if np.all(alone[outer]) and not _are_ages(grid, codes[own]):
        return None  # label rows, which need no help
    return rows[outer], rows[inner & (np.cumsum(outer) > 0)]


def _heads(grid: Grid, column: int) -> tuple[Array, Array] | None:
    """Rows that hold each sex's totals, and the rows under them, which are the same for each."""
    rows = np.flatnonzero(grid.codes[:5000, column])
    rows = rows[(grid.content[rows, column + 1 :] == Content.NUMBER).sum(axis=1) > 4]
    if not 3 < len(rows) < 4000:
        return None
    codes = grid.codes[rows, column]
    meaning = _meanings(grid, codes)
    sex = (meaning == "male") | (meaning == "female")
    first = np.flatnonzero(sex)
    if len(first) != 2 or meaning[first[0]] == meaning[first[1]] or first[1] + 1 == len(rows):
        return None
    under = codes[first[0] + 1 : first[1]]
    if not len(under) or under[0] != codes[first[1] + 1] or _are_ages(grid, under):
        return None
    outer = sex | ((meaning == "total") & (np.roll(codes, -1) == under[0]))
    return (rows[outer], rows[~outer]) if outer[0] else None


def _meanings(grid: Grid, codes: Array) -> Array:
    distinct, index = np.unique(codes, return_inverse=True)
    cells = grid.cells[distinct]
    return np.array([value_meaning(c) if isinstance(c, str) else None for c in cells])[index]


def _are_ages(grid: Grid, codes: Array) -> bool:
    return sum(age_label(cell).kind is Kind.GROUP for cell in grid.cells[codes]) * 2 > len(codes)


def _moved(grid: Grid, column: int, outer: Array, inner: Array, sex_is_outer: bool = False) -> Grid:
    grid = grid.with_cell("total")
    codes = np.column_stack([grid.codes, np.zeros(len(grid.codes), grid.codes.dtype)])
    codes[inner, -1] = codes[inner, column]
    codes[inner, column] = codes[outer[np.searchsorted(outer, inner) - 1], column]
    alone = ~codes[outer, column + 1 :].any(axis=1)
    codes[outer[alone], column], codes[outer[~alone], -1] = 0, len(grid.cells) - 1
    if sex_is_outer:
        rows = np.concatenate([outer, inner])
        codes[rows, column], codes[rows, -1] = codes[rows, -1], codes[rows, column]
    return replace(grid, codes=codes, moved={codes.shape[1] - 1: column})
