"""Rolling periods and totals: the input rows as the steps see them, each in all of its pools."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ....intake.cells.matching_rows import numbered
from ....intake.cells.vocabulary import column_name
from ....intake.tidy import Faults, Tidy
from ....shared.counts import arrange_for_pooling, without_totals
from ....shared.inputs import whole_years
from ....shared.listing import some_names
from ....shared.matching import member_of
from ....text import _
from ..options.life_table import LifeTableOptions

PERIOD, TOTAL, ROW = "period", "total", "source_row"


def total_label(options: LifeTableOptions) -> str | None:
    return column_name(options.with_total) if options.with_total else None


def added_over(options: LifeTableOptions) -> tuple[str, ...]:
    """The labels whose counts are added up, for one reason or another."""
    return tuple(
        filter(None, (*options.pool, "year" if options.rolling else None, total_label(options)))
    )


def pool_of(options: LifeTableOptions) -> tuple[str, ...]:
    """The labels that the regrouped rows are pooled over."""
    label = total_label(options)
    return (*options.pool, *["year"] * bool(options.rolling), *[f"{label}_member"] * bool(label))


def checked(table: Tidy, options: LifeTableOptions, faults: Faults) -> Tidy:
    """The main input, without any total of its own."""
    if not (label := total_label(options)) and not options.rolling:
        return table
    for flag, name in (("--rolling", options.rolling and "year"), ("--with-total", label)):
        if name and name not in table.labels:
            known = ", ".join(table.labels) or "none"
            faults.add(table.name, f"{flag} needs the label {name}, but the labels are: {known}.")
        elif name in options.pool:
            faults.add(table.name, f"{flag} and --pool {name} cannot be combined. Leave one out.")
    if options.rolling and (PERIOD in table.labels or label == "year"):
        other = "--with-total year" if label == "year" else "a column period"
        faults.add(table.name, f"--rolling and {other} cannot be combined. Leave one out.")
    if label and options.borrow and label == column_name(options.borrow):
        faults.add(
            table.name,
            f"--with-total and --borrow cannot be combined on {label}, as a total is no peer of "
            "its parts. Leave one out.",
        )
    faults.stop()
    if label:
        table = without_totals(table, (label,), faults)
        arrange_for_pooling(table, (*options.pool, label), faults)  # for its checks
    if options.rolling:
        kept = periods(table, options.rolling)[0]
        if not len(kept):
            faults.add(
                table.name,
                f"--rolling {options.rolling} needs that many years in a row, and no population "
                "has them. Give a shorter run.",
            )
        elif len(unused := np.setdiff1d(np.arange(len(table)), kept)):
            said = _(
                "Left out, as in no full run of years: {who}.",
                who=some_names(map(table.who, unused)),
            )
            table.warnings.append(said)
    faults.stop()
    return table


def periods(table: Tidy, length: int, whole: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """Rows, each once for every run of years that it is in, and each such run's first year.

    If `whole`, a run counts only where the row's population has all its years.
    """
    year = whole_years(table, Faults())
    series = member_of(table, [label for label in table.labels if label != "year"])
    rows = np.repeat(np.arange(len(table)), length)
    start = year[rows] - np.tile(np.arange(length)[::-1], len(table))
    present, first = series * 10_000 + year, series[rows] * 10_000 + start
    full = np.all([np.isin(first + step, present) for step in range(length)], axis=0) | (not whole)
    order = np.lexsort([start[full], series[rows][full]])
    return rows[full][order], start[full][order]


def period_name(start: int, length: int) -> str:
    return f"{start}-{start + length - 1}"


def regrouped(table: Tidy, options: LifeTableOptions) -> Tidy:
    """With the labels of the results, and ROW for each row's place in `table`; else `table`."""
    if (
        not (options.rolling and "year" in table.labels)
        and total_label(options) not in table.labels
    ):
        return table
    frame, labels = table.frame.assign(**{ROW: np.arange(len(table))}), list(table.labels)
    if options.rolling and "year" in labels:
        rows, start = periods(table, options.rolling)
        names = [period_name(year, options.rolling) for year in start.tolist()]
        frame = frame.iloc[rows].assign(**{PERIOD: np.array(names, dtype=object)})
        labels.insert(labels.index("year"), PERIOD)
    if (label := total_label(options)) in labels:
        frame = frame.assign(**{f"{label}_member": frame[label]})
        whole = frame.assign(**{str(label): TOTAL})
        if label == "sex" and "male_share" in whole:
            whole["male_share"] = 0.5
        frame = pd.concat([frame, whole]).astype({label: object})
        others = [name for name in labels if name not in (label, *pool_of(options))]
        frame = frame.iloc[np.argsort(numbered(frame, others), kind="stable")]
        labels.append(f"{label}_member")
    seen = replace(table, frame=frame.reset_index(drop=True), labels=tuple(labels), warnings=[])
    return arrange_for_pooling(seen, pool_of(options), Faults())
