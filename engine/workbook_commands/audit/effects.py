"""What a fault does to e and HALE: the workbook is recalculated with that fault put right."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ...excel.book.cells import is_number
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.recalculate import Recalculation, values_if
from ...excel.package.areas import Address
from ...text import Text, _, joined
from . import sheets as words
from .faults import Remark
from .life_table import HEADLINES, Review, is_plausible
from .lines import Recognised

NIL = 5e-5  # years
MOST_TRIED = 200  # each takes a recalculation


class Effects:
    """In a pasted table nothing follows a repair, so there a finding keeps the review's figure."""

    def __init__(self, book: Foreign, fresh: Recalculation, reviews: Sequence[Review]) -> None:
        self.book, self.fresh, self.tried = book, fresh, 0
        self.results = [
            (review.table, name, cells[0])
            for review in reviews
            for name, cells in review.headlines.items()
            if cells[1] in book.formulas
        ]
        self.homes: dict[Address, list[Recognised]] = {}
        for table in (review.table for review in reviews):
            for at in (at for line in table.lines.values() for at in line.cells):
                self.homes.setdefault(at, []).append(table)

    def weigh(self, finding: Remark) -> Remark:
        figures = finding.figures | self._recalculated(finding)
        sentences = [
            _sentence(name, figures[f"{name}_effect"])
            for name in HEADLINES
            if f"{name}_effect" in figures
            if finding.at in self.homes or abs(figures[f"{name}_effect"]) >= NIL
        ]
        return replace(finding, figures=figures, message=joined([finding.message, *sentences], " "))

    def _recalculated(self, finding: Remark) -> dict[str, float]:
        """The effect on the cell's own table, or if that has none the largest on any."""
        if not finding.repair or not self.results or self.tried >= MOST_TRIED:
            return {}
        self.tried += 1
        homes = self.homes.get(finding.at, [])
        last = [table.lines["lx"].cells[-1] for table in homes if "lx" in table.lines]
        wanted = [result[-1] for result in self.results]
        values = values_if(self.book, self.fresh, finding.repair, wanted + last)
        if values is None or any(isinstance(x, float) and x < 0 for x in values[len(wanted) :]):
            return {}  # as where the column's own formula takes q above 1
        is_theirs = all(isinstance(content, str) for content in finding.repair.values())
        effects: dict[str, list[tuple[bool, float, float]]] = {}
        for (table, name, at), mended in zip(self.results, values[: len(wanted)], strict=True):
            found = self.book.value(at) or 0
            # The workbook's own formula may be put back whatever it gives; ours may not.
            is_sound = is_number(mended) if is_theirs else is_plausible(mended, table.run.age[0])
            if is_number(found) and is_sound:
                effect = float(found - mended)  # type: ignore[operator]
                if table in homes or abs(effect) >= NIL or f"{name}_effect" not in finding.figures:
                    is_own = table in homes and abs(effect) >= NIL
                    effects.setdefault(name, []).append((is_own, abs(effect), effect))
        return {f"{name}_effect": max(each)[2] for name, each in effects.items()}


def _sentence(name: str, effect: float) -> Text:
    what = words.HEADLINES[name]
    if math.isnan(effect):
        return _("Its effect on {what} is not known.", what=what)
    if abs(effect) < NIL:
        return _("It leaves {what} at the first age as it is.", what=what)
    years = f"{abs(effect):.{2 if abs(effect) >= 0.1 else 4}f}"
    if effect > 0:
        return _("It makes {what} {years} years too high.", what=what, years=years)
    return _("It makes {what} {years} years too low.", what=what, years=years)


def weight(finding: Remark) -> float:
    """For sorting: its larger effect in years. One that leaves no result at all comes first."""
    effects = [finding.figures.get(f"{name}_effect", 0.0) for name in HEADLINES]
    largest = max(math.inf if math.isnan(effect) else abs(effect) for effect in effects)
    return largest if largest >= NIL else 0.0
