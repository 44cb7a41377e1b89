"""Run the passes over a book, and record what they took from its figures."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ...excel.book.book import Book, Table
from ...excel.book.cells import numbers
from ...excel.book.declare import SUMMARY
from ...excel.book.places import Key
from .bare import drop_guards, gaps
from .chart_feeds import feed_charts, read_directly
from .gate import add_gates
from .input_checks import add_input_checks, figures, input_checks, name_cells, zeros
from .shortcuts import NAMING, drop_copies, hold_once, skip_links
from .summary import add_summary, move_full_tables
from .workings import join_workings

Settled = Mapping[str, Any]


def finish(
    book: Book, results: Collection[str], is_template: bool, settled: Settled | None = None
) -> None:
    """The tables `results` keep all their columns.

    Three things rest on the figures: which columns have cells without a value, how many
    populations are 0, and which checks the
    inputs fail from the start. They go in the recipe, and come back as `settled`, so that an edit
    changes no formula.
    """
    kept = {
        *results,
        "brief",
        "finding",
        *(table.name for table in book.tables if table.spec.sheet == SUMMARY),
    }
    book.results = kept
    # The steps that made the tables still hold them, and may read them again for a trial.
    book.tables = [Table(t.spec, t.values, t.blocks, t.links, t.cases) for t in book.tables]
    add_summary(book)
    read_directly(book)
    gapped = gaps(book) if settled is None else _keys(settled["gaps"])
    known_zeros = zeros(book) if settled is None else settled["zeros"]
    checks = input_checks(book, gapped, known_zeros, is_template)
    waived = [check.name for check in checks if check.kind != "blank" and check.bad.any()]
    waived = waived if settled is None else settled["waived"]
    checks = [check for check in checks if check.name not in waived]
    book.recipe["settled"] = {"gaps": _by_table(gapped), "zeros": known_zeros, "waived": waived}
    numeric = [
        c for c in checks if c.kind == "number" and c.column.valid and not c.column.valid.choices
    ]
    solid = drop_guards(book, gapped, {(c.table.name, c.column.name) for c in numeric})
    book.has_lost_values = any(
        not np.isfinite(numbers(book[table][column])[flags]).all()
        for (table, column), flags in solid.items()
        if settled is not None and flags.any()
    )
    drop_copies(book, kept, solid)
    join_workings(book, kept)
    hold_once(book, kept, solid)
    skip_links(book)
    if checks:
        add_input_checks(book, checks)
        add_gates(book, {(t.name, c.name) for t, c in figures(book) if c.name not in NAMING}, solid)
    feed_charts(book, solid)
    move_full_tables(book)
    name_cells(book, checks)


def _by_table(keys: Iterable[Key]) -> dict[str, list[str]]:
    tables: dict[str, list[str]] = {}
    for table, column in sorted(keys):
        tables.setdefault(table, []).append(column)
    return tables


def _keys(tables: Mapping[str, list[str]]) -> set[Key]:
    return {(table, column) for table, columns in tables.items() for column in columns}
