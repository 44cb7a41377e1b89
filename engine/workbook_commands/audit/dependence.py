"""Which way the formulas of a recognised life table run."""

from __future__ import annotations

from collections import deque
from graphlib import CycleError, TopologicalSorter

import numpy as np

from ...blocks import Flags
from ...excel.book.cells import is_number
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address
from ...excel.package.notation import CellIndex
from .lines import Recognised


def dependence(book: Foreign, table: Recognised) -> dict[tuple[str, str], Flags]:
    """Which of the table's cells each one is calculated from, through any others on its rows."""
    size, run = len(table.run.age), table.run
    axis = 2 if run.across else 1
    rows_used = {(at.sheet, at[axis]) for line in table.lines.values() for at in line.cells}
    bits = {at: 1 << i for i, at in enumerate(c for x in table.lines.values() for c in x.cells)}
    blanks = CellIndex(at for at in bits if at not in book.cells)

    def blanks_in(at: Address) -> list[Address]:
        return [other for area in book.reads(at) for other in blanks.within(area)]

    graph: dict[Address, list[Address]] = {}
    pending = [at for at in bits if at in book.formulas]
    while pending:
        if (at := pending.pop()) not in graph:
            graph[at] = [
                other
                for other in (*book.precedents(at), *blanks_in(at))
                if other in bits or (other.sheet, other[axis]) in rows_used
            ]
            pending += graph[at]
    if not graph:
        return {}
    masks: dict[Address, int] = {}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError:  # which is reported as a circular reference
        order = list(graph)
    for at in order:
        masks[at] = 0
        for other in graph[at]:
            masks[at] |= masks.get(other, 0) | bits.get(other, 0)
    packed = b"".join(masks.get(at, 0).to_bytes(len(bits) // 8 + 1, "little") for at in bits)
    rows = np.frombuffer(packed, np.uint8).reshape(len(bits), -1)
    matrix = np.unpackbits(rows, axis=1, bitorder="little").astype(bool)
    spans = {name: slice(i * size, (i + 1) * size) for i, name in enumerate(table.lines)}
    return {(a, b): matrix[spans[a], spans[b]] for a in spans for b in spans}


class Outside:
    """Finds figures that a table's formulas take from outside it, such as a mortality ratio."""

    def __init__(self, book: Foreign, table: Recognised) -> None:
        self.book = book
        self.known = {*table.run.cells, *(at for x in table.lines.values() for at in x.cells)}

    def read_by(self, start: Address) -> Address | None:
        """The nearest, through any working cells."""
        pending, seen = deque([start]), {start}
        while pending:
            at = pending.popleft()
            formula = self.book.formulas.get(at)
            is_source = formula is None or not self.book.reads(at) or formula.books
            if (
                (at != start or (formula and formula.books))
                and is_source
                and is_number(self.book.value(at))
            ):
                return at
            new = [x for x in self.book.precedents(at) if x not in self.known and x not in seen]
            seen.update(new)
            pending += new
        return None
