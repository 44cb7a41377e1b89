"""Cell values as arrays, and the one rule for when two of them agree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks import Array, Flags, Floats
from ...text import translate

TOLERANCE = 1e-9


@dataclass(frozen=True)
class ErrorValue:
    """A cell that shows an error such as #DIV/0!. It agrees with nothing."""

    code: str

    def __str__(self) -> str:
        return self.code


NOT_AVAILABLE = ErrorValue("#N/A")


def objects(values: Sequence[object]) -> Array:
    array = np.empty(len(values), dtype=object)
    array[:] = values
    return array


def is_number(value: object) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def numbers(values: Array) -> Floats:
    """The numbers, with NaN for all else."""
    if values.dtype.kind in "iuf":
        return values.astype(np.float64)
    items = values.tolist()
    if set(map(type, items)) <= {float, int}:
        return np.array(items, dtype=np.float64)
    if set(map(type, items)) <= {float, int, str}:
        return np.array([np.nan if type(v) is str else v for v in items], dtype=np.float64)
    return np.array([value if is_number(value) else np.nan for value in items], dtype=np.float64)


def shown(values: Array, lang: str) -> list[Any]:
    """What the cells hold: numbers, text in the workbook's language, and "" for no value."""
    if values.dtype.kind == "f":
        return list(np.where(np.isfinite(values), values.astype(object), "").tolist())
    items = values.tolist()
    if set(map(type, items)) <= {int, str}:  # users' own words, which are not translated
        return list(items)
    return [
        ""
        if value is None or (isinstance(value, float) and not np.isfinite(value))
        else translate(value, lang)
        for value in items
    ]


def differ(expected: Array, found: Array, lang: str = "en", plotted: bool = False) -> Flags:
    """Where a column departs from the expected by more than 1e-9 × max(1, |value|).

    In a column that is `plotted`, no value must show as #N/A.
    """
    if expected.dtype.kind == "O" and lang == "en" and not plotted:
        alike = [a == b and type(b) is str for a, b in zip(expected, found, strict=True)]
        if all(alike):  # a column of labels
            return np.zeros(len(expected), bool)
    want, have = numbers(expected), numbers(found)
    with np.errstate(invalid="ignore"):
        wrong = ~(np.abs(want - have) <= TOLERANCE * np.maximum(1, np.abs(want)))
    other = np.flatnonzero(~np.isfinite(want))
    pairs = zip(shown(expected[other], lang), shown(found[other], lang), strict=True)
    if plotted:
        wrong[other] = [b != NOT_AVAILABLE for __, b in pairs]
        return wrong
    wrong[other] = [a != b or isinstance(a, ErrorValue) for a, b in pairs]
    return wrong


def quote(value: object) -> str:
    """A cell's value, for a message."""
    if value is None or value == "" or value != value:
        return "nothing"
    return f"{value:.12g}" if is_number(value) else f'"{value}"'
