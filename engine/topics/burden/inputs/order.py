"""Mark the residual causes, and put the rows of the diseases in the order of the sums."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ....intake.tidy import Faults, Tidy
from ....shared.listing import figures, some_names
from ....shared.matching import member_of
from ....shared.spelling import loosely
from ....text import _
from .diseases import in_any, is_incident, measure


def arrange(table: Tidy, faults: Faults) -> Tidy:
    """Mark the residual causes and give them every age; sort by age, group, chapter and cause."""
    modelled = in_any(table, ~np.isnan(table["weight"]), "cause")
    message = f"this cause has no {measure(table)}, weight or deaths. Type them, or remove it."
    faults.where(
        table, ~modelled & ~in_any(table, ~np.isnan(table["deaths"]), "cause"), None, message
    )
    spelt = {loosely(name): name for name in table.frame["chapter"].unique()[::-1]}
    chapter = table.frame["chapter"].map(lambda name: spelt[loosely(name)]).astype(object)
    table = table.with_frame(table.frame.assign(residual=(~modelled).astype(int), chapter=chapter))
    ages = np.unique(table["age"])
    _check_ages(table, ages, faults)
    frame = table.frame
    if frame["residual"].any() and "deaths" in table:
        _check_incidence(table, faults)
        keys = [*table.labels, "cause", "group", "chapter", "residual"]
        grid = frame.loc[frame["residual"] == 1, keys].drop_duplicates()
        grid = grid.merge(pd.DataFrame({"age": ages}), how="cross").assign(source="", deaths=0.0)
        frame = pd.concat([frame, grid]).drop_duplicates([*keys, "age"])
    else:
        idle = [n for n in ("incidence", "duration") if n in table and not is_incident(table)]
        if idle:
            table.warnings.append(
                _(
                    "Incidence and duration are not used, as no cause is residual. For YLD from "
                    "them, run burden with --yld incidence."
                )
            )
        frame = frame.drop(columns=["residual", *idle])
    codes = [pd.factorize(frame[name])[0] for name in ("cause", "chapter")]
    residual = frame["residual"] if "residual" in frame else np.zeros(len(frame))
    owner = member_of(table.with_frame(frame))
    order = np.lexsort([codes[0], residual, codes[1], frame["group"], frame["age"], owner])
    table = table.with_frame(frame.iloc[order])
    for name in ("population", "factor"):
        table = _once_for_each_age(table, name, faults)
    return table


def _check_ages(table: Tidy, ages: np.ndarray, faults: Faults) -> None:
    """A row left out may mean no cases, or a wider group, which would be counted at one age."""
    frame, step = table.frame, np.searchsorted(ages, table["age"])
    owner = member_of(table)
    for index in range(owner.max() + 1):
        rows = np.flatnonzero(owner == index)
        if lacking := figures(np.setdiff1d(ages, ages[step[rows]])):
            faults.add(
                table.place(rows[0]),
                f"{table.who(rows[0])} has no rows at age {lacking}. Give every "
                "population the same age groups.",
            )
    rows = np.flatnonzero(frame["residual"] == 0)
    causes = (
        frame.iloc[rows]
        .assign(step=step[rows])
        .sort_values("step")
        .groupby([*table.labels, "cause"])
    )
    ahead = causes["step"].shift(-1).reindex(frame.index).to_numpy()
    # A row that states its population is checked by that instead.
    unproven = (table[measure(table)] > 0) & np.isnan(table["population"])
    message = (
        "this cause has no row for the next age group. Add it, with 0 cases if there are none."
    )
    faults.where(table, unproven & (ahead > step + 1), "age", message)
    ends = unproven & np.isnan(ahead) & (step < len(ages) - 1) & (frame["residual"] == 0)
    if ends.any():
        table.warnings.append(
            _(
                "These causes have no rows at the oldest ages, so no cases there: {causes}.",
                causes=some_names(table.text("cause")[ends]),
            )
        )


def _check_incidence(table: Tidy, faults: Faults) -> None:
    """A chapter's ratio rests on incidence for all its modelled causes, or for none."""
    given = ~np.isnan(table["incidence"])
    asked = given | (in_any(table, given, "group", "chapter") & (table[measure(table)] > 0))
    for name in ("incidence", "duration"):
        message = f"{name} is missing, and this chapter's ratio rests on incidence. Type it."
        faults.where(table, asked & np.isnan(table[name]), name, message)


def _once_for_each_age(table: Tidy, name: str, faults: Faults) -> Tidy:
    """Keep the figure on one row of each age, so that there is one cell to edit."""
    if name not in table:
        return table
    by_age = table.frame.groupby([*table.labels, "age"], sort=False)
    first, top = by_age[name].transform("first").to_numpy(), by_age.cumcount().to_numpy() == 0
    differs = ~np.isclose(table[name], first, rtol=1e-9, atol=0) & ~np.isnan(table[name])
    message = f"{name} differs from another cause's at this age. Give all the same age groups."
    faults.where(table, differs, name, message)
    if name == "population":
        message = "population is missing or 0 at this age. Type it, or join the group to the next."
        faults.where(table, top & ~(first > 0), name, message)
    return replace(table, frame=table.frame.assign(**{name: np.where(top, first, np.nan)}))
