"""The counts that a life table starts from: the input rows, or their sums over a pooled label."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..blocks import Array, Blocks, Flags, Floats
from ..errors import InputError
from ..excel.book.book import Book, Link, Table
from ..intake.cells.vocabulary import column_name, value_meaning
from ..intake.tidy import Faults, Tidy
from ..text import _
from .doubts.pools import unnamed_total
from .joining import BOTH, DEATHS, PART, POPULATION
from .listing import some_names
from .matching import member_of
from .methods.age_groups import common_starts, unknown_age_factor
from .methods.rates import ratio
from .populations import Populations
from .sheets import counts as sheet


@dataclass(frozen=True, eq=False)
class Counts:
    """A table with one block for each population and one row for each age group."""

    table: Table
    populations: Populations

    @property
    def surveyed(self) -> Flags:
        """The rows whose mortality is a survey's, and so rests on no count."""
        return np.zeros(self.table.rows, dtype=bool)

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
                _(
                    "--pool names {name}, but the labels are: {known}.",
                    name=name,
                    known=", ".join(known) or "none",
                ),
            )
    return names


def kept_labels(table: Tidy, pool: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(label for label in table.labels if label not in pool)


def totals_among(table: Tidy, label: str) -> Sequence[object]:
    """The values of a label that are totals: by their name, or else by their figures."""
    named = [value for value in table.frame[label].unique() if value_meaning(value) == "total"]
    return named or unnamed_total(table, label)


def without_totals(table: Tidy, pool: tuple[str, ...], faults: Faults) -> Tidy:
    """Pooling rows for men, women and both sexes would count everyone twice."""
    for label in (label for label in table.labels if label in pool):
        values, totals = table.frame[label].unique(), totals_among(table, label)
        if not totals or len(totals) == len(values):
            continue
        if len(values) - len(totals) == 1:
            faults.add(
                table.name,
                _(
                    '{label} "{totals}" cannot be pooled with a part of it. Remove one.',
                    label=label,
                    totals=totals[0],
                ),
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


def _parts(table: Tidy) -> Array:
    return table.text(PART) if PART in table else np.full(len(table), BOTH, dtype=object)


def _common_group(table: Tidy, pool: tuple[str, ...]) -> Floats:
    """For each row, the start of its group on the ages that its pool's members all have."""
    pools = member_of(table, kept_labels(table, pool))
    return common_starts(table["age"], member_of(table), pools, _parts(table) == BOTH)


def arrange_for_pooling(table: Tidy, pool: tuple[str, ...], faults: Faults) -> Tidy:
    """Put the rows that are added up next to each other, so that each sum is one range."""
    kept = kept_labels(table, pool)
    if kept == table.labels and PART not in table:
        return table
    group, population = _common_group(table, pool), member_of(table, kept)
    for row in np.intersect1d(np.flatnonzero(group < 0), table.blocks().first).tolist():
        faults.add(
            table.place(row, "age"),
            _("those pooled must start at the same age. Remove the younger rows."),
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
    # Rows that both files have stand between those of one and those of the other.
    part = _parts(table)
    side = np.where(part == BOTH, 0, 1)
    if (part == POPULATION).any():
        side[part == DEATHS] = -1
    order = np.lexsort([table["age"], member_of(table), side, group, population])
    return table.with_frame(table.frame.iloc[order])


def home(book: Book, name: str) -> str:
    """The table that the steps read an input from: itself, unless its rows have been repeated."""
    return f"{name}_repeated" if f"{name}_repeated" in book else name


def add_counts(
    book: Book, table: Tidy, pool: tuple[str, ...], live: bool, open_age: float | None = None
) -> Counts:
    """The table `input` must be in the book already. The ages from `open_age` are joined."""
    kept = kept_labels(table, pool)
    populations = Populations.of(table, kept, live)
    counts = book[home(book, "input")]
    if kept != table.labels or PART in table or open_age is not None:
        counts = _add_sums(book, table, pool, populations, open_age)
    if any(column.name in table for column in sheet.UNKNOWN):
        counts = _add_spread(book, counts, populations)
    if "deaths_years" in table:
        counts = _add_person_years(book, counts, populations)
    return Counts(counts, populations)


def _add_sums(
    book: Book, table: Tidy, pool: tuple[str, ...], populations: Populations, open_age: float | None
) -> Table:
    population = table.blocks(kept_labels(table, pool)).owner
    group = _common_group(table, pool)
    if open_age is not None:
        if lacking := populations.names(np.bincount(population, group == open_age) == 0):
            raise InputError(
                _(
                    "--open-age {open_age:g}: no age group starts there in {lacking}. Give an "
                    "age at which one does.",
                    open_age=open_age,
                    lacking=some_names(lacking),
                )
            )
        group = np.minimum(group, open_age)
    runs, from_rates = Blocks.of(population, group), "deaths" not in table
    deaths = table["mx"] * table["population"] if from_rates else table["deaths"]
    part, row = _parts(table), np.arange(len(table))

    def link(rows: Flags) -> Link:
        first = np.minimum.reduceat(np.where(rows, row, len(row)), runs.first)
        return Link(
            home(book, "input"), first, np.maximum.reduceat(np.where(rows, row, -1), runs.first)
        )

    links = {
        "input": link((part == BOTH) & (table["age"] == group)),
        "people": link(part != DEATHS),
        "dead": link(part != POPULATION),
    }
    values = {
        "age": group[runs.first],
        "population": runs.sum(np.where(part == DEATHS, 0, table["population"])),
        "deaths": runs.sum(np.where(part == POPULATION, 0, deaths)),
        "male_share": table["male_share"][links["input"].first],
    }
    lived = runs.sum(np.nan_to_num(table["population"] * table["deaths_years"]))
    people = values["population"]
    values["deaths_years"] = np.where(people == 0, 1, ratio(lived, people))
    spec = sheet.pooled(from_rates, "male_share" in table, "deaths_years" in table)
    return book.add(populations.table(spec, values, Blocks.of(population[runs.first]), links))


def _add_spread(book: Book, known: Table, populations: Populations) -> Table:
    """Share out the counts of unknown age in proportion to those of known age."""
    source, blocks = book[home(book, "input")], known.blocks
    values = {name: known[name] for name in sheet.CARRIED if name in known.spec}
    spread = [name for name in ("population", "deaths") if f"{name}_unknown" in source.spec]
    for name in spread:
        unknown = source.blocks.sum(np.nan_to_num(source[f"{name}_unknown"].astype(np.float64)))
        total = blocks.sum(np.nan_to_num(known[name].astype(np.float64)))
        factor = unknown_age_factor(total, unknown)
        values[f"{name}_factor"] = factor[blocks.owner]
        values[name] = known[name] * factor[blocks.owner]
    firsts = Link(source.name, source.blocks.first[blocks.owner])
    spec = sheet.spread(list(values), spread)
    return book.add(populations.table(spec, values, blocks, {"known": known, "input": firsts}))


def _add_person_years(book: Book, known: Table, populations: Populations) -> Table:
    values = {name: known[name] for name in sheet.CARRIED if name in known.spec}
    values["population"] = known["population"] * known["deaths_years"]
    spec = sheet.person_years(values)
    return book.add(populations.table(spec, values, known.blocks, {"known": known}))
