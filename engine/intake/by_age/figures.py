"""The numbers of a measure: which mark is decimal is settled from the file's own evidence."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...blocks import Array, Flags, Floats
from ...text import _
from ..cells.age_labels import Kind
from ..cells.values import Content, mark_beside_whole
from ..cells.vocabulary import is_count
from ..files.grid import Grid, at
from ..tidy import Faults, Place, Reading
from .account import Account
from .long import NOWHERE, Long

MANY = 10  # figures, for all to have three digits after the mark by more than chance
Where = Callable[[int], Place]  # a place, for a message


@dataclass
class Numbers:
    values: Floats
    content: Array


@dataclass
class _Column:
    """One measure on one sheet."""

    name: str
    rows: Array
    codes: Array
    point: Floats
    comma: Floats

    @property
    def doubtful(self) -> Flags:
        return np.asarray(np.abs(self.point - self.comma) > 0)

    @property
    def votes(self) -> Array:
        """How many cells can be read only with a decimal point, and only with a comma."""
        point, comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        return np.array([np.sum(point & ~comma), np.sum(comma & ~point)])


def read_numbers(
    long: Long, grids: list[Grid], reading: Reading, where: Where, faults: Faults, account: Account
) -> dict[str, Numbers]:
    result = {
        n: Numbers(np.full(len(long), np.nan), np.zeros(len(long), np.int8)) for n in long.factors
    }
    located = {name: at(long.places[name]) for name in result}
    for index, grid in enumerate(grids):
        columns = []
        for name, (sheet, row, column) in located.items():
            rows = np.flatnonzero((sheet == index) & (long.places[name] != NOWHERE))
            codes = grid.codes[row[rows], column[rows]]
            columns.append(
                _Column(name, rows, codes, grid.figures.point[codes], grid.figures.comma[codes])
            )
        for each in columns:
            mark = reading.decimal or _mark(each, columns, long, grid)
            if mark is None and (mark := _as_persons(each, long)):
                account.warnings.append(_as_read(each, grid, mark))
            if mark is None:
                first = int(each.doubtful.argmax())
                faults.add(
                    where(long.places[each.name][each.rows[first]]).whole_file(),
                    _(
                        '{name} "{text}" may be {point} or {comma}. Say which mark is decimal'
                        " with --decimal point or --decimal comma.",
                        name=each.name,
                        text=str(grid.cells[each.codes[first]]).strip(),
                        point=f"{each.point[first]:g}",
                        comma=f"{each.comma[first]:g}",
                    ),
                )
            elif mark == "comma" and (each.doubtful.any() or each.votes[1]):
                account.notes.append(_("The decimal mark is a comma."))
            _convert(
                each, grid, mark or "point", long.factors[each.name][each.rows], result[each.name]
            )
    faults.stop()
    return result


def _convert(column: _Column, grid: Grid, mark: str, factor: Floats, numbers: Numbers) -> None:
    values = column.point if mark == "point" else column.comma
    scale, content = grid.figures.scale[column.codes], grid.figures.content[column.codes]
    factor = np.where(scale == 1, factor, scale)  # 25% under the header "%" is not divided twice
    if (factor != 1).any():  # 431 / 100000 is exact where 431 * 0.00001 is not
        values = np.where(
            factor < 1, values / np.round(1 / factor, 6), np.round(values * factor, 9)
        )
        values = np.where(factor == 1, column.point if mark == "point" else column.comma, values)
    wrong = (content == Content.NUMBER) & (
        np.isnan(values) | ((scale != 1) & is_count(column.name))
    )
    numbers.values[column.rows] = np.where(wrong, np.nan, values)
    numbers.content[column.rows] = np.where(wrong, Content.TEXT, content)


def _by_votes(votes: Array) -> str | None:
    return None if not votes.any() else "point" if votes[0] >= votes[1] else "comma"


def _mark(column: _Column, columns: list[_Column], long: Long, grid: Grid) -> str | None:
    if (mark := _by_votes(column.votes)) or not column.doubtful.any():
        return mark or "point"
    found = {_by_votes(each.votes) or _by_totals(each, long) for each in columns} - {None}
    if not found and not (grid.delimiter == "," and _has_points(column)):
        found = {_by_neighbours(each, long) for each in columns} - {None}
    if len(found) == 1:
        return _by_totals(column, long) or found.pop()
    # In a plain CSV file a point is a decimal point, unless whole counts say otherwise.
    plain = grid.delimiter == "," and _has_points(column)
    return (
        "point"
        if plain and (_by_neighbours(column, long) != "comma" or column.doubtful.sum() < 2)
        else None
    )


def _as_persons(column: _Column, long: Long) -> str | None:
    """58,263 people are as many if the mark is decimal, as the table is then in thousands."""
    doubtful, has_unit = column.doubtful, long.factors[column.name][column.rows] != 1
    if column.name != "population" or doubtful.sum() < MANY or has_unit.any():
        return None
    is_whole = (column.point[doubtful] > column.comma[doubtful]).all()
    return "point" if is_whole else "comma" if _has_points(column) else None


def _as_read(column: _Column, grid: Grid, mark: str) -> str:
    first = int(column.doubtful.argmax())
    text, value = grid.cells[column.codes[first]], getattr(column, mark)[first]
    return _('"{header}" is taken as {measure}.', header=str(text).strip(), measure=f"{value:.0f}")


def _has_points(column: _Column) -> bool:
    return bool(np.all((np.abs(column.point) < np.abs(column.comma))[column.doubtful]))


def _by_totals(column: _Column, long: Long) -> str | None:
    """The reading under which the ages add up to their printed totals."""
    kind = long.kind[column.rows]
    if not (is_count(column.name) and column.doubtful.any() and (kind == Kind.TOTAL).any()):
        return None
    fits = [
        mark
        for mark, values in (("point", column.point), ("comma", column.comma))
        if np.isclose(
            np.nansum(values[kind <= Kind.UNKNOWN]),
            np.nansum(values[kind == Kind.TOTAL]),
            rtol=0.01,
        )
    ]
    return fits[0] if len(fits) == 1 else None


def _by_neighbours(column: _Column, long: Long) -> str | None:
    """Beside 987 and 45, 1,234 is a whole number too. A rate or an expectancy never is."""
    doubtful = column.doubtful
    if not doubtful.any():
        return None
    large = np.fmax(column.point, column.comma)[doubtful]
    if np.array_equal(large, column.point[doubtful]):
        as_large, as_small = "point", "comma"
    elif np.array_equal(large, column.comma[doubtful]):
        as_large, as_small = "comma", "point"
    else:
        return None
    if column.name in ("ex", "ax", "hale") or (
        column.name in ("mx", "qx", "px") and long.factors[column.name][column.rows].min() >= 0.001
    ):
        return as_small
    if column.name == "lx" and large.max() == 100_000:
        return as_large
    return mark_beside_whole(column.point, column.comma)
