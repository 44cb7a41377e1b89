"""Given transition probabilities or rates, and given shares of the population in each state."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from ....blocks import Array, Floats
from ....errors import InputError
from ....intake.records.records import Records
from ....intake.tidy import Tidy, population_name
from ....text import _
from .panel import OLDEST
from .states import States, find_death, order_states, state_names

ROUNDING = 0.0021  # by which printed shares may miss a sum of 1
MOST_MOVES = 200  # rate times width: beyond it the scaling and squaring loses accuracy
SPELLINGS = {
    "from": ("from_state", "state_from", "origin", "از"),
    "to": ("to_state", "state_to", "destination", "به"),
    "probability": ("transition_probability", "prob", "p", "احتمال"),
}


def has_transitions(records: Records) -> bool:
    return all(records.find(side, *SPELLINGS[side]) for side in ("from", "to"))


def _require(records: Records, *names: str) -> str:
    others = (other for name in names for other in SPELLINGS.get(name, ()))
    if (column := records.find(*names, *others)) is None:
        raise InputError(
            f"{records.table.name}: no column {' or '.join(names)}. Add it, or rename its header."
        )
    return column


def read_transitions(
    records: Records, dead: str | None, order: Sequence[str]
) -> tuple[Tidy, States]:
    """A row for each population, age and move. Staying is what the moves leave."""
    column = _require(records, "probability", "rate")
    measure, file = "rate" if column == "rate" else "probability", records.table.name
    sides = {side: _require(records, side) for side in ("from", "to")}
    rows = pd.DataFrame({side: state_names(records, own) for side, own in sides.items()})
    rows["age"], rows["value"] = (
        records.ages(_require(records, "age")),
        records.numbers(column, -np.inf),
    )
    _check_cells(records, rows, sides, column)
    records.faults.stop()
    dead = find_death(file, rows["to"], dead)
    risks = rows[rows["to"] == dead].groupby("from")["value"].mean()
    states = order_states(
        file, [*rows["from"], *rows["to"]], dead, order, lambda s: risks.get(s, 0)
    )
    for row in np.flatnonzero(
        (rows["from"] == dead) & (rows["to"] != dead) & (rows["value"] != 0)
    ).tolist():
        records.fault(row, column, "nobody returns from death. Correct the row, or --dead.")
    labels, owner = _populations(records, rows[["age", "from", "to"]])
    ages = np.unique(rows["age"])
    if len(ages) < 2:
        raise InputError(
            f"{file}: one age does not say how long a step is. Give a row for each age."
        )
    given = np.full((len(labels), len(ages), len(states.names), len(states.names)), np.nan)
    origin, end = (rows[side].map(states.names.index).to_numpy() for side in ("from", "to"))
    given[owner, np.searchsorted(ages, rows["age"]), origin, end] = rows["value"]
    for index, own in enumerate(given[:, :, :-1]):
        who = population_name(list(labels.iloc[index]))
        _check_complete(records, who, own, ages, states)
        if not records.faults:
            (_check_rates if measure == "rate" else _check_sums)(records, who, own, ages, states)
    records.faults.stop()
    _warn_of_odd_ages(records, ages)
    moves = ~np.eye(len(states.living), len(states.names), dtype=bool)
    keys = [
        (age, *pair)
        for age in ages
        for pair in product(states.living, states.names)
        if pair[0] != pair[1]
    ]
    frame = _crossed(labels, pd.DataFrame(keys, columns=["age", "from", "to"]))
    frame[measure] = np.nan_to_num(given[:, :, :-1][..., moves]).ravel()
    return records.tidy(frame, labels.columns), states


def _crossed(labels: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
    left = labels.iloc[np.repeat(np.arange(len(labels)), len(keys))].reset_index(drop=True)
    return left.join(pd.concat([keys] * len(labels), ignore_index=True))


def _check_cells(records: Records, rows: pd.DataFrame, sides: dict[str, str], column: str) -> None:
    for side, own in sides.items():
        for row in np.flatnonzero(rows[side] == "").tolist():
            records.fault(row, own, f"{own} is blank. Type the state.")
    is_rate, value = column == "rate", rows["value"]
    wrong = (value < 0) & (rows["from"] != rows["to"]) if is_rate else (value < 0) | (value > 1)
    remedy = "is negative. Correct it." if is_rate else "is not from 0 to 1. Give a fraction."
    for row in np.flatnonzero(wrong).tolist():
        records.fault(row, column, f"{column} {value[row]:g} {remedy}")


def _populations(records: Records, keys: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
    """Each population's labels, and each row's population."""
    chosen = records.label_columns()
    if records.reading.by is None:
        chosen += records.needed_labels(keys, chosen)
    labels = pd.DataFrame(records.labels(chosen), index=keys.index, dtype=object)
    records.faults.where(
        records.table,
        labels.join(keys).duplicated(),
        None,
        f"an earlier row has the same {', '.join(keys.columns)}. Remove one, or name the "
        "column that "
        "tells them apart with --by.",
    )
    records.faults.stop()
    owner = (
        labels.groupby(list(labels), sort=False).ngroup() if chosen else pd.Series(0, keys.index)
    )
    return labels[~owner.duplicated()], owner.to_numpy()


def _check_complete(
    records: Records, who: str, given: Floats, ages: Floats, states: States
) -> None:
    """A move is given at every age, or at none if it cannot happen."""
    place, absent = f"{records.table.name}, {who}", np.isnan(given)
    for origin, name in enumerate(states.living):
        if absent[:, origin].all():
            records.faults.add(place, f'no row leads from "{name}". Add its transitions.')
            continue
        for end in (end for end in range(len(states.names)) if end != origin):
            gaps = absent[:, origin, end]
            if gaps.any() and not gaps.all():
                listed = ", ".join(f"{age:g}" for age in ages[gaps][:8])
                records.faults.add(
                    place,
                    f"{name} to {states.names[end]} has no row at ages {listed}. Add them, with 0 "
                    "if it cannot happen; every population needs the same ages.",
                )
            elif gaps.all():
                records.table.warnings.append(
                    _(
                        "{who}: no move from {origin} to {end} is given, so it is taken as "
                        "impossible.",
                        who=who,
                        origin=name,
                        end=states.names[end],
                    )
                )


def _check_sums(records: Records, who: str, given: Floats, ages: Floats, states: States) -> None:
    staying, total = np.diagonal(given, axis1=1, axis2=2), np.nansum(given, axis=-1)
    off = np.where(np.isnan(staying), 0, np.abs(total - 1))
    for age, origin in np.argwhere((off > ROUNDING) | (total - np.nan_to_num(staying) > 1 + 1e-10)):
        records.faults.add(
            f"{records.table.name}, {who}, age {ages[age]:g}",
            f"the probabilities from {states.living[origin]} add up to "
            f"{total[age, origin]:.10g}, not 1. Correct them.",
        )
    if off.max() > 1e-6:
        records.table.warnings.append(
            _(
                "{who}: some probabilities miss a sum of 1 by up to {gap}. Staying takes the "
                "difference.",
                who=who,
                gap=f"{off.max():.2g}",
            )
        )


def _check_rates(records: Records, who: str, given: Floats, ages: Floats, states: States) -> None:
    leaving = np.nansum(given * (1 - np.eye(given.shape[1], given.shape[2])), axis=-1)
    widths = np.append(np.diff(ages), ages[-1] - ages[-2])
    for age, origin in np.argwhere(leaving * widths[:, None] > MOST_MOVES)[:1]:
        records.faults.add(
            f"{records.table.name}, {who}, age {ages[age]:g}",
            f"the rates from {states.living[origin]} add up to {leaving[age, origin]:g}. Give "
            "them per person and year.",
        )


def _warn_of_odd_ages(records: Records, ages: Floats) -> None:
    if ages[-1] > OLDEST:
        records.table.warnings.append(
            _("The ages run to {age}. Check that they are in years.", age=f"{ages[-1]:g}")
        )
    widths = np.diff(ages[ages >= 5])  # an abridged table starts 0, 1, 5
    if len(widths) and np.ptp(widths) > 0.02:
        records.table.warnings.append(
            _(
                "The ages are unevenly spaced. Each step runs to the next age given, so check "
                "that none is missing."
            )
        )


def read_shares(records: Records, states: States) -> Tidy:
    """A row for each population, age and living state."""
    rows = pd.DataFrame({"state": state_names(records, _require(records, "state"))})
    rows["age"], share = (
        records.ages(_require(records, "age")),
        records.numbers(_require(records, "share")),
    )
    for row in np.flatnonzero(~rows["state"].isin(states.living)).tolist():
        records.fault(
            row, "state", f"the state is not one of {', '.join(states.living)}. Correct it."
        )
    labels, owner = _populations(records, rows)
    ages = np.unique(rows["age"])
    given = np.zeros((len(labels), len(ages), len(states.living)))
    given[owner, np.searchsorted(ages, rows["age"]), rows["state"].map(states.living.index)] = share
    for index, age in np.argwhere(np.abs(given.sum(-1) - 1) > ROUNDING):
        records.faults.add(
            f"{records.table.name}, {population_name(list(labels.iloc[index]))}, age {ages[age]:g}",
            f"the shares add up to {given[index, age].sum():g}, not 1. Correct them.",
        )
    records.faults.stop()
    frame = _crossed(labels, pd.DataFrame(product(ages, states.living), columns=["age", "state"]))
    return records.tidy(frame.assign(share=given.ravel()), labels.columns)
