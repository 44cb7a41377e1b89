"""Single cells: numbers, ages and labels."""

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from ...blocks import Floats
from ...excel.book.cells import is_number
from .age_labels import Kind, age_label
from .vocabulary import DIGITS, UNSEEN, key, listed, tidy_text

LARGEST = 1e15
FLAGS = re.compile(
    r"(?<=[\d:])(?:\s+[bcdefimnprsuz]{1,4}|[bdep]{1,3}|\s*\(\w\)|\s*\[[a-z]\]"
    r"|\s+[EPR]|r|\s\d\))$|^[prP] (?=\d)"
)
# Thousands in threes, or as in India: 12,34,567.
GROUPED = r"[1-9]\d{{0,2}}(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}}"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = "|".join(GROUPED.format(mark) for mark in (thousands, "[ '’٬،]"))
    digits = rf"([+-]?)({grouped}|\d*)(?:{decimal}(\d*))?([eE][+-]?\d{{1,3}})?"
    return re.compile(digits, re.ASCII)


WITH_POINT, WITH_COMMA = _pattern("[.٫]", ","), _pattern("[,٫]", r"\.")


class Content(IntEnum):
    BLANK = 0
    NUMBER = 1
    DASH = 2  # zero, or missing
    MISSING = 3  # "..", "n/a"
    TEXT = 4


@dataclass(frozen=True)
class Figure:
    """A cell's number if the decimal mark is a point, and if it is a comma. NaN if it has none."""

    content: Content
    point: float = math.nan
    comma: float = math.nan
    scale: float = 1  # 0.01 if it has its own per cent sign


@lru_cache(maxsize=65536, typed=True)
def figure(cell: object) -> Figure:
    if is_number(cell):
        value = float(cell)  # type: ignore[arg-type]
        return (
            Figure(Content.NUMBER, value, value) if abs(value) < LARGEST else Figure(Content.TEXT)
        )
    if cell == "\xad\xad":  # soft hyphens that are used as dashes
        return Figure(Content.DASH)
    if not UNSEEN.sub("", str(cell)).strip():
        return Figure(Content.BLANK)
    text = FLAGS.sub("", tidy_text(cell)) if len(str(cell)) < 200 else "?"
    if re.fullmatch("-{1,3}", text) or not str(cell).strip(" ـ"):
        return Figure(Content.DASH)
    if (
        not text.strip(".:/·×•_ ")
        or re.fullmatch(r"\[[a-z]{1,3}\]|\([A-Z]\)", text)
        or (key(text) in listed("missing") and "#" not in text)
    ):
        return Figure(Content.MISSING)
    scale = 1.0
    if found := re.fullmatch(r"[%٪]\s*(.+)|(.+?)\s*([%٪‰])", text):
        text, scale = found[1] or found[2], 0.001 if found[3] == "‰" else 0.01
    if re.search("[۰-۹]/[۰-۹]", str(cell)):  # Persian writes a slash for the decimal mark
        text = text.replace("/", "٫")
    point, comma = (_read(pattern, text) for pattern in (WITH_POINT, WITH_COMMA))
    if math.isnan(point) and math.isnan(comma):
        return Figure(Content.TEXT)
    return Figure(Content.NUMBER, point, comma, scale)


def _read(pattern: re.Pattern[str], text: str) -> float:
    found = pattern.fullmatch(text)
    if found is None or not (found[2] or found[3]):
        return math.nan
    whole = re.sub(r"\D", "", found[2])
    value = float(f"{found[1]}{whole}.{found[3] or 0}{found[4] or ''}")
    return value if abs(value) < LARGEST else math.nan


def number(cell: object) -> float | None:
    """The cell's number, NaN if it is blank, and None if it is something else.

    With no column to judge by, a point is a decimal mark, and 1,234 is not a number.
    """
    found = figure(cell)
    if found.content is Content.BLANK:
        return math.nan
    if found.content is not Content.NUMBER:
        return None
    if abs(found.comma) < abs(found.point):
        return None
    return (found.comma if math.isnan(found.point) else found.point) * found.scale


def age_group(cell: object) -> tuple[int, float] | None:
    """The group's start and width: infinite if it is open, NaN if the label does not say."""
    age = age_label(cell)
    return (int(age.start), age.width) if age.kind is Kind.GROUP else None


def text_of(cell: object) -> str:
    """A cell as text on one line."""
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return str(cell.date())
    text = unicodedata.normalize("NFC", str(cell))
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip(" \ufeff\u200b\u200e\u200f")


def labels(cells: list[object]) -> list[object]:
    """Whole numbers if all are, as years are; else text on one line."""
    text = {cell: text_of(cell) for cell in set(cells)}
    digits = {cell: re.sub(r"\.0+$", "", value.translate(DIGITS)) for cell, value in text.items()}
    if all(re.fullmatch(r"0|[1-9][0-9]{0,14}|", value) for value in digits.values()):
        return [int(digits[cell]) if digits[cell] else "" for cell in cells]
    return [text[cell] for cell in cells]


def mark_beside_whole(point: Floats, comma: Floats) -> str | None:
    """The decimal mark, if numbers such as 987 and 45 show that 1,234 is a whole number too."""
    doubtful = np.abs(point - comma) > 0
    large, plain = np.fmax(point, comma)[doubtful], point[~doubtful & (point > 0)]
    whole = len(plain) > 1 and not (plain % 1).any() and plain.max() < 1000
    if not (whole and len(large) and plain.max() * 20 >= large.min()):
        return None
    readings = (("point", point), ("comma", comma))
    return next((mark for mark, read in readings if np.array_equal(large, read[doubtful])), None)
