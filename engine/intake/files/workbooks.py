"""The sheets of a workbook as grids, with formulas that have no stored value recalculated."""

from __future__ import annotations

import io
import re
import zipfile
from functools import cached_property, partial
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from ...errors import InputError
from ...excel.book.places import Place
from ...excel.check.live import LiveBook
from ...excel.package import libreoffice
from ...excel.package.size_limits import check_cells, chunks
from ...text import _
from ..cells.vocabulary import key
from .grid import Grid

ALL_SHEETS = "*"
# A formula cell with no value, or with the 0 that libraries store in place of one.
UNCALCULATED = re.compile(
    rb"<(?:\w+:)?c\s([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)\s*"
    rb"(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v>(0?)</(?:\w+:)?v>)?\s*</"
)
ODS_UNCALCULATED = re.compile(rb"<table:table-cell(?![^>]*value-type)[^>]*table:formula=")


def chosen_sheets(file: str, wanted: str | None, names: list[str]) -> list[str]:
    if wanted in (None, ALL_SHEETS):
        return names
    alike = [name for name in names if name == str(wanted)]
    alike = alike or [name for name in names if key(name) == key(wanted)]
    if len(alike) != 1:
        raise InputError(
            _(
                '{file}: it has no sheet "{wanted}". Choose one with --sheet: {names}.',
                file=file,
                wanted=wanted,
                names=", ".join(names),
            )
        )
    return alike


class Workbook:
    def __init__(self, name: str, data: bytes, notes: list[str]) -> None:
        self.name, self.data, self.notes = name, data, notes
        self.package = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        self.parts = self.package.namelist() if self.package else []

    def grids(self, wanted: str | None) -> tuple[list[Grid], list[str]]:
        """The sheets that hold something, or the one wanted, and the names of all."""
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(self._calculated_ods()))
            sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            names = [sheet.name for sheet in sheets]
            chosen = chosen_sheets(self.name, wanted, names)
            grids = [self._grid(book, name) for name in chosen]
        except (InputError, MemoryError, KeyboardInterrupt):
            raise
        except BaseException as error:  # calamine has several kinds, and a panic is no Exception
            raise self._refusal(error) from None
        hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
        for grid in grids:
            grid.hidden = grid.name in hidden and len(chosen) > 1
        return [grid for grid in grids if grid.codes.any()], names

    def _refusal(self, error: BaseException) -> InputError:
        locked = isinstance(error, PasswordError) or "password" in str(error).lower()
        if locked or "EncryptedPackage".encode("utf-16-le") in self.data:
            return InputError(
                _(
                    "{file}: it is protected by a password. Open it, and save a copy without one.",
                    file=self.name,
                )
            )
        if self.parts and not any(re.match("xl/|content.xml", part) for part in self.parts):
            return InputError(
                _(
                    "{file}: a zip archive or a document, not a workbook. Unpack it, and give "
                    "the table's own file.",
                    file=self.name,
                )
            )
        return InputError(
            _("{file}: empty, damaged or not a workbook. Save it again as xlsx.", file=self.name)
        )

    def _grid(self, book: CalamineWorkbook, name: str) -> Grid:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        check_cells(self.name, last_row + 1, last_column + 1)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        if cells := self._uncalculated(name):
            self._recalculate(name, rows, cells)
        grid = Grid.of_rows(name, rows)
        grid.merged = sheet.merged_cell_ranges or ()
        grid.is_percent = partial(self._is_percent, name)
        return grid

    @cached_property
    def _sheet_parts(self) -> dict[str, str]:
        if self.package is None or "xl/workbook.xml" not in self.parts:
            return {}
        links = ElementTree.fromstring(self.package.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        book = ElementTree.fromstring(self.package.read("xl/workbook.xml"))
        return {
            sheet.get("name", ""): str(PurePosixPath("/xl", targets[value]))[1:]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for name, value in sheet.items()
            if name.endswith("}id")
        }

    def _uncalculated(self, sheet: str) -> list[tuple[int, int]]:
        if self.package is None or self._sheet_parts.get(sheet) not in self.parts:
            return []
        untrusted = b"fullCalcOnLoad" in self.package.read("xl/workbook.xml")
        cells = []
        for chunk in chunks(self.package, self._sheet_parts[sheet]):
            if b"<f" not in chunk and b":f" not in chunk:
                continue
            for attributes, zero in UNCALCULATED.findall(chunk):
                address = re.search(rb'\br="(\w+)"', attributes)
                if address and (untrusted or not (zero or b't="str"' in attributes)):
                    cells.append(xl_cell_to_rowcol(address[1].decode()))
        return cells

    @cached_property
    def _live(self) -> LiveBook:
        return LiveBook(self.data)

    def _recalculate(self, sheet: str, rows: list[list[Any]], cells: list[tuple[int, int]]) -> None:
        try:
            found = [self._live.values(Place(sheet, row, column, 1))[0] for row, column in cells]
        except Exception:  # formualizer has no one class for what it cannot do
            raise InputError(
                _(
                    "{file}, sheet {sheet}: its formulas have no stored values, and could not "
                    "be recalculated. Open it in a spreadsheet, and save it.",
                    file=self.name,
                    sheet=sheet,
                )
            ) from None
        for (row, column), value in zip(cells, found, strict=True):
            rows += [[] for __ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            plain = isinstance(value, float | int)
            rows[row][column] = value if plain else "" if value is None else str(value)
        self.notes.append(
            _(
                "Sheet {sheet}: {count} formulas had no stored value, and were recalculated.",
                sheet=sheet,
                count=len(cells),
            )
        )

    def _calculated_ods(self) -> bytes:
        if self.package is None or "content.xml" not in self.parts:
            return self.data
        if not any(map(ODS_UNCALCULATED.search, chunks(self.package, "content.xml"))):
            return self.data
        if libreoffice.find() is None:
            raise InputError(
                _(
                    "{file}: its formulas have no stored values. Open it in a spreadsheet, and "
                    "save it.",
                    file=self.name,
                )
            )
        self.notes.append(_("Formulas with no stored value were recalculated by LibreOffice."))
        return libreoffice.convert(self.data, ".ods")

    def _is_percent(self, sheet: str, row: int, column: int) -> bool | None:
        if not self._sheet_parts:
            return None
        import openpyxl

        book = openpyxl.load_workbook(io.BytesIO(self.data), read_only=True)
        shown = book[sheet].cell(row + 1, column + 1).number_format or ""
        return "%" in re.sub(r'"[^"]*"|\\.', "", shown)
