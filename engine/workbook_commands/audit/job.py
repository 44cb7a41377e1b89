"""`halebook audit`: the faults in anyone's workbook, and what they do to e and HALE."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...excel.book.book import Book, Table
from ...excel.book.cells import objects
from ...excel.book.declare import Spec
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.recalculate import recalculate
from ...options.declare import settle
from ...shared import progress
from ...shared.api import public
from ...shared.result import Result, checked, frame
from ...text import Text, _, joined
from ...version import VERSION
from ..options.audit import COMMAND, AuditOptions
from . import faults, wording
from . import sheets as sheet
from .examination import Audit
from .faults import Remark
from .marking import marked_copy, opened

NUMBERS = {"expected", "age", "count"} | {
    name + suffix for name in sheet.HEADLINES for suffix in ("", "_effect", "_corrected")
}
CONVERTED = _(
    "The marked copy is LibreOffice's conversion to .xlsx, which has no macros and may look "
    "different. Keep the original."
)
PRINTED, LARGEST, NAMED = 30, 5, 6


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
    counts = [
        (_("Formulas recalculated"), len(file.formulas) - left_out),
        (_("Formulas not recalculated"), left_out),
        (_("Life tables recognised"), len(found.reviews)),
        (_("Findings"), len(found.findings)),
    ]
    largest = [
        {"where": "{sheet}!{cell}".format(**row), "message": row["message"]}
        for row in _rows(found.findings[:LARGEST])
    ]
    report.add(_table(sheet.LARGEST, largest))
    report.add(_table(sheet.COUNTS, [{"item": item, "count": count} for item, count in counts]))
    report.add(_table(sheet.FINDINGS, _rows(found.findings)))
    report.add(_table(sheet.NOTES, _rows(found.notes)))
    report.add(_table(sheet.LIFE_TABLES, [wording.summary(each) for each in found.reviews]))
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
    elif found.looks:
        outcome = _("No fault was proved.")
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
    if found.looks:
        message = _(
            "Places that are worth a look but may be meant, in the notes: {count}.",
            count=f"{found.looks:,}",
        )
        lines.append(message)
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
