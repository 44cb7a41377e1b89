"""Give a named cell, such as Radix, another name where someone's workbook uses that one."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import count

from .book import Book
from .declare import Column

WORD = re.compile(r'\{[^{}]*\}|"[^"]*"|\w+(?![\w(])')  # fields and text are passed over


def free_aliases(book: Book, taken: Collection[str]) -> dict[str, str]:
    """New names for those of the book's that are `taken`, which are in lower case."""
    aliases = (column.alias for table in book.tables for column in table.spec.columns)
    return {
        alias: next(name for n in count(2) if (name := f"{alias}_{n}").lower() not in taken)
        for alias in aliases
        if alias and alias.lower() in taken
    }


def rename_aliases(book: Book, names: Mapping[str, str]) -> Book:
    """Changes the book, and notes the names in its recipe so that `verify` does the same."""
    if names:
        book.recipe["aliases"] = dict(names)
        for table in book.tables:
            columns = tuple(_renamed(column, names) for column in table.spec.columns)
            table.spec = replace(table.spec, columns=columns)
    return book


def _renamed(column: Column, names: Mapping[str, str]) -> Column:
    def swap(template: str) -> str:
        return WORD.sub(lambda found: names.get(found[0], found[0]), template)

    return replace(
        column.respelt(swap), alias=column.alias and names.get(column.alias, column.alias)
    )
