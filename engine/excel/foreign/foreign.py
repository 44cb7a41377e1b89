"""Anyone's workbook as cells, formulas and names. No macro is run and no link is followed."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils.datetime import to_excel
from python_calamine import CalamineWorkbook

from ...errors import InputError
from ...text import _
from ..book.cells import ErrorValue, is_number
from ..package import libreoffice
from ..package.areas import Address, Area
from ..package.external_links import RELATION
from ..package.implicit_references import Implied
from ..package.notation import CellIndex, Formula, parse
from ..package.size_limits import read_bytes

DATES = (datetime.date, datetime.time, datetime.timedelta)
STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


@dataclass(slots=True)
class Cell:
    value: object  # as saved, until a recalculation replaces it
    saved: object
    formula: Formula | None = None
    is_array: bool = False
    is_spelt_out: bool = False  # `formula` has addresses where the file's only implies them


class Foreign:
    """An xls, xlsb or ods file is converted by LibreOffice; without it only values are read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.cells: dict[Address, Cell] = {}
        self.sheets: list[str] = []
        self.hidden: list[str] = []
        self.names: dict[tuple[str, str], Formula] = {}  # by sheet ("" for all) and folded name
        self.iterates = False
        self._reads: dict[Address, list[Area]] = {}
        self.package = b""  # as xlsx; empty if the formulas could not be read
        self.original = read_bytes(path, one_by_one=True)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # openpyxl's, on what it would lose in saving
                self._load()
        except (InputError, MemoryError):
            raise
        except Exception:  # the readers have no one class for a file that they cannot load
            raise InputError(
                _(
                    "{file}: not a workbook, or one that is damaged or has a password. Open it "
                    "in a spreadsheet and save it as .xlsx, without a password.",
                    file=path,
                )
            ) from None

    def _load(self) -> None:
        if "xl/workbook.xml" in self.parts:
            self._read(_transitional(self.original))
            return
        values = self._plain_values()  # which also refuses what is not a workbook
        if libreoffice.find() is None:
            self.cells = {at: Cell(value, value) for at, value in values.items()}
            return
        suffix = ".ods" if "content.xml" in self.parts else ".xlsb" if self.parts else ".xls"
        self._read(libreoffice.convert(self.original, suffix, recalculate=False))
        for at, cell in self.cells.items():  # LibreOffice may have renewed the saved values
            if cell.formula and is_number(cell.saved) and is_number(values.get(at)):
                cell.value = cell.saved = values[at]

    @cached_property
    def parts(self) -> list[str]:
        if self.original.startswith(COMPOUND_FILE):
            return []
        with zipfile.ZipFile(io.BytesIO(self.original)) as package:
            return package.namelist()

    @property
    def has_macros(self) -> bool:
        marks = ("vbaProject.bin" in part or part.startswith("Basic/") for part in self.parts)
        return any(marks) or "_VBA_PROJECT".encode("utf-16-le") in self.original

    def _plain_values(self) -> dict[Address, object]:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(self.original))
        self.sheets = list(workbook.sheet_names)
        return {
            Address(name, row, column): value
            for name in self.sheets
            for row, values in enumerate(
                workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            )
            for column, value in enumerate(values)
            if value != ""
        }

    def _read(self, package: bytes) -> None:
        self.package = package
        written, saved = (
            openpyxl.load_workbook(
                io.BytesIO(package), read_only=True, data_only=data_only, keep_links=False
            )
            for data_only in (False, True)
        )
        self.sheets = [sheet.title for sheet in written.worksheets]
        if not self.sheets or len(written.sheetnames) != _count_sheets(package):
            raise ValueError("openpyxl passes over a sheet that it cannot find")
        self.hidden = [s.title for s in written.worksheets if s.sheet_state != "visible"]
        self.iterates = bool(written.calculation and written.calculation.iterate)
        scopes: list[tuple[str, Any]] = [
            ("", written),
            *((sheet.title, sheet) for sheet in written.worksheets),
        ]
        for scope, owner in scopes:
            for name, defined in owner.defined_names.items():
                self.names[scope, name.casefold()] = parse(defined.attr_text or "")
        for at, cell in _filled(saved):
            value = ErrorValue(cell.value) if cell.data_type == "e" else cell.value
            if isinstance(value, DATES):
                value = to_excel(value, saved.epoch)  # type: ignore[no-untyped-call]
            self.cells[at] = Cell(value, value)
        implied = Implied(package)
        for at, cell in _filled(written):
            if cell.data_type == "f":
                held = self.cells.setdefault(at, Cell(None, None))
                held.is_array = not isinstance(cell.value, str)
                text = getattr(cell.value, "text", "TABLE()") if held.is_array else cell.value
                spelt = implied.spelt(text, at.sheet, (at.row, at.column), held.is_array)
                held.formula, held.is_spelt_out = parse(spelt), spelt != text

    @cached_property
    def formulas(self) -> dict[Address, Formula]:
        """In reading order."""
        found = (at for at, cell in self.cells.items() if cell.formula)
        return {at: f for at in sorted(found, key=self.order) if (f := self.cells[at].formula)}

    @cached_property
    def index(self) -> CellIndex:
        return CellIndex(self.cells)

    @cached_property
    def _spelling(self) -> dict[str, str]:
        return {name.casefold(): name for name in self.sheets}

    def order(self, at: Address) -> tuple[int, int, int]:
        return self.sheets.index(at.sheet) if at.sheet in self.sheets else -1, at.row, at.column

    def value(self, at: Address) -> object:
        cell = self.cells.get(at)
        return cell.value if cell else None

    def sheet_named(self, name: str) -> str | None:
        return self._spelling.get(name.casefold())

    def placed(self, area: Area, sheet: str) -> Area:
        """An area of a formula on `sheet`, with its own sheet's name in full."""
        name = self.sheet_named(area.sheet or sheet) or area.sheet
        return Area(name, area.top, area.left, area.bottom, area.right, area.anchors)

    def named(self, name: str, sheet: str) -> Formula | None:
        return self.names.get((sheet, name.casefold())) or self.names.get(("", name.casefold()))

    def reads(self, at: Address) -> list[Area]:
        """The areas that a cell's formula refers to, directly or by name."""
        formula = self.formulas.get(at)
        if formula is None:
            return []
        if at not in self._reads:
            named = [self.named(name, at.sheet) for name in formula.names] if self.names else []
            areas = [area for each in (formula, *named) if each for area in each.areas]
            self._reads[at] = [self.placed(area, at.sheet) for area in areas]
        return list(self._reads[at])

    def precedents(self, at: Address) -> Iterator[Address]:
        """The cells that it reads, but for the blank ones of a range."""
        for area in self.reads(at):
            yield from [area.first] if area.is_cell else self.index.within(area)

    def readers(self, marked: Iterable[Address], among: Iterable[Address]) -> list[Address]:
        """Those `among` some cells that read a marked one."""
        index = CellIndex(marked)
        return [at for at in among if index.meets(self.reads(at))]

    def readers_of(self, at: Address) -> list[Address]:
        """The formulas that read one cell."""
        areas = self._readers.get((at.sheet, at.column), {}) | self._readers.get((at.sheet, -1), {})
        return [
            reader
            for area, readers in areas.items()
            if area.top <= at.row <= area.bottom and area.left <= at.column <= area.right
            for reader in readers
        ]

    def read_among(self, cells: Iterable[Address]) -> set[Address]:
        """Those of some cells that any formula reads."""
        index = CellIndex(cells)
        columns = self._readers.values() if index.columns else ()
        return {at for areas in columns for area in areas for at in index.within(area)}

    @cached_property
    def _readers(self) -> dict[tuple[str, int], dict[Area, list[Address]]]:
        """Who reads each area, by its sheet and column. Those of several columns are under -1."""
        found: dict[tuple[str, int], dict[Area, list[Address]]] = {}
        for at in self.formulas:
            for area in self.reads(at):
                key = area.sheet, area.left if area.left == area.right else -1
                found.setdefault(key, {}).setdefault(area, []).append(at)
        return found

    def origins(self, marked: list[Address]) -> list[Address]:
        """Those of the marked cells that read no other."""
        heirs = set(self.readers(marked, marked))
        return [at for at in marked if at not in heirs]


def _transitional(package: bytes) -> bytes:
    """A "Strict Open XML" workbook under the usual namespaces. openpyxl would see no sheets."""
    with zipfile.ZipFile(io.BytesIO(package)) as strict:
        if b"purl.oclc.org/ooxml" not in strict.read("xl/workbook.xml"):
            return package
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as usual:
            for name in strict.namelist():
                part = strict.read(name).replace(b' conformance="strict"', b"")
                usual.writestr(
                    name, STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part)
                )
    return file.getvalue()


def _count_sheets(package: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(package)) as parts:
        listed = ElementTree.fromstring(parts.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return sum(bool(sheet.get(RELATION)) for sheet in listed)


def _filled(workbook: Any) -> Iterator[tuple[Address, Any]]:
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs record them wrongly
        for row in sheet.iter_rows():
            for cell in row:
                if cell.value is not None and cell.value != "":
                    yield Address(sheet.title, cell.row - 1, cell.column - 1), cell
