"""Deaths by cause: long, wide, one row for each death, or in the WHO layout."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Array
from ....errors import InputError
from ....intake.by_age.read import read_table
from ....intake.cells.phrases import phrase
from ....intake.cells.vocabulary import column_name, is_label
from ....intake.files.files import Raw
from ....intake.files.folders import files_of
from ....intake.files.grid import letter
from ....intake.records.distinct import MISSING
from ....intake.records.records import empty_table, load_plain
from ....intake.records.total_rows import without_totals
from ....intake.several import read_each, together
from ....intake.tidy import Faults, Measure, Reading, Schema, Tidy
from ....text import _
from . import cells as cause_cells
from . import icd, who_layout
from .cells import NO_SEX, RANGE, sex_of, sexes
from .columns import Columns, dated_span, death_columns, not_counts, plain_rows, without_footnotes
from .totals import ALL, refuse_overlaps, without_total_rows

RESERVED = (
    *("age", "n", "cause", "deaths", "population", "written", "end", "group", "key", "kind"),
    *("rule", "row", "order", "number", "total", "used", "everyone", "cell", "route", "name"),
)

Labels = dict[str, pd.Categorical]
Found = tuple[Tidy, Tidy | None, bool]  # deaths, any population, and whether they are single ones


def read_deaths(source: object, reading: Reading, faults: Faults) -> tuple[Tidy, Tidy | None]:
    """The deaths added up, and the population if the same table has it.

    The columns are the labels, `age` (NaN if unknown), `n` (NaN if the file does not say),
    `cause` ("" if it is no ICD-10 code), `written` (the cell in that case) and `deaths`.
    Those of text are categorical, which keeps a long file quick.
    """
    people: list[Tidy | None] = []

    def read_one(file: object, own: Faults) -> Tidy:
        table, population = _read_file(file, reading, own)
        people.append(population)
        return table

    table = read_each(source, read_one, faults)
    if len(people) == 1:
        return table, people[0]
    texts = [*table.labels, "cause", "written"]
    table = table.with_frame(table.frame.astype(dict.fromkeys(texts, "category")))
    table = replace(table, labels=_sex_last(table.labels))
    names, given = files_of(source, []) or {}, [each for each in people if each is not None]
    if len(given) < len(names):
        return table, None
    whole = together(dict(zip(names, given, strict=True)))
    return table, replace(whole, labels=_sex_last(whole.labels), notes=[])


def _read_file(source: object, reading: Reading, faults: Faults) -> tuple[Tidy, Tidy | None]:
    found = raw = None
    try:
        if not (reading.measure or reading.unit or reading.sheet == "*"):
            raw = load_plain(source, reading)
            labels = [at for at, header in enumerate(raw.headers) if is_label(column_name(header))]
            raw = without_footnotes(raw if raw.tables else without_totals(raw, labels))
            found = None if _counts_in_words(raw) else _plain(raw, reading, Faults())
    except InputError as error:
        if all(fault.endswith(MISSING) for fault in error.faults):
            raise  # the general reader would leave those rows out
        try:
            found = _dressed(source, reading, not_counts(raw) if raw else ())
        except InputError:
            raise error from None
    table, people, single = found or _dressed(source, reading)
    frame = table.frame.astype(dict.fromkeys([*table.labels, "written"], "category"))
    if not single:
        keys = [*table.labels, "age", "n", "written"]
        groups = frame.groupby(keys, dropna=False, sort=False, observed=True)
        frame = groups["deaths"].sum().reset_index()
    table = without_total_rows(table.with_frame(frame), faults)
    written = table.frame["written"].cat
    at = written.codes.to_numpy()
    codes = [icd.code(text) or "" for text in written.categories]
    unread = ["" if code else text for code, text in zip(codes, written.categories, strict=True)]
    table = table.with_frame(table.frame.assign(cause=pd.Categorical(codes)[at]))
    if not single:
        refuse_overlaps(table, faults)
    frame = table.frame.assign(written=pd.Categorical(unread)[at])
    return table.with_frame(frame), people


def _counts_in_words(raw: Raw) -> bool:
    """Under "2023 Males Deaths" are counts, so the rows are not one death each."""
    said = map(phrase, raw.headers)
    worded = any(s.measure == "deaths" and not (s.columns or s.rest or s.rate) for s in said)
    return worded and "deaths" not in map(column_name, raw.headers)


def _dressed(source: object, reading: Reading, doubtful: Collection[str] = ()) -> Found:
    """Counts under titles, merged headers or labels written once, through the general reader."""
    faults = Faults()
    schema = Schema((Measure("deaths"),), ("cause",), unknown_age=True, widths=True)
    table = read_table(source, schema, reading, faults)
    ends = (table.cell(row, "deaths") for row in (0, len(table) - 1))
    used = {letter(cell.column) for cell in ends if cell}
    if "deaths" not in table or (len(used) == 1 and used <= set(doubtful)):
        raise InputError(
            f"{table.name}: no column deaths with values. Add it, or rename its header."
        )
    frame = table.frame.assign(written=table.frame["cause"].map(str))
    wrong = {
        "deaths": (frame["deaths"].isna(), "deaths" + MISSING),
        "cause": (frame["written"].map(icd.is_range), "it is " + RANGE),
    }
    if "sex" in table.labels:
        frame["sex"] = frame["sex"].map(sex_of).astype(object)
        wrong["sex"] = frame["sex"].isna(), "it is " + NO_SEX
    for column, (rows, message) in wrong.items():
        faults.where(table, rows, column, message)
    faults.stop()
    _refuse_reserved(table.labels)
    return replace(table, frame=frame, labels=_sex_last(table.labels), locate=None), None, False


def _sex_last(labels: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(labels, key=lambda name: name == "sex"))


def _refuse_reserved(labels: Iterable[str]) -> None:
    if clash := [name for name in labels if name in RESERVED]:
        raise InputError(f'The label "{clash[0]}" is also the name of a result. Rename it.')


def _plain(raw: Raw, reading: Reading, faults: Faults) -> Found:
    """A table under one header row."""
    columns, table = death_columns(raw, reading), empty_table(raw)
    if who_layout.is_who(raw, "deaths"):
        labels, rows = _from_who(table, columns, faults)
        columns = {}
    else:
        labels = _labels(table, columns, reading, faults)
        _years_covered(table, columns, labels, faults)
        rows = plain_rows(table, columns, pd.DataFrame(labels), faults)
    faults.stop()
    single = len(rows) == len(raw.rows) and bool((rows["deaths"] == 1).all())
    row = rows.pop("row").to_numpy()
    frame = rows.assign(**{name: v[row] for name, v in labels.items()})
    table = replace(table, labels=_sex_last(n for n in frame if n in (*labels, "sex", "year")))
    people = _own_population(table, frame, row, columns, faults)
    if columns:
        unused = ", ".join(column.header or column.letter for column in columns.values())
        table.warnings.append(
            _("{file}: left out, as not used: {columns}.", file=raw.name, columns=unused)
        )
    elif not single:
        _say_repeats(table, frame.assign(row=row), raw.rows)
    return table.with_frame(frame), people, single


def _years_covered(table: Tidy, columns: Columns, labels: Labels, faults: Faults) -> None:
    """Keep what the file says of how many years its deaths cover: a column, or their dates."""
    if (stated := columns.pop("deaths_years", None)) is not None:
        years = stated.numbers(faults, "deaths_years")
        given = years[~np.isnan(years)]
        message = "deaths_years {} differs from an earlier row's. Give one value for the table."
        stated.refuse(np.abs(years - given[:1].sum()) > 0, faults, message)
        table.settings.update({"deaths_years": float(given[0])} if len(given) else {})
    if not {"year", "period"} & labels.keys() and (span := dated_span(columns)):
        table.headers["deaths"] = [span]


def _say_repeats(table: Tidy, frame: pd.DataFrame, numbers: list[int]) -> None:
    again = frame["row"][frame.duplicated([*table.labels, "age", "n", "written"])].unique()
    if len(again):
        table.warnings.append(
            _(
                "{file}: these rows repeat the age and cause of an earlier one, and are added to "
                "it: {rows}. Check that they are other deaths.",
                file=table.name,
                rows=", ".join(str(numbers[row]) for row in again[:8]) + ", ..." * (len(again) > 8),
            )
        )


def _labels(table: Tidy, columns: Columns, reading: Reading, faults: Faults) -> Labels:
    """Only known labels and those of --by, so that nothing that names a person is kept."""
    names = [name for name in columns if is_label(name) or name in reading.also_labels]
    if reading.by is not None:
        asked = [column_name(name) for name in reading.by]
        if missing := [name for name in asked if name not in columns]:
            raise InputError(
                f"{table.name}: --by names {', '.join(missing)}, but the columns are: "
                f"{', '.join(columns)}."
            )
        names = [name for name in columns if name in (*asked, "sex")]
    _refuse_reserved(names)
    for name in names:
        cause_cells.refuse_mostly_blank(columns[name], faults)
    taken = {name: columns.pop(name) for name in names}
    return {n: sexes(table, c, faults) if n == "sex" else c.labels() for n, c in taken.items()}


def _from_who(table: Tidy, columns: Columns, faults: Faults) -> tuple[Labels, pd.DataFrame]:
    if missing := [name for name in ("sex", "cause") if name not in columns]:
        raise InputError(f"{table.name}: the WHO layout needs a column {missing[0]}. Add it.")
    who_layout.check_list(columns, faults)
    rows = who_layout.by_age(columns["sex"].raw, columns, "deaths", faults)
    table.notes.append(_("The layout is that of the WHO Mortality Database."))
    rows["age"] = rows["age"].mask(rows.pop("total"), ALL)
    rows = rows[(rows["age"] != ALL) | rows["count"].notna()].reset_index(drop=True)
    rows["deaths"] = rows.pop("count").fillna(0)
    rows["written"] = cause_cells.causes(columns["cause"], faults)[rows["row"].to_numpy()]
    return {**who_layout.labels(columns), "sex": sexes(table, columns["sex"], faults)}, rows


def _own_population(
    table: Tidy, frame: pd.DataFrame, row: Array, columns: Columns, faults: Faults
) -> Tidy | None:
    """A column `population`, repeated for each cause."""
    if "population" not in columns:
        return None
    measures = {name: columns.pop(name) for name in ("population", "births") if name in columns}
    keys = [*table.labels, "age"]
    rows = frame[[*keys, "n"]].assign(**{n: c.counts(faults, n)[row] for n, c in measures.items()})
    groups = rows[(rows["age"] >= 0) & rows["population"].notna()].groupby(
        keys, sort=False, observed=True
    )
    varies = rows["population"] != groups["population"].transform("first").reindex(rows.index)
    wrong = np.zeros(len(measures["population"].index), dtype=bool)
    wrong[row[(varies & (rows["age"] >= 0) & rows["population"].notna()).to_numpy()]] = True
    message = "population {} differs from that of an earlier row of this age. Make them agree."
    measures["population"].refuse(wrong, faults, message)
    people = groups.first().reset_index().astype(dict.fromkeys(table.labels, object))
    return Tidy(people, table.labels, table.name)
