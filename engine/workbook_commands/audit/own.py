"""The part of a workbook that halebook wrote. `verify` knows each of its cells, so it judges."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...errors import InputError
from ...excel.book.places import defined_name
from ...excel.check.check import columns
from ...excel.check.linked import BESIDE
from ...excel.check.reopen import Reopened
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address
from ...excel.package.notation import parse
from ...excel.write.pages import RECIPE_NAME
from ...shared.rebuild import rebuild
from ...text import _
from ..verify.job import verify
from .faults import WORKBOOK, Remark


@dataclass
class OwnPart:
    cells: set[Address] = field(default_factory=set)
    findings: list[Remark] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)


def own_part(book: Foreign) -> OwnPart:
    own = OwnPart()
    recipe = book.named(RECIPE_NAME, "")
    if recipe is None:
        return own
    try:
        result = verify(book.path)
        names = [defined_name(*key) for key, *__ in columns(rebuild(Reopened(book.path)))]
    except InputError as error:
        message = _(
            "It was examined as anyone's workbook, as halebook cannot verify it: {reason}",
            reason=error.texts[0],
        )
        return OwnPart(notes=[Remark(WORKBOOK, "not_verified", message)])
    names += [name for __, name in book.names if BESIDE.fullmatch(name)]
    for name in names:
        for area in formula.areas if (formula := book.named(name, "")) else ():
            own.cells.update(area.first.moved(row) for row in range(area.bottom - area.top + 1))
    # The Notes record options such as "100" as text.
    notes = {area.sheet for area in recipe.areas}
    own.cells.update(at for at in book.cells if at.sheet in notes and at not in book.formulas)
    for sheet, cell, kind, text in result.tables["differences"].itertuples(index=False):
        at = parse(cell).areas[0].first._replace(sheet=sheet) if cell else WORKBOOK
        own.findings.append(Remark(at, kind, result._marked.get(text, text)))
    own.notes += [Remark(WORKBOOK, "verify", result._marked.get(w, w)) for w in result.warnings]
    return own
