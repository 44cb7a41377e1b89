"""Censuses and deaths side by side, on the age groups that they have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..blocks import Blocks, Floats, Rows
from ..excel.book.book import Link
from ..intake.by_age.measures import Unnamed
from ..intake.tidy import Faults, Measure, Reading, Schema, Tidy
from ..options.common import ReadOptions
from ..text import _
from .inputs import read_counts, require, whole_years
from .joining import added_up
from .matching import member_of
from .methods.age_groups import AgeGroups, unknown_age_factor
from .methods.rates import widths

Key = tuple[Any, ...]
UNKNOWN = ("pop1_unknown", "pop2_unknown")
R = TypeVar("R", ReadOptions, Reading)


def taken_as(measure: str, read: Callable[[R], Tidy], reading: R) -> Tidy:
    """Columns headed only by sex or year hold the one measure that the file can be meant for."""
    try:
        return read(reading)
    except Unnamed:
        return read(replace(reading, measure=measure))


def read_censuses(source: object, schema: Schema, options: ReadOptions, faults: Faults) -> Tidy:
    """Counts by age, with those of unknown age in columns of their own."""
    wider = replace(schema, measures=(*schema.measures, *map(Measure, UNKNOWN)))
    read = partial(read_counts, source, wider, faults=faults)
    measure = "population" if getattr(options, "population", None) is None else "deaths"
    return added_up(taken_as(measure, read, options))


def note_unknown(table: Tidy) -> None:
    """Say how many of unknown age `Common` will share out."""
    for column in (name for name in table.frame.columns if name.endswith("_unknown")):
        table.warnings.append(
            _(
                "{column}: {count} of unknown age are spread over the ages in proportion.",
                column=column.removesuffix("_unknown"),
                count=f"{np.nansum(table[column]):,.10g}",
            )
        )


def check_blanks(table: Tidy, column: str, faults: Faults) -> None:
    """A blank is a fault, unless this column has wider groups than the others there.

    That is so above its open group, and where it leaves a five-year group or ages 1-4 unsplit.
    """
    age, blank = table["age"], np.isnan(table[column])
    blocks = table.blocks()
    if not blank.any():
        return
    given_so_far = np.cumsum(~blank)
    above_open = (given_so_far == given_so_far[blocks.last][blocks.owner]) & blank
    above_open &= blocks.any(~blank)[blocks.owner]
    merged = np.zeros(len(table), dtype=bool)
    for start in (age - age % 5, np.where((age > 0) & (age < 5), 1, age)):
        runs = Blocks.of(blocks.owner, start)
        merged |= ((runs.sum(blank) == runs.sizes - 1) & ~blank[runs.first])[runs.owner]
    require(table, column, faults, ~above_open & ~merged)
    if len(taken := np.flatnonzero(blank & merged & ~above_open)):
        table.warnings.append(
            _(
                "{where}: blanks in {column} are taken as counted in the group above. If a figure "
                "is missing, type it.",
                where=table.place(int(taken[0]), column),
                column=column,
            )
        )


def side_by_side(table: Tidy, faults: Faults) -> Tidy:
    """Rows by year, of which two have a population, as pop1 and pop2 with year1 and year2."""
    labels = tuple(label for label in table.labels if label != "year")
    counted = table.blocks().any(~np.isnan(table["population"]))[table.blocks().owner]
    for rows in table.blocks():
        if counted[rows.start] and np.isnan(table["population"][rows]).any():
            check_blanks(table.with_frame(table.frame.iloc[rows]), "population", faults)
    frame = table.frame.assign(year=whole_years(table, faults), _member=member_of(table, labels))
    parts = []
    for __, member in frame.groupby("_member"):
        years = sorted(set(member["year"][counted[member.index]]))
        if len(years) != 2:
            faults.add(
                f"{table.name}, {table.who(member.index[0], labels)}",
                f"two census years are needed, and population is given in {len(years)}. Leave it "
                "blank in the other years, or give columns pop1 and pop2.",
            )
            continue
        parts.append(_pair(member, years, labels))
    faults.stop()
    return replace(table, locate=None, letters={}).with_frame(pd.concat(parts))


def _pair(member: pd.DataFrame, years: list[int], labels: tuple[str, ...]) -> pd.DataFrame:
    first, second = (member[member["year"] == year].set_index("age") for year in years)
    own = ["year", "population", "deaths", "date", "common_age", "_member"]
    own += ["population_unknown", "deaths_unknown"]
    pair = first.drop(columns=own, errors="ignore").reindex(first.index.union(second.index))
    pair["source"] = pair["source"].fillna(second["source"])
    for label in labels:
        pair[label] = pd.Series(member[label].iloc[0], index=pair.index, dtype=object)
    for number, (year, census) in enumerate(zip(years, (first, second), strict=True), 1):
        pair[f"pop{number}"], pair[f"year{number}"] = census["population"], float(year)
        if "population_unknown" in census:
            pair[f"pop{number}_unknown"] = census["population_unknown"]
        if "date" in census:
            pair[f"date{number}"] = census["date"]
    return pair.reset_index()


def _keys(table: Tidy, labels: Sequence[str], rows: Rows) -> list[Key]:
    """The labels on each of the rows."""
    return [tuple(cells) for cells in table.frame[list(labels)].to_numpy(dtype=object)[rows]]


def _given_ages(table: Tidy, columns: Sequence[str], kept: Sequence[str]) -> Iterator[Any]:
    blocks, age = table.blocks(), table["age"]
    given = [~np.isnan(table[column]) for column in columns if column in table]
    for key, rows in zip(_keys(table, kept, blocks.first), blocks, strict=True):
        for flags in given:
            yield key, rows.start, age[rows][flags[rows]]


def on_common_ages(
    tables: Sequence[Tidy], columns: Sequence[str], kept: tuple[str, ...], faults: Faults
) -> list[Tidy]:
    """Give each row its `common_age`, and order the rows so that each sum is one range.

    The first table sets the order of the populations. The others have the label `year` too.
    """
    shared: dict[Key, AgeGroups] = {}
    ends: dict[Key, set[float]] = {}
    for table in tables:
        for key, row, ages in _given_ages(table, columns, kept):
            if len(shared.get(key, ())) and ages.min() != shared[key].starts[0]:
                faults.add(
                    table.place(row, "age"),
                    "the counts must all start at the same age. Remove the younger rows.",
                )
            if "common_age" in table:  # from a workbook of ours, where the blanks have become 0
                ages = AgeGroups.common(ages, table["common_age"][row : row + len(ages)]).starts
            shared[key] = AgeGroups.common(ages, shared.get(key, AgeGroups(ages)).starts)
            ends.setdefault(key, set()).add(ages.max())
    faults.stop()
    result = [_grouped(table, columns, kept, shared) for table in tables]
    blocks = result[0].blocks(kept)
    for key, row in zip(_keys(result[0], kept, blocks.first), blocks.first.tolist(), strict=True):
        if len(ends[key]) > 1:
            tables[0].warnings.append(
                _(
                    "{who}: the counts end at different ages, so all are closed at {age}+. Check "
                    "that no figure is missing.",
                    who=result[0].who(row, kept),
                    age=f"{shared[key].starts[-1]:g}",
                )
            )
    return result


def _grouped(
    table: Tidy, columns: Sequence[str], kept: tuple[str, ...], shared: dict[Key, AgeGroups]
) -> Tidy:
    blocks, age = table.blocks(), table["age"]
    group, order = age.copy(), {key: index for index, key in enumerate(shared)}
    owners = _keys(table, kept, blocks.first)
    for key, rows in zip(owners, blocks, strict=True):
        group[rows] = shared[key].start_of(age[rows])
    frame = table.frame.fillna({column: 0.0 for column in columns if column in table})
    if (group != age).any():
        frame = frame.assign(common_age=group)
    by_year = "year" in table.labels and "year" not in kept and "pop1" not in table
    year = table["year"] if by_year and "population" not in table else np.zeros(len(table))
    population = np.array([order[key] for key in owners])[blocks.owner]
    return table.with_frame(frame.iloc[np.lexsort([age, blocks.owner, group, year, population])])


class Common:
    """A table's counts added up on its common groups, with those of unknown age shared out."""

    def __init__(self, table: Tidy, labels: tuple[str, ...], name: str = "input") -> None:
        group = table["common_age" if "common_age" in table else "age"]
        self.table, self.whole = table, table.blocks(labels)
        self.runs = Blocks.of(self.whole.owner, group)  # the rows of each group
        self.blocks = Blocks.of(self.whole.owner[self.runs.first])  # each population's groups
        self.age = group[self.runs.first]
        self.columns = list(table.frame.columns)
        first, last = self.whole.first[self.blocks.owner], self.whole.last[self.blocks.owner]
        self.links = {name: Link.spans(name, self.runs), "all_ages": Link(name, first, last)}

    @property
    def widths(self) -> Floats:
        return np.where(self.blocks.is_last, np.nan, widths(self.age))

    def added(self, *names: str) -> dict[str, Floats]:
        """Each count summed on the common groups, and its factor for unknown ages."""
        values: dict[str, Floats] = {}
        for name in names:
            known, unknown = (
                self.whole.sum(np.nan_to_num(self.table[column]))
                for column in (name, f"{name}_unknown")
            )
            factor = unknown_age_factor(known, unknown)[self.blocks.owner]
            values |= {f"{name}_factor": factor, name: factor * self.runs.sum(self.table[name])}
        return values

    def migrants(self) -> Floats:
        return self.runs.sum(np.nan_to_num(self.table["net_migrants"]))
