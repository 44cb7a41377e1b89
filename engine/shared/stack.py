"""Tables in which every population has the same rows, and the links between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..blocks import Blocks
from ..excel.book.book import Link, Table
from ..excel.book.declare import Spec
from .populations import Populations


@dataclass(frozen=True, eq=False)
class Stack:
    populations: Populations

    def table(
        self,
        spec: Spec,
        values: Mapping[str, ArrayLike],
        shape: int | tuple[int, ...] = 1,
        links: Mapping[str, Link] | None = None,
        cases: ArrayLike | None = None,
    ) -> Table:
        """From values, and cases, that broadcast to (population, *shape)."""
        full = (len(self.populations), *np.atleast_1d(shape).tolist())
        blocks = Blocks.sized([np.prod(shape)] * full[0])
        flat = {n: np.broadcast_to(v, full).ravel() for n, v in values.items() if n in spec}
        chosen: Sequence[str] | None = None
        if cases is not None:
            chosen = np.broadcast_to(cases, full).ravel().tolist()
        return self.populations.table(spec, flat, blocks, links, chosen)

    def rows(self, table: str, rows: int, offsets: ArrayLike, span: int = 1) -> Link:
        """From a population's i-th row to `span` rows at offsets[i], of its `rows` in `table`."""
        starts = np.arange(len(self.populations))[:, None] * rows
        first = (starts + np.ravel(offsets)).ravel()
        return Link(table, first, first + span - 1)

    def spans(self, table: str, rows: int, size: int = 1) -> Link:
        """From each of a population's `size` rows to all its `rows` rows of `table`."""
        return self.rows(table, rows, np.zeros(size, dtype=np.intp), rows)
