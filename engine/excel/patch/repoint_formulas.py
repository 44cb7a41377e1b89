"""People's formulas that read halebook's cells: point them anew, and renew their saved values."""

from __future__ import annotations

import re
from collections.abc import Mapping, Set

from ..book.cells import ErrorValue, differ, objects
from ..book.places import Place
from ..check.live import LiveBook
from ..package.areas import Area, Spot, areas, repoint
from ..package.cells import Grid, store
from ..package.engine import ERROR_CODES
from ..package.index import Index, Tab
from ..package.package import MAIN, Element, tag
from .moves import SheetMoves

FORMULAS = ("f", "formula", "formula1", "formula2", "calculatedColumnFormula")


class Follower:
    """`moves` are keyed by each sheet's former name, in lower case."""

    def __init__(self, index: Index, moves: Mapping[str, SheetMoves]) -> None:
        self.index, self.package, self.moves = index, index.package, moves
        self.broken: list[str] = []  # where a reference has nothing left to point at
        self.resized: list[str] = []  # where a range now holds other rows or columns

    def formula(self, text: str, home: str, where: str) -> str:
        def move(area: Area) -> Area | None:
            sheet = self.moves.get(area.sheet.lower())
            if sheet is None:
                return area
            new = sheet.area(area)
            if not sheet.is_exact(area, new):
                (self.resized if new else self.broken).append(where)
            return new

        return repoint(text, home, move)

    def within(self, root: Element, home: str, where: str) -> bool:
        """Every formula below an element. Returns whether any changed."""
        changed = False
        for element in root.iter("{*}*"):
            if tag(element) in FORMULAS and element.text:
                cell = element.getparent().get("r")
                text = self.formula(element.text, home, f"{home}!{cell}" if cell else where)
                changed |= text != element.text
                element.text = text
            elif tag(element) == "hyperlink" and (target := element.get("location")):
                element.set("location", self.formula(target, home, where))
                changed |= element.get("location") != target
            elif tag(element) == "worksheetSource":
                changed |= self._pivot_source(element, where)
        return changed

    def _pivot_source(self, source: Element, where: str) -> bool:
        if not (source.get("sheet") and source.get("ref")):
            return False
        before = Place(source.get("sheet"), 0, 0).prefix + source.get("ref")
        after = self.formula(before, "", where)
        for area in areas(after):
            source.attrib.update({"sheet": area.sheet, "ref": area.cells})
        return bool(after != before)

    def sheet(self, tab: Tab) -> None:
        """One of people's own. Its part is left as it is unless a reference moves."""
        grid = Grid(self.package, self.package.read(tab.part))
        grid.unshare()
        if self.within(grid.root, tab.name, tab.name):
            self.package[tab.part] = grid.root

    def elsewhere(self) -> None:
        """Defined names, charts, Excel tables and the sources of pivot tables."""
        for name in self.index.names:
            name.formula = self.formula(name.formula, "", name.name)
        kinds = "chart", "table", "pivotCacheDefinition"
        found = (r.part for owner in self.package for r in self.package.relations(owner, *kinds))
        for part in dict.fromkeys(found):
            if self.within(root := self.package.read(part), "", part.rpartition("/")[2]):
                self.package[part] = root


class Renewal:
    """The saved values of people's formulas, which a preview would otherwise show out of date."""

    def __init__(self, index: Index, before: LiveBook, after: LiveBook, ours: Set[str]) -> None:
        self.package, self.before, self.after, self.ours = index.package, before, after, ours
        self.changed = False

    def sheet(self, tab: Tab, former: str, origins: Mapping[Spot, Spot] | None = None) -> None:
        """On a sheet of ours, `origins` says where people's cells were."""
        grid = Grid(self.package, self.package.read(tab.part))
        for spot, formula in grid.formulas():
            if origins is None or spot in origins:
                old = self.before.values(Place(former, *(origins[spot] if origins else spot)))[0]
                new = self.after.values(Place(tab.name, *spot))[0]
                is_unsaved = not grid.cells[spot].findtext(MAIN + "v")
                if is_unsaved and not self.package.is_edited(tab.part):
                    continue  # nothing is stale, so the part need not change
                stale = self._is_stale(grid.cells[spot], formula.text or "", new)
                if old != new or stale or (is_unsaved and not isinstance(new, ErrorValue)):
                    _save(grid.cells[spot], new)
                    self.package[tab.part], self.changed = grid.root, True

    def _is_stale(self, cell: Element, formula: str, value: object) -> bool:
        """It was saved without a recalculation. What formualizer cannot work out is left be."""
        saved = cell.findtext(MAIN + "v") or ""
        if not (isinstance(value, float) and re.fullmatch(r"-?\d+\.?\d*([eE][-+]?\d+)?", saved)):
            return False
        reads_ours = any(area.sheet in self.ours for area in areas(formula))
        return reads_ours and bool(differ(objects([value]), objects([float(saved)]))[0])


def _save(cell: Element, value: object) -> None:
    store(cell, value)
    if isinstance(value, ErrorValue) and value.code not in ERROR_CODES.values():
        cell.remove(cell.find(MAIN + "v"))  # formualizer's own kind, which Excel would refuse
        del cell.attrib["t"]
