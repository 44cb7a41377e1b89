"""Deaths by cause: long, wide, one row for each death, or in the WHO layout."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..blocks import Array, Floats
from ..errors import InputError
from ..text import _
from . import icd, values, who_layout
from .age_labels import OLDEST, Age, Kind, age_label, in_context
from .cause_totals import ALL, refuse_overlaps, without_total_rows
from .distinct import MISSING, Distinct, empty_table, is_blank, load_plain, named_columns
from .read import read_table
from .tidy import Faults, Measure, Reading, Schema, Tidy
from .vocabulary import column_name, is_label, is_remark, value_meaning

SEX_CODES = {1: "male", 2: "female", 9: "unknown"}  # as in WHO's files and ISO 5218
UNKNOWN_AGE = 999
COUNTS = ("deaths", "count", "number", "frequency", "freq")
NOT_CAUSES = ("age", "n", "population", "births")
RESERVED = (
    *("age", "n", "cause", "deaths", "population", "written", "end", "group", "key", "kind"),
    *("rule", "row", "order", "number", "total", "used", "everyone", "cell", "route", "name"),
)
MOSTLY = 0.5  # of the rows: so many blanks mean a value written on its first row only

RANGE = "a range of codes. Give single codes, and remove subtotals."
NO_SEX = "not a sex. Write male, female or unknown."

Columns = dict[str, Distinct]
Found = tuple[Tidy, Tidy | None, bool]  # deaths, any population, and whether they are single ones


def read_deaths(source: object, reading: Reading, faults: Faults) -> tuple[Tidy, Tidy | None]:
    """The deaths added up, and the population if the same table has it.

    The columns are the labels, `age` (NaN if unknown), `n` (NaN if the file does not say),
    `cause` ("" if it is no ICD-10 code), `written` (the cell in that case) and `deaths`.
    """
    found = None
    try:
        if not (reading.measure or reading.unit or reading.decimal or reading.sheet == "*"):
            found = _plain(source, reading, Faults())
    except InputError as error:
        if all(fault.endswith(MISSING) for fault in error.faults):
            raise  # the general reader would leave those rows out
        try:
            found = _dressed(source, reading)
        except InputError:
            raise error from None
    table, people, single = found or _dressed(source, reading)
    keys = [*table.labels, "age", "n", "written"]
    frame = table.frame
    if not single:
        frame = frame.groupby(keys, dropna=False, sort=False)["deaths"].sum().reset_index()
    table = without_total_rows(table.with_frame(frame), faults)
    if not single:
        refuse_overlaps(table, faults)
    return _coded(table), people


def _dressed(source: object, reading: Reading) -> Found:
    """Counts under titles, merged headers or labels written once, through the general reader."""
    faults = Faults()
    schema = Schema((Measure("deaths"),), ("cause",), unknown_age=True, widths=True)
    table = read_table(source, schema, reading, faults)
    if "deaths" not in table:
        raise InputError(
            f"{table.name}: no column deaths with values. Add it, or rename its header."
        )
    frame = table.frame.assign(written=table.frame["cause"].map(str))
    wrong = {
        "deaths": (frame["deaths"].isna(), "deaths" + MISSING),
        "cause": (frame["written"].map(_is_range), "it is " + RANGE),
    }
    if "sex" in table.labels:
        frame["sex"] = frame["sex"].map(sex_of).astype(object)
        wrong["sex"] = frame["sex"].isna(), "it is " + NO_SEX
    for column, (rows, message) in wrong.items():
        for row in np.flatnonzero(rows).tolist():
            faults.cell(table.place(row, column), message)
    faults.stop()
    _refuse_reserved(table.labels)
    return replace(table, frame=frame, labels=_sex_last(table.labels), locate=None), None, False


def _sex_last(labels: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(labels, key=lambda name: name == "sex"))


def _refuse_reserved(labels: Iterable[str]) -> None:
    if clash := [name for name in labels if name in RESERVED]:
        raise InputError(f'The label "{clash[0]}" is also the name of a result. Rename it.')


def _is_range(cell: object) -> bool:
    return icd.is_range(cell) and not icd.is_total(cell)


def _plain(source: object, reading: Reading, faults: Faults) -> Found:
    """A table under one header row."""
    raw = load_plain(source, reading)
    columns, table = named_columns(raw, reading.dash == "zero"), empty_table(raw)
    if who_layout.is_who(raw, "deaths"):
        labels, rows = _from_who(table, columns, faults)
        columns = {}
    else:
        labels = _labels(table, columns, reading, faults)
        rows = _from_plain(table, columns, faults)
    faults.stop()
    single = len(rows) == len(raw.rows) and bool((rows["deaths"] == 1).all())
    row = rows.pop("row").to_numpy()
    frame = rows.assign(**{name: pd.Series(v[row], dtype=object) for name, v in labels.items()})
    table = replace(table, labels=_sex_last(n for n in frame if n in (*labels, "sex")))
    people = _own_population(table, frame, row, columns, faults)
    if columns:
        unused = ", ".join(column.header or column.letter for column in columns.values())
        table.warnings.append(
            _("{file}: left out, as not used: {columns}.", file=raw.name, columns=unused)
        )
    return table.with_frame(frame), people, single


def sex_of(cell: object) -> str | None:
    """male, female, total or unknown; None for what is none of these."""
    if is_blank(cell):
        return "unknown"
    number = values.number(cell)
    return value_meaning(cell) if number is None else SEX_CODES.get(number)  # type: ignore[call-overload]


def sexes(table: Tidy, column: Distinct, faults: Faults) -> Array:
    unread = column.where(lambda cell: sex_of(cell) is None)
    column.refuse(unread, faults, '"{}" is ' + NO_SEX)
    if any(values.number(cell) in SEX_CODES for cell in column.cells):
        table.notes.append(_("Sex 1 is read as male, 2 as female and 9 as unknown."))
    return column.each(sex_of)


def _read_ages(cells: list[Any]) -> list[tuple[float, float] | None]:
    """Each start and width. The start is NaN for an unknown age, and ALL for a total."""

    def settled(cell: object, age: Age) -> tuple[float, float] | None:
        number = values.number(cell)
        if is_blank(cell) or age.kind is Kind.UNKNOWN or number == UNKNOWN_AGE:
            return math.nan, math.nan
        if number is not None and number % 1 and 0 < number < OLDEST:
            return math.floor(number), 1
        others = {Kind.TOTAL: (ALL, math.nan), Kind.INFANT: (0, 1)}
        return (age.start, age.width) if age.kind is Kind.GROUP else others.get(age.kind)

    return list(map(settled, cells, in_context([age_label(cell) for cell in cells])))


def _labels(table: Tidy, columns: Columns, reading: Reading, faults: Faults) -> dict[str, Array]:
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
        _refuse_mostly_blank(columns[name], faults)
    taken = {name: columns.pop(name) for name in names}
    return {n: sexes(table, c, faults) if n == "sex" else c.labels() for n, c in taken.items()}


def _refuse_mostly_blank(column: Distinct, faults: Faults) -> None:
    blank = column.where(is_blank)
    if blank.mean() > MOSTLY:
        message = f'{column.header} is blank on most rows. Fill it in on each, or write "unknown".'
        column.refuse(blank & (blank.cumsum() == 1), faults, message)


def _from_who(
    table: Tidy, columns: Columns, faults: Faults
) -> tuple[dict[str, Array], pd.DataFrame]:
    if missing := [name for name in ("sex", "cause") if name not in columns]:
        raise InputError(f"{table.name}: the WHO layout needs a column {missing[0]}. Add it.")
    who_layout.check_list(columns, faults)
    rows = who_layout.by_age(columns["sex"].raw, columns, "deaths", faults)
    table.notes.append(_("The layout is that of the WHO Mortality Database."))
    rows["age"] = rows["age"].mask(rows.pop("total"), ALL)
    rows = rows[(rows["age"] != ALL) | rows["count"].notna()].reset_index(drop=True)
    rows["deaths"] = rows.pop("count").fillna(0)
    rows["written"] = _causes(columns["cause"], faults)[rows["row"].to_numpy()]
    return {**who_layout.labels(columns), "sex": sexes(table, columns["sex"], faults)}, rows


def _causes(column: Distinct, faults: Faults) -> Array:
    column.refuse(
        column.where(_is_range),
        faults,
        '"{}" is ' + RANGE,
    )
    _refuse_mostly_blank(column, faults)
    return column.each(_written)


def _written(cell: object) -> str:
    return str(values.labels([cell])[0])


def _from_plain(table: Tidy, columns: Columns, faults: Faults) -> pd.DataFrame:
    """Columns `row`, `age`, `n`, `written` and `deaths`. Those used are taken from `columns`."""
    headers = ", ".join(column.header for column in columns.values())[:200]
    known: dict[str, Array] = {}
    if "age" in columns:
        known["age"], known["n"] = _ages(columns.pop("age"), faults)
    if "cause" in columns:
        known["written"] = _causes(columns.pop("cause"), faults)
    across = _across(columns, known)
    counted = next((name for name in COUNTS if name in columns), None)
    if "age" in known and "n" in columns and (across or counted):
        stated = columns.pop("n").counts(faults, "n")
        known["n"] = np.where(np.isnan(known["n"]) & (stated > 0), stated, known["n"])
    if across:
        parts = [
            _rows(known, np.nan_to_num(columns.pop(name).counts(faults, "deaths"))).assign(**said)
            for name, said in across.items()
        ]
        return pd.concat(parts, ignore_index=True)
    if "age" not in known or not ("written" in known or (counted and "population" in columns)):
        raise InputError(
            f"{table.name}: no column {'cause' if 'age' in known else 'age'} among "
            f"{headers}. Add it, or rename its header."
        )
    if counted is None:
        return _single_deaths(table, columns, known)
    column = columns.pop(counted)
    column.refuse(column.where(is_blank), faults, "deaths" + MISSING)
    return _rows(
        {"written": np.array([""] * len(known["age"])), **known}, column.counts(faults, "deaths")
    )


def _rows(known: dict[str, Array], deaths: Floats) -> pd.DataFrame:
    columns = {name: pd.Series(cells, dtype=cells.dtype) for name, cells in known.items()}
    return pd.DataFrame({"row": np.arange(len(deaths)), **columns, "deaths": deaths})


def _ages(column: Distinct, faults: Faults) -> tuple[Floats, Floats]:
    read = _read_ages(column.cells)
    unread = np.array([age is None for age in read])[column.index]
    column.refuse(unread, faults, '"{}" is not an age. Write it as 5, 5-9, 85+ or unknown.')
    _refuse_mostly_blank(column, faults)
    ages = np.array([age or (np.nan, np.nan) for age in read], dtype=float)[column.index]
    return ages[:, 0], ages[:, 1]


def _across(columns: Columns, known: dict[str, Array]) -> dict[str, dict[str, Any]]:
    """In a wide table, what each column of counts is for: an age, a cause or a sex."""

    def headed(test: Callable[[str], object]) -> dict[str, str]:
        return {n: c.header for n, c in columns.items() if c.header.strip() and test(c.header)}

    if "written" in known and "age" not in known:
        ages = {
            n: age
            for n, age in zip(headed(bool), _read_ages([*headed(bool).values()]), strict=True)
            if age
        }
        return {name: {"age": float(age), "n": float(n)} for name, (age, n) in ages.items()}
    if "age" in known and "written" not in known and headed(icd.code):
        others = headed(lambda text: column_name(text) not in NOT_CAUSES)
        return {
            name: {"written": "AAA" if name in COUNTS else _written(text)}
            for name, text in others.items()
            if not is_remark(name)
        }
    by_sex = headed(lambda text: value_meaning(text) in ("male", "female"))
    if len(known) == 3 and by_sex:
        return {name: {"sex": value_meaning(text)} for name, text in headed(value_meaning).items()}
    return {}


def _single_deaths(table: Tidy, columns: Columns, known: dict[str, Array]) -> pd.DataFrame:
    rows = _rows(known, np.ones(len(known["age"])))
    words = _(
        "{file} has no column deaths, so each of its {rows} rows is read as one death.",
        file=table.name,
        rows=f"{len(rows):,}",
    )
    (table.warnings if columns else table.notes).append(words)  # another column may be the count
    return rows


def _own_population(
    table: Tidy, frame: pd.DataFrame, row: Array, columns: Columns, faults: Faults
) -> Tidy | None:
    """A column `population`, repeated for each cause."""
    if "population" not in columns:
        return None
    measures = {name: columns.pop(name) for name in ("population", "births") if name in columns}
    keys = [*table.labels, "age"]
    rows = frame[keys].assign(**{n: c.counts(faults, n)[row] for n, c in measures.items()})
    groups = rows[(rows["age"] >= 0) & rows["population"].notna()].groupby(keys, sort=False)
    varies = rows["population"] != groups["population"].transform("first").reindex(rows.index)
    wrong = np.zeros(len(measures["population"].index), dtype=bool)
    wrong[row[(varies & (rows["age"] >= 0) & rows["population"].notna()).to_numpy()]] = True
    message = "population {} differs from that of an earlier row of this age. Make them agree."
    measures["population"].refuse(wrong, faults, message)
    return Tidy(groups.first().reset_index(), table.labels, table.name)


def _coded(table: Tidy) -> Tidy:
    written = table.frame["written"]
    cause = written.map({text: icd.code(text) or "" for text in written.unique()})
    return table.with_frame(table.frame.assign(cause=cause, written=written.where(cause == "", "")))
