"""The strata of a capture-recapture study that have the same lists."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....blocks import Array, Floats, Rows
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Spec
from ....shared.populations import Stack
from ..methods import overlap as capture


@dataclass(frozen=True, eq=False)
class SameLists(Stack):
    """The counts, shaped (stratum, cell). A stratum with a blank is NaN throughout."""

    counts: Floats
    names: tuple[str, ...]  # of all the lists
    numbers: Rows  # of those that these strata have
    z: float

    @property
    def lists(self) -> int:
        return len(self.numbers)

    @property
    def observed(self) -> Floats:
        return np.asarray(self.counts.sum(1))

    @property
    def cells(self) -> list[str]:
        """The patterns, with x for a list that these strata lack."""
        marks = np.full((self.counts.shape[1], len(self.names)), "x")
        marks[:, self.numbers - 1] = capture.patterns(self.lists) * 1
        return list(map("".join, marks))

    def numbered(self, terms: str) -> str:
        """Terms of the family of models, in the numbers that the lists have in the input."""
        return terms.translate({ord(str(own)): str(n) for own, n in enumerate(self.numbers, 1)})

    def typed(self, book: Book, column: str) -> Floats:
        """A column of the input, shaped like the counts."""
        rows = self.populations.input_row[:, None] + np.arange(self.counts.shape[1])
        return np.asarray(book["input"][column][rows])

    def rows(self, table: str, rows: int, offsets: ArrayLike, span: int = 1) -> Link:
        if table != "input":
            return super().rows(table, rows, offsets, span)
        first = (self.populations.input_row[:, None] + np.ravel(offsets)).ravel()
        return Link(table, first, first + span - 1)

    def sheet(
        self,
        spec: Spec,
        values: Mapping[str, Array],
        size: int = 1,
        links: Mapping[str, Link] | None = None,
        cases: Sequence[str] | None = None,
    ) -> Table:
        """A table whose rows are linked to their stratum's counts, totals and summary."""
        own = {name: self.spans(name, 1, size) for name in ("totals", "summary")}
        own["input"] = self.spans("input", self.counts.shape[1], size)
        return self.table(spec, values, size, {**own, **(links or {})}, cases)
