"""Age labels in their many spellings, and those that a spreadsheet has turned into dates."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

from ..excel.cells import is_number
from .phrases import phrase
from .vocabulary import key, scan, terms, tidy_text, tokens

OLDEST = 150
USUAL = {(1, 4), (5, 9), (10, 14)}  # the groups that are most often taken for dates
SIGNS = {"to": "-", "under": "<", "up_to": "≤", "over": "+", "above": ">", "and": "&"}
DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[ T]0?0:00(?::00)?)?")


class Kind(IntEnum):
    GROUP = 0
    OPEN = 1  # an open group that does not say where it starts
    UNKNOWN = 2
    TOTAL = 3
    SUBTOTAL = 4  # one that does not say which ages it covers
    INFANT = 5  # days, weeks or months
    STATISTIC = 6  # such as the median age
    BAD = 7


@dataclass(frozen=True)
class Age:
    kind: Kind = Kind.GROUP
    start: float = math.nan
    width: float = math.nan  # infinite if open, NaN if the label does not say
    # How it was written: "number", "date", "range" (5-9), "above" (>84) or "words".
    form: str = "words"


BAD = Age(Kind.BAD)


@lru_cache(maxsize=65536, typed=True)
def age_label(cell: object) -> Age:
    if isinstance(cell, dt.date):
        return _from_date(cell.year, cell.month, cell.day)
    text = tidy_text(cell)
    if is_number(cell) or re.fullmatch(r"[0-9]{1,9}([.,]0{1,2})?", text):
        return _from_number(float(text.replace(",", ".")))
    if len(text) > 80 or not text:
        return BAD
    if found := DATE.fullmatch(text):
        first, month, last = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            return _from_date(first, month, last)
        readings = (_from_date(last, month, first), _from_date(last, first, month))
        return next((a for a in readings if (a.start, a.start + a.width - 1) in USUAL), BAD)
    if (age := _from_words(text)) is not BAD:
        return age
    # In two languages, or with a footnote mark or a remark.
    text = re.sub(r"(?<=[^\d\s-])\s*\d\)$|\s+\w\)$|\s*[(\[]\w[)\]]$", "", text)
    first_part, *more = (_from_words(part) for part in re.split(r"\n|\s/\s|[()]", text))
    return first_part if all(age in (first_part, BAD) for age in more) else BAD


def _from_number(value: float) -> Age:
    if 0 <= value <= OLDEST and value.is_integer():
        return Age(start=value, form="number")
    if 36526 <= value < 55000 and value.is_integer():  # a date that has lost its format
        day = dt.date(1899, 12, 30) + dt.timedelta(value)
        age = _from_date(day.year, day.month, day.day)
        return age if (age.start, age.start + age.width - 1) in USUAL else BAD
    return BAD


def _from_date(year: int, month: int, day: int) -> Age:
    """10-14 may become the 14th of October, or the 1st of October 2014."""
    if day == 1 and (month, year % 100) in {*USUAL, (10, 19), (5, 14)}:
        return _dated(month, year % 100)
    return _dated(*sorted((month, day))) if 0 < month <= 12 and 0 < day <= 31 else BAD


def _dated(start: int, end: int) -> Age:
    return Age(start=start, width=end - start + 1, form="date") if 0 < start < end < 32 else BAD


def _from_words(text: str) -> Age:
    if found := re.fullmatch(r"\[(\d{1,3})\s*[,;-]\s*(\d{1,3})\s*[)\[]", text):
        return _group(int(found[1]), int(found[2]) - int(found[1]))
    if re.search(r"\d[.,]\d", text):
        return BAD
    text = re.sub(r"(?<=[^\W\d])-(?=[^\W\d])|>>", " ", text)  # >> is a ditto mark
    text = re.sub(r"(?i)^alter\b", "", text)  # "age", which without its accent is also "older"
    parts = tokens(re.sub(r"(?<=\d)_(?=\d)", "-", text))
    words = [part for part in parts if part != "-"]
    if len(words) == 2:
        for month, other in (words, words[::-1]):
            if month in terms("months") and other.isdecimal():
                return _dated(*sorted((int(terms("months")[month]), int(other[:9]))))
    shape, numbers = "", []
    for term, meaning in scan(parts, terms("ages")):
        if term.isdecimal() or meaning in ("one", "five"):
            shape += "N"
            numbers.append(int(term[:9]) if term.isdecimal() else 1 if meaning == "one" else 5)
        elif meaning != "filler":
            shape += SIGNS.get(meaning) or {"open": "O", "infant": "I", "short": "S"}.get(
                meaning, "?"
            )
    if "S" in shape and numbers and "?" not in shape:
        return Age(Kind.INFANT)
    return _from_shape(shape, numbers) or _without_number(text, bool(numbers))


def _from_shape(shape: str, numbers: list[int]) -> Age | None:
    """`shape` is the label with N for each number and a sign for each word."""
    if shape in ("O", "I"):
        return Age(Kind.OPEN) if shape == "O" else _group(0, 1)
    if not numbers or max(numbers) > OLDEST:
        return None
    low, high = numbers[0], numbers[-1]
    if shape == "N":
        return Age(start=low)
    if shape in ("<N", "N<", "<N-"):
        return _group(0, low)
    if shape in ("≤N", "N≤"):
        return _group(0, low + 1)
    if re.fullmatch(r"N[&-]?[+>]|\+N|N-", shape):
        return _group(low, math.inf)
    if shape == ">N":
        return Age(start=low, width=math.inf, form="above")
    if shape in ("N-<N", "N&<N", "N<N"):
        return _group(low, high - low)
    if shape in ("N-N", "N&N"):
        if low > high and (high, low - high) in ((1, 3), (high // 5 * 5, 4), (high // 5 * 5, 9)):
            low, high = high, low  # typed from right to left
        if shape == "N-N" or high == low + 1:
            return replace(_group(low, high - low + 1), form="range") if high >= low else None
    return None


def _group(start: int, width: float) -> Age:
    return Age(start=start, width=width) if width > 0 and start <= OLDEST else BAD


def _without_number(text: str, numbered: bool) -> Age:
    said = phrase(text)
    if terms("values").get(key(text)) == "subtotal":
        return Age(Kind.SUBTOTAL)
    if said.derived:
        return Age(Kind.STATISTIC)
    if numbered or said.labels or said.rest or not said.catch_all:
        return BAD
    return Age(Kind.TOTAL if said.catch_all == "total" else Kind.UNKNOWN)


def age_in_header(cell: object) -> Age:
    """Also where a measure or a sex is written with it: "Males 0-4", pop_85_plus."""
    age = age_label(cell)
    if age is not BAD or not isinstance(cell, str):
        return age
    found = re.fullmatch(r"([^\d<>]+?)[\s_:,.-]*((?:[<>\d]|under|total).*)", tidy_text(cell), re.I)
    said = phrase(found[1]) if found else None
    if found and said and not said.rest and (said.measures or said.labels):
        return age_label(found[2])
    return BAD


def in_context(ages: Sequence[Age]) -> list[Age]:
    """Settle what one label leaves open from the others in its table."""
    groups = {age for age in ages if age.kind is Kind.GROUP}
    ranges = {age for age in groups if age.form in ("range", "date")}
    starts = {age.start for age in groups}
    # In 0-1, 1-5, 5-10 each group stops short of its second number.
    short = sum(age.start + age.width - 1 in starts and age.width > 1 for age in ranges)
    exclusive = short > sum(age.start + age.width in starts for age in ranges)
    exclusive |= len(ranges) > 2 and all(age.width == 2 for age in ranges) and short == len(ranges)

    def closed(age: Age) -> Age:
        infancy = (age.start, age.width) == (0, 2) and any(other.start == 1 for other in ranges)
        stops_short = age in ranges and age.width > 1 and (exclusive or infancy)
        return replace(age, width=age.width - 1) if stops_short else age

    settled = {age: closed(age) for age in groups}
    last = {
        a.start + (a.width - 1 if a.width > 1 else 0) for a in settled.values() if a.form != "above"
    }
    for age in groups:
        if age.form == "above" and age.start in last:  # >84 after 80-84, but >85 after it too
            settled[age] = replace(age, start=age.start + 1)
    return [settled.get(age, age) for age in ages]
