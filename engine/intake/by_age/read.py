"""Read a table for a command: from a file as an office sends it, to one row for each age."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ...blocks import Array
from ...errors import InputError
from ...excel.book.cells import objects
from ...text import _
from ..cells import values
from ..cells.age_labels import Kind
from ..files.files import Opened, open_source
from ..only import only_wanted
from ..readings import Forks, Score, best
from ..several import read_each
from ..tidy import (
    LONGEST_LABEL,
    TOO_LONG,
    Faults,
    Reading,
    Schema,
    Tidy,
    figures_left_out,
)
from .account import Account, some
from .ages import check_groups, closed_at, state_widths, suspect_last_group
from .arranging.age_sheets import with_ages_of_sheets
from .arranging.many_columns import stacked
from .checks.evidence import Evidence
from .checks.kept import kept_rows, sift_rows, without_total_years, without_unknown_ages
from .checks.ranges import check_range
from .checks.sifting import UNLISTED
from .choose_sheets import check_answers, read_sheets
from .columns import Asked
from .figures import Numbers, read_numbers
from .ledger import Ledger
from .long import Long, stack
from .origins import Origins
from .populations import Owners, check_sexes, without_set_aside
from .row_labels import Words

ATTEMPTS = 12  # at a file, besides the first
LARGE = 200_000  # cells, above which there are fewer


def read_table(source: object, schema: Schema, reading: Reading, faults: Faults) -> Tidy:
    """Faults in cells go to `faults`, for the caller to add its own; a hopeless file raises."""

    def read_one(file: object, own: Faults) -> Tidy:
        reader = best_reading(file, schema, reading, own)
        rows = reader.table.frame["source"].to_numpy()
        sources = objects(reader.origins.sources)[rows]
        reader.table.frame["source"] = pd.Series(sources, dtype=object)
        return reader.table

    return only_wanted(read_each(source, read_one, faults))


def best_reading(source: object, schema: Schema, reading: Reading, faults: Faults) -> Reader:
    """Of the ways in which one file can be read, the one that its own figures bear out."""
    check_answers(Asked("", schema, reading))
    opened = open_source(source, schema, reading)
    if schema.age == "groups" and not reading.column:
        opened.grids = list(map(stacked, with_ages_of_sheets(opened.grids)))
    cells = sum(grid.codes.size for grid in opened.grids)
    most = 0 if opened.tables else 4 if cells > LARGE else ATTEMPTS
    reader, words = best(opened.name, lambda forks: Reader(opened, schema, reading, forks), most)
    if reader.error is not None:
        faults.extend(reader.faults)
        raise reader.error
    reader.table.warnings[:0] = words
    faults.extend(reader.faults)
    return reader


class Reader:
    """One attempt at a file. It has either `error` or `table`, in which `source` is still the row's
    number in `origins`.
    """

    def __init__(self, opened: Opened, schema: Schema, reading: Reading, forks: Forks) -> None:
        self.opened, self.schema, self.forks, self.faults = opened, schema, forks, Faults()
        self.reading = replace(reading, also_labels=reading.also_labels + opened.labels)
        self.account = Account(notes=list(opened.notes), warnings=list(opened.warnings))
        self.words, self.origins = Words(), Origins(opened.name, opened.grids)
        self.checks: Counter[str] = Counter()
        self.error: InputError | None = None
        try:
            self.table = self._read()
            self.score = self._score()
        except InputError as error:
            self.error, self.score = error, Score(np.inf)

    def _score(self) -> Score:
        table = self.table
        sums = tuple(
            float(np.nansum(table[m.name])) for m in self.schema.measures if m.name in table
        )
        faults = len(self.faults) if sums else np.inf
        born = bool((table["age"] == 0).any())
        agree, differ = self.checks["agree"], self.checks["far"]
        return Score(faults, agree, differ, born, (len(table), sums), frozenset(self.faults.found))

    def _read(self) -> Tidy:
        opened, account = self.opened, self.account
        asked = Asked(opened.name, self.schema, self.reading, forks=self.forks)
        sheets = read_sheets(opened, asked, self.words, account)
        long = stack(
            [piece for sheet in sheets for piece in sheet.pieces], self.words, asked, account
        )
        self._check_stated(asked)
        self._check_lengths(long)
        ledger = Ledger({sheet.index: sheet.open for sheet in sheets})
        if not opened.tables:
            long = without_set_aside(long, opened.name, self.words, account.warnings, ledger)
        if (np.diff(order := long.order()) != 1).any():
            long = long.take(order)
        if len(sheets) > 1:
            check_sexes(long, self.words, opened)
        where = Owners(long, self.words, self.origins).where
        numbers = read_numbers(long, opened.grids, self.reading, where, Faults(), account)
        sifting = Evidence(
            long, numbers, asked, where, self.faults, account, list(self.words.cells)
        )
        sifting.unlisted = UNLISTED * all(sheet.notes_unknown for sheet in sheets)
        if self.schema.age == "groups" and not opened.tables:
            sifting.weigh(self.words.guessed)
        self.checks, self.origins.sums = sifting.checks, sifting.sums
        if "year" in long.columns and not opened.tables:
            without_total_years(sifting, self.words, ledger)
        for measure in (measure for measure in self.schema.measures if measure.name in numbers):
            check_range(sifting.long, measure, numbers[measure.name], self.origins, self.faults)
        if self.schema.age == "groups":
            sifting.find_empty()
            legend = all(sheet.dash_is_zero for sheet in sheets)
            sift_rows(sifting, self.words, legend, bool(opened.tables))
            if not self.schema.unknown_age:
                without_unknown_ages(sifting, ledger)
        long = kept_rows(sifting, ledger)
        account.figures += ledger.ranges(self.origins)
        return self._tidy(long, numbers)

    def _check_stated(self, asked: Asked) -> None:
        for name, place in self.reading.pairs("column"):
            if asked.name_of(name) not in self.account.sources:
                raise InputError(
                    _(
                        '{file}: --column {name}={place} finds no column "{place}" with '
                        "values. Give its letter or its header.",
                        file=asked.name,
                        name=name,
                        place=place,
                    )
                )

    def _check_lengths(self, long: Long) -> None:
        overlong = [number for text, number in self.words.texts.items() if text[LONGEST_LABEL:]]
        for name, cells in long.columns.items() if overlong else ():
            for row in np.flatnonzero(np.isin(cells, overlong))[:1].tolist():
                place = self.origins.where(long.places["age"][row])
                raise InputError(
                    _(
                        "{place}: in this row's {name}, {too_long}",
                        place=place,
                        name=name,
                        too_long=TOO_LONG,
                    )
                )

    def _labels(self, numbers: Array, as_text: bool) -> pd.Series:
        used, texts = np.flatnonzero(np.bincount(numbers)), list(self.words.texts)
        cells: list[object] = [texts[number] for number in used.tolist()]
        lookup = np.empty(len(texts), dtype=object)
        lookup[used] = cells if as_text else values.labels(cells)
        return pd.Series(lookup[numbers], dtype=object, copy=False)

    def _repeats(self) -> str:
        """The remedy for a repeated age, with only the options that could help."""
        unused = [name for name in self.account.unused if name.isidentifier()]
        if self.reading.is_second:
            return _("Remove one, or add a column that tells them apart.")
        if unused:
            return _(
                "Remove one, or name the column that tells them apart with --by ({unused}).",
                unused=some(unused),
            )
        return _(
            "Remove one, add a column that tells them apart, or choose one table with --range."
        )

    def _tidy(self, long: Long, numbers: dict[str, Numbers]) -> Tidy:
        opened, account, schema = self.opened, self.account, self.schema
        if not len(long):
            raise InputError(
                _("{file}: it holds no rows of data, other than totals.", file=opened.name)
            )
        self.origins.places, self.origins.factors = long.places, long.factors
        columns: dict[str, object] = {"source": np.arange(len(long))}
        if schema.age == "groups":
            state_widths(long, self.words)
        columns |= {
            name: self._labels(cells, name in schema.texts) for name, cells in long.columns.items()
        }
        if schema.age == "groups":
            columns["age"] = np.where(long.kind == Kind.GROUP, long.start, np.nan)
            columns |= {"n": long.width} if schema.widths else {}
        columns |= {m.name: numbers[m.name].values for m in schema.measures if m.name in numbers}
        for name in numbers:
            if np.isnan(numbers[name].values).all() and not self.faults:
                del columns[name]
            factors = np.unique(long.factors[name][long.factors[name] != 1]).tolist()
            for factor in factors if len(factors) < 4 else ():  # else each row has its own
                account.notes.append(
                    _(
                        "{measure} is multiplied by {factor}.",
                        measure=name,
                        factor=f"{factor:f}".rstrip("0").rstrip("."),
                    )
                )
        if account.figures:
            account.warnings.append(figures_left_out(opened.name, some(account.figures)))
        if account.unused:
            account.warnings.append(
                _(
                    "{file}: left out, as not used: {columns}.",
                    file=opened.name,
                    columns=some(account.unused),
                )
            )
        account.notes = list(dict.fromkeys(account.notes))
        table = Tidy(
            pd.DataFrame(columns, copy=False),
            long.labels,
            opened.name,
            opened.path,
            opened.sha256,
            {name: self.origins.letter(places.max()) for name, places in long.places.items()},
            list(dict.fromkeys(account.warnings)),
            account.lines([*long.labels, *schema.keys, "age", *numbers], len(long.blocks())),
            opened.settings,
            opened.tables,
            headers={"age": account.sources.get("age", []), **account.headers},
            corrected=opened.corrected,
            locate=self.origins.locate,
        )
        if schema.age == "groups":
            known = long.kind != Kind.UNKNOWN
            aged = table if known.all() else table.with_frame(table.frame[known])
            if len(aged):
                table.closed_at.update(closed_at(aged, long.width[known]))
                check_groups(aged, schema.keys, long.width[known], self.faults, self._repeats())
                if {"deaths", "population", "mx"} & numbers.keys() and not (
                    schema.shows or schema.keys
                ):
                    suspect_last_group(aged, long.width[known])
        return table
