"""The counts that a life table starts from: the input rows, or their sums over a pooled label."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..blocks import Blocks, Floats
from ..excel.book import Book, Link, Table
from ..intake.tidy import Faults, Tidy
from ..intake.vocabulary import column_name, value_meaning
from ..sheets import counts as sheet
from ..text import _
from .populations import Populations


@dataclass(frozen=True, eq=False)
class Counts:
    """A table with one block for each population and one row for each age group."""

    table: Table
    populations: Populations

    def __getitem__(self, column: str) -> Floats:
        """A measure, which is all NaN if it is absent."""
        if column not in self.table.spec:
            return np.full(self.table.rows, np.nan)
        return self.table[column].astype(np.float64)


def pooled_labels(pool: tuple[str, ...], faults: Faults, *tables: Tidy) -> tuple[str, ...]:
    """Our names for the labels of `--pool`."""
    names = tuple(column_name(name) for name in pool)
    known = list(dict.fromkeys(label for table in tables for label in table.labels))
    for name in names:
        if name not in known:
            faults.add(
                tables[0].name,
                f"--pool names {name}, but the labels are: {', '.join(known) or 'none'}.",
            )
    return names


def kept_labels(table: Tidy, pool: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(label for label in table.labels if label not in pool)


def without_totals(table: Tidy, pool: tuple[str, ...], faults: Faults) -> Tidy:
    """Pooling rows for men, women and both sexes would count everyone twice."""
    for label in (label for label in table.labels if label in pool):
        values = table.frame[label].unique()
        totals = [value for value in values if value_meaning(value) == "total"]
        if not totals or len(totals) == len(values):
            continue
        if len(values) - len(totals) == 1:
            faults.add(
                table.name, f'{label} "{totals[0]}" cannot be pooled with a part of it. Remove one.'
            )
        table = table.with_frame(table.frame[~table.frame[label].isin(totals)])
        table.warnings.append(
            _(
                'The rows for {label} "{value}" are left out of the pool.',
                label=label,
                value=totals[0],
            )
        )
    return table


def _codes(table: Tidy, labels: tuple[str, ...]) -> np.ndarray:
    if not labels:
        return np.zeros(len(table), dtype=np.intp)
    return table.frame.groupby(list(labels), sort=False).ngroup().to_numpy()


def _common_group(table: Tidy, pool: tuple[str, ...]) -> Floats:
    """For each row, the start of its group on the ages that its pool's members all have."""
    age, member = table["age"], _codes(table, table.labels)
    population, group = _codes(table, kept_labels(table, pool)), age.copy()
    order = np.argsort(population, kind="stable")
    for run in Blocks.of(population[order]):
        rows = order[run]
        shared = reduce(np.intersect1d, (age[rows][member[rows] == m] for m in set(member[rows])))
        starts = np.concatenate([[-1], shared])
        group[rows] = starts[np.searchsorted(starts, age[rows], side="right") - 1]
    return group


def arrange_for_pooling(table: Tidy, pool: tuple[str, ...], faults: Faults) -> Tidy:
    """Put the rows that are added up next to each other, so that each sum is one range."""
    kept = kept_labels(table, pool)
    if kept == table.labels:
        return table
    group, population = _common_group(table, pool), _codes(table, kept)
    for row in np.intersect1d(np.flatnonzero(group < 0), table.blocks().first).tolist():
        faults.add(
            table.place(row, "age"),
            "those pooled must start at the same age. Remove the younger rows.",
        )
    members = np.bincount(population[table.blocks().first])
    if members.min() < members.max():
        table.warnings.append(
            _(
                "Some pools have {few} members and others {many}. Check that none is missing.",
                few=members.min(),
                many=members.max(),
            )
        )
    order = np.lexsort([table["age"], _codes(table, table.labels), group, population])
    return table.with_frame(table.frame.iloc[order])


def add_counts(book: Book, table: Tidy, pool: tuple[str, ...], live: bool) -> Counts:
    """The table `input` must be in the book already."""
    kept = kept_labels(table, pool)
    populations = Populations.of(table, kept, live)
    if kept == table.labels:
        return Counts(book["input"], populations)
    population = table.blocks(kept).owner
    runs = Blocks.of(population, _common_group(table, pool))
    from_rates = "deaths" not in table
    values = {
        "age": table["age"][runs.first],
        "population": runs.sum(table["population"]),
        "deaths": runs.sum(table["mx"] * table["population"] if from_rates else table["deaths"]),
        "male_share": table["male_share"][runs.first],
    }
    spec = sheet.pooled(populations.columns, from_rates, "male_share" in table)
    links = {"input": Link.spans("input", runs)}
    blocks = Blocks.of(population[runs.first])
    return Counts(book.add(populations.table(spec, values, blocks, links)), populations)
