"""The user's sheet as she knows it, with the cells that were read marked by their role."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import catalogue
from ..errors import InputError
from ..intake.files.files import open_file
from ..intake.files.grid import Grid, letter
from ..intake.tidy import Reading, Schema
from ..workbook_commands.read import Understood
from .outcome import Shown, faults_of, said, shown

SHEETS, ROWS, COLUMNS, LETTERS = 6, 80, 40, 120  # as much as is shown; LETTERS of a cell
TRACED = 20_000  # rows of the tidy table whose cells are looked for
Roles = dict[tuple[str, int, int], str]  # by sheet, row and column


@dataclass
class Sheet:
    name: str
    letters: list[str]
    rows: list[list[tuple[str, str]]]  # each cell's text and role
    roles: list[str]  # of each column
    size: tuple[int, ...]


@dataclass
class Preview:
    file: str
    sheets: list[Sheet] = field(default_factory=list)
    tables: dict[str, Shown] = field(default_factory=dict)
    faults: Sequence[str] = ()
    warnings: Sequence[str] = ()
    labels: Sequence[str] = ()


def preview(files: Sequence[str], reading: Mapping[str, Any]) -> Preview:
    """The first file's cells, and the account of all. The cells are shown even if reading fails,
    as that is when she has to point at a column."""
    seen, roles = Preview(files[0]), Roles()
    try:
        result = catalogue.function("read")(files[0] if len(files) == 1 else files, **reading)
        roles, seen.warnings = _roles(result, files[0]), [said(result, w) for w in result.warnings]
        columns = result.tables["columns"]
        seen.labels = list(columns["name"][columns["role"] == "label"])
        names = ("populations", "left_out", "columns")
        seen.tables = {name: shown(result, name, result.tables[name]) for name in names}
    except InputError as error:
        seen.faults = faults_of(error)
    with suppress(InputError):
        how = Reading(sheet=reading.get("sheet"), encoding=reading.get("encoding"))
        grids = open_file(Path(files[0]), Schema(()), how).grids
        used = {sheet for sheet, __, __ in roles}
        grids = sorted((g for g in grids if g.codes.any()), key=lambda g: g.name not in used)
        seen.sheets = [_sheet(grid, roles) for grid in grids[:SHEETS]]
    return seen


def _roles(result: Understood, file: str) -> Roles:
    roles, columns = Roles(), result.tables["columns"]
    cells = result.cells_read(TRACED)
    cells = cells[
        (cells["row"] < ROWS) & ((cells["file"] == "") | cells["file"].str.startswith(file))
    ]
    letters = {letter(at): at for at in range(COLUMNS)}
    sources = columns["source"][columns["role"] == "label"]
    labels = [letters[at] for source in sources if (at := source.partition(" ")[0]) in letters]
    for name, __, sheet, row, column in cells.itertuples(index=False):
        roles[sheet, row, column] = name
        for label in labels if name != "age" else ():
            roles.setdefault((sheet, row, label), "label")
    return roles


def _sheet(grid: Grid, roles: Roles) -> Sheet:
    height, width = grid.codes[:ROWS, :COLUMNS].shape
    rows = [
        [(grid.text(r, c)[:LETTERS], roles.get((grid.name, r, c), "")) for c in range(width)]
        for r in range(height)
    ]
    heads = [", ".join(sorted({row[c][1] for row in rows} - {""})) for c in range(width)]
    return Sheet(grid.name, [letter(c) for c in range(width)], rows, heads, grid.codes.shape)
