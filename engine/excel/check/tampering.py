"""Cells of a reopened workbook that are not what halebook would write from the same inputs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...blocks import Flags
from ...text import _
from ..book.book import Book
from ..book.cells import TOLERANCE, ErrorValue, differ, is_number, numbers, quote, shown
from ..book.declare import Role
from ..book.formula import render
from ..book.places import Key, Places
from ..book.seal import seal
from .check import Engine, Marks, columns, compare, count, disagreement, origins
from .live import unlike
from .reopen import Reopened
from .saved import SavedValues


@dataclass(frozen=True)
class Difference:
    sheet: str
    cell: str
    kind: str
    message: str


class Examination:
    """Collects the cells where faults start. Those that inherit one are only counted."""

    def __init__(self, book: Book, places: Places, file: Reopened, saved: SavedValues) -> None:
        self.book, self.places, self.file, self.saved = book, places, file, saved
        self.differences: list[Difference] = []
        self.warnings: list[str] = []
        self.faulty: Marks = {key: np.zeros(t.rows, bool) for key, t, __ in columns(book)}

    def report(self, key: Key, flags: Flags, kind: str, message: Callable[[int], str]) -> None:
        place = self.places[key]
        for row in np.flatnonzero(flags).tolist():
            self.differences.append(Difference(place.sheet, place.cell(row), kind, message(row)))
        self.faulty[key] |= flags

    def formulas(self) -> None:
        """Formulas that were altered, emptied or typed over, even with the right number."""
        for key, table, column in columns(self.book, Role.FORMULA):
            place = self.places[key]
            expected = render(self.book, self.places, table, column)
            held = self.file.live.formulas(place)
            rows = unlike(expected, held)
            if key in self.book.corrected and (old := [row for row in rows if held[row]]):
                message = _(
                    "{column}: this formula has been corrected since, as {corrected}. Run "
                    "halebook fill on this workbook",
                    column=column.name,
                    corrected=self.book.corrected[key],
                )
                cell = place.cell(old[0])
                self.differences.append(Difference(place.sheet, cell, "corrected", message))
                self.faulty[key][old] = True
                rows = [row for row in rows if not held[row]]
            for row in rows:
                found, value = held[row], self.file.live.values(place.at(row))[0]
                kind, now = "altered", _("the formula is ={formula}", formula=found)
                if not found and value in (None, ""):
                    kind, now = "emptied", _("the cell is empty")
                elif not found:
                    kind, now = (
                        "typed_over",
                        _("{value} is typed over the formula", value=quote(value)),
                    )
                message = _(
                    "{column}: {now}; it should be ={formula}",
                    column=column.name,
                    now=now,
                    formula=expected[row],
                )
                self.differences.append(Difference(place.sheet, place.cell(row), kind, message))
                self.faulty[key][row] = True

    def inputs(self) -> None:
        """Inputs that their cell's validation would refuse, as after a paste."""
        for key, __, column in columns(self.book, Role.INPUT):
            valid = column.valid
            if valid is None or valid.low is None:
                continue
            place = self.places[key]
            high = np.inf if valid.high is None else valid.high
            for row, value in enumerate(self.file.live.values(place)):
                in_range = is_number(value) and valid.low <= value <= high
                if not (in_range or value in (None, "", *valid.choices)):
                    message = _(
                        "{column}: {value} is not a number in its range",
                        column=column.name,
                        value=quote(value),
                    )
                    self.differences.append(
                        Difference(place.sheet, place.cell(row), "bad_input", message)
                    )
                    self.faulty[key][row] = True

    def labels(self, among_inputs: Callable[[], list[Difference]]) -> None:
        """Where several tables disagree with the inputs' labels, the fault is `among_inputs`."""
        wrong = compare(self.book, self.places, self.file.live, Role.FIXED)
        tables = {table for (table, __), flags in wrong.items() if flags.any()}
        causes = among_inputs() if len(tables) > 1 else []
        self.differences += causes
        for key, flags in wrong.items():
            if causes:
                self.faulty[key] |= flags
            else:
                self._mismatch(key, flags, "label", _("the inputs give"))

    def rows_below(self) -> None:
        """A row typed under a table of inputs looks like part of it, but no formula reads it."""
        for key, __, column in columns(self.book, Role.INPUT):
            below = self.places[key].at(self.places[key].rows)
            if column.name == "age" and is_number(self.file.live.values(below)[0]):
                message = _(
                    "no formula reads this row. Run halebook on this workbook to take it in"
                )
                self.differences.append(Difference(below.sheet, below.cell(), "structure", message))

    def stored_results(self, as_run: Callable[[], Book]) -> None:
        """Stored results that a fresh run does not give: out of date, or retyped.

        `as_run` remakes the book from its copy of the inputs, to tell the two apart.
        """
        wrong = compare(self.book, self.places, self.file.live, Role.STORED)
        if not count(wrong):
            return
        found = {key: self.file.live.values(self.places[key]) for key in wrong}
        intact = seal(self.book, found) == self.file.recipe["seal"]
        basis = {key: wrong.pop(key) for key in list(wrong) if self.book[key[0]].spec.basis}
        if intact and basis and not count(basis):
            self._accept(wrong)
            return
        for key, flags in basis.items():
            self.faulty[key] |= flags
        earlier = as_run() if count(basis) and count(wrong) and not intact else self.book
        for key, flags in (wrong if count(wrong) else basis).items():
            retyped = differ(earlier[key[0]][key[1]], found[key]) & (not intact)
            self._mismatch(key, retyped, "retyped", _("the recorded inputs and seed give"), earlier)
            outdated = flags & ~retyped
            if key[0] == "draws":  # one stands for the thousands
                self.faulty[key] |= outdated
                outdated &= np.cumsum(outdated) == 1
            self._mismatch(key, outdated, "out_of_date", _("the edited inputs give"))

    def _accept(self, wrong: Marks) -> None:
        """The results are as written, from the same inputs: only the random numbers differ."""
        for key, flags in wrong.items():
            self.faulty[key] |= flags
        self.warnings.append(
            _(
                "{wrong:,} stored results are as halebook wrote them, but a fresh run here "
                "gives others. A label was renamed, or this NumPy draws other random numbers.",
                wrong=count(wrong),
            )
        )

    def _mismatch(
        self, key: Key, flags: Flags, kind: str, source: str, book: Book | None = None
    ) -> None:
        if flags.any():
            found = self.file.live.values(self.places[key])
            expected = shown((book or self.book)[key[0]][key[1]], self.book.lang)
            self.report(
                key,
                flags,
                kind,
                lambda row: _(
                    "{column}: holds {found}; {source} {expected}",
                    column=key[1],
                    found=quote(found[row]),
                    source=source,
                    expected=quote(expected[row]),
                ),
            )

    def stale_values(self) -> None:
        """Stored values of formulas that neither a recalculation nor NumPy gives."""
        cached, fresh, stale, saved_any = {}, {}, {}, False
        for key, table, column in columns(self.book, Role.FORMULA):
            values, sound = self.saved.values(self.places[key]), ~self.faulty[key]
            saved_any = saved_any or any(value not in (None, "") for value in values[sound])
            stale[key] = differ(table[column.name], values, self.book.lang) & sound
            if stale[key].any():
                cached[key], fresh[key] = values, self.file.live.values(self.places[key])
                errors = np.array([isinstance(value, ErrorValue) for value in fresh[key]])
                stale[key] &= differ(fresh[key], values) & ~errors
        if not saved_any:
            self.warnings.append(
                _(
                    "The workbook was saved without its formulas' values, so previews show it "
                    "empty. Open it in a spreadsheet and save it."
                )
            )
            return
        starts = origins(self.book, stale)
        for marks in (starts, {key: stale[key] & ~starts[key] for key in stale}):
            for key, flags in marks.items():
                place = self.places[key]
                for row in np.flatnonzero(flags).tolist():
                    message = _(
                        "{column}: saved as {cached}, but a recalculation gives {fresh}",
                        column=key[1],
                        cached=quote(cached[key][row]),
                        fresh=quote(fresh[key][row]),
                    )
                    self.differences.append(
                        Difference(place.sheet, place.cell(row), "stale", message)
                    )

    def recalculation(self, name: str, engine: Engine, chosen: Marks | None = None) -> int:
        """Report differences from NumPy that nothing upstream explains; count them all."""
        wrong = compare(self.book, self.places, engine, Role.FORMULA)
        if chosen is not None:
            wrong = {key: flags & chosen[key] for key, flags in wrong.items()}
        # A sample reads cells outside it, whose own faults it cannot see.
        inherited = {} if chosen is None else compare(self.book, self.places, self.file.live)
        causes = {key: flags | inherited.get(key, False) for key, flags in self.faulty.items()}
        if count(wrong) and count(self.faulty):
            # A known fault can pass unseen through cells too small to differ by the tolerance.
            for key, table, column in columns(self.book, Role.FORMULA):
                ours, theirs = (
                    numbers(table[column.name]),
                    numbers(self.file.live.values(self.places[key])),
                )
                causes[key] = causes[key] | (np.abs(ours - theirs) > TOLERANCE * np.abs(ours))
        for key, flags in origins(self.book, wrong, causes).items():
            place = self.places[key]
            for row in np.flatnonzero(flags & ~self.faulty[key]).tolist():
                message = disagreement(self.book, key, row, name, engine.values(place)[row])
                self.differences.append(Difference(place.sheet, place.cell(row), "value", message))
        return count(wrong) if self.differences else 0
