"""Labels that are out of their place: two in one column, or a header that is one cell short."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...blocks import Array
from ...text import _
from ..cells.age_labels import Kind, age_in_header, age_label
from ..cells.values import Content
from ..cells.vocabulary import spelt_sexes, value_meaning
from ..files.grid import Grid
from ..readings import USUAL, Forks, Way
from .axes import names_age

CODED_AGE = re.compile(
    r"([^\W\d_]+)[_.]?(\d\d(?=\d\d$)|\d{1,3})"
    r"(?:(?:[_.-]|to|a)?(\d{1,3})|_?(\+|plus|p|up|ov|over|mas))?",
    re.IGNORECASE,
)
LEADING = 6  # columns that are looked at


def unmixed(grid: Grid) -> Grid:
    """The sexes go to a further column, and the label over them is put on their rows."""
    for column in range(min(grid.codes.shape[1], LEADING) if grid.header is None else 0):
        if beside := _sexes_beside(grid, column):
            return beside
        if _find(grid, column, 600) and (found := _find(grid, column, len(grid.codes))):
            return _moved(grid, column, *found)
        if found := _under_ages(grid, column):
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


def _under_ages(grid: Grid, column: int) -> tuple[Array, Array] | None:
    """Ages that are headings on rows of their own, and the rows of figures under them."""
    rows = np.flatnonzero(grid.codes[:600, column])
    if grid.codes[rows, column + 1 :].any(axis=1).sum() > len(rows) - 2:
        return None
    rows = np.flatnonzero(grid.codes[:, column])
    alone = ~grid.codes[rows, column + 1 :].any(axis=1)
    inner = (grid.content[rows, column + 1 :] == Content.NUMBER).any(axis=1)
    outer = alone & np.roll(inner, -1)
    inner &= np.cumsum(outer) > 0
    codes = grid.codes[rows, column]
    if len(set(codes[outer])) < 5 or not _are_ages(grid, codes[outer][:200]):
        return None
    if _are_ages(grid, codes[inner][:200]):
        return None
    return rows[outer], rows[inner]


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
    grid = grid.with_cells(["total"])
    codes = np.column_stack([grid.codes, np.zeros(len(grid.codes), grid.codes.dtype)])
    codes[inner, -1] = codes[inner, column]
    codes[inner, column] = codes[outer[np.searchsorted(outer, inner) - 1], column]
    alone = ~codes[outer, column + 1 :].any(axis=1)
    codes[outer[alone], column], codes[outer[~alone], -1] = 0, len(grid.cells) - 1
    if sex_is_outer:
        rows = np.concatenate([outer, inner])
        codes[rows, column], codes[rows, -1] = codes[rows, -1], codes[rows, column]
    return replace(grid, codes=codes, moved={codes.shape[1] - 1: column})


def with_coded_ages(grid: Grid) -> Grid:
    """Headers such as Dra0, Dra1, ... or m_0_4, m_5_9, ... are ages, if they run as ages do."""
    for row in np.flatnonzero(grid.codes[:20].any(axis=1)).tolist():
        columns = np.flatnonzero(grid.content[row] == Content.TEXT).tolist()
        stems: dict[str, dict[int, str]] = {}
        for column in columns if 10 < len(columns) < 1000 else ():
            text = grid.text(row, column)
            if (found := CODED_AGE.fullmatch(text)) and age_in_header(text).kind is Kind.BAD:
                end = "+" if found[4] else f"-{found[3]}" if found[3] else ""
                stems.setdefault(found[1], {})[column] = f"{found[2]}{end}"
        runs = {stem: ages for stem, ages in stems.items() if _is_whole_run(list(ages.values()))}
        words = {stem: value_meaning(stem[-1:]) if runs.keys() - {stem} else "" for stem in runs}
        if runs and None not in words.values() and len(set(words.values())) == len(runs):
            plain = {
                c: f"{words[s]} {age} years".strip() for s in runs for c, age in runs[s].items()
            }
            codes = grid.codes.copy()
            codes[row, list(plain)] = np.arange(len(plain)) + len(grid.cells)
            return replace(grid.with_cells(list(plain.values())), codes=codes)
    return grid


def _is_whole_run(labels: list[str]) -> bool:
    """From 0 to old age. Weeks and numbered questions start at 1."""
    starts = [age_label(label).start for label in labels]
    steps = set(np.diff(starts).tolist())
    return len(starts) > 10 and starts[0] == 0 and starts[-1] >= 60 and steps <= {1, 4, 5, 10}
