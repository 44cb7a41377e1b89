"""Colour cells of someone's workbook and put a comment on each. All that it had stays."""

from __future__ import annotations

import re
from collections.abc import Mapping
from copy import deepcopy
from itertools import count
from typing import NamedTuple

from ..package import styles
from ..package.areas import Address, Spot, address
from ..package.cells import ORDER, Grid
from ..package.index import OFFICE, Index, Tab
from ..package.package import MAIN, RELATION_ID, Element, Package, append, child

AUTHOR = "halebook"
COMMENTS = f'<comments xmlns="{MAIN[1:-1]}"><authors/><commentList/></comments>'
BLOCK = 1024  # shapes are numbered in blocks, and no two sheets may share one
# A comment shows only if the sheet also has a box for it, in Office's old drawing language.
DRAWING = (
    '<xml xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office"'
    ' xmlns:x="urn:schemas-microsoft-com:office:excel"><o:shapelayout v:ext="edit">'
    '<o:idmap v:ext="edit" data="{block}"/></o:shapelayout></xml>'
)
BOX_TYPE = (
    '<v:shapetype xmlns:v="urn:schemas-microsoft-com:vml" '
    'xmlns:o="urn:schemas-microsoft-com:office:office" id="_x0000_t202" coordsize="21600,21600" '
    'o:spt="202" path="m,l,21600r21600,l21600,xe"><v:stroke joinstyle="miter"/>'
    '<v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>'
)
BOX = (
    '<v:shape xmlns:v="urn:schemas-microsoft-com:vml" '
    'xmlns:x="urn:schemas-microsoft-com:office:excel" id="_x0000_s{number}" type="#_x0000_t202" '
    'style="position:absolute;width:300pt;height:{height}pt;visibility:hidden" '
    'fillcolor="#ffffe1"><v:textbox/><x:ClientData ObjectType="Note"><x:MoveWithCells/>'
    "<x:SizeWithCells/><x:AutoFill>False</x:AutoFill><x:Row>{row}</x:Row>"
    "<x:Column>{column}</x:Column></x:ClientData></v:shape>"
)


class Mark(NamedTuple):
    colour: str  # as RRGGBB
    comment: str


def marked(index: Index, marks: Mapping[Address, Mark]) -> bytes:
    package, colours = index.package, _Colours(index)
    for tab in index.worksheets:
        own = {at[1:]: mark for at, mark in sorted(marks.items()) if at.sheet == tab.name}
        if not own:
            continue
        grid = Grid(package, package.edit(tab.part))
        for spot, mark in own.items():
            if spot not in grid.cells:
                grid.put(spot, grid.data.makeelement(MAIN + "c"))
            cell = grid.cells[spot]
            cell.set("s", colours.of(cell.get("s", "0"), mark.colour))
        _add_boxes(package, tab, _add_comments(package, tab, own))
    return package.to_bytes()


class _Colours:
    """Copies of the workbook's own cell formats, which differ from them only in their fill."""

    def __init__(self, index: Index) -> None:
        self.root = styles.styles_of(index)
        self.made: dict[tuple[str, str], str] = {}

    def of(self, style: str, colour: str) -> str:
        if (style, colour) not in self.made:
            fills, formats = (child(self.root, name, styles.ORDER) for name in ("fills", "cellXfs"))
            for reserved in ("none", "gray125")[len(fills) :]:
                append(append(fills, MAIN + "fill"), MAIN + "patternFill", patternType=reserved)
            fill = append(append(fills, MAIN + "fill"), MAIN + "patternFill", patternType="solid")
            append(fill, MAIN + "fgColor", rgb="FF" + colour)
            if not len(formats):
                append(formats, MAIN + "xf")
            known = formats.findall("*")
            item = deepcopy(known[int(style) if style in map(str, range(len(known))) else 0])
            item.attrib.update({"fillId": str(len(fills.findall("*")) - 1), "applyFill": "1"})
            formats.append(item)
            for listed in (fills, formats):
                listed.set("count", str(len(listed.findall("*"))))
            self.made[style, colour] = str(len(known))
        return self.made[style, colour]


def _add_comments(package: Package, tab: Tab, marks: Mapping[Spot, Mark]) -> dict[Spot, str]:
    """Ours goes under any comment that a cell has. Returns those that still need a box."""
    kind = OFFICE + "spreadsheetml.comments+xml"
    (relation, *__) = package.relations(tab.part, "comments") or [
        package.add(tab.part, "comments", "xl/comments{}.xml", kind, COMMENTS.encode())
    ]
    root = package.edit(relation.part)
    authors, listed = (
        child(root, name, ("authors", "commentList", "extLst"))
        for name in ("authors", "commentList")
    )
    append(authors, MAIN + "author").text = AUTHOR
    theirs = {item.get("ref"): item for item in listed.iterfind(MAIN + "comment")}
    new = {}
    for spot, mark in marks.items():
        words, comment = f"{AUTHOR}: {mark.comment}", theirs.get(address(spot))
        if comment is None:
            comment = append(listed, MAIN + "comment", ref=address(spot), authorId=len(authors) - 1)
            new[spot] = words
        _add_words(child(comment, "text", ("text", "commentPr")), words)
    return new


def _add_words(text: Element, words: str) -> None:
    if (plain := text.find(MAIN + "t")) is not None:  # readers take it or the runs, not both
        text.insert(0, run := text.makeelement(MAIN + "r"))
        run.append(plain)
    words = "\n\n" * bool(len(text)) + re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", words)
    run = text.makeelement(MAIN + "r")
    runs = text.findall(MAIN + "r")
    text.insert(text.index(runs[-1]) + 1 if runs else 0, run)
    element = append(run, MAIN + "t")
    element.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
    element.text = words


def _add_boxes(package: Package, tab: Tab, comments: Mapping[Spot, str]) -> None:
    """The drawing is edited as text, since Excel does not always write it as well-formed XML."""
    drawings = b"".join(package[part] for part in package if part.lower().endswith(".vml"))
    numbers = [int(number) for number in re.findall(rb"_x0000_s(\d+)", drawings)]
    block = max(numbers, default=0) // BLOCK + 1
    link = child(package.edit(tab.part), "legacyDrawing", ORDER)
    relation = next((r for r in package.relations(tab.part) if r.id == link.get(RELATION_ID)), None)
    if relation is None:
        empty, name = DRAWING.format(block=block).encode(), "xl/drawings/vmlDrawing{}.vml"
        relation = package.add(tab.part, "vmlDrawing", name, OFFICE + "vmlDrawing", empty)
        link.set(RELATION_ID, relation.id)
    before, end, after = package[relation.part].rpartition(b"</xml>")
    if not end:
        package.damaged(f"{relation.part} is cut short")
    own = [int(number) for number in re.findall(rb"_x0000_s(\d+)", before)]
    free = (n for n in count(max(own, default=block * BLOCK) + 1) if n not in numbers)
    boxes = [BOX_TYPE] * (b'id="_x0000_t202"' not in before) + [
        BOX.format(number=next(free), height=30 + len(words) // 4, row=row, column=column)
        for (row, column), words in comments.items()
    ]
    package[relation.part] = before + "".join(boxes).encode() + end + after
