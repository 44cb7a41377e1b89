"""How large an input may be. Past these, it is refused before any memory is spent on it."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

from xlsxwriter.utility import xl_cell_to_rowcol

from ...errors import InputError
from ...text import _
from ..book.places import MAX_COLUMNS
from .files import is_open_elsewhere

MEGABYTE = 2**20
FILE_BYTES = 300 * MEGABYTE
UNPACKED_BYTES = 2000 * MEGABYTE
CELLS = 30_000_000  # in a sheet, from A1 to the last row and column that hold a value
VALUES = 20_000_000  # in a workbook
VALUES_ONE_BY_ONE = 5_000_000  # where each cell becomes an object, and no rectangle is made
REMEDY = _("Split it, or copy the table into a file of its own.")
FILLED = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>(?!</)')
# A cell past column AZ or row 499,999. Without one, a sheet cannot reach CELLS.
FAR = re.compile(rb'r="(?:[B-Z][A-Z]|[A-Z]{3}|[A-Z]+(?:[5-9]\d{5}|\d{7}))')
REPEATED = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)(?=[\s/>])([^>]*)>")


def read_bytes(path: Path, one_by_one: bool = False) -> bytes:
    """A file's content, if it is within the limits."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            data = b"" if size > FILE_BYTES else file.read(size or FILE_BYTES + 1)
    except OSError as error:
        if is_open_elsewhere(path, error):
            raise InputError(
                _("{file}: it is open in Excel, which locks it. Close it.", file=path)
            ) from None
        raise InputError(
            _(
                "{file}: cannot be read ({strerror}). Check the name.",
                file=path,
                strerror=error.strerror,
            )
        ) from None
    return within_limits(path.name, data, one_by_one, size)


def within_limits(name: str, data: bytes, one_by_one: bool = False, size: int = 0) -> bytes:
    """The content of a file, or of one that was unpacked from an archive."""
    if max(size, len(data)) > FILE_BYTES:
        raise InputError(
            _(
                "{file}: the file is over the limit of {file_bytes} MB. {remedy}",
                file=name,
                file_bytes=FILE_BYTES // MEGABYTE,
                remedy=REMEDY,
            )
        )
    if data.startswith(b"\xd0\xcf") and "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(
            _(
                "{file}: it is protected by a password. Open it, and save a copy without one.",
                file=name,
            )
        )
    if name.startswith("~$") and len(data) < 1000:
        raise InputError(
            _(
                "{file}: Excel keeps this file while {name} is open. Give that one.",
                file=name,
                name=name[2:],
            )
        )
    if data.startswith(b"PK"):
        _check_package(name, data, one_by_one)
    return data


def check_cells(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            _(
                "{file}: it has {columns:,} columns, past the limit of {max_columns:,}. {remedy}",
                file=name,
                columns=columns,
                max_columns=MAX_COLUMNS,
                remedy=REMEDY,
            )
        )
    if rows * columns > CELLS:
        raise InputError(
            _(
                "{file}: its values reach over {rows:,} rows and {columns:,} columns, past the "
                "limit of {cells:,} cells. Delete any stray cell far from the table, or split "
                "the file.",
                file=name,
                rows=rows,
                columns=columns,
                cells=CELLS,
            )
        )


def chunks(package: zipfile.ZipFile, part: str, end: bytes = b"row>") -> Iterator[bytes]:
    """A part in pieces that stop at the end of a row."""
    with package.open(part) as file:
        rest = b""
        while more := file.read(4 * MEGABYTE):
            rest += more
            cut = rest.rfind(end) + len(end) if end in rest else max(rest.rfind(b"<"), 1)
            yield rest[:cut]
            rest = rest[cut:]
        yield rest


def _check_package(name: str, data: bytes, one_by_one: bool) -> None:
    """A sheet is read into a full rectangle, so one far cell can ask for gigabytes."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as package:
            if sum(part.file_size for part in package.infolist()) > UNPACKED_BYTES:
                raise InputError(
                    _(
                        "{file}: it unpacks to more than the limit of {unpacked_bytes:,} MB. "
                        "{remedy}",
                        file=name,
                        unpacked_bytes=UNPACKED_BYTES // MEGABYTE,
                        remedy=REMEDY,
                    )
                )
            sheets = [p for p in package.namelist() if re.search(r"worksheets/[^/]+\.xml$", p)]
            _check_values(name, package, sheets, VALUES_ONE_BY_ONE if one_by_one else VALUES)
            for part in () if one_by_one else sheets:
                _check_xlsx(name, package, part)
            if "content.xml" in package.namelist():
                _check_ods(name, package)
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile and zlib have many kinds
        raise InputError(
            _("{file}: damaged or not a workbook. Save it again as xlsx.", file=name)
        ) from None


def _check_values(name: str, package: zipfile.ZipFile, sheets: list[str], most: int) -> None:
    if sum(package.getinfo(part).file_size for part in sheets) < most * len("<c><v>1</v></c>"):
        return
    ends = (c.count(b"/c>") + c.count(b":c>") for part in sheets for c in chunks(package, part))
    if any(values > most for values in accumulate(ends)):
        raise InputError(
            _(
                "{file}: it holds more than the limit of {most:,} values. {remedy}",
                file=name,
                most=most,
                remedy=REMEDY,
            )
        )


def _check_xlsx(name: str, package: zipfile.ZipFile, part: str) -> None:
    if not any(map(FAR.search, chunks(package, part))):  # a search takes a fifth of the time
        return
    rows = columns = 0
    for chunk in chunks(package, part):
        if (b"v>" in chunk or b"s>" in chunk or b"f>" in chunk) and (
            found := FILLED.findall(chunk)
        ):  # else only formats
            letters, numbers = (set(each) for each in zip(*found, strict=True))
            last = max(letters, key=lambda letter: (len(letter), letter)).decode()
            rows = max(rows, *map(int, numbers))
            columns = max(columns, xl_cell_to_rowcol(last + "1")[1] + 1)
            check_cells(name, rows, columns)


def _check_ods(name: str, package: zipfile.ZipFile) -> None:
    row = column = columns = 0
    for chunk in chunks(package, "content.xml"):
        for tag, attributes in REPEATED.findall(chunk):
            found = re.search(rb'-repeated="(\d{1,12})"', attributes)
            times = int(found[1]) if found else 1
            if tag == b"table":
                row = columns = 0
            elif tag == b"table-row":
                row, column = row + times, 0
            else:
                column += times
                if b"value-type" in attributes:
                    columns = max(columns, column)
                    check_cells(name, row, columns)
