"""The cross-check: a spreadsheet engine's values against NumPy's, and where a fault starts."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NoReturn, Protocol

import numpy as np

from ...blocks import Array, Flags
from ...errors import CheckError
from ...text import _
from ..book.book import Book, Table
from ..book.cells import differ, numbers, quote, shown
from ..book.declare import Column, Role
from ..book.formula import references, templates
from ..book.places import Key, Place, Places
from .live import LiveBook
from .parts import Parts

Marks = dict[Key, Flags]
LISTED = 10
MOST_THREADS = 4
GATE = ("input_gate", "ok")  # 0 while an input is bad: see shared/sheets/input_checks.py
# These tell of text and added rows, which NumPy never sees, and by addresses, which may move.
ADDRESSES = ("input_gate", "input_checks", "input_status")


class Engine(Protocol):
    def values(self, place: Place) -> Array: ...


@dataclass(frozen=True)
class Check:
    engine: str
    cells: int
    differences: int


def columns(book: Book, *roles: Role) -> Iterator[tuple[Key, Table, Column]]:
    for table in book.tables:
        for column in table.spec.columns:
            if table.rows and (column.role in roles or not roles):
                yield (table.name, column.name), table, column


def compare(book: Book, places: Places, engine: Engine, *roles: Role) -> Marks:
    """Which cells differ from NumPy's values.

    Once an input is bad, formulas show errors by design, so only their numbers are compared.
    """
    is_spoilt = book.has_lost_values or (GATE in places and engine.values(places[GATE])[0] == 0)
    wrong = {}
    for key, table, column in columns(book, *roles):
        expected, found = table[column.name], engine.values(places[key])
        wrong[key] = differ(expected, found, book.lang, column.plotted)
        if column.role is Role.FORMULA and key[0] in ADDRESSES:
            wrong[key][:] = False
        elif column.role is Role.FORMULA and is_spoilt:
            wrong[key] &= np.isfinite(numbers(expected)) & np.isfinite(numbers(found))
    return wrong


def count(marks: Mapping[Key, Flags]) -> int:
    return sum(int(flags.sum()) for flags in marks.values())


def origins(book: Book, wrong: Marks, causes: Marks | None = None) -> Marks:
    """The wrong cells that read no wrong cell, nor any of `causes`: where the faults start."""
    suspect = dict(wrong)
    for key, flags in (causes or {}).items():
        suspect[key] = suspect.get(key, np.zeros_like(flags)) | flags
    starts = {key: flags.copy() for key, flags in wrong.items()}
    for key, table, column in columns(book, Role.FORMULA):
        if key in wrong and wrong[key].any():
            for template, rows in templates(table, column):
                for reference in references(book, table, template, rows):
                    starts[key][rows[reference.reads(suspect)]] = False
    return starts


def disagreement(book: Book, key: Key, row: int, engine: str, found: object) -> str:
    expected = shown(book[key[0]][key[1]][row : row + 1], book.lang)[0]
    return _(
        "{column}: {engine} gives {found} where NumPy gives {expected}",
        column=key[1],
        engine=engine,
        found=quote(found),
        expected=quote(expected),
    )


def cross_check(book: Book, places: Places, data: bytes) -> Check:
    """Recalculate a workbook just written, and raise unless every cell agrees with NumPy."""
    cells = agreed(book, places, Parts(book, places, data))
    if cells is None:
        _refuse(book, places, LiveBook(data))
    return Check("formualizer", cells, 0)


def agreed(book: Book, places: Places, parts: Parts) -> int | None:
    """How many formulas there are, if every cell of every part agrees with NumPy."""
    cells = 0
    # The engine frees Python's lock to calculate but not to load, so a spare thread fills gaps.
    pool = ThreadPoolExecutor(min((os.cpu_count() or 1) + 1, MOST_THREADS))
    try:
        for found in pool.map(partial(_check, book, places, parts), range(parts.count)):
            if found is None:
                return None
            cells += found
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C must not wait for the queue
    return cells


def _check(book: Book, places: Places, parts: Parts, number: int) -> int | None:
    """Compare a part's own rows, and count their formulas; None if any differs."""
    cells, engine = 0, LiveBook(parts.of(number), alone=parts.count == 1)
    for key, table, column in columns(book):
        if stripe := parts.rows(number, places[key]):
            top = stripe.row - places[key].row
            expected = table[column.name][top : top + stripe.rows]
            if differ(expected, engine.values(stripe), book.lang, column.plotted).any():
                return None
            cells += int(table.filled(column)[top : top + stripe.rows].sum())
    return cells


def _refuse(book: Book, places: Places, engine: Engine) -> NoReturn:
    wrong = {
        key: differ(table[column.name], engine.values(places[key]), book.lang, column.plotted)
        for key, table, column in columns(book)
    }
    starts = origins(book, wrong)
    lines = []
    for key, flags in (starts if count(starts) else wrong).items():
        for row in np.flatnonzero(flags)[:LISTED].tolist():
            place, found = places[key], engine.values(places[key])[row]
            what = disagreement(book, key, row, "the formula", found)
            lines.append(f"  {place.sheet}!{place.cell(row)}, {what}")
    raise CheckError(
        f"The formulas and NumPy disagree in {count(wrong):,} cells, so nothing was written. "
        "This is a fault in halebook: please report it. It starts at:\n" + "\n".join(lines[:LISTED])
    )
