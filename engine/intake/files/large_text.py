"""A large delimited file, split by pandas, which also converts the numbers that are in no doubt."""

from __future__ import annotations

import csv
import io
import math
import re
from functools import partial

import numpy as np
import pandas as pd

from ...excel.package.size_limits import check_cells
from ..cells.values import LARGEST, figure
from ..cells.vocabulary import column_name, is_measure
from .grid import Coded, Grid

HEAD = 100  # lines that may hold titles, and are always read as text
# Before 3.1, pandas's quick reading of a decimal can be out in the last digit.
_read_csv = pd.read_csv
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
    _read_csv = partial(pd.read_csv, float_precision="round_trip")  # type: ignore[assignment]


def large_grid(name: str, data: bytes, delimiter: str) -> Grid:
    raw = np.frombuffer(data, dtype=np.uint8)
    ends = np.append(np.flatnonzero(raw == 10), len(raw))
    before = np.searchsorted(np.flatnonzero(raw == ord(delimiter)), ends)
    width = int(np.diff(before, prepend=0).max()) + 1
    check_cells(name, len(ends), width)
    cut = int(ends[min(HEAD, len(ends) - 1)]) + 1
    if not data.count(b'"', 0, cut) % 2 and re.compile(rb"\S").search(data, cut):
        head = _frame(data[:cut], delimiter, width, [], [])
        whole, decimal = _whole_columns(data, cut, delimiter), _decimal_columns(head)
        body = _frame(data[cut:], delimiter, width, whole, decimal)
        if all(_as_written(body[column], column in decimal) for column in (*whole, *decimal)):
            return Grid.of_columns("", (_distinct(body[c], head[c]) for c in range(width)))
    frame = _frame(data, delimiter, width, [], [])
    return Grid.of_columns("", (_distinct(frame[c], frame[c][:0]) for c in range(width)))


def _as_written(column: pd.Series, is_decimal: bool) -> bool:
    """Numbers, or text where pandas met a word, and nothing else that it converted."""
    if column.dtype == np.int64 or (is_decimal and column.dtype == np.float64):
        return not column.abs().max() >= LARGEST
    return pd.api.types.infer_dtype(column) == "string"


def _whole_columns(data: bytes, cut: int, delimiter: str) -> list[int]:
    """The columns that may be read as integers under the head, which is twice as quick."""
    padded = re.search(rb"0(?<![\w.]0)\d", data)  # 007 is a code; A007 is no number anyway
    if padded or re.search(rb"\+\d", data):
        return []
    line = data[cut : cut + 2**16].partition(b"\n")[0].decode(errors="ignore")
    cells = next(csv.reader([line], delimiter=delimiter), [])
    return [index for index, cell in enumerate(cells) if cell.isdecimal()]


def _decimal_columns(head: pd.DataFrame) -> list[int]:
    """Measures in which a cell such as 0.25 has shown that the point is decimal."""
    found = []
    for column in range(head.shape[1]):
        cells = head[column].tolist()
        names = (column_name(cell) for cell in cells[:20] if cell[:1].isalpha())
        if any(is_measure(name) or name == "value" for name in names) and any(
            each.point >= 0 and math.isnan(each.comma) for each in map(figure, cells[::-1])
        ):
            found.append(column)
    return found


def _frame(
    data: bytes, delimiter: str, width: int, whole: list[int], decimal: list[int]
) -> pd.DataFrame:
    return _read_csv(
        io.BytesIO(data),
        sep=delimiter,
        names=range(width),
        dtype={column: object for column in range(width) if column not in (*whole, *decimal)},
        na_filter=bool(decimal),
        na_values={column: [""] for column in decimal},  # type: ignore[misc]
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )


def _distinct(body: pd.Series, head: pd.Series) -> Coded:
    first, values = head.tolist(), body.to_numpy()
    if body.dtype == np.float64:  # few are repeated, so none is looked for
        codes = np.arange(len(first) + len(values))
        codes[len(first) :][np.isnan(values)] = -1
        return Coded(codes, first, np.nan_to_num(values))
    as_number = body.dtype == np.int64
    if as_number and (np.diff(values) > 0).all():  # serial numbers
        codes, cells = np.arange(len(values)), values
    else:
        codes, cells = pd.factorize(values)
    if as_number:
        cells, first = cells.astype(float), [float(c) if c.isdecimal() else c for c in first]
    # A cell of the head keeps the code of its like in the body.
    sought = [cell for cell in first if isinstance(cell, float) == as_number]
    alike = np.flatnonzero(pd.Index(cells, dtype=cells.dtype).isin(sought))
    known = dict(zip(cells[alike].tolist(), alike.tolist(), strict=True))
    new = [cell for cell in dict.fromkeys(first) if cell not in known]
    known |= {cell: code for code, cell in enumerate(new, -len(new))}
    codes = np.concatenate([np.array([known[cell] for cell in first], np.intp), codes]) + len(new)
    return Coded(codes, new, cells) if as_number else Coded(codes, [*new, *cells.tolist()])
