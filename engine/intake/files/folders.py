"""An input that is several files, or a folder of them."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path

from ...errors import InputError
from ...excel.check.reopen import is_halebook
from ...text import _
from .archives import BESIDE, TABLES

FILE = "file"  # the label that tells files apart, where nothing in them does


def files_of(source: object, warnings: list[str]) -> dict[str, object] | None:
    """Each file by its name without the ending; None if the source is a single one."""
    if not isinstance(source, list | tuple) and not _is_folder(source):
        return None
    found: list[object] = []
    for each in source if isinstance(source, list | tuple) else [source]:
        if _is_folder(each):
            found += _tables_in(Path(str(each)), warnings)
        elif not (isinstance(each, str | os.PathLike) and Path(each).name.startswith("~$")):
            found.append(each)
    if not found:
        raise InputError(_("No file of data is among the inputs. Give a workbook or a text file."))
    paths = [Path(each) if isinstance(each, str | os.PathLike) else None for each in found]
    for path, times in Counter(os.path.realpath(path) for path in paths if path).items():
        if times > 1:
            raise InputError(
                _("{file}: it is among the inputs twice. Give it once.", file=Path(path).name)
            )
    for naming in (lambda path: Path(path.name.removesuffix(".gz")).stem, lambda p: p.name, str):
        names = [naming(path) if path else str(at) for at, path in enumerate(paths, 1)]
        if len(set(names)) == len(names):
            break
    return dict(zip(names, found, strict=True))


def _is_folder(source: object) -> bool:
    """Unlike pathlib, os.path takes a name that is too long for one that does not exist."""
    return isinstance(source, str | os.PathLike) and os.path.isdir(source)  # noqa: PTH112


def _tables_in(folder: Path, warnings: list[str]) -> list[Path]:
    """Not Excel's ~$ files, hidden files, or results that an earlier run wrote there."""
    try:
        files = sorted(p for p in folder.iterdir() if not p.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(
            _(
                "{folder}: cannot be read ({strerror}). Check the name.",
                folder=folder,
                strerror=error.strerror,
            )
        ) from None
    tables = [p for p in files if p.is_file() and p.suffix.lower() in TABLES]
    tables = [p for p in tables if not BESIDE.match(p.name)]
    tables = [path for path in tables if not is_halebook(path)] or tables
    if not tables:
        raise InputError(
            _("{folder}: the folder holds no table. Give a workbook or a text file.", folder=folder)
        )
    if others := [path.name for path in files if path not in tables]:
        warnings.append(
            _(
                "{file}: left out, as not used: {columns}.",
                file=folder.name or folder,
                columns=", ".join(others[:20]) + ", ..." * (len(others) > 20),
            )
        )
    return tables


def unsaved_typing(path: Path) -> list[str]:
    """Excel and LibreOffice keep a lock beside an open file. Old Excel drops its first letters."""
    locks = (f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#")
    if not any(os.path.lexists(path.parent / lock) for lock in locks):
        return []
    return [
        _(
            "{file} seems to be open in a spreadsheet. Unsaved typing is not included: save it, "
            "and run again.",
            file=path.name,
        )
    ]
