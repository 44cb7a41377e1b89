"""A sheet as a matrix of codes, so that each distinct cell is looked at only once."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from ...blocks import Array, Floats
from ...errors import InputError
from ...excel.book.cells import objects
from ...text import _
from ..cells.values import LARGEST, Content, figure, text_of
from ..cells.vocabulary import column_name

Span = tuple[tuple[int, int], tuple[int, int]]  # first and last (row, column)
WIDE = 200  # columns
DECIMAL = re.compile(r"0\.[0-9]+|[0-9]{1,14}\.(?:[0-9]{1,2}|[0-9]{4,})")  # but not 1.234


class Coded(NamedTuple):
    """A column, as codes into its distinct cells and on into its numbers; -1 is a blank."""

    codes: Array
    cells: Sequence[Any]
    numbers: Floats = np.empty(0)  # those that were converted in bulk


@dataclass(frozen=True)
class Figures:
    """`values.Figure` for each distinct cell."""

    content: Array
    point: Floats
    comma: Floats
    scale: Floats


@dataclass(eq=False)
class Grid:
    name: str  # of the sheet; "" for a text file or a DataFrame
    codes: Array  # (row, column), into `cells`
    cells: Array  # cells[0] is blank
    figures: Figures
    merged: Sequence[Span] = ()
    delimiter: str = ""  # of a text file
    header: int | None = None  # where it is known that one row names the columns
    hidden: bool = False
    one_age: bool = False  # it is one of a sheet for each age
    moved: dict[int, int] = field(default_factory=dict)  # added columns, and where they were
    names: dict[int, str] = field(default_factory=dict)  # of columns that have no header
    titles: tuple[str, ...] = ()  # that the file holds apart from its cells
    origins: Array | None = None  # if the cells were rearranged: the place of each in the file
    # Whether a cell is formatted as a percentage; None if the file's kind does not tell.
    is_percent: Callable[[int, int], bool | None] = field(default=lambda row, column: False)

    @classmethod
    def of_columns(cls, name: str, columns: Iterable[Coded]) -> Grid:
        cells, parts, codes, count = [objects([""])], [_figures([""])], [], 1
        for column, distinct, numbers in columns:
            parts += [_figures(distinct), _plain(numbers)]
            cells += [objects(distinct), numbers]
            new = np.arange(count, count + len(distinct) + len(numbers) + 1, dtype=np.int32)
            count = int(new[-1])
            new[[*np.flatnonzero(parts[-2][0] == Content.BLANK), -1]] = 0
            codes.append(new[column])
        content, *figures = np.concatenate(parts, axis=1)
        matrix = np.array(codes).T if codes else np.zeros((0, 0), dtype=np.int32)
        return cls(name, matrix, np.concatenate(cells), Figures(content.astype(np.int8), *figures))

    @classmethod
    def of_rows(cls, name: str, rows: Sequence[Sequence[Any]]) -> Grid:
        matrix = np.full((len(rows), max(map(len, rows), default=0)), "", dtype=object)
        for index, row in enumerate(rows):
            matrix[index, : len(row)] = row
        if matrix.shape[1] < WIDE:
            return cls.of_columns(name, map(distinct_cells, matrix.T))
        grid = cls.of_columns(name, [distinct_cells(matrix.ravel())])  # quicker all at once
        return replace(grid, codes=grid.codes.reshape(matrix.shape))

    @cached_property
    def content(self) -> Array:
        return np.asarray(self.figures.content[self.codes])

    def cell(self, row: int, column: int) -> Any:
        return self.cells[self.codes[row, column]]

    def text(self, row: int, column: int) -> str:
        return text_of(self.cell(row, column))

    def filled(self, row: int) -> list[int]:
        """The columns in which a row has something."""
        return list(np.flatnonzero(self.codes[row]).tolist())

    def with_cells(self, texts: Sequence[str]) -> Grid:
        """With more distinct cells, at the end, for `codes` to use."""
        pairs = zip(vars(self.figures).values(), _figures(texts), strict=True)
        figures = Figures(*(np.append(old, new.astype(old.dtype)) for old, new in pairs))
        return replace(self, cells=np.append(self.cells, objects(texts)), figures=figures)

    def within(self, area: str) -> Grid:
        """Only the cells of a range such as B4:H30, each still at its address."""
        found = re.fullmatch(
            r"([A-Z]{1,3}[1-9]\d{0,6}):([A-Z]{1,3}[1-9]\d{0,6})", area.upper().replace("$", "")
        )
        if found is None:
            raise InputError(
                _('--range cannot be "{area}": give two corners, such as B4:H30.', area=area)
            )
        corners = np.array([xl_cell_to_rowcol(corner) for corner in found.groups()])
        (top, left), (bottom, right) = corners.min(axis=0), corners.max(axis=0) + 1
        codes = np.zeros_like(self.codes[:bottom, :right])
        codes[top:, left:] = self.codes[top:bottom, left:right]
        return replace(self, codes=codes)

    @cached_property
    def spans(self) -> list[Span]:
        """The merged ranges that start within the cells."""
        height, width = self.codes.shape
        return [span for span in self.merged if span[0][0] < height and span[0][1] < width]


def frame_grid(source: pd.DataFrame) -> Grid:
    frame = source.reset_index() if any(source.index.names) else source
    columns = []
    for index, header in enumerate(frame.columns):
        name = " ".join(map(str, header)) if isinstance(header, tuple) else header
        codes, cells, __ = distinct_cells(frame.iloc[:, index].to_numpy(dtype=object))
        # As text, since pandas' intervals compare equal in ways that no cache expects.
        cells = [str(cell) if isinstance(cell, pd.Interval) else cell for cell in cells]
        columns.append(Coded(np.append(len(cells), codes), [*cells, name]))
    grid = Grid.of_columns("", columns)
    grid.delimiter = ","  # its text is read as that of a plain CSV file is
    grid.header = 0 if "age" in map(column_name, frame.columns) else None
    return grid


def place_of(sheet: int, rows: Array, column: int | Array) -> Array:
    """Cells as single numbers, which sort in reading order."""
    return (sheet << 46) + (rows.astype(np.int64) << 20) + column


def at(places: Any) -> tuple[Any, Any, Any]:
    """The sheet, row and column of places."""
    return places >> 46, (places >> 20) & (2**26 - 1), places & (2**20 - 1)


def letter(column: int) -> str:
    return str(xl_col_to_name(int(column)))


def distinct_cells(column: Array) -> Coded:
    codes, cells = pd.factorize(column)
    distinct = cells.tolist()
    if (0 in distinct or 1 in distinct) and bool in set(map(type, column)):
        # True equals 1, so it would be taken for that number.
        return distinct_cells(objects([str(c).upper() if type(c) is bool else c for c in column]))
    return Coded(codes, distinct)


def _plain(numbers: Floats) -> Floats:
    result = np.ones((4, len(numbers)))
    result[0], result[1:3] = Content.NUMBER, numbers
    return result


def _figures(cells: Sequence[Any]) -> Floats:
    """The rows are content, point, comma and scale. Plain numbers are converted in bulk."""
    result = np.ones((4, len(cells)))
    whole = np.array(
        [type(c) in (float, int) or (type(c) is str and c.isdecimal()) for c in cells], bool
    )
    result[1:3, whole] = objects(cells)[whole].astype(np.float64)
    for index in np.flatnonzero(~whole | ~(np.abs(result[1]) < LARGEST)).tolist():
        cell = cells[index]
        if type(cell) is str and DECIMAL.fullmatch(cell):
            result[1, index], result[2, index] = float(cell), np.nan
        else:
            found = figure(cell)
            result[:, index] = found.content, found.point, found.comma, found.scale
    return result
