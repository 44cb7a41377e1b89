"""ICD-10 codes as people write them, and sets of codes."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from ....blocks import Flags, Rows
from ....data import DATA
from ....intake.cells.vocabulary import value_meaning
from ....text import _

SLOTS = 26 * 100 * 10  # one for each four-character code from A00.0 to Z99.9
# An X or a dash fills the fourth place; national editions add digits after it. A comma or
# space may stand for the point, but I50,21 could be a list.
CODE = re.compile(r"([A-Z]) ?([0-9]{2})(?:[, ](?=.$)|\.?)(?:([0-9])[0-9]{0,2}|[X-])?")
RANGE = re.compile(r"([A-Z][0-9]{2}(?:\.?[0-9])?) ?- ?([A-Z][0-9]{2}(?:\.?[0-9])?)")
DAGGERS = "†+!"
PAIR = re.compile(rf"([^*]+?) ?[{DAGGERS}][ ,/(]*([^*]+?) ?\*\)?")
CATEGORIES = DATA / "icd10" / "categories.txt"
# Codes with their title after them, or in brackets after it. A title names no other code.
TITLE = r"[^\W\d_]{3}(?:(?![A-Z][0-9]{2}).)*"
CODES = r"[A-Z][0-9]{2}[0-9.]*[†+*]?(?: ?- ?[A-Z]?[0-9]{2}[0-9.]*)?"
TITLED = re.compile(rf"({CODES})[ :-]+{TITLE}|{TITLE}[(\[]({CODES})[)\]]")
CHAPTERS = {
    "I": ("A00-B99", _("Infectious and parasitic diseases")),
    "II": ("C00-D48", _("Neoplasms")),
    "III": ("D50-D89", _("Blood and immune disorders")),
    "IV": ("E00-E90", _("Endocrine, nutritional and metabolic diseases")),
    "V": ("F00-F99", _("Mental and behavioural disorders")),
    "VI": ("G00-G99", _("Nervous diseases")),
    "VII": ("H00-H59", _("Eye diseases")),
    "VIII": ("H60-H95", _("Ear diseases")),
    "IX": ("I00-I99", _("Circulatory diseases")),
    "X": ("J00-J99", _("Respiratory diseases")),
    "XI": ("K00-K93", _("Digestive diseases")),
    "XII": ("L00-L99", _("Skin diseases")),
    "XIII": ("M00-M99", _("Musculoskeletal diseases")),
    "XIV": ("N00-N99", _("Genitourinary diseases")),
    "XV": ("O00-O99", _("Maternal conditions")),
    "XVI": ("P00-P96", _("Perinatal conditions")),
    "XVII": ("Q00-Q99", _("Congenital anomalies")),
    "XVIII": ("R00-R99", _("Symptoms and ill-defined causes")),
    "XIX": ("S00-T98", _("Injury, cause not given")),
    "XX": ("V01-Y98", _("External causes")),
    "XXI": ("Z00-Z99", _("Contact with health services")),
    "XXII": ("U00-U89", _("Special codes, with COVID-19")),
}


def _plain(cell: object) -> str:
    """Upper case, with Latin digits and one kind of dash, point and space."""
    text, letters = str(cell), []
    if text.isascii():
        return " ".join(text.upper().split())
    for letter in text:
        kind = unicodedata.category(letter)
        if kind == "Nd":
            letters.append(str(unicodedata.decimal(letter)))
        elif kind == "Pd":
            letters.append("-")
        elif "\uff01" <= letter <= "\uff5e":  # the full-width forms of ASCII
            letters.append(chr(ord(letter) - 0xFEE0).upper())
        elif kind != "Cf":
            letters.append(letter.upper() if letter.isascii() else letter.replace("٫", "."))
    return " ".join("".join(letters).split())


def _untitled(cell: object) -> str:
    text = _plain(cell)
    found = TITLED.fullmatch(text[:300])
    return found[1] or found[2] if found else text


@cache
def _existing() -> CodeSet:
    return code_set(",".join(CATEGORIES.read_text(encoding="ascii").split()))


def _spelt(text: str) -> str | None:
    found = CODE.fullmatch(text)
    return found and found[1] + found[2] + (f".{found[3]}" if found[3] else "")


def code(cell: object) -> str | None:
    """The cell's code as I21 or I21.9, or None if it holds no ICD-10 code.

    Of a dagger and asterisk pair, the dagger code is the underlying cause.
    """
    text = _untitled(cell)
    pair = PAIR.fullmatch(text) if len(text) < 40 else None
    found = _spelt(pair[1] if pair and _spelt(pair[2]) else text.strip(DAGGERS + "* "))
    return found if found and _existing().covers(found) else None


def is_total(cell: object) -> bool:
    """Whether a cause stands for all causes."""
    text = _untitled(cell)
    if CODE.fullmatch(text):
        return False
    named = text in ("AAA", "ALL CAUSES") or value_meaning(cell) == "total"
    return named or bool(re.fullmatch(r"A00 ?- ?(Y89|Y98|Z99)", text))


def is_range(cell: object) -> bool:
    """Whether a cause is a run of codes, other than all of them."""
    found = re.match(r"[A-Z][0-9]{2}(\.?[0-9])? ?(-|TO) ?[A-Z]?[0-9]{2}", _untitled(cell))
    return bool(found) and not is_total(cell)


@cache
def _span(spelt: str) -> tuple[int, int]:
    """A code's first slot, and how many it has."""
    if not spelt:
        return 0, 0
    first = ((ord(spelt[0]) - ord("A")) * 100 + int(spelt[1:3])) * 10
    return (first, 10) if len(spelt) == 3 else (first + int(spelt[4]), 1)


@lru_cache(maxsize=4)
def _spans(codes: tuple[str, ...]) -> Rows:
    return np.array([_span(spelt) for spelt in codes], dtype=np.intp).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class CodeSet:
    text: str
    slots: Flags

    @property
    def size(self) -> int:
        return int(self.slots.sum())

    def covers(self, spelt: str) -> bool:
        """A three-character code is covered only if all of it is."""
        first, count = _span(spelt)
        return count > 0 and bool(self.slots[first : first + count].all())

    def covering(self, codes: list[str]) -> Flags:
        """`covers` for each code; "" stands for no code."""
        spans = _spans(tuple(codes))
        whole = np.asarray(self.slots.reshape(-1, 10).all(axis=1))[spans[:, 0] // 10]
        return np.where(spans[:, 1] == 10, whole, self.slots[spans[:, 0]] & (spans[:, 1] == 1))


@cache
def code_set(text: str) -> CodeSet:
    """Read a list such as "C15-C16, C22 but C22.2". Raises ValueError with the bad part."""
    slots, items = np.zeros(SLOTS, dtype=bool), []
    for item in re.split(r"[,;،]", _plain(text)):
        part = np.zeros(SLOTS, dtype=bool)
        runs = [_run(piece.strip()) for piece in item.split(" BUT ")]
        for index, (__, run) in enumerate(runs):
            part[run] = index == 0
        slots |= part
        items.append(" but ".join(name for name, __ in runs))
    return CodeSet(", ".join(items), slots)


def _run(text: str) -> tuple[str, slice]:
    ends = RANGE.fullmatch(text)
    first, last = (_spelt(end) for end in (ends.groups() if ends else (text, text)))
    if not first or not last or _span(first)[0] >= sum(_span(last)):
        raise ValueError(text)
    name = f"{first}-{last}" if ends else first
    return name, slice(_span(first)[0], sum(_span(last)))
