"""A large workbook's formulas, from its XML: the engine is slow to tell until it calculates."""

from __future__ import annotations

import io
import re
import zipfile
from html import unescape

import numpy as np

from ...blocks import Array
from ..book.cells import objects
from ..book.places import Place
from ..package.index import Index
from ..package.package import Package
from ..package.size_limits import chunks

CELL = re.compile(r'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*><f>([^<]*)</f>')
OTHER = re.compile(r"<f[ /]|:sheetData>")  # shared or array formulas; tags with a prefix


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
        self._sheets: dict[str, dict[str, Array] | None] = {}

    def at(self, place: Place) -> list[str] | None:
        """None unless every formula of the sheet is written out as halebook writes it."""
        if place.sheet not in self._sheets:
            self._sheets[place.sheet] = self._read(place.sheet)
        if (columns := self._sheets[place.sheet]) is None:
            return None
        texts = columns.get(place.letter, objects([]))[place.row + 1 :][: place.rows].tolist()
        return [*texts, *[""] * (place.rows - len(texts))]

    def _read(self, sheet: str) -> dict[str, Array] | None:
        """By column, each row's formula."""
        found: list[tuple[str, str, str]] = []
        for chunk in chunks(self._package, self._parts[sheet]):
            xml = chunk.decode(errors="replace")
            cells = CELL.findall(xml)
            if (
                "\0" in xml
                or "\ufffd" in xml
                or len(cells) != xml.count("</f>")
                or OTHER.search(xml)
            ):
                return None
            found += cells
        letters, rows = np.array([cell[0] for cell in found]), np.array([int(c[1]) for c in found])
        spelt = "\0".join([cell[2] for cell in found]).replace("&gt;", ">").replace("&lt;", "<")
        texts, columns = objects(unescape(spelt).split("\0")), {}
        for letter in np.unique(letters).tolist():
            own = letters == letter
            columns[letter] = np.full(rows[own].max() + 1, "", dtype=object)
            columns[letter][rows[own]] = texts[own]
        return columns
