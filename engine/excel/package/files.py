"""Write files whole or not at all, and never over someone's work."""

from __future__ import annotations

import contextlib
import hashlib
import os
import struct
from collections.abc import Iterable, Mapping
from pathlib import Path
from secrets import token_hex

from ...errors import InputError

MARK = b"halebook sha256="
MARK_SIZE = len(MARK) + 64


def stamped(package: bytes) -> bytes:
    """A zip file with its own digest as the archive's comment. Any later save loses the match."""
    if package[-22:-18] != b"PK\x05\x06":  # it has a comment already
        package = package[: package.rindex(b"PK\x05\x06") + 22]
    body = package[:-2] + struct.pack("<H", MARK_SIZE)
    return body + MARK + hashlib.sha256(body).hexdigest().encode()


def is_untouched(path: Path) -> bool:
    """Whether this is a workbook just as halebook wrote it."""
    data = path.read_bytes()
    return data[-MARK_SIZE:] == MARK + hashlib.sha256(data[:-MARK_SIZE]).hexdigest().encode()


def refuse_overwrite(path: Path, inputs: Iterable[Path], replaceable: bool) -> None:
    """Raise unless `path` may be written."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"{path}: this is not a file. Give a file's name.")
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: this is an input, and is never overwritten. Give another name.")
    if not path.stat().st_mode & 0o222:
        raise InputError(f"{path}: the file is read-only. Give another name.")
    if not replaceable:
        raise InputError(
            f"{path}: halebook did not write this file, or it has been saved since. "
            "Give another name, or replace it with --force."
        )


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Write every file under a passing name, and rename them only when all are on the disk."""
    drafts = {path: path.resolve().with_name(f".halebook-{token_hex(6)}.tmp") for path in files}
    path = None
    try:
        for path, draft in drafts.items():
            with draft.open("xb") as file:
                file.write(files[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). "
            "Close it if it is open, free some space, or give another name."
        ) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink(missing_ok=True)
