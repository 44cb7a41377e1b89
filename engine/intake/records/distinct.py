"""One column of a plain table, each distinct cell read once, so that long files are quick."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...blocks import Array, Flags, Floats, Rows
from ...excel.book.cells import objects
from ..cells import values
from ..cells.values import Content
from ..files.files import Raw
from ..tidy import LISTED, LONGEST_LABEL, TOO_LONG, Faults, Reading

MISSING = " is missing. Type it, or 0 for none."


@dataclass(frozen=True, eq=False)
class Distinct:
    """One column: its distinct cells, and which of them each row holds."""

    raw: Raw
    header: str
    letter: str
    written: list[Any]
    reading: Reading
    edited: bool = False  # `written` is no longer as the file has it

    @cached_property
    def _factored(self) -> tuple[Rows, list[Any]]:
        """Only on demand: a column of identifiers is never used, and would take longest."""
        codes = self.raw.codes[self.raw.letters.index(self.letter)][: len(self.written)]
        codes = np.arange(len(codes)) if self.edited else codes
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
        faults = Faults()
        self.refuse(self.where(lambda cell: str(cell)[LONGEST_LABEL:]), faults, TOO_LONG)
        faults.stop()
        return self.categories(values.labels(self.cells))

    def refuse(self, rows: Flags, faults: Faults, message: str) -> None:
        """A fault in each of `rows`. The message's `{}` stands for the cell."""
        for row in np.flatnonzero(rows)[: LISTED + 1].tolist():
            cell = str(self.cells[self.index[row]])
            faults.cell(
                self.raw.cell(row, self.letter).place(self.raw.name),
                message.replace("{}", cell[:60]),
            )

    def counts(self, faults: Faults, what: str) -> Floats:
        """Numbers of 0 or more, in which a mark before three digits may be for thousands."""
        point, comma = self._readings
        twofold = np.abs(comma - point) > 0
        mark = self.reading.decimal or self._mark
        if mark is None and twofold.sum() >= np.sum(point % 1 > 0):
            doubt = " {} may be in thousands. Write it plainly, or give --decimal."
            self.refuse(twofold[self.index], faults, what + doubt)
        return self.numbers(faults, what, mark=mark)

    @cached_property
    def _readings(self) -> Floats:
        """Each distinct cell with a decimal point, and with a decimal comma."""
        return np.array([(f.point, f.comma) for f in map(values.figure, self.cells)]).T

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark, where a cell needs one and the column's other cells show it."""
        point, comma = self._readings
        if not (np.abs(comma - point) > 0).any():
            return None
        only = np.isnan(comma) & ~np.isnan(point), np.isnan(point) & ~np.isnan(comma)
        if only[0].any() != only[1].any():  # as 1,234,567 and 0.5 are
            return "point" if only[0].any() else "comma"
        return values.mark_beside_whole(point, comma)

    def numbers(self, faults: Faults, what: str, low: float = 0, mark: str | None = None) -> Floats:
        """With NaN for a blank, and for a cell that is a fault."""
        read = [number_of(cell, self.reading.decimal or mark) for cell in self.cells]
        if None in read and not self.reading.decimal and self._mark == "point":
            read = [number_of(cell, "point") for cell in self.cells]
        content = np.array([values.figure(cell).content for cell in self.cells])[self.index]
        numbers = np.array([np.nan if n is None else n for n in read], dtype=float)[self.index]
        unread, dash = np.array([n is None for n in read])[self.index], content == Content.DASH
        if self.reading.dash == "zero":
            numbers[dash], unread[dash] = 0, False
        self.refuse(dash & unread, faults, "a dash. If it is 0, give --dash zero.")
        self.refuse(content == Content.MISSING, faults, what + MISSING)
        self.refuse(unread, faults, what + ' "{}" is not a number. Type digits, or 0 for none.')
        too_low = "negative" if low == 0 else f"under {low:g}"
        self.refuse(numbers < low, faults, f"{what} {{}} is {too_low}. Correct it.")
        return np.where(numbers < low, np.nan, numbers)


def number_of(cell: object, decimal: str | None) -> float | None:
    """`values.number`, with the decimal mark that the user named."""
    found = values.figure(cell)
    if decimal is None or found.content is not values.Content.NUMBER:
        return values.number(cell)
    value = found.comma if decimal == "comma" else found.point
    return None if np.isnan(value) else value * found.scale


def is_blank(cell: object) -> bool:
    return not str(cell).strip()
