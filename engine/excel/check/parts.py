"""A large workbook in parts, which are checked side by side and in bounded memory.

Each part takes a slice of every long sheet, with its formulas. Of the other rows it holds only
those that these formulas read, as their stored results. So every formula is recalculated in one
part, and every stored result that it reads is itself checked in another. Part 0 has the short
sheets and the short tables that head a long one, which read whole columns.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...blocks import Flags, Rows
from ..book.book import Book
from ..book.declare import Role
from ..book.formula import Reference, references, templates
from ..book.places import Place, Places
from ..package.size_limits import chunks
from .formula_texts import sheet_names

MOST_FORMULAS = 40_000  # in a part: formualizer takes longer for each, the more there are
STRIPE = 100  # rows, which go to a part together
SHORT = 10  # stripes
ROW = re.compile(rb'<row r="(\d+)"')
FORMULA = re.compile(rb"<f>[^<]*</f>")
SIZE = re.compile(rb'(<dimension ref="[A-Z]+\d+:[A-Z]+)\d+"')
FILLER = b'<row r="%d"><c r="A%d"><v>0</v></c></row>'
NOTHING = (b'"><v></v>', b'"><f>""</f><v></v>')  # a stored "" is read as a blank


@dataclass(frozen=True)
class _Sheet:
    head: bytes
    stripes: dict[int, bytes]
    tail: bytes


class Parts:
    def __init__(self, book: Book, places: Places, data: bytes) -> None:
        self.data, self.count = data, 1 + book.formulas // MOST_FORMULAS
        self._owner: dict[str, Rows] = {}  # by sheet: the part of each stripe
        if self.count == 1:
            return
        for sheet in {place.sheet for place in places.values()}:
            self._owner[sheet] = self._shared_out([p for p in places.values() if p.sheet == sheet])
        self.book, self.places = book, places
        self._read = self._reads(self._owner)
        self._split()

    def _shared_out(self, columns: list[Place]) -> Rows:
        size = max(_stripe(place, place.rows - 1) for place in columns) + 1
        shares = 1 + np.arange(size) * (self.count - 1) // size
        start = min((p.row for p in columns if p.rows > SHORT * STRIPE), default=size * STRIPE)
        above = [_stripe(place, place.rows - 1) + 1 for place in columns if place.row < start]
        shares[: max(above, default=0)] = 0
        return shares

    def near(self, spots: Iterable[Place]) -> bytes:
        """One part with the short sheets, and of each long one what lies as `spots` do."""
        owner = {name: (shares > 0).astype(np.intp) for name, shares in self._owner.items()}
        for spot in spots:
            rows = len(owner[spot.sheet]) * STRIPE
            start, end = (spot.row - STRIPE) / rows, (spot.row + spot.rows + STRIPE) / rows
            for shares in owner.values():
                shares[max(int(start * len(shares)), 0) : int(end * len(shares)) + 1] = 0
        return self._package(0, owner, self._reads(owner))

    def rows(self, number: int, place: Place) -> Place | None:
        """The run of a column that is this part's to check."""
        if self.count == 1:
            return place
        own = np.flatnonzero(self._owner[place.sheet] == number)
        if not len(own):
            return None
        top = max(int(own[0]) * STRIPE, place.row)
        end = min(int(own[-1] + 1) * STRIPE, place.row + place.rows)
        return Place(place.sheet, top, place.column, end - top) if end > top else None

    def _reads(self, owner: dict[str, Rows]) -> dict[str, Flags]:
        """By sheet: which stripes each part reads."""
        book, places = self.book, self.places
        read = {name: np.zeros((self.count, len(each)), bool) for name, each in owner.items()}
        for table in (table for table in book.tables if table.rows):
            for column in (c for c in table.spec.columns if c.role is Role.FORMULA):
                place = places[table.name, column.name]
                for template, rows in templates(table, column):
                    parts = owner[place.sheet][(place.row + rows) // STRIPE]
                    for reference in references(book, table, template, rows):
                        source = places[reference.keys[0]]
                        self._mark(read[source.sheet], parts, reference, source)
        return read

    def _mark(self, read: Flags, parts: Rows, reference: Reference, place: Place) -> None:
        """From the first to the last row that each part reads."""
        top = reference.top
        bottom = top if reference.bottom is None else reference.bottom
        if reference.each is not None:
            bottom = np.array([rows[-1] for rows in reference.each])
        starts = np.flatnonzero(np.diff(parts, prepend=-1))
        ends = np.minimum.reduceat(top, starts), np.maximum.reduceat(bottom, starts)
        for part, first, last in zip(parts[starts], *ends, strict=True):
            read[part, _stripe(place, first) : _stripe(place, last) + 1] = True

    def _split(self) -> None:
        self._whole: dict[str, bytes] = {}
        self._sheets: dict[str, tuple[str, _Sheet]] = {}
        with zipfile.ZipFile(io.BytesIO(self.data)) as package:
            names = sheet_names(package)
            for part in package.namelist():
                if names.get(part) in self._owner:
                    self._sheets[part] = names[part], _striped(chunks(package, part))
                else:
                    self._whole[part] = package.read(part)

    def of(self, number: int) -> bytes:
        return self.data if self.count == 1 else self._package(number, self._owner, self._read)

    def _package(self, number: int, owner: dict[str, Rows], read: dict[str, Flags]) -> bytes:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as package:
            for part, data in self._whole.items():
                package.writestr(part, data)
            for part, (name, sheet) in self._sheets.items():
                with package.open(part, "w") as target:
                    target.writelines(_rows(sheet, owner[name] == number, read[name][number]))
        return file.getvalue()


def _stripe(place: Place, row: int) -> int:
    return int(place.row + row) // STRIPE


def _rows(sheet: _Sheet, own: Flags, read: Flags) -> Iterator[bytes]:
    """formualizer reads ranges far more slowly on a sheet with a gap of over 128 rows, or with
    cells outside its stated size. So the size is stated, and each stripe left out keeps one cell.
    """
    wanted = [n for n in sheet.stripes if n >= len(own) or own[n] or read[n]]
    end = max(wanted, default=0)
    yield SIZE.sub(rb'\g<1>%d"' % ((end + 1) * STRIPE), sheet.head)
    for number in sorted({*wanted, *range(end)}):
        if number in sheet.stripes and (number >= len(own) or own[number]):
            yield sheet.stripes[number]  # below our tables lie only words
        elif number in sheet.stripes and read[number]:
            yield FORMULA.sub(b"", sheet.stripes[number]).replace(*NOTHING)
        else:
            yield FILLER % (2 * (number * STRIPE + 1,)) + FILLER % (2 * ((number + 1) * STRIPE,))
    yield sheet.tail


def _striped(pieces: Iterable[bytes]) -> _Sheet:
    """From pieces that never end inside a row."""
    stripes: dict[int, list[bytes]] = {}
    number, tail = -1, b""
    for piece in pieces:
        xml, end, rest = piece.partition(b"</sheetData>") if not tail else (b"", b"", piece)
        tail, start = tail + end + rest, 0
        for row in ROW.finditer(xml):
            if (stripe := (int(row[1]) - 1) // STRIPE) != number:
                stripes.setdefault(number, []).append(xml[start : row.start()])
                number, start = stripe, row.start()
        stripes.setdefault(number, []).append(xml[start:])
    head = b"".join(stripes.pop(-1))
    return _Sheet(head, {number: b"".join(each) for number, each in stripes.items()}, tail)
