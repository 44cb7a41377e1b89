"""One fault, one finding: what is said of one cell, of a run of cells and of their copies."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import groupby

from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address, Area
from ...text import _, joined
from .effects import weight
from .faults import Remark, listed

COPIES_NAMED = 8
MOST_ALIKE = 6  # tables in which one mistake is named apart, each with its own effect
LOOKS = 3  # for each sheet, spelt out


def merged(book: Foreign, remarks: Iterable[Remark]) -> list[Remark]:
    found = _without_copies(book, _by_run(book, _by_cell(remarks)))
    return [_with_extent(each) for each in _by_family(found)]


def folded(book: Foreign, remarks: Iterable[Remark]) -> list[Remark]:
    """What is only worth a look: a few notes for each sheet, and one that lists the rest."""
    notes = []
    ordered = sorted(merged(book, remarks), key=lambda each: book.order(each.at))
    for __, of_sheet in groupby(ordered, key=lambda each: each.at.sheet):
        group = list(of_sheet)
        if rest := [at for each in group[LOOKS:] for at in each.cells]:
            message = _("Also worth a look: {cells}.", cells=listed(rest))
            notes.append(Remark(rest[0], group[LOOKS].kind, message, is_proven=False))
        for each in group[:LOOKS]:
            notes.append(replace(each, message=joined([_("Worth a look."), each.message], " ")))
    return notes


def _by_cell(remarks: Iterable[Remark]) -> list[Remark]:
    """The first kind stands, and the message says all that is wrong with the cell."""
    found: dict[Address, Remark] = {}
    for remark in remarks:
        earlier = found.get(remark.at)
        if earlier and earlier.kind != remark.kind:
            remark = replace(
                earlier,
                message=joined([earlier.message, remark.message], " "),
                figures=earlier.figures | remark.figures,
                doubtful=earlier.doubtful and remark.doubtful,
                others=tuple(dict.fromkeys(earlier.others + remark.others)),
                repair=remark.repair | earlier.repair,
            )
        elif earlier:
            continue
        found[remark.at] = remark
    return list(found.values())


def _by_run(book: Foreign, remarks: list[Remark]) -> list[Remark]:
    """Like faults in cells that touch, and one formula's in several rows of a column."""

    def look(each: Remark) -> Hashable:
        formula = book.formulas.get(each.at)
        return each.kind, formula.shape if formula and not formula.is_constant else None

    ordered = sorted(remarks, key=lambda each: each.at)
    leaders, last = list(range(len(ordered))), dict[Hashable, int]()

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = index = leaders[leaders[index]]
        return index

    for index, each in enumerate(ordered):
        at, like = each.at, look(each)
        if at.row < 0 or each.kind in ("age_label", "missing_link"):
            continue
        keys: list[Hashable] = [(like, at.moved(-1))]
        if each.kind not in ("departure", "open_group", "impossible"):
            keys.append((like, at.moved(0, -1)))
        if each.kind in ("error", "stale", "text_number"):
            keys.append((like, at.sheet, at.column))
        for other in (last[key] for key in keys if key in last):
            leaders[leader(index)] = leader(other)
        last[like, at] = last[like, at.sheet, at.column] = index
    groups: dict[int, list[Remark]] = {}
    for index, each in enumerate(ordered):
        groups.setdefault(leader(index), []).append(each)
    return [_as_one(group) for group in groups.values()]


def _as_one(group: list[Remark]) -> Remark:
    if len(group) == 1:
        return group[0]
    figures = dict(group[0].figures)
    for name in {name for each in group for name in each.figures} - {"expected"}:
        figures[name] = sum(each.figures.get(name, 0.0) for each in group)
    return replace(
        group[0],
        figures=figures,
        doubtful=all(each.doubtful for each in group),
        others=tuple(dict.fromkeys(at for each in group for at in each.cells))[1:],
        repair={at: content for each in group for at, content in each.repair.items()},
    )


def _without_copies(book: Foreign, remarks: list[Remark]) -> list[Remark]:
    """A pasted copy goes with the formulas that it came from, or else with the first copy."""
    found: dict[Hashable, Remark] = {}
    for each in sorted(remarks, key=lambda r: (r.at not in book.formulas, book.order(r.at))):
        first = found.get((each.kind, each.likeness)) if each.likeness else None
        if first and (each.at not in book.formulas or each.kind != "departure"):
            found[each.kind, each.likeness] = replace(first, copies=(*first.copies, each.cells))
        else:
            found[each.at if first or not each.likeness else (each.kind, each.likeness)] = each
    return list(found.values())


def _by_family(remarks: list[Remark]) -> list[Remark]:
    """One mistake in many tables is one finding, at the place where it matters most."""
    counts = Counter(each.family for each in remarks if each.family)
    found: dict[Hashable, Remark] = {}
    for each in sorted(remarks, key=weight, reverse=True):
        key = each.family if counts[each.family] > MOST_ALIKE else each.at
        if first := found.get(key):
            each = replace(first, copies=(*first.copies, each.cells, *each.copies))
        found[key] = each
    return list(found.values())


def _with_extent(each: Remark) -> Remark:
    parts = [each.message]
    if each.others and each.kind != "missing_link":
        count, cells = f"{len(each.cells):,}", listed(each.cells)
        parts.append(_("The same fault is in {count} cells: {cells}.", count=count, cells=cells))
    if each.copies:
        areas = [str(Area.spanning(min(copy), max(copy))) for copy in each.copies]
        cells = ", ".join(areas[:COPIES_NAMED]) + ", …" * (len(each.copies) > COPIES_NAMED)
        parts.append(_("It is repeated in {cells}.", cells=cells))
    return replace(each, message=joined(parts, " "))
