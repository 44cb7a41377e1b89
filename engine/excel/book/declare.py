"""What a sheet module declares: columns, tables and charts. No addresses and no values.

A formula names cells in braces, as `{column}`, `{table.column}` or either with `:where`:

| where            | cell or range                                                      |
|------------------|--------------------------------------------------------------------|
| (none)           | this row; in another table the linked row, else the same or only row |
| above, below     | the row before or after (also `-2`, `+3`, ...)                     |
| first, last      | the first or last row of the block (the population)                |
| block            | the whole block                                                    |
| onward, sofar    | from this row to the block's last; from its first to this row      |
| span             | the linked run of rows                                             |
| each             | the linked rows wherever they lie, as a list of arguments          |
| all, #3          | the whole column; its third row                                    |
| beyond           | the whole column and the cell below it                             |
| but_first, but_last | the whole column, less that row                                 |

`{a..b}` is a range across columns, `{@word}` is quoted text from `Column.words`, and a column
with an `alias` is written by that name, such as `Radix`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Literal

from ...text import Text, _

GENERAL = "General"
COUNT = "#,##0"
TENTHS = "#,##0.0"
YEARS = "0.00"
FINE = "0.000"
SHARE = "0.0000"
RATE = "0.000000"
SMALL = "0.00E+00"
PERCENT = "0.0%"

SUMMARY = _("Summary")
SETTINGS = _("Settings")
INPUTS = _("Inputs")
CHARTS = _("Charts")
CHART_DATA = _("Chart data")
NOTES = _("Notes")
CONTENTS = _("Contents")
RESULTS = _("Results")
WORKINGS = _("Workings")
INPUT_CHECKS = _("Input checks")


class Role(Enum):
    INPUT = "input"  # typed, and free to edit
    FORMULA = "formula"
    STORED = "stored"  # simulated or fitted: cannot be a formula
    FIXED = "fixed"  # a label or row number that goes with the table's shape


@dataclass(frozen=True)
class Valid:
    """What may be typed in an input cell: a number in a range, a choice, or another column's."""

    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    listed: str | None = None  # "table.column"


Blank = Literal["never", "optional", "meant"]
NOT_NEGATIVE = Valid(low=0)
FRACTION = Valid(low=0, high=1)


@dataclass(frozen=True)
class Column:
    """One quantity. This declaration feeds the sheet, the glossary and the JSON names."""

    name: str
    title: str  # made with _(), unless it is the user's own
    formula: str | None = None
    first: str | None = None  # in place of `formula` on a block's first row
    last: str | None = None  # likewise on its last row; it wins in a block of one row
    cases: Mapping[str, str] = field(default_factory=dict)  # by row, see Table.cases
    when: str | None = None  # the cell shows nothing unless this holds
    format: str = GENERAL
    note: str = ""
    role: Role = Role.FORMULA
    valid: Valid | None = None
    alias: str | None = None  # a defined name for a table of one row
    words: Mapping[str, Text] = field(default_factory=dict)
    alarm: Text | None = None  # the cell turns red when it shows this
    harmless: bool = False  # an input whose editing leaves the stored results right
    working: bool = False  # only a step of the formulas: no Result has it, so it may change
    simulated: bool = False  # a stored result that comes from random draws
    width: float | None = None  # characters, where the values do not tell
    calm: Text | None = None  # the cell turns red unless it shows this
    # An input that was written whole may be left blank only if that is "meant" to say something.
    # Where it was not, a template asks for its blank cells unless they are "optional".
    blank: Blank = "never"
    goes_with: tuple[str, ...] = ()  # an input that is needed on the rows where one of these is
    # What the input checks do about a new 0, for an input that is divided by.
    zero: Literal["nothing", "name it", "stop"] = "nothing"
    vital: bool = False  # where it has no value, nothing that follows from it has one
    tidy: bool = False  # `when` only keeps the sheet tidy, so a column without gaps drops it
    once: bool = False  # only a block's first row has a formula, and the others are empty
    plotted: bool = False  # "no value" is #N/A, which a chart leaves out

    def guarded(self, formula: str) -> str:
        return f'IF({self.when},{formula},"")' if self.when else formula

    def respelt(self, change: Callable[[str], str]) -> Column:
        """The column with each of its formulas, and its condition, changed."""
        return replace(
            self,
            formula=self.formula and change(self.formula),
            first=self.first and change(self.first),
            last=self.last and change(self.last),
            when=self.when and change(self.when),
            cases={case: change(template) for case, template in self.cases.items()},
        )


def typed(
    name: str,
    title: str,
    format: str = GENERAL,
    valid: Valid | None = NOT_NEGATIVE,
    note: str = "",
    alias: str | None = None,
    blank: Blank = "never",
) -> Column:
    """A column of inputs."""
    column = Column(name, title, format=format, valid=valid, note=note, alias=alias, blank=blank)
    return replace(column, role=Role.INPUT)


def stored(name: str, title: str, format: str, note: str, simulated: bool = False) -> Column:
    """A column of results that cannot be formulas. The note says how they were made."""
    return Column(name, title, format=format, note=note, role=Role.STORED, simulated=simulated)


def fixed(name: str, title: str, format: str = GENERAL, note: str = "") -> Column:
    """A column of labels."""
    return Column(name, title, format=format, note=note, role=Role.FIXED)


@dataclass(frozen=True)
class Spec:
    """A table's declaration. Tables that name the same sheet are stacked on it."""

    name: str
    sheet: Text
    purpose: Text | None  # one sentence above the table
    columns: tuple[Column, ...]
    upright: bool = False  # one row, drawn as a list of titles and values
    frozen: int = 0  # columns that stay in view
    labels: int = 0  # how many of the first columns are labels; `labelled` puts them there
    plumbing: bool = False  # serves charts or checks, so the Notes give it one line
    # This table records what the stored results were made from: see shared/staleness.py.
    basis: bool = False
    variant_of: str | None = None  # the table that it repeats under an alternative
    headline: bool = False  # declared for the Summary, which shows only part of it
    prose: bool = False  # upright, and each value is a sentence that needs no title
    working: bool = False  # it may share a sheet with other such tables that have its rows
    beside: str | None = None  # the table whose rows and labels it shares, on its left

    @property
    def is_headline(self) -> bool:
        """Whether it holds the main results, as opposed to the Summary's extract of them."""
        is_extract = self.prose or self.name == "brief"
        return self.headline or (self.sheet == SUMMARY and not is_extract)

    def labelled(self, labels: tuple[Column, ...]) -> Spec:
        """With the populations' label columns on its left, which stay in view."""
        count = len(labels)
        return replace(
            self, columns=labels + self.columns, frozen=self.frozen + count, labels=count
        )

    @property
    def own(self) -> tuple[Column, ...]:
        """Its columns, less the labels."""
        return self.columns[self.labels :]

    def __getitem__(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        raise KeyError(f"table {self.name} has no column {name}")

    def __contains__(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)


@dataclass(frozen=True)
class Series:
    """One line or set of bars. `x` and `y` are "table.column"."""

    title: str
    x: str
    y: str
    style: Literal["line", "dashed", "points", "unseen"] = "line"
    colour: int | str = 0  # a place in the palette, or "#RRGGBB"
    legend: bool = True
    rows: tuple[int, int] | None = None  # start and stop, where not the whole column
    interval: tuple[str, str] | None = None  # the columns of its reach below and above each point

    def renamed(self, names: Mapping[str, str]) -> Series:
        x, y, *ends = (names.get(name, name) for name in self.columns)
        return replace(self, x=x, y=y, interval=(ends[0], ends[1]) if ends else None)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.x, self.y, *(self.interval or ())


@dataclass(frozen=True)
class Chart:
    title: Text
    x_title: Text
    y_title: Text
    series: tuple[Series, ...]
    kind: Literal["scatter", "column", "bar", "dots"] = "scatter"  # dots stand over names
    stacked: bool = False
    overlap: bool = False  # bars share a line, as in a pyramid or a tornado
    downward: bool = False  # a bar chart whose first row is at the top
    log_y: bool = False
    x_format: str = GENERAL
    y_format: str = GENERAL
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
