"""A panel: people seen at several ages. They are numbered afresh, and no identifier is kept."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....errors import InputError
from ....intake.cells import values
from ....intake.cells.matching_rows import numbered
from ....intake.records.distinct import is_blank
from ....intake.records.records import IDENTIFIER, Records, own_name
from ....intake.tidy import Tidy
from ....text import _
from .states import States, find_death, order_states, state_names

NUMBERED = "state_number"  # the column of a halebook workbook: living states, death, then alive
UNKNOWN = ("na", "n/a", "nan", ".", "?", "missing", "unknown")
WAVES = ("year", "period")  # labels elsewhere, but in a panel they may date the interview
OLDEST = 130
MOST_LEVELS = 12


class Asked(NamedTuple):
    """The options that say how to read a panel."""

    dead: str | None
    alive: str | None
    states: Sequence[str]
    covariates: Sequence[str]
    pool: Sequence[str]


def read_panel(records: Records, asked: Asked) -> tuple[Tidy, States, tuple[str, ...]]:
    """Labels, person, age, state_number and covariates; the states; and the covariates' names."""
    person = records.find(*IDENTIFIER)
    age = records.find("age")
    state = records.find(NUMBERED, "state", "health_state", "status", "وضعیت")
    if not (person and age and state):
        raise InputError(
            f"{records.table.name}: give either the columns age, from, to and probability (or "
            "rate), or a panel with id, age and state."
        )
    rows = pd.DataFrame(
        {"person": records.identifiers(person), "state": _states(records, state, asked)}
    )
    rows["age"] = records.numbers(age, required=False)
    rows = rows[rows["state"] != ""]  # a missed interview says nothing
    for row in rows.index[rows["person"] == ""]:
        records.fault(row, person, "the identifier is missing. Type it, or remove the row.")
    for row in rows.index[~(rows["age"] <= OLDEST)]:
        records.fault(
            row, age, f"age is missing or over {OLDEST}. Give it in years, with decimals."
        )
    dead = find_death(records.table.name, rows["state"], asked.dead)
    covariates = _covariates(records, rows, asked.covariates)
    labels = _labels(records, rows, person, asked.pool)
    records.faults.stop()
    rows["person"] = numbered(rows, [*labels, "person"])
    rows = _histories(records, rows, dead, asked.alive)
    _fill_covariates(records, rows, covariates)
    after = rows.groupby("person")["state"].shift(-1)
    risks = (after == dead)[after.notna()].groupby(rows["state"]).mean()
    found = (name for name in rows["state"] if name != asked.alive)
    states = order_states(records.table.name, found, dead, asked.states, lambda s: risks.get(s, 1))
    records.faults.stop()
    rows[NUMBERED] = rows["state"].map([*states.names, asked.alive].index) + 1.0
    frame = _renumbered(rows, labels)[[*labels, "person", "age", NUMBERED, *covariates]]
    return records.tidy(frame, labels), states, tuple(covariates)


def _states(records: Records, column: str, asked: Asked) -> list[str]:
    names = state_names(records, column)
    if column == NUMBERED and (saved := records.table.settings).get("states"):
        known = [*saved["states"], saved["dead"], saved["alive"]]
        meaning = {str(number): name for number, name in enumerate(known, 1) if name}
        for row in (row for row, name in enumerate(names) if name and name not in meaning):
            records.fault(row, column, "no state has this number. See the sheet States.")
        return [meaning.get(name, "") for name in names]
    codes = (asked.alive, asked.dead, *asked.states)
    return ["" if name.lower() in UNKNOWN and name not in codes else name for name in names]


def _covariates(records: Records, rows: pd.DataFrame, asked: Sequence[str]) -> list[str]:
    """Add them to `rows`, as numbers or as text, with NaN for a blank."""
    names = []
    for column in records.named(asked, "--covariates"):
        name = own_name(column)
        if name in (*rows, NUMBERED, "intercept", "source"):
            raise InputError(
                f"{records.table.name}: a covariate cannot be called {name}. Rename it."
            )
        records.blank_out(column, UNKNOWN[:4])
        cells = records[column].written
        filled = [cell for cell in cells if not is_blank(cell)]
        if 2 * sum(values.number(cell) is not None for cell in filled) > len(filled):
            rows[name] = pd.Series(records.numbers(column, -np.inf, required=False))
        else:
            text: list[Any] = [level or np.nan for level in state_names(records, column)]
            rows[name] = pd.Series(text, dtype=object)
            if rows[name].nunique() > MOST_LEVELS:
                raise InputError(
                    f"{records.table.name}: {name} has over {MOST_LEVELS} categories. Merge some."
                )
        names.append(name)
    return names


def _fill_covariates(records: Records, rows: pd.DataFrame, names: list[str]) -> None:
    """A blank takes the person's last value, or failing that their next."""
    for name in names:
        rows[name] = rows.groupby("person")[name].ffill()
        rows[name] = rows.groupby("person")[name].bfill()
        for row in rows.index[rows[name].isna() & ~rows["person"].duplicated()]:
            records.fault(row, name, f"this person has no {name}. Type it, or remove the person.")


def _labels(records: Records, rows: pd.DataFrame, person: str, pool: Sequence[str]) -> list[str]:
    """Add to `rows` the labels of the populations that are fitted apart."""
    for column in records.named(pool, "--pool"):
        records.take(column)
    names = []
    for column in records.label_columns():
        name = own_name(column)
        cells = pd.Series(values.labels(records.cells[column]), dtype=object)
        given = cells[rows.index].where(cells != "").groupby(rows["person"])
        if records.reading.by is None and (given.nunique() > 1).any():
            if name in WAVES:
                continue
            raise InputError(
                f"{records.table.name}: {name} changes within one {person}. Give --by {name} if "
                f"those are different people; else --covariates {name}, or --pool {name}."
            )
        records.take(column)
        rows[name] = cells.where(cells != "", given.transform("first")).astype(object)
        for row in rows.index[rows[name].isna()]:
            records.fault(row, column, f"{name} is blank. Type it, or give --pool {name}.")
        names.append(name)
    return names


def _histories(records: Records, rows: pd.DataFrame, dead: str, alive: str | None) -> pd.DataFrame:
    """Each person's rows by age, without those that add nothing."""
    rows = rows.assign(_dead=rows["state"] == dead).sort_values(
        ["person", "age", "_dead"], kind="stable"
    )
    rows = rows[~rows.duplicated(["person", "age", "state"])]
    after_death = rows.groupby("person")["_dead"].cumsum() > rows["_dead"]
    for row in rows.index[after_death & ~rows["_dead"]]:
        records.faults.add(
            records.table.place(row),
            "this person is seen alive after their death. Correct the age, the state or the id.",
        )
    rows = rows[~after_death]
    rows = rows[(rows["state"] != alive) | ~rows.duplicated("person", keep="last")]
    for row in rows.index[rows.duplicated(["person", "age"]) & ~rows["_dead"]]:
        records.faults.add(
            records.table.place(row),
            "this person has another state at the same age. Give ages with decimals, or remove "
            "one.",
        )
    records.faults.stop()
    known = (~rows["_dead"] & (rows["state"] != alive)).groupby(rows["person"]).transform("any")
    if not known.all():
        records.table.warnings.append(
            _(
                "{count} people are never seen in a living state, and are left out.",
                count=rows["person"][~known].nunique(),
            )
        )
    return rows[known].copy()


def _renumbered(rows: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """People in order of age at entry, so that their numbers say nothing of the file's order."""
    population = numbered(rows, labels)
    ages = rows.groupby("person")["age"]
    rows = rows.assign(
        _population=population, _entry=ages.transform("min"), _exit=ages.transform("max")
    )
    rows = rows.sort_values(["_population", "_entry", "_exit", "person"], kind="stable")
    return rows.assign(person=(~rows["person"].duplicated()).cumsum() * 1.0)
