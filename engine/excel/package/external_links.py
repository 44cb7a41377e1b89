"""The other workbooks that formulas read, and whether they are there. None is ever opened."""

from __future__ import annotations

import io
import os
import re
import zipfile
from pathlib import Path, PurePosixPath
from urllib.parse import unquote
from xml.etree import ElementTree

RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
REMOTE = re.compile(r"//|[a-z][a-z0-9+.-]+:", re.IGNORECASE)


def targets(package: bytes) -> dict[str, str]:
    """Each linked file's path, by the number that formulas give it."""
    found = {}
    with zipfile.ZipFile(io.BytesIO(package)) as parts:
        related = _relations(parts, "xl/workbook.xml")
        root = ElementTree.fromstring(parts.read("xl/workbook.xml"))
        for number, link in enumerate(root.iterfind(".//{*}externalReference"), 1):
            part = PurePosixPath("/xl", related.get(link.get(RELATION, ""), ""))
            if paths := list(_relations(parts, str(part).lstrip("/")).values()):
                found[str(number)] = unquote(paths[0])
    return found


def _relations(parts: zipfile.ZipFile, part: str) -> dict[str, str]:
    path = PurePosixPath(part)
    name = f"{path.parent}/_rels/{path.name}.rels"
    if name not in parts.namelist():
        return {}
    root = ElementTree.fromstring(parts.read(name))
    return {item.get("Id", ""): item.get("Target", "") for item in root}


def file_name(target: str) -> str:
    return target.replace("\\", "/").rpartition("/")[2]


def is_present(target: str, folder: Path) -> bool:
    """Looks beside the workbook and on this computer, but never on a network."""
    path = re.sub(r"^file:///(?=[A-Za-z]:|/)|^file://(?=/)", "", target.replace("\\", "/"))
    places = [file_name(path), *([] if REMOTE.match(path) else [path])]
    # Unlike Path.is_file, this does not raise on a name that the system refuses.
    return any(os.path.isfile(folder / place) for place in places)  # noqa: PTH113
