"""The live check that the input rows still lie where the other sheets look for them."""

from __future__ import annotations

from collections.abc import Iterable

from ...excel.book.declare import SUMMARY, Column, Spec, fixed
from ...text import _
from .staleness import SHEET

COPY = "as_written"
IN_PLACE, MOVED = _("In their places"), _("Moved or renamed")


def copy(source: Spec, names: Iterable[str]) -> Spec:
    columns = tuple(fixed(name, source[name].title) for name in names)
    return Spec(COPY, SHEET, _("The input rows in their first order."), columns, plumbing=True)


def status(table: str, names: Iterable[str]) -> Spec:
    """`table` holds the columns `names` of the inputs as they were written."""
    moved = "+".join(f"SUMPRODUCT(1*({{input.{n}:all}}<>{{{table}.{n}:all}}))" for n in names)
    column = Column(
        "status",
        _("Input rows"),
        f"IF({moved}=0,{{@in_place}},{{@moved}})",
        words={"in_place": IN_PLACE, "moved": MOVED},
        alarm=MOVED,
        note=_(
            "Once the inputs are sorted or a label is retyped, results may stand beside the wrong "
            "labels. Undo it, or run halebook on this workbook."
        ),
    )
    return Spec("row_order", SUMMARY, None, (column,), upright=True)
