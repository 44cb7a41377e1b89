"""Spell out as addresses the references that a formula only implies, which formualizer misreads.

These are the columns of an Excel table, as in `Life[[#This Row],[Deaths]]`, and a range that
stands for its one cell on the formula's own row, as the names do in `=Deaths/Population`.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from ...errors import InputError
from ..book.places import Place
from .areas import LETTER, TOKEN, Area, Spot, areas
from .cells import Grid
from .index import Index
from .package import MAIN, Element, Package

BRACKETS = r"\[(?:'.|[^\[\]'])*\]"
SPECIFIER = rf"\[(?:'.|[^\[\]']|{BRACKETS})*\]"
PIECE = re.compile(
    rf"(?P<table>{LETTER}*)(?P<specifier>{SPECIFIER})(?!{LETTER}|!)"
    rf"|(?P<call>{LETTER}*)\(|\)|{TOKEN.pattern}"
)
# Functions of single values. Any other is taken to want a range whole.
SCALAR = frozenset(
    {"", "IF", "IFERROR", "EXP", "LN", "LOG", "LOG10", "SQRT", "POWER", "ABS", "INT", "ROUND"}
)
OUR_NAME = re.compile(r"[a-z][a-z0-9]*_.*|_xlnm\..*")


@dataclass(frozen=True)
class _Table:
    area: Area
    columns: list[str]
    headers: int  # rows
    totals: int

    def part(self, specifier: str, row: int) -> Area | None:
        found = re.findall(BRACKETS, specifier[1:-1]) or [specifier]
        items = [item[1:-1].strip().casefold() for item in found]
        top, bottom = self.area.top + self.headers, self.area.bottom - self.totals
        spans = {
            "#all": (self.area.top, self.area.bottom),
            "#data": (top, bottom),
            "#headers": (self.area.top, top - 1),
            "#totals": (bottom + 1, self.area.bottom),
            "#this row": (max(row, top), min(row, bottom)),
        }
        rows = [spans[item] for item in items if item in spans] or [spans["#data"]]
        names = [re.sub("'(.)", r"\1", item) for item in items if item and item not in spans]
        if not set(names) <= set(self.columns) or any(first > last for first, last in rows):
            return None
        columns = [self.area.left + self.columns.index(name) for name in names]
        columns = columns or [self.area.left, self.area.right]
        return self.area.between((min(rows)[0], min(columns)), (max(rows)[1], max(columns)))


def _table(root: Element, area: Area) -> _Table:
    names = (item.get("name", "") for item in root.iter(MAIN + "tableColumn"))
    columns = [name.replace("_x000a_", "\n").strip().casefold() for name in names]
    has_totals = root.get("totalsRowCount", "0") != "0"
    return _Table(area, columns, int(root.get("headerRowCount") != "0"), int(has_totals))


class Implied:
    def __init__(self, data: bytes) -> None:
        self._index: Index | None = None
        self.tables: dict[str, _Table] = {}
        self.names: dict[tuple[str, str], Area | None] = {}
        with suppress(InputError):  # a package too odd to patch can still be read as it stands
            self._load(Index(Package(data, "The workbook")))

    def _load(self, index: Index) -> None:
        for tab in index.worksheets:
            for relation in index.package.relations(tab.part, "table"):
                root = index.package.read(relation.part)
                if area := Area.read(root.get("ref", ""), tab.name):
                    self.tables[root.get("displayName", "").casefold()] = _table(root, area)
        for each in index.names:
            scope = each.scope.name if each.scope else ""
            self.names[scope, each.name.casefold()] = _range(each.formula)
        self._index = index

    def spelt(self, formula: str, sheet: str, spot: Spot, is_array: bool = False) -> str:
        calls: list[str] = []

        def spell(found: re.Match[str]) -> str:
            if found["call"] is not None:
                calls.append(found["call"].upper())
                return found[0]
            if found[0] == ")":
                del calls[-1:]
                return found[0]
            area = self._of_table(found, sheet, spot)
            around = formula[found.start() - 1 : found.start()] + formula[found.end() :][:1]
            if not is_array and SCALAR.issuperset(calls) and ":" not in around:
                area = _own_cell(area or self._named(found[0], sheet), spot) or area
            if area is None:
                return found[0]
            prefix = "" if area.sheet == sheet else Place(area.sheet, 0, 0).prefix
            return prefix + replace(area, anchors=("", "")).cells

        return PIECE.sub(spell, formula)

    def _of_table(self, found: re.Match[str], sheet: str, spot: Spot) -> Area | None:
        name = (found["table"] if found["specifier"] else found[0]).casefold()
        own = (t for t in self.tables.values() if t.area.sheet == sheet and t.area.holds(spot))
        table = self.tables.get(name) if name else next(own, None)
        return table.part(found["specifier"] or "[]", spot[0]) if table else None

    def _named(self, text: str, sheet: str) -> Area | None:
        known = (
            self.names[s, text.casefold()]
            for s in (sheet, "")
            if (s, text.casefold()) in self.names
        )
        return next(known, _range(text, sheet, "") if ":" in text else None)

    def formulas(self) -> Iterator[tuple[str, Spot, str]]:
        """Those that spelling out changes."""
        if self._index is None:
            return
        package = self._index.package
        for tab in self._index.worksheets:
            grid = Grid(package, package.read(tab.part))
            grid.unshare()
            for spot, item in grid.formulas():
                text = self.spelt(item.text or "", tab.name, spot)
                if text != (item.text or "") and item.get("t") != "array":
                    yield tab.name, spot, text


def _range(text: str, sheet: str = "", anchor: str = "$") -> Area | None:
    """A name's references must be absolute: others move with the cell that uses it."""
    found = areas(text, sheet) if TOKEN.fullmatch(text) else []
    return found[0] if found and not (anchor and "" in found[0].anchors) else None


def _own_cell(area: Area | None, spot: Spot) -> Area | None:
    if area is None or (area.size[0] > 1) == (area.size[1] > 1):
        return None
    cell = (spot[0], area.left) if area.size[0] > 1 else (area.top, spot[1])
    return area.between(cell, cell) if area.holds(cell) else None


def may_imply(data: bytes, ranges: list[str]) -> bool:
    """Tables, or `ranges` not named as we name them. Our own workbooks are spared the search."""
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        has_tables = any("/tables/" in part for part in package.namelist())
    return has_tables or not all(map(OUR_NAME.fullmatch, ranges))
