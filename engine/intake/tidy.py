"""What a command asks of a table, and the tidy table that it gets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from xlsxwriter.utility import xl_rowcol_to_cell

from ..blocks import Array, Blocks, Floats
from ..errors import TableError
from ..text import _

LONGEST_LABEL = 2000  # characters, so that several still fit in one cell of a workbook
TOO_LONG = f"a label of over {LONGEST_LABEL:,} characters is too long for a workbook. Shorten it."
LISTED = 200  # faults; a wholly wrong file would otherwise fill the screen


@dataclass(frozen=True)
class Measure:
    """A column of numbers, and the range that they must lie in."""

    name: str
    low: float = 0
    high: float = np.inf
    remedy: str = "Correct it."  # for a number above the range


@dataclass(frozen=True)
class Schema:
    measures: tuple[Measure, ...]
    # Columns that, with age, tell one population's rows apart, such as cause or year.
    keys: tuple[str, ...] = ()
    # "groups": each age starts a group, once in each population. "none": there is no age.
    age: Literal["groups", "none"] = "groups"
    table: str = "input"  # its name in a halebook workbook
    unknown_age: bool = False  # rows of unknown age are kept, last in their block, with age NaN
    texts: tuple[str, ...] = ()  # optional columns that are kept as text, and are never labels
    shows: bool = False  # for `read`: a measure that is in doubt is left out, if there are others
    resumes: bool = False  # from a workbook of ours, take the inputs and never corrected counts
    widths: bool = False  # keep column `n`: the stated width, infinite if open, else NaN


@dataclass(frozen=True)
class Cell:
    """Where a figure was read. The tidy value is the cell's number times `factor`."""

    sheet: str  # "" for a text file or a DataFrame
    row: int  # from 0, like the column
    column: int
    factor: float = 1.0  # 1000 for "in thousands", 0.01 for per cent

    @property
    def address(self) -> str:
        return str(xl_rowcol_to_cell(self.row, self.column))


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a file leaves open."""

    sheet: str | None = None
    by: tuple[str, ...] | None = None
    range: str | None = None
    measure: str | None = None
    column: tuple[str, ...] = ()  # NAME=COLUMN, like the next
    unit: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    dash: str | None = None
    totals: str | None = None
    reading: object = None  # a file of saved answers
    is_second: bool = False  # a further file, which the reading options do not reach
    also_labels: tuple[str, ...] = ()  # labels of the main input, where a second file has them

    def pairs(self, option: str) -> list[tuple[str, str]]:
        """The two sides of each NAME=VALUE."""
        sides = (item.partition("=") for item in getattr(self, option))
        return [(name.strip().lower(), value.strip()) for name, __, value in sides]


@dataclass(frozen=True, eq=False)
class Tidy:
    """One row for each population and age: labels, keys, `age`, measures and `source`.

    Populations are in the file's order, and ages rise within each. A blank is NaN, and a
    measure that is blank throughout is absent. `source` names the row's cells in the file.
    """

    frame: pd.DataFrame
    labels: tuple[str, ...] = ()
    name: str = ""  # of the file, without its folder
    path: Path | None = None
    sha256: str = ""
    letters: dict[str, str] = field(default_factory=dict)  # each column's place in the file
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how the file was understood
    settings: dict[str, Any] = field(default_factory=dict)  # options typed in a halebook workbook
    tables: tuple[str, ...] = ()  # all the input tables of that workbook
    headers: dict[str, list[str]] = field(default_factory=dict)  # the words over each measure
    # By a population's labels: the age at which its last group ends, if that is stated and closed.
    closed_at: dict[tuple[Any, ...], float] = field(default_factory=dict)
    doubts: tuple[tuple[str, bool], ...] = ()  # warnings on its meaning, and if each is grave
    corrected: bool = False  # these are the counts that a workbook of ours corrected
    also_read: tuple[Path, ...] = ()  # further files that were joined to it
    locate: Callable[[Any, str], Cell | None] | None = None  # by `source` and column

    def __contains__(self, column: str) -> bool:
        return column in self.frame.columns

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, column: str) -> Floats:
        """A measure, which is all NaN if it is absent."""
        if column not in self:
            return np.full(len(self), np.nan)
        return self.frame[column].to_numpy(dtype=np.float64, copy=True)

    def text(self, column: str) -> Array:
        return self.frame[column].to_numpy(dtype=object)

    def with_frame(self, frame: pd.DataFrame) -> Tidy:
        labels = tuple(label for label in self.labels if label in frame.columns)
        return replace(self, frame=frame.reset_index(drop=True), labels=labels)

    def without(self, *columns: str) -> Tidy:
        return self.with_frame(self.frame.drop(columns=list(columns), errors="ignore"))

    def blocks(self, labels: tuple[str, ...] | None = None) -> Blocks:
        """Runs of rows with the same labels."""
        keys = [self.text(label) for label in (self.labels if labels is None else labels)]
        return Blocks.of(*keys) if keys else Blocks.sized([len(self)])

    def cell(self, row: int, column: str) -> Cell | None:
        """The cell that a measure or `age` was read from, if the file has one for this row."""
        if self.locate is None or "source" not in self:
            return None
        return self.locate(self.frame["source"].iat[row], column)

    def place(self, row: int, column: str | None = None) -> str:
        """The file and cell, for a message."""
        if cell := self.cell(row, column or "") or self.cell(row, ""):
            sheet = f", sheet {cell.sheet}" if cell.sheet else ""
            if column and self.cell(row, column):
                return f"{self.name}{sheet}, cell {cell.address} (row {cell.row + 1})"
            return f"{self.name}{sheet}, row {cell.row + 1}"
        source = str(self.frame["source"].iat[row]) if "source" in self else f"row {row + 1}"
        if column in self.letters and source.startswith("row "):
            return f"{self.name}, cell {self.letters[column]}{source[4:]} ({source})"
        return f"{self.name}, {source}"

    def who(self, row: int, labels: tuple[str, ...] | None = None) -> str:
        """A row's population, for a message."""
        names = self.labels if labels is None else labels
        return population_name([self.frame[label].iat[row] for label in names])


def population_name(values: list[Any]) -> str:
    return ", ".join(str(value) for value in values if value not in (None, "")) or _(
        "The population"
    )


class Faults:
    """Collects what is wrong with the input, so that all of it is reported at once."""

    def __init__(self) -> None:
        self._found: dict[object, tuple[str, str]] = {}

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: str, message: str) -> None:
        self._found[len(self._found)] = place, message

    def cell(self, place: str, message: str) -> None:
        """Only a cell's first fault is kept: one that is not a number is also missing."""
        self._found.setdefault(place, (place, message))

    def where(
        self, table: Tidy, flags: ArrayLike, column: str | None, message: str | Callable[[int], str]
    ) -> None:
        """A fault in `column` on each flagged row. The message may be made from the row."""
        for row in np.flatnonzero(flags).tolist():
            self.cell(table.place(row, column), message(row) if callable(message) else message)

    def stop(self) -> None:
        """Raise if there is any."""
        messages = [f"{place}: {message}" for place, message in self._found.values()]
        if len(messages) > LISTED:
            messages[LISTED:] = [f"... and {len(messages) - LISTED:,} more."]
        if messages:
            error = TableError(*messages)
            error.cause = next(iter(self._found.values()))[1]
            raise error
