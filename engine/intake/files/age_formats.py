"""The WHO Mortality Database has a column for each age, and on each row a code for those in use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...excel.package.size_limits import check_cells
from .grid import Grid, letter, place_of

TOTAL, UNKNOWN = 1, 26  # the numbers of those columns


def by_format(
    name: str, grid: Grid, top: int, columns: Mapping[str, int], layout: Mapping[str, Any]
) -> Grid:
    """A long grid, with a row for each age in use. Its `origins` are the cells of the file."""
    word = next(word for word in layout["measures"] if f"{word}1" in columns)
    counts = {n: columns[f"{word}{n}"] for n in range(UNKNOWN + 1) if f"{word}{n}" in columns}
    labels = [c for c in grid.filled(top) if c not in (*counts.values(), columns["frmat"])]
    body = np.flatnonzero(grid.codes[top + 1 :].any(axis=1)) + top + 1
    formats = grid.figures.point[grid.codes[body, columns["frmat"]]]
    for row in body[~np.isin(formats, range(len(layout["starts"])))][:1].tolist():
        place = f"{name}, cell {letter(columns['frmat'])}{row + 1} (row {row + 1})"
        raise InputError(f"{place}: Frmat is not an age format. Give 00 to 09.")
    texts, parts = ["age", layout["measures"][word]], []
    for code, starts in enumerate(layout["starts"]):
        ends = [f"-{end - 1}" for end in starts[1:]]
        ages = {
            layout["starts"][0].index(start) + 2: f"{start}{end}"
            for start, end in zip(starts, [*ends, "+"], strict=False)
        }
        rows = body[formats == code]
        for number, age in (ages | {UNKNOWN: "unknown", TOTAL: "total"}).items():
            if number in counts:
                own = [len(grid.cells) + len(texts), counts[number]]
                parts.append(np.column_stack([rows, np.tile(own, (len(rows), 1))]))
                texts.append(age)
    found = np.concatenate([[[top, len(grid.cells), counts[TOTAL]]], *parts])
    check_cells(name, len(found), len(labels) + 2)
    row, age_code, column = found[np.argsort(found[:, 0], kind="stable")].T
    codes = np.column_stack([grid.codes[row][:, labels], age_code, grid.codes[row, column]])
    codes[0, -1] = len(grid.cells) + 1
    origins = np.column_stack([place_of(0, row, c) for c in (*labels, column, column)])
    moved = dict(enumerate([*labels, counts[TOTAL], max(counts.values())]))
    return replace(grid.with_cells(texts), codes=codes, header=0, origins=origins, moved=moved)
