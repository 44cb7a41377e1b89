"""Whether a cell that breaks a pattern is wrong. Differing from its neighbours is not enough.

People make exceptions on purpose, so an accusation needs a second witness. Without one, the cell
is only worth a look.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from functools import cached_property

import numpy as np

from ...excel.book.cells import is_number
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.recalculate import Recalculation, values_if
from ...excel.package.areas import Address, Area
from ...excel.package.notation import parse
from .effects import MOST_TRIED
from .patterns import Break

LONG = 8  # formulas that show the rows of a list to be alike
SHORT = 3  # the same, where they lead to a life table
MOST_PLACES = 3  # of exceptions in one column; more are a habit
CLEARLY = 2  # times as rough


class Evidence:
    """`results` are the cells of the life tables, and `by_age` all that stand beside ages."""

    def __init__(
        self,
        book: Foreign,
        fresh: Recalculation,
        breaks: Sequence[Break],
        results: Collection[Address],
        by_age: Collection[Address],
    ) -> None:
        self.book, self.fresh, self.results, self.by_age = book, fresh, results, by_age
        inside = (each for each in breaks if each.place == "inside")
        self.echoes = Counter(echo for each in inside for echo in self._echoes(each))
        self.tried = 0

    def accuses(self, each: Break) -> bool:
        """It looks like an accident and is the only one, or it is a kink on the way to e."""
        if each.place != "inside" and not each.is_slip:
            return False
        leads = each.at in self._on_the_way
        is_plain = self._is_accident(each, leads) and self._is_alone(each, leads)
        if not is_plain and (not leads or each.at not in self.by_age or self._takes_in_more(each)):
            return False
        found, repaired = self._roughness(each)
        if is_plain:
            return not (each.place == "inside" and repaired > CLEARLY * found)
        return found > CLEARLY * repaired

    @cached_property
    def _on_the_way(self) -> set[Address]:
        """The life tables, and all that they are calculated from."""
        found, pending, seen = set(self.results), list(self.results), set[Area]()
        while pending:
            for area in set(self.book.reads(pending.pop())) - seen:
                seen.add(area)
                new = ({area.first} if area.is_cell else set(self.book.index.within(area))) - found
                found |= new
                pending += new
        return found

    def _is_accident(self, each: Break, leads: bool) -> bool:
        """What a slip of the hand leaves: a number, a gap, or the formula with one thing off."""
        book, usual = self.book, parse(each.expected)
        areas = [book.placed(area, each.at.sheet) for area in usual.areas]
        is_counted = usual.shape[0] == "§+1" and areas[0].first in each.near
        if (is_counted or usual.shape[0] == "§") and not leads:
            return False  # rows are numbered afresh, and links are picked one by one
        if each.kind == "emptied":
            is_missed = each.at in self.by_age or book.readers_of(each.at)
            return bool(is_missed) and all(book.index.meets([area]) for area in areas)
        if each.kind == "typed_over":
            return leads or is_number(book.value(each.at))
        found = book.formulas[each.at]
        if found.shape == usual.shape:
            strays = set(found.areas) - set(usual.areas)
            return each.is_slip or (len(strays) == 1 and usual.shape[0] != "§")
        return each.is_slip or each.is_added_to or (leads and found.areas == usual.areas)

    def _takes_in_more(self, each: Break) -> bool:
        """The pattern's cells and another, as where one age gets a shock: a kink that is meant."""
        found = self.book.formulas.get(each.at)
        return found is not None and set(parse(each.expected).areas) < set(found.areas)

    def _is_alone(self, each: Break, leads: bool) -> bool:
        """Its column is otherwise regular, and the same was not done elsewhere."""
        is_rare = each.places <= min(MOST_PLACES, each.kept // (SHORT if leads else LONG))
        return is_rare and all(self.echoes[echo] <= 1 for echo in self._echoes(each))

    def _echoes(self, each: Break) -> list[Hashable]:
        """What exceptions share if they are a design: their row, or a formula of their own."""
        at, formula = each.at, self.book.formulas.get(each.at)
        echoes: list[Hashable] = [(at.sheet, each.across, at.column if each.across else at.row)]
        if formula and each.kind == "pattern" and formula.shape != parse(each.expected).shape:
            echoes.append(formula.shape[0])
        return echoes

    def _roughness(self, each: Break) -> tuple[float, float]:
        """Of the series round the cell, as found and with the pattern put back. NaN if unknown."""
        self.tried += 1
        edits = {each.at: f"={each.expected}"}
        after = self.tried <= MOST_TRIED and values_if(self.book, self.fresh, edits, each.near)
        if not after:
            return np.nan, np.nan
        before, own = [self.book.value(at) for at in each.near], each.near.index(each.at)
        if not is_number(after[own]):
            return 0.0, np.inf  # the pattern has nothing to say in this row
        series = [[x if is_number(x) else np.nan for x in values] for values in (before, after)]
        numbers = np.array(series, dtype=np.float64)
        bends = np.abs(np.diff(numbers, 2)).sum(axis=1) + 1e-9 * np.abs(numbers).max()
        return float(bends[0]), float(bends[1])
