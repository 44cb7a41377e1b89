"""The cells of one worksheet part, to read and to add to."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator
from functools import lru_cache
from string import digits

from ..book.cells import ErrorValue
from .areas import Area, Spot, address, shifted
from .package import MAIN, Element, Package, append, child

ORDER = (
    *("sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData", "sheetCalcPr"),
    *("sheetProtection", "protectedRanges", "scenarios", "autoFilter", "sortState"),
    *("dataConsolidate", "customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting"),
    *("dataValidations", "hyperlinks", "printOptions", "pageMargins", "pageSetup", "headerFooter"),
    *("rowBreaks", "colBreaks", "customProperties", "cellWatches", "ignoredErrors", "smartTags"),
    *("drawing", "legacyDrawing", "legacyDrawingHF", "drawingHF", "picture", "oleObjects"),
    *("controls", "webPublishItems", "tableParts", "extLst"),
)
CELL_ORDER = ("f", "v", "is", "extLst")
CONTENT = frozenset(MAIN + name for name in ("f", "v", "is"))


class Grid:
    """Rows and cells that left their addresses implied are given them."""

    def __init__(self, package: Package, root: Element) -> None:
        self.root, self.data = root, root.find(MAIN + "sheetData")
        if self.data is None:
            package.damaged("a sheet has no cells")
        self.rows: dict[int, Element] = {}
        self.cells: dict[Spot, Element] = {}
        row = -1
        for line in self.data.iterfind(MAIN + "row"):
            number, column = line.get("r", str(row + 2)), -1
            if not number.isdecimal() or int(number) <= row + 1:
                package.damaged("a sheet's rows are out of order")
            row = int(number) - 1
            line.set("r", number)
            self.rows[row] = line
            for cell in line.iterfind(MAIN + "c"):
                if cell.get("r") is None:
                    cell.set("r", address((row, column + 1)))
                before, column = column, _column(cell.get("r").removesuffix(number))
                if column <= before:
                    package.damaged("a sheet's cells are out of order")
                self.cells[row, column] = cell
        self._numbers = list(self.rows)

    def used(self) -> dict[Spot, Element]:
        """The cells that hold something, as against those that only have a format."""
        return {
            spot: cell
            for spot, cell in self.cells.items()
            if any(part.tag in CONTENT for part in cell)
        }

    def formulas(self) -> Iterator[tuple[Spot, Element]]:
        for spot, cell in self.cells.items():
            if (formula := cell.find(MAIN + "f")) is not None:
                yield spot, formula

    def unshare(self) -> None:
        """Write out each formula that is stored as a copy of another cell's."""
        shared = [(spot, item) for spot, item in self.formulas() if item.get("t") == "shared"]
        masters = {item.get("si"): (spot, item.text) for spot, item in shared if item.text}
        for (row, column), item in shared:
            if not item.text and item.get("si") in masters:
                (top, left), text = masters[item.get("si")]
                item.text = shifted(text, row - top, column - left)
            for attribute in ("t", "si", "ref"):
                item.attrib.pop(attribute, None)

    def put(self, spot: Spot, cell: Element) -> None:
        """Set a cell, in its order, in place of any that is there."""
        row, column = spot
        if row not in self.rows:
            at = bisect(self._numbers, row)
            self.rows[row] = self.data.makeelement(MAIN + "row", r=str(row + 1))
            if at:
                self.rows[self._numbers[at - 1]].addnext(self.rows[row])
            else:
                self.data.insert(0, self.rows[row])
            self._numbers.insert(at, row)
        line = self.rows[row]
        line.attrib.pop("spans", None)  # a hint of its columns, which no longer holds
        cell.set("r", address(spot))
        if spot in self.cells:
            line.replace(self.cells[spot], cell)
        else:
            others = line.iterchildren(MAIN + "c", reversed=True)
            before = next(
                (other for other in others if _column(other.get("r").rstrip(digits)) < column), None
            )
            line.insert(0 if before is None else line.index(before) + 1, cell)
        self.cells[spot] = cell

    def write(self, spot: Spot, style: int, value: object, formula: str | None = None) -> None:
        cell = self.data.makeelement(MAIN + "c", s=str(style))
        self.put(spot, cell)
        if formula is None:
            cell.set("t", "inlineStr")
            append(append(cell, MAIN + "is"), MAIN + "t").text = _printable(str(value))
        else:
            append(cell, MAIN + "f").text = formula
            store(cell, value)

    def clear(self) -> None:
        """Cells go first: lxml frees a loose tree in quadratic time while any is held."""
        self.cells.clear()
        self.rows.clear()
        self._numbers.clear()
        self.data.clear()

    def measure(self) -> None:
        """Readers that trust the sheet's stated size would miss the cells outside it."""
        if self.cells:
            rows, columns = zip(*self.cells, strict=True)
            corners = address((min(rows), min(columns))), address((max(rows), max(columns)))
            child(self.root, "dimension", ORDER).set("ref", ":".join(corners))

    def column_formats(self) -> list[tuple[int, int, Element]]:
        """Each run of columns with a width or format: its first, its last and its element."""
        return [
            (int(item.get("min")) - 1, int(item.get("max")) - 1, item)
            for item in self.root.iterfind(f"{MAIN}cols/{MAIN}col")
            if item.get("min", "").isdecimal() and item.get("max", "").isdecimal()
        ]

    def set_width(self, column: int, width: float) -> None:
        """Also shows the column, if it was hidden."""
        runs = [(column, column, {"width": str(width), "customWidth": "1"})]
        for first, last, item in self.column_formats():
            sides = (first, min(last, column - 1)), (max(first, column + 1), last)
            runs += [(low, high, dict(item.attrib)) for low, high in sides if low <= high]
        listed = child(self.root, "cols", ORDER)
        listed[:] = []
        for first, last, attributes in sorted(runs, key=lambda run: run[0]):
            append(listed, MAIN + "col", **{**attributes, "min": first + 1, "max": last + 1})


@lru_cache(maxsize=4096)
def _column(letters: str) -> int:
    """-1 for what is no column."""
    area = Area.read(f"{letters}1") if letters.isalpha() else None
    return area.left if area else -1


def _printable(text: str) -> str:
    return "".join(letter if letter >= " " or letter == "\n" else " " for letter in text)


def store(cell: Element, value: object) -> None:
    """Set the result that is saved with a cell's formula."""
    cell.attrib.pop("t", None)
    if isinstance(value, bool):
        cell.set("t", "b")
        value = int(value)
    elif isinstance(value, str | ErrorValue):
        cell.set("t", "str" if isinstance(value, str) else "e")
    child(cell, "v", CELL_ORDER).text = _printable(str(0 if value is None else value))
