"""Brass's growth balance on a table of counts, for `completeness` and for the life table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ....blocks import Blocks, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Column
from ....shared.counts import Counts
from ....text import Text, _
from ..methods import brass
from ..sheets import brass as sheet

FEWEST_POINTS = 4
LOWEST = 0.6  # completeness under which a correction is not to be trusted
MOST_SCATTER = 0.1  # see methods.brass.scatter


@dataclass(frozen=True, eq=False)
class Points:
    """The makings of a table with a block of points for each population."""

    counts: Counts
    entries: str
    rows: list[Rows]  # of each population, as methods.brass.point_rows gives them
    blocks: Blocks
    values: dict[str, Floats]
    links: dict[str, Link]

    @property
    def columns(self) -> tuple[Column, ...]:
        return sheet.point_columns(self.entries)

    def between(self, low: float, high: float) -> tuple[Rows, Rows]:
        """Each population's first and last point from age `low` to `high`."""
        age, blocks = self.values["age"], self.blocks
        first = blocks.first + blocks.sum(age < low).astype(np.intp)
        last = blocks.last - blocks.sum(age > high).astype(np.intp)
        _refuse_few(self.counts, last - first + 1)
        return first, last


def points(counts: Counts, entries: str = "geometric") -> Points:
    """A point at each multiple of five that has five years on either side."""
    blocks, age = counts.table.blocks, counts["age"]
    population, deaths = counts["population"], counts["deaths"]
    rows = [brass.point_rows(age[block]) for block in blocks]
    sizes = np.array([each.shape[1] for each in rows])
    _refuse_few(counts, sizes)
    parts = [
        brass.points(each, population[block], deaths[block], entries)
        for each, block in zip(rows, blocks, strict=True)
    ]
    below, at, above = np.concatenate(rows, axis=1) + np.repeat(blocks.first, sizes)
    values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    name = counts.table.name
    links = {"younger": Link(name, below, at - 1), "older": Link(name, at, above - 1)}
    return Points(counts, entries, rows, Blocks.sized(sizes), {"age": age[at], **values}, links)


def _refuse_few(counts: Counts, sizes: Rows) -> None:
    faults = [
        f"{counts.populations.name(index)}: Brass's method needs {FEWEST_POINTS} ages or more with "
        f"five years on either side, and has {max(0, sizes[index])}. Give single years or "
        "five-year groups, over a wider range of ages."
        for index in np.flatnonzero(sizes < FEWEST_POINTS).tolist()
    ]
    if faults:
        raise InputError(*faults)


def group_means(
    found: Points, first: Rows, last: Rows, table: str
) -> tuple[dict[str, Floats], dict[str, Link]]:
    """The values and links of sheets.brass.GROUP_MEANS, where `table` holds the points."""
    x, y = found.values["x"], found.values["y"]
    fits = [brass.group_means(x[a : b + 1], y[a : b + 1]) for a, b in zip(first, last, strict=True)]
    half = (last - first + 1) // 2
    links = {
        "young": Link(table, first, first + half - 1),
        "old": Link(table, last - half + 1, last),
    }
    return {name: np.array([fit[name] for fit in fits]) for name in fits[0]}, links


def warnings(
    found: Points,
    first: Rows,
    last: Rows,
    line: dict[str, Floats],
    chosen: Iterable[int] | None = None,
) -> Iterator[Text]:
    """`line` holds each population's slope, intercept and completeness."""
    for index in range(len(first)) if chosen is None else chosen:
        start, end = first[index], last[index] + 1
        slope, intercept, share = (line[n][index] for n in ("slope", "intercept", "completeness"))
        x, y = found.values["x"][start:end], found.values["y"][start:end]
        yield from doubts(found.counts.populations.name(index), x, y, slope, intercept, share)


def doubts(
    who: str,
    x: Floats,
    y: Floats,
    slope: Floats,
    intercept: Floats,
    share: Floats,
    assumes: Text = sheet.ASSUMES,
) -> Iterator[Text]:
    """About one population's points and line."""
    words = {"who": who, "assumes": assumes}
    if not slope > 0:
        yield _("{who}: no completeness, as the points do not rise. {assumes}", **words)
    elif not LOWEST <= share <= 1:
        yield _(
            "{who}: a completeness of {share} is outside 60% to 100%. {assumes}",
            share=f"{share:.1%}",
            **words,
        )
    if brass.scatter(x, y, slope, intercept) > MOST_SCATTER:
        yield _("{who}: the points lie far from a line. {assumes}", **words)


@dataclass(frozen=True, eq=False)
class Fit:
    table: Table  # one row for each population
    points: Points
    first: Rows
    last: Rows


def add_brass(book: Book, counts: Counts, entries: str, ages: tuple[int, int]) -> Fit:
    """Add `brass_points`, and `brass` with the line through the group means."""
    populations, found = counts.populations, points(counts, entries)
    first, last = found.between(*ages)
    line, links = group_means(found, first, last, "brass_points")
    owner = found.blocks.owner
    fitted = line["intercept"][owner] + line["slope"][owner] * found.values["x"]
    book.add(
        populations.table(
            sheet.points(found.columns),
            {**found.values, "fitted": fitted},
            found.blocks,
            {**found.links, "line": Link("brass", owner)},
        )
    )
    table = book.add(populations.table(sheet.line(), line, links=links))
    return Fit(table, found, first, last)
