"""Find the life tables beside each run of ages, from their columns of survivors."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...blocks import Floats
from ...excel.foreign.foreign import Foreign
from ...excel.package.areas import Address
from .ages import AgeRun
from .graph import Graph
from .lines import Line, Recognised, meanings
from .roles import Roles, agrees

COUNTS = {"mx", "deaths", "population", "dx", "px", "n"}  # with what their letters may also mean
CORE = {"mx", "qx", "px", "dx", "person_years", "tx", "ex"}
HEALTH = {"healthy_years", "healthy_tx", "hale"}


def life_tables(
    book: Foreign, runs: Sequence[AgeRun], skipped: Collection[Address]
) -> Iterator[Recognised]:
    graph, taken = Graph(book, runs, skipped), set[Address]()
    survivors = {x for lines in graph.beside.values() for x in _survivors(graph, lines)}
    found: list[Recognised] = []

    def rank(run: AgeRun) -> tuple[bool, bool, int]:
        """A column that only numbers the rows comes after the ages beside it."""
        named = "age" in meanings(tuple(graph.headers.of(run.cells[0], run.across)))[0]
        counts = bool((np.diff(run.age) == 1).all()) and run.age[0] != 0
        return counts and not named, run.across, -run.line

    # From the right, so that tables side by side each take the ages nearest to their left.
    for leftward in (False, True):
        for run in sorted(runs, key=rank):
            if not taken.isdisjoint(run.cells) or (leftward and rank(run)[0]):
                continue
            lines = [
                line
                for line in graph.beside[run]
                if (leftward or line.position > run.line) and line.cells[0] not in taken
            ]
            tables = _tables(graph, run, lines, survivors)
            for table in tables:
                unused = (line for line in lines if line not in table.lines.values())
                rivals = [x for x in unused if x.meanings & CORE and not x.meanings <= COUNTS]
                table.is_alone = len(tables) == 1 and not rivals
                if len(tables) == 1:
                    _add_counts_on_left(graph, table, taken, survivors)
                # What a table reads from afar may well belong to another table too.
                own = (line for line in table.lines.values() if line in lines)
                taken.update(at for line in own for at in line.cells)
            if tables:
                taken.update(run.cells)
                tables[0].passed_over = [line for line in lines if line.meanings & (CORE | HEALTH)]
            found += tables
    used = {line.cells[0] for table in found for line in table.lines.values()}
    for table in found:
        table.passed_over = [line for line in table.passed_over if line.cells[0] not in used]
        used.update(line.cells[0] for line in table.passed_over)
        yield table


def _add_counts_on_left(
    graph: Graph, table: Recognised, taken: set[Address], survivors: set[Line]
) -> None:
    """A second column of ages may stand between the counts and the table."""
    left = [x for x in graph.beside[table.run] if x.position < table.run.line]
    left = [line for line in left if line not in table.lines.values()]
    if any(line.cells[0] in taken or line in survivors for line in left):
        return  # they belong to another table
    roles = Roles(graph, [table], [line for line in left if line.meanings <= COUNTS], survivors)
    roles.assign(("mx",))
    roles.assign_counts()


def _survivors(graph: Graph, lines: list[Line]) -> list[Line]:
    falling = [line for line in lines if _falls(line.values)]
    small = [line.values.tobytes() for line in falling if line.is_small_l]
    found = [
        line
        for line in falling
        if _is_survivors(graph, line)
        # An L that merely repeats l is a wrong L, and not a second table.
        if line.is_small_l or not line.meanings or line.values.tobytes() not in small
    ]
    return found + [
        line
        for line in lines
        if line.is_small_l and line not in found and np.median(np.nan_to_num(line.values)) >= 0
        if line in falling or not found
    ]


def _is_survivors(graph: Graph, line: Line) -> bool:
    """It falls from a radix, and is no mere multiple of another such, as discounted lives are."""
    if line.meanings and "lx" not in line.meanings:
        return False
    is_round = np.log10(line.values[0]) % 1 == 0
    if line in graph.recursive:
        feeds_a_life_table = any(other.meanings for other in graph.readers.get(line, ()))
        return bool(is_round or (feeds_a_life_table and line.cells[0] not in graph.book.formulas))
    sources = [other for other in graph.reads.get(line, ()) if other.values[0] == line.values[0]]
    return bool(is_round) and len(sources) != 1


def _tables(graph: Graph, run: AgeRun, lines: list[Line], survivors: set[Line]) -> list[Recognised]:
    anchors = sorted(_survivors(graph, lines), key=lambda line: line.position)
    tables = [Recognised(run, {"lx": line}) for line in anchors]
    if not tables and sum("ex" in line.meanings for line in lines) == 1:
        tables = [Recognised(run)]
    roles = Roles(graph, tables, [x for x in lines if x not in anchors], survivors | set(anchors))
    roles.assign(("n", "person_years", "qx", "px", "dx"))
    roles.unname_weighted()
    roles.assign(("tx", "ex", "mx", "ax"))
    roles.assign_counts()
    roles.assign_health()
    for table in tables:  # a column keeps the first role that it was given
        first = {line.cells[0]: name for name, line in reversed(table.lines.items())}
        table.lines = {name: x for name, x in table.lines.items() if first[x.cells[0]] == name}
    return [table for table in tables if _is_life_table(graph, table)]


def _is_life_table(graph: Graph, table: Recognised) -> bool:
    core = table.lines.keys() & CORE
    if "lx" not in table.lines:
        return "ex" in core and bool(core & {"qx", "mx"})
    lx = table.lines["lx"]
    if np.log10(abs(lx.values[0]) or 2) % 1 and not graph.is_live(lx):
        # With no radix and no formula, a header is not enough: actuaries head their trends lx too.
        return any(agrees(table, name) for name in core)
    return len(core) >= (1 if lx.meanings else 2)


def _falls(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    if len(known) < 4 or not values[0] > 0:
        return False
    return bool(np.mean(np.diff(known) <= 0) >= 0.8 and known[-1] < 0.9 * known[0])
