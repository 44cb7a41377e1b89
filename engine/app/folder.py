"""The user's files, in a folder that only she can open and that goes when the page stops."""

from __future__ import annotations

import re
import shutil
import tempfile
from itertools import count
from pathlib import Path
from typing import IO

from ..errors import InputError
from ..excel.package import size_limits
from ..text import _

LONGEST = 150  # bytes of a name: systems allow 255, and a result's name is longer than its input's
# What Windows forbids in a name, and the marks that make one read backwards.
UNSAFE = re.compile('[<>:"|?*\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]')
DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)", re.IGNORECASE)


def plain_name(given: str) -> str:
    """A name, in any script, that can only mean a file in the folder, on any system."""
    name = UNSAFE.sub("_", re.split(r"[/\\]", given)[-1]).lstrip(". -~").rstrip(". ")
    ending = Path(name).suffix[:10]
    stem = name.removesuffix(ending).encode()[:LONGEST].decode(errors="ignore")
    name = (stem + ending).rstrip(". ") or "file"
    return "_" + name if DEVICE.match(name) else name


def free_path(path: Path) -> Path:
    """`path`, or else the first of "name (2).xlsx", "name (3).xlsx", ... that is not taken."""
    names = (path.with_stem(f"{path.stem} ({n})") if n > 1 else path for n in count(1))
    return next(each for each in names if not each.exists())


def earlier_name(name: str) -> str:
    return f"{Path(name).stem}-earlier{Path(name).suffix}"


def too_large() -> InputError:
    return InputError(
        _(
            "That is over the limit of {size} MB. Split it, or copy the table into a file of "
            "its own.",
            size=size_limits.FILE_BYTES // size_limits.MEGABYTE,
        )
    )


class Folder:
    def __init__(self) -> None:
        self.root = Path(tempfile.mkdtemp(prefix="halebook-"))  # for this user alone
        self.files, self.scratch = self.root / "files", self.root / "scratch"
        self.files.mkdir()
        self.scratch.mkdir()

    def names(self) -> list[str]:
        names = (path.name for path in self.files.iterdir() if not path.name.startswith("."))
        return sorted(names, key=lambda name: re.sub(r"[0-9]+", lambda n: n[0].zfill(12), name))

    def path(self, name: str) -> Path:
        """Only a name that is listed leads to a file."""
        if name not in self.names():
            raise InputError(_('"{name}" is not among your files. Drop it here first.', name=name))
        return self.files / name

    def add(self, given: str, content: IO[bytes]) -> str:
        """A corrected file takes its old name, and the old one is kept for comparing."""
        if content.seek(0, 2) > size_limits.FILE_BYTES:
            raise too_large()
        content.seek(0)
        path = self.files / plain_name(given)
        if path.exists():
            path.rename(free_path(path.with_name(earlier_name(path.name))))
        with path.open("xb") as file:
            shutil.copyfileobj(content, file)
        return path.name

    def remove(self) -> None:
        shutil.rmtree(self.root, ignore_errors=True)
