"""The live check that stored results are not out of date: the inputs against a copy of them."""

from __future__ import annotations

from collections.abc import Iterable

from ...excel.book.declare import INPUT_CHECKS, SUMMARY, Column, Spec, fixed, stored
from ...text import Text, _

SHEET = INPUT_CHECKS
CURRENT, OUTDATED = _("Up to date"), _("Out of date")
PREFIX = "as_run_"


def copy(source: Spec, names: Iterable[str]) -> Spec:
    note = _("The input as it was when the stored results were made.")
    columns = tuple(stored(name, source[name].title, source[name].format, note) for name in names)
    purpose = _("A copy of {sheet}, taken when the stored results were made.", sheet=source.sheet)
    return Spec(PREFIX + source.name, SHEET, purpose, columns, plumbing=True, basis=True)


def edits(copied: Iterable[tuple[str, str]]) -> Spec:
    """One row for each copied (table, column), whose case is "table.column"."""
    cases = {}
    for table, name in copied:
        now, then = f"{{{table}.{name}:all}}", f"{{{PREFIX}{table}.{name}:all}}"
        # A blank equals 0 in a comparison, so the numbers are counted too.
        cases[f"{table}.{name}"] = f"SUMPRODUCT(1*({now}<>{then}))+ABS(COUNT({now})-COUNT({then}))"
    columns = (fixed("input", _("Input")), Column("edited", _("Cells edited"), cases=cases))
    return Spec("edits", SHEET, _("Inputs that have been edited since."), columns, plumbing=True)


def status(name: str, title: Text, sheet: Text = SUMMARY) -> Spec:
    column = Column(
        "status",
        title,
        "IF(SUM({edits.edited:all})=0,{@current},{@outdated})",
        words={"current": CURRENT, "outdated": OUTDATED},
        alarm=OUTDATED,
        note=_("Out of date once an input is edited. Run halebook on this workbook to renew them."),
    )
    return Spec(name, sheet, None, (column,), upright=True, plumbing=sheet != SUMMARY)
