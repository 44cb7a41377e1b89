"""Every check on one workbook, gathered into its findings and its notes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...excel.foreign.foreign import Foreign
from ...excel.foreign.headers import Headers
from ...excel.foreign.recalculate import Recalculation
from ...excel.package.areas import Address
from ...text import _, joined
from . import faults, wording
from .ages import AgeRun, age_runs, wrong_labels
from .columns import life_tables
from .effects import Effects, weight
from .evidence import Evidence
from .faults import Remark
from .life_table import Review
from .merging import folded, merged
from .own import own_part
from .patterns import Bounds, Break, breaks

EXCUSED = ("adjusted", "last_row")  # notes that a finding on their cell overrules
PLACED = ("first_row", "last_row")  # notes on one cell, which say what it is


class Audit:
    """`findings` has one remark for each fault, those with the largest effect first.

    `looks` counts the places that may be wrong but that nothing proves so, which are in `notes`.
    """

    def __init__(self, book: Foreign, fresh: Recalculation) -> None:
        self.book, self.fresh, self._headers = book, fresh, Headers(book)
        own = own_part(book)
        self.is_own = bool(own.cells)
        self.notes = [*own.notes, *faults.general(book, fresh), *faults.not_recalculated(fresh)]
        runs = age_runs(book, own.cells)
        tables = sorted(life_tables(book, runs, own.cells), key=lambda table: table.order(book))
        self.reviews = [Review(book, table) for table in tables]
        self._spots = {
            at: (review, name, row)
            for review in self.reviews
            for name, line in review.table.lines.items()
            for row, at in enumerate(line.cells)
        }
        links = list(faults.linked(book))
        self.notes += [link for link in links if link.kind == "link"]
        remarks = [link for link in links if link.kind != "link"]
        texts = list(faults.text_numbers(book, {at for run in runs for at in run.cells}))
        # Text that no formula reads and no life table holds may be a code, and harms nothing.
        read = book.read_among(each.at for each in texts) | self._spots.keys()
        remarks += [each for each in texts if each.at in read]
        self.notes += merged(book, (each for each in texts if each.at not in read))
        used = {table.run for table in tables}
        remarks += [remark for run in runs for remark in wrong_labels(book, run, run in used)]
        departures = [each for review in self.reviews for each in wording.findings(review)]
        departures = [each for each in departures if not self._is_copy(each.at)]
        bounds = replace(_bounds(book, runs), skipped=own.cells)
        remarks += self._breaks(bounds, {each.at for each in departures if each.is_proven})
        remarks += [*faults.totals(book, bounds.by_age), *faults.stale(book, fresh), *departures]
        causes = {at for each in (*remarks, *own.findings) if each.is_proven for at in each.cells}
        remarks += faults.errors(book, fresh, causes)
        remarks = [each for each in remarks if each.at not in own.cells]
        effects = Effects(book, fresh, self.reviews)
        found = merged(book, (each for each in remarks if each.is_proven))
        found = [effects.weigh(each) for each in found]
        if not any(weight(each) > 1 for each in found):
            blamed = {self._spots[each.at][0] for each in found if each.at in self._spots}
            sound = (review for review in self.reviews if review not in blamed)
            found += merged(book, (x for review in sound for x in wording.beyond_belief(review)))
        self.findings = sorted(
            [*own.findings, *map(self._placed, found)],
            key=lambda each: (-weight(each), each.doubtful, book.order(each.at)),
        )
        self.notes += [note for review in self.reviews for note in wording.notes(review)]
        faulty = {at for each in self.findings for at in each.everywhere}
        looks = [self._placed(x) for x in remarks if not x.is_proven and x.at not in faulty]
        self.looks = len(merged(book, looks))
        self.notes += folded(book, looks)
        self.notes = [n for n in self.notes if n.kind not in EXCUSED or n.at not in faulty]
        self.notes = [self._placed(n) if n.kind in PLACED else n for n in self.notes]
        self.notes.sort(key=lambda each: book.order(each.at))
        self.unchecked = [
            area
            for review in self.reviews
            for area in review.unchecked
            if not (area.is_cell and area.first in faulty)
        ]

    def _placed(self, remark: Remark) -> Remark:
        """With the column and ages that it is about, in the workbook's own words."""
        if remark.at in self._spots:
            review, name, __ = self._spots[remark.at]
            line = review.table.lines[name]
            ages = review.age[[at in remark.cells for at in line.cells]]
            column, first, last = wording.called(name, line), int(ages[0]), int(ages[-1])
            place = (
                _("{column}, ages {first} to {last}.", column=column, first=first, last=last)
                if last > first
                else _("{column}, age {age}.", column=column, age=first)
            )
        elif remark.kind != "missing_link" and (header := self._headers.over_numbers(remark.at)):
            place = _('Under "{header}".', header=header[: wording.LONGEST])
        else:
            return remark
        return replace(remark, message=joined([place, remark.message], " "))

    def _is_copy(self, at: Address) -> bool:
        """Whether a cell only shows the same cell of another life table, which answers for it."""
        formula = self.book.formulas.get(at)
        if formula is None or formula.shape[0] != "§":
            return False
        there, here = self._spots.get(self.book.reads(at)[0].first), self._spots[at]
        if there is None or there[0] is here[0]:
            return False
        return there[1] == here[1] and there[0].age[there[2]] == here[0].age[here[2]]

    def _breaks(self, bounds: Bounds, departing: set[Address]) -> list[Remark]:
        """A break is proven if its cell is `departing` from its life table, or by `Evidence`."""
        remarks, edges = [], dict[str, list[Address]]()
        across = {at for at, spot in self._spots.items() if spot[0].table.run.across}
        found = breaks(self.book, replace(bounds, across=across))
        found = [replace(x, place="edge") if self._is_end_of_rule(x) else x for x in found]
        evidence = Evidence(self.book, self.fresh, found, self._spots, bounds.by_age)
        for each in found:
            is_of_pattern = each.place == "inside" or each.is_slip or each.is_added_to
            departs = is_of_pattern and each.at in departing
            remark = faults.describe(self.book, each)
            if departs or self._is_improper(each) or evidence.accuses(each):
                remarks.append(remark)
            elif each.place == "edge" and not each.is_slip:
                edges.setdefault(each.at.sheet, []).append(each.at)
            else:
                remarks.append(replace(remark, kind="pattern", is_proven=False))
        for cells in edges.values():
            message = _(
                "{cells}: these differ from their columns, as first and last rows may.",
                cells=faults.listed(cells),
            )
            self.notes.append(Remark(min(cells), "edge_rows", message))
        return remarks

    def _is_end_of_rule(self, each: Break) -> bool:
        if each.kind != "typed_over" or each.at not in self._spots:
            return False
        review, name, row = self._spots[each.at]
        return review.conventions.is_end_of_rule(name, row)

    def _is_improper(self, each: Break) -> bool:
        """In a life table we know which first and last rows may hold a typed number."""
        if each.kind != "typed_over" or each.at not in self._spots:
            return False
        review, name, row = self._spots[each.at]
        is_known = name not in review.unknown and review.is_confirmed(name)
        return is_known and not review.conventions.may_be_typed(name, row)


def _bounds(book: Foreign, runs: Iterable[AgeRun]) -> Bounds:
    """Each run of ages is a table of its own, whose rows under age 5 may have their own rules."""
    starts, special, by_age = set[tuple[Address, bool]](), set[Address](), set[Address]()
    for run in runs:
        for way, widest_gap in ((1, 5), (-1, 1)):
            position, gap = run.line, 0
            while gap < widest_gap:
                cells = run.beside(position)
                gap = 0 if cells[len(cells) // 2] in book.cells else gap + 1
                starts |= {(cells[0], run.across), (cells[-1].moved(*run.step), run.across)}
                special.update(cells[:2] if run.age[1] == 1 else ())
                by_age.update(cells if position != run.line or run.age[0] == 0 else ())
                position += way
    return Bounds(starts, special, by_age=by_age)
