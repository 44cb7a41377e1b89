"""`halebook audit`: the faults in anyone's workbook, and what they do to e and HALE."""

from __future__ import annotations

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...excel.book.book import Book, Table
from ...excel.book.cells import objects
from ...excel.book.declare import Spec
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.recalculate import Recalculation, recalculate
from ...excel.package.areas import Address
from ...options.common import BookOptions
from ...options.declare import settle
from ...shared import progress
from ...shared.api import public
from ...shared.result import Result, checked, frame
from ...text import Text, _, joined
from ...version import VERSION
from ..options.audit import COMMAND
from . import faults
from . import sheets as sheet
from .ages import AgeRun, age_runs, wrong_labels
from .columns import life_tables
from .faults import Remark
from .life_table import Review
from .own import own_part
from .patterns import Bounds, Break, breaks

NUMBERS = {"expected", "age", "count"} | {
    name + suffix for name in sheet.HEADLINES for suffix in ("", "_effect", "_corrected")
}
PRINTED = 30


@public(COMMAND)
def audit(book: str | os.PathLike[str], **options: Any) -> Result:
    """Examine any workbook. Faults are in table `findings`, and other remarks in `notes`."""
    lang = settle(BookOptions, options).lang
    with progress.step("Recalculating"):
        file = Foreign(Path(book))
        fresh = recalculate(file)
    with progress.step("Examining every cell"):
        found = Audit(file, fresh)
    report = _report(found)
    report.lang = lang
    return Result(
        {name: frame(report[name]) for name in ("findings", "notes", "life_tables")},
        report.warnings,
        render=checked(report),
        inputs=[file.path],
        shown={},
        passed=not found.findings,
        closing=_closing(found),
    )


class Audit:
    """At most one finding for each cell, which says all that is wrong with it."""

    def __init__(self, book: Foreign, fresh: Recalculation) -> None:
        self.book, self.fresh = book, fresh
        own = own_part(book)
        self.findings: dict[Address, Remark] = {}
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
        remarks += faults.text_numbers(book, {at for run in runs for at in run.cells})
        remarks += self._breaks(runs, own.cells)
        remarks += [*faults.totals(book), *faults.stale(book, fresh)]
        remarks += [remark for run in runs for remark in wrong_labels(book, run)]
        for review in self.reviews:
            remarks += [each for each in review.findings() if not self._is_copy(each.at)]
            self.notes += review.remarks()
        causes = {remark.at for remark in (*remarks, *own.findings)}
        remarks += faults.errors(book, causes)
        for remark in [*own.findings, *(each for each in remarks if each.at not in own.cells)]:
            self._add(remark)
        self.notes = [n for n in self.notes if n.kind != "pattern" or n.at not in self.findings]

    def _add(self, remark: Remark) -> None:
        earlier = self.findings.get(remark.at)
        if earlier and (earlier.kind != remark.kind or remark.kind != "short_sum"):
            message = joined([earlier.message, remark.message], " ")
            remark = replace(earlier, message=message, figures=earlier.figures | remark.figures)
        self.findings[remark.at] = remark

    def _is_copy(self, at: Address) -> bool:
        """Whether a cell only shows the same cell of another life table, which answers for it."""
        formula = self.book.formulas.get(at)
        if formula is None or formula.shape[0] != "§":
            return False
        there, here = self._spots.get(self.book.reads(at)[0].first), self._spots[at]
        if there is None or there[0] is here[0]:
            return False
        return there[1] == here[1] and there[0].age[there[2]] == here[0].age[here[2]]

    def _breaks(self, runs: Sequence[AgeRun], skipped: set[Address]) -> list[Remark]:
        remarks, edges = [], dict[str, list[Address]]()
        across = {at for at, spot in self._spots.items() if spot[0].table.run.across}
        for each in breaks(
            self.book, replace(_bounds(self.book, runs), skipped=skipped, across=across)
        ):
            remark = faults.describe(self.book, each)
            if each.excuse is None and self._is_end_of_rule(each):
                each = replace(each, excuse="edge")
            if each.excuse is None or self._is_improper(each):
                remarks.append(remark)
            elif each.excuse == "edge":
                edges.setdefault(each.at.sheet, []).append(each.at)
            else:
                message = joined([remark.message, sheet.EXCUSES[each.excuse]], " ")
                self.notes.append(Remark(each.at, "pattern", message))
        for cells in edges.values():
            message = _(
                "{cells}: these differ from their columns, as first and last rows may.",
                cells=faults.listed(cells),
            )
            self.notes.append(Remark(min(cells), "edge_rows", message))
        return remarks

    def _is_end_of_rule(self, each: Break) -> bool:
        """A rule for a that reads both neighbours stops short of the first and last groups."""
        if each.kind != "typed_over" or each.at not in self._spots:
            return False
        review, name, row = self._spots[each.at]
        return name == "ax" and not 2 < row < len(review.age) - 2

    def _is_improper(self, each: Break) -> bool:
        """In a life table we know which first and last rows may hold a typed number."""
        if each.kind != "typed_over" or each.at not in self._spots:
            return False
        review, name, row = self._spots[each.at]
        return not review.may_be_typed(name, row)


def _bounds(book: Foreign, runs: Iterable[AgeRun]) -> Bounds:
    """Each run of ages is a table of its own, whose rows under age 5 may have their own rules."""
    starts, special = set[tuple[Address, bool]](), set[Address]()
    for run in runs:
        step = (0, 1) if run.across else (1, 0)
        position, gap = run.line, 0
        while gap < 5:
            cells = run.beside(position)
            gap = 0 if cells[len(cells) // 2] in book.cells else gap + 1
            starts |= {(cells[0], run.across), (cells[-1].moved(*step), run.across)}
            special.update(cells[:2] if run.age[1] == 1 else ())
            position += 1
    return Bounds(starts, special)


def _rows(book: Foreign, remarks: Iterable[Remark]) -> list[dict[str, object]]:
    return [
        {
            "sheet": each.at.sheet,
            "cell": each.at.cell if each.at.row >= 0 else "",
            "kind": each.kind,
        }
        | {"message": each.message, **each.figures}
        for each in sorted(remarks, key=lambda each: book.order(each.at))
    ]


def _table(spec: Spec, rows: Sequence[Mapping[str, object]]) -> Table:
    values = {
        column.name: np.array([row.get(column.name, np.nan) for row in rows], dtype=np.float64)
        if column.name in NUMBERS
        else objects([row[column.name] for row in rows])
        for column in spec.columns
    }
    return Table(spec, values)


def _report(found: Audit) -> Book:
    file, left_out = found.book, len(found.fresh.left_out)
    report = Book(_("Audit of {file}", file=file.path.name), _verdict(found))
    kinds = Counter(each.kind for each in found.findings.values())
    counts = [
        (_("Formulas recalculated"), len(file.formulas) - left_out),
        (_("Formulas not recalculated"), left_out),
        (_("Life tables recognised"), len(found.reviews)),
        (_("Findings"), len(found.findings)),
        *((_("Findings of the kind {kind}", kind=kind), count) for kind, count in kinds.items()),
    ]
    report.add(_table(sheet.COUNTS, [{"item": item, "count": count} for item, count in counts]))
    report.add(_table(sheet.FINDINGS, _rows(file, found.findings.values())))
    report.add(_table(sheet.NOTES, _rows(file, found.notes)))
    report.add(_table(sheet.LIFE_TABLES, [review.summary() for review in found.reviews]))
    if left_out:
        report.warnings.append(
            _(
                "{count} formulas could not be recalculated, so they have not passed. The remarks "
                "list them.",
                count=f"{left_out:,}",
            )
        )
    report.warnings += [note.message for note in found.notes if note.at == faults.WORKBOOK]
    report.remarks.append(sheet.LIMIT)
    report.methods += sheet.METHOD
    report.record += [
        (_("Program"), f"halebook {VERSION}, audit"),
        (_("Input file"), file.path.name),
        (_("Its SHA-256"), hashlib.sha256(file.original).hexdigest()),
    ]
    return report


def _verdict(found: Audit) -> Text:
    if found.findings:
        return _("Findings to look into: {count}.", count=f"{len(found.findings):,}")
    if found.fresh.left_out or not found.book.package:
        return _("No findings in the part that could be checked.")
    return _("No findings.")


def _closing(found: Audit) -> str:
    rows = _rows(found.book, found.findings.values())
    lines = ["{sheet}!{cell}  {kind}: {message}".format(**row) for row in rows[:PRINTED]]
    if len(rows) > PRINTED:
        lines.append(f"... and {len(rows) - PRINTED:,} more: see the report, --json or --csv.")
    formulas = len(found.book.formulas) - len(found.fresh.left_out)
    lines.append(
        f"{_verdict(found)} Formulas recalculated: {formulas:,}. "
        f"Life tables recognised: {len(found.reviews):,}. Notes: {len(found.notes):,}."
    )
    return "\n".join(lines)
