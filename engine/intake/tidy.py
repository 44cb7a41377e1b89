"""What a command asks of a table, and the tidy table that it gets."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from xlsxwriter.utility import xl_rowcol_to_cell

from ..blocks import Array, Blocks, Floats
from ..errors import TableError
from ..text import Text, _, joined

LONGEST_LABEL = 2000  # characters, so that several still fit in one cell of a workbook
TOO_LONG = _(
    "a label of over {longest_label:,} characters is too long for a workbook. Shorten it.",
    longest_label=LONGEST_LABEL,
)
LISTED = 200  # faults of one kind that are worth finding
KINDS, UNFOLDED, SHOWN = 8, 4, 8  # kinds of fault for a file; repeats in full; and by their cells
Who = tuple[tuple[str, str], ...]  # a population: the name and value of each label


class Place(Text):
    """A place in a message, which also knows whose figures are there."""

    file = short = ""
    who: Who = ()
    among: Callable[[], int] | None = None  # counts the populations, if this one may be set aside

    @classmethod
    def at(cls, file: str, within: str, short: str) -> Place:
        words = _("{file}, {within}", file=file, within=within)
        place = cls(words)
        place.template, place.values = words.template, words.values
        place.file, place.short = file, short
        return place

    def whole_file(self) -> Place:
        """For a doubt that one answer settles everywhere, so that no population is set aside."""
        self.among = None
        return self

    def __reduce__(self) -> tuple[type[Text], tuple[str], dict[str, object]]:
        return Text, (str(self),), {"template": self.template, "values": self.values}


@dataclass(frozen=True)
class Measure:
    """A column of numbers, and the range that they must lie in."""

    name: str
    low: float = 0
    high: float = np.inf
    remedy: str = _("Correct it.")  # for a number above the range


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
    file: str = ""  # where the table is from several

    @property
    def address(self) -> str:
        return str(xl_rowcol_to_cell(self.row, self.column))

    def place(self, file: str, whole_row: bool = False) -> Place:
        row = _("row {row}", row=self.row + 1)
        within = row if whole_row else _("cell {cell} ({row})", cell=self.address, row=row)
        short = row if whole_row else self.address
        if self.sheet:
            within = _("sheet {sheet}, {within}", sheet=self.sheet, within=within)
            short = f"{self.sheet}!{short}"
        return Place.at(self.file or file, within, short)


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

    def place(self, row: int, column: str | None = None) -> Place:
        """The file and cell, for a message."""
        place = self._place(row, column)
        place.who = tuple((label, str(self.frame[label].iat[row])) for label in self.labels)
        place.among = lambda: len(self.blocks())
        return place

    def _place(self, row: int, column: str | None) -> Place:
        if column and (cell := self.cell(row, column)):
            return cell.place(self.name)
        if cell := self.cell(row, ""):
            return cell.place(self.name, whole_row=True)
        source = str(self.frame["source"].iat[row]) if "source" in self else f"row {row + 1}"
        if column in self.letters and source.startswith("row "):
            address = f"{self.letters[column]}{source[4:]}"
            return Place.at(self.name, f"cell {address} ({source})", address)
        return Place.at(self.name, source, source)

    def who(self, row: int, labels: tuple[str, ...] | None = None) -> str:
        """A row's population, for a message."""
        names = self.labels if labels is None else labels
        return population_name([self.frame[label].iat[row] for label in names])


def figures_left_out(file: str, what: str) -> str:
    """The warning for data, which is more than the note about a column of identifiers."""
    return _(
        "{file}: figures are left out, as not used: {what}. Check that the result needs none of "
        "these numbers.",
        file=file,
        what=what,
    )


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

    @property
    def places(self) -> list[str]:
        return [place for place, __ in self._found.values()]

    @property
    def found(self) -> list[tuple[str, str]]:
        return list(self._found.values())

    def extend(self, other: Faults) -> None:
        for key, fault in other._found.items():
            (self.add if isinstance(key, int) else self.cell)(*fault)

    def where(
        self, table: Tidy, flags: ArrayLike, column: str | None, message: str | Callable[[int], str]
    ) -> None:
        """A fault in `column` on each flagged row. The message may be made from the row."""
        rows = np.flatnonzero(flags)
        if len(rows) > LISTED:  # after so many, one for each population
            first = np.unique(table.blocks().owner[rows], return_index=True)[1]
            rows = np.union1d(rows[:LISTED], rows[first])
        for row in rows.tolist():
            self.cell(table.place(row, column), message(row) if callable(message) else message)

    def stop(self) -> None:
        """Raise if there is any."""
        if found := self.found:
            error = Faulty(*_folded(found))
            error.cause, error.found = found[0][1], found
            raise error


class Faulty(TableError):
    """`found` has the place and message of every fault, before their repeats were folded."""

    found: Sequence[tuple[str, str]] = ()


def _folded(found: list[tuple[str, str]]) -> list[str]:
    """A few lines for each file. Faults that differ only in their figures are one kind."""
    files: dict[str, dict[str, list[tuple[str, str]]]] = {}
    for place, message in found:
        kind = re.sub(r'"[^"]*"|\(see [^.]*|[\d.,]*\d', "", message)
        files.setdefault(getattr(place, "file", ""), {}).setdefault(kind, []).append(
            (place, message)
        )
    lines: list[str] = []
    for kinds in files.values():
        for same in list(kinds.values())[:KINDS]:
            (place, message), more = same[0], same[1:]
            if len(same) <= UNFOLDED:
                lines += [joined(fault, ": ") for fault in same]
            else:
                near = ", ".join(getattr(other, "short", other) for other, __ in more[:SHOWN])
                near, count = near + ", ..." * bool(more[SHOWN:]), f"{len(more):,}"
                count = _("at least {count}", count=count) if len(same) >= LISTED else count
                where = _("{place}, and {count} more ({near})", place=place, count=count, near=near)
                lines.append(joined([where, message], ": "))
        if others := sum(map(len, list(kinds.values())[KINDS:])):
            lines.append(_("... and {count:,} more.", count=others))
    return lines
