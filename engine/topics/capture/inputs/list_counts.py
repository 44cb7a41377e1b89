"""Add the rows of overlapping lists up to a count for each stratum and pattern."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....blocks import Array, Flags, Floats
from ....errors import InputError
from ....intake.cells.matching_rows import numbered
from ....intake.cells.vocabulary import value_meaning
from ....intake.records.records import Records
from ....text import _


def pattern_codes(on: Flags) -> Array:
    """Each pattern as a binary number, with the first list as its highest digit."""
    return np.asarray(on @ 2 ** np.arange(on.shape[1])[::-1])


def pattern_counts(
    records: Records, rows: pd.DataFrame, on: Flags, labels: list[str], pool: list[str]
) -> pd.DataFrame:
    """A row for each pattern of each stratum. One that the file lacks has nobody."""
    if unknown := [name for name in pool if name not in labels]:
        raise InputError(
            f"{records.table.name}: --pool names {', '.join(unknown)}, but the labels are: "
            f"{', '.join(labels) or 'none'}."
        )
    if not rows["count"].sum():
        raise InputError(f"{records.table.name}: nobody is on any list. Type the counts.")
    rows = _without_totals(records, rows.assign(_pattern=pattern_codes(on)), pool)
    kept, lists = [name for name in labels if name not in pool], on.shape[1]
    stratum, size = numbered(rows, kept), 2**lists - 1
    counts = np.zeros((stratum.max() + 1, size))
    np.add.at(counts, (stratum, rows["_pattern"].to_numpy() - 1), rows["count"].to_numpy())
    first = np.unique(stratum, return_index=True)[1]
    cells = rows[kept].iloc[np.repeat(first, size)].reset_index(drop=True)
    for index in range(lists):
        cells[f"list{index + 1}"] = (cells.index.to_numpy() % size + 1) >> (lists - 1 - index) & 1
    cells["count"] = counts.ravel()
    if "population" in rows:
        cells.loc[::size, "population"] = _populations(records, rows, labels, stratum)
    return cells


def _without_totals(records: Records, rows: pd.DataFrame, pool: list[str]) -> pd.DataFrame:
    for name in pool:
        totals = [value for value in rows[name].unique() if value_meaning(value) == "total"]
        if totals and len(totals) < rows[name].nunique():
            rows = rows[~rows[name].isin(totals)]
            if rows[name].nunique() == 1:
                raise InputError(
                    f'{records.table.name}: {name} "{totals[0]}" cannot be pooled with a part of '
                    "it. Remove one."
                )
            records.table.warnings.append(
                _(
                    'The rows for {label} "{value}" are left out of the pool.',
                    label=name,
                    value=totals[0],
                )
            )
    return rows


def _populations(records: Records, rows: pd.DataFrame, labels: list[str], pooled: Array) -> Floats:
    """Each stratum's population is given once or repeated; pooled strata add theirs up."""
    stratum = numbered(rows, labels)
    given = rows["population"].groupby(stratum)
    differs = rows["population"].notna() & (rows["population"] != given.transform("first"))
    for row in rows.index[differs]:
        records.faults.add(
            records.table.place(row), "its stratum has another population. Give each just one."
        )
    first = np.unique(stratum, return_index=True)[1]
    return np.asarray(np.bincount(pooled[first], given.first().to_numpy()), dtype=np.float64)
