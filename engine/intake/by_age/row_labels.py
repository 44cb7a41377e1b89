"""The columns that label rows, where a label may be written on its first row only."""

from __future__ import annotations

import numpy as np

from ...blocks import Array, Rows
from ...text import _
from ..cells.age_labels import Age, Kind, age_in_header, age_label
from ..cells.values import text_of
from ..cells.vocabulary import is_remark, value_meaning
from ..files.grid import Grid, letter
from ..readings import USUAL, Way
from .columns import Asked
from .layout import age_codes
from .panels import Panel


class Words:
    """A number for each distinct label and age, so that sheets can be compared. 0 is blank."""

    def __init__(self) -> None:
        self.texts: dict[str, int] = {"": 0}
        self.cells: dict[str, int] = {"": 0}
        self.ages: list[Age] = [age_label("")]
        self.guessed: list[int] = []  # ages whose words are not known, and were told by their place

    def of_text(self, text: str) -> int:
        return self.texts.setdefault(text, len(self.texts))

    def of_age(self, cell: object) -> int:
        if (text := text_of(cell)) not in self.cells:
            self.cells[text] = len(self.ages)
            self.ages.append(age_in_header(cell))
        return self.cells[text]

    def of_cells(self, grid: Grid, codes: Array, ages: bool = False) -> Array:
        low = int(codes[codes > 0].min(initial=codes.max(initial=0)))
        shifted = np.maximum(codes - (low - 1), 0) if low else codes
        used = np.flatnonzero(np.bincount(shifted))
        cells = grid.cells[np.where(used > 0, used + (low - 1), 0)].tolist()
        numbers = np.zeros(used.max(initial=0) + 1, np.int32)
        numbers[used] = [self.of_age(c) if ages else self.of_text(text_of(c)) for c in cells]
        return numbers[shifted]


def _filled_down(codes: Array) -> Array:
    return codes[np.maximum.accumulate(np.where(codes != 0, np.arange(len(codes)), 0))]


def _within(codes: Array, outer: Array | None) -> Array:
    """Filled down, but not into another region: its total row has no district."""
    if outer is None:
        return _filled_down(codes)
    new = np.append(True, outer[1:] != outer[:-1])
    ends = new & (codes == 0) & (np.mean(codes[new] != 0) > 0.5)
    return np.maximum(_filled_down(np.where(ends, -1, codes)), 0)


def row_ages(panel: Panel, words: Words) -> Array:
    """For each row of the sheet, the number of its age."""
    grid, rows = panel.grid, panel.rows
    ages = np.zeros(len(grid.codes), np.int32)
    if panel.age is None:
        return ages
    codes = age_codes(panel)[rows]
    blank = codes == 0
    # An age with a row for each sex may be written once.
    if blank.mean() > 0.4 and not (codes[1:] == codes[:-1])[~blank[1:]].any():
        centred = _centred(panel, panel.age, codes, None)
        codes = _filled_down(codes) if centred is None else centred
    ages[rows] = words.of_cells(grid, codes, ages=True)
    _continue_infancy(ages, rows, words)
    ages[list(panel.heads)] = words.of_age("total")
    for row in rows[codes == 0][:50000].tolist():  # a total may be named in another column
        cell = grid.cell(row, grid.filled(row)[0])
        if value_meaning(cell) == "total":
            ages[row] = words.of_age("total")
        elif age_label(cell).form == "range":
            ages[row] = words.of_age(cell)
    return ages


def _continue_infancy(ages: Array, rows: Rows, words: Words) -> None:
    """In "0 weeks, 1, 2, 3 months, 6, 0 years" the bare numbers are not years."""
    infant = np.array([age.kind is Kind.INFANT for age in words.ages])
    for at in np.flatnonzero(infant[ages[rows]]).tolist():
        after = [words.ages[number] for number in ages[rows[at + 1 : at + 14]]]
        end = next((i for i, age in enumerate(after) if age.start == 0), 0)
        if all(age.form == "number" or age.kind is Kind.INFANT for age in after[:end]):
            ages[rows[at : at + end + 1]] = ages[rows[at]]


def _centred(panel: Panel, column: int, own: Array, ages: Array | None) -> Array | None:
    """Labels that stand half way down their rows, put on each. None if they do not."""
    written = np.flatnonzero(own)
    if len(written) < 1 + (panel.age is None) or own[0]:
        return None
    size = len(own) // len(written)
    if np.array_equal(written, np.arange(written[0], len(own), size)) and not len(own) % size:
        return np.repeat(own[written], size) if written[0] < size else None
    codes = panel.grid.codes[panel.rows]
    inner = [codes[:, c] for c in panel.used if column < c and c not in panel.is_numeric]
    for cells in (*inner, *([] if ages is None or panel.age is None else [ages[panel.rows]])):
        rounds = np.cumsum((cells == cells[0]) & (cells != np.append(-1, cells[:-1]))) - 1
        if np.array_equal(rounds[written], np.arange(rounds[-1] + 1)):
            return np.asarray(own[written][rounds])
    return None


def stub_codes(
    panel: Panel,
    column: int,
    name: str,
    ages: Array,
    asked: Asked,
    words: Words,
    outer: Array | None,
) -> Array:
    """A column's codes for each row of the sheet, with the labels that are implied put in.

    `outer` holds those of the labels on its left, if there are any.
    """
    grid, rows = panel.grid, panel.rows
    codes = grid.codes[:, column].copy()
    if is_remark(name) or name in ("n", "age", *asked.schema.texts) or codes[rows].all():
        return codes
    for (top, left), (bottom, __) in grid.spans:
        if left == column and top < len(codes):
            codes[top : bottom + 1] = codes[top]
    own = codes[rows]
    once = not ((own[1:] == own[:-1]) & (own[1:] != 0)).any()
    if not once:  # but some populations may have it once, and others on each row
        start = np.array([age.start if age.kind is Kind.GROUP else 999 for age in words.ages])
        run = np.cumsum(np.diff(start[ages[rows]], prepend=0) < 0)  # of rising ages
        first = np.unique(run, return_index=True)[1]
        lone = (np.bincount(run, own != 0) == 1) & (own[first] != 0) & (panel.age is not None)
        codes[rows] = np.where(lone[run], own[first][run], own)
    elif own[0]:
        blank = _(
            "Blank cells in column {column} are not filled from above.", column=letter(column)
        )
        if not asked.forks.choose(("fill", grid.name, column), USUAL, Way(blank)):
            codes[rows] = _within(own, None if outer is None else outer[rows])
    elif (centred := _centred(panel, column, own, ages)) is not None:
        codes[rows] = centred
    return codes
