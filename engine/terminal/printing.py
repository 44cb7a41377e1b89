"""What a command prints. The user's text is never taken for markup or terminal codes."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..blocks import Array
from ..excel.book.cells import objects
from ..excel.write.layout import length
from ..shared.result import Result

ROWS = 30
LINES = 25
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def safe(text: object) -> str:
    return CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text))


def errors(faults: Sequence[str]) -> None:
    for fault in faults:
        print(f"error: {safe(fault)}", file=sys.stderr)


def warnings(lines: Sequence[str]) -> None:
    for line in lines[:LINES]:
        print(f"warning: {safe(line)}", file=sys.stderr)
    if len(lines) > LINES:
        print(
            f"... and {len(lines) - LINES:,} more, in the workbook and in --json.", file=sys.stderr
        )


def as_json(result: Result) -> None:
    parts = ['{"tables": {']
    for index, (name, table) in enumerate(result.tables.items()):
        parts += [", " * bool(index), json.dumps(name), ": [", _rows(table), "]"]
    print(*parts, f'}}, "warnings": {json.dumps(result.warnings)}}}', sep="")


def _rows(table: pd.DataFrame) -> str:
    """By column, so that each distinct number or text is spelt once: it takes half the time."""
    if table.empty:
        return ""
    pieces = np.empty((len(table), 2 * table.shape[1]), dtype=object)
    for index, name in enumerate(table):
        pieces[:, 2 * index] = (", " if index else "}, {") + json.dumps(str(name)) + ": "
        pieces[:, 2 * index + 1] = _spelt(table[name])
    pieces[0, 0] = pieces[0, 0].removeprefix("}, ")
    return "".join(pieces.ravel().tolist()) + "}"


def _spelt(column: pd.Series) -> Array:
    if column.dtype.kind == "f":
        column = column.where(np.isfinite(column))
    elif pd.api.types.infer_dtype(column) not in ("string", "integer"):  # True would equal 1
        cells = column.astype(object).mask(column.isna(), None).tolist()
        return objects([json.dumps(cell, allow_nan=False) for cell in cells])
    codes, distinct = pd.factorize(column)
    words = map(repr if column.dtype.kind == "f" else json.dumps, distinct.tolist())
    return np.asarray(objects([*words, "null"])[codes])


def summary(result: Result, workbook: Path | None) -> None:
    if result._shown and result._summary:  # a blank template shows nothing
        print(*map(safe, result.finding), sep="\n", end="\n\n")
    for table in result.main_tables.values():
        print(_aligned(table), end="\n\n")
    if result._closing:
        print("\n".join(map(safe, result._closing.splitlines())))
    if workbook is not None:
        cells = int(result.tables["checks"]["cells"].max()) if len(result.tables["checks"]) else 0
        checked = f": {cells:,} formulas, each checked against NumPy" if cells else ""
        print(f"Wrote {safe(workbook)}{checked}.")


def _aligned(table: pd.DataFrame) -> str:
    columns = []
    for name in table:
        exact = table[name].dtype.kind == "O"  # a mixed column quotes cells, as diff's do
        cells = [safe(name), *(_cell(value, exact) for value in table[name].head(ROWS).tolist())]
        width, right = max(map(length, cells)), table[name].dtype.kind in "iuf"
        padded = [(" " * (width - length(cell)), cell) for cell in cells]
        columns.append([gap + cell if right else cell + gap for gap, cell in padded])
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    if len(table) > ROWS:
        lines.append(f"... and {len(table) - ROWS:,} more rows: see --json or --csv.")
    return "\n".join(lines)


def _cell(value: object, exact: bool) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, float):
        return safe(value)
    if exact:
        return f"{value:.10g}"
    return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"
