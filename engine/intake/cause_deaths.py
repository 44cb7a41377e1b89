"""Deaths by cause: long, wide, one row for each death, or in the WHO layout."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..blocks import Array, Floats
from ..errors import InputError
from ..text import _
from . import icd, values, who_layout
from .cause_totals import ALL, refuse_overlaps, without_total_rows
from .distinct import Distinct, empty_table, is_blank, load_plain, named_columns
from .tidy import Faults, Reading, Tidy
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

Columns = dict[str, Distinct]


def read_deaths(source: object, reading: Reading, faults: Faults) -> tuple[Tidy, Tidy | None]:
    """The deaths added up, and the population if the same table has it.

    The columns are the labels, `age` (NaN if unknown), `n` (NaN if the file does not say),
    `cause` ("" if it is no ICD-10 code), `written` (the cell in that case) and `deaths`.
    """
    raw = load_plain(source, reading)
    columns, table = named_columns(raw), empty_table(raw)
    if who_layout.is_who(raw, "deaths"):
        labels, rows = _from_who(table, columns, faults)
        columns = {}
    else:
        labels = _labels(table, columns, reading, faults)
        rows = _from_plain(table, columns, faults)
    faults.stop()
    single = len(rows) == len(raw.rows) and (rows["deaths"] == 1).all()
    row = rows.pop("row").to_numpy()
    frame = rows.assign(**{name: pd.Series(v[row], dtype=object) for name, v in labels.items()})
    names = (*(name for name in labels if name != "sex"), *(["sex"] if "sex" in frame else []))
    table = replace(table, labels=names)
    people = _own_population(table, frame, row, columns, faults)
    if columns:
        unused = ", ".join(column.header or column.letter for column in columns.values())
        table.warnings.append(
            _("{file}: left out, as not used: {columns}.", file=raw.name, columns=unused)
        )
    keys = [*names, "age", "n", "written"]
    frame = frame.groupby(keys, dropna=False, sort=False)["deaths"].sum().reset_index()
    table = without_total_rows(table.with_frame(frame), faults)
    if not single:
        refuse_overlaps(table, faults)
    return _coded(table), people


def sex_of(cell: object) -> str | None:
    """male, female, total or unknown; None for what is none of these."""
    if is_blank(cell):
        return "unknown"
    number = values.number(cell)
    return value_meaning(cell) if number is None else SEX_CODES.get(number)  # type: ignore[call-overload]


def sexes(table: Tidy, column: Distinct, faults: Faults) -> Array:
    unread = column.where(lambda cell: sex_of(cell) is None)
    column.refuse(unread, faults, '"{}" is not a sex. Write male, female or unknown.')
    if any(values.number(cell) in SEX_CODES for cell in column.cells):
        table.notes.append(_("Sex 1 is read as male, 2 as female and 9 as unknown."))
    return column.each(sex_of)


def _age(cell: object) -> tuple[float, float] | None:
    """The start and width. The start is NaN for an unknown age, and ALL for a total."""
    number, meaning = values.number(cell), value_meaning(cell)
    if is_blank(cell) or meaning == "unknown" or number == UNKNOWN_AGE:
        return math.nan, math.nan
    if meaning == "total":
        return ALL, math.nan
    if number is not None and number % 1 and 0 < number < values.OLDEST:
        return math.floor(number), 1
    group = values.age_group(cell)
    return None if group is None or group[1] <= 0 else (group[0], group[1])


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
    if clash := [name for name in names if name in RESERVED]:
        raise InputError(f'The label "{clash[0]}" is also the name of a result. Rename it.')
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
        column.where(lambda cell: icd.is_range(cell) and not icd.is_total(cell)),
        faults,
        '"{}" is a range of codes. Give single codes, and remove subtotals.',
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
    column.refuse(column.where(is_blank), faults, "deaths is missing. Type it, or 0 for none.")
    return _rows(
        {"written": np.array([""] * len(known["age"])), **known}, column.counts(faults, "deaths")
    )


def _rows(known: dict[str, Array], deaths: Floats) -> pd.DataFrame:
    columns = {name: pd.Series(cells, dtype=cells.dtype) for name, cells in known.items()}
    return pd.DataFrame({"row": np.arange(len(deaths)), **columns, "deaths": deaths})


def _ages(column: Distinct, faults: Faults) -> tuple[Floats, Floats]:
    read = [_age(cell) for cell in column.cells]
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
        ages = {name: age for name, text in headed(bool).items() if (age := _age(text))}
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
