"""One column may hold several labels, each under the last, as an outline does."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ....blocks import Array, Flags
from ....text import _
from ...cells.age_labels import Kind, age_label
from ...cells.phrases import is_year, phrase
from ...cells.values import Content, text_of
from ...cells.vocabulary import spelt_sexes, value_meaning
from ...files.grid import Grid, letter
from ...readings import USUAL, Forks, Way
from ..axes import SAMPLE, is_age_row

LEADING = 6  # columns that are looked at


def unmixed(grid: Grid, forks: Forks) -> Grid:
    """A column that is an outline, such as sexes under each age, becomes one for each level."""
    for column in range(min(grid.codes.shape[1] - 1, LEADING) if grid.header is None else 0):
        if beside := _sexes_beside(grid, column):
            return beside
        if _outline(grid, column, SAMPLE) and (found := _outline(grid, column, len(grid.codes))):
            plain = _("Column {column} holds one label.", column=letter(column))
            if not forks.choose(("outline", grid.name), USUAL, Way(plain)):
                return _by_level(grid, column, *found)
    return grid


def _kind(cell: object) -> str:
    """Which label a cell is a value of. "Total" and "Not stated" may be of any."""
    if meaning := value_meaning(cell):
        return "sex" if meaning in ("male", "female") else ""
    if is_year(text_of(cell)):
        return "year"
    said = phrase(text_of(cell))
    if not said.rest and ("residence" in said.labels or said.measure):
        return "indicator" if said.measure else "residence"
    kind = age_label(cell).kind
    return "age" if kind in (Kind.GROUP, Kind.INFANT) else "name" if kind > Kind.TOTAL else ""


def _again(grid: Grid, rows: Array, column: int) -> Flags:
    """Which of the later columns repeat this one, but for a title or two."""
    cells = grid.cells[grid.codes[rows[:30], column:]]
    return np.asarray((cells[:, 1:] == cells[:, :1]).sum(axis=0) > 0.8 * len(cells))


def _outline(grid: Grid, column: int, height: int) -> tuple[Array, Array, list[str]] | None:
    """The rows of an outline, the level of each from 0, and the kind of label on each level."""
    rows = np.flatnonzero(grid.codes[:height, column])
    right = np.where(_again(grid, rows, column), Content.BLANK, grid.content[rows, column + 1 :])
    alone = np.asarray(~right.any(axis=1))
    figures = ((right != Content.BLANK) & (right != Content.TEXT)).any(axis=1)
    figures &= (right == Content.TEXT).sum(axis=1) * 2 <= np.count_nonzero(right, axis=1)
    for row in rows[figures][:3].tolist():  # a header may be of numbers, and may come again
        cells = [grid.text(row, c) for c in grid.filled(row) if c > column]
        heading = all(map(is_year, cells)) or is_age_row(grid, row, numbers=True)
        if heading and _kind(grid.cell(row, column)) == "name":
            figures &= (grid.codes[rows] != grid.codes[row]).any(axis=1)
    line = np.cumsum(grid.codes[:height].any(axis=1))[rows]
    heads, adjoins = np.zeros_like(alone), np.diff(line) == 1
    for depth in range(3):  # the first words over the figures may be a title
        above = alone & np.append((figures | heads)[1:] & adjoins, False)
        for at in np.flatnonzero(above & ~heads & (np.cumsum(figures) == 0)) if depth else ():
            above[at] = len(grid.text(rows[at], column).split()) < 5
        heads |= above
    rows, alone = rows[figures | heads], alone[figures | heads]
    codes = grid.codes[rows, column]
    index, distinct = pd.factorize(codes)
    if len(distinct) == len(codes):
        return None
    numbers = grid.cells[distinct[grid.figures.content[distinct] != Content.TEXT]]
    if any(_kind(cell) == "name" for cell in numbers):
        return None  # a column of figures
    kinds = np.array([_kind(cell) for cell in grid.cells[distinct]])
    # The further in a label is, the more often each of its values comes again.
    times = np.bincount(index)
    found = {
        kind: float(np.median(times[kinds == kind]))
        for kind in ("name", "indicator", "year", "residence", "age", "sex")
        if np.sum(kinds == kind) > {"age": 2, "name": 0}.get(kind, 1)
    }
    if "name" in found and len(found) > 1 and not _is_level(kinds[index], "name", alone):
        del found["name"]  # a header, a remark or a subtotal
    order = sorted(found, key=found.__getitem__)
    if len(order) < 2 or any(found[b] < found[a] * 1.5 for a, b in pairwise(order)):
        return None
    level = np.array([order.index(kind) if kind in order else -1 for kind in kinds])[index]
    over = (level >= 0) & (level < len(order) - 1)
    if order[1:] == ["age"] or (alone[over].all() and "age" not in order[:-1]):
        return None  # blocks under their names, which `layout` reads
    return rows, _with_totals(level, alone, len(order)), order


def _with_totals(level: Array, alone: Flags, depth: int) -> Array:
    """The levels of "Total" and other words of no one label: each opens a run or closes one."""
    known, level = np.flatnonzero(level >= 0), level.copy()
    ends = np.diff(level[known], append=-1) < 0
    closed = np.diff(known, append=len(level)) > 1
    closes = [
        2 * np.sum(closed[own]) > own.sum()
        for own in (ends & (level[known] == each) for each in range(depth))
    ]
    is_known = level >= 0
    for at in np.flatnonzero(~is_known).tolist():
        above = level[at - 1] if at else -1
        ahead = int(np.argmax(is_known[at:]))  # rows to the next known label, or 0 if there is none
        if at and alone[at - 1]:
            level[at] = min(above + 1, depth - 1)
        elif at and is_known[at - 1] and closes[above] and not alone[at]:
            level[at] = above
        else:
            level[at] = max(level[at + ahead] - ahead, 0) if ahead else max(above - 1, 0)
    return level


def _is_level(kinds: Array, kind: str, alone: Flags) -> bool:
    """Whether names head other labels throughout, or stand under most of them."""
    own, known = kinds == kind, (kinds != kind) & (kinds != "")
    heading = own[:-1] & ~own[1:]
    under = known[:-1] & ~own[1:] & (kinds[1:] == kinds[:-1])
    return bool(heading.sum() > 1 and (heading.sum() == own.sum() or under.sum() * 2 < known.sum()))


def _by_level(grid: Grid, column: int, rows: Array, level: Array, order: list[str]) -> Grid:
    """Each row gets the labels that it stands under, and "total" for those that stand under it."""
    grid, width = grid.with_cells(["total"]), grid.codes.shape[1]
    stays = order.index(next((kind for kind in ("age", "name") if kind in order), order[0]))
    places = [*range(width, width + len(order) - 1)]
    places.insert(stays, column)
    codes = np.pad(grid.codes, ((0, 0), (0, len(order) - 1)))
    own, at = grid.codes[rows, column], np.arange(len(rows))
    again = column + 1 + np.flatnonzero(_again(grid, rows, column))
    # Tables side by side share the first one's outline.
    codes[:, again] *= grid.cells[codes[:, again]] != grid.cells[codes[:, column, None]]
    alone = ~codes[rows, column + 1 :].any(axis=1)
    for depth, place in enumerate(places):
        last = np.maximum.accumulate(np.where(level <= depth, at, 0))
        codes[rows, place] = np.where(level[last] == depth, own[last], len(grid.cells) - 1)
    codes[rows[alone], column:] = 0
    names = {place: kind for place, kind in zip(places, order, strict=True) if kind != "name"}
    return replace(grid, codes=codes, moved={p: column for p in places if p != column}, names=names)


def _sexes_beside(grid: Grid, column: int) -> Grid | None:
    """The nation's sexes stand under its name, and each area's in the next column: move them."""
    if column + 1 >= grid.codes.shape[1] or len(grid.codes) > 50_000:
        return None
    own, beside = grid.codes[:, column], grid.codes[:, column + 1]
    figures = (grid.content[:, column + 2 :] == Content.NUMBER).any(axis=1)
    rows = np.flatnonzero(figures & (own != 0) & (beside == 0))
    if not 1 < len(rows) < 100 or not {"male", "female"} <= set(_meanings(grid, beside[figures])):
        return None
    meanings = _meanings(grid, own[rows])
    if not {"male", "female"} <= set(meanings):
        return None
    rows, codes = rows[meanings.astype(bool)], grid.codes.copy()
    known = np.unique(beside[figures & (beside != 0)])
    spelt = spelt_sexes(map(str, grid.cells[known]))
    same = {value_meaning(spelt.get(str(grid.cells[c]), grid.cells[c])): c for c in known}
    codes[rows, column] = 0
    codes[rows, column + 1] = [same.get(value_meaning(grid.cells[c]), c) for c in own[rows]]
    for row in rows.tolist():
        if grid.filled(row - 1) == [column]:
            codes[row, column], codes[row - 1, column] = own[row - 1], 0
    merged = [span for span in grid.spans if span[0][0] not in rows]
    return replace(grid, codes=codes, merged=merged)


def _meanings(grid: Grid, codes: Array) -> Array:
    distinct, index = np.unique(codes, return_inverse=True)
    cells = grid.cells[distinct]
    return np.array([value_meaning(c) if isinstance(c, str) else None for c in cells])[index]
