"""Read a command's inputs, and put them and its settings in the workbook."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..blocks import Blocks, Flags, Rows
from ..errors import InputError
from ..excel.book.book import Book, Table
from ..excel.book.declare import INPUTS, Column, Role
from ..excel.package.files import write_whole
from ..excel.package.size_limits import read_bytes
from ..intake.by_age.account import some
from ..intake.by_age.long import GroupsDiffer
from ..intake.by_age.measures import Unnamed
from ..intake.by_age.read import read_table
from ..intake.tidy import Cell, Faults, Measure, Reading, Schema, Tidy
from ..options.common import CountOptions, ReadOptions
from ..options.declare import settle
from ..text import Text, _
from .api import COMBINING
from .joining import PART, added_up, closed_where_nobody_lives, join
from .sheets import common
from .sheets import counts as sheets

O = TypeVar("O", bound=ReadOptions)
SAVED = "# Reading options for halebook. Use them with --reading FILE.\n"


def read(source: object, schema: Schema, options: ReadOptions, faults: Faults) -> Tidy:
    """The command's main input, as the reading options say."""
    joins = schema.age == "groups" and any(m.name == "population" for m in schema.measures)
    if (
        joins
        and isinstance(options, CountOptions)
        and (options.population is not None or options.population_sheet)
    ):
        return added_up(read_counts(source, schema, options, faults, spread=False))
    return read_table(source, schema, reading_of(options), faults)


def read_counts(
    source: object, schema: Schema, options: ReadOptions, faults: Faults, spread: bool = True
) -> Tidy:
    """Counts for `add_counts`: with --population joined, and unknown ages set aside to spread."""
    if spread:
        kept = (*schema.measures, *(Measure(column.name) for column in sheets.UNKNOWN))
        schema = replace(schema, measures=kept, texts=(*schema.texts, PART), unknown_age=True)
    if getattr(options, "population", None) is None and not getattr(
        options, "population_sheet", None
    ):
        try:
            table = set_aside(read_table(source, schema, reading_of(options), faults), faults)
            return _closed(table, schema, options)
        except GroupsDiffer:
            pass  # the file has the two on sheets of their own
    table = without_population(source, replace(schema, widths=True), options, faults)
    people = read_population(source, table, options, faults, spread)
    joined = _closed(join(set_aside(table, faults), people, faults), schema, options)
    return joined if schema.widths else joined.without("n")


def _closed(table: Tidy, schema: Schema, options: ReadOptions) -> Tidy:
    """Only for life tables one by one: a series or a pool needs the same ages throughout."""
    joint = any(getattr(options, name, None) for name in COMBINING)
    alone = not (joint or schema.keys) and any(m.name == "mx" for m in schema.measures)
    chosen = any(
        getattr(options, name, None) is not None for name in ("close", "open_age", "borrow")
    )
    return closed_where_nobody_lives(table) if alone and not chosen else table


def without_population(
    source: object, schema: Schema, options: ReadOptions, faults: Faults
) -> Tidy:
    """The main input, where its population is to come from elsewhere."""
    reading = reading_of(options)
    units = tuple(unit for unit in reading.unit if not unit.startswith("population"))
    others = tuple(measure for measure in schema.measures if measure.name != "population")
    schema, reading = replace(schema, measures=others), replace(reading, unit=units)
    try:
        return read_table(source, schema, reading, faults)
    except Unnamed:
        if reading.measure or Measure("deaths") not in others:
            raise
        # Whole numbers that go with a population are its deaths. Rates would not be whole.
        table = read_table(source, schema, replace(reading, measure="deaths"), faults)
        if np.nansum(table["deaths"] % 1) or getattr(options, "population", None) is None:
            raise
    table.warnings.append(
        _('"{header}" is taken as {measure}.', header=table.name, measure="deaths")
    )
    return table


def read_population(
    source: object, main: Tidy, options: ReadOptions, faults: Faults, spread: bool = False
) -> Tidy:
    """From the file of --population, or else from `source`, which `main` was read from."""
    own, second = reading_of(options), getattr(options, "population", None)
    reading = Reading(
        sheet=getattr(options, "population_sheet", None),
        is_second=True,
        also_labels=main.labels,
        decimal=own.decimal,
        dash=own.dash,
        totals=own.totals,
        unit=tuple(unit for unit in own.unit if unit.startswith("population")),
    )
    schema = Schema((Measure("population"),), unknown_age=spread, widths=True)
    people = read_table(source if second is None else second, schema, reading, faults)
    if "population" not in people:
        raise InputError(
            _(
                "{file}: no population was found in it. Head its column population.",
                file=people.name,
            )
        )
    people = set_aside(people, faults)
    require(people, "population", faults)
    faults.stop()
    return people


def set_aside(table: Tidy, faults: Faults) -> Tidy:
    """Move the counts of unknown age to columns of their own, on each population's first row."""
    unknown = np.array([]) if "age" not in table else np.isnan(table["age"])
    if not unknown.any():
        return table
    blocks, frame = table.blocks(), table.frame.copy()
    ageless = blocks.is_first & ~blocks.any(~unknown)[blocks.owner]
    if ageless.any():
        faults.stop()  # an age that could not be read is the likelier cause
        for row in np.flatnonzero(ageless).tolist():
            said = _("{who} has no row with a known age. Give its ages.", who=table.who(row))
            faults.add(table.place(row), said)
        faults.stop()
    for name in ("net_migrants", "share"):
        if left := np.nansum(table[name][unknown]):
            said = _(
                "{measure} of unknown age are left out: {count}.", measure=name, count=f"{left:,g}"
            )
            table.warnings.append(said)
    for name in ("population", "deaths", "pop1", "pop2"):
        counts = blocks.sum(np.where(unknown, np.nan_to_num(table[name]), 0))
        if counts.any():
            frame[f"{name}_unknown"] = np.where(blocks.is_first, counts[blocks.owner], np.nan)
            cells = table.text("source")[unknown & (table[name] > 0)].tolist()
            table.notes.append(
                _("{name} is from {source}.", name=f"{name}_unknown", source=some(cells))
            )
    return _locating_unknown(table, unknown).with_frame(frame[~unknown])


def _locating_unknown(table: Tidy, unknown: Flags) -> Tidy:
    """So that `fill` can link a population's count of unknown age, where it has one cell."""
    blocks, sources, locate = table.blocks(), table.text("source"), table.locate
    rows = np.flatnonzero(unknown & (blocks.sum(unknown * 1.0) == 1)[blocks.owner])
    moved = dict(zip(sources[blocks.first[blocks.owner[rows]]], sources[rows], strict=True))

    def cell(source: object, column: str) -> Cell | None:
        name = column.removesuffix("_unknown")
        if locate and name != column and source in moved:
            return locate(moved[source], name)
        return locate(source, column) if locate else None

    return replace(table, locate=cell)


def reading_of(options: ReadOptions) -> Reading:
    """The reading options given, and under them those saved in the file of --reading."""
    saved = ReadOptions() if options.reading is None else _saved_reading(Path(str(options.reading)))
    names = [item.name for item in fields(ReadOptions)]
    given = {
        name: getattr(options, name) for name in names if getattr(options, name) not in (None, ())
    }
    reading = Reading(**{name: getattr(saved, name) for name in names} | given)
    return replace(reading, by=()) if options.by == () else reading


def _saved_reading(path: Path) -> ReadOptions:
    try:
        return settle(ReadOptions, tomllib.loads(read_bytes(path).decode("utf-8-sig")))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(
            f'{path}: not a file of reading options ({error}). Write lines such as sheet = "1402".'
        ) from None


def save_reading(name: object, reading: Reading, inputs: list[Path]) -> None:
    """Write the options as TOML. Only an earlier file of this kind is replaced."""
    path = Path(str(name))
    if path.exists() and (path in inputs or not read_bytes(path).startswith(SAVED.encode())):
        raise InputError(f"{path}: it exists, and --save did not write it. Give another name.")
    values = {item.name: getattr(reading, item.name) for item in fields(ReadOptions)}
    lines = [
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in values.items()
        if value and key != "reading"
    ]
    write_whole({path: "".join([SAVED, *lines]).encode()})


def read_second(source: object, schema: Schema, main: Tidy, faults: Faults) -> Tidy:
    """A further file. Options that point into the main input do not apply to it."""
    return read_table(source, schema, Reading(is_second=True, also_labels=main.labels), faults)


def require(table: Tidy, column: str, faults: Faults, rows: Any = True) -> None:
    """Each blank cell of a measure, among `rows`, is a fault."""
    faults.where(
        table,
        np.isnan(table[column]) & rows,
        column,
        _("{column} is missing. Type it, or 0 if there is none.", column=column),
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
    present = [
        column for column in (*columns, *sheets.FURTHER, common.SOURCE) if column.name in table
    ]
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


def whole_years(table: Tidy, faults: Faults) -> Rows:
    """The label `year`, as calendar years."""
    if "year" not in table:
        raise InputError(
            _("{file}: no column year. Add it, or rename its header.", file=table.name)
        )
    years = np.asarray(pd.to_numeric(table.frame["year"], errors="coerce"), dtype=np.float64)
    wrong = ~((years >= 1000) & (years <= 2500) & (years % 1 == 0))
    for row in np.intersect1d(np.flatnonzero(wrong), table.blocks().first).tolist():
        value = table.text("year")[row]
        faults.cell(
            table.place(row, "year"),
            _('"{value}" is not a calendar year. Give it as 2006.', value=value),
        )
    faults.stop()
    return years.astype(np.intp)
