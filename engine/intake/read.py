"""Read a table for a command: which column is what, and which rows are one population."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_cell_to_rowcol

from ..errors import InputError
from ..text import _
from . import values
from .ages import check_groups
from .files import Raw, load
from .tidy import Cell, Faults, Measure, Reading, Schema, Tidy
from .vocabulary import column_name, is_label, is_remark, value_meaning


def read_table(source: object, schema: Schema, reading: Reading, faults: Faults) -> Tidy:
    """Faults in cells go to `faults`, for the caller to add its own; a hopeless file raises."""
    raw = load(source, schema, reading)
    cells, letters = _named_columns(raw)
    frame = pd.DataFrame({"source": [f"row {row}" for row in raw.rows]})
    table = Tidy(
        frame, (), raw.name, raw.path, raw.sha256, letters, settings=raw.settings, tables=raw.tables
    )

    def locate(source: str, column: str) -> Cell | None:
        if column not in letters:
            return None
        return Cell(raw.sheet, *xl_cell_to_rowcol(letters[column] + source[4:]))

    table = replace(table, locate=locate)
    needed = [*schema.keys, *(["age"] if schema.age == "groups" else [])]
    if missing := [name for name in needed if name not in cells]:
        raise InputError(
            f"{raw.name}: no column {' or '.join(missing)} with values among "
            f"{', '.join(filter(None, raw.headers))[:200]}. Add it, or rename its header."
        )
    for key in schema.keys:
        frame[key] = pd.Series(values.labels(cells.pop(key)), dtype=object)
    if schema.age == "groups":
        frame["age"], frame["_n"] = _ages(
            table, cells.pop("age"), cells.pop("n", None), faults, schema.unknown_age
        )
    for measure in schema.measures:
        if measure.name in cells:
            frame[measure.name] = _numbers(table, measure, cells.pop(measure.name), faults)
    others = {name: values.labels(column) for name, column in cells.items()}
    labels = _labels(table, others, needed, reading)
    for name in labels:
        frame[name] = pd.Series(others.pop(name), dtype=object)
    if others:
        table.warnings.append(
            _("{file}: left out, as not used: {columns}.", file=raw.name, columns=", ".join(others))
        )
    table = replace(table, labels=labels).with_frame(_in_order(frame, [*labels, *schema.keys]))
    if schema.age == "groups":
        check_groups(table, schema.keys, table["_n"], faults)
    return table.without("_n")


def _named_columns(raw: Raw) -> tuple[dict[str, list[Any]], dict[str, str]]:
    cells: dict[str, list[Any]] = {}
    letters: dict[str, str] = {}
    for header, column, letter in zip(raw.headers, raw.columns, raw.letters, strict=True):
        name = column_name(header) or f"column_{letter.lower()}"
        if not any(str(cell).strip() for cell in column):
            continue
        if name in cells:
            raise InputError(
                f"{raw.name}: columns {letters[name]} and {letter} are both {name}. Rename or "
                "remove one."
            )
        cells[name], letters[name] = column, letter
    return cells, letters


def _ages(
    table: Tidy, cells: list[Any], widths: list[Any] | None, faults: Faults, unknown: bool
) -> tuple[list[float], list[float]]:
    groups = {cell: values.age_group(cell) for cell in set(cells)}
    starts, stated = [], []
    for row, cell in enumerate(cells):
        if groups[cell] is None and not (unknown and value_meaning(cell) == "unknown"):
            faults.cell(
                table.place(row, "age"), f'"{cell}" is not an age. Write it as 5, 5-9 or 85+.'
            )
        start, width = groups[cell] or (np.nan, np.nan)
        starts.append(float(start))
        stated.append(
            (values.number(widths[row]) or np.nan) if widths and np.isnan(width) else width
        )
    return starts, stated


def _numbers(table: Tidy, measure: Measure, cells: list[Any], faults: Faults) -> list[float]:
    result = []
    for row, cell in enumerate(cells):
        value, fault = values.number(cell), None
        if value is None:
            fault = (
                f'{measure.name} "{cell}" is not a number. Type digits, with a point for decimals.'
            )
        elif value < measure.low:
            kind = "negative" if measure.low == 0 else f"under {measure.low:g}"
            fault = f"{measure.name} {value:g} is {kind}. Correct it."
        elif value > measure.high:
            fault = f"{measure.name} {value:g} is over {measure.high:g}. {measure.remedy}"
        if fault:
            faults.cell(table.place(row, measure.name), fault)
        result.append(np.nan if value is None or fault else value)
    return result


def _labels(
    table: Tidy, others: dict[str, list[Any]], within: list[str], reading: Reading
) -> tuple[str, ...]:
    """Known labels, and other columns without which rows would be repeated."""
    if reading.by is not None:
        names = tuple(column_name(name) for name in reading.by)
        if missing := [name for name in names if name not in others]:
            raise InputError(
                f"{table.name}: --by names {', '.join(missing)}, but the columns that could be "
                f"labels are: {', '.join(others) or 'none'}."
            )
        return names
    frame = pd.DataFrame({**others, **{name: table.frame[name] for name in within}}, dtype=object)
    chosen = [name for name in others if is_label(name) or name in reading.also_labels]
    for name in sorted(others, key=lambda name: frame[name].nunique()):
        if not within or name in chosen or is_remark(name) or "" in others[name]:
            continue
        repeated = frame.duplicated([*chosen, *within]).sum()
        fewer = frame.duplicated([*chosen, name, *within]).sum() < repeated
        # A population has several ages, which a count or a remark would split into single rows.
        if fewer and frame.groupby([*chosen, name]).size().min() > 1:
            chosen.append(name)
    return tuple(name for name in others if name in chosen)


def _in_order(frame: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """Populations as they first appear, and ages rising within each."""
    keys: list[Any] = [frame["age"].to_numpy()] if "age" in frame else [np.arange(len(frame))]
    for count in range(len(labels), 0, -1):
        keys.append(frame.groupby(labels[:count], sort=False).ngroup().to_numpy())
    return frame.iloc[np.lexsort(keys)]
