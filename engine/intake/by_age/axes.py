"""Find where a sheet has its ages: down one column or several, or across a row."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..cells.age_labels import OLDEST, Age, Kind, age_in_header, age_label
from ..cells.phrases import phrase
from ..cells.values import Content
from ..cells.vocabulary import column_name, key
from ..files.grid import Grid

SAMPLE = 600  # rows that are looked at
NEAR = 200  # columns
WRITTEN = ("range", "above", "words", "until")  # forms that could be nothing but an age


@dataclass(frozen=True)
class AgeColumn:
    column: int
    named: int | None  # the row of its header
    starts: dict[int, float]  # by row
    written: int  # how many different labels it has that are not bare numbers
    score: float
    share: float = 0  # of its cells are ages


def sample_rows(grid: Grid) -> list[int]:
    return list(np.flatnonzero(grid.codes[: SAMPLE * 50].any(axis=1))[:SAMPLE].tolist())


def names_age(cell: object) -> bool:
    said = phrase(str(cell))
    return "age" in said.columns and not said.derived and age_label(cell).kind is Kind.BAD


def age_column(
    grid: Grid,
    column: int,
    rows: list[int],
    stated: bool = False,
    read: Callable[[object], Age] = age_label,
) -> AgeColumn:
    """How much a column looks like the ages. The score is 0 if not at all."""
    cells = {row: grid.cell(row, column) for row in rows if grid.codes[row, column]}
    words = set(np.flatnonzero(grid.content[: rows[-1] + 1, column] == Content.TEXT).tolist())
    words |= {row for row, cell in cells.items() if cell == "x" and _has_symbols(grid, row)}
    numbers = set(np.flatnonzero(grid.content[: rows[-1] + 1, column] == Content.NUMBER).tolist())
    texts = {row: cell for row, cell in cells.items() if row in words}
    headed = (row for row, cell in texts.items() if column_name(cell) == "age" or cell == "x")
    exact = next(headed, None)
    ages = {row: read(cell) for row, cell in cells.items() if exact is None or row > exact}
    starts = {row: age.start for row, age in ages.items() if age.kind is Kind.GROUP}
    if not starts:
        return AgeColumn(column, exact, {}, 0, 0.5 if stated or exact is not None else 0)
    first, last = min(starts), max(starts)
    above = [row for row in texts if row < first and len(grid.filled(row)) > 1]
    named = (
        exact if exact is not None else next((r for r in above[::-1] if names_age(texts[r])), None)
    )
    if named is not None and named > rows[0] and len(grid.filled(named)) == 1:
        over = grid.codes[rows[rows.index(named) - 1]]  # a total, if "Age" is only a subheading
        named = (
            None
            if (np.fmax(grid.figures.point[over], grid.figures.comma[over]) > 2600).any()
            else named
        )
    share = len(starts) / sum(first <= row <= last for row in ages)
    written = len({ages[row] for row in starts if ages[row].form in WRITTEN})
    run = list(dict.fromkeys(starts.values()))
    figures = len(numbers & (ages.keys() - starts.keys()))
    if not stated and not written and figures > len(starts):
        score = 0.5 * (exact is not None)  # a few of its figures are small enough to be ages
    elif stated or exact is not None:
        score = 2.5 if exact is not None and key(cells[exact]) == "x" else 3.0
    elif written >= min(3, len(run)) and len(run) > 1 and share > 0.4:
        score = 2
    elif (
        named is not None
        and share > 0.6
        and not (phrase(texts[named]).measures and run != sorted(run))
    ):
        score = 1.5
    else:
        score = float(_is_age_run(run) and (run[2] != 2 or len(run) > 50))
    return AgeColumn(column, named, starts, written, score, share)


def _has_symbols(grid: Grid, row: int) -> bool:
    """Elsewhere x marks a figure that is withheld."""
    return any(phrase(grid.text(row, column)).letter for column in grid.filled(row)[:9])


def _is_age_run(run: list[float]) -> bool:
    return run[:5] in ([0, 1, 2, 3, 4], [0, 1, 5, 10, 15], [0, 5, 10, 15, 20])


def age_columns(grid: Grid) -> list[AgeColumn]:
    """The columns that could be ages, the best first."""
    found = _among(grid, rows := sample_rows(grid))
    if len(rows) == SAMPLE and not any(len({*each.starts.values()}) > 2 for each in found):
        spread = np.linspace(rows[-1], len(grid.codes) - 1, SAMPLE).astype(int)
        found = _among(grid, sorted({*rows[:9], *spread.tolist()})) or found  # it is sorted by age
    return found


def _among(grid: Grid, rows: list[int]) -> list[AgeColumn]:
    # Far to the right, only a column that has words, or starts as ages do, may be another's ages.
    words = (grid.content[rows] == Content.TEXT).sum(axis=0)
    small = (grid.figures.point[grid.codes[rows]] <= OLDEST).mean(axis=0) > 0.3
    columns = np.flatnonzero((words > 3) | small | (np.arange(len(words)) < NEAR)).tolist()
    found = [age_column(grid, column, rows) for column in columns]
    fullest = max((c.share for c in found if c.score > 1 and c.written > 2), default=0)
    found = [c for c in found if c.score and (c.written or c.share >= fullest * 0.8)]
    found.sort(key=lambda c: (-c.score, -len({*c.starts.values()})))
    for other in found[1:]:  # a label says more than its code
        shared = other.starts.keys() & found[0].starts.keys()
        pairs = {(found[0].starts[row], other.starts[row]) for row in shared}
        agree = all(code == start for code, start in pairs)
        agree &= len(shared) >= len(found[0].starts) - 1 > 0
        paired = (
            len(pairs) == len({code for code, __ in pairs}) == len({start for __, start in pairs})
        )
        coded = paired and len(pairs) > 3 and not found[0].written and other.written > 3
        if (other.written > found[0].written and agree) or coded:
            named = found[0].named if found[0].score > 2 else other.named
            return [replace(other, named=named), *(c for c in found if c is not other)]
        if (
            not shared
            and other.column == found[0].column + 1
            and len(other.starts) > len(found[0].starts)
        ):
            return [replace(other, named=found[0].named)]  # indented under its subtotals
    return found


def worded_column(grid: Grid) -> AgeColumn | None:
    """A column whose cells give the age among other words: "Population aged 0-4, female"."""
    rows = sample_rows(grid)
    columns = np.flatnonzero((grid.content[rows] == Content.TEXT).sum(axis=0) > 2).tolist()
    found = [age_column(grid, column, rows, read=age_in_header) for column in columns[:30]]
    return max((each for each in found if each.written > 2), key=lambda c: c.written, default=None)


def is_age_row(grid: Grid, row: int, numbers: bool) -> int:
    """How many ages run across a row; 0 if it is no row of ages. `numbers` allows bare ones."""
    ages = [age_in_header(grid.cell(row, column)) for column in grid.filled(row)[:1000]]
    if any(re.fullmatch(r"\[[1-9]\]", grid.text(row, c)) for c in grid.filled(row)[:4]):
        return 0  # the columns' numbers
    groups = [age for age in ages if age.kind is Kind.GROUP]
    run = list(dict.fromkeys(age.start for age in groups))
    if (
        len({age.start for age in groups if age.form in WRITTEN}) >= 3
        and len(groups) > len(ages) / 4
    ):
        return len(run)
    regular = (
        len(run) > 4 and run[0] > 1 and len(set(np.diff(run))) == 1 and run[1] - run[0] in (1, 5)
    )
    return len(run) if numbers and (_is_age_run(run) or regular) else 0


def age_row(grid: Grid, best: AgeColumn | None) -> tuple[int, int] | None:
    """The first row that could be of ages, and how many it has."""
    for row in sample_rows(grid)[:60]:
        if best is not None and best.named == row and len(best.starts) < 2:
            starts = [
                age_label(grid.cell(row, c)).start for c in grid.filled(row) if c > best.column
            ]
            if len(starts) > 3 and np.all(np.diff(starts) > 0):
                return row, len(starts)  # "Age", and then rising numbers
        if count := is_age_row(grid, row, numbers=True):
            return row, count
        if np.sum(grid.figures.point[grid.codes[row]] < 1300) > 4:  # the figures have begun
            break
    return None
