"""Declarations joined to their NumPy values: all that is needed to write or check a workbook."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...blocks import Array, Blocks, Flags, Rows
from ...errors import InputError
from ...text import Text, _
from ...version import FORMAT_VERSION
from .declare import Chart, Column, Role, Spec
from .places import MAX_ROWS, Key, too_large

# Set where a workbook is sure to be asked for, so that one too large is refused before the work.
will_be_written = ContextVar("will_be_written", default=False)


@dataclass(frozen=True, eq=False)
class Link:
    """For each row of a table, the row or rows of `table` that it draws on."""

    table: str
    first: Rows
    last: Rows | None = None  # for `:span`
    each: Sequence[Rows] | None = None  # for `:each`

    @cached_property
    def stays(self) -> bool:
        """Whether most rows draw on the same row as the one above, as if filled down with a $."""
        return bool(2 * np.count_nonzero(np.diff(self.first)) < len(self.first) - 1)

    @classmethod
    def spans(cls, table: str, blocks: Blocks) -> Link:
        """Row i draws on block i."""
        return cls(table, blocks.first, blocks.last)

    @classmethod
    def lists(cls, table: str, each: Sequence[Rows]) -> Link:
        """Row i draws on the rows each[i], which are in ascending order."""
        return cls(table, np.array([rows[0] for rows in each]), each=each)


class Table:
    """A declared table with one array for each column. NaN or None is "no value"."""

    def __init__(
        self,
        spec: Spec,
        values: Mapping[str, ArrayLike],
        blocks: Blocks | None = None,
        links: Mapping[str, Link] | None = None,
        cases: Sequence[str] | None = None,
    ) -> None:
        """`links` are keyed by the name used in formulas; `cases` picks each row's formula."""
        self.spec, self.name = spec, spec.name
        names = [column.name for column in spec.columns]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f'The label "{twice[0]}" is also the name of a result. Rename it.')
        self.values = {column.name: _column(values[column.name]) for column in spec.columns}
        lengths = {name: len(array) for name, array in self.values.items()}
        self.blocks = Blocks.sized([max(lengths.values())]) if blocks is None else blocks
        self.rows = self.blocks.rows
        if set(lengths.values()) - {self.rows}:
            raise ValueError(f"table {spec.name}: {self.blocks.rows} rows, but {lengths}")
        self.links = dict(links or {})
        self.cases = cases

    @cached_property
    def rows_of(self) -> dict[str, Rows]:
        """The rows of each case."""
        found: dict[str, list[int]] = {}
        for row, case in enumerate(() if self.cases is None else self.cases):
            found.setdefault(case, []).append(row)
        return {case: np.array(rows) for case, rows in found.items()}

    def filled(self, column: Column) -> Flags:
        """The rows on which a column has a formula."""
        every = np.full(self.rows, column.role is Role.FORMULA)
        return every & self.blocks.is_first if column.once else every

    def __getitem__(self, column: str) -> Array:
        return self.values[column]

    def extend(self, column: Column, values: ArrayLike, after: str | None = None) -> None:
        """Add a column: last, or after those whose names start with `after`."""
        columns = list(self.spec.columns)
        if column.name in self.spec:
            raise InputError(f'The label "{column.name}" is also the name of a result. Rename it.')
        place = max(n for n, c in enumerate(columns, 1) if c.name.startswith(after or ""))
        columns.insert(place, column)
        self.spec = replace(self.spec, columns=tuple(columns))
        cells = {**self.values, column.name: _column(values)}
        self.values = {each.name: cells[each.name] for each in columns}


def _column(values: ArrayLike) -> Array:
    array = np.atleast_1d(np.asarray(values))
    if array.dtype.kind in "US":  # an array of objects keeps each Text translatable
        return np.atleast_1d(np.array(values, dtype=object))
    return array.astype(np.intp) if array.dtype.kind == "b" else array


@dataclass(frozen=True)
class Trial:
    """One Monte Carlo draw: values to type into cells, and what other cells must then show."""

    typed: Mapping[tuple[str, str], tuple[Rows, Array]]  # by table and column
    expected: Mapping[tuple[str, str], tuple[Rows, Array]]


class Named(Protocol):
    def name(self, index: int) -> str: ...


@dataclass(frozen=True, eq=False)
class Finding:
    """What a workbook found, from which shared/finish/summary.py makes its Summary."""

    table: str
    # Its fields name columns of that table. `{limits}` gives those of `measure`, if it has any.
    sentence: Text
    measure: str  # the column by which populations are ranked
    about: Text  # what that is, as the subject of a sentence
    brief: tuple[str, ...] = ()  # the columns of the short table, where present
    heading: Text | None = None  # of the short table, if not `about`
    brief_from: Table | None = None  # a table made for the purpose, and not added to the book
    formats: Mapping[str, str] = field(default_factory=dict)  # a reader needs fewer decimals
    rows: Rows | None = None  # one for each population, if not each block's first
    names: tuple[str, ...] = ()  # the columns that tell those rows apart, if not the labels
    also: tuple[str, ...] = ()  # further columns for the chart of many populations
    limits: tuple[str, str] | None = None  # if they are not named after `measure`
    # By field of the sentence: its words, or for a column of code names the words for each.
    words: Mapping[str, str | Mapping[str, str]] = field(default_factory=dict)

    def rows_in(self, book: Book) -> Rows:
        return book[self.table].blocks.first if self.rows is None else self.rows

    def format_in(self, book: Book) -> str:
        return self.formats.get(self.measure, book[self.table].spec[self.measure].format)

    def limits_in(self, book: Book, name: str) -> tuple[str, str] | None:
        pairs = [(f"{name}{kind}_lower", f"{name}{kind}_upper") for kind in ("", "_analytic")]
        pairs = [self.limits] if self.limits and name == self.measure else pairs
        return next((pair for pair in pairs if pair[0] in book[self.table].spec), None)


@dataclass
class Book:
    """Tables in the order of calculation, with the words and charts that go round them."""

    title: Text
    purpose: Text
    tables: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # the first is the main one
    whose: str = ""  # figures these are: it follows the title
    headline: list[Chart] = field(default_factory=list)  # the Summary's chart
    remarks: list[str] = field(default_factory=list)  # on the Summary: how to read the figures
    on_draws: list[str] = field(default_factory=list)  # those of them that `explain` repeats
    warnings: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)  # in the Notes, like the next two
    sources: list[str] = field(default_factory=list)
    record: list[tuple[str, str]] = field(default_factory=list)  # files, options, seed
    recipe: dict[str, object] = field(default_factory=dict)  # how `verify` makes it again
    # Columns whose formulas were wrong in the format being checked, and how.
    corrected: dict[tuple[str, str], str] = field(default_factory=dict)
    results: set[str] = field(default_factory=set)  # the tables that a Result has
    lang: str = "en"
    format: int = FORMAT_VERSION  # an earlier one, where the book is made again to check a file
    trials: Callable[[], Iterable[Trial]] = tuple  # made only when `verify` asks
    # An edit has taken the value from a cell that had one, so bare formulas after it show errors.
    has_lost_values: bool = False

    def __getitem__(self, name: str) -> Table:
        for table in self.tables:
            if table.name == name:
                return table
        raise KeyError(f"the workbook has no table {name}")

    def __contains__(self, name: str) -> bool:
        return any(table.name == name for table in self.tables)

    @property
    def formulas(self) -> int:
        """How many cells hold a formula."""
        columns = ((table, column) for table in self.tables for column in table.spec.columns)
        return sum(int(table.filled(column).sum()) for table, column in columns)

    def plotted(self) -> list[Key]:
        """The columns that the charts read."""
        series = (each for chart in (*self.headline, *self.charts) for each in chart.series)
        names = dict.fromkeys(name for each in series for name in each.columns)
        return [(table, column) for table, __, column in (name.partition(".") for name in names)]

    def move(self, homes: Mapping[Key, Key], charts_only: bool = False) -> None:
        """Let the charts and the trials find these columns in others, which have the same rows."""
        names = {".".join(old): ".".join(new) for old, new in homes.items()}
        self.charts, self.headline = (
            [replace(c, series=tuple(each.renamed(names) for each in c.series)) for c in charts]
            for charts in (self.charts, self.headline)
        )
        if not charts_only:
            trials = self.trials
            self.trials = lambda: (
                replace(trial, typed={homes.get(k, k): v for k, v in trial.typed.items()})
                for trial in trials()
            )

    def say_how_drawn(self, *lines: str) -> None:
        """Remarks on what the simulated results rest on."""
        self.remarks += lines
        self.on_draws += lines

    def warn_each(self, populations: Named, flags: ArrayLike, text: Text, **values: object) -> None:
        """A warning for each flagged population, whose name is `{who}`.

        A value may be a function of the population's place.
        """
        for at in np.flatnonzero(flags).tolist():
            own = {name: value(at) if callable(value) else value for name, value in values.items()}
            self.warnings.append(_(text.template, who=populations.name(at), **own))

    def add(self, table: Table) -> Table:
        if table.name in self:
            raise ValueError(f"the workbook already has a table {table.name}")
        if will_be_written.get() and table.rows >= MAX_ROWS:
            raise too_large(table.spec.sheet, table.rows, len(table.values))
        self.tables.append(table)
        return table
