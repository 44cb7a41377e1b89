"""`audit --mark`: their own workbook, with each finding at its cells."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import InputError
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address
from ...excel.package.index import Index
from ...excel.package.package import Package
from ...excel.patch.marks import Mark, marked
from ...text import _, translate
from .faults import Remark

RED, AMBER = "FFB3B3", "FFE699"


def opened(book: Foreign) -> Index:
    if not book.package:
        raise InputError(
            f"{book.path}: it cannot be marked in this format. "
            "Install LibreOffice, or save it as .xlsx."
        )
    return Index(Package(book.package, str(book.path)))


def marked_copy(book: Foreign, findings: Sequence[Remark], lang: str) -> bytes:
    """A finding's first cell has its message, and its other cells point there."""
    marks: dict[Address, Mark] = {}
    for number, each in enumerate(findings, 1):
        certainty = _("doubtful") if each.doubtful else _("certain")
        label = _("Finding {number}, {certainty}.", number=number, certainty=certainty)
        onward = _("See {cell}.", cell=f"{each.at.sheet}!{each.at.cell}")
        for at in each.everywhere:
            parts = label, each.message if at == each.at else onward
            words = " ".join(translate(part, lang) for part in parts)
            if at in marks:
                marks[at] = marks[at]._replace(comment=f"{marks[at].comment} {words}")
            elif at.row >= 0:
                marks[at] = Mark(AMBER if each.doubtful else RED, words)
    return marked(opened(book), marks)
