"""ICD-10 codes as people write them, and sets of codes."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from ..blocks import Flags, Rows
from ..text import _
from .vocabulary import value_meaning

SLOTS = 26 * 100 * 10  # one for each four-character code from A00.0 to Z99.9
# An X or a dash fills the fourth place; national editions add digits after it. A comma or
# space may stand for the point, but I50,21 could be a list.
CODE = re.compile(r"([A-Z]) ?([0-9]{2})(?:[, ](?=.$)|\.?)(?:([0-9])[0-9]{0,2}|[X-])?")
RANGE = re.compile(r"([A-Z][0-9]{2}(?:\.?[0-9])?) ?- ?([A-Z][0-9]{2}(?:\.?[0-9])?)")
DAGGERS = "†+!"
# The blocks of WHO's ICD-10. A gap inside a block is not noticed.
BLOCKS = (
    "A00-A09, A15-A28, A30-B09, B15-B27, B30-B83, B85-B99, C00-C26, C30-C34, C37-C41, C43-C58, "
    "C60-C97, D00-D48, D50-D53, D55-D77, D80-D89, E00-E07, E10-E16, E20-E35, E40-E46, E50-E68, "
    "E70-E90, "
    "F00-F48, F50-G14, G20-G26, G30-G32, G35-G37, G40-G47, G50-G64, G70-G73, G80-G83, G90-H06, "
    "H10-H13, H15-H22, H25-H28, H30-H36, H40-H62, H65-H75, H80-H83, H90-H95, I00-I02, I05-I15, "
    "I20-I28, I30-I52, I60-I89, I95-J06, J09-J18, J20-J22, J30-J47, J60-J70, J80-J86, J90-K14, "
    "K20-K31, K35-K38, K40-K46, K50-K52, K55-K67, K70-K77, K80-K87, K90-K93, L00-L08, L10-L14, "
    "L20-L30, L40-L45, L50-L75, L80-M25, M30-M36, M40-M54, M60-N51, N60-N64, N70-N77, N80-O08, "
    "O10-O16, O20-O48, O60-O75, O80-O92, O94-P08, P10-P15, P20-P29, P35-P39, P50-P61, P70-P78, "
    "P80-P83, P90-P96, Q00-Q07, Q10-Q18, Q20-Q28, Q30-Q45, Q50-Q56, Q60-R23, R25-T98, "
    "U00-U49, U80-U89, V01-Y36, Y40-Y98, Z00-Z13, Z20-Z65, Z70-Z76, Z80-Z99"
)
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
    letters = []
    for letter in str(cell):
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


def _spelt(text: str) -> str | None:
    found = CODE.fullmatch(text)
    return found and found[1] + found[2] + (f".{found[3]}" if found[3] else "")


def code(cell: object) -> str | None:
    """The cell's code as I21 or I21.9, or None if it holds no ICD-10 code.

    Of a dagger and asterisk pair, the dagger code is the underlying cause.
    """
    text = _plain(cell)
    pair = re.fullmatch(rf"([^*]+?) ?[{DAGGERS}][ ,/(]*([^*]+?) ?\*\)?", text)
    found = _spelt(pair[1] if pair and _spelt(pair[2]) else text.strip(DAGGERS + "* "))
    return found if found and code_set(BLOCKS).covers(found) else None


def is_total(cell: object) -> bool:
    """Whether a cause stands for all causes."""
    text = _plain(cell)
    named = text in ("AAA", "ALL CAUSES") or value_meaning(cell) == "total"
    return named or bool(re.fullmatch(r"A00 ?- ?(Y89|Y98|Z99)", text))


def is_range(cell: object) -> bool:
    return bool(RANGE.fullmatch(_plain(cell)))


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


def chapter_of(text: object) -> str | None:
    """The Roman numeral of a chapter given as such, as its number, or by a code in it."""
    plain, numerals = _plain(text).removesuffix(".0"), list(CHAPTERS)
    if plain in numerals:
        return plain
    if plain in map(str, range(1, len(numerals) + 1)):
        return numerals[int(plain) - 1]
    spelt = code(text) or ""
    return next((n for n, (codes, __) in CHAPTERS.items() if code_set(codes).covers(spelt)), None)
