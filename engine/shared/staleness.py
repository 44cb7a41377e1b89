"""Keep a copy of the inputs beside stored results, so that a live cell can say "out of date"."""

from __future__ import annotations

import numpy as np

from ..excel.book.book import Book, Table
from ..excel.book.declare import Role
from ..excel.book.places import defined_name
from ..text import Text
from .sheets import staleness as basis


def add_basis(book: Book, title: Text, *beside: Text) -> None:
    """Call once all inputs are in. The check shows on the Summary and on the sheets `beside`."""
    copied = []
    for table in list(book.tables):
        names = [
            column.name
            for column in table.spec.columns
            if column.role is Role.INPUT
            and not column.harmless
            and column.valid is not None  # which leaves out labels
            and not column.valid.listed
        ]
        if names:
            book.add(Table(basis.copy(table.spec, names), table.values, table.blocks))
            copied += [(table.name, name) for name in names]
    values = {
        "input": np.array([defined_name(*key) for key in copied]),
        "edited": np.zeros(len(copied)),
    }
    edits = Table(basis.edits(copied), values, cases=[".".join(key) for key in copied])
    book.tables.insert(len(book.tables) - len(dict(copied)), edits)
    current = {"status": [basis.CURRENT]}
    book.add(Table(basis.status("stored", title), current))
    for number, sheet in enumerate(beside, 1):
        top = next(index for index, table in enumerate(book.tables) if table.spec.sheet == sheet)
        book.tables.insert(top, Table(basis.status(f"stored{number}", title, sheet), current))
