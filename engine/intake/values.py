"""Single cells: numbers, ages and labels."""

from __future__ import annotations

import math
import re

from ..excel.cells import is_number

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
AGE = re.compile(r"(<)?\s*(\d+)(?:\.0*)?\s*(?:(\+)|[-–]\s*(\d+))?")
OLDEST = 150


def number(cell: object) -> float | None:
    """The cell's number, NaN if it is blank, and None if it is something else."""
    if not is_number(cell):
        text = str(cell).strip()
        if not text:
            return math.nan
        if not NUMBER.fullmatch(text):
            return None
        cell = text
    value = float(cell)  # type: ignore[arg-type]
    return value if abs(value) < 1e15 else None


def age_group(cell: object) -> tuple[int, float] | None:
    """The group's start and width: infinite if it is open, NaN if the label does not say."""
    found = AGE.fullmatch(str(cell).strip())
    if found is None or int(found[2]) > OLDEST:
        return None
    under, start, plus, end = found[1], int(found[2]), found[3], found[4]
    if under:
        return 0, start
    return start, math.inf if plus else int(end) - start + 1 if end else math.nan


def labels(cells: list[object]) -> list[object]:
    """Whole numbers if all are, as years are; else text on one line."""
    text = {}
    for cell in set(cells):
        whole = isinstance(cell, float) and cell.is_integer()
        text[cell] = re.sub(
            r"[\s\x00-\x1f\x7f-\x9f]+", " ", f"{cell:.0f}" if whole else str(cell)
        ).strip()
    numeric = all(re.fullmatch(r"0|[1-9][0-9]{0,14}|", value) for value in text.values())
    return [int(text[cell]) if numeric and text[cell] else text[cell] for cell in cells]
