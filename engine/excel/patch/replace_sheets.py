"""Write a Book over the earlier version of itself, in a workbook that people have added to."""

from __future__ import annotations

from dataclasses import replace

from ...errors import InputError
from ...text import translate
from ..book.book import Book
from ..book.cells import differ
from ..book.declare import Role
from ..book.places import Key, Place
from ..check.check import columns
from ..check.live import LiveBook
from ..check.reopen import Reopened
from ..package.areas import Spot, address, shifted
from ..package.cells import Grid
from ..package.index import ORDER, Index, Tab, free_name
from ..package.package import MAIN, Package, child, parse
from ..write.own_text import page_key
from ..write.pages import pages
from . import keep_additions as carry
from .add_sheets import Graft
from .moves import SheetMoves, stretches
from .own_cells import OwnCells
from .repoint_formulas import Follower, Renewal

LISTED = 8
NOT_COMPARED = (
    "All of halebook's formulas are written afresh. The old table of inputs had lost its shape, so "
    "any that someone had altered could not be listed."
)
BLANK = f'<worksheet xmlns="{MAIN[1:-1]}"><sheetData/></worksheet>'.encode()


class Regraft:
    """With `same_data` the inputs came from this workbook, so formulas typed in them are kept.

    `altered` are our formulas that people changed. If that is not known, only numbers typed over
    them can be told.
    """

    def __init__(
        self, file: Reopened, book: Book, same_data: bool, altered: list[str] | None
    ) -> None:
        self.file, self.book, self.same_data = file, book, same_data
        self.package = Package(file.data, file.path.name)
        self.index = Index(self.package)
        self.own = OwnCells(self.index, file, [key for key, *__ in columns(book)])
        self.former = {tab: tab.name for tab in self.own.pages.values()}
        self._refuse_tables()
        self._translate_tabs()
        homes = {page: tab.name for page, tab in self.own.pages.items()}
        self.graft = Graft(self.index, book, homes)
        self._stretches = stretches(self.own, book, self.graft.places, same_data)
        self._moves: dict[Tab, SheetMoves] = {}
        self._links: dict[Key, dict[int, str]] = {}
        self._reset, self._is_compared = list(altered or ()), altered is not None
        self.warnings: list[str] = [] if self._is_compared else [NOT_COMPARED]

    def _refuse_tables(self) -> None:
        for tab in self.former:
            if self.package.relations(tab.part, "table", "pivotTable"):
                raise InputError(
                    f"{self.package.name}, sheet {tab.name}: an Excel table or pivot table stands "
                    "on a sheet that fill writes again. Convert it to a range, or move it to a "
                    "sheet of its own."
                )

    def _translate_tabs(self) -> None:
        """A sheet that still has the name we gave it gets that of the new language."""
        lang = self.file.recipe["options"].get("lang", "en")
        taken = {tab.name.lower() for tab in self.index.tabs}
        for page in pages(self.book):
            tab, name = self.own.pages.get(page_key(page.name)), page.name
            if tab and translate(name, lang) == tab.name != translate(name, self.book.lang):
                tab.name = free_name(translate(name, self.book.lang), taken)

    def run(self) -> bytes:
        theirs = [tab for tab in self.index.worksheets if tab not in self.former]
        for tab in self.former:
            self._plan(tab)
        follower = Follower(self.index, {self.former[t].lower(): m for t, m in self._moves.items()})
        self.index.names = [name for name in self.index.names if name not in self.own.names]
        for tab in theirs:
            follower.sheet(tab)
        drawn = {tab: self._clear_charts(tab) for tab in self.former}
        follower.elsewhere()
        for tab in self.former:
            if tab.name in self.graft.sheets or drawn[tab] or self._moves[tab].placed:
                self._renew(tab, follower)
            else:
                self.index.remove(tab)
        self._add_sheets()
        self._warn(follower)
        for chain in self.package.relations(self.index.part, "calcChain"):
            self.package.remove(self.index.part, chain)  # it lists cells that have moved
        child(self.index.root, "calcPr", ORDER).set("fullCalcOnLoad", "1")
        self.index.save()
        return self._with_values(theirs)

    def _new_grid(self, tab: Tab) -> Grid:
        if tab.name not in self.graft.sheets:
            return Grid(self.package, parse(BLANK))
        plain = bool(self.book.recipe.get("linked"))
        return Grid(self.package, parse(self.graft.sheet(tab.name, self._links, plain)))

    def _plan(self, tab: Tab) -> None:
        name = self.former[tab]
        here = [stretch for stretch in self._stretches if stretch.old.sheet == name]
        for stretch in here:
            if stretch.new and stretch.new.sheet != tab.name:
                stretch.new = None
        self._moves[tab] = moves = SheetMoves(tab.name, here, self.own.spots(name))
        cells = Grid(self.package, self.package.edit(tab.part)).used().keys() - moves.ours
        if cells or carry.commented(self.package, tab):
            taken = set(self._new_grid(tab).cells)
            moves.settle(cells, carry.commented(self.package, tab), taken)

    def _clear_charts(self, tab: Tab) -> int:
        lang = self.file.recipe["options"].get("lang", "en")
        charts = (*self.book.charts, *self.book.headline)
        titles = {translate(chart.title, lang) for chart in charts}
        return carry.clear_charts(self.package, tab, titles, self._moves[tab])

    def _renew(self, tab: Tab, follower: Follower) -> None:
        name, moves = self.former[tab], self._moves[tab]
        old = Grid(self.package, self.package.edit(tab.part))
        old.unshare()
        self._look_at_own(old, name, moves, follower)
        for spot in sorted(old.used().keys() - moves.ours):
            follower.within(old.cells[spot], name, name)
            for formula in old.cells[spot].iterfind(MAIN + "f[@ref]"):  # an array's own cells
                (row, column), (top, left) = moves.placed[spot], spot
                formula.set("ref", shifted(formula.get("ref"), row - top, column - left))
        carry.drop_rules(old.root, lambda *rule: self._is_ours(name, *rule))
        for part in old.root:
            if part is not old.data:
                follower.within(part, name, name)
        carry.move_comments(self.package, tab, moves)
        carry.renew(old, self._new_grid(tab), moves)

    def _look_at_own(self, old: Grid, sheet: str, moves: SheetMoves, follower: Follower) -> None:
        """Formulas that people typed as inputs are kept. Numbers typed over ours are reported."""
        formulas, used = dict(old.formulas()), old.used()
        for key, __, column in columns(self.book, Role.INPUT, Role.FORMULA):
            place, new = self.own.places.get(key), self.graft.places[key]
            if place is None or place.sheet != sheet:
                continue
            spots = [(place.row + row, place.column) for row in range(place.rows)]
            if column.role is Role.FORMULA:
                inputs = self.file.recipe["inputs"].get(key[0], {}).get("columns", ())
                if not self._is_compared and key[1] not in inputs:
                    typed = [spot for spot in spots if spot in used and spot not in formulas]
                    self._reset += [f"{sheet}!{address(spot)}" for spot in typed]
                continue
            for spot in spots:
                target = moves.follow(spot) if spot in formulas else None
                where = f"{sheet}!{address(spot)}"
                if target and self._is_kept(Place(sheet, *spot), key, target[0] - new.row):
                    text = follower.formula(formulas[spot].text or "", sheet, where)
                    self._links.setdefault(key, {})[target[0] - new.row] = text
                elif spot in formulas:
                    self._reset.append(where)

    def _is_kept(self, cell: Place, key: Key, row: int) -> bool:
        table = self.book[key[0]]
        if not (self.same_data or table.spec.upright):
            return False
        return not differ(table[key[1]][row : row + 1], self.file.live.values(cell)).any()

    def _is_ours(self, sheet: str, rule: str, spot: Spot) -> bool:
        for (table, name), place in self.own.places.items():
            if place == replace(place, sheet=sheet, row=spot[0], column=spot[1]):
                if (table, name) not in self.graft.places or rule == "errors":
                    return True
                column = self.book[table].spec[name]
                coloured = column.alarm or column.calm
                return bool(column.valid if rule == "dataValidation" else coloured)
        return False

    def _add_sheets(self) -> None:
        last = None
        for name in self.graft.sheets:
            there = next((tab for tab in self.former if tab.name == name), None)
            last = there or self.index.add(name, self.graft.sheet(name, {}), last)
            self.graft.add_charts(last)
        self.graft.add_names()

    def _with_values(self, theirs: list[Tab]) -> bytes:
        data = self.package.to_bytes()
        kept = {tab: moves for tab, moves in self._moves.items() if moves.placed}
        if not theirs and not kept:
            return data
        renewal = Renewal(self.index, self.file.live, LiveBook(data), self.graft.sheets.keys())
        for tab in theirs:
            renewal.sheet(tab, tab.name)
        for tab, moves in kept.items():
            origins = {new: old for old, new in moves.placed.items() if old not in moves.ours}
            renewal.sheet(tab, self.former[tab], origins)
        return self.package.to_bytes() if renewal.changed else data

    def _warn(self, follower: Follower) -> None:
        homeless = [
            f"{moves.name}!{address(moves.placed[spot])}"
            for moves in self._moves.values()
            for spot in moves.homeless
        ]
        for cells, message in (
            (follower.broken, "These read a row or column that is gone, and now show #REF!"),
            (follower.resized, "These read a range that now holds other rows or columns"),
            (homeless, "These notes stood by a row or column that is gone, and were moved to"),
            (self._reset, "What was typed in these cells has been replaced"),
        ):
            if listed := list(dict.fromkeys(cells)):
                more = f" and {len(listed) - LISTED:,} more" if len(listed) > LISTED else ""
                self.warnings.append(f"{message}: {', '.join(listed[:LISTED])}{more}.")
