"""Strata that have different lists: each set of lists gets tables of its own in one book."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Blocks, Flags, Floats
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....shared.result import frame
from ..methods.overlap import patterns


def layout(marks: Floats) -> tuple[Blocks, Flags, Floats]:
    """The strata's rows, the lists that each has, and the marks as the formulas take them to be.

    A stratum has a row for each pattern of its lists, and blanks for the other lists.
    """
    sizes, row, proper = [], 0, np.full(marks.shape, np.nan)
    while row < len(marks):
        has = ~np.isnan(marks[row])
        size = 2 ** int(has.sum()) - 1
        if size < 3 or row + size > len(marks):
            raise InputError("Inputs: the 0 and 1 under the lists have been changed. Undo that.")
        proper[row : row + size, has] = patterns(int(has.sum()))
        sizes.append(size)
        row += size
    blocks = Blocks.sized(sizes)
    return blocks, ~np.isnan(proper[blocks.first]), proper


def named(table: str, group: int) -> str:
    return f"{table}_{group + 1}" if group else table


def add_group(book: Book, tables: Sequence[Table], group: int) -> None:
    """Add a group's tables under names of their own. They share their sheets with the others."""
    rows = {table.name: table.rows for table in tables}
    for table in tables:
        # A formula that names a table without a link means the same row, or the only one.
        own = np.arange(table.rows)
        links = {name: Link(name, own * (size > 1)) for name, size in rows.items() if group}
        links |= table.links
        for alias, link in links.items():
            if link.table in rows:
                links[alias] = replace(link, table=named(link.table, group))
        spec = replace(table.spec, name=named(table.name, group))
        book.add(Table(spec, table.values, table.blocks, links, table.cases))


def stacked(book: Book, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """The groups' tables of each kind as one, with the strata in the order of the input."""
    groups = range(sum(table.name.startswith("summary") for table in book.tables))
    found = {}
    for name in names:
        parts = [book[own] for group in groups if (own := named(name, group)) in book]
        if parts and "labels" in parts[0].links:
            order = np.concatenate([part.links["labels"].first for part in parts])
            whole = pd.concat(map(frame, parts)).iloc[np.argsort(order, kind="stable")]
            found[name] = whole.reset_index(drop=True)
    return found
