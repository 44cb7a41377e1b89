"""Each formula of a book, with the rows that use it and the cells that it reads."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...blocks import Flags, Rows
from ...excel.book.book import Book, Table
from ...excel.book.declare import INPUT_CHECKS, Column, Role
from ...excel.book.formula import Reference, resolve, templates
from ...excel.book.places import Key
from .syntax import TOKEN

Marks = dict[Key, Flags]


@dataclass(eq=False)
class Slot:
    book: Book
    table: Table
    column: Column
    template: str  # with its guard
    rows: Rows
    named: Mapping[str, Key]
    _read: dict[str, Reference | None] = field(default_factory=dict)

    @property
    def key(self) -> Key:
        return self.table.name, self.column.name

    def reference(self, token: object) -> Reference | None:
        """The cells that a token means, if it is a field or a named cell."""
        if not isinstance(token, str):
            return None
        if token not in self._read:
            found = None
            if token[0] == "{" and token[1] != "@":
                found = resolve(self.book, self.table, token[1:-1], self.rows)
            elif token in self.named:
                table, column = self.named[token]
                found = Reference(self.book[table], (column,), np.zeros_like(self.rows))
            self._read[token] = found
        return self._read[token]

    @property
    def references(self) -> list[Reference]:
        return list(filter(None, map(self.reference, dict.fromkeys(TOKEN.findall(self.template)))))


def slots(book: Book) -> list[Slot]:
    named = {c.alias: (t.name, c.name) for t in book.tables for c in t.spec.columns if c.alias}
    return [
        Slot(book, table, column, template, rows, named)
        for table, column in every(book, Role.FORMULA)
        for template, rows in templates(table, column)
    ]


def every(book: Book, *roles: Role) -> Iterator[tuple[Table, Column]]:
    for table in list(book.tables):
        for column in table.spec.columns:
            if table.rows and (column.role in roles or not roles):
                yield table, column


def is_watch(table: Table) -> bool:
    """A live check on the inputs, which must go on working when they are bad."""
    spec = table.spec
    return spec.sheet == INPUT_CHECKS or (
        spec.upright and any(c.alarm or c.calm for c in spec.columns)
    )


def unmarked(book: Book) -> Marks:
    return {(table.name, column.name): np.zeros(table.rows, bool) for table, column in every(book)}


def all_marked(reference: Reference, marks: Marks) -> bool:
    columns = [marks[key] for key in reference.keys]
    if all(flags.all() for flags in columns):
        return True
    if not all(flags.any() for flags in columns):
        return False
    return not reference.reads({key: ~marks[key] for key in reference.keys}).any()


def any_marked(reference: Reference, marks: Marks) -> bool:
    columns = [marks[key] for key in reference.keys]
    if any(flags.all() for flags in columns):
        return True
    return any(flags.any() for flags in columns) and bool(reference.reads(marks).any())


def rewrite(found: list[Slot], change: Callable[[Slot], str]) -> None:
    """Give each slot the formula that `change` returns. A guard becomes part of its formula."""
    new: dict[tuple[Table, str], dict[str, str]] = {}
    for slot in found:
        new.setdefault((slot.table, slot.column.name), {})[slot.template] = change(slot)
    for (table, name), texts in new.items():
        if all(old == text for old, text in texts.items()):
            continue
        column = table.spec[name]

        def swap(text: str | None, column: Column = column, to: dict[str, str] = texts) -> str:
            return to.get(column.guarded(text), "") if text else ""  # "" if no row uses it

        put(
            table,
            replace(
                column,
                formula=swap(column.formula) or None,
                first=swap(column.first) or None,
                last=swap(column.last) or None,
                cases={case: swap(text) for case, text in column.cases.items() if swap(text)},
                when=None,
            ),
        )


def put(table: Table, column: Column, values: object = None) -> None:
    """Replace the column of this name, or with `values` add it."""
    columns = tuple(column if old.name == column.name else old for old in table.spec.columns)
    if values is not None:
        columns, table.values[column.name] = (*columns, column), np.asarray(values)
    table.spec = replace(table.spec, columns=columns)
