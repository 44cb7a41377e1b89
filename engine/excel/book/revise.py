"""Take a book back to an earlier format: the words in which shared/history.py is written.

Each passes over a book that lacks the table, since steps go by table and not by command.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

from numpy.typing import ArrayLike

from ...text import Text, _
from .book import Book, Table
from .declare import Column
from .formula import FIELD


def was(book: Book, today: str, formula: str) -> None:
    """Wherever a column now has the formula (or the condition) `today`, it had `formula`."""
    for table in book.tables:

        def earlier(text: str, table: Table = table) -> str:
            if table.spec.variant_of:
                return _in_variant(text, today, formula, table.name[len(table.spec.variant_of) :])
            return formula if text == today else text

        table.spec = replace(
            table.spec, columns=tuple(c.respelt(earlier) for c in table.spec.columns)
        )


def _in_variant(text: str, today: str, formula: str, suffix: str) -> str:
    """A variant has the same formula, with each cell read from wherever the variant keeps it."""
    fields, plain = FIELD.findall(text), FIELD.findall(today)
    words = re.findall(rf"(\w+){suffix}\b", FIELD.sub("", text))
    same = FIELD.sub("{}", text).replace(suffix, "") == FIELD.sub("{}", today)
    if not same or [f.split(".")[-1] for f in fields] != [f.split(".")[-1] for f in plain]:
        return text
    for word in set(words):
        formula = re.sub(rf"\b{word}\b", word + suffix, formula)
    moved = dict(zip(plain, fields, strict=True))
    return FIELD.sub(lambda field: f"{{{moved.get(field[1], field[1])}}}", formula)


def lacked(book: Book, table: str, *columns: str) -> None:
    """These columns, or without any the whole table, have been added since, with their charts."""
    for each in [t for t in book.tables if table in (t.name, t.spec.variant_of)]:
        kept = tuple(c for c in each.spec.columns if columns and c.name not in columns)
        each.spec = replace(each.spec, columns=kept)
        each.values = {column.name: each[column.name] for column in kept}
        if not kept:
            book.tables.remove(each)
    held = {f"{each.name}.{name}" for each in book.tables for name in each.values}
    book.charts = [c for c in book.charts if all(held.issuperset(s.columns) for s in c.series)]


def had(
    book: Book,
    table: str,
    column: Column,
    values: Callable[[Table], ArrayLike],
    before: str | None = None,
) -> None:
    """A column that has been dropped since, with the NumPy that gives its values.

    Its place matters to a range across columns, and to the seal, which follows the stored columns.
    """
    if table in book:
        now = book[table]
        columns = list(now.spec.columns)
        columns.insert(list(now.values).index(before) if before else len(columns), column)
        spec, cells = replace(now.spec, columns=tuple(columns)), {column.name: values(now)}
        old = Table(spec, {**now.values, **cells}, now.blocks, now.links, now.cases)
        book.tables[book.tables.index(now)] = old


def worded(book: Book, today: Text, earlier: Text) -> None:
    """A finding's sentence, or what it is about, had other words. They are part of its formula."""

    def then(text: Text) -> Text:
        return _(earlier.template, **text.values) if text.template == today.template else text

    book.findings = [
        replace(f, sentence=then(f.sentence), about=then(f.about)) for f in book.findings
    ]


def corrected(book: Book, table: str, *columns: str, why: str) -> None:
    """These formulas gave a wrong result. They are never taken back, and `verify` says why."""
    book.corrected |= {(table, column): why for column in columns}
