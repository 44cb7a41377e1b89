"""A file of records, such as one row for each person, as named columns of raw cells."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...blocks import Floats
from ...errors import InputError
from ...excel.check.reopen import Reopened
from ...text import _
from ..cells import values
from ..cells.vocabulary import column_name, is_label, is_remark, plain
from ..files.files import Raw, load
from ..only import ONLY
from ..several import load_each
from ..tidy import LONGEST_LABEL, TOO_LONG, Faults, Reading, Schema, Tidy
from .distinct import Distinct, is_blank
from .total_rows import without_totals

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
FOR_AGE_TABLES = ("measure", "unit", "totals")  # reading options
EXACT = 1e15  # a spreadsheet keeps no more digits of a number


class Records:
    """Columns are taken out as they are understood, so what remains is unused."""

    def __init__(self, source: object, reading: Reading, faults: Faults) -> None:
        if unused := [f"--{name}" for name in FOR_AGE_TABLES if getattr(reading, name)]:
            raise InputError(
                f"{', '.join(unused)}: only for tables of counts by age. Leave it out."
            )
        raw = load_each(source, lambda file: without_totals(load_plain(file, reading)))
        if raw.path and raw.tables and reading.by is None:  # a workbook of ours knows its labels
            saved = Reopened(raw.path).recipe["inputs"]["input"]["labels"]
            reading = replace(reading, by=tuple(saved))
        self.faults, self.reading, self.added = faults, reading, raw.labels
        self.columns = named_columns(raw, reading, plain)
        self.headers = {n: " ".join(c.header.split()) or n for n, c in self.columns.items()}
        files = (f"{file}, " for file, __ in raw.parts) if raw.parts else [""] * len(raw.rows)
        sources = [f"{file}row {row}" for file, row in zip(files, raw.rows, strict=True)]
        self.table = replace(
            empty_table(raw),
            frame=pd.DataFrame({"source": sources}),
            letters={name: column.letter for name, column in self.columns.items()},
            settings=raw.settings,
            tables=raw.tables,
        )

    def __getitem__(self, name: str) -> Distinct:
        return self.columns[name]

    @property
    def cells(self) -> Mapping[str, list[Any]]:
        """Of the columns that remain, as they are written."""
        return {name: column.written for name, column in self.columns.items()}

    def take(self, name: str) -> list[Any]:
        return self.columns.pop(name).written

    def blank_out(
        self, name: str, words: Collection[str], blank: object = "", rows: ArrayLike = True
    ) -> None:
        """Read these words for a missing figure as `blank`, on the flagged rows."""
        pairs = zip(self[name].written, np.broadcast_to(rows, len(self)), strict=True)
        cells = [blank if at and str(cell).strip().lower() in words else cell for cell, at in pairs]
        self.columns[name] = replace(self[name], written=cells, edited=True)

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
                _(
                    "{file}: {flag} names {missing}, but the columns that it could name are: "
                    "{cells}.",
                    file=self.table.name,
                    flag=flag,
                    missing=", ".join(missing),
                    cells=", ".join(self.cells) or "none",
                )
            )
        return list(dict.fromkeys(column for column in found.values() if column))

    def fault(self, row: int, column: str, message: str) -> None:
        self.faults.cell(self.table.place(row, column), message)

    def numbers(
        self, name: str, low: float = 0, required: bool = True, counts: bool = False
    ) -> Floats:
        column = self.columns.pop(name)
        found = (
            column.counts(self.faults, name) if counts else column.numbers(self.faults, name, low)
        )
        if required:
            column.refuse(
                np.isnan(found),
                self.faults,
                _("{column} is missing. Type it, or remove the row.", column=name),
            )
        return found

    def ages(self, name: str) -> Floats:
        """Numbers, or where a cell is a group such as 65-69, its start."""
        column = self[name]
        groups = {c: values.age_group(c) for c in column.cells if values.number(c) is None}
        if starts := {cell: group[0] for cell, group in groups.items() if group}:
            cells = [starts.get(cell, cell) for cell in column.written]
            self.columns[name] = replace(column, written=cells, edited=True)
        return self.numbers(name)

    def identifiers(self, column: str) -> list[str]:
        """Text to be matched exactly, "" for a blank. No message may quote one."""
        result = []
        for row, cell in enumerate(self.take(column)):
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
        return [name for name in self.cells if is_label(column_name(name)) or name in self.added]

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
            found[own_name(column)] = cells = values.labels(self.take(column))
            for row in (row for row, cell in enumerate(cells) if cell == ""):
                self.fault(
                    row,
                    column,
                    _("{column} is blank. Type it, or a word such as unknown.", column=column),
                )
            for row in (row for row, cell in enumerate(cells) if str(cell)[LONGEST_LABEL:]):
                self.fault(row, column, TOO_LONG)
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


def _only_wanted(raw: Raw) -> Raw:
    """The rows of the one value of a label that is being read, if only one is."""
    label, value = ONLY.get() or ("", "")
    found = (c for h, c in zip(raw.headers, raw.columns, strict=True) if column_name(h) == label)
    cells = [str(cell).strip().removesuffix(".0") for cell in next(found, ())] if label else []
    if not (rows := [row for row, cell in enumerate(cells) if cell == value]):
        return raw
    return replace(
        raw,
        columns=[[column[row] for row in rows] for column in raw.columns],
        rows=[raw.rows[row] for row in rows],
        codes=[codes[rows] for codes in raw.codes],
        parts=[raw.parts[row] for row in rows] if raw.parts else [],
    )


def further(reading: Reading, by: tuple[str, ...] | None = None) -> Reading:
    """How to read another file: as the first is written, but not from the same place in it."""
    return Reading(by=by, decimal=reading.decimal, encoding=reading.encoding)


def own_name(header: str) -> str:
    """Our name for a known label. Any other column keeps its own, so x is not taken for age."""
    return column_name(header) if is_label(column_name(header)) else plain(header)


def some_rows(table: Tidy, rows: Sequence[int], most: int = 8) -> str:
    """The file's numbers for these rows, which is how a message points at a person."""
    numbers = [str(table.frame["source"].iat[row]).removeprefix("row ") for row in rows[:most]]
    return ", ".join(numbers) + (", ..." if len(rows) > most else "")


def load_plain(source: object, reading: Reading, table: str = "input") -> Raw:
    return _only_wanted(load(source, Schema((), age="none", table=table), reading))


def named_columns(
    raw: Raw, reading: Reading, naming: Callable[[str], str] = column_name
) -> dict[str, Distinct]:
    """The columns that hold anything, under our names for them."""
    columns: dict[str, Distinct] = {}
    for header, cells, letter in zip(raw.headers, raw.columns, raw.letters, strict=True):
        if all(map(is_blank, cells)):
            continue
        name = naming(header) or f"column_{letter.lower()}"
        if name in columns:
            raise InputError(
                _(
                    "{file}: columns {letter} and {other_letter} are both {name}. Rename or "
                    "remove one.",
                    file=raw.name,
                    letter=columns[name].letter,
                    other_letter=letter,
                    name=name,
                )
            )
        columns[name] = Distinct(raw, header, letter, cells, reading)
    return columns


def empty_table(raw: Raw) -> Tidy:
    """The file's name and digest, for a reader to add its frame to."""
    told: dict[str, Any] = {"warnings": list(raw.warnings), "notes": list(raw.notes)}
    return Tidy(pd.DataFrame(), (), raw.name, raw.path, raw.sha256, also_read=raw.also_read, **told)
