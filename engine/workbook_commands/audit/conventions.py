"""What the first and last rows of a life table may do in a way of their own."""

from __future__ import annotations

import re

import numpy as np

from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address
from ...excel.package.notation import Formula
from ...text import Text, _, joined
from .faults import Remark, said
from .lines import Recognised
from .methods.recomputation import Departure, Recomputation, overlap
from .methods.relations import CLOSING, ORDER

BIRTHS = 0.05  # q at age 0, if taken from births, may be this far from the rate's
BIRTHS_BY_FORMULA = 0.15
CENTURY = 100
SLIGHT = 0.005  # years; a way to close the table that matters less is a note
USUAL = re.compile(r"[0-5]|[02]?\.5|10+")  # numbers that the textbook formulas hold


def has_own_numbers(formula: Formula) -> bool:
    return not all(map(USUAL.fullmatch, re.findall(r"(?<![\w.])[\d.]+", formula.code)))


def unbounded(result: Recomputation, row: int) -> float:
    """q by the usual formula, without the way out that keeps it under 1."""
    if "mx" not in result.found:
        return 0.0
    n, mx, ax = (result.found[name][0, row] for name in ("n", "mx", "a_q"))
    return float(n * mx / (1 + (n - ax) * mx))


class Conventions:
    """A departure that one of them allows is no fault, and most get a line in `notes`."""

    def __init__(
        self, book: Foreign, table: Recognised, result: Recomputation, notes: list[Remark]
    ) -> None:
        self.book, self.table, self.result, self.notes = book, table, result, notes
        self.age, self.given = table.run.age, result.given

    def _cell(self, name: str, row: int) -> Address:
        return self.table.lines[name].cells[row]

    def _note(self, each: Departure, why: Text) -> bool:
        at = self._cell(each.name, each.row)
        unit = np.broadcast_to(self.table.units.get(each.name, 1.0), self.age.shape)[each.row]
        differs = _(
            "It is {value}, but {relation} gives {expected}{cells}.",
            value=said(self.book.value(at)),
            relation=each.relation.symbols,
            expected=f"{each.expected * unit:.7g}",
            cells="",
        )
        kind = "last_row" if each.row == len(self.age) - 1 else "first_row"
        self.notes.append(Remark(at, kind, joined([differs, why], " ")))
        return True

    def allow(self, each: Departure) -> bool:
        at, last = self._cell(each.name, each.row), each.row == len(self.age) - 1
        value = self.table[each.name][each.row]
        if np.isnan(value):  # an error value is reported as such
            blank_is_proper = last and each.name in ("n", "mx", "qx", "px", "dx")
            if each.relation is CLOSING:  # T may close the table by itself
                reads = self.given.reads
                blank_is_proper = reads("tx", "lx")[-1] and not reads("tx", each.name)[-1]
            if each.name in ("mx", "dx") and self.given.reads("person_years", each.name)[-1]:
                blank_is_proper = False
            return blank_is_proper or not isinstance(self.book.value(at), str | None)
        if each.name == "qx" and value == 1 and self.age[each.row] >= CENTURY:
            return True  # the table ends here, and its rows run on
        if each.name == "qx" and value > 1 and np.isclose(value, unbounded(self.result, each.row)):
            return any(other[:2] == ("mx", each.row) for other in self.result.departures)
        if each.name == "qx" and self.age[each.row] < 5 and self._is_published(each, at, value):
            why = _("It follows a formula for childhood, such as Reed and Merrell's.")
            return self._note(each, why)
        if each.name in ("mx", "qx") and self.age[each.row] == 0 and self.age[1] == 1:
            why = _("That is proper if it comes from births.")
            return self._is_from_births(each, at, value) and self._note(each, why)
        return False

    def _is_published(self, each: Departure, at: Address, value: float) -> bool:
        """Fitted coefficients, such as Reed and Merrell's: three decimals are nobody's slip."""
        formula = self.book.formulas.get(at)
        is_fitted = formula is not None and formula.areas and re.search(r"\.\d{3}", formula.code)
        return bool(is_fitted) and abs(value - each.expected) < BIRTHS_BY_FORMULA * value

    def _is_from_births(self, each: Departure, at: Address, value: float) -> bool:
        source = "mx" if each.name == "qx" else "population"
        allowed = BIRTHS_BY_FORMULA if at in self.book.formulas else BIRTHS
        if each.name == "qx" and "mx" in self.table.lines and value == self.table["mx"][0]:
            return True  # the infant mortality rate is a probability already
        if self.given.reads(each.name, source)[0] or abs(value - each.expected) > allowed * value:
            return False
        if each.name == "mx":
            return at in self.book.formulas
        if "lx" not in self.table.lines:
            return True
        lx, qx = self.given.columns["lx"], self.given.columns["qx"]
        return bool(overlap(lx[:, 1:2], lx[0, 0] * (1 - qx[[0, 2, 1], :1]))[0])

    def allow_closing(self, each: Departure, effect: float) -> bool:
        """Whether the last group may live other than l / m years. `effect` is on e, in years."""
        if each.relation is not CLOSING:
            return False
        formula = self.book.formulas.get(self._cell(each.name, -1))
        formula = formula if formula and formula.areas else None
        if formula is None and self._cell(each.name, -2) in self.book.formulas:
            return False
        is_model = formula and (has_own_numbers(formula) or "LOG" in formula.shape[0])
        is_model = is_model or self.given.reads(each.name, "ex")[-1]
        if is_model and not self.given.reads(each.name, "mx")[-1]:
            return self._note(each, _("Its formula closes the table by a model of its own."))
        only_stops = self.age[-1] - self.age[-2] == 1 and not np.isinf(self.table.run.stated[-1])
        why = _("The table only stops here, where hardly anyone is left.")
        return bool(only_stops and abs(effect) < SLIGHT) and self._note(each, why)

    def is_ended_by_hand(self, name: str, row: int) -> bool:
        """Nobody left from here on, or a dash or a half in the last row, if no rate says more."""
        cells, is_last = self.table.lines[name].cells[row:], row == len(self.age) - 1
        if any(at in self.book.formulas for at in cells) or name == "mx":
            return False
        if name in ("person_years", "tx") and "mx" in self.table.lines:
            return False
        values = [self.book.value(at) for at in cells]
        if name == "qx":
            return set(values) == {1}
        return set(values) == {0} or (is_last and (values == [0.5] or isinstance(values[0], str)))

    def may_be_typed(self, name: str, row: int) -> bool:
        """Whether a number is proper in this cell, in a column of formulas."""
        first, last = row == 0, row == len(self.age) - 1
        if self.is_ended_by_hand(name, row):
            return True
        if first and self._cell(name, 0) in self.book.precedents(self._cell(name, 1)):
            return True  # a column that builds on its row above must start somewhere
        if name in ("qx", "px"):
            return first or last
        if name in ("mx", "ex") and last:  # an open group closed by assumption
            uses = self.given.reads("person_years", name)[-1]
            return bool(uses) and (name == "ex" or "deaths" not in self.table.lines)
        return first if name == "lx" else name == "n" or name not in ORDER

    def is_end_of_rule(self, name: str, row: int) -> bool:
        """A rule for a that reads both neighbours stops short of the first and last groups."""
        stops_short = name == "ax" and not 2 < row < len(self.age) - 2
        return stops_short or self.is_ended_by_hand(name, row)
