"""A file of records, such as one row for each person, as named columns of raw cells."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...blocks import Floats
from ...errors import InputError
from ...excel.check.reopen import Reopened
from ...text import _
from ..cells import values
from ..cells.vocabulary import column_name, is_label, is_remark, plain
from ..files.files import load
from ..tidy import Faults, Reading, Schema, Tidy
from .distinct import number_of

IDENTIFIER = (
    "id",
    "identifier",
    "person",
    "person_id",
    "pid",
    "subject_id",
    "patient_id",
    "national_id",
    "subject",
    "شناسه",
    "کد_ملی",
)
FOR_AGE_TABLES = ("measure", "unit", "dash", "totals")  # reading options
EXACT = 1e15  # a spreadsheet keeps no more digits of a number


class Records:
    """Columns are taken out as they are understood, so what remains is unused."""

    def __init__(self, source: object, reading: Reading, faults: Faults) -> None:
        if unused := [f"--{name}" for name in FOR_AGE_TABLES if getattr(reading, name)]:
            raise InputError(
                f"{', '.join(unused)}: only for tables of counts by age. Leave it out."
            )
        raw = load(source, Schema((), age="none"), reading)
        if raw.path and raw.tables and reading.by is None:  # a workbook of ours knows its labels
            saved = Reopened(raw.path).recipe["inputs"]["input"]["labels"]
            reading = replace(reading, by=tuple(saved))
        self.faults, self.reading = faults, reading
        self.cells: dict[str, list[Any]] = {}
        self.headers: dict[str, str] = {}
        self.table = Tidy(
            pd.DataFrame({"source": [f"row {row}" for row in raw.rows]}),
            name=raw.name,
            path=raw.path,
            sha256=raw.sha256,
            warnings=list(raw.warnings),
            settings=raw.settings,
            tables=raw.tables,
        )
        for header, column, letter in zip(raw.headers, raw.columns, raw.letters, strict=True):
            name = plain(header) or f"column_{letter.lower()}"
            if all(is_blank(cell) for cell in column):
                continue
            if name in self.cells:
                raise InputError(
                    f"{raw.name}: columns {self.table.letters[name]} and {letter} have the same "
                    "header. Rename or remove one."
                )
            self.cells[name], self.table.letters[name] = column, letter
            self.headers[name] = " ".join(str(header).split()) or name

    def __len__(self) -> int:
        return len(self.table)

    def find(self, *names: str) -> str | None:
        """The first column that has one of these names, or means one."""
        exact = (name for name in map(plain, names) if name in self.cells)
        meant = (name for name in self.cells if column_name(name) in names)
        return next(exact, None) or next(meant, None)

    def named(self, names: Iterable[str], flag: str) -> list[str]:
        """The columns that an option names."""
        found = {name: self.find(name, column_name(name)) for name in names}
        if missing := [name for name, column in found.items() if column is None]:
            raise InputError(
                f"{self.table.name}: {flag} names {', '.join(missing)}, but the columns that it "
                f"could name are: {', '.join(self.cells) or 'none'}."
            )
        return list(dict.fromkeys(column for column in found.values() if column))

    def fault(self, row: int, column: str, message: str) -> None:
        self.faults.cell(self.table.place(row, column), message)

    def numbers(self, column: str, low: float = 0, required: bool = True) -> Floats:
        result = np.full(len(self), np.nan)
        for row, cell in enumerate(self.cells.pop(column)):
            value = number_of(cell, self.reading.decimal)
            if value is None:
                self.fault(
                    row,
                    column,
                    f'{column} "{cell}" is not a number. Type digits, with a point for decimals.',
                )
            elif value < low:
                self.fault(row, column, f"{column} {value:g} is under {low:g}. Correct it.")
            elif required and np.isnan(value):
                self.fault(row, column, f"{column} is missing. Type it, or remove the row.")
            else:
                result[row] = value
        return result

    def identifiers(self, column: str) -> list[str]:
        """Text to be matched exactly, "" for a blank. No message may quote one."""
        result = []
        for row, cell in enumerate(self.cells.pop(column)):
            if isinstance(cell, float) and abs(cell) >= EXACT:
                self.fault(
                    row,
                    column,
                    "the identifier is a number too long to be exact. Store it as text.",
                )
            whole = isinstance(cell, float) and cell.is_integer()
            result.append(
                unicodedata.normalize("NFC", f"{cell:.0f}" if whole else str(cell)).strip()
            )
        return result

    def label_columns(self) -> list[str]:
        """Those that --by names, or else those that always tell populations apart."""
        if self.reading.by is not None:
            named = self.named(self.reading.by, "--by")
            if set(named) & set(IDENTIFIER):
                raise InputError("--by cannot name identifiers, as labels reach the output.")
            return named
        return [name for name in self.cells if is_label(column_name(name))]

    def needed_labels(self, keys: pd.DataFrame, known: Sequence[str]) -> list[str]:
        """Other columns without which a population's `keys` would be repeated."""
        frame = keys.join(pd.DataFrame(self.cells, index=keys.index, dtype=object))
        chosen: list[str] = []
        for name in sorted(self.cells, key=lambda name: frame[name].nunique()):
            if name in (*known, *IDENTIFIER) or is_remark(name) or frame[name].is_unique:
                continue
            within = [*keys, *known, *chosen]
            if frame.duplicated([*within, name]).sum() < frame.duplicated(within).sum():
                chosen.append(name)
        return chosen

    def labels(self, columns: Sequence[str]) -> dict[str, list[Any]]:
        """Their values, under our names for them."""
        found = {}
        for column in columns:
            found[own_name(column)] = cells = values.labels(self.cells.pop(column))
            for row in (row for row, cell in enumerate(cells) if cell == ""):
                self.fault(row, column, f"{column} is blank. Type it, or a word such as unknown.")
        return found

    def tidy(self, frame: pd.DataFrame, labels: Iterable[str]) -> Tidy:
        """The finished table, with a warning of the columns that nothing took."""
        if self.cells:
            self.table.warnings.append(
                _(
                    "{file}: left out, as not used: {columns}.",
                    file=self.table.name,
                    columns=", ".join(self.cells),
                )
            )
        return replace(self.table, frame=frame.reset_index(drop=True), labels=tuple(labels))


def further(reading: Reading, by: tuple[str, ...] | None = None) -> Reading:
    """How to read another file: as the first is written, but not from the same place in it."""
    return Reading(by=by, decimal=reading.decimal, encoding=reading.encoding)


def own_name(header: str) -> str:
    """Our name for a known label. Any other column keeps its own, so x is not taken for age."""
    return column_name(header) if is_label(column_name(header)) else plain(header)


def is_blank(cell: object) -> bool:
    return not str(cell).strip()


def some_rows(table: Tidy, rows: Sequence[int], most: int = 8) -> str:
    """The file's numbers for these rows, which is how a message points at a person."""
    numbers = [str(table.frame["source"].iat[row]).removeprefix("row ") for row in rows[:most]]
    return ", ".join(numbers) + (", ..." if len(rows) > most else "")
