"""Read just one value of a label, as `--one-per` does for each in turn."""

from __future__ import annotations

import re
from contextvars import ContextVar

from .tidy import Tidy

ONLY: ContextVar[tuple[str, str] | None] = ContextVar("only", default=None)  # label and value


def only_wanted(table: Tidy) -> Tidy:
    """A table that lacks the label serves every value, and stays whole."""
    label, value = ONLY.get() or ("", "")
    if label not in table.labels:
        return table
    cells = table.frame[label].astype(str)
    if not (wanted := cells == value).any():
        return table
    table = table.with_frame(table.frame[wanted])
    # What was said on reading the whole file may name the others, or quote their figures.
    others = "|".join(map(re.escape, set(cells[~wanted]) - {""}))
    named = re.compile(rf"(?<!\w)(?:{others})(?!\w)" if others else "$^")
    for lines in (table.warnings, table.notes):
        lines[:] = [line for line in lines if not named.search(line)]
    return table
