"""Stata and SPSS files as grids. A value that has a label is read as that label."""

from __future__ import annotations

import io
import warnings
from typing import Any

import pandas as pd

from ...errors import InputError
from ...excel.package.size_limits import CELLS, check_cells
from .grid import Grid, frame_grid

SPSS = (b"$FL2", b"$FL3")


def is_stata(name: str, data: bytes) -> bool:
    """Before version 13 a file starts with only its format's number and byte order."""
    old = name.lower().endswith(".dta") and data[1:3] in (b"\x01\x01", b"\x02\x01")
    return old or data.startswith(b"<stata_dta>")


def statistics_grid(name: str, data: bytes) -> Grid:
    import pyreadstat

    kind = "SPSS" if data.startswith(SPSS) else "Stata"
    read: Any = pyreadstat.read_sav if kind == "SPSS" else pyreadstat.read_dta
    try:
        with warnings.catch_warnings(action="ignore"):
            about = read(io.BytesIO(data), metadataonly=True)[1]
            check_cells(name, about.number_rows or 0, about.number_columns)
            # A compressed file need not state its length, so one row too many is the most read.
            most = CELLS // max(about.number_columns, 1)
            frame, about = read(io.BytesIO(data), row_limit=most + 1)
    except (InputError, MemoryError):
        raise
    except Exception:  # pyreadstat has no one class for what it cannot read
        raise InputError(f"{name}: a damaged {kind} file. Save it again, or as CSV.") from None
    check_cells(name, *frame.shape)
    for column, labels in about.variable_value_labels.items():
        cells = frame[column].astype(object)
        frame[column] = cells.map(labels).where(cells.isin(list(labels)), cells)
    grid = frame_grid(pd.DataFrame(frame))
    grid.titles = (about.file_label,) if about.file_label else ()
    return grid
