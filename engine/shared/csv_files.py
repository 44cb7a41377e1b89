"""Tables as CSV files that open properly in Excel."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..excel.package.files import refuse_overwrite

LEDGER = ".halebook"  # digests of the files we wrote, to tell them from files saved since
FORMULA = re.compile(r"\s*[=+\-@]")


def csv_files(
    tables: Mapping[str, pd.DataFrame], folder: Path, inputs: Sequence[Path], force: bool
) -> dict[Path, bytes | None]:
    """The files to write, once nothing stands in their way; None for an earlier run's to remove."""
    files = {folder / f"{name}.csv": _csv(table) for name, table in tables.items()}
    ledger = folder / LEDGER
    try:
        ours = set(ledger.read_text("ascii", "replace").split()) if ledger.is_file() else set()
        for path in files:
            if path.exists():
                refuse_overwrite(path, inputs, force or _digest(path.read_bytes()) in ours)
        # Left beside the new tables, an earlier run's would pass for part of this one.
        stale = [
            path
            for path in sorted(folder.glob("*.csv") if ours else ())
            if path not in files
            and path.is_file()
            and _entry(path, path.read_bytes()) in ours
            and not any(source.exists() and path.samefile(source) for source in inputs)
        ]
    except OSError as error:
        raise _unusable(folder, error) from None
    ours |= {_entry(path, data) for path, data in files.items()}
    digests = sorted(ours | set(map(_digest, files.values())))
    return {ledger: "\n".join(digests).encode(), **files, **dict.fromkeys(stale)}


@contextlib.contextmanager
def made(folder: Path) -> Iterator[None]:
    """Make the folder for a write, and take it away again if nothing comes to be in it."""
    new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unusable(folder, error) from None
        yield
    except BaseException:
        for path in new:
            with contextlib.suppress(OSError):
                path.rmdir()
        raise


def _unusable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot be used ({error.strerror}). Give another folder.")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _entry(path: Path, data: bytes) -> str:
    """With the name, so that a copy that someone keeps under another is theirs."""
    return _digest(path.name.encode() + data)


def _csv(table: pd.DataFrame) -> bytes:
    safe = table.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    # Excel takes a file for UTF-8 only when it starts with the byte-order mark.
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _as_text(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running the user's text as a formula."""
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value
