"""Read a table for a command: from a file as an office sends it, to one row for each age."""

from __future__ import annotations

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
from ..files.grid import at, letter
from ..tidy import (
    LISTED,
    LONGEST_LABEL,
    TOO_LONG,
    Faults,
    Measure,
    Reading,
    Schema,
    Tidy,
    population_name,
)
from .account import Account, some
from .ages import check_groups, closed_at, suspect_last_group
from .check_options import check_answers
from .choose_sheets import read_sheets
from .columns import Asked
from .evidence import Evidence
from .figures import Numbers, read_numbers
from .long import NOWHERE, Long, numbered, stack
from .origins import Origins
from .row_labels import Words
from .totals import EMPTY, SEVERAL, Sifting
from .zeros import drop_empty, settle_dashes, unlisted_ages


def read_table(source: object, schema: Schema, reading: Reading, faults: Faults) -> Tidy:
    """Faults in cells go to `faults`, for the caller to add its own; a hopeless file raises."""
    reader = Reader(source, schema, reading, faults)
    table = reader.table()
    rows = table.frame["source"].to_numpy()
    table.frame["source"] = pd.Series(objects(reader.origins.sources)[rows], dtype=object)
    return table


class Reader:
    def __init__(self, source: object, schema: Schema, reading: Reading, faults: Faults) -> None:
        check_answers(Asked("", schema, reading))
        self.schema, self.faults = schema, faults
        self.opened: Opened = open_source(source, schema, reading)
        self.reading = replace(reading, also_labels=reading.also_labels + self.opened.labels)
        self.account = Account(notes=self.opened.notes, warnings=self.opened.warnings)
        self.words = Words()
        self.origins = Origins(self.opened.name, [grid.name for grid in self.opened.grids])

    def table(self) -> Tidy:
        """The tidy table, in which `source` is still the row's number in `origins`."""
        opened, account = self.opened, self.account
        asked = Asked(opened.name, self.schema, self.reading)
        sheets = read_sheets(opened, asked, self.words, account)
        long = stack(
            [piece for sheet in sheets for piece in sheet.pieces], self.words, asked, account
        )
        self._check_stated(asked)
        self._check_lengths(long)
        long = self._without_total_years(long)
        if (np.diff(order := self._order(long)) != 1).any():
            long = long.take(order)
        numbers = read_numbers(
            long, opened.grids, self.reading, self.origins.where, Faults(), account
        )
        if self.schema.age == "groups" and not opened.tables:
            Evidence(long, numbers, asked, self.origins.where, account).weigh(self._blocks(long))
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
                    f'{asked.name}: --column {name}={place} finds no column "{place}" with values. '
                    "Give its letter or its header."
                )

    def _check_lengths(self, long: Long) -> None:
        overlong = [number for text, number in self.words.texts.items() if text[LONGEST_LABEL:]]
        for name, cells in long.columns.items() if overlong else ():
            for row in np.flatnonzero(np.isin(cells, overlong))[:1].tolist():
                place = self.origins.where(long.places["age"][row])
                raise InputError(f"{place}: in this row's {name}, {TOO_LONG}")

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
                self.account.unused.append(name)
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
                fault = (
                    f'"{text}" is not a number. Type digits, with the same decimal mark throughout.'
                )
            elif value < measure.low:
                kind = "negative" if measure.low == 0 else f"under {measure.low:g}"
                fault = f"{value:g} is {kind}. Correct it."
            else:
                fault = f"{value:g} is over {measure.high:g}. {measure.remedy}"
            self.faults.cell(self.origins.where(place), f"{measure.name} {fault}")
        numbers.values[wrong], numbers.content[wrong] = np.nan, Content.TEXT

    def _sifted(self, long: Long, numbers: dict[str, Numbers], legend: bool) -> Long:
        """Without totals and empty rows, and with the zeros that the totals prove."""
        sifting = Sifting(
            long, numbers, self.reading, self.origins.where, self.faults, self.account
        )
        blocks, ages = self._blocks(long), list(self.words.cells)
        sifting.run(blocks)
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
        for row in np.flatnonzero(sifting.keep & (long.kind > Kind.UNKNOWN))[: LISTED + 1].tolist():
            self.faults.cell(
                self.origins.where(long.places["age"][row]),
                f'"{ages[long.age[row]][:80]}" is not an age. Write it as 5, 5-9 or 85+, or leave '
                "it out with --range.",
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

    def _tidy(self, long: Long, numbers: dict[str, Numbers]) -> Tidy:
        opened, account, schema = self.opened, self.account, self.schema
        if not len(long):
            raise InputError(f"{opened.name}: it holds no rows of data, other than totals.")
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
            {name: letter(at(int(places.max()))[2]) for name, places in long.places.items()},
            list(dict.fromkeys(account.warnings)),
            account.lines([*long.labels, *schema.keys, "age", *numbers], len(self._blocks(long))),
            opened.settings,
            opened.tables,
            headers=account.headers,
            corrected=opened.corrected,
            locate=self.origins.locate,
        )
        if schema.age == "groups":
            known = long.kind != Kind.UNKNOWN
            aged = table if known.all() else table.with_frame(table.frame[known])
            if len(aged):
                table.closed_at.update(closed_at(aged, long.width[known]))
                check_groups(aged, schema.keys, long.width[known], self.faults)
                if {"deaths", "population", "mx"} & numbers.keys() and not (
                    schema.shows or schema.keys
                ):
                    suspect_last_group(aged, long.width[known])
        return table
