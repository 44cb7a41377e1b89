"""A large workbook's formulas, from its XML: the engine is slow to tell until it calculates."""

from __future__ import annotations

import io
import re
import zipfile
from html import unescape

from ..book.places import Place
from ..package.index import Index
from ..package.package import Package
from ..package.size_limits import chunks

CELL = re.compile(r'<c r="([A-Z]+)(\d+)"[^>]*><f>([^<]*)</f>')
ANY = re.compile(r"<(?:\w+:)?f[ >/]")


def sheet_names(package: zipfile.ZipFile) -> dict[str, str]:
    """By part, without unpacking the sheets themselves."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as lists:
        for part in package.namelist():
            is_sheet = re.search(r"worksheets/[^/]+$", part)
            lists.writestr(part, b"" if is_sheet else package.read(part))
    return {tab.part: tab.name for tab in Index(Package(file.getvalue(), "the workbook")).tabs}


class FormulaTexts:
    def __init__(self, data: bytes) -> None:
        self._package = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {name: part for part, name in sheet_names(self._package).items()}
        self._sheets: dict[str, dict[str, dict[str, str]] | None] = {}

    def at(self, place: Place) -> list[str] | None:
        """None unless every formula of the sheet is written out as halebook writes it."""
        if place.sheet not in self._sheets:
            self._sheets[place.sheet] = self._read(place.sheet)
        if (columns := self._sheets[place.sheet]) is None:
            return None
        column = columns.get(place.letter, {})
        texts = [
            column.get(str(row), "") for row in range(place.row + 1, place.row + place.rows + 1)
        ]
        return [_plain(text) if "&" in text else text for text in texts]

    def _read(self, sheet: str) -> dict[str, dict[str, str]] | None:
        columns: dict[str, dict[str, str]] = {}
        for chunk in chunks(self._package, self._parts[sheet]):
            xml = chunk.decode(errors="replace")
            found = CELL.findall(xml)
            if "\0" in xml or "\ufffd" in xml or len(found) != len(ANY.findall(xml)):
                return None
            for letter, row, text in found:
                columns.setdefault(letter, {})[row] = text
        return columns


def _plain(text: str) -> str:
    text = text.replace("&gt;", ">").replace("&lt;", "<")
    return unescape(text) if "&" in text else text
