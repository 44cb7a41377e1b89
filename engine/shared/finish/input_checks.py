"""Choose the live checks that a book's inputs call for, and work each one out in NumPy."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...blocks import Flags
from ...excel.book.book import Book, Table
from ...excel.book.cells import numbers, objects
from ...excel.book.declare import Column, Role
from ...excel.book.places import Key
from ...excel.write.layout import lay_out
from ...text import Text, joined
from ..sheets import input_checks as sheet
from .slots import every


@dataclass(frozen=True, eq=False)
class InputCheck:
    table: Table
    column: Column
    kind: str
    formula: str
    advice: Text
    stops: bool  # all results; otherwise those that rest on the cell are blank anyway
    bad: Flags

    @property
    def name(self) -> str:
        return f"{self.table.name}.{self.column.name}:{self.kind}"


def figures(book: Book) -> list[tuple[Table, Column]]:
    """The inputs that are numbers."""
    found = every(book, Role.INPUT)
    return [(table, c) for table, c in found if c.valid and c.valid.low is not None]


def zeros(book: Book) -> dict[str, int]:
    """How many there are in each input that is divided by."""
    found = ((table, column) for table, column in figures(book) if column.zero != "nothing")
    return {f"{t.name}.{c.name}": int((numbers(t[c.name]) == 0).sum()) for t, c in found}


def input_checks(
    book: Book, gapped: Collection[Key], known_zeros: Mapping[str, int], is_template: bool
) -> list[InputCheck]:
    """Those that stop all results come first, so that the Summary names their cell."""
    found = [check for pair in figures(book) for check in _checks(*pair, gapped, is_template)]
    for table, column in figures(book):
        if (name := f"{table.name}.{column.name}") in known_zeros:
            formula, zero = (
                sheet.new_zero(name, known_zeros[name]),
                numbers(table[column.name]) == 0,
            )
            bad, stops = zero & (zero.sum() > known_zeros[name]), column.zero == "stop"
            found.append(InputCheck(table, column, "zero", formula, sheet.ZERO_ADVICE, stops, bad))
    rows = []
    for table in dict.fromkeys(table for table, __ in figures(book) if not table.spec.upright):
        typed = [c for t, c in figures(book) if t is table]
        column = next((c for c in typed if c.name not in ("age", "year")), typed[0])
        formula = sheet.resized(f"{table.name}.{column.name}", table.rows)
        none = np.zeros(table.rows, bool)
        rows.append(InputCheck(table, column, "rows", formula, sheet.ROWS_ADVICE, True, none))
    return sorted(rows + found, key=lambda check: not check.stops)


def _checks(
    table: Table, column: Column, gapped: Collection[Key], is_template: bool
) -> Iterator[InputCheck]:
    valid, name = column.valid, f"{table.name}.{column.name}"
    assert valid is not None and valid.low is not None
    values = numbers(table[column.name])
    blank = np.isnan(values)
    if valid.choices:
        blank &= ~np.isin(table[column.name].astype(str), valid.choices)
    is_whole = (table.name, column.name) not in gapped or bool(valid.choices)
    needed = is_whole and column.blank != "meant"
    bad = (values < valid.low) | (values > (np.inf if valid.high is None else valid.high))
    formula, advice = sheet.out_of_range(name, valid, needed), sheet.range_advice(valid)
    kind = "number" if needed else "range"
    yield InputCheck(table, column, kind, formula, advice, True, bad | (blank & needed))
    if column.name == "age" and is_template and len(table.blocks) == 1 < table.rows:
        falls = np.append(False, np.diff(values) <= 0)
        formula = sheet.out_of_order(name)
        yield InputCheck(table, column, "order", formula, sheet.ORDER_ADVICE, True, falls)
    size = int(table.blocks.sizes[0])
    if (
        is_template
        and not needed
        and column.blank == "never"
        and size > 1
        and table.rows % size == 0
    ):
        # Some methods would pass over the blank row, and give a figure that looks right.
        formula, some = sheet.part_filled(name, size), blank & ((~blank).sum() % size > 0)
        yield InputCheck(table, column, "part", formula, sheet.BLANK_ADVICE, True, some)
    other = next((other for other in column.goes_with if other in table.spec), None)
    if not needed and (other or (is_template and column.blank == "never")):
        formula = sheet.blank(name, other and f"{table.name}.{other}")
        blank &= ~np.isnan(numbers(table[other])) if other else True
        kind = "pair" if other else "blank"
        yield InputCheck(table, column, kind, formula, sheet.BLANK_ADVICE, False, blank)


def add_input_checks(book: Book, checks: list[InputCheck]) -> None:
    values = {
        "sheet": objects([check.table.spec.sheet for check in checks]),
        "input": objects([check.column.title for check in checks]),
        "cell": objects([""] * len(checks)),
        "stops": np.array([check.stops for check in checks]),
        "advice": objects([check.advice for check in checks]),
    }
    failing = [number for number, check in enumerate(checks, 1) if check.bad.any()]
    is_ok = not any(checks[number - 1].stops for number in failing)
    spec = sheet.checks({check.name: check.formula for check in checks})
    tables = [
        Table(sheet.GATE_CELLS, {"ok": [is_ok], "first": [min(failing, default=0)]}),
        Table(spec, values, cases=[check.name for check in checks]),
        Table(sheet.STATUS_LINE, {"status": [sheet.IN_ORDER]}),
    ]
    last = [t for t in book.tables if t.spec.sheet == spec.sheet][:1]
    at = book.tables.index(last[0]) if last else len(book.tables)
    book.tables[at:at] = tables


def name_cells(book: Book, checks: list[InputCheck]) -> None:
    """A template has blank cells from the start. Their addresses are known once all is in place."""
    failing = [(row, check) for row, check in enumerate(checks) if check.bad.any()]
    places = lay_out(book)[1] if failing else {}
    for row, check in reversed(failing):
        cell = places[check.table.name, check.column.name].cell(int(check.bad.argmax()))
        book[sheet.CHECKS]["cell"][row] = cell
        parts = check.table.spec.sheet, f"!{cell} (", check.column.title, "): ", check.advice
        book[sheet.STATUS]["status"][0] = joined(parts, "")
