"""Where a column lies in a workbook, and the defined name that finds it again."""

from __future__ import annotations

import re
import zlib
from dataclasses import dataclass

from xlsxwriter.utility import xl_col_to_name

from ...errors import InputError
from .declare import Column

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
PLAIN_NAME = re.compile(r"(?i)(?!true$|false$)[a-z]{4,}", re.ASCII)  # of a sheet: no quotes


def too_large(sheet: str, rows: int, columns: int) -> InputError:
    return InputError(
        f"Sheet {sheet} would need {rows:,} rows and {columns:,} columns, more than a workbook "
        "holds. Ask for CSV files alone with --csv DIR --json, or split the input."
    )


@dataclass(frozen=True)
class Place:
    """A run of cells down one column. Rows and columns count from 0."""

    sheet: str
    row: int
    column: int
    rows: int = 1

    @property
    def letter(self) -> str:
        return str(xl_col_to_name(self.column))

    @property
    def prefix(self) -> str:
        if PLAIN_NAME.fullmatch(self.sheet):
            return self.sheet + "!"
        return "'" + self.sheet.replace("'", "''") + "'!"

    def cell(self, index: int = 0) -> str:
        return f"{self.letter}{self.row + index + 1}"

    def at(self, index: int) -> Place:
        return Place(self.sheet, self.row + index, self.column)

    def address(self) -> str:
        top = f"{self.prefix}${self.letter}${self.row + 1}"
        return top if self.rows == 1 else f"{top}:${self.letter}${self.row + self.rows}"


Key = tuple[str, str]  # table and column
Places = dict[Key, Place]


def defined_name(table: str, column: Column | str) -> str:
    """TABLE_COLUMN. What a name may not hold, in a user's label, is spelt as its code point."""
    name = column if isinstance(column, str) else column.name
    spelt = re.sub(r"[^a-z0-9_]", lambda found: f"_u{ord(found[0]):x}", name)
    if len(spelt) > 200:  # Excel allows 255 characters
        spelt = f"{spelt[:190]}_{zlib.crc32(spelt.encode()):x}"
    return f"{table}_{spelt}"
