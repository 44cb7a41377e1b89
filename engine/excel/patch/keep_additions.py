"""Give one of halebook's sheets its new cells, and keep what people have put on it."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import replace

from ...text import unembedded
from ..package.areas import Area, Spot, address
from ..package.cells import ORDER, Grid
from ..package.index import Tab
from ..package.package import MAIN, RELATION_ID, Element, Package, put, tag
from ..write.own_text import page_of
from .add_sheets import CHART, DRAWING
from .moves import SheetMoves

RENEWED = ("dimension", "cols", "sheetData", "autoFilter", "sortState")
COMMENTS = ("comments", "threadedComment")
NOTE_BOX = re.compile(rb"<(\w+:)?ClientData[^>]*ObjectType=.Note.*?</\1?ClientData>", re.DOTALL)
BOX_PLACE = re.compile(rb"(<(?:\w+:)?(Row|Column|Anchor)>)([^<]*)")
TEXT = "{http://schemas.openxmlformats.org/drawingml/2006/main}t"


def commented(package: Package, tab: Tab) -> list[Spot]:
    parts = (package.read(relation.part) for relation in package.relations(tab.part, *COMMENTS))
    return [spot for root in parts for item in root.iterfind(".//*[@ref]") if (spot := _spot(item))]


def _spot(element: Element, attribute: str = "ref") -> Spot | None:
    area = Area.read(element.get(attribute, "").partition(" ")[0])
    return (area.top, area.left) if area else None


def drop_rules(root: Element, is_ours: Callable[[str, Spot], bool]) -> None:
    """Our validations and conditional formats, known by their kind and their first cell."""
    for rule in list(root.iter(MAIN + "dataValidation", MAIN + "conditionalFormatting")):
        hides_errors = [each.get("type") for each in rule] == ["containsErrors"]
        if (first := _spot(rule, "sqref")) and is_ours(
            "errors" if hides_errors else tag(rule), first
        ):
            rule.getparent().remove(rule)


def renew(old: Grid, new: Grid, moves: SheetMoves) -> None:
    """Changes `old.root`."""
    root = old.root
    for spot in sorted(old.used().keys() - moves.ours):
        new.put(moves.placed[spot], old.cells[spot])
    old.clear()
    _keep_widths(old, new, moves)
    new.measure()
    for element in [item for item in root if tag(item) in RENEWED]:
        root.remove(element)
    for link in list(root.iter(MAIN + "hyperlink")):
        if page_of(link.get("location", "")):  # of the Contents
            link.getparent().remove(link)
    for merged in list(root.iter(MAIN + "mergeCell")):
        if not _can_merge(merged, moves, new):
            merged.getparent().remove(merged)
    for part in root:
        if tag(part) not in ("sheetViews", "customSheetViews"):
            _move_ranges(part, moves)
    for element in list(new.root):
        _adopt(root, element)
    for listed in [item for item in root if tag(item) in ("dataValidations", "mergeCells")]:
        listed.set("count", str(len(listed)))
        if not len(listed):
            root.remove(listed)
    for links in [item for item in root if tag(item) == "hyperlinks" and not len(item)]:
        root.remove(links)
    for settings in root.iterfind(MAIN + "sheetPr"):
        settings.attrib.pop("filterMode", None)


def _adopt(root: Element, element: Element) -> None:
    name, there = tag(element), root.find(element.tag)
    if name in (*RENEWED, "conditionalFormatting") or there is None:
        put(root, element, ORDER)
    elif name in ("dataValidations", "hyperlinks"):
        for rule in there.findall(MAIN + "dataValidation"):
            _clear_of(rule, element)
        there.extend(list(element))
    elif name == "sheetViews":  # the panes are frozen at another cell, or the language is new
        for view in there.findall(MAIN + "sheetView")[:1]:
            view[:] = list(element[0])
            if element[0].get("rightToLeft"):
                view.set("rightToLeft", "1")


def _clear_of(rule: Element, ours: Element) -> None:
    """A cell has one validation, and Excel repairs a file that gives it two. Ours is kept."""
    left = list(filter(None, map(Area.read, rule.get("sqref", "").split())))
    for cut in filter(None, (Area.read(text) for own in ours for text in own.get("sqref").split())):
        left = [part for area in left for part in _outside(area, cut)]
    rule.set("sqref", " ".join(area.cells for area in left))
    if not left:
        rule.getparent().remove(rule)


def _outside(area: Area, cut: Area) -> list[Area]:
    top, bottom = max(area.top, cut.top), min(area.bottom, cut.bottom)
    if top > bottom or max(area.left, cut.left) > min(area.right, cut.right):
        return [area]
    level = replace(area, top=top, bottom=bottom)
    parts = replace(area, bottom=top - 1), replace(area, top=bottom + 1)
    sides = replace(level, right=cut.left - 1), replace(level, left=cut.right + 1)
    return [
        each for each in (*parts, *sides) if each.top <= each.bottom and each.left <= each.right
    ]


def _can_merge(merged: Element, moves: SheetMoves, new: Grid) -> bool:
    area = Area.read(merged.get("ref", ""))
    moved = area and moves.area(area)
    if not (area and moved and moved.size == area.size):
        return False
    corner = moved.top, moved.left
    return not any(moved.holds(spot) and spot != corner for spot in new.cells)


def _move_ranges(part: Element, moves: SheetMoves) -> None:
    """Hyperlinks, sparklines and people's own rules follow their cells."""

    def moved(text: str) -> str:
        area = Area.read(text)
        if area and area.size == (1, 1) and (area.top, area.left) in moves.placed:
            return address(moves.placed[area.top, area.left])
        new = area and moves.area(area)
        return new.cells if new else text

    for element in part.iter("{*}*"):
        for attribute in {"ref", "sqref"} & set(element.attrib):
            element.set(attribute, " ".join(map(moved, element.get(attribute).split())))
        if tag(element) == "sqref" and element.text:
            element.text = " ".join(map(moved, element.text.split()))


def _keep_widths(old: Grid, new: Grid, moves: SheetMoves) -> None:
    ours = {column for __, column in moves.ours}
    theirs = {spot[1]: target[1] for spot, target in moves.placed.items() if spot[1] not in ours}
    for first, last, item in old.column_formats():
        for before, after in theirs.items():
            if first <= before <= last and re.fullmatch(r"\d+(\.\d+)?", item.get("width", "")):
                new.set_width(after, float(item.get("width")))


def move_comments(package: Package, tab: Tab, moves: SheetMoves) -> None:
    if all(moves.placed[spot] == spot for spot in commented(package, tab)):
        return
    for relation in package.relations(tab.part, *COMMENTS):
        for item in package.edit(relation.part).iterfind(".//*[@ref]"):
            if spot := _spot(item):
                item.set("ref", address(moves.placed[spot]))
    for relation in package.relations(tab.part, "vmlDrawing"):  # not always well-formed XML
        boxes = package[relation.part]
        package[relation.part] = NOTE_BOX.sub(lambda box: _move_box(box[0], moves), boxes)


def _move_box(box: bytes, moves: SheetMoves) -> bytes:
    numbers = {
        found[2]: list(map(int, re.findall(rb"\d+", found[3]))) for found in BOX_PLACE.finditer(box)
    }
    row, column = ([*numbers.get(name, []), 0][0] for name in (b"Row", b"Column"))
    new_row, new_column = moves.placed.get((row, column), (row, column))
    down, across = new_row - row, new_column - column
    steps = {b"Row": [down], b"Column": [across], b"Anchor": [across, 0, down, 0] * 2}

    def moved(found: re.Match[bytes]) -> bytes:
        pairs = zip(numbers[found[2]], steps[found[2]], strict=False)
        return found[1] + b", ".join(b"%d" % max(0, number + step) for number, step in pairs)

    return BOX_PLACE.sub(moved, box)


def clear_charts(package: Package, tab: Tab, titles: Collection[str], moves: SheetMoves) -> int:
    """Remove our charts, and move what else is drawn with its cell. Returns how much is left."""
    left = 0
    for relation in package.relations(tab.part, "drawing"):
        drawing = package.edit(relation.part)
        charts = {chart.id: chart for chart in package.relations(relation.part, "chart")}
        for anchor in drawing.findall("*"):
            found = anchor.find(f"{DRAWING}graphicFrame//{CHART}chart")
            chart = None if found is None else charts.get(found.get(RELATION_ID))
            if chart and _is_ours(anchor, package.read(chart.part), titles):
                drawing.remove(anchor)
                package.remove(relation.part, chart)
            else:
                _move_anchor(anchor, moves)
                left += 1
    return left


def _is_ours(anchor: Element, chart: Element, titles: Collection[str]) -> bool:
    """Ours have their title as their description too, unless a program dropped that."""
    words = chart.iterfind(f"{CHART}chart/{CHART}title//{TEXT}")
    title = unembedded("".join(word.text or "" for word in words).replace("\u200b", ""))
    descriptions = [shape.get("descr") for shape in anchor.iter(DRAWING + "cNvPr")]
    return bool(title) and (title in titles or title in descriptions)


def _move_anchor(anchor: Element, moves: SheetMoves) -> None:
    rows, columns = (list(anchor.iter(DRAWING + name)) for name in ("row", "col"))
    if rows and columns and all((item.text or "").isdecimal() for item in (*rows, *columns)):
        corner = int(rows[0].text), int(columns[0].text)
        target = moves.follow(corner) or corner
        for items, before, after in zip((rows, columns), corner, target, strict=True):
            for item in items:
                item.text = str(max(0, int(item.text) + after - before))
