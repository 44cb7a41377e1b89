"""Read a table for a command: from a file as an office sends it, to one row for each age."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ...blocks import Array, Blocks
from ...errors import InputError
from ...excel.book.cells import objects
from ...text import _
from ..cells import values
from ..cells.age_labels import Kind
from ..cells.values import Content
from ..cells.vocabulary import value_meaning
from ..files.files import Opened, open_source
from ..files.grid import at
from ..only import only_wanted
from ..readings import Forks, Score, best
from ..several import read_each
from ..tidy import (
    LISTED,
    LONGEST_LABEL,
    TOO_LONG,
    Faults,
    Measure,
    Reading,
    Schema,
    Tidy,
    figures_left_out,
    population_name,
)
from .account import Account, some
from .ages import check_groups, closed_at, suspect_last_group
from .choose_sheets import check_answers, read_sheets
from .columns import Asked
from .evidence import Evidence
from .figures import Numbers, read_numbers
from .long import NOWHERE, Long, numbered, stack
from .many_columns import stacked
from .origins import Origins
from .populations import Owners, check_sexes, without_set_aside
from .row_labels import Words
from .totals import EMPTY, SEVERAL, UNPROVEN, Sifting
from .zeros import drop_empty, settle_dashes, unlisted_ages

ATTEMPTS = 12  # at a file, besides the first
LARGE = 1_000_000  # cells, above which there are fewer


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
        opened.grids = list(map(stacked, opened.grids))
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
        return Score(faults, self.checks["agree"], self.checks["far"], born, (len(table), sums))

    def _read(self) -> Tidy:
        opened, account = self.opened, self.account
        asked = Asked(opened.name, self.schema, self.reading, forks=self.forks)
        sheets = read_sheets(opened, asked, self.words, account)
        long = stack(
            [piece for sheet in sheets for piece in sheet.pieces], self.words, asked, account
        )
        self._check_stated(asked)
        self._check_lengths(long)
        long = self._without_total_years(long)
        if not opened.tables:
            long = without_set_aside(long, opened.name, self.words, account.warnings)
        if (np.diff(order := self._order(long)) != 1).any():
            long = long.take(order)
        if len(sheets) > 1:
            check_sexes(long, self.words, opened)
        self.where = Owners(long, self.words, self.origins).where
        numbers = read_numbers(long, opened.grids, self.reading, self.where, Faults(), account)
        if self.schema.age == "groups" and not opened.tables:
            evidence = Evidence(long, numbers, asked, self.where, account)
            evidence.weigh(blocks := self._blocks(long))
            evidence.doubt_guesses(self.words.guessed, blocks, self.faults)
        for measure in self.schema.measures:
            if measure.name in numbers:
                self._check_range(long, measure, numbers[measure.name])
        if self.schema.age == "groups":
            long = self._sifted(long, numbers, all(sheet.dash_is_zero for sheet in sheets))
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

    def _meanings(self, long: Long, label: str) -> Array:
        used = np.unique(long.columns[label])
        texts, meanings = list(self.words.texts), np.full(len(self.words.texts), None)
        meanings[used] = [value_meaning(texts[number]) for number in used]
        return meanings[long.columns[label]]

    def _without_total_years(self, long: Long) -> Long:
        if "year" not in long.columns or self.opened.tables:
            return long
        total = self._meanings(long, "year") == "total"
        if total.all() or not total.any():
            return long
        self.account.leave("year total", SEVERAL)
        for name in long.factors:
            if (long.places[name][~total] == NOWHERE).all():
                self.account.figures.append(name)
        return long.take(np.flatnonzero(~total))

    def _order(self, long: Long) -> Array:
        """Populations as they first appear, and ages rising within each."""
        population, keys = np.zeros(len(long), np.intp), []
        for name in (*long.labels, *self.schema.keys):
            population = numbered(len(long), population, long.columns[name])
            keys.append(population)
        first = np.unique(population, return_index=True)[1]
        rank = np.argsort(np.lexsort([key[first] for key in keys[::-1]])) if keys else first
        age = np.where(long.kind == Kind.GROUP, np.nan_to_num(long.start), 999).astype(np.intp)
        return np.argsort(rank[population] * 1000 + age, kind="stable")

    def _blocks(self, long: Long) -> Blocks:
        keys = [long.columns[name] for name in (*long.labels, *self.schema.keys)]
        return Blocks.of(*keys) if keys else Blocks.sized([len(long)])

    def _check_range(self, long: Long, measure: Measure, numbers: Numbers) -> None:
        wrong = (
            (numbers.content == Content.TEXT)
            | (numbers.values < measure.low)
            | (numbers.values > measure.high)
        )
        wrong &= long.kind <= Kind.UNKNOWN
        for row in np.flatnonzero(wrong)[: LISTED + 1].tolist():
            place, value = long.places[measure.name][row], numbers.values[row]
            if np.isnan(value):
                sheet, *cell = at(int(place))
                text = self.opened.grids[sheet].text(*cell)[:80]
                fault = _(
                    '"{text}" is not a number. Type digits, with the same decimal mark throughout.',
                    text=text,
                )
            elif value < measure.low:
                kind = (
                    _("negative") if measure.low == 0 else _("under {low}", low=f"{measure.low:g}")
                )
                fault = _("{value} is {kind}. Correct it.", value=f"{value:g}", kind=kind)
            else:
                fault = _(
                    "{value} is over {high}. {remedy}",
                    value=f"{value:g}",
                    high=f"{measure.high:g}",
                    remedy=measure.remedy,
                )
            # A slip of typing is for the user to correct, so its population is not set aside.
            self.faults.cell(
                self.origins.where(place), _("{measure} {fault}", measure=measure.name, fault=fault)
            )
        numbers.values[wrong], numbers.content[wrong] = np.nan, Content.TEXT

    def _sifted(self, long: Long, numbers: dict[str, Numbers], legend: bool) -> Long:
        """Without totals and empty rows, and with the zeros that the totals prove."""
        sifting = Sifting(
            long,
            numbers,
            self.reading,
            self.where,
            self.faults,
            self.account,
            not self.schema.shows,
        )
        blocks, ages = self._blocks(long), list(self.words.cells)
        sifting.labels = ages
        sifting.run(blocks)
        self.checks = sifting.checks
        dashes = "sex" in long.labels and any(
            (n.content == Content.DASH).any() for n in numbers.values()
        )
        settle_dashes(sifting, blocks, legend, self._meanings(long, "sex") if dashes else None)
        if not self.opened.tables:
            self._report_empty(long, drop_empty(sifting, blocks) & blocks.is_first)
        self._unknown_ages(sifting)
        for why, rows in sifting.gone.items():
            for age in dict.fromkeys(long.age[rows].tolist()):
                self.account.leave(f'"{ages[age]}"', why)
                if why in UNPROVEN and not sifting.empty[rows].all():
                    place = long.places["age"][rows[long.age[rows].tolist().index(age)]]
                    named = f'"{ages[age][:40]}"' if ages[age] else self.origins.where(place).short
                    self.account.figures.append(named)
        advice = "" if self.reading.is_second else _(", or leave it out with --range")
        for row in np.flatnonzero(sifting.keep & (long.kind > Kind.UNKNOWN))[: LISTED + 1].tolist():
            self.faults.cell(
                self.where(long.places["age"][row]),
                _(
                    '"{text}" is not an age. Write it as 5, 5-9 or 85+{advice}.',
                    text=ages[long.age[row]][:80],
                    advice=advice,
                ),
            )
        kept = np.flatnonzero(sifting.keep)
        like, start, width = unlisted_ages(sifting)
        self.origins.sums = sifting.sums
        if not sifting.gone and len(kept) == len(long) and not len(like):
            return long
        long, new = long.take(np.concatenate([kept, like])), slice(len(kept), None)
        long.start[new], long.width[new] = start, width
        for places in long.places.values():
            places[new] = NOWHERE
        order = self._order(long)
        for each in numbers.values():
            each.values = np.append(each.values[kept], np.zeros(len(like)))[order]
        if len(like):
            self.account.notes.append(
                _("Ages that are not listed are zero, as the printed totals show.")
            )
        return long.take(order)

    def _report_empty(self, long: Long, first_rows: Array) -> None:
        texts = list(self.words.texts)
        names = [
            population_name([texts[long.columns[label][row]] for label in long.labels]).replace(
                ", ", " "
            )
            for row in np.flatnonzero(first_rows).tolist()
        ]
        for name in names:
            self.account.leave(name, EMPTY)
        if names:
            self.account.warnings.append(
                _("Left out, as they have no figures: {who}.", who=some(names))
            )

    def _unknown_ages(self, sifting: Sifting) -> None:
        rows = np.flatnonzero(sifting.keep & (sifting.long.kind == Kind.UNKNOWN))
        if self.schema.unknown_age or not len(rows):
            return
        sifting.drop(rows, _("unknown age"))
        for name in sifting.counts:
            if count := np.nansum(sifting.numbers[name].values[rows]):
                self.account.warnings.append(
                    _(
                        "{measure} of unknown age are left out: {count}.",
                        measure=name,
                        count=f"{count:,.10g}",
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
        stated = long.columns.pop("n", None) if schema.age == "groups" else None
        columns |= {
            name: self._labels(cells, name in schema.texts) for name, cells in long.columns.items()
        }
        if schema.age == "groups":
            columns["age"] = np.where(long.kind == Kind.GROUP, long.start, np.nan)
            if stated is not None:
                given = np.array([values.number(text) or np.nan for text in self.words.texts])[
                    stated
                ]
                long.width = np.where(np.isnan(long.width) & (given > 0), given, long.width)
            columns |= {"n": long.width} if schema.widths else {}
        columns |= {m.name: numbers[m.name].values for m in schema.measures if m.name in numbers}
        for name in numbers:
            if np.isnan(numbers[name].values).all() and not self.faults:
                del columns[name]
            factors = long.factors[name]
            for factor in np.unique(factors[factors != 1]).tolist():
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
            account.lines([*long.labels, *schema.keys, "age", *numbers], len(self._blocks(long))),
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
