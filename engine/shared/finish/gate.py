"""While an input is bad, nothing that rests on the inputs shows a number.

Most formulas see to that by themselves: `G8*E8` fails if G8 has failed. The others are put under
the named cell Inputs_ok: those that read an input, and those that would pass over a missing value,
as SUM does.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, auto

from ...excel.book.book import Book
from ...excel.book.declare import SUMMARY, Role
from ...excel.book.places import Key
from ..sheets.input_checks import GATE
from .shortcuts import linked
from .slots import Marks, Slot, all_marked, any_marked, every, is_watch, rewrite, slots, unmarked
from .syntax import BLANK, MISSING, Call, Terms, parse, sides

OF_ONE_NUMBER = ("SQRT", "LN", "EXP", "ABS", "ROUND", "INT", "NORMSINV", "GAMMALN")
PASS_OVER_ERRORS = ("ROWS", "COUNTIF", "SUMIF", "SUMIFS", "MATCH", "CHOOSE", "RANK", "ISERROR")


class Gives(Enum):
    """What part of a formula gives while the gate is shut."""

    ERROR = auto()
    NOTHING = auto()  # "" or an error
    ZERO = auto()  # 0, FALSE or an error
    ANYTHING = auto()


FAILED = (Gives.ERROR, Gives.NOTHING)


def add_gates(book: Book, figures: Collection[Key], solid: Marks) -> None:
    """`figures` are the inputs on which results rest."""
    resting, shut = unmarked(book), unmarked(book)
    for table, column in every(book, Role.INPUT, Role.STORED):
        key = table.name, column.name
        resting[key][:] = key in figures or column.role is Role.STORED
    found = slots(book)
    waiting, gated = [slot for slot in found if not is_watch(slot.table)], set[Slot]()
    while True:
        count = len(gated)
        for slot in waiting:
            if any(any_marked(reference, resting) for reference in slot.references):
                resting[slot.key][slot.rows] = shut[slot.key][slot.rows] = True
                gated.add(slot)
        waiting = [slot for slot in waiting if slot not in gated]
        if len(gated) == count:
            break
    errors = {key: flags & solid.get(key, False) for key, flags in shut.items()}

    def gate(slot: Slot) -> str:
        if slot not in gated:
            return slot.template
        gives = _Shut(slot, shut, errors).gives(parse(slot.template))
        is_solid = errors[slot.key][slot.rows].all()
        if slot.table.spec.sheet == SUMMARY and not (linked(slot) and slot.template[0] != "{"):
            gives = Gives.ANYTHING  # there an error will not do
        if gives is Gives.ERROR or (gives is Gives.NOTHING and not is_solid):
            return slot.template
        return f"IF({GATE},{slot.template},{'NA()' if is_solid else BLANK[0]})"

    rewrite(found, gate)


@dataclass
class _Shut:
    slot: Slot
    shut: Marks  # cells that then hold no number
    errors: Marks  # those of them that hold an error

    def gives(self, terms: Terms) -> Gives:
        if terms in (BLANK, MISSING):
            return Gives.NOTHING if terms == BLANK else Gives.ERROR
        if found := sides(terms):
            return self._compared(*found)
        parts = [self._call(t) if isinstance(t, Call) else self._cell(t) for t in terms]
        if len(parts) == 1:
            return parts[0]
        fails = Gives.ERROR in parts or (Gives.NOTHING in parts and "&" not in terms)
        return Gives.ERROR if fails else Gives.ANYTHING

    def _cell(self, token: str) -> Gives:
        reference = self.slot.reference(token)
        if reference is None or not all_marked(reference, self.shut):
            return Gives.ANYTHING
        return Gives.ERROR if all_marked(reference, self.errors) else Gives.NOTHING

    def _compared(self, left: Terms, sign: str, right: Terms) -> Gives:
        ours = self.gives(left)
        if Gives.ERROR in (ours, self.gives(right)):
            return Gives.ERROR
        only = right[0] if len(right) == 1 else ""
        number = isinstance(only, str) and only.isdigit()
        positive = only.name == "ROWS" if isinstance(only, Call) else number and only != "0"
        if ours is Gives.NOTHING:
            return Gives.ZERO if sign == "=" and number else Gives.ANYTHING
        fails = (sign == ">" and number) or (sign in ("=", ">=") and positive)
        return Gives.ZERO if ours is Gives.ZERO and fails else Gives.ANYTHING

    def _call(self, call: Call) -> Gives:
        name, parts = call.name, [self.gives(argument) for argument in call.arguments]
        first = parts[0]
        if name in ("", "INDEX"):
            return first
        if name in ("ISNUMBER", "COUNT"):
            return Gives.ZERO if all(part in FAILED for part in parts) else Gives.ANYTHING
        if name == "IFERROR":
            return parts[1] if first is Gives.ERROR else Gives.ANYTHING
        if name == "IF" and first not in FAILED:
            branches = parts[2:] if first is Gives.ZERO else parts[1:]
            if not (branches and all(part in FAILED for part in branches)):
                return Gives.ANYTHING
            return Gives.NOTHING if Gives.NOTHING in branches else Gives.ERROR
        if name in PASS_OVER_ERRORS:
            return Gives.ANYTHING
        if Gives.ERROR in parts or (first in FAILED and name in ("IF", *OF_ONE_NUMBER)):
            return Gives.ERROR
        is_zero = (name == "N" and first in FAILED) or (name == "AND" and Gives.ZERO in parts)
        return Gives.ZERO if is_zero else Gives.ANYTHING
