"""Read a table of diseases, and check its rows."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Flags
from ....errors import InputError
from ....intake.cells.matching_rows import numbered
from ....intake.cells.values import number
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....shared.inputs import require
from ....shared.matching import is_total_cause
from ....text import _
from ..sheets.diseases import WEIGHTS

Reader = Callable[[Schema, Faults], Tidy]
GROUP = (
    "Give 1 (communicable, maternal, perinatal and nutritional), 2 (non-communicable) or "
    "3 (injuries)."
)
SHARE = "Give a number from 0 to 1."
MEASURES = (
    *map(Measure, ("population", "cases", "cases_se", "incidence", "duration", "deaths")),
    *(Measure(n, high=1, remedy=SHARE) for n in ("prevalence", "prevalence_se", "weight_se")),
    *(Measure(name, high=1, remedy=SHARE) for name in WEIGHTS),
    Measure("factor", low=0.01, high=100),
    Measure("residual"),  # in our own workbooks; it is worked out again
)
GROUPS = {
    1: r"(group )?(1|i)|communicable( diseases|,? maternal.*)?",
    2: r"(group )?(2|ii)|non[- ]?communicable( diseases)?|ncds?",
    3: r"(group )?(3|iii)|injur(y|ies)",
}
LEADING = 6  # causes in the chart


def read_by_cause(read: Reader, schema: Schema, faults: Faults) -> Tidy:
    """A table by age and cause. `group` is a number, or 0 where it is blank."""
    table = read(
        replace(schema, keys=("cause",), texts=(*schema.texts, "group", "chapter")), faults
    )
    if "sequela" in table.labels:
        raise InputError(
            f"{table.name}: give each sequela that has its own cases a cause name of its own. For "
            "one condition of several sequelae, give one row with weight, weight_2 and so on."
        )
    blank = {name: "" for name in ("group", "chapter") if name not in table}
    frame = table.frame.assign(**blank, cause=table.frame["cause"].map(str).astype(object))
    table = _without_total(table.with_frame(frame))
    frame = table.frame
    groups = frame["group"].map({text: _group(text) for text in set(frame["group"])})
    faults.where(
        table,
        (groups == 0) & (frame["group"] != ""),
        "group",
        lambda row: f'group "{frame["group"].iat[row]}" is not known. {GROUP}',
    )
    return table.with_frame(frame.assign(group=groups.astype(int)))


def _group(text: str) -> int:
    plain = text.casefold() if (digits := number(text)) is None else f"{digits:g}"
    return next((group for group, words in GROUPS.items() if re.fullmatch(words, plain)), 0)


def _without_total(table: Tidy) -> Tidy:
    """A row for all causes would count the others twice."""
    names = set(table.text("cause"))
    totals = {n for n in names if is_total_cause(n)}
    if not totals or totals == names:
        return table
    table.warnings.append(
        _(
            "{file}: left out, as a total of other causes: {causes}.",
            file=table.name,
            causes="; ".join(sorted(totals)),
        )
    )
    return table.with_frame(table.frame[~table.frame["cause"].isin(totals)])


def read_diseases(read: Reader, name: str, faults: Faults, kind: str | None = "prevalence") -> Tidy:
    """Only the columns of one `kind` of YLD are kept. With None, the columns choose it."""
    schema = Schema(MEASURES, table=name, widths=True)
    table = read_by_cause(read, schema, faults).without("residual")
    if not table["group"].any() and not faults:
        raise InputError(f"{table.name}: no column group has values. {GROUP}")
    faults.where(table, table["group"] == 0, "group", f"group is missing. {GROUP}")
    table = _of_one_kind(table, kind, faults)
    # A template's spare rows have no labels, and so seem a population of their own.
    typed = (
        table.frame[[m.name for m in MEASURES if m.name in table]].notna().any(axis=1).to_numpy()
    )
    table, typed = table.with_frame(table.frame[kept := in_any(table, typed)]), typed[kept]
    _check_rows(table, faults)
    _check_widths(table, faults)
    # A template has spare rows. An age with nothing typed at all is kept, to be found wanting.
    used = in_any(table, typed, "cause")
    faults.where(
        table,
        ~in_any(table, typed, "age"),
        None,
        "nothing is typed at this age. Type the cases, or 0.",
    )
    return table.with_frame(table.frame[used]).without("n")


def _of_one_kind(table: Tidy, kind: str | None, faults: Faults) -> Tidy:
    if kind == "incidence" or (kind is None and is_incident(table) and "incidence" in table):
        needed, unused = ["incidence", "duration"], ["cases", "prevalence", "factor", "weight_se"]
        wanted = "YLD from incidence needs the columns weight, incidence and duration. Add them."
    else:
        needed = ["cases" if "cases" in table else "prevalence"]
        unused = ["prevalence" if "cases" in table else "cases"]
        wanted = "diseases need the columns weight, and cases or prevalence. Add them."
    if not all(column in table for column in ("weight", *needed)):
        faults.add(table.name, wanted)
        faults.stop()
    unused = [name for column in unused for name in (column, f"{column}_se") if name in table]
    if unused:
        table.warnings.append(
            _(
                "{file}: left out, as not used: {columns}.",
                file=table.name,
                columns=", ".join(unused),
            )
        )
    return table.without(*unused)


def measure(table: Tidy) -> str:
    """The column that counts the cases."""
    return next((name for name in ("cases", "prevalence") if name in table), "incidence")


def is_incident(table: Tidy) -> bool:
    """Whether YLD is counted in the year when a case starts, and not while it lasts."""
    return measure(table) == "incidence"


def converts(table: Tidy) -> bool:
    """Whether residual causes may get YLD from incidence, which must then become prevalence."""
    return "incidence" in table and not is_incident(table)


def in_any(table: Tidy, flags: Flags, *keys: str) -> Flags:
    """The rows that share their population and `keys` with a flagged one."""
    member = numbered(table.frame, [*table.labels, *keys])
    return np.asarray(np.bincount(member, flags)[member] > 0)


def _check_rows(table: Tidy, faults: Faults) -> None:
    name = measure(table)
    has = {column: ~np.isnan(table[column]) for column in (name, *WEIGHTS, "incidence", "duration")}
    modelled = np.any(list(has.values()), axis=0)
    for column in (name, *["duration"] * is_incident(table)):
        require(table, column, faults, modelled)
    faults.where(table, modelled & ~has["weight"], "weight", "weight is missing. Type it.")
    faults.where(table, table.text("cause") == "", "cause", "the cause is missing. Name it.")
    first = table.frame.groupby("cause", sort=False)[["group", "chapter"]].transform("first")
    for column in ("group", "chapter"):
        message = f"this cause has another {column} on an earlier row. Give it one."
        faults.where(table, (first[column] != table.frame[column]).to_numpy(), column, message)


def _check_widths(table: Tidy, faults: Faults) -> None:
    """Where an age says that it is 15-49, that must be the group it is counted in."""
    ages, age, stated = np.unique(table["age"]), table["age"], table["n"]
    width = np.append(np.diff(ages), np.inf)[np.searchsorted(ages, age)]
    last, said = np.isinf(width), ~np.isnan(stated)
    message = "this age group is not that of the other causes. Give all the same age groups."
    faults.where(table, said & ~last & (stated != width), "age", message)
    if not (closed := last & np.isfinite(stated)).any():
        return
    if "prevalence" not in table and "population" not in table:
        faults.cell(
            table.place(int(closed.argmax()), "age"),
            "the last group is closed, so its cases would be set against everyone older too. Add "
            f"the older ages, or write it as {ages[-1]:g}+.",
        )
    else:
        table.warnings.append(
            _(
                "{file}: the last group is taken as {age} and over.",
                file=table.name,
                age=f"{ages[-1]:g}",
            )
        )


def leading(table: Tidy) -> tuple[str, ...]:
    """The modelled causes with the most YLD, in all populations together."""
    weight = 1 - np.prod([1 - np.nan_to_num(table[name]) for name in WEIGHTS], axis=0)
    years = table[measure(table)] * weight * (table["duration"] if is_incident(table) else 1)
    if "prevalence" in table and "population" in table:
        years *= table.frame["population"].ffill().to_numpy()
    totals = pd.Series(years).groupby(table.text("cause"), sort=False).sum()
    return tuple(map(str, totals[totals > 0].nlargest(LEADING).index))
