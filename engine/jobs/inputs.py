"""Read a command's inputs, and put them and its settings in the workbook."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from ..blocks import Blocks
from ..commands.common import ReadOptions
from ..excel.book import Book, Table
from ..excel.declare import INPUTS, Column, Role
from ..intake.read import read_table
from ..intake.tidy import Faults, Reading, Schema, Tidy
from ..sheets import common
from ..text import Text

O = TypeVar("O", bound=ReadOptions)


def read(source: object, schema: Schema, options: ReadOptions, faults: Faults) -> Tidy:
    """The command's main input, as the reading options say."""
    answers = {item.name: getattr(options, item.name) for item in fields(ReadOptions)}
    return read_table(source, schema, Reading(**answers), faults)


def read_second(source: object, schema: Schema, main: Tidy, faults: Faults) -> Tidy:
    """A further file. Options that point into the main input do not apply to it."""
    return read_table(source, schema, Reading(also_labels=main.labels), faults)


def inherit(options: O, given: Mapping[str, Any], table: Tidy) -> O:
    """A halebook workbook given as input keeps its settings, unless an option says otherwise."""
    known = {item.name for item in fields(options)}
    saved = {name: value for name, value in table.settings.items() if name in known}
    if saved.pop("is_template", False):
        saved.pop("draws", None)  # a template has none, only because it is blank
    return replace(options, **{name: saved[name] for name in saved if given.get(name) is None})


def require(table: Tidy, column: str, faults: Faults, rows: Any = True) -> None:
    """Each blank cell of a measure, among `rows`, is a fault."""
    for row in np.flatnonzero(np.isnan(table[column]) & rows).tolist():
        faults.cell(
            table.place(row, column), f"{column} is missing. Type it, or 0 if there is none."
        )


def add_input(
    book: Book,
    table: Tidy,
    columns: Iterable[Column],
    purpose: Text,
    name: str = "input",
    sheet: Text = INPUTS,
    blocks: Blocks | None = None,
) -> Table:
    """A sheet of inputs, with those of `columns` that the table has."""
    present = [column for column in (*columns, common.SOURCE) if column.name in table]
    spec = common.inputs(table.labels, present, purpose, name, sheet)
    values = {column.name: table.frame[column.name].to_numpy() for column in spec.columns}
    return book.add(Table(spec, values, table.blocks() if blocks is None else blocks))


def add_settings(book: Book, columns: Sequence[Column], options: object, **derived: object) -> None:
    """The named cells: typed ones hold the option of the same name, and formulas `derived`."""
    values = {
        column.name: np.array(
            [getattr(options, column.name) if column.role is Role.INPUT else derived[column.name]],
            dtype=object,
        )
        for column in columns
    }
    book.add(Table(common.settings(columns), values))
