"""A job's calculation, and the record in its workbook from which `verify` makes it again."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from ..blocks import Array
from ..excel.book.book import Book
from ..excel.book.declare import Role
from ..intake.tidy import Tidy
from ..options.common import ReadOptions
from ..options.declare import FILE, Command, Source, flag, offered
from ..options.template import TemplateOptions
from ..text import _
from ..version import VERSION
from .doubts.folding import folded
from .doubts.rules import Case, Rule, overruled, question_inputs, question_result
from .earlier import Earlier
from .finish.passes import Settled, finish
from .result import Result, checked, frame
from .row_order import guard_order

Inputs = Mapping[str, Tidy]  # by the name of their table in the workbook
O = TypeVar("O")


@dataclass(frozen=True)
class Template:
    about: str
    make: Callable[[TemplateOptions], Result]


@dataclass(frozen=True)
class Job(Generic[O]):
    """A command's calculation, kept as JOB in the module that the catalogue names.

    `read(source, given, earlier)` reads and checks the inputs and settles the options. `earlier`
    is the workbook that `fill` is filling, or None. Any choice that rests on the numbers is made
    here and kept in the options.

    `build` is pure, and takes the inputs just as the workbook holds them. Its formulas depend on
    their shape (rows, labels, columns present) and not on their numbers, which may be blank.
    """

    command: Command
    read: Callable[[Source, Mapping[str, Any], Earlier | None], tuple[Inputs, O]]
    build: Callable[[Inputs, O], Book]
    results: tuple[str, ...]  # the tables of the book that the Result has, where present
    # The tables to print, each with the columns to keep besides labels (None for all).
    shown: Mapping[str, Sequence[str] | None] | None = None
    # Columns that scripts may rely on, added as null where the workbook has no use for them.
    promised: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Options that serve one table alone. Without it, the Notes do not list them.
    serves: Mapping[str, str] = field(default_factory=dict)
    templates: Mapping[str, Template] = field(default_factory=dict)
    # Options that state facts of the data, such as a census's date: new data do not inherit them.
    describes_data: tuple[str, ...] = ()
    # A table with the inputs' own rows and labels, which shows a sort where there is no copy.
    same_rows: str | None = None

    rules: Sequence[Rule] = ()  # the questions about the input's meaning, worst first
    # Deaths beside their people by age, for those rules, where the main input is not that.
    mortality: Callable[[Inputs, O], Tidy | None] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "describes_data", (*self.describes_data, "accept", "deaths_years"))

    def gather(
        self, source: Source, given: Mapping[str, Any], earlier: Earlier | None
    ) -> tuple[Inputs, O]:
        """Read the inputs, and question their meaning."""
        inputs, options = self.read(source, given, earlier)
        case = Case(
            dict(inputs), options, given, self.mortality and self.mortality(inputs, options)
        )
        question_inputs(self.rules, case)
        return case.inputs, options

    def __call__(self, source: Source, given: Mapping[str, Any]) -> Result:
        return self.run(*self.gather(source, given, None))

    def run(self, inputs: Inputs, options: O, sources: Iterable[str] = ()) -> Result:
        return self.result(self.book(inputs, options, sources), inputs)

    def book(self, inputs: Inputs, options: O, sources: Iterable[str] = ()) -> Book:
        """The book as it is written."""
        return self.finished(self.declared(inputs, options, sources), options)

    def finished(self, book: Book, options: O, settled: Settled | None = None) -> Book:
        finish(book, self.returned(book), getattr(options, "is_template", False), settled)
        return book

    def declared(self, inputs: Inputs, options: O, sources: Iterable[str] = ()) -> Book:
        """The book as its topics declare it, with the record of how it was made."""
        book = self.build(inputs, options)
        if "input" in book and not getattr(options, "is_template", False):
            guard_order(book, inputs.get("input"))
        book.lang = getattr(options, "lang", "en")
        book.whose = getattr(options, "title", None) or _whose(inputs)
        book.sources += sources
        book.warnings[:0] = [line for table in inputs.values() for line in table.warnings]
        accepted = getattr(options, "accept", ())
        if "input" in inputs and inputs["input"].name:  # being read, and not verified
            doubts = [*inputs["input"].doubts, *question_result(self.rules, book, accepted)]
            book.warnings[:0] = [line for line, grave in doubts if grave]
            book.warnings += [line for line, grave in doubts if not grave]
        book.warnings = folded(book.warnings)
        book.remarks[:0] = overruled(accepted)
        made = {table.spec.variant_of or table.name for table in book.tables}
        idle = {name for name, table in self.serves.items() if table not in made}
        book.record[:0] = _record(self.command, inputs, options, idle)
        book.recipe = _recipe(self.command, book, inputs, options)
        return book

    def returned(self, book: Book) -> Collection[str]:
        """The tables that `frames` reads, which keep all their columns."""
        return self.results

    def frames(self, book: Book) -> dict[str, pd.DataFrame]:
        """The tables of the Result, for a job to rearrange where they are not the book's own."""
        return {name: frame(book[name]) for name in self.results if name in book}

    def result(self, book: Book, inputs: Inputs) -> Result:
        tables = self.frames(book)

        for name, columns in self.promised.items():
            for column in columns:
                if name in tables and column not in tables[name]:
                    tables[name][column] = np.nan
        paths = [path for t in inputs.values() for path in (t.path, *t.also_read) if path]
        return Result(
            tables, book.warnings, render=checked(book), inputs=paths, shown=self.shown, book=book
        )


def _whose(inputs: Inputs) -> str:
    """The labels that all the populations share, after their file's name unless one is a place."""
    for table in list(inputs.values())[:1]:
        each = {label: set(table.text(label).tolist()) for label in table.labels}
        shared = {label: str(found.pop()) for label, found in each.items() if len(found) == 1}
        has_place = bool(shared.keys() - {"year", "sex"} or table.tables)  # or it is our own
        names = [table.path.stem if table.path and not has_place else "", *shared.values()]
        return ", ".join(filter(None, names))
    return ""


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
