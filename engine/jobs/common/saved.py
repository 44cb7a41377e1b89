"""The further input tables of a halebook workbook that is given as input."""

from __future__ import annotations

from functools import cached_property

from ...excel.reopen import Reopened
from ...intake.tidy import Tidy
from .model import saved_inputs


class Saved:
    """`main` was read from the workbook. If that is not one of ours, there are no tables."""

    def __init__(self, main: Tidy) -> None:
        self.main = main

    def __contains__(self, table: str) -> bool:
        return self.main.path is not None and table in self.main.tables

    @cached_property
    def _file(self) -> Reopened:
        assert self.main.path is not None
        return Reopened(self.main.path)

    @cached_property
    def _tables(self) -> dict[str, Tidy]:
        return saved_inputs(self._file)

    def __getitem__(self, table: str) -> Tidy:
        """Just as the workbook holds it."""
        return self._tables[table]

    def typed(self, table: str, column: str) -> list[object]:
        """The cells of a column that are not blank, those below the table's end included."""
        place = self._file.find(table, column) if table in self else None
        cells = self._file.table_values(place) if place else ()
        return [cell for cell in cells if cell not in (None, "")]

    def is_filled(self, table: str, *columns: str) -> bool:
        """Whether anything is typed in these columns. A template's sheet may be left blank."""
        return any(self.typed(table, column) for column in columns)
