"""A table that is packed: gzip, or a zip that holds one."""

from __future__ import annotations

import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from ...errors import InputError
from ...excel.package import size_limits
from ...text import _

TABLES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".xlsb",
    ".ods",
    ".px",
    ".dta",
    ".sav",
    ".zsav",
    ".xml",
    ".htm",
    ".html",
    ".gz",
    ".zip",
    ".tab",
    ".prn",
    "",
)
# What publishers pack beside the table.
BESIDE = re.compile(r"(?i)citation|read.?me|licen[cs]e|meta.?data|codebook|^[.~]")


def unpacked(name: str, data: bytes) -> tuple[str, bytes] | None:
    """The name and content of the table in an archive; None if this is no archive."""
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as file:
                inner, content = name.removesuffix(".gz"), file.read(size_limits.FILE_BYTES + 1)
        elif data.startswith(b"PK\x03\x04") and (member := _only_table(name, data)):
            with zipfile.ZipFile(io.BytesIO(data)) as package, package.open(member) as packed:
                inner, content = member, packed.read(size_limits.FILE_BYTES + 1)
        else:
            return None
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError):
        raise InputError(
            _(
                "{file}: the archive is damaged, or has a password. Unpack it, or download it "
                "again.",
                file=name,
            )
        ) from None
    return PurePosixPath(inner).name, size_limits.within_limits(name, content)


def _only_table(name: str, data: bytes) -> str | None:
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        parts = [part for part in package.namelist() if not part.endswith("/")]
    if any(re.match(r"xl/|content\.xml|\[Content_Types\]", part) for part in parts):
        return None  # a workbook or a document
    tables = [part for part in parts if PurePosixPath(part).suffix.lower() in TABLES]
    tables = [part for part in tables if not BESIDE.search(PurePosixPath(part).name)] or tables
    if len(tables) != 1:
        raise InputError(
            _(
                "{file}: a zip archive with {count} tables, not one. Unpack it, and give the "
                "table's own file or the folder.",
                file=name,
                count=len(tables),
            )
        )
    return tables[0]
