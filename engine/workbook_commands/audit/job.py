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
import pandas as pd

from ...excel.book.book import Book, Table
from ...excel.book.cells import objects
from ...excel.book.declare import Spec
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.recalculate import Recalculation, recalculate
from ...excel.package.areas import Address
from ...excel.package.notation import CellIndex
from ...options.declare import settle
from ...shared import progress
from ...shared.api import public
from ...shared.result import Result, checked, frame
from ...text import Text, _, joined
from ...version import VERSION
from ..options.audit import COMMAND, AuditOptions
from . import faults
from . import sheets as sheet
from .ages import AgeRun, age_runs, wrong_labels
from .columns import life_tables
from .effects import Effects, weight
from .faults import Remark
from .life_table import Review
from .marking import marked_copy, opened
from .merging import merged
from .own import own_part
from .patterns import Bounds, Break, breaks

NUMBERS = {"expected", "age", "count"} | {
    name + suffix for name in sheet.HEADLINES for suffix in ("", "_effect", "_corrected")
}
CONVERTED = _(
    "The marked copy is LibreOffice's conversion to .xlsx, which has no macros and may look "
    "different. Keep the original."
)
PRINTED, NAMED = 30, 6
EXCUSED = ("pattern", "adjusted", "last_row")  # notes that a finding on their cell overrules


@public(COMMAND)
def audit(book: str | os.PathLike[str], **options: Any) -> Result:
    """Examine any workbook. Faults are in table `findings`, and other remarks in `notes`."""
    chosen = settle(AuditOptions, options)
    with progress.step("Recalculating"):
        file = Foreign(Path(book))
        fresh = recalculate(file)
    with progress.step("Examining every cell"):
        found = Audit(file, fresh)
    report = _report(found)
    report.lang, render = chosen.lang, checked(report)
    warnings = list(report.warnings)
    if chosen.mark:
        render = lambda: (marked_copy(file, found.findings, chosen.lang), [])  # noqa: E731
        if "xl/workbook.xml" not in file.parts:
            warnings.append(CONVERTED)
    result = Result(
        {name: frame(report[name]) for name in ("findings", "notes", "life_tables")}
        | {"verdict": pd.DataFrame({"message": map(str, _verdict(found))})},
        warnings,
        render=render,
        inputs=[file.path],
        shown={},
        passed=not found.findings,
        closing=_closing(found),
        verdict=_verdict(found),
        words=[cell for row in _rows([*found.findings, *found.notes]) for cell in row.values()],
    )
    result._macros = chosen.mark and opened(file).has_macros
    return result


class Audit:
    """`findings` has one remark for each fault, those with the largest effect first."""

    def __init__(self, book: Foreign, fresh: Recalculation) -> None:
        self.book, self.fresh = book, fresh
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
        areas = {area for at in book.formulas for area in book.reads(at)} if texts else set()
        index = CellIndex(each.at for each in texts)
        read = {at for area in areas for at in index.within(area)} | self._spots.keys()
        remarks += [each for each in texts if each.at in read]
        self.notes += merged(book, (each for each in texts if each.at not in read))
        remarks += self._breaks(runs, own.cells)
        remarks += [*faults.totals(book), *faults.stale(book, fresh)]
        used = {table.run for table in tables}
        remarks += [remark for run in runs for remark in wrong_labels(book, run, run in used)]
        for review in self.reviews:
            remarks += [each for each in review.findings() if not self._is_copy(each.at)]
        causes = {at for remark in (*remarks, *own.findings) for at in remark.cells}
        remarks += faults.errors(book, causes)
        effects = Effects(book, fresh, tables)
        found = merged(book, (each for each in remarks if each.at not in own.cells))
        self.findings = sorted(
            [*own.findings, *map(effects.weigh, found)],
            key=lambda each: (-weight(each), each.doubtful, book.order(each.at)),
        )
        self.notes += [note for review in self.reviews for note in review.remarks()]
        faulty = {at for each in self.findings for at in each.cells}
        self.notes = [n for n in self.notes if n.kind not in EXCUSED or n.at not in faulty]
        self.notes.sort(key=lambda each: book.order(each.at))
        self.unchecked = [
            area
            for review in self.reviews
            for area in review.unchecked
            if not (area.is_cell and area.first in faulty)
        ]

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


def _rows(remarks: Iterable[Remark]) -> list[dict[str, object]]:
    return [
        {
            "sheet": each.at.sheet,
            "cell": each.at.cell if each.at.row >= 0 else "",
            "range": faults.listed(each.cells) if each.at.row >= 0 else "",
            "kind": each.kind,
            "certainty": _("doubtful") if each.doubtful else _("certain"),
            "message": each.message,
            **each.figures,
        }
        for each in remarks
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
    report = Book(_("Audit of {file}", file=file.path.name), joined(_verdict(found), " "))
    kinds = Counter(each.kind for each in found.findings)
    counts = [
        (_("Formulas recalculated"), len(file.formulas) - left_out),
        (_("Formulas not recalculated"), left_out),
        (_("Life tables recognised"), len(found.reviews)),
        (_("Findings"), len(found.findings)),
        *((_("Findings of the kind {kind}", kind=kind), count) for kind, count in kinds.items()),
    ]
    report.add(_table(sheet.COUNTS, [{"item": item, "count": count} for item, count in counts]))
    report.add(_table(sheet.FINDINGS, _rows(found.findings)))
    report.add(_table(sheet.NOTES, _rows(found.notes)))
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


def _verdict(found: Audit) -> list[Text]:
    """The outcome, then what was understood and checked, and what was not."""
    file, left_out = found.book, len(found.fresh.left_out)
    doubtful = sum(each.doubtful for each in found.findings)
    has_tables = bool(found.reviews) or found.is_own
    if found.findings:
        certain = len(found.findings) - doubtful
        outcome = _(
            "Findings: {certain} certain, {doubtful} doubtful.", certain=certain, doubtful=doubtful
        )
    elif left_out or found.unchecked or not file.package or not has_tables:
        outcome = _("No findings in the part that could be checked.")
    else:
        outcome = _("No findings.")
    lines = [
        outcome,
        _(
            "Checked: {formulas} formulas, each recalculated and compared with its neighbours. "
            "Life tables worked out again: {tables}.",
            formulas=f"{len(file.formulas) - left_out:,}",
            tables=f"{len(found.reviews):,}",
        ),
    ]
    if not has_tables:
        lines.append(_("No life table was recognised, so no method was checked."))
    if areas := [str(area) for area in dict.fromkeys(found.unchecked)]:
        cells = ", ".join(areas[:NAMED]) + ", …" * (len(areas) > NAMED)
        lines.append(_("Set aside, and not checked as part of a life table: {cells}.", cells=cells))
    if left_out:
        lines.append(_("Not recalculated: {count} formulas.", count=f"{left_out:,}"))
    return lines


def _closing(found: Audit) -> str:
    rows = _rows(found.findings)
    lines = [*map(str, _verdict(found)), ""]
    lines += ["{sheet}!{cell}  {kind}, {certainty}: {message}".format(**r) for r in rows[:PRINTED]]
    if len(rows) > PRINTED:
        lines.append(f"... and {len(rows) - PRINTED:,} more: see the report, --json or --csv.")
    lines.append(f"Notes, in the report: {len(found.notes):,}.")
    return "\n".join(lines)
