"""The rows of long tables, written straight into the package, a column and a chunk at a time.

xlsxwriter makes an object of every cell, and then its XML attribute by attribute. So it writes
only a marker for these rows, and `packed` puts them in. One thread compresses while another spells.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from ...blocks import Array

CHUNK = 4000  # rows
MARKER = b"<!--long rows-->"
LEVEL = 1  # of compression: 0.4 of the usual time, for a file a fifth larger
SHEET = re.compile(r"xl/worksheets/sheet(\d+)\.xml")

Cells = Callable[[slice], Sequence[Array | Sequence[str] | str]]  # their XML, after the address


@dataclass
class LongRows:
    top: int
    rows: int
    columns: dict[int, Cells] = field(default_factory=dict)

    def chunks(self) -> Iterator[bytes]:
        for start in range(0, self.rows, CHUNK):
            rows = slice(start, min(start + CHUNK, self.rows))
            numbers = [f'{row}"' for row in range(self.top + start + 1, self.top + rows.stop + 1)]
            parts: list[Array | Sequence[str] | str] = ['<row r="', numbers, ">"]
            for column in sorted(self.columns):
                parts += [f'<c r="{xl_col_to_name(column)}', numbers, *self.columns[column](rows)]
            pieces = np.empty((len(parts) + 1, len(numbers)), dtype=object)
            for at, part in enumerate([*parts, "</row>"]):
                pieces[at] = part
            yield "".join(pieces.T.ravel().tolist()).encode()


def packed(data: bytes, long: Mapping[int, Sequence[LongRows]]) -> bytes:
    """The package with the long rows of each sheet, by its number, in place of their markers."""
    if not any(long.values()):
        return data
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=LEVEL) as target,
        ThreadPoolExecutor(1) as compressor,
    ):
        for name in source.namelist():
            sheet = SHEET.fullmatch(name)
            with target.open(name, "w") as part:
                busy = compressor.submit(part.write, b"")
                try:
                    for chunk in _filled(source.read(name), long[int(sheet[1])] if sheet else ()):
                        busy.result()
                        busy = compressor.submit(part.write, chunk)
                finally:
                    busy.result()
    return file.getvalue()


def _filled(xml: bytes, runs: Sequence[LongRows]) -> Iterator[bytes]:
    head, *rest = xml.split(MARKER) if runs else [xml]
    yield head
    for run, after in zip(runs, rest, strict=True):
        yield from run.chunks()
        yield after
