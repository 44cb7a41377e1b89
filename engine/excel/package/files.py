"""Write files whole or not at all, and never over someone's work."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import struct
import time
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


def is_open_elsewhere(path: Path, error: OSError) -> bool:
    """Windows refuses a file that Excel has open, and Excel leaves ~$NAME beside it meanwhile."""
    is_locked = isinstance(error, PermissionError) and os.path.lexists(
        path.parent / f"~${path.name}"
    )
    return is_locked or getattr(error, "winerror", None) in (32, 33)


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


def write_whole(files: Mapping[Path, bytes | None]) -> None:
    """Write every file under a passing name, and rename them only when all are on the disk.

    None removes a file. If one cannot take its place, those before it are put back.
    """
    drafts: dict[Path, Path] = {}
    earlier: dict[Path, bytes | None] = {}
    path = None
    try:
        for folder in {path.resolve().parent for path in files}:
            _clear_drafts(folder)
        for path, data in files.items():
            if data is not None:
                drafts[path] = path.resolve().with_name(
                    f".halebook-{os.getpid()}-{token_hex(6)}.tmp"
                )
                with drafts[path].open("xb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
        for path in files:
            before = path.read_bytes() if len(files) > 1 and path.is_file() else None
            if path in drafts:
                drafts[path].replace(path.resolve())
            else:
                path.unlink(missing_ok=True)
            earlier[path] = before
        earlier.clear()
    except OSError as error:
        if path and is_open_elsewhere(path, error):
            raise InputError(
                f"{path}: it is open in Excel. Close it, or give another name."
            ) from None
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). "
            "Close it if it is open, free some space, or give another name."
        ) from None
    finally:
        for spare, data in {**dict.fromkeys(drafts.values()), **earlier}.items():
            with contextlib.suppress(OSError):
                if data is None:
                    spare.unlink(missing_ok=True)
                else:
                    spare.write_bytes(data)


def _clear_drafts(folder: Path) -> None:
    """Remove the drafts that a killed run has left."""
    for draft in folder.glob(".halebook-*.tmp"):
        named = re.fullmatch(r"\.halebook-(?:(\d+)-)?[0-9a-f]{12}\.tmp", draft.name)
        with contextlib.suppress(OSError):
            if named and not (named[1] and _is_at_work(int(named[1]), draft)):
                draft.unlink()


def _is_at_work(process: int, draft: Path) -> bool:
    if os.name == "nt":  # there os.kill would end the process
        return time.time() - draft.stat().st_mtime < 60
    try:
        os.kill(process, 0)
    except (ProcessLookupError, OverflowError):
        return False
    return True
