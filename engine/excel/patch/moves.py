"""Where each cell of halebook's sheets goes when they are written again with other rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ..book.book import Book
from ..book.cells import shown
from ..book.places import MAX_COLUMNS, MAX_ROWS, Place, Places
from ..check.pairing import AXES, identifiers, pair_rows
from ..package.areas import Area, Spot
from .own_cells import OwnCells


@dataclass
class Stretch:
    """The rows of one old table, or of one named cell, and what became of them."""

    old: Place
    new: Place | None = None
    header: int = 1  # rows above it
    rows: dict[int, int] = field(default_factory=dict)
    columns: dict[int, int | None] = field(default_factory=dict)  # None for one that is gone
    wider: int = 0

    def holds(self, row: int) -> bool:
        return self.old.row - self.header <= row < self.old.row + self.old.rows

    def row(self, row: int) -> int | None:
        index = -1 if row < self.old.row else self.rows.get(row - self.old.row)
        return None if self.new is None or index is None else self.new.row + index


def stretches(own: OwnCells, book: Book, places: Places, same_rows: bool) -> list[Stretch]:
    """With `same_rows` no data came from elsewhere, so a row that fails to match was relabelled."""
    result, tables = [], defaultdict[str, dict[str, Place]](dict)
    for (table, column), place in own.places.items():
        if own.is_upright(place):
            new = places.get((table, column))
            result.append(
                Stretch(place, new, 0, {0: 0}, {place.column: new.column if new else None})
            )
        else:
            tables[table][column] = place
    for table, old in tables.items():
        now = {column: place for (name, column), place in places.items() if name == table}
        stretch = Stretch(next(iter(old.values())), next(iter(now.values()), None))
        for column, place in old.items():
            stretch.columns[place.column] = now[column].column if column in now else None
        if stretch.new:
            stretch.rows = _rows(own, book, table, old, same_rows)
            stretch.wider = max(0, len(now) - 1 - max(stretch.columns))
        result.append(stretch)
    return sorted(result, key=lambda stretch: stretch.old.row)


def _rows(
    own: OwnCells, book: Book, name: str, old: Mapping[str, Place], same_rows: bool
) -> dict[int, int]:
    table, recipe = book[name], own.file.recipe
    count = min(place.rows for place in old.values())
    names = [n for n in identifiers(table.spec, [recipe, book.recipe]) if n in old]
    before = {column: own.file.live.values(old[column]).tolist() for column in names}
    after = {column: shown(table[column], book.lang) for column in names}
    rows = pair_rows(before, after, (count, table.rows))
    if not rows and recipe["options"].get("is_template"):  # its populations were only numbered
        rows = pair_rows({n: before[n] for n in names if n in AXES}, after, (count, table.rows))
    if same_rows and count == table.rows:
        rows |= {row: row for row in set(range(count)) - rows.keys() - set(rows.values())}
    return rows


class SheetMoves:
    """One sheet. What people put beside a row stays beside that population and age."""

    def __init__(self, name: str, stretches: list[Stretch], ours: set[Spot]) -> None:
        self.name, self.stretches, self.ours = name, stretches, ours
        self.placed: dict[Spot, Spot] = {}  # people's cells and comments
        self.homeless: list[Spot] = []

    def _stretch(self, row: int) -> Stretch | None:
        return next((stretch for stretch in self.stretches if stretch.holds(row)), None)

    def follow(self, spot: Spot) -> Spot | None:
        """None if its row or column is gone."""
        row, column = spot
        if stretch := self._stretch(row):
            right = column + stretch.wider * (column > max(stretch.columns))
            new_row, new_column = stretch.row(row), stretch.columns.get(column, right)
            if new_row is None or new_column is None:
                return None
            return new_row, min(new_column, MAX_COLUMNS - 1)
        for above in reversed(self.stretches):
            if above.old.row < row and above.new:
                longer = above.new.row + above.new.rows - above.old.row - above.old.rows
                return min(row + longer, MAX_ROWS - 1), column
        return spot

    def settle(self, cells: Iterable[Spot], comments: Iterable[Spot], taken: set[Spot]) -> None:
        """Find room for people's cells. Those that are in our way move right, a column together."""
        cells = set(cells)
        wanted = {spot: self.follow(spot) for spot in sorted({*cells, *comments})}
        below = max((row for row, __ in (*taken, *filter(None, wanted.values()))), default=0) + 2
        self.homeless = [spot for spot, target in wanted.items() if target is None]
        spare = {row: n for n, row in enumerate(sorted({row for row, __ in self.homeless}), below)}
        blocked: dict[int, dict[Spot, Spot]] = defaultdict(dict)
        used: set[Spot] = set()
        for spot, target in wanted.items():
            target = target or (spare[spot[0]], spot[1])
            if target in used or (spot in cells and target in taken):
                blocked[spot[1]][spot] = target
            else:
                self.placed[spot] = target
                used.add(target)
        for column, targets in sorted(blocked.items()):
            waiting = dict(targets)
            while waiting:
                column += 1
                row_of = {row: spot for spot, (row, __) in waiting.items()}
                if not any((row, column) in taken or (row, column) in used for row in row_of):
                    for row, spot in row_of.items():
                        self.placed[spot] = row, column
                        used.add((row, column))
                        del waiting[spot]

    def cell(self, spot: Spot) -> Spot | None:
        """What a reference to this cell now means."""
        is_theirs = spot in self.placed and spot not in self.ours
        return self.placed[spot] if is_theirs else self.follow(spot)

    def area(self, area: Area) -> Area | None:
        lying = [stretch for stretch in self.stretches if stretch.header]
        if area.size[0] == MAX_ROWS and lying:
            head = lying[0].old.row - 1
            left, right = self.cell((head, area.left)), self.cell((head, area.right))
            first, last = left and (0, left[1]), right and (MAX_ROWS - 1, right[1])
        else:
            first, last = self._corners(area)
        if not first or not last:
            return None
        moved = replace(area, sheet=self.name).between(first, last)
        is_rows = area.size[1] == MAX_COLUMNS
        return replace(moved, left=0, right=MAX_COLUMNS - 1) if is_rows else moved

    def _corners(self, area: Area) -> tuple[Spot | None, Spot | None]:
        """A range over all the rows of a table stays one."""
        first, last = self.cell((area.top, area.left)), self.cell((area.bottom, area.right))
        for stretch in self.stretches:
            old, new = stretch.old, stretch.new
            end = old.row + old.rows - 1
            if new and old.rows > 1 and area.top <= old.row and area.bottom >= end:
                left, right = (self.cell((old.row - 1, side)) for side in (area.left, area.right))
                if area.top == old.row:
                    first = left and (new.row, left[1])
                if area.bottom == end:
                    last = right and (new.row + new.rows - 1, right[1])
        return first, last

    def is_exact(self, old: Area, new: Area | None) -> bool:
        """Whether the new range holds the same rows of our tables as the old, and no others."""
        if new is None or new.size != old.size:
            return False
        return all(
            stretch.row(row) == row - old.top + new.top
            for stretch in self.stretches
            for row in range(stretch.old.row, stretch.old.row + stretch.old.rows)
            if old.top <= row <= old.bottom
        )
