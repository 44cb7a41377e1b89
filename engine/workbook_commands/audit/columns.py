"""Find the life tables beside each run of ages, from their columns of survivors."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...blocks import Floats
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.headers import Headers
from ...excel.package.areas import Address
from .ages import AgeRun
from .lines import Line, Recognised, meanings, read_line
from .roles import assign, assign_counts, assign_health

COUNTS = {"mx", "deaths", "population", "dx", "px", "n"}  # with what their letters may also mean


def life_tables(
    book: Foreign, runs: Sequence[AgeRun], skipped: Collection[Address]
) -> Iterator[Recognised]:
    headers, taken = Headers(book), set[Address]()
    extents: dict[tuple[str, bool], set[int]] = {}
    for at in book.cells:
        extents.setdefault((at.sheet, False), set()).add(at.column)
        extents.setdefault((at.sheet, True), set()).add(at.row)

    def rank(run: AgeRun) -> tuple[bool, bool, int]:
        """A column that only numbers the rows comes after the ages beside it."""
        named = "age" in meanings(tuple(headers.of(run.cells[0], run.across)))[0]
        counts = bool((np.diff(run.age) == 1).all()) and run.age[0] != 0
        return counts and not named, run.across, -run.line

    # From the right, so that tables side by side each take the ages nearest to their left.
    for leftward in (False, True):
        for run in sorted(runs, key=rank):
            if not taken.isdisjoint(run.cells) or (leftward and rank(run)[0]):
                continue
            positions = sorted(extents[run.cells[0].sheet, run.across] - {run.line})
            lines = [
                line
                for position in positions
                if (leftward or position > run.line)
                and (at := run.beside(position)[0]) not in taken
                and at not in skipped
                and (line := read_line(book, headers, run, position))
            ]
            tables = _tables(run, lines)
            for table in tables:
                _add_counts_on_left(book, headers, table, taken, len(tables) == 1)
                taken.update(at for line in table.lines.values() for at in line.cells)
            taken.update(run.cells if tables else ())
            yield from tables


def _add_counts_on_left(
    book: Foreign, headers: Headers, table: Recognised, taken: set[Address], alone: bool
) -> None:
    """A second column of ages may stand between the counts and the table."""
    cells = _left_of(table.run)
    if not alone or not taken.isdisjoint(cells):
        return
    lines = [read_line(book, headers, table.run, position) for position in range(1, len(cells) + 1)]
    if any(line and line not in table.lines.values() and _is_from_radix(line) for line in lines):
        return  # they belong to another table
    used = {line.position for line in table.lines.values()}
    named = [x for x in lines if x and x.meanings <= COUNTS and x.position not in used]
    assign([table], named, ("mx",))
    assign_counts([table], named)


def _left_of(run: AgeRun) -> list[Address]:
    return [run.beside(position)[0] for position in range(1, run.line)]


def _tables(run: AgeRun, lines: list[Line]) -> list[Recognised]:
    falling = [line for line in lines if _falls(line.values)]
    anchors = [line for line in falling if _is_from_radix(line)]
    anchors += [
        line
        for line in lines
        if line.is_small_l and line not in anchors and (line in falling or not anchors)
    ]
    tables = [Recognised(run, {"lx": line}) for line in sorted(anchors, key=lambda x: x.position)]
    if not tables and sum("ex" in line.meanings for line in lines) == 1:
        tables = [Recognised(run)]
    free = [line for line in lines if line not in anchors]
    assign(tables, free, ("n", "person_years", "qx", "px", "dx", "tx", "ex", "mx", "ax"))
    assign_counts(tables, free)
    counts = [line for table in tables for line in table.lines.values()]
    assign_health(tables, [line for line in free if line not in counts])
    for table in tables:  # a column keeps the first role that it was given
        first = {line.position: name for name, line in reversed(table.lines.items())}
        table.lines = {name: x for name, x in table.lines.items() if first[x.position] == name}
    return [table for table in tables if _is_life_table(table)]


def _is_life_table(table: Recognised) -> bool:
    core = table.lines.keys() & {"mx", "qx", "px", "dx", "person_years", "tx", "ex"}
    if "lx" not in table.lines:
        return "ex" in core and bool(core & {"qx", "mx"})
    return len(core) >= (1 if table.lines["lx"].meanings else 2)


def _is_from_radix(line: Line) -> bool:
    may_be = "lx" in line.meanings or not line.meanings
    return may_be and _falls(line.values) and np.log10(line.values[0]) % 1 == 0


def _falls(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    if len(known) < 4 or not values[0] > 0:
        return False
    return bool(np.mean(np.diff(known) <= 0) >= 0.8 and known[-1] < 0.9 * known[0])
