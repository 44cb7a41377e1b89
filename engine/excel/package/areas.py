"""The cell references in anyone's formula: find them, and point them elsewhere."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from ..book.places import MAX_COLUMNS, MAX_ROWS, Place

Spot = tuple[int, int]  # row and column, from 0

COLUMN, ROW = r"\$?[A-Za-z]{1,3}", r"\$?[0-9]{1,7}"
LETTER = r"""[^\s'"!(),;:+\-*/^&=<>{}\[\]%#$@]"""  # of a name, in any script
AREA = rf"(?:{COLUMN}{ROW}(?::{COLUMN}{ROW})?|{COLUMN}:{COLUMN}|{ROW}:{ROW})(?!{LETTER}|[(\[!$])"
TOKEN = re.compile(
    r'"(?:[^"]|"")*"'  # text
    rf"|(?P<book>\[[^\[\]]+\])?(?P<sheet>'(?:[^']|'')+'|{LETTER}+(?::{LETTER}+)?)!(?P<area>{AREA})?"
    r"|\[(?:'.|[^\[\]'])*\]"  # a column of an Excel table
    rf"|(?P<bare>{AREA})|{LETTER}+"
)
CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?")
BROKEN = "#REF!"


class Address(NamedTuple):
    """A cell. Rows and columns count from 0."""

    sheet: str
    row: int
    column: int

    @property
    def cell(self) -> str:
        return address((self.row, self.column))

    def moved(self, down: int, across: int = 0) -> Address:
        return Address(self.sheet, self.row + down, self.column + across)


@dataclass(frozen=True)
class Area:
    """A rectangle of cells, with its last row and column included."""

    sheet: str  # "" for the formula's own
    top: int
    left: int
    bottom: int
    right: int
    # How it was written: the "$" before each column and row, and None for one left out.
    anchors: tuple[str | None, ...] = field(default=("", ""), compare=False)

    @classmethod
    def read(cls, text: str, sheet: str = "") -> Area | None:
        if not re.fullmatch(AREA, text):
            return None
        corners = [found.groups() for part in text.split(":") if (found := CORNER.fullmatch(part))]
        rows = [int(corner[3]) - 1 for corner in corners if corner[3]] or [0, MAX_ROWS - 1]
        columns = [_column(corner[1]) for corner in corners if corner[1]] or [0, MAX_COLUMNS - 1]
        if min(rows) < 0 or max(rows) >= MAX_ROWS or max(columns) >= MAX_COLUMNS:
            return None
        anchors = tuple(mark for corner in corners for mark in corner[::2])
        return cls(sheet, min(rows), min(columns), max(rows), max(columns), anchors)

    @classmethod
    def of(cls, place: Place) -> Area:
        bottom = place.row + place.rows - 1
        return cls(place.sheet, place.row, place.column, bottom, place.column, ("$",) * 4)

    @classmethod
    def spanning(cls, first: Address, last: Address | None = None) -> Area:
        last = last or first
        return cls(first.sheet, first.row, first.column, last.row, last.column)

    @property
    def first(self) -> Address:
        return Address(self.sheet, self.top, self.left)

    @property
    def is_cell(self) -> bool:
        return self.size == (1, 1)

    def __str__(self) -> str:
        if not self.sheet:
            return self.cells
        name = self.sheet.replace("'", "''")
        return f"{name}!{self.cells}" if name.isidentifier() else f"'{name}'!{self.cells}"

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.bottom, self.right

    @property
    def size(self) -> Spot:
        return self.bottom - self.top + 1, self.right - self.left + 1

    def holds(self, spot: Spot) -> bool:
        return self.top <= spot[0] <= self.bottom and self.left <= spot[1] <= self.right

    def spots(self) -> Iterator[Spot]:
        for row in range(self.top, self.bottom + 1):
            yield from ((row, column) for column in range(self.left, self.right + 1))

    def between(self, first: Spot, last: Spot) -> Area:
        (top, bottom), (left, right) = map(sorted, zip(first, last, strict=True))
        return replace(self, top=top, left=left, bottom=bottom, right=right)

    @property
    def cells(self) -> str:
        first = _corner(self.top, self.left, *self.anchors[:2])
        if self.size == (1, 1) and len(self.anchors) == 2:
            return first
        return f"{first}:{_corner(self.bottom, self.right, *self.anchors[-2:])}"


def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _corner(row: int, column: int, before_column: str | None, before_row: str | None) -> str:
    letters = "" if before_column is None else before_column + xl_col_to_name(column)
    return letters + ("" if before_row is None else f"{before_row}{row + 1}")


def address(spot: Spot) -> str:
    return _corner(*spot, "", "")


def references(formula: str, home: str = "") -> Iterator[tuple[re.Match[str], Area]]:
    """Each reference and its text. The sheet may be another workbook's, or a run of sheets."""
    for found in TOKEN.finditer(formula):
        if cells := found["area"] or found["bare"]:
            sheet = found["sheet"] or home
            if found["sheet"] and sheet.startswith("'"):
                sheet = sheet[1:-1].replace("''", "'")
            if area := Area.read(cells, (found["book"] or "") + sheet):
                yield found, area


def _is_local(area: Area) -> bool:
    return "[" not in area.sheet and ":" not in area.sheet


def areas(formula: str, home: str = "") -> list[Area]:
    """What a formula on the sheet `home` refers to in its own workbook, but for names."""
    return [area for __, area in references(formula, home) if _is_local(area)]


def repoint(formula: str, home: str, move: Callable[[Area], Area | None]) -> str:
    """The formula with each reference moved. One that has nowhere to go becomes #REF!."""
    parts, end = [], 0
    for found, area in references(formula, home):
        if _is_local(area) and (new := move(area)) != area:
            prefix = "" if new is None or found["bare"] else Place(new.sheet, 0, 0).prefix
            parts += [formula[end : found.start()], prefix + new.cells if new else BROKEN]
            end = found.end()
    return "".join(parts) + formula[end:]


def shifted(formula: str, rows: int, columns: int) -> str:
    """The formula as it reads when copied so many rows down and columns across."""

    def move(area: Area) -> Area | None:
        steps = [
            step * (mark == "")
            for step, mark in zip((columns, rows) * 2, (area.anchors * 2)[:4], strict=True)
        ]
        first = area.top + steps[1], area.left + steps[0]
        last = area.bottom + steps[3], area.right + steps[2]
        return area.between(first, last) if min(*first, *last) >= 0 else None

    return repoint(formula, "", move)
