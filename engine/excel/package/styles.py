"""Add our cell formats after a workbook's own, whose numbers therefore stay as they are."""

from __future__ import annotations

from copy import deepcopy

from .index import OFFICE, Index
from .package import MAIN, Element, append, child, tag

ORDER = (
    *("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"),
    *("tableStyles", "colors", "extLst"),
)
PARTS = {"fontId": "fonts", "fillId": "fills", "borderId": "borders"}
FIRST_CUSTOM = 164  # number formats below this are built in


def styles_of(host: Index) -> Element:
    """A workbook's styles, to be edited. One that has none is given them."""
    package = host.package
    if not package.relations(host.part, "styles"):
        empty = f'<styleSheet xmlns="{MAIN[1:-1]}"/>'.encode()
        name = "xl/styles{}.xml" if "xl/styles.xml" in package else "xl/styles.xml"
        package.add(host.part, "styles", name, OFFICE + "spreadsheetml.styles+xml", empty)
    root = package.edit(package.relations(host.part, "styles")[0].part)
    if root.tag != MAIN + "styleSheet":
        package.damaged("its styles are missing")
    return root


class MergedStyles:
    """`cells` and `rules` turn the numbers of our formats into those they have in the host."""

    def __init__(self, host: Index, ours: Element) -> None:
        self._root = styles_of(host)
        self._known: dict[str, dict[object, int]] = {}
        for scheme in list(ours.iter(MAIN + "scheme")):  # the host's theme has other fonts
            scheme.getparent().remove(scheme)
        self._numbers = {
            attribute: [self._add(kind, item) for item in ours.find(MAIN + kind)]
            for attribute, kind in PARTS.items()
        }
        self._codes = {
            item.get("numFmtId"): self._number_format(item.get("formatCode"))
            for item in ours.iterfind(f"{MAIN}numFmts/*")
        }
        if not len(child(self._root, "cellStyleXfs", ORDER)):
            self._add("cellStyleXfs", ours.find(f"{MAIN}cellStyleXfs/*"))
        self._formats = ours.findall(f"{MAIN}cellXfs/*")
        self.cells = [self._cell_format(item) for item in self._formats]
        self.rules = [self._add("dxfs", item) for item in ours.iterfind(f"{MAIN}dxfs/*")]
        self._plain: dict[int, int] = {}

    def plain(self, number: int) -> int:
        """One of our formats, without the box and colours that invite typing."""
        if number not in self._plain:
            item = deepcopy(self._formats[number])
            item.attrib.update(dict.fromkeys(PARTS, "0"))
            self._plain[number] = self._cell_format(item)
        return self._plain[number]

    def _cell_format(self, item: Element) -> int:
        item = deepcopy(item)
        for attribute, numbers in self._numbers.items():
            item.set(attribute, str(numbers[int(item.get(attribute))]))
        item.set("numFmtId", self._codes.get(item.get("numFmtId"), item.get("numFmtId")))
        item.set("applyFont", "1")
        return self._add("cellXfs", item)

    def _number_format(self, code: str) -> str:
        listed = child(self._root, "numFmts", ORDER)
        for item in listed.iterfind("*"):
            if item.get("formatCode") == code and item.get("numFmtId"):
                return str(item.get("numFmtId"))
        used = (item.get("numFmtId", "") for item in self._root.iter(MAIN + "numFmt", MAIN + "xf"))
        number = max([FIRST_CUSTOM - 1, *(int(text) for text in used if text.isdecimal())]) + 1
        append(listed, MAIN + "numFmt", numFmtId=number, formatCode=code)
        listed.set("count", str(len(listed.findall("*"))))
        return str(number)

    def _add(self, kind: str, item: Element) -> int:
        """An equal entry is used again, so that filling twice does not pile them up."""
        listed = child(self._root, kind, ORDER)
        if kind not in self._known:
            entries = enumerate(listed.iterfind("*"))
            self._known[kind] = {_essence(entry): number for number, entry in entries}
        known, essence = self._known[kind], _essence(item)
        if essence not in known:
            known[essence] = len(listed.findall("*"))
            listed.append(deepcopy(item))
            listed.set("count", str(known[essence] + 1))
        return known[essence]


def _essence(item: Element) -> tuple[object, ...]:
    return tag(item), frozenset(item.attrib.items()), *map(_essence, item.iterfind("*"))
