"""The halebook workbook whose settings and further inputs carry over to a new run."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from ..excel.book.cells import is_number, quote
from ..excel.check.reopen import Reopened
from ..intake.tidy import Faults, Tidy
from ..options.declare import Command
from ..text import _
from .saved_inputs import saved_inputs

O = TypeVar("O")
PLAIN = ("input", "settings", "chart_choice")  # the inputs that any workbook may have


class Earlier:
    """The workbook that `main` was read from. If that is not one of ours, it holds nothing."""

    def __init__(self, main: Tidy) -> None:
        self.name, self.path = main.name, main.path
        self.settings, self.tables = main.settings, main.tables if main.path else ()

    @classmethod
    def opened(cls, file: Reopened) -> Earlier:
        settings = {name: value for name, value in file.options().items() if value is not None}
        tables = tuple(file.recipe["inputs"])
        name, path = file.path.name, file.path
        earlier = cls(Tidy(pd.DataFrame(), (), name, path, settings=settings, tables=tables))
        earlier._file = file
        return earlier

    @classmethod
    def of(cls, main: Tidy, filled: Earlier | None) -> Earlier:
        """The workbook being filled, unless the new data bring further inputs of their own."""
        return cls(main) if filled is None or set(main.tables) - set(PLAIN) else filled

    def __contains__(self, table: str) -> bool:
        return table in self.tables

    def __getitem__(self, table: str) -> Tidy:
        """Just as the workbook holds it. Text among its numbers would pass for a blank."""
        held, faults = self._file.recipe["inputs"][table], Faults()
        for column in (name for name in held["columns"] if name not in held["text"]):
            place = self._file.place(table, column)
            for row, cell in enumerate(self._file.live.values(place)):
                if not (is_number(cell) or cell is None or not str(cell).strip()):
                    faults.add(
                        f"{self.name}, {place.sheet}!{place.cell(row)}",
                        _(
                            "{column} is the text {cell}, not a number. Type it again as a number.",
                            column=column,
                            cell=quote(cell),
                        ),
                    )
        faults.stop()
        return self._held[table]

    @cached_property
    def _file(self) -> Reopened:
        assert self.path is not None
        return Reopened(self.path)

    @cached_property
    def _held(self) -> dict[str, Tidy]:
        return saved_inputs(self._file)

    @property
    def inputs(self) -> dict[str, Tidy]:
        """All but the main input, which the reader takes."""
        return {table: self[table] for table in self.tables if table != "input"}

    def made_by(self, command: Command) -> bool:
        return bool(self.tables) and self._file.recipe["model"] == command.name

    def kept(self, given: Mapping[str, Any], options: type) -> dict[str, Any]:
        """Its settings, less those that the options `given` replace."""
        found = {
            item.name: self.settings[item.name]
            for item in fields(options)
            if item.name in self.settings
            and given.get(item.name) is None
            and given.get(item.metadata.get("follows", "")) is None
        }
        found.pop("is_template", None)
        if self.settings.get("is_template"):
            found.pop("draws", None)  # a template has none, only because it is blank
        return found

    def inherit(self, options: O, given: Mapping[str, Any], but: Collection[str] = ()) -> O:
        """`options` with the workbook's settings, unless an option says otherwise."""
        kept = self.kept(given, type(options))
        kept = {name: value for name, value in kept.items() if name not in but}
        return replace(options, **kept)  # type: ignore[type-var]

    def typed(self, table: str, column: str) -> list[object]:
        """The cells of a column that are not blank, those below the table's end included."""
        place = self._file.find(table, column) if table in self else None
        cells = self._file.table_values(place) if place else ()
        return [cell for cell in cells if cell not in (None, "")]

    def is_filled(self, table: str, *columns: str) -> bool:
        """Whether anything is typed in these columns. A template's sheet may be left blank."""
        return any(self.typed(table, column) for column in columns)
