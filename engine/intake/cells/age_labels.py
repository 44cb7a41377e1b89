"""Age labels in their many spellings, and those that a spreadsheet has turned into dates."""

from __future__ import annotations

import datetime as dt
import html
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

from ...excel.book.cells import is_number
from .phrases import MONTH, phrase
from .vocabulary import CODE, IDEOGRAPHS, key, listed, scan, terms, tidy_text, tokens

OLDEST = 150
USUAL = {(1, 4), (5, 9), (10, 14)}  # the groups that are most often taken for dates
SIGNS = {"to": "-", "under": "<", "up_to": "≤", "over": "+", "above": ">", "and": "&"}
KINDS = {"open": "O", "infant": "I", "short": "S", "decade": "D"}
SPELT = {"zero": 0, "one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "hundred": 100}
# As R and pandas cut ages: [0,1) or [0.0, 1.0), and (4, 9] for 5 to 9.
INTERVAL = re.compile(
    r"([\[(\]])\s*(-?\d{1,3}(?:\.\d+(?=\s*[,;]))?)\s*[,;-]\s*(\d{1,3}(?:\.0+)?|\+?(?i:inf|∞))\s*([)\]\[])"
)
DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[ T]0?0:00(?::00)?)?")
CODED = re.compile(r"[A-Z]{0,3}(\d{2,3})(?:[-_]\d{2,3}|\+)?[A-Za-z]? (.*[^\W\d].*)")
LISTED = re.compile(r"(?:[A-Za-z]|\d\d?)[).:]\s+(.+)")  # "a) 0-4", so that it sorts
DASH = re.compile(r"(?<=\d)(?:_$|(?:[_?\ufffd]|â€[“”])(?=\d))")  # or one that lost its encoding
# A population's date, as in "Males 0-4, 31 Dec" or "January 1", whose day is not an age.
DAY_OF_COUNT = re.compile(r"(?<![\w-])(?:(?:1|3[01])\.? ([^\W\d]{3,9})|(J\w+y) 1)(?![\w-])")
CLAUSES = re.compile(r"[;:|()\n]|!!|,(?!\d)|(?<!\d)\s-\s|\s-\s(?!\d)")
WORD = rf"\d+|[{IDEOGRAPHS}]|[^\W\d_{IDEOGRAPHS}]+|[<>≤≥+]"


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
    # How it was written: "number", "date", "range" (5-9), "above" (>84), "dash" (85-), "words",
    # or "until", in words that may stop short of the second number or take it in.
    form: str = "words"


BAD = Age(Kind.BAD)


@lru_cache(maxsize=65536, typed=True)
def age_label(cell: object) -> Age:
    if isinstance(cell, dt.date):
        return _from_date(cell.year, cell.month, cell.day)
    text = tidy_text(cell)
    if is_number(cell) or re.fullmatch(r"[0-9]{1,9}([.,]0{1,2})?|[0-9](\.[0-9]+)?E\+0[0-2]", text):
        return _from_number(float(text.replace(",", ".")))
    if len(text) > 80 or not text:
        return BAD
    text = CODE.sub("", html.unescape(text) if ";" in text else text)
    if found := DATE.fullmatch(text):
        first, month, last = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            return _from_date(first, month, last)
        readings = (_from_date(last, month, first), _from_date(last, first, month))
        return next((a for a in readings if (a.start, a.start + a.width - 1) in USUAL), BAD)
    if (age := _from_words(text)) is not BAD:
        return age
    if (found := LISTED.fullmatch(text)) and (age := _from_words(found[1])) is not BAD:
        return age
    if found := CODED.fullmatch(text):  # "F05-09 5-9 years", if the two agree
        age = _from_words(found[2])
        if age.kind is Kind.GROUP and age.start == int(found[1]):
            return age
    # In two languages, or with a footnote mark or a remark.
    text = re.sub(
        r"(?<=[^\d\s-])\s*\d\)$|\s+\w\)$|\s*[(\[]\w[)\]]$|\s\d/$|(?<=[a-z]{4})\d$", "", text
    )
    name, mark, rest = re.sub(r",\s", ":", text, count=1).partition(":")
    said = phrase(name) if mark and not re.search(r"\d", name) else None
    if said and "age" in said.columns and not (said.labels or said.derived):
        return _from_words(rest)  # "Age at death, under 1 year"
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
    if (found := INTERVAL.fullmatch(text)) and (age := _from_interval(*found.groups())):
        return age
    if re.search(r"\d[.,]\d", text):
        return BAD
    text = re.sub(r"(?<=[^\W\d])-(?=[^\W\d])|>>", " ", text)  # >> is a ditto mark
    text = re.sub(r"(?<=\d)-(?=[^\W\d]\D*$)", " ", text)  # 5-year-olds
    text = re.sub(r"(?i)^alter\b", "", text)  # "age", which without its accent is also "older"
    parts = tokens(DASH.sub("-", text))
    words = [part for part in parts if part != "-"]
    if len(words) == 2:
        for month, other in (words, words[::-1]):
            if month in terms("months") and other.isdecimal():
                return _dated(*sorted((int(terms("months")[month]), int(other[:9]))))
    shape, numbers = "", []
    for term, meaning in scan(parts, terms("ages")):
        if term.isdecimal() or meaning in SPELT:
            shape += "N"
            numbers.append(int(term[:9]) if term.isdecimal() else SPELT[meaning])
        elif meaning != "filler":
            shape += SIGNS.get(meaning) or KINDS.get(meaning, "?")
    if shape == "N" and len(parts) == 1 and parts[0].isdecimal():
        return BAD if text[0] == "(" else _from_number(float(numbers[0]))  # (1) numbers a column
    if shape == "NN" and "y" in parts[1:-1]:  # Spanish for "and", not short for "years"
        shape = "N&N"
    if shape == "N" and listed("group") & set(parts):
        return _from_number(float(numbers[0]))  # "Group 3" is no more an age than 3 is
    if "S" in shape and numbers and "?" not in shape:
        return _group(1, 1) if numbers == [12, 23] else Age(Kind.INFANT)  # months
    if shape.endswith("N-") and not text.rstrip(". ").endswith("-") and parts[-1] == "a":
        shape = shape[:-1]  # 1-4a, for años or anos
    half = len(numbers) // 2
    if half and shape == shape[: len(shape) // 2] * 2 and numbers == numbers[:half] * 2:
        shape = shape[: len(shape) // 2]  # said twice, in two languages
    return _from_shape(shape, numbers) or _without_number(text, bool(numbers))


def _from_interval(left: str, low: str, high: str, right: str) -> Age | None:
    """The whole years in it. (0, 5] is ages 1 to 5."""
    if (left, right) == ("(", ")") or (left == "[" and right == "]" and high[0].isdecimal()):
        return None  # only brackets round a label
    start = math.ceil(float(low)) if left == "[" else math.floor(float(low)) + 1
    end = float(high.replace("∞", "inf")) + (right == "]")
    return _group(max(start, 0), math.inf if end > OLDEST else end - max(start, 0))


def _from_shape(shape: str, numbers: list[int]) -> Age | None:
    """`shape` is the label with N for each number and a sign for each word."""
    if shape in ("O", "I"):
        return Age(Kind.OPEN) if shape == "O" else _group(0, 1)
    if shape == "N-N" and numbers[1] in (199, 200, 999):  # as databases end the open group
        return _group(numbers[0], math.inf)
    if not numbers or max(numbers) > OLDEST:
        return None
    low, high = numbers[0], numbers[-1]
    if shape == "N":
        return Age(start=low)
    if shape in ("ND", "ND+", "ND&+", "ND&>") and not low % 10:  # the 20s
        return _group(low, 10 if shape == "ND" else math.inf)
    if shape in ("<N", "N<", "<N-", "<NI", "I<N"):
        return _group(0, low)
    if shape in ("≤N", "N≤"):
        return _group(0, low + 1)
    if shape == "N-":
        return Age(start=low, width=math.inf, form="dash")
    if re.fullmatch(r"N[&-]?[+>]{1,2}|\+N", shape):
        return _group(low, math.inf)
    if shape == ">N":
        return Age(start=low, width=math.inf, form="above")
    if shape in ("N-<N", "N&<N", "N<N"):
        return (
            Age(start=low, width=high - low, form="until" if shape == "N<N" else "words")
            if high > low
            else BAD
        )
    if shape in ("N-N", "N&N"):
        if low > high and (high, low - high) in ((1, 3), (high // 5 * 5, 4), (high // 5 * 5, 9)):
            low, high = high, low  # typed from right to left
        return replace(_group(low, high - low + 1), form="range") if high >= low else None
    return None


def _group(start: int, width: float) -> Age:
    return Age(start=start, width=width) if width > 0 and start <= OLDEST else BAD


def _without_number(text: str, numbered: bool) -> Age:
    said = phrase(text.replace("_", " "))
    if text == "_U":  # SDMX's code
        return Age(Kind.UNKNOWN)
    if terms("values").get(key(text)) == "subtotal":
        return Age(Kind.SUBTOTAL)
    if said.derived:
        return Age(Kind.STATISTIC)
    if numbered or said.labels or said.rest or not said.catch_all:
        return BAD
    return Age(Kind.TOTAL if said.catch_all == "total" else Kind.UNKNOWN)


def age_in_header(cell: object) -> Age:
    return split_age(cell)[0]


@lru_cache(maxsize=65536, typed=True)
def split_age(cell: object) -> tuple[Age, str]:
    """An age that may be written with a measure or a sex ("Males 0-4"), and those other words."""
    age = age_label(cell)
    if age is not BAD or not isinstance(cell, str) or len(cell) > 200:
        return age, ""
    clauses = CLAUSES.split(
        DAY_OF_COUNT.sub(_unless_month, MONTH.sub(" ", CODE.sub("", tidy_text(cell))))
    )
    # Beside words that are not known, only a clause of its own is surely an age.
    whole = [clause for clause in clauses if _says_age(clause)]
    numbered = [clause for clause in clauses if re.search(r"(?<!\d)\d{1,3}(?!\d)", clause)]
    for clause in (found := whole or numbered or clauses[-1:])[: len(found) == 1]:
        for age, beside in _ages_within(clause):
            rest = " ".join(beside if each is clause else each for each in clauses).strip(" _.-")
            said = phrase(rest)
            named = whole and (said.rest or said.catch_all) and not said.derived
            known = said.measures or said.labels or named

            known = known or (clause in numbered and said.catch_all == "unknown")  # of sex
            is_group = age.kind in (Kind.GROUP, Kind.INFANT)
            if known and not phrase(beside.strip(" _.-")).rest and is_group == (clause in numbered):
                return age, rest
    return BAD, ""


def _says_age(clause: str) -> bool:
    """As "5-9 years" and "all ages" do, and not "5-9" or "Total"."""
    worded = any(terms("ages").get(word) == "filler" for word in tokens(clause))
    return worded and age_label(clause.strip()).kind in (Kind.GROUP, Kind.TOTAL)


def _unless_month(found: re.Match[str]) -> str:
    return " " if key(found[1] or found[2]) in terms("months") else found[0]


def _ages_within(clause: str) -> Iterator[tuple[Age, str]]:
    """Each run of words that is an age, the longest first, and the words beside it."""
    words = [found.span() for found in re.finditer(WORD, clause)][:14]
    for size in range(len(words), 0, -1):
        for (start, __), (__, end) in zip(words, words[size - 1 :], strict=False):
            age = age_label(clause[start:end])
            if (age.kind <= Kind.TOTAL or age.kind is Kind.INFANT) and age.form not in (
                "dash",
                "date",
            ):
                yield age, f"{clause[:start]} {clause[end:]}"
