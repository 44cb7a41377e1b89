"""A file, a DataFrame or a halebook workbook as grids of cells, or as columns under headers."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_cell_to_rowcol

from ... import catalogue
from ...blocks import Array
from ...errors import InputError
from ...excel.book.cells import objects
from ...excel.check.reopen import Reopened, is_halebook
from ...excel.package.size_limits import read_bytes
from ...text import _
from ..cells.values import Content
from ..cells.vocabulary import column_name, is_label, is_measure
from ..tidy import Cell, Reading, Schema
from . import pc_axis
from .archives import unpacked
from .decoding import decode
from .folders import unsaved_typing
from .grid import Grid, distinct_cells, frame_grid, letter
from .published import Told, in_plain_words
from .statistics_files import SPSS, is_stata, statistics_grid
from .text_files import text_grid, web_grid
from .workbooks import Workbook, chosen_sheets
from .xml_spreadsheet import is_xml_spreadsheet, xml_grids

SPREADSHEET = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf")
OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "an archive within an archive",
    b"\x89PNG": "a picture",
    b"Rar!": "a RAR archive",
}


@dataclass
class Opened:
    name: str
    grids: list[Grid] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)  # the names of all, read or not
    path: Path | None = None
    sha256: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The rest are for a halebook workbook.
    settings: dict[str, Any] = field(default_factory=dict)
    tables: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    corrected: bool = False


@dataclass
class Raw:
    name: str
    headers: list[str]
    columns: list[list[Any]]
    rows: list[int]  # each row's number in the file
    letters: list[str]
    codes: list[Array]  # for each column: rows that share a code hold the same cell
    path: Path | None = None
    sha256: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    tables: tuple[str, ...] = ()
    sheet: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # If it is several files: for each row, its file and there the letter of each of our columns.
    parts: list[tuple[str, dict[str, str]]] = field(default_factory=list)
    also_read: tuple[Path, ...] = ()
    labels: tuple[str, ...] = ()  # columns that were added to tell the files apart

    def cell(self, row: int, column: str) -> Cell:
        """`column` is one of `letters`."""
        file, letters = self.parts[row] if self.parts else ("", {})
        index = xl_cell_to_rowcol(f"{letters.get(column, column)}1")[1]
        return Cell("", self.rows[row] - 1, index, file=file)

    def with_rows(self, rows: Sequence[int]) -> Raw:
        return replace(
            self,
            columns=[[column[row] for row in rows] for column in self.columns],
            rows=[self.rows[row] for row in rows],
            codes=[codes[list(rows)] for codes in self.codes],
            parts=[self.parts[row] for row in rows] if self.parts else [],
        )


def open_source(source: object, schema: Schema, reading: Reading) -> Opened:
    if isinstance(source, pd.DataFrame):
        opened = Opened("the DataFrame", [frame_grid(source)])
    elif isinstance(source, str | os.PathLike):
        opened = open_file(Path(source), schema, reading)
    else:
        raise InputError(
            f"The input must be a file's name or a DataFrame, not {type(source).__name__}."
        )
    if reading.range:
        opened.grids = [grid.within(reading.range) for grid in opened.grids]
    if not opened.tables:
        told = Told(opened.name, opened.notes, opened.warnings)
        opened.grids = [in_plain_words(grid, schema, reading, told) for grid in opened.grids]
    opened.grids = [grid for grid in opened.grids if grid.codes.any(axis=1).sum() > 1]
    if not opened.grids:
        raise InputError(
            _(
                "{file}: it holds no rows of data. Give a header row and a row for each age.",
                file=opened.name,
            )
        )
    return opened


def open_file(path: Path, schema: Schema, reading: Reading) -> Opened:
    data, name = read_bytes(path), path.name
    opened = Opened(name, path=path, sha256=hashlib.sha256(data).hexdigest())
    opened.warnings += unsaved_typing(path)
    if reading.sheet is None and is_halebook(path):
        _from_workbook(opened, Reopened(path), schema)
        return opened
    inner, data = unpacked(name, data) or (name, data)
    if inner != name.removesuffix(".gz"):
        opened.name = name = f"{name} ({inner})"
    for start, kind in OTHER_KINDS.items():
        if data.startswith(start):
            raise InputError(
                _(
                    "{file}: {kind}, not a table. Give a workbook or a text file.",
                    file=name,
                    kind=kind,
                )
            )
    if data.startswith(SPREADSHEET) or (inner.lower().endswith(".xlsx") and not data):
        opened.grids, opened.sheets = Workbook(name, data, opened.notes).grids(reading.sheet)
    elif data.startswith(SPSS) or is_stata(inner, data):
        opened.grids = [statistics_grid(name, data)]
    else:
        _open_text(opened, inner, data, reading)
    return opened


def _open_text(opened: Opened, inner: str, data: bytes, reading: Reading) -> None:
    name = opened.name
    text, encoding = decode(name, data, reading.encoding, opened.warnings)
    if text.lstrip().startswith("MIME-Version"):
        raise InputError(
            _("{file}: a web page archive (MHTML). Open it and save it as xlsx.", file=name)
        )
    if is_xml_spreadsheet(text):
        grids = xml_grids(name, text)
        opened.sheets = [grid.name for grid in grids]
        chosen = chosen_sheets(name, reading.sheet, opened.sheets)
        opened.grids = [grid for grid in grids if grid.name in chosen]
    elif re.match(r"(?is)\s*<[a-z!?]|.{0,2000}<table\b.{0,2000}<td\b", text):
        opened.grids = [web_grid(name, text)]
        opened.notes.append(_("The file is a web page (HTML), and its tables were read."))
    elif pc_axis.START.match(text):
        opened.grids = [pc_axis.pc_axis_grid(name, text)]
        opened.notes.append(_("The file is in PC-Axis form. Its figures count as rows from 2."))
    elif inner.lower().endswith(".xlsx") and text.count("\n") < 2:
        raise InputError(_("{file}: damaged or not a workbook. Save it again as xlsx.", file=name))
    else:
        opened.grids = [text_grid(name, text)]
    if not encoding.startswith("utf-8"):
        opened.notes.append(_("The text is in {encoding}.", encoding=encoding))


def _from_workbook(opened: Opened, book: Reopened, schema: Schema) -> None:
    table = schema.table
    if table not in book.recipe["inputs"]:
        raise InputError(
            _(
                "{file}: this halebook workbook has no such inputs. Give another file.",
                file=book.path.name,
            )
        )
    held = book.recipe["inputs"][table]
    if corrected := _handed_on(book, schema):
        table, opened.corrected = corrected, True
        labels = [
            name for name in dict.fromkeys([*held["labels"], "year"]) if book.find(table, name)
        ]
        held = {"labels": labels, "columns": [*labels, "age", "population", "deaths"]}
        opened.notes.append(_("The counts are those that the workbook corrected for completeness."))
    else:
        opened.settings, opened.tables = book.options(), tuple(book.recipe["inputs"])
    places = {name: book.place(table, name) for name in held["columns"] if name != "source"}
    columns = {
        place.column: [*[""] * (place.row - 1), name, *book.table_values(place)]
        for name, place in places.items()
    }
    height, first = max(map(len, columns.values())), next(iter(places.values()))
    padded = (columns.get(index, []) for index in range(max(columns) + 1))
    cells = (objects([*column, *[""] * (height - len(column))]) for column in padded)
    opened.grids = [Grid.of_columns(first.sheet, map(distinct_cells, cells))]
    opened.grids[0].header, opened.grids[0].delimiter = first.row - 1, ","
    opened.labels = tuple(held["labels"])


def _handed_on(book: Reopened, schema: Schema) -> str | None:
    """Corrected counts go to other commands; the workbook's own command takes its inputs."""
    made_by = book.recipe["model"]
    table = catalogue.command(made_by).hands_on if made_by in catalogue.MODULES else None
    wanted = schema.table == "input" and not schema.resumes
    return table if table and wanted and book.find(table, "deaths") else None


def only_grid(opened: Opened) -> Grid:
    grids = [grid for grid in opened.grids if not grid.hidden] or opened.grids
    if len(grids) > 1:
        names = ", ".join(grid.name for grid in grids)
        raise InputError(
            _("{file}: choose a sheet with --sheet: {names}.", file=opened.name, names=names)
        )
    return grids[0]


def header_row(grid: Grid, schema: Schema) -> int:
    """The row that names the columns: the first that is about as full as those under it."""
    if grid.header is not None:
        return grid.header
    own = {"age", *schema.keys, *(measure.name for measure in schema.measures)}
    rows = np.flatnonzero(grid.codes.any(axis=1))[:60].tolist()
    sizes = [len(grid.filled(row)) for row in rows]
    for row, size in zip(rows[:-1], sizes, strict=False):
        names = [column_name(grid.cell(row, column)) for column in grid.filled(row)]
        known = sum(name in own or is_label(name) or is_measure(name) for name in names)
        words = (grid.content[row] == Content.TEXT).sum()
        if size >= np.median(sizes) or (size > 1 and known > size / 2) or words > max(sizes) * 0.7:
            return int(row)
    return int(rows[0])


def load(source: object, schema: Schema, reading: Reading) -> Raw:
    """A table with one header row, as it stands."""
    opened = open_source(source, schema, reading)
    grid = only_grid(opened)
    top = header_row(grid, schema)
    rows = np.flatnonzero(grid.codes[top + 1 :].any(axis=1)) + top + 1
    columns = np.flatnonzero(grid.codes[top:].any(axis=0)).tolist()
    named = {place.upper(): name for name, place in reading.pairs("column")}
    headers = [grid.text(top, column) for column in columns]
    codes = [grid.codes[rows, column] for column in columns]
    return Raw(
        opened.name,
        [
            named.get(letter(c)) or named.get(h.upper(), h)
            for c, h in zip(columns, headers, strict=True)
        ],
        [grid.cells[each].tolist() for each in codes],
        (rows + 1).tolist(),
        [letter(column) for column in columns],
        codes,
        opened.path,
        opened.sha256,
        opened.settings,
        opened.tables,
        grid.name,
        opened.warnings,
    )
