"""A large workbook's formulas, from its XML: the engine is slow to tell until it calculates."""

from __future__ import annotations

import io
import re
import zipfile
from html import unescape

import numpy as np
import pandas as pd

from ...blocks import Array
from ..book.cells import objects
from ..book.places import Place
from ..package.index import Index
from ..package.package import Package
from ..package.size_limits import chunks

CELL = re.compile(r'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*><f>([^<]*)</f>')
# Shared or array formulas, tags with a prefix, and characters that cannot be told apart here.
OTHER = ("<f ", "<f/", ":sheetData>", "\0", "\ufffd")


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
        letters, numbers, written = list[str](), list[str](), list[str]()
        for chunk in chunks(self._package, self._parts[sheet]):
            xml = chunk.decode(errors="replace")
            pieces = CELL.split(xml)  # what lies between cells, then a cell's three groups
            if len(pieces) // 4 != xml.count("</f>") or any(sign in xml for sign in OTHER):
                return None
            letters += pieces[1::4]
            numbers += pieces[2::4]
            written += pieces[3::4]
        rows, (codes, used) = np.array(list(map(int, numbers))), pd.factorize(objects(letters))
        spelt = "\0".join(written).replace("&gt;", ">").replace("&lt;", "<")
        texts, columns = objects(unescape(spelt).split("\0")), {}
        for code, letter in enumerate(used):
            own = codes == code
            columns[letter] = np.full(rows[own].max() + 1, "", dtype=object)
            columns[letter][rows[own]] = texts[own]
        return columns
