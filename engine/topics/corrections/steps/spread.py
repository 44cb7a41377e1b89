"""The table of how far results move over the reasonable ways to estimate completeness."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ....blocks import Array, Floats
from ....excel.book.book import Book, Finding, Table
from ..sheets import spread as sheet


def extremes(tried: Sequence[Mapping[str, Floats]], measures: Sequence[str]) -> dict[str, Array]:
    """`tried` has each row's results under every choice. It is empty where there was no choice."""
    values: dict[str, Array] = {}
    for name in ("completeness", *measures):
        each = [np.append(row.get(name, []), np.nan) for row in tried]
        values[f"{name}_low"] = np.array([np.fmin.reduce(cells) for cells in each])
        values[f"{name}_high"] = np.array([np.fmax.reduce(cells) for cells in each])
    return values


def add_spread(book: Book, table: Table, measure: str) -> None:
    book.add(table)
    if table.rows == 1:
        formats = {f"{name}_{end}": "0.0" for name in ("ex", "hale") for end in ("low", "high")}
        said, about = sheet.SENTENCES[measure], sheet.TITLES[measure]
        book.findings.append(Finding(table.name, said, f"{measure}_low", about, formats=formats))
