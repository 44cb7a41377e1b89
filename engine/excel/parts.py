"""A very large workbook in parts, so that the check's memory stays bounded.

In each part some rows keep their formulas, and the others hold their stored results. Every formula
is recalculated in one part, and every stored result that it reads is itself checked in another.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO

MOST_FORMULAS = 500_000  # in a part; formualizer needs over 1 kB for each
CHUNK = 2**22  # bytes of a sheet's XML that go to one part
FORMULA = re.compile(rb"<f>[^<]*</f>(?!<v></v>)")  # a stored "" would be read as a blank


def parts(data: bytes, formulas: int) -> Iterator[bytes]:
    count = -(-formulas // MOST_FORMULAS)
    if count <= 1:
        yield data
    else:
        yield from (_part(data, number, count) for number in range(count))


def _part(data: bytes, number: int, count: int) -> bytes:
    file, turn = io.BytesIO(), 0
    with (
        zipfile.ZipFile(io.BytesIO(data)) as whole,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as part,
    ):
        for name in whole.namelist():
            with whole.open(name) as source, part.open(name, "w") as target:
                for chunk in _chunks(source):
                    turn += 1
                    kept = turn % count == number or not name.startswith("xl/worksheets/")
                    target.write(chunk if kept else FORMULA.sub(b"", chunk))
    return file.getvalue()


def _chunks(source: IO[bytes]) -> Iterator[bytes]:
    """Pieces that never end inside a row."""
    rest = b""
    while block := source.read(CHUNK):
        head, end, rest = (rest + block).rpartition(b"</row>")
        yield head + end
    yield rest
