"""Drop the guards that the input checks make idle: `IF(ISNUMBER(G8),G8*E8,"")` becomes `G8*E8`.

A cell is *solid* if it holds a number whenever the inputs are sound, and an error otherwise. An
error passes through arithmetic by itself, so a solid cell needs no guard. Inputs that may not be
left blank are solid, and so is a formula that can only give a number. A column that had a cell
without a value when it was written, as in a template, is not: what reads it keeps its guard, and
shows nothing in place of an error.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ...excel.book.book import Book
from ...excel.book.cells import numbers
from ...excel.book.declare import SUMMARY, Role
from ...excel.book.places import Key
from .slots import Marks, Slot, all_marked, every, is_watch, put, rewrite, slots, unmarked
from .syntax import BLANK, MISSING, Call, Terms, called, parse, sides, spelt

TRUE: Terms = ("TRUE",)
FALSE: Terms = ("FALSE",)
NOT_NUMBERS = ("AND", "OR", "NOT", "ISNUMBER", "ISERROR", "LEFT", "FIXED", "ADDRESS")
PASS_ON = {"IF": 1, "CHOOSE": 1, "IFERROR": 0, "": 0}  # the arguments from this one on


def gaps(book: Book) -> set[Key]:
    """The columns in which a cell lacks a number, but for those whose formula is just ""."""
    empty = unmarked(book)
    for slot in slots(book):
        empty[slot.key][slot.rows] = slot.template in ('""', slot.column.guarded('""'))
    return {
        key
        for table, column in every(book, Role.INPUT, Role.STORED, Role.FORMULA)
        if not (
            np.isfinite(numbers(table[column.name])) | empty[key := (table.name, column.name)]
        ).all()
    }


def drop_guards(book: Book, gapped: Collection[Key], needed: Collection[Key]) -> Marks:
    """`needed` are the inputs that the checks hold to be numbers. Returns the solid cells."""
    solid = unmarked(book)
    for table, column in every(book):
        key = table.name, column.name
        if column.tidy and key not in gapped:
            put(table, replace(column, when=None))
        if column.role is Role.FIXED:
            solid[key][:] = table[column.name].dtype.kind in "iu"
        else:
            solid[key][:] = key in needed or (column.role is not Role.INPUT and key not in gapped)
    # The Summary keeps its guards, so that its reader never meets an error value.
    steps = []
    for slot in slots(book):
        if slot.table.spec.sheet == SUMMARY or is_watch(slot.table):
            solid[slot.key][:] = False
        else:
            steps.append(_Step(slot, solid, slot.column.vital and slot.key not in gapped))
    # Take every formula for solid, and strike off those that are not until none is left.
    left = [step for step in steps if step.slot.key not in gapped]
    while True:
        count = len(left)
        for step in list(left):
            if not step.is_solid(step.result()):
                solid[step.slot.key][step.slot.rows] = False
                left.remove(step)
        if len(left) == count:
            break
    texts = {step.slot: spelt(step.result()) for step in steps}
    rewrite(list(texts), texts.__getitem__)
    return solid


@dataclass(eq=False)
class _Step:
    slot: Slot
    solid: Marks
    is_vital: bool

    def result(self) -> Terms:
        terms = self.simple(parse(self.slot.template))
        return _or_missing(terms) if self.is_vital and terms != BLANK else terms

    def is_cell(self, terms: Terms) -> bool:
        """Whether `terms` are one solid cell or range."""
        reference = self.slot.reference(terms[0]) if len(terms) == 1 else None
        return reference is not None and all_marked(reference, self.solid)

    def is_solid(self, terms: Terms) -> bool:
        if len(terms) > 1:
            return not sides(terms) and "&" not in terms
        if isinstance(only := terms[0], str):
            return only[0].isdigit() or self.is_cell(terms)
        if only.name == "INDEX":
            return self.is_cell(only.arguments[0])
        if only.name not in PASS_ON:
            return only.name not in NOT_NUMBERS
        first, *rest = only.arguments
        if only.name == "IF" and first == (Call("ISNUMBER", (rest[0],)),):
            return self.is_solid(rest[1])
        return all(map(self.is_solid, only.arguments[PASS_ON[only.name] :]))

    def simple(self, terms: Terms) -> Terms:
        parts: list[str | Call] = []
        for term in terms:
            new = self._call(term) if isinstance(term, Call) else (term,)
            parts += [Call("", (new,))] if len(new) > 1 and len(terms) > 1 else new
        return self._counted(tuple(parts))

    def _call(self, call: Call) -> Terms:
        name, arguments = call.name, tuple(map(self.simple, call.arguments))
        first = arguments[0]
        if name in ("ISNUMBER", "N") and self.is_cell(first):
            return TRUE if name == "ISNUMBER" else first
        if name == "NOT" and first in (TRUE, FALSE):
            return TRUE if first == FALSE else FALSE
        if name in ("AND", "OR"):
            idle, decisive = (TRUE, FALSE) if name == "AND" else (FALSE, TRUE)
            arguments = tuple(each for each in arguments if each != idle)
            if decisive in arguments or len(arguments) < 2:
                return decisive if decisive in arguments else (*arguments, idle)[0]
        if name == "IF" and len(arguments) == 3:
            __, then, otherwise = arguments
            if first == FALSE:
                return otherwise
            copies = first == (Call("ISNUMBER", (then,)),) and otherwise == BLANK
            if first == TRUE or then == otherwise or (copies and self._is_formula(then)):
                return then
        return (Call(name, arguments),)

    def _is_formula(self, terms: Terms) -> bool:
        """A formula's cell is never empty, so a plain link to it shows nothing when it does."""
        found = self.slot.reference(terms[0]) if len(terms) == 1 else None
        if found is None or found.table.spec[found.columns[0]].role is not Role.FORMULA:
            return False
        return bool(found.table[found.columns[0]].dtype.kind != "O")

    def _counted(self, terms: Terms) -> Terms:
        """A test of how many solid cells hold numbers: they all do."""
        if not (found := sides(terms)) or not (count := called(found[0], "COUNT")):
            return terms
        if not all(map(self.is_cell, count.arguments)):
            return terms
        if found[1:] in ((">", ("0",)), ("=", (Call("ROWS", count.arguments),))):
            return TRUE
        cells = [self.slot.reference(argument[0]) for argument in count.arguments]
        if found[1] == "=" and spelt(found[2]).isdigit() and all(c and c.is_cell for c in cells):
            return TRUE if int(spelt(found[2])) == len(cells) else FALSE
        return terms


def _or_missing(terms: Terms) -> Terms:
    """#N/A wherever the formula would show nothing. A division needs no test of its divisor."""
    choice = called(terms, "IF")
    if choice is None or len(choice.arguments) < 3:
        return MISSING if terms == BLANK else terms
    test, then, otherwise = choice.arguments[0], *map(_or_missing, choice.arguments[1:])
    if otherwise == MISSING and test[1:] == (">", "0") and then[-2:] == ("/", test[0]):
        return then
    return (Call("IF", (test, then, otherwise)),)
