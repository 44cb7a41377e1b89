"""Overlapping lists, as cell counts or one row for each person, reduced to counts by pattern."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....blocks import Flags, Floats
from ....errors import InputError
from ....intake.cells import values
from ....intake.cells.matching_rows import numbered
from ....intake.cells.vocabulary import column_name, is_label
from ....intake.records.distinct import is_blank
from ....intake.records.records import IDENTIFIER, Records, further, own_name, some_rows
from ....intake.tidy import Faults, Reading, Tidy, population_name
from ....text import _
from . import identifiers
from .list_counts import pattern_codes, pattern_counts

FEWEST, MOST = 2, 5
OTHER_COUNTS = ("freq", "frequency", "number", "n", "deaths", "cases", "تعداد")
HISTORY = ("ch", "history", "capture_history", "pattern")
YES = ("yes", "y", "true", "x", "✓", "بله")
UNKNOWN = ("", "?", "-", "na", "n/a", "nan")
TYPE_A_MARK = "Type 1 for on the list or 0 for not; --lists names the lists."
NO = ("no", "n", "false", "خیر")


class Asked(NamedTuple):
    """The options that say how to read the lists."""

    lists: Sequence[str]
    match: Sequence[object]
    pool: Sequence[str]


class Lists(NamedTuple):
    table: Tidy  # labels, list1, list2, ..., count: every pattern of every stratum, in order
    names: tuple[str, ...]
    more_files: list[Tidy]


def read_lists(source: object, reading: Reading, asked: Asked, faults: Faults) -> Lists:
    records = Records(source, reading, faults)
    files = [
        records,
        *(Records(other, further(reading, reading.by), faults) for other in asked.match),
    ]
    for file in files:
        identifiers.require_header(file)
    if not asked.match:
        _spread_histories(records)
    counted = _count_column(records)
    marked = [] if asked.match else _marked_columns(records, asked, counted)
    if marked or counted:
        names = [records.headers[name] for name in marked]
        _check_number(records, names)
        rows, on = _from_marks(records, marked, counted)
        if not asked.lists and len(names) > FEWEST:
            _warn_of_traits(records, names, on)
        note = _("Read as counts by pattern.") if counted else _("Read as one row for each person.")
    else:
        rows, on, names = identifiers.match(files, asked.lists)
        _check_number(records, names)
        note = _("Read as lists of identifiers, matched exactly.")
    records.table.notes.append(note)
    faults.stop()
    labels = [name for name in rows.columns if name not in ("count", "population")]
    used = rows["count"].to_numpy() @ on > 0
    if FEWEST <= used.sum() < len(names):
        _warn_of_empty(records, list(compress(names, ~used)), [])
        names, seen = list(compress(names, used)), np.flatnonzero(on[:, used].any(axis=1))
        rows, on = rows.iloc[seen], on[seen][:, used]
    cells = pattern_counts(records, rows, on, labels, [own_name(name) for name in asked.pool])
    faults.stop()
    labels = [name for name in labels if name in cells]
    table = records.tidy(_without_empty_lists(records, cells, labels, names), labels)
    return Lists(table, tuple(names), [file.tidy(pd.DataFrame(), ()) for file in files[1:]])


def _spread_histories(records: Records) -> None:
    """A capture history such as 101 becomes a column for each list."""
    counted = any(name in records.cells for name in ("count", *OTHER_COUNTS))
    for name, column in list(records.columns.items()):
        if name in ("count", *OTHER_COUNTS) or not (counted or name in HISTORY):
            continue
        texts = {cell: values.text_of(cell) for cell in column.cells}
        size = max(map(len, texts.values()))
        if FEWEST <= size <= MOST and all(re.fullmatch("[01]+", t) for t in texts.values()):
            del records.columns[name]
            for at in range(size):  # a spreadsheet drops the leading zeros
                marks, own = [texts[c].zfill(size)[at] for c in column.written], f"list{at + 1}"
                records.columns[own] = replace(column, written=marks, edited=True)
                records.headers[own], records.table.letters[own] = own, column.letter
            return


def _warn_of_empty(records: Records, names: Sequence[str], stratum: list[object]) -> None:
    records.table.warnings.append(
        _(
            "{who}: nobody is on {lists}, so the estimate rests on the other lists.",
            who=population_name(stratum),
            lists=", ".join(names),
        )
    )


def _without_empty_lists(
    records: Records, cells: pd.DataFrame, labels: list[str], names: Sequence[str]
) -> pd.DataFrame:
    """A list's empty cells would pass for a test of the models. Its column is left blank."""
    columns, size = [f"list{n}" for n in range(1, len(names) + 1)], 2 ** len(names) - 1
    on = cells[columns].to_numpy(dtype=np.float64)
    empty = cells["count"].to_numpy().reshape(-1, size) @ on[:size] == 0
    empty[(~empty).sum(axis=1) < FEWEST] = False
    for index in np.flatnonzero(empty.any(axis=1)).tolist():
        lacking = list(compress(names, empty[index]))
        _warn_of_empty(records, lacking, list(cells[labels].iloc[index * size]))
    lacks = np.repeat(empty, size, axis=0)
    cells[columns], kept = np.where(lacks, np.nan, on), (on * lacks).sum(axis=1) == 0
    if "population" in cells:  # it goes on the first row that is left
        first = np.arange(len(empty)) * size + kept.reshape(-1, size).argmax(axis=1)
        cells["population"] = pd.Series(cells["population"].to_numpy()[::size], first)
    return cells.iloc[np.flatnonzero(kept)]


def _warn_of_traits(records: Records, names: Sequence[str], on: Flags) -> None:
    """A 0/1 trait, such as female, looks like a list that never finds anyone by itself."""
    for index in np.flatnonzero(~on[on.sum(axis=1) == 1].any(axis=0) & on.any(axis=0)).tolist():
        records.table.warnings.append(
            _(
                "{name} is taken for a list, but no row is on it alone. If it is a trait, name "
                "it with --by, or name the lists with --lists.",
                name=names[index],
            )
        )


def _check_number(records: Records, names: Sequence[str]) -> None:
    if not FEWEST <= len(names) <= MOST:
        raise InputError(
            f"{records.table.name}: capture takes {FEWEST} to {MOST} lists, and found "
            f"{len(names)}. "
            "Give each list a column of 0 and 1, or of identifiers, and name those with --lists."
        )


def _mark(cell: object) -> int | None:
    """1 for on the list, 0 for not, and None for anything else."""
    word, number = str(cell).strip().lower(), values.number(cell)
    return 1 if word in YES or number == 1 else 0 if word in NO or number == 0 else None


def _mostly_marks(cells: Sequence[object]) -> bool:
    """A slip in a list's column must be reported, and not make it some other column."""
    filled = [cell for cell in cells if not is_blank(cell)]
    marks = {cell: _mark(cell) is not None for cell in set(filled)}
    return sum(marks[cell] for cell in filled) > 0.6 * len(filled)


def _count_column(records: Records) -> str | None:
    others = (name for name in OTHER_COUNTS if name in records.cells)
    numeric = (
        name
        for name in others
        if not _mostly_marks(records.cells[name])
        and sum(map(_mostly_marks, records.cells.values())) >= FEWEST
    )
    return "count" if "count" in records.cells else next(numeric, None)


def _marked_columns(records: Records, asked: Asked, counted: str | None) -> list[str]:
    if asked.lists:
        named = records.named(asked.lists, "--lists")
        return named if any(_mostly_marks(records.cells[name]) for name in named) else []
    taken = {counted, *IDENTIFIER, *records.named(records.reading.by or (), "--by")}
    return [
        name
        for name, cells in records.cells.items()
        if name not in taken and not is_label(column_name(name)) and _mostly_marks(cells)
    ]


def _from_marks(
    records: Records, marked: Sequence[str], counted: str | None
) -> tuple[pd.DataFrame, Flags]:
    on, blank = (
        np.column_stack(part) for part in zip(*(_marks(records, n) for n in marked), strict=True)
    )
    people = None if counted else records.find(*IDENTIFIER)
    if people:
        identifiers.refuse_repeats(records, people)
    columns = {"count": _counts(records, counted, on) if counted else np.ones(len(records))}
    if population := records.find("population"):
        columns["population"] = records.numbers(population, required=False, counts=True)
    strata = records.label_columns()
    if counted and records.reading.by is None:
        strata += records.needed_labels(pd.DataFrame({"_pattern": pattern_codes(on)}), strata)
    rows = pd.DataFrame(records.labels(strata), index=range(len(records)), dtype=object)
    # A list that is blank throughout a stratum is one that the stratum lacks.
    lacking = (
        pd.DataFrame(blank).groupby(numbered(rows, list(rows.columns))).transform("all").to_numpy()
    )
    for row, index in np.argwhere(blank & ~lacking).tolist():
        records.fault(row, marked[index], f"{marked[index]} is blank. {TYPE_A_MARK}")
    nowhere: Flags = on.sum(axis=1) == 0
    for row in np.flatnonzero(nowhere & (columns["count"] > 0)).tolist():
        records.fault(
            row,
            marked[0],
            "this row is on no list, so cannot have been seen. Correct or remove it.",
        )
    if counted:
        _check_patterns(records, rows, on, counted)
    elif not people:
        _check_people(records, on[~nowhere])
    return rows.assign(**columns).loc[~nowhere, :], on[~nowhere]


def _marks(records: Records, name: str) -> tuple[Flags, Flags]:
    """Who is on the list, and the blanks. In a column of ticks, a blank is the only "no"."""
    cells = records.take(name)
    marks = {cell: _mark(cell) for cell in set(cells)}
    blank = np.array([is_blank(cell) for cell in cells])
    for row, cell in enumerate(cells):
        if marks[cell] is None and not blank[row]:
            records.fault(row, name, f"{name} is neither 0 nor 1. {TYPE_A_MARK}")
    return np.array([marks[cell] == 1 for cell in cells]), blank & (0 in marks.values())


def _counts(records: Records, name: str, on: Flags) -> Floats:
    """A full table has a row for those on no list, whose count is the unknown."""
    records.blank_out(name, UNKNOWN, 0, on.sum(axis=1) == 0)
    counts = records.numbers(name, counts=True)
    for row in np.flatnonzero(counts % 1 > 0).tolist():
        records.fault(row, name, f"{name} {counts[row]:g} is not a whole number. Count people.")
    return counts


def _check_patterns(records: Records, strata: pd.DataFrame, on: Flags, counted: str) -> None:
    if records.faults or records.reading.by is not None:  # --by adds up over other columns
        return
    repeated = np.flatnonzero(strata.assign(_pattern=pattern_codes(on)).duplicated()).tolist()
    if repeated:
        records.faults.add(
            f"{records.table.name}, rows {some_rows(records.table, repeated)}",
            f"these patterns already have a {counted}. Add them up, or add the column that tells "
            "the strata apart and name it with --by.",
        )


def _check_people(records: Records, on: Flags) -> None:
    """A table of patterns that has lost its counts would pass for a handful of people."""
    times = np.unique(pattern_codes(on), return_counts=True)[1]
    if len(set(times.tolist())) == 1 and not records.faults:
        records.faults.add(
            records.table.name,
            "every pattern occurs equally often, as in a table of counts. Add the column count, or "
            "an id if each row is one person.",
        )
