"""Which sheets, names and cells of an edited workbook are halebook's. All else is people's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from ...errors import InputError
from ..book.cells import is_number
from ..book.places import MAX_ROWS, Key, Place, Places, defined_name
from ..check.reopen import Reopened
from ..package.areas import Area, Spot, areas
from ..package.index import Index, Name, Tab
from ..write.own_text import page_of
from ..write.pages import FORMAT_NAME, RECIPE_NAME

WIDEST = 50  # columns; a name over more is not one of ours
PRINT_SET_UP = ("_xlnm.print_area", "_xlnm.print_titles", "_xlnm._filterdatabase")


class OwnCells:
    """`known` are columns of the new version, whose names need no guess at where they split."""

    def __init__(self, index: Index, file: Reopened, known: Collection[Key]) -> None:
        self.file, self.pages = file, dict[str, Tab]()
        self.places: Places = {}
        self.names: list[Name] = []
        self._words: dict[str, set[Spot]] = defaultdict(set)
        sheets = {tab.name.lower(): tab for tab in index.worksheets}
        found = [(name, _area(name, sheets)) for name in index.names if name.scope is None]
        for name, area in found:
            if page := page_of(name.name):
                self.names.append(name)
                if area:
                    self.pages.setdefault(page, sheets[area.sheet.lower()])
                    self._words[area.sheet].update(area.spots())
        if not self.pages or "tables" not in file.recipe:
            raise InputError(
                f"{file.path}: its defined names were deleted, so halebook cannot tell its own "
                "cells from yours. Run its command on it, which writes a new workbook."
            )
        self._find_columns(found, {defined_name(*key).lower(): key for key in known})
        self._find_aliases(found)
        tabs = self.pages.values()
        self.names += [n for n in index.names if n.scope in tabs and n.name.lower() in PRINT_SET_UP]
        self.names += [n for n, __ in found if n.name.lower() in (FORMAT_NAME, RECIPE_NAME)]

    def _find_columns(self, found: list[tuple[Name, Area | None]], known: dict[str, Key]) -> None:
        tables = sorted(self.file.recipe["tables"], key=len, reverse=True)
        sheets = {tab.name for tab in self.pages.values()}
        for name, area in found:
            text = name.name.lower()
            table = next((table for table in tables if text.startswith(f"{table}_")), None)
            if table is None:
                continue
            key = known.get(text, (table, text[len(table) + 1 :]))
            place = area and Place(area.sheet, area.top, area.left, area.size[0])
            is_column = area and area.sheet in sheets and area.size[1] == 1
            if place and is_column and (text in known or place not in self.places.values()):
                self.places = {k: other for k, other in self.places.items() if other != place}
                self.places[key] = place
            if text in known:
                self.names.append(name)
        ours = {defined_name(*key).lower() for key in self.places} - known.keys()
        self.names += [name for name, __ in found if name.name.lower() in ours]

    def _find_aliases(self, found: list[tuple[Name, Area | None]]) -> None:
        """A named cell has its name written beside it."""
        cells = {Area.of(place): key for key, place in self.places.items() if place.rows == 1}
        for name, area in found:
            if area in cells and self.is_upright(place := self.places[cells[area]]):
                beside = replace(place, column=place.column + 1)
                if self.file.live.values(beside)[0] == name.name:
                    self.names.append(name)
                    self._words[place.sheet].add((place.row, beside.column))

    def is_upright(self, place: Place) -> bool:
        """Whether its title stands beside it, and not above."""
        return (place.row, 0) in self._words[place.sheet]

    def spots(self, sheet: str) -> set[Spot]:
        """Our words, headers and columns, and rows of data typed below a table of inputs."""
        spots = set(self._words[sheet])
        for place in self.places.values():
            if place.sheet == sheet:
                top = place.row - (not self.is_upright(place))
                spots.update((row, place.column) for row in range(top, place.row + place.rows))
        for table, held in self.file.recipe["inputs"].items():
            places = [self.file.find(table, column) for column in held["columns"]]
            lying = [p for p in places if p and p.sheet == sheet and not self.is_upright(p)]
            if len(lying) > 1:
                spots |= self._typed_below(lying)
        return spots

    def _typed_below(self, places: list[Place]) -> set[Spot]:
        spots: set[Spot] = set()
        first = places[0]
        columns = [self.file.table_values(place) for place in places]
        for row, cells in enumerate(zip(*columns, strict=False)):
            if row >= first.rows and sum(map(is_number, cells)) > 1:
                spots.update((first.row + row, place.column) for place in places)
        return spots


def _area(name: Name, sheets: dict[str, Tab]) -> Area | None:
    found = areas(name.formula)
    if len(found) != 1 or found[0].sheet.lower() not in sheets:
        return None
    if found[0].size[0] == MAX_ROWS or found[0].size[1] > WIDEST:
        return None
    return replace(found[0], sheet=sheets[found[0].sheet.lower()].name)
