"""A very large workbook in parts, so that the check's memory stays bounded.

The parts take turns at stripes of rows. There a part keeps the formulas, and elsewhere it holds
their stored results. So every formula is recalculated in one part, and every stored result that
it reads is itself checked in another.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import IO

from ..book.places import Place

MOST_FORMULAS = 750_000  # in a part; formualizer needs about 1 kB for each
STRIPE = 500  # rows
CHUNK = 2**22  # bytes of a sheet's XML
ROW = b'<row r="'
FORMULA = re.compile(rb"<f>[^<]*</f>(?!<v></v>)")  # a stored "" would be read as a blank


@dataclass(frozen=True)
class Part:
    number: int
    count: int

    def owns(self, row: int) -> bool:
        return row // STRIPE % self.count == self.number

    def stripes(self, place: Place) -> Iterator[Place]:
        """The runs of a column that are this part's to check."""
        end = place.row + place.rows
        for edge in range(place.row - place.row % STRIPE, end, STRIPE):
            if self.owns(edge):
                top = max(edge, place.row)
                yield Place(place.sheet, top, place.column, min(edge + STRIPE, end) - top)

    def of(self, data: bytes) -> bytes:
        if self.count == 1:
            return data
        file = io.BytesIO()
        with (
            zipfile.ZipFile(io.BytesIO(data)) as whole,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as part,
        ):
            for name in whole.namelist():
                with whole.open(name) as source, part.open(name, "w") as target:
                    chunks = _chunks(source)
                    is_sheet = name.startswith("xl/worksheets/")
                    target.writelines(map(self._thinned, chunks) if is_sheet else chunks)
        return file.getvalue()

    def _thinned(self, xml: bytes) -> bytes:
        head, *rows = xml.split(ROW)
        pieces = [head]
        for ours, run in groupby(rows, lambda row: self.owns(int(row[: row.index(b'"')]) - 1)):
            stripe = ROW.join(run)
            pieces.append(stripe if ours else FORMULA.sub(b"", stripe))
        return ROW.join(pieces)


def parts(formulas: int) -> list[Part]:
    count = max(1, -(-formulas // MOST_FORMULAS))
    return [Part(number, count) for number in range(count)]


def _chunks(source: IO[bytes]) -> Iterator[bytes]:
    """Pieces that never end inside a row."""
    rest = b""
    while block := source.read(CHUNK):
        head, end, rest = (rest + block).rpartition(b"</row>")
        yield head + end
    yield rest
