"""A digest of the stored results, which tells whether any was retyped without remaking them."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping

import numpy as np

from ...blocks import Array
from .book import Book
from .cells import numbers
from .declare import Role
from .places import Key


def seal(book: Book, found: Mapping[Key, Array] | None = None) -> str:
    """The digest of the book's stored columns, or of the values `found` in their place."""
    digest = hashlib.sha256()
    for table in book.tables:
        for column in table.spec.columns:
            if column.role is Role.STORED and table.rows:
                values = table[column.name] if found is None else found[table.name, column.name]
                # Single precision, as a spreadsheet keeps only 15 digits when it saves.
                with np.errstate(over="ignore"):
                    rough = numbers(values).astype("<f4") + np.float32(0)
                digest.update(np.nan_to_num(rough, nan=-1e30).astype("<f4").tobytes())
    return digest.hexdigest()[:16]
