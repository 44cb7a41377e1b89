"""Working tables that have the same rows share one sheet, side by side, with one set of labels."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...excel.book.book import Book, Table
from ...excel.book.declare import WORKINGS
from ...text import _
from .shortcuts import drop, linked
from .slots import slots

PURPOSE = _("The steps between the inputs and the life table, on the same rows.")


def join_workings(book: Book, kept: Collection[str]) -> None:
    tables = [t for t in book.tables if t.spec.working and t.name not in kept]
    ages = {s.table: linked(s) for s in slots(book) if s.table in tables and s.column.name == "age"}
    if not tables or not ages.get(first := tables[0]):
        return
    beside = [t for t in tables[1:] if _naming(t) == _naming(first) and _same_rows(t, first)]
    if not beside:
        return
    drop(book, {(t.name, name): (first.name, name) for t in beside for name in _naming(first)})
    first.spec = replace(first.spec, sheet=WORKINGS, purpose=PURPOSE)
    for table in beside:
        table.spec = replace(table.spec, sheet=WORKINGS, beside=first.name)


def _naming(table: Table) -> list[str]:
    return list(table.values)[: table.spec.labels + 1]


def _same_rows(one: Table, other: Table) -> bool:
    sizes = np.array_equal(one.blocks.sizes, other.blocks.sizes)
    return sizes and all(np.array_equal(one[name], other[name]) for name in _naming(one))
