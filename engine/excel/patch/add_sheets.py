"""Add a Book's sheets to someone's workbook.

The one writer makes an ordinary workbook, and its sheets, formats, charts and names are moved
across. Text is moved inline, so that the host's table of strings need not change.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from html import unescape
from xml.sax.saxutils import escape

from ...errors import InputError
from ...text import translate
from ..book.book import Book
from ..book.places import Key, Places
from ..package.areas import Area, repoint
from ..package.cells import ORDER
from ..package.index import OFFICE, Index, Name, Tab, free_name
from ..package.package import RELATION_ID, Package, child
from ..package.styles import MergedStyles
from ..write.own_text import page_key
from ..write.pages import pages
from ..write.write import write

Links = Mapping[Key, Mapping[int, str]]  # formulas for input cells, by column and row

STRINGS = "xl/sharedStrings.xml"
STRING = re.compile(rb"<si>(.*?)</si>", re.DOTALL)
CELL = re.compile(rb'<c r="(\w+)"(?: s="(\d+)")?(?: t="s"><v>(\d+)</v></c>)?')
CONSTANT = re.compile(rb'<c r="(\w+)" s="(\d+)"(?:/>|( t="s")?><v>([^<]*)</v></c>)')
FORMULA = re.compile(rb"(<(?:c:)?(?:f|formula\d?)>)([^<]+)")
DRAWING = "{http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing}"
CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"


class Graft:
    """`homes` are the host's sheets that are ours already, by page, and keep their names."""

    def __init__(self, host: Index, book: Book, homes: Mapping[str, str] | None = None) -> None:
        self.host, self.book = host, book
        data, self._places = write(book)
        self._donor = Index(Package(data, "the new sheets"))
        taken = {tab.name.lower() for tab in host.tabs}
        keys = {translate(page.name, book.lang): page_key(page.name) for page in pages(book)}
        self._names = {
            name: (homes or {}).get(key) or free_name(name, taken) for name, key in keys.items()
        }
        self._renamed = {old: new for old, new in self._names.items() if old != new}
        self.sheets = {self._names[tab.name]: tab for tab in self._donor.tabs}
        self.places: Places = {
            key: replace(place, sheet=self._names[place.sheet])
            for key, place in self._places.items()
        }
        self.styles = MergedStyles(host, self._donor.package.read("xl/styles.xml"))
        self._strings = STRING.findall(self._donor.package[STRINGS])
        self._is_shared = self._share_strings()

    def _share_strings(self) -> bool:
        """A host that has no table of strings takes ours, as Excel would make one anyway."""
        package, table = self.host.package, self._donor.package[STRINGS]
        for relation in package.relations(self.host.part, "sharedStrings"):
            if len(package.read(relation.part)):
                return False
            package.remove(self.host.part, relation)
        if STRINGS in package:  # readers look for it under no other name
            return False
        type = OFFICE + "spreadsheetml.sharedStrings+xml"
        package.add(self.host.part, "sharedStrings", STRINGS, type, table)
        return True

    def add_all(self, links: Links) -> None:
        for name in self.sheets:
            self.add_charts(self.host.add(name, self.sheet(name, links)))
        self.add_names()

    def sheet(self, name: str, links: Links, plain: bool = True) -> bytes:
        """A sheet's XML, less its charts. With `plain`, a link does not look like an input."""
        data = self._rename_in(self._donor.package[self.sheets[name].part])
        formulas = {
            self.places[key].cell(row).encode(): escape(formula).encode()
            for key, column in links.items()
            for row, formula in column.items()
            if self.places[key].sheet == name
        }
        if formulas:
            data = CONSTANT.sub(lambda found: self._linked(found, formulas), data)
        styles = [b"%d" % number for number in self.styles.cells]

        def cell(found: re.Match[bytes]) -> bytes:
            style = styles[int(found[2] or 0)]
            if plain and found[1] in formulas:
                style = b"%d" % self.styles.plain(int(found[2]))
            start = b'<c r="%b" s="%b"' % (found[1], style)
            if found[3] is None:
                return start
            if self._is_shared:
                return b'%b t="s"><v>%b</v></c>' % (start, found[3])
            return b'%b t="inlineStr"><is>%b</is></c>' % (start, self._strings[int(found[3])])

        data = re.sub(rb'(<cfRule [^>]*dxfId=")(\d+)', self._rule, data)
        data = re.sub(rb'(<sheetView [^>]*?)tabSelected="1" ?|<drawing [^>]*/>', rb"\1", data)
        return CELL.sub(cell, data)

    def _rule(self, found: re.Match[bytes]) -> bytes:
        return b"%b%d" % (found[1], self.styles.rules[int(found[2])])

    def _linked(self, found: re.Match[bytes], formulas: Mapping[bytes, bytes]) -> bytes:
        cell, style, is_text, value = found.groups()
        if cell not in formulas:
            return found[0]
        if is_text:
            value = re.sub(rb"<[^>]*>", b"", self._strings[int(value)])
        kind = b' t="str"' if is_text or value is None else b""
        parts = cell, style, kind, formulas[cell], value or b""
        return b'<c r="%b" s="%b"%b><f>%b</f><v>%b</v></c>' % parts

    def _rename(self, formula: str) -> str:
        def move(area: Area) -> Area:
            return replace(area, sheet=self._renamed.get(area.sheet, area.sheet))

        mentioned = any(name in formula for name in self._renamed)
        return repoint(formula, "", move) if mentioned else formula

    def _rename_in(self, data: bytes) -> bytes:
        if not any(name.encode() in data for name in self._renamed):
            return data
        return FORMULA.sub(lambda found: found[1] + _in_xml(self._rename, found[2]), data)

    def add_charts(self, tab: Tab) -> None:
        """Put the charts of our sheet of this name after whatever is drawn on it already."""
        ours, package = self._donor.package, self.host.package
        for source in ours.relations(self.sheets[tab.name].part, "drawing"):
            part = self._drawing(tab)
            drawing, anchors = package.edit(part), ours.read(source.part)
            charts = {relation.id: relation.part for relation in ours.relations(source.part)}
            for chart in anchors.iter(CHART + "chart"):
                data = self._rename_in(ours[charts[chart.get(RELATION_ID)]])
                type = OFFICE + "drawingml.chart+xml"
                made = package.add(part, "chart", "xl/charts/chart{}.xml", type, data)
                chart.set(RELATION_ID, made.id)
            used = [shape.get("id", "") for shape in drawing.iter(DRAWING + "cNvPr")]
            last = max((int(text) for text in used if text.isdecimal()), default=1)
            for number, shape in enumerate(anchors.iter(DRAWING + "cNvPr"), last + 1):
                shape.set("id", str(number))
            drawing.extend(list(anchors))

    def _drawing(self, tab: Tab) -> str:
        package = self.host.package
        for relation in package.relations(tab.part, "drawing"):
            return relation.part
        empty = f'<xdr:wsDr xmlns:xdr="{DRAWING[1:-1]}"/>'.encode()
        made = package.add(
            tab.part, "drawing", "xl/drawings/drawing{}.xml", OFFICE + "drawing+xml", empty
        )
        child(package.edit(tab.part), "drawing", ORDER).set(RELATION_ID, made.id)
        return made.part

    def add_names(self) -> None:
        taken = self.host.taken_names()
        clashes = [
            f"{self.host.package.name}: it has a table or defined name {taken[name.name.lower()]}, "
            "which halebook needs. Rename it, under Formulas, Name Manager."
            for name in self._donor.names
            if name.scope is None and name.name.lower() in taken
        ]
        if clashes:
            raise InputError(*clashes)
        for name in self._donor.names:
            scope = name.scope and self.host[self._names[name.scope.name]]
            self.host.names.append(
                Name(name.name, self._rename(name.formula), scope, name.attributes)
            )

    def style(self, key: Key, row: int) -> int:
        """The host's number for the format of a cell of ours; row -1 is the header."""
        place = self._places[key]
        data = self._donor.package[self._donor[place.sheet].part]
        found = re.search(rb'<c r="%b" s="(\d+)"' % place.cell(row).encode(), data)
        return self.styles.cells[int(found[1]) if found else 0]


def _in_xml(change: Callable[[str], str], text: bytes) -> bytes:
    return escape(change(unescape(text.decode()))).encode()
