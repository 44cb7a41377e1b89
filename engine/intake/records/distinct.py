"""A plain table's columns by name, each distinct cell read once, so that long files are quick."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...blocks import Array, Flags, Floats, Rows
from ...errors import InputError
from ...excel.book.cells import objects
from ..cells import values
from ..cells.vocabulary import column_name
from ..files.files import Raw, load
from ..tidy import LISTED, Faults, Reading, Schema, Tidy

MISSING = " is missing. Type it, or 0 for none."


@dataclass(frozen=True, eq=False)
class Distinct:
    """One column: its distinct cells, and which of them each row holds."""

    raw: Raw
    header: str
    letter: str
    written: list[Any]
    reading: Reading

    @cached_property
    def _factored(self) -> tuple[Rows, list[Any]]:
        """Only on demand: a column of identifiers is never used, and would take longest."""
        codes = self.raw.codes[self.raw.letters.index(self.letter)][: len(self.written)]
        coded, used = pd.factorize(codes)  # whole numbers are quicker to compare than cells
        rows = np.empty(len(used), np.intp)
        rows[coded] = np.arange(len(coded))
        some = objects([self.written[row] for row in rows.tolist()])
        index, cells = pd.factorize(some, use_na_sentinel=False)
        return index[coded], cells.tolist()

    @property
    def index(self) -> Rows:
        return self._factored[0]

    @property
    def cells(self) -> list[Any]:
        return self._factored[1]

    def each(self, read: Callable[[Any], Any]) -> Array:
        """What `read` makes of each row's cell."""
        return objects([read(cell) for cell in self.cells])[self.index]

    def where(self, test: Callable[[Any], Any]) -> Flags:
        return np.array([bool(test(cell)) for cell in self.cells])[self.index]

    def categories(self, read: list[Any]) -> pd.Categorical:
        """Each row's value, from that of each distinct cell. They sort as the values do."""
        order = sorted(set(read), key=lambda value: (isinstance(value, str), value))
        index = pd.Index(order, dtype=object)
        return pd.Categorical.from_codes(index.get_indexer(objects(read))[self.index], index)

    def labels(self) -> pd.Categorical:
        return self.categories(values.labels(self.cells))

    def refuse(self, rows: Flags, faults: Faults, message: str) -> None:
        """A fault in each of `rows`. The message's `{}` stands for the cell."""
        for row in np.flatnonzero(rows)[: LISTED + 1].tolist():
            number, cell = self.raw.rows[row], str(self.cells[self.index[row]])
            place = f"{self.raw.name}, cell {self.letter}{number} (row {number})"
            faults.cell(place, message.replace("{}", cell[:60]))

    def counts(self, faults: Faults, what: str) -> Floats:
        """Numbers of 0 or more, with NaN for a blank."""
        figures, decimal = list(map(values.figure, self.cells)), self.reading.decimal
        read = [number_of(cell, decimal) for cell in self.cells]
        dashes = [figure.content is values.Content.DASH for figure in figures]
        if self.reading.dash == "zero":
            read = [0 if dash else number for dash, number in zip(dashes, read, strict=True)]
        else:
            self.refuse(
                np.array(dashes)[self.index], faults, "a dash. If it is 0, give --dash zero."
            )
        numbers = np.array([np.nan if n is None else n for n in read], dtype=float)[self.index]
        absent = [figure.content is values.Content.MISSING for figure in figures]
        self.refuse(np.array(absent)[self.index], faults, what + MISSING)
        twofold = np.array([abs(figure.comma - figure.point) > 0 for figure in figures])
        fractions = sum(figure.point % 1 > 0 for figure in figures)
        if decimal is None and twofold.sum() >= fractions:
            doubt = " {} may be in thousands. Write it plainly, or give --decimal."
            self.refuse(twofold[self.index], faults, what + doubt)
        unread = np.array([n is None for n in read])[self.index]
        self.refuse(unread, faults, what + ' "{}" is not a number. Type digits, or 0 for none.')
        self.refuse(numbers < 0, faults, what + " {} is negative. Correct it.")
        return numbers


def number_of(cell: object, decimal: str | None) -> float | None:
    """`values.number`, with the decimal mark that the user named."""
    found = values.figure(cell)
    if decimal is None or found.content is not values.Content.NUMBER:
        return values.number(cell)
    value = found.comma if decimal == "comma" else found.point
    return None if np.isnan(value) else value * found.scale


def is_blank(cell: object) -> bool:
    return not str(cell).strip()


def load_plain(source: object, reading: Reading, table: str = "input") -> Raw:
    return load(source, Schema((), age="none", table=table), reading)


def named_columns(raw: Raw, reading: Reading) -> dict[str, Distinct]:
    """The columns that hold anything, under our names for them."""
    columns: dict[str, Distinct] = {}
    for header, cells, letter in zip(raw.headers, raw.columns, raw.letters, strict=True):
        if all(map(is_blank, cells)):
            continue
        name = column_name(header) or f"column_{letter.lower()}"
        if name in columns:
            raise InputError(
                f"{raw.name}: columns {columns[name].letter} and {letter} are both {name}. "
                "Rename or remove one."
            )
        columns[name] = Distinct(raw, header, letter, cells, reading)
    return columns


def empty_table(raw: Raw) -> Tidy:
    """The file's name and digest, for a reader to add its frame to."""
    return Tidy(pd.DataFrame(), (), raw.name, raw.path, raw.sha256, warnings=list(raw.warnings))
