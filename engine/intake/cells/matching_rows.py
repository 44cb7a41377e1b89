"""Rows that agree in some columns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...blocks import Rows


def numbered(frame: pd.DataFrame, columns: Sequence[str]) -> Rows:
    """The same number for rows that agree in `columns`, in order of appearance."""
    if not columns:
        return np.zeros(len(frame), dtype=np.intp)
    return np.asarray(
        frame.groupby(list(columns), sort=False, dropna=False, observed=True).ngroup(), np.intp
    )


def locate(rows: pd.DataFrame, among: pd.DataFrame, columns: Sequence[str]) -> Rows:
    """For each of `rows`, the first row of `among` that agrees in `columns`, or -1."""
    both = numbered(pd.concat([among[list(columns)], rows[list(columns)]]), columns)
    first = np.full(both.max(initial=0) + 1, -1)
    first[both[: len(among)][::-1]] = np.arange(len(among))[::-1]
    return first[both[len(among) :]]
