"""A job's calculation, and the record in its workbook from which `verify` makes it again."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from importlib import import_module
from itertools import accumulate
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from ...blocks import Array
from ...commands import commands
from ...commands.common import ReadOptions
from ...commands.declare import FILE, Command, flag, offered
from ...errors import InputError
from ...excel.aliases import rename_aliases
from ...excel.book import Book
from ...excel.cells import numbers
from ...excel.declare import Role
from ...excel.reopen import Reopened
from ...intake.tidy import Tidy
from ...text import _
from ...version import VERSION
from . import working
from .result import Result, checked, frame
from .row_order import guard_order

Inputs = Mapping[str, Tidy]  # by the name of their table in the workbook
O = TypeVar("O")


@dataclass(frozen=True)
class Model(Generic[O]):
    """Kept as MODEL in a job's module.

    `build` is pure, and takes the inputs just as the workbook holds them. Its formulas depend on
    their shape (rows, labels, columns present) and not on their numbers, which may be blank.
    """

    command: Command
    build: Callable[[Inputs, O], Book]
    tables: tuple[str, ...]  # those of the book that the Result has, where present
    # The tables to print, each with the columns to keep besides labels (None for all).
    shown: Mapping[str, Sequence[str] | None] | None = None
    # Columns that scripts may rely on, added as null where the workbook has no use for them.
    promised: Mapping[str, Sequence[str]] | None = None
    # Options that serve one table alone. Without it, the Notes do not list them.
    serves: Mapping[str, str] | None = None

    def run(self, inputs: Inputs, options: O, sources: Iterable[str] = ()) -> Result:
        return self.result(self.book(inputs, options, sources), inputs)

    def book(self, inputs: Inputs, options: O, sources: Iterable[str] = ()) -> Book:
        """The book, with the record of how it was made."""
        book = self.build(inputs, options)
        if "input" in book and not getattr(options, "is_template", False):
            guard_order(book, inputs.get("input"))
        book.lang = getattr(options, "lang", "en")
        book.sources += sources
        book.warnings[:0] = [line for table in inputs.values() for line in table.warnings]
        book.warnings = list(dict.fromkeys(book.warnings))
        made = {table.name.partition("_alt")[0] for table in book.tables}
        idle = {name for name, table in (self.serves or {}).items() if table not in made}
        book.record[:0] = _record(self.command, inputs, options, idle)
        book.recipe = _recipe(self.command, book, inputs, options)
        return book

    def frames(self, book: Book) -> dict[str, pd.DataFrame]:
        """The tables of the Result, for a job to rearrange where they are not the book's own."""
        return {name: frame(book[name]) for name in self.tables if name in book}

    def result(self, book: Book, inputs: Inputs) -> Result:
        tables = self.frames(book)
        for name, columns in working.BY_COMMAND.get(self.command.name, {}).items():
            if name in tables:
                tables[name] = tables[name].drop(columns=list(columns), errors="ignore")
        for name, columns in (self.promised or {}).items():
            for column in columns:
                if name in tables and column not in tables[name]:
                    tables[name][column] = np.nan
        paths = [path for t in inputs.values() for path in (t.path, *t.also_read) if path]
        return Result(tables, book.warnings, render=checked(book), inputs=paths, shown=self.shown)


def _values(options: Any) -> dict[str, Any]:
    """The options that shape a workbook: not files, nor how they were read."""
    files = {name for name, (__, option) in offered(type(options)).items() if option.kind is FILE}
    skipped = files | {item.name for item in fields(ReadOptions)}
    return {f.name: getattr(options, f.name) for f in fields(options) if f.name not in skipped}


def _record(
    command: Command, inputs: Inputs, options: Any, idle: set[str]
) -> list[tuple[str, str]]:
    record: list[tuple[str, str]] = [(_("Program"), f"halebook {VERSION}, {command.name}")]
    for table in inputs.values():
        if table.name:
            record.append((_("Input file"), table.name))
        if table.sha256:
            record.append((_("Its SHA-256"), table.sha256))
        record += [(_("How it was read"), note) for note in table.notes]
    public = offered(type(options)).keys() - idle
    for name, value in _values(options).items():
        if name in public and value not in (None, ()) and value is not False:
            shown = (
                ", ".join(map(str, value))
                if isinstance(value, tuple)
                else str(value).removesuffix(".0")
            )
            record.append((_("Option {flag}", flag=flag(name)), shown))
    return record


def _recipe(command: Command, book: Book, inputs: Inputs, options: Any) -> dict[str, object]:
    tables, ranges = {}, {}
    for table in book.tables:
        typed = [column for column in table.spec.columns if column.role is Role.INPUT]
        if not typed or not table.rows:
            continue
        kept = [c.name for c in table.spec.columns if c.role in (Role.INPUT, Role.FIXED)]
        tables[table.name] = {
            "columns": [column.name for column in typed] if table.spec.upright else kept,
            "labels": list(inputs[table.name].labels) if table.name in inputs else [],
            "text": [name for name in kept if table[name].dtype.kind == "O"],
            # These give a table its shape, so nothing can be rebuilt with one of them blank.
            "whole": [n for n in kept if n in ("age", "year") and _all_numbers(table[n])],
        }
        if table.name == "settings":
            ranges = {
                c.name: [c.valid.low, c.valid.high, *c.valid.choices] for c in typed if c.valid
            }
    return {"model": command.name, "options": _values(options), "inputs": tables, "ranges": ranges}


def _all_numbers(values: Array) -> bool:
    return values.dtype.kind in "iuf" and not np.isnan(values).any()


def saved_inputs(file: Reopened, prefix: str = "") -> dict[str, Tidy]:
    """The input tables as the workbook now holds them, or as its copies named `prefix`... do."""
    inputs = {}
    for name, held in file.recipe["inputs"].items():
        columns: dict[str, Any] = {}
        for column in held["columns"]:
            values = file.live.values(file.find(prefix + name, column) or file.place(name, column))
            if column in held["text"]:
                columns[column] = pd.Series(list(map(_label, values)), dtype=object)
            else:
                columns[column] = numbers(values)
            if column in held.get("whole", ()) and np.isnan(columns[column]).any():
                place = file.place(name, column)
                cell = place.cell(int(np.isnan(columns[column]).argmax()))
                raise InputError(
                    f"{file.path}, {place.sheet}!{cell}: {column} is not a number. Type it again."
                )
        if len({len(values) for values in columns.values()}) > 1:
            raise InputError(
                f"{file.path}: the columns of table {name} are no longer equally long. "
                "Undo the inserted or deleted cells."
            )
        table = pd.DataFrame(columns)
        if file.recipe["options"].get("is_template"):  # a label may be typed on its first row only
            for label in held["labels"]:
                table[label] = pd.Series(accumulate(table[label], _newer), dtype=object)
        inputs[name] = Tidy(table, tuple(held["labels"]))
    return inputs


def _newer(above: object, here: object) -> object:
    return above if here == "" else here


def _label(value: object) -> object:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return "" if value is None else value


def model_of(file: Reopened) -> Model[Any]:
    command = commands().get(str(file.recipe["model"]))
    module = command and import_module(f"..{command.function}", __package__)
    model = getattr(module, "MODEL", None)
    if not isinstance(model, Model):
        raise InputError(f"{file.path}: made by a command that this halebook lacks. Upgrade it.")
    return model


def rebuild(file: Reopened, prefix: str = "") -> Book:
    """The book that halebook would write from what the workbook now holds."""
    model = model_of(file)
    known = {item.name for item in fields(model.command.options)}
    values = {
        name: value for name, value in file.options(prefix + "settings").items() if name in known
    }
    book = model.book(saved_inputs(file, prefix), model.command.options(**values))
    return rename_aliases(book, file.recipe.get("aliases", {}))
