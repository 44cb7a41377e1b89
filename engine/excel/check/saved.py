"""The values that a workbook was saved with, as a preview or pandas would show them."""

from __future__ import annotations

import io
from itertools import zip_longest
from typing import Any

from python_calamine import CalamineWorkbook

from ...blocks import Array
from ..book.cells import ErrorValue, objects
from ..book.places import Place


class SavedValues:
    def __init__(self, data: bytes, errors: bool = False) -> None:
        """calamine is quick but shows an error value as blank; `errors` reads with openpyxl."""
        self._data, self._errors = data, errors
        self._sheets: dict[str, list[tuple[Any, ...]]] = {}
        self._workbook: Any = None

    def values(self, place: Place) -> Array:
        columns = self._columns(place.sheet)[place.column : place.column + 1]
        found = columns[0][place.row : place.row + place.rows] if columns else ()
        return objects(found + (None,) * (place.rows - len(found)))

    def height(self, sheet: str) -> int:
        return max(map(len, self._columns(sheet)), default=0)

    def _columns(self, sheet: str) -> list[tuple[Any, ...]]:
        if sheet not in self._sheets:
            self._sheets[sheet] = list(zip_longest(*self._read(sheet)))
        return self._sheets[sheet]

    def _read(self, sheet: str) -> list[list[Any]]:
        if not self._errors:
            self._workbook = self._workbook or CalamineWorkbook.from_filelike(
                io.BytesIO(self._data)
            )
            return list(self._workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False))
        import openpyxl

        self._workbook = self._workbook or openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=True
        )
        return [
            [ErrorValue(cell.value) if cell.data_type == "e" else cell.value for cell in row]
            for row in self._workbook[sheet].iter_rows()
        ]
