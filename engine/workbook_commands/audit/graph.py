"""Which columns each column's formula reads, on its own sheet or another.

Formulas say what belongs to which table better than headers do: a cause-deleted table shares its
ages, and often its headers, with the table that it comes from.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from ...excel.foreign.foreign import Foreign
from ...excel.foreign.headers import Headers
from ...excel.package.areas import Address
from .ages import AgeRun
from .lines import Line, read_line


class Graph:
    """The columns beside every run of ages. Those with the same ages may read one another."""

    def __init__(self, book: Foreign, runs: Sequence[AgeRun], skipped: Collection[Address]) -> None:
        self.book, self.headers = book, Headers(book)
        extents: dict[tuple[str, bool], set[int]] = {}
        for at in book.cells:
            extents.setdefault((at.sheet, False), set()).add(at.column)
            extents.setdefault((at.sheet, True), set()).add(at.row)
        self.beside: dict[AgeRun, list[Line]] = {}
        made: dict[tuple[Address, Address, bytes], Line | None] = {}
        spots: dict[bytes, dict[Address, tuple[Line, int]]] = {}
        for run in runs:
            ages, self.beside[run] = run.age.tobytes(), []
            for position in sorted(extents[run.cells[0].sheet, run.across] - {run.line}):
                cells = run.beside(position)
                key = cells[0], cells[-1], ages
                if key not in made and cells[0] not in skipped:
                    made[key] = line = read_line(book, self.headers, run, position)
                    if line:
                        rows = {at: (line, row) for row, at in enumerate(cells)}
                        spots.setdefault(ages, {}).update(rows)
                if line := made.get(key):
                    self.beside[run].append(line)
        self.reads: dict[Line, set[Line]] = {}
        self.readers: dict[Line, set[Line]] = {}
        self.recursive: set[Line] = set()  # each cell reads the one before it
        for (__, __, ages), line in made.items():
            if line:
                self._link(line, spots[ages])

    def _link(self, line: Line, spots: dict[Address, tuple[Line, int]]) -> None:
        """By the formula that most of its rows have, so that one fault does not rewire a table."""
        rows = [row for row, at in enumerate(line.cells) if at in self.book.formulas]
        if 2 * len(rows) <= len(line.cells):
            return
        probes = rows[1 : -1 : max(1, len(rows) // 9)]
        votes: Counter[tuple[Line, bool]] = Counter()
        for row in probes:
            corners = (area.first for area in self.book.reads(line.cells[row]))
            found = (spots[at] for at in corners if at in spots)
            votes.update({(other, at < row) for other, at in found if abs(at - row) <= 2})
        usual = {key for key, count in votes.items() if 2 * count > len(probes)}
        others = {other for other, __ in usual} - {line}
        is_copy = self.book.formulas[line.cells[probes[len(probes) // 2]]].shape[0] == "§"
        if is_copy and not any(_shares_rows(line, other) for other in others):
            return  # figures brought from elsewhere are as good as pasted
        if (line, True) in usual:
            self.recursive.add(line)
        if usual:
            self.reads[line] = others
        for other in others:
            self.readers.setdefault(other, set()).add(line)

    def is_live(self, line: Line | None) -> bool:
        return line in self.reads

    def upstream(self, lines: Iterable[Line], stops: Collection[Line] = ()) -> set[Line]:
        """All that they are calculated from, going no further back than `stops`."""
        return _reach(self.reads, lines, stops)

    def downstream(self, lines: Iterable[Line], stops: Collection[Line] = ()) -> set[Line]:
        return _reach(self.readers, lines, stops)


def _reach(
    edges: dict[Line, set[Line]], lines: Iterable[Line], stops: Collection[Line]
) -> set[Line]:
    pending, found = list(lines), set[Line]()
    while pending:
        new = {line for line in edges.get(pending.pop(), ()) if line not in stops} - found
        found |= new
        pending += new
    return found


def _shares_rows(one: Line, other: Line) -> bool:
    a, b = ([line.cells[0], line.cells[-1]] for line in (one, other))
    same = ([at[axis] for at in a] == [at[axis] for at in b] for axis in (1, 2))
    return a[0].sheet == b[0].sheet and any(same) and one.position != other.position
