"""Lists in messages."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..blocks import Floats

MOST = 12


def figures(values: Iterable[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def in_runs(values: Floats) -> str:
    """Whole numbers, with runs as ranges."""
    runs = np.split(values, np.flatnonzero(np.diff(values) != 1) + 1)
    return ", ".join(f"{r[0]:g}" + (f"-{r[-1]:g}" if len(r) > 1 else "") for r in runs)


def some_names(names: Iterable[object]) -> str:
    """The first few, between semicolons, as a cause's or a population's name may hold commas."""
    distinct = list(dict.fromkeys(map(str, names)))
    return "; ".join(distinct[:MOST]) + ("; ..." if len(distinct) > MOST else "")
