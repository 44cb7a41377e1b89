"""A header or a column of codes, with the ages in them put into words."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....text import _
from ...cells.age_codes import in_words
from ...cells.values import Content, text_of
from ...files.grid import Grid
from ...readings import USUAL, Forks, Way
from ..axes import age_columns, age_row

MOST_CODES = 2500
EARLY = 50_000  # cells of a column, among which its codes begin


def with_coded_ages(grid: Grid, forks: Forks) -> Grid:
    """Codes that hold ages are put into words, across a header or down a column."""
    is_text = grid.figures.content == Content.TEXT
    lines: list[Any] = [np.s_[row, :] for row in np.flatnonzero(grid.codes[:20].any(axis=1))]
    lines += [np.s_[:, column] for column in range(min(grid.codes.shape[1], 30))]
    for line in lines:
        early = pd.unique(grid.codes[line][:EARLY])
        if grid.codes[line].size > EARLY and is_text[early].sum() < 3:
            continue  # figures under a header
        used = pd.unique(grid.codes[line])
        texts = {code: text_of(grid.cells[code]) for code in used[is_text[used]][:MOST_CODES]}
        if len(texts) == MOST_CODES or not (words := in_words(list(texts.values()))):
            continue
        code, plain = next(iter(words.items()))
        decoded = Way(_('"{header}" is taken as {measure}.', header=code, measure=plain))
        found = age_columns(grid)[:1]
        has_ages = any(each.written > 4 or (each.score > 2 and each.share > 0.9) for each in found)
        ways = (USUAL, decoded) if has_ages or age_row(grid, None) else (decoded, USUAL)
        if ways[forks.choose(("codes", grid.name), *ways)] is USUAL:
            break
        same, codes = np.arange(len(grid.cells), dtype=grid.codes.dtype), grid.codes.copy()
        new = {code: words[text] for code, text in texts.items() if text in words}
        same[list(new)] = np.arange(len(new)) + len(same)
        codes[line] = same[codes[line]]
        return replace(grid.with_cells(list(new.values())), codes=codes)
    return grid
