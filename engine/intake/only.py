"""Read just one value of a label, as `--one-per` does for each in turn."""

from __future__ import annotations

from contextvars import ContextVar

from .tidy import Tidy

ONLY: ContextVar[tuple[str, str] | None] = ContextVar("only", default=None)  # label and value


def only_wanted(table: Tidy) -> Tidy:
    """A table that lacks the label serves every value, and stays whole."""
    label, value = ONLY.get() or ("", "")
    if label not in table.labels:
        return table
    wanted = table.frame[label].astype(str) == value
    return table.with_frame(table.frame[wanted]) if wanted.any() else table
