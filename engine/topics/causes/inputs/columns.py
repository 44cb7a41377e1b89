"""Which column of a plain table of deaths is which: long, wide, or one row for each death."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....blocks import Floats
from ....errors import InputError
from ....intake.cells import values
from ....intake.cells.phrases import phrase
from ....intake.cells.vocabulary import column_name, is_remark, tidy_text, value_meaning
from ....intake.files.files import Raw
from ....intake.records.distinct import MISSING, Distinct, is_blank
from ....intake.records.records import named_columns
from ....intake.tidy import Faults, Reading, Tidy
from ....text import _
from . import cells as cause_cells
from . import icd

COUNTS = ("deaths", "count", "number", "frequency", "freq", "number_of_deaths", "تعداد_فوت")
PERHAPS_COUNTS = ("n", "total", "value", "cases", "counts", "تعداد", "فراوانی")
AGES = ("age", "age_at_death", "age_years", "age_in_years", "death_age", "سن_متوفی", "سن_فوت")
AGE_UNITS = ("age_unit", "age_units", "age_type", "unit_of_age", "واحد_سن")
NOT_CAUSES = ("age", "n", "population", "births")
DATE_HEADER = re.compile("date|^dod$|fecha|data|datum|تاریخ|تاريخ|日期")
SAMPLE = 200  # rows, from which a column is judged
MANY = 20  # rows; so many single deaths in groups of age are seldom all different

Columns = dict[str, Distinct]


def not_counts(raw: Raw) -> set[str]:
    """Beside a column of ages, the letters of those that no header calls counts.

    The general reader might take one for the deaths, though it holds a person's number.
    """
    names = dict(zip(raw.letters, map(column_name, raw.headers), strict=True))
    if not set(names.values()) & set(AGES):
        return set()
    counts = (*COUNTS, *PERHAPS_COUNTS)
    return {at for at, name in names.items() if name not in counts and not value_meaning(name)}


def without_footnotes(raw: Raw) -> Raw:
    """Less the lines of words at its foot, each of which would be a death of unknown cause."""
    end = len(raw.rows)
    while end > 1 and len(raw.columns) > 2:
        cells = [str(column[end - 1]) for column in raw.columns if not is_blank(column[end - 1])]
        apart = raw.rows[end - 1] > raw.rows[end - 2] + 1
        if len(cells) != 1 or icd.code(cells[0]):
            break
        if not (apart or " " in cells[0].strip() or icd.is_total(cells[0])):
            break
        end -= 1
    if end == len(raw.rows):
        return raw
    note = _("{file}: left out as footnotes: rows from {row}.", file=raw.name, row=raw.rows[end])
    columns = [column[:end] for column in raw.columns]
    return replace(raw, columns=columns, rows=raw.rows[:end], warnings=[*raw.warnings, note])


def death_columns(raw: Raw, reading: Reading) -> Columns:
    """Of two columns that are both named as the cause, the one in words loses its name."""
    causes = [at for at, header in enumerate(raw.headers) if column_name(header) == "cause"]
    worded = [at for at in causes if not any(map(icd.code, _sample(raw.columns[at])))]
    if len(worded) < len(causes):
        raw = replace(raw, headers=["" if at in worded else h for at, h in enumerate(raw.headers)])
    return named_columns(raw, reading)


def plain_rows(table: Tidy, columns: Columns, labels: pd.DataFrame, faults: Faults) -> pd.DataFrame:
    """Columns `row`, `age`, `n`, `written` and `deaths`. Those used are taken from `columns`."""
    headers = ", ".join(column.header for column in columns.values())[:200]
    known: dict[str, Any] = {}
    if age := _take(columns, AGES):
        known["age"], known["n"] = cause_cells.ages(age, _take(columns, AGE_UNITS), faults)
    if cause := _take(columns, [_cause_column(table, columns)]):
        known["written"] = cause_cells.causes(cause, faults)
    across = _across(columns, known)
    dated = [name for name, column in columns.items() if _names_deaths(column.header)]
    counted = None if across else _take(columns, [*COUNTS, *dated[: len(dated) == 1]])
    if age and "n" in columns and (across or counted):
        stated = columns.pop("n").counts(faults, "n")
        known["n"] = np.where(np.isnan(known["n"]) & (stated > 0), stated, known["n"])
    if across:
        parts = [
            _rows(known, np.nan_to_num(columns.pop(name).counts(faults, "deaths"))).assign(**said)
            for name, said in across.items()
        ]
        return pd.concat(parts, ignore_index=True)
    if not age or not (cause or (counted and "population" in columns)):
        lacking = "cause" if age else "age"
        raise InputError(
            _(
                "{file}: no column {lacking} among {headers}. Add it, or name it with "
                "--column, as in {lacking}=B.",
                file=table.name,
                lacking=lacking,
                headers=headers,
            )
        )
    if counted is None:
        counted = _take(columns, [name for name in PERHAPS_COUNTS if _counts(columns.get(name))])
        if counted is None:
            return _single_deaths(table, columns, labels, known)
        table.warnings.append(
            _(
                "{file}: the deaths are taken from {columns}.",
                file=table.name,
                columns=counted.header,
            )
        )
    table.headers.setdefault("deaths", []).append(counted.header)
    counted.refuse(counted.where(is_blank), faults, "deaths" + MISSING)
    return _rows({"written": "", **known}, counted.counts(faults, "deaths"))


def _names_deaths(header: str) -> bool:
    """As "Deaths 2019-2021" does."""
    said = phrase(header)
    return (
        said.measures == ["deaths"]
        and [*said.labels] == ["year"]
        and not (said.rest or said.factor or said.rate)
    )


def dated_span(columns: Columns) -> str | None:
    """The years that dates of death or of registration cover: "2019", or "2019-2021".

    The outer 1% are left out, as some deaths are registered late. July to June is one year.
    """
    for name, column in columns.items():
        if not DATE_HEADER.search(name) or re.search(
            "birth|dob|born|nac|nasc|naiss|geb|تولد", name
        ):
            continue
        dates = np.array(list(map(_in_years, column.cells)))[column.index]
        if np.mean(np.isnan(dates)) < 0.5:
            first, last = np.nanquantile(dates, [0.01, 0.99])
            years = max(round((last - first) / 0.98), 1)
            return f"{int(first)}" + f"-{int(first) + years - 1}" * (years > 1)
    return None


def _in_years(cell: object) -> float:
    """A date as a year and its fraction. One that may be day or month first is taken as the day."""
    text = tidy_text(values.text_of(cell))
    if found := re.match(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)(?!\d)", text):
        year, month, day = map(int, found.groups())
    elif found := re.match(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})", text):
        day, month, year = map(int, found.groups())
        day, month = (month, day) if month > 12 else (day, month)
    else:
        return np.nan
    return year + (month - 1) / 12 + day / 372 if 1300 < year < 2200 and month <= 12 else np.nan


def _take(columns: Columns, names: list[str] | tuple[str, ...]) -> Distinct | None:
    return next((columns.pop(name) for name in names if name in columns), None)


def _rows(known: dict[str, Any], deaths: Floats) -> pd.DataFrame:
    return pd.DataFrame({"row": np.arange(len(deaths)), **known, "deaths": deaths})


def _sample(cells: list[Any]) -> list[Any]:
    return cells[:: max(1, len(cells) // SAMPLE)]


def _counts(column: Distinct | None) -> bool:
    """Whether a column holds numbers, and not ones that tell its rows apart."""
    numbers = [values.number(cell) for cell in (column.written[:SAMPLE] if column else [None])]
    if None in numbers:
        return False
    serial = len(numbers) > 2 and set(np.diff(np.array(numbers, dtype=float))) == {1}
    return not serial and not len(set(numbers)) == len(numbers) > 2 * MANY


def _cause_column(table: Tidy, columns: Columns) -> str:
    """The column `cause`, unless it is absent or in words and another holds the codes."""

    def coded(column: Distinct) -> bool:
        sample = _sample(column.written)
        return 2 * sum(bool(icd.code(cell)) for cell in sample) >= len(sample)

    if "cause" in columns and any(map(icd.code, _sample(columns["cause"].written))):
        return "cause"
    found = [name for name, column in columns.items() if coded(column)]
    headers = ", ".join(columns[name].header or columns[name].letter for name in found)
    if len(found) > 1:
        raise InputError(
            _(
                "{file}: {headers} all hold ICD-10 codes. Name the underlying cause with "
                "--column, as in cause={letter}.",
                file=table.name,
                headers=headers,
                letter=columns[found[0]].letter,
            )
        )
    if found:
        table.warnings.append(
            _("{file}: the causes are taken from {columns}.", file=table.name, columns=headers)
        )
    return found[0] if found else "cause"


def _across(columns: Columns, known: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """In a wide table, what each column of counts is for: an age, a cause, a sex or a year."""

    def headed(test: Callable[[str], object]) -> dict[str, str]:
        return {n: c.header for n, c in columns.items() if c.header.strip() and test(c.header)}

    if "written" in known and "age" not in known:
        ages = zip(headed(bool), cause_cells.read_ages([*headed(bool).values()]), strict=True)
        return {name: {"age": float(age[0]), "n": float(age[1])} for name, age in ages if age}
    if "age" in known and "written" not in known and headed(icd.code):
        others = headed(lambda text: column_name(text) not in NOT_CAUSES)
        if ranges := ", ".join(headed(icd.is_range).values()):
            file = next(iter(columns.values())).raw.name
            raise InputError(f"{file}, column {ranges}: it is {cause_cells.RANGE}")
        return {
            name: {"written": "AAA" if name in COUNTS else cause_cells.written(text)}
            for name, text in others.items()
            if not is_remark(name)
        }
    if "age" not in known or "written" not in known:
        return {}
    if headed(lambda text: value_meaning(text) in ("male", "female")):
        return {name: {"sex": value_meaning(text)} for name, text in headed(value_meaning).items()}
    years = headed(lambda text: re.fullmatch(r"(1[349]|20)\d\d", text.strip()))
    return {name: {"year": int(text)} for name, text in years.items()}


def _single_deaths(
    table: Tidy, columns: Columns, labels: pd.DataFrame, known: dict[str, Any]
) -> pd.DataFrame:
    rows = _rows(known, np.ones(len(known["age"])))
    numeric = [column for column in columns.values() if _counts(column)]
    if numeric and len(rows) >= MANY and not (rows["age"][rows["age"] > 5] % 5).any():
        keys = pd.concat([labels, rows[["age", "written"]]], axis=1)
        if not keys.duplicated().any():
            raise InputError(
                _(
                    "{file}: no column deaths, yet it looks like a table of counts, as no age "
                    "and cause is repeated. Name the counts with --column, as in "
                    "deaths={letter}. For single deaths, add a column deaths of 1s.",
                    file=table.name,
                    letter=numeric[-1].letter,
                )
            )
    words = _(
        "{file} has no column deaths, so each of its {rows} rows is read as one death.",
        file=table.name,
        rows=f"{len(rows):,}",
    )
    (table.warnings if columns else table.notes).append(words)  # another column may be the count
    return rows
