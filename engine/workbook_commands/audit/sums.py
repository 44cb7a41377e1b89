"""Totals whose range leaves out the first or last numbers of the run that they add up."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from ...excel.book.cells import is_number
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address, Area
from .patterns import is_copied

SHORTEST = 3
FEW = 2  # more than this left out is a choice, unless the total stands right under them


def short_sums(book: Foreign) -> Iterator[tuple[Address, Area, bool]]:
    """Each such total, the cells that it leaves out, and whether they surely belong in it.

    A typed first number may be a base or the births, and the end of a row may be another matter,
    unless it has the others' formula or the next total takes it in.
    """
    totals = {at: book.reads(at)[0] for at, f in book.formulas.items() if f.shape[0] == "SUM(§)"}
    for at, area in totals.items():
        across = area.top == area.bottom
        step = (0, 1) if across else (1, 0)
        if (area.left != area.right and not across) or _is_one_of_a_series(totals, at, step):
            continue
        summed = [cell for cell in book.index.within(area) if is_number(book.value(cell))]
        if len(summed) < SHORTEST or _names_a_part(book, at, across):
            continue
        last = Address(area.sheet, area.bottom, area.right)
        after = _beyond(book, at, area, last, step)
        before = _beyond(book, at, area, area.first, (-step[0], -step[1]))
        closes = bool(after) and after[-1].moved(*step) == at and not across
        if after and (closes or (not before and len(after) <= min(FEW, len(summed) // 3))):
            left_out = after
        elif len(before) == 1 and not after and not _is_heading(book, before[0]):
            left_out = before
        else:
            continue
        total = sum(book.value(cell) for cell in summed)  # type: ignore[misc]
        is_total = math.isclose(book.value(left_out[0]), total, rel_tol=1e-3)  # type: ignore[arg-type]
        if is_total or (across and left_out is before):
            continue
        if not _is_counted_elsewhere(book, totals, at, left_out[0]):
            is_next = left_out is after and not across
            beside = (totals.get(at.moved(n * step[1], n * step[0])) for n in (-1, 1))
            is_in_others = any(
                x and left_out[0][1 + across] in x.corners[across::2] for x in beside
            )
            belongs = is_next or is_in_others or is_copied(book, left_out[0], *summed[:2])
            is_proven = belongs and any(map(book.value, left_out))
            yield at, Area.spanning(left_out[0], left_out[-1]), is_proven


def _is_counted_elsewhere(
    book: Foreign, totals: dict[Address, Area], at: Address, cell: Address
) -> bool:
    """Whether a cell is in another part's total or the whole's, or in a row of subtotals."""
    area = totals[at]
    across = area.top == area.bottom
    for other in book.readers_of(cell):
        is_sum = re.fullmatch(r"(SUM\()?§([+,]§)*\)?", book.formulas[other].shape[0])
        if is_sum and (other.row == at.row if across else other.column == at.column):
            return True
    return not across and any(
        (other.sheet, other.row) == cell[:2] and summed.top < summed.bottom < other.row
        for other, summed in totals.items()
    )


def _is_one_of_a_series(totals: dict[Address, Area], at: Address, step: tuple[int, int]) -> bool:
    """Running sums and subtotals share their line with other sums of it."""
    area = totals[at]
    for distance in (*range(-12, 0), *range(1, 13)):
        other = totals.get(at.moved(distance * step[0], distance * step[1]))
        if other and other.sheet == area.sheet:
            same_line = other.left == area.left if step[0] else other.top == area.top
            running = other.first == area.first or other.corners[2:] == area.corners[2:]
            is_beside = at.column != area.left if step[0] else at.row != area.top
            if same_line and (running or is_beside or at.sheet != area.sheet):
                return True
    return False


def _names_a_part(book: Foreign, at: Address, across: bool) -> bool:
    """Whether the total's label has figures in it, as in "Ages 15-64" or "Under 85"."""
    steps = range(1, (at.row if across else at.column) + 1)
    values = (book.value(at.moved(-n, 0) if across else at.moved(0, -n)) for n in steps)
    labels = (next((v for v in values if isinstance(v, str)), ""), book.value(at.moved(0, -1)))
    return any(isinstance(x, str) and re.search(r"(?<!\d)\d{1,3}(?!\d)", x) for x in labels)


def _beyond(
    book: Foreign, total: Address, area: Area, end: Address, step: tuple[int, int]
) -> list[Address]:
    """The numbers that carry on from the end of a range, up to any other result."""
    found = []
    while (end := end.moved(*step)) != total and is_number(book.value(end)):
        formula, inside = book.formulas.get(end), book.formulas.get(end.moved(-step[0], -step[1]))
        if formula and (not inside or inside.shape != formula.shape):
            break
        found.append(end)
    return found


def _is_heading(book: Foreign, at: Address) -> bool:
    """A year or a column's number, and not data: its row starts with no label or number."""
    value = book.value(at)
    row = [book.value(at.moved(0, step)) for step in (-1, 1)]
    counts_on = any(is_number(other) and abs(other - value) == 1 for other in row)  # type: ignore[operator]
    return value in range(1800, 2200) or counts_on or at.row == 0
