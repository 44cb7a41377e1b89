"""Runs of ages in anyone's workbook, down a column or along a row, and the numbers beside them."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...blocks import Floats
from ...excel.book.cells import is_number
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address
from ...intake.cells.values import age_group
from ...text import _
from .faults import Remark

FEWEST, OLDEST, WIDEST = 5, 130, 25
Group = tuple[int, float]  # start and width


@dataclass(frozen=True, eq=False)
class AgeRun:
    cells: tuple[Address, ...]
    across: bool
    age: Floats
    stated: Floats  # the widths that the labels give: NaN for none, infinite if open
    mistyped: tuple[int, ...] = ()  # rows whose age is taken from their neighbours

    @property
    def line(self) -> int:
        """Its column, or its row if it runs across."""
        return self.cells[0].row if self.across else self.cells[0].column

    @property
    def step(self) -> tuple[int, int]:
        return (0, 1) if self.across else (1, 0)

    @property
    def span(self) -> range:
        first, last = (
            at.column if self.across else at.row for at in (self.cells[0], self.cells[-1])
        )
        return range(first, last + 1)

    def beside(self, line: int) -> list[Address]:
        step = line - self.line
        return [at.moved(step, 0) if self.across else at.moved(0, step) for at in self.cells]


@cache
def _label(text: str) -> Group | None:
    return age_group(text) if len(text) < 40 else None


def _group(value: object) -> Group | None:
    if isinstance(value, str):
        return _label(value)
    if isinstance(value, int | float) and is_number(value) and value in range(OLDEST):
        return int(value), math.nan
    return None


def age_runs(book: Foreign, skipped: Collection[Address]) -> list[AgeRun]:
    groups = {
        at: group
        for at, cell in book.cells.items()
        if at not in skipped and (group := _group(cell.value))
    }
    runs = []
    for across in (False, True):
        step, seen = (0, 1) if across else (1, 0), set[Address]()
        for start in sorted(groups):
            if start in seen:
                continue
            cells, found = [start], [groups[start]]
            mistyped = []
            while True:
                at = _next(book, cells[-1], step)
                if group := _between(book, at, step, groups, found):
                    mistyped.append(len(cells))
                elif not (group := _following(book, at, groups, found)):
                    break
                cells.append(at)
                found.append(group)
            seen.update(cells)
            age, stated = np.array(found, dtype=np.float64).T
            if len(cells) >= FEWEST and _is_regular(age):
                runs.append(AgeRun(tuple(cells), across, age, stated, tuple(mistyped)))
    crossing: dict[tuple[str, bool, int], list[AgeRun]] = {}
    for run in runs:
        for position in run.span:
            crossing.setdefault((run.cells[0].sheet, run.across, position), []).append(run)
    return [
        run
        for run in runs
        if not any(_lies_in(run, o) for o in crossing[run.cells[0].sheet, run.across, run.span[0]])
    ]


def _next(book: Foreign, at: Address, step: tuple[int, int]) -> Address:
    """Published tables leave a row empty after every five ages."""
    near = at.moved(*step)
    is_spacer = all(near.moved(n * step[1], n * step[0]) not in book.cells for n in range(3))
    return near.moved(*step) if is_spacer else near


def _is_regular(age: Floats) -> bool:
    steps = np.diff(age[2:] if list(age[:3]) == [0, 1, 5] else age)
    return max(float(np.mean(steps == width)) for width in (1, 5, 10)) >= 0.7


def _lies_in(run: AgeRun, other: AgeRun) -> bool:
    """Whether it is only a stretch of small counts that happen to rise, beside the real ages."""
    inside = other.span.start < run.span.start and run.span.stop <= other.span.stop
    return inside and len(run.age) < len(other.age) / 2 and bool(np.isnan(run.stated).all())


def _between(
    book: Foreign,
    at: Address,
    step: tuple[int, int],
    groups: dict[Address, Group],
    found: list[Group],
) -> Group | None:
    """The age that a cell must stand for, if its label is not that and its neighbours agree."""
    last, one = found[-1][0], _next(book, at, step)
    if one not in groups or len(found) < 2 or found[-1][1] == math.inf or at not in book.cells:
        return None
    if len(book.reads(at)) > 1:
        return None  # it was calculated, so these are counts that happen to rise
    if at in groups and sum(found[-1]) == groups[at][0] and sum(groups[at]) == groups[one][0]:
        return None  # as 15-20, 21-24, 25-29, which are uneven but leave no gap
    width = (groups[one][0] - last) / 2
    if width not in (1, 5, 10) or groups.get(at, (None,))[0] == last + width:
        return None
    onward = groups.get(_next(book, one, step), (None,))[0] == last + 3 * width
    before = last - found[-2][0] == width
    return (last + int(width), math.nan) if before + onward + (len(found) >= FEWEST) > 1 else None


def _following(
    book: Foreign, at: Address, groups: dict[Address, Group], found: list[Group]
) -> Group | None:
    group, value = groups.get(at), book.value(at)
    if group is None and isinstance(value, str) and len(found) >= FEWEST - 1:
        # The open group is labelled in more ways than can be listed.
        figures = re.findall(r"\d+", value)
        step = found[-1][0] - found[-2][0]
        if figures and len(figures[0]) < 4 and int(figures[0]) == found[-1][0] + step:
            group = int(figures[0]), math.inf
    if group is None or found[-1][1] == math.inf or not 0 < group[0] - found[-1][0] <= WIDEST:
        return None
    return group


def wrong_labels(book: Foreign, run: AgeRun, of_life_table: bool) -> Iterator[Remark]:
    """Labels such as 55-69 that do not end where the next begins, though the others do."""
    are_ages = of_life_table or np.mean(run.stated > 1) > 0.5
    for row in run.mistyped if are_ages else ():
        label = str(book.value(run.cells[row])).strip().removesuffix(".0")
        message = _(
            'The age is "{label}", but those around it call for {age}. It was read as that.',
            label=label,
            age=f"{run.age[row]:g}",
        )
        yield Remark(run.cells[row], "age_label", message, likeness=label)
    excess = run.stated[:-1] - np.diff(run.age)
    said = [row for row in np.flatnonzero(np.isfinite(excess)).tolist() if run.age[row + 1] > 1]
    ranges = [row for row in said if run.stated[row] > 1]
    if len(ranges) < FEWEST:
        return
    usual, count = Counter(excess[ranges].tolist()).most_common(1)[0]
    for row in ranges if count >= 0.8 * len(ranges) else ():
        if excess[row] not in (usual, 0):
            label = str(book.value(run.cells[row])).strip()
            message = _(
                'The age group is "{label}", but the next one starts at {age}.',
                label=label,
                age=f"{run.age[row + 1]:g}",
            )
            slight = abs(excess[row]) <= 1  # as 80-90 before 90+, which misleads nobody
            yield Remark(run.cells[row], "age_label", message, is_proven=not slight, likeness=label)
