"""A file, a DataFrame or a halebook workbook as columns of raw cells under their headers."""

from __future__ import annotations

import csv
import hashlib
import io
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_col_to_name

from ..errors import InputError
from ..excel.reopen import Reopened, is_halebook
from .tidy import Reading, Schema
from .vocabulary import column_name

SPREADSHEET = (b"PK", b"\xd0\xcf")


@dataclass
class Raw:
    name: str
    headers: list[str]
    columns: list[list[Any]]
    rows: list[int]  # each row's number in the file
    letters: list[str]
    path: Path | None = None
    sha256: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    tables: tuple[str, ...] = ()
    sheet: str = ""


def load(source: object, schema: Schema, reading: Reading) -> Raw:
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(source.index.names) else source
        cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
        return _table("the DataFrame", [list(frame.columns), *cells])
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The input must be a file's name or a DataFrame, not {type(source).__name__}."
        )
    path = Path(source)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from None
    if reading.sheet is None and is_halebook(path):
        raw = _from_workbook(Reopened(path), schema.table)
    elif data.startswith(SPREADSHEET) or path.suffix.lower() == ".xlsx":
        title, grid = _sheet(path.name, data, reading.sheet)
        raw = _table(path.name, grid)
        raw.sheet = title
    else:
        raw = _table(path.name, _delimited(path.name, data))
    raw.path, raw.sha256 = path, hashlib.sha256(data).hexdigest()
    return raw


def _table(name: str, grid: list[list[Any]]) -> Raw:
    filled = [(n, row) for n, row in enumerate(grid, 1) if any(str(cell).strip() for cell in row)]
    start = next((i for i, (__, row) in enumerate(filled) if "age" in map(column_name, row)), 0)
    body = filled[start + 1 :]
    if not body:
        raise InputError(
            f"{name}: it holds no rows of data. Give a header row and a row for each age."
        )
    width = max(len(row) for __, row in filled[start:])
    headers, *rows = ([*row, *[""] * (width - len(row))] for __, row in filled[start:])
    columns = [list(column) for column in zip(*rows, strict=True)]
    letters = [xl_col_to_name(index) for index in range(width)]
    return Raw(name, [str(header) for header in headers], columns, [n for n, __ in body], letters)


def _delimited(name: str, data: bytes) -> list[list[Any]]:
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        delimiter = max(",;\t", key=text[:4000].count)
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except (UnicodeError, csv.Error):
        raise InputError(
            f"{name}: damaged, or not UTF-8 text. Save it as CSV UTF-8 or as xlsx."
        ) from None


def _sheet(name: str, data: bytes, sheet: str | None) -> tuple[str, list[list[Any]]]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            title: workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in workbook.sheet_names
            if sheet in (None, title)
        }
    except Exception:  # calamine raises several kinds
        raise InputError(
            f"{name}: empty, damaged or not a workbook. Save it again as xlsx."
        ) from None
    filled = {title: grid for title, grid in grids.items() if grid} or grids
    if len(filled) != 1:
        raise InputError(f"{name}: choose a sheet with --sheet: {', '.join(workbook.sheet_names)}.")
    return next(iter(filled.items()))


def _from_workbook(book: Reopened, table: str) -> Raw:
    if table not in book.recipe["inputs"]:
        raise InputError(
            f"{book.path.name}: this halebook workbook has no such inputs. Give another file."
        )
    names = [name for name in book.recipe["inputs"][table]["columns"] if name != "source"]
    places = [book.place(table, name) for name in names]
    columns = [["" if v is None else v for v in book.table_values(place)] for place in places]
    kept = [
        row for row, cells in enumerate(zip(*columns, strict=True)) if any(c != "" for c in cells)
    ]
    return Raw(
        book.path.name,
        names,
        [[column[row] for row in kept] for column in columns],
        [places[0].row + row + 1 for row in kept],
        [place.letter for place in places],
        settings=book.options(),
        tables=tuple(book.recipe["inputs"]),
        sheet=places[0].sheet,
    )
