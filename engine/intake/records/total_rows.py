"""A row of totals in a plain table: a check on the others, and never one of them."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...text import _
from ..cells import values
from ..cells.values import Content
from ..cells.vocabulary import value_meaning
from ..files.files import Raw
from .distinct import is_blank

MOST = 2000  # rows with a blank that are looked at; a table with more has blanks for other reasons


def without_totals(raw: Raw, within: Collection[int] | None = None) -> Raw:
    """Less the rows that say "Total" (in a column of `within`) and are unlike the others: they
    leave a column blank that the rest fill, or have that word among numbers. A last row of that
    word and one figure may have it in any column.
    """
    if len(raw.rows) < 3 or len(raw.columns) < 2:
        return raw
    blanks = np.flatnonzero(np.any([codes == 0 for codes in raw.codes], axis=0)).tolist()
    looked = {0, len(raw.rows) - 1, *(blanks if len(blanks) < MOST else ())}
    columns = range(len(raw.columns)) if within is None else within
    named = {row: at for row in looked for at in columns if _says_total(raw.columns[at][row])}
    last = [at for at, cells in enumerate(raw.columns) if not is_blank(cells[-1])]
    if len(last) == 2 and _says_total(raw.columns[last[0]][-1]):
        named[len(raw.rows) - 1] = last[0]
    sample = [row for row in range(min(len(raw.rows), MOST)) if row not in named]
    kinds = (
        [{values.figure(cells[row]).content for row in sample} for cells in raw.columns]
        if named
        else []
    )
    totals = [
        row
        for row, at in sorted(named.items())
        if kinds[at] == {Content.NUMBER}
        or any(
            Content.BLANK not in k and is_blank(c[row])
            for k, c in zip(kinds, raw.columns, strict=True)
        )
    ]
    if not totals or not sample:
        return raw
    rest = raw.with_rows(sorted(set(range(len(raw.rows))) - set(totals)))
    said = _(
        "Left out: {what} ({why}).",
        what=", ".join(f"{raw.rows[row]}:{raw.rows[row]}" for row in totals[:12]),
        why=_("a total, used as a check"),
    )
    if len(totals) > 1 or _adds_up(raw, totals[0], rest):
        return replace(rest, notes=[*raw.notes, said])
    doubt = _(
        "{file}: the total in row {row} is not the sum of the other rows. The rows are used.",
        file=raw.name,
        row=raw.rows[totals[0]],
    )
    return replace(rest, warnings=[*raw.warnings, doubt])


def _says_total(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) > 1 and value_meaning(cell) == "total"


def _adds_up(raw: Raw, total: int, rest: Raw) -> bool:
    """Whether a number of that row is its column's sum or the number of rows, if it has any."""
    fits = []
    for cells, others in zip(raw.columns, rest.columns, strict=True):
        if (printed := values.figure(cells[total])).content is Content.NUMBER:
            read = np.array([(each.point, each.comma) for each in map(values.figure, others)])
            pairs = zip((printed.point, printed.comma), np.nansum(read, axis=0), strict=True)
            fits.append(any(math.isclose(a, b) or a == len(others) for a, b in pairs))
    return any(fits) or not fits
