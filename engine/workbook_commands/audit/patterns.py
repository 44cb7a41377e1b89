"""Cells that differ from the formula copied down their column, or along their row."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Literal

from ...excel.book.cells import is_number
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address, Area
from ...excel.package.notation import Formula

FEWEST = {False: 3, True: 4}  # cells that make a pattern: down a column, and across a row
SIGN = re.compile(r"[-+*/]")
SLIP = 2  # a reference this few cells from its place has slipped
NEAR = 3  # cells on each side that show how a series runs


@dataclass(frozen=True)
class Pattern:
    """A formula, and which of its references' coordinates move when it is copied one cell on."""

    formula: Formula
    origin: Address
    moves: tuple[int, ...]

    def areas(self, at: Address) -> list[Area]:
        steps = at.row - self.origin.row + at.column - self.origin.column
        moved = [x + steps * m for x, m in zip(_corners(self.formula), self.moves, strict=True)]
        sheets = (area.sheet for area in self.formula.areas)
        return list(map(Area, sheets, *(moved[side::4] for side in range(4))))

    def holds(self, at: Address, formula: Formula | None) -> bool:
        if formula is None or formula.shape != self.formula.shape:
            return False
        return [area.corners for area in self.areas(at)] == [area.corners for area in formula.areas]


@dataclass(frozen=True)
class Break:
    at: Address
    kind: Literal["typed_over", "emptied", "pattern", "short_sum"]
    expected: str  # the pattern's formula in this cell
    # Among cells that keep the pattern, in a first or last row, or where another pattern starts.
    place: Literal["inside", "edge", "change"] = "inside"
    is_slip: bool = False  # it differs only by a sign, or by a reference that is a little off
    is_added_to: bool = False  # it is the pattern's formula with more round it, such as a factor
    across: bool = False
    near: tuple[Address, ...] = ()  # its stretch of the line, itself included
    kept: int = 0  # cells of its line that keep a pattern
    places: int = 1  # where its line is broken, not counting the ends


@dataclass(frozen=True)
class Bounds:
    """What the caller knows of the tables. A cell in `starts` begins a new one."""

    starts: Collection[tuple[Address, bool]] = ()  # with True where the table runs across
    special: Collection[Address] = ()  # may differ as a first row may
    skipped: Collection[Address] = ()
    by_age: Collection[Address] = ()  # beside ages
    across: Collection[Address] = ()  # known to be in a table whose formulas are copied across


def _corners(formula: Formula) -> list[int]:
    return [x for area in formula.areas for x in area.corners]


def is_copied(book: Foreign, at: Address, one: Address, other: Address) -> bool:
    """Whether a cell has the formula that two others of its line share."""
    first, second = book.formulas.get(one), book.formulas.get(other)
    if not first or not second or first.shape != second.shape:
        return False
    steps = other.row - one.row + other.column - one.column
    moves = tuple((b - a) // steps for a, b in zip(_corners(first), _corners(second), strict=True))
    return Pattern(first, one, moves).holds(at, book.formulas.get(at))


def breaks(book: Foreign, bounds: Bounds) -> list[Break]:
    found: dict[Address, Break] = {}
    explained: set[Address] = set()
    for across in (False, True):
        regular: set[Address] = set()
        for line in _lines(book, bounds, across):
            patterns = _patterns(book, line, across)
            regular.update(at for at, pattern in zip(line, patterns, strict=True) if pattern)
            for each in _in_line(line, patterns, list(_breaks(book, line, patterns, bounds))):
                if each.at in bounds.across:
                    counts = across
                else:
                    counts = not across or _stands_out_in_row(book, each, explained)
                if counts:
                    found.setdefault(each.at, each)
        explained = regular
    return list(found.values())


def _stands_out_in_row(book: Foreign, each: Break, explained: set[Address]) -> bool:
    """A row's pattern counts only where the column says nothing: columns differ by design."""
    if each.at in explained or each.place != "inside" or each.kind == "emptied":
        return False
    if each.kind == "typed_over" and each.at.moved(0, -1) not in book.formulas:
        return False  # the row's labels
    column = [each.at.moved(step) for step in (-2, -1, 1, 2)]
    typed = [is_number(book.value(at)) and at not in book.formulas for at in column]
    return each.kind != "typed_over" or sum(typed) < 2


def _lines(book: Foreign, bounds: Bounds, across: bool) -> Iterator[list[Address]]:
    """Unbroken runs of numbers and formulas. One odd cell inside a filled table is no break."""
    down, right = (0, 1) if across else (1, 0)

    def filled(at: Address) -> bool:
        return at not in bounds.skipped and (at in book.formulas or is_number(book.value(at)))

    def joins(at: Address) -> bool:
        if filled(at):
            return True
        ends = (at.moved(-down, -right), at.moved(down, right))
        sides = (at.moved(-right, -down), at.moved(right, down))
        between = all(end in book.formulas and filled(end) for end in ends)
        return between and at not in bounds.skipped and any(map(filled, sides))

    seen: set[Address] = set()
    for at in book.formulas:
        if at in seen or not filled(at):
            continue
        while (at, across) not in bounds.starts and joins(at.moved(-down, -right)):
            at = at.moved(-down, -right)
        line = [at]
        while joins(at := at.moved(down, right)) and (at, across) not in bounds.starts:
            line.append(at)
        seen.update(line)
        if len(line) > FEWEST[across]:
            yield line


def _patterns(book: Foreign, line: Sequence[Address], across: bool) -> list[Pattern | None]:
    """The pattern that each cell keeps, if enough others keep it too."""
    formulas = [book.formulas.get(at) for at in line]
    kept: list[Pattern | None] = [None] * len(line)
    for index in range(len(line) - 1):
        one, other = formulas[index : index + 2]
        if kept[index] or not one or not other or one.shape != other.shape or not one.areas:
            continue
        moves = tuple(b - a for a, b in zip(_corners(one), _corners(other), strict=True))
        if not set(moves) <= {0, 1}:
            continue
        pattern, members = Pattern(one, line[index], moves), [index]
        for step in (-1, 1):  # it reaches over odd cells, but not over more than it has
            at, missed = index + step, 0
            while 0 <= at < len(line) and missed <= len(members) + 2:
                fits = pattern.holds(line[at], formulas[at])
                members += [at] * fits
                at, missed = at + step, 0 if fits else missed + 1
        if len(members) >= FEWEST[across]:
            for member in members:
                kept[member] = pattern
    return kept


def _breaks(
    book: Foreign, line: Sequence[Address], patterns: Sequence[Pattern | None], bounds: Bounds
) -> Iterator[Break]:
    if 2 * sum(map(bool, patterns)) < len(line):
        return
    for at, (before, after) in zip(line[1:], pairwise(patterns), strict=True):
        if before and after and before is not after and (each := _compare(book, at, before)):
            yield replace(each, place="change", is_slip=False)
    last = len(line) - 1
    ends = {_look(book, line[index]) for index in (0, last) if not patterns[index]}
    for odd, group in groupby(range(len(line)), key=lambda index: patterns[index] is None):
        stretch = list(group)
        if not odd:
            continue
        before = patterns[stretch[0] - 1] if stretch[0] else None
        after = patterns[stretch[-1] + 1] if stretch[-1] < last else None
        pattern = before or after
        assert pattern is not None
        # References that are off in several rows running follow a source that skips a row.
        is_shifted = [_look(book, line[i]) for i in stretch].count(pattern.formula.shape) > 1
        for index in stretch:
            at = line[index]
            if not (each := _compare(book, at, pattern)):
                continue
            each = replace(each, is_slip=False) if is_shifted else each
            if before and after:
                # Where tables are stacked, their first and last rows are alike.
                edge = before is not after or (_look(book, at) in ends and len(stretch) <= 2)
            else:
                lone = len(stretch) == 2 and index not in (0, last) and at not in bounds.special
                edge = not (lone and each.kind != "pattern") or book.value(at) == 0
            yield replace(each, place="edge") if edge else each


def _in_line(
    line: Sequence[Address], patterns: Sequence[Pattern | None], found: list[Break]
) -> Iterator[Break]:
    """With what the whole line says of each."""
    odd = {each.at for each in found if each.place == "inside" or each.is_slip}
    places = max(1, sum(b in odd and a not in odd for a, b in pairwise([None, *line])))
    kept, rows = sum(map(bool, patterns)), {at: row for row, at in enumerate(line)}
    for each in found:
        near = tuple(line[max(0, rows[each.at] - NEAR) : rows[each.at] + NEAR + 1])
        yield replace(each, across=line[0].row == line[1].row, near=near, kept=kept, places=places)


def _look(book: Foreign, at: Address) -> object:
    return book.formulas[at].shape if at in book.formulas else book.value(at)


def _compare(book: Foreign, at: Address, pattern: Pattern) -> Break | None:
    """How a cell differs from a pattern; None if it reads the same numbers in the same way."""
    areas, formula = pattern.areas(at), book.formulas.get(at)
    on_sheet = all(min(area.corners) >= 0 for area in areas)
    expected = pattern.formula.spelt(str, areas) if on_sheet else pattern.formula.text
    if formula is None or formula.is_constant:
        # Where the pattern would read the cell itself, that is what the others are anchored to.
        is_anchor = any(book.placed(area, at.sheet) == Area.spanning(at) for area in areas)
        kind: Literal["typed_over", "emptied"] = "typed_over" if at in book.cells else "emptied"
        return Break(at, kind, expected, "edge" if is_anchor else "inside")
    if formula.shape != pattern.formula.shape:
        signless = [SIGN.sub("+", each.shape[0]) for each in (formula, pattern.formula)]
        same_cells = [area.corners for area in areas] == [area.corners for area in formula.areas]
        is_slip = same_cells and signless[0] == signless[1]
        is_added_to = same_cells and pattern.formula.shape[0] in formula.shape[0]
        return Break(at, "pattern", expected, is_slip=is_slip, is_added_to=is_added_to)
    wanted, read = (
        [_filled(book, book.placed(area, at.sheet)) for area in each]
        for each in (areas, formula.areas)
    )
    if wanted == read:
        return None
    gaps = [
        b - a for a, b in zip([x for a in areas for x in a.corners], _corners(formula), strict=True)
    ]
    slipped = all(
        not gap or (moves and abs(gap) <= SLIP)
        for gap, moves in zip(gaps, pattern.moves, strict=True)
    )
    # A first or last row may well point elsewhere, when the pattern would leave the table.
    possible = all(wanted) and not any(at in cells for cells in wanted)
    ranges = [(a, b) for area, a, b in zip(areas, read, wanted, strict=True) if not area.is_cell]
    short = any(a < b for a, b in ranges)
    is_slip = possible and (slipped or short)
    return Break(at, "short_sum" if short else "pattern", expected, is_slip=is_slip)


def _filled(book: Foreign, area: Area) -> set[Address]:
    return {at for at in book.index.within(area) if not isinstance(book.value(at), str)}
