"""`burden --population`: the people at each age of the diseases, from a second file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....intake.tidy import Faults, Tidy
from ....shared.inputs import read_population
from ....shared.joining import added_up, join
from ..options import BurdenOptions


def with_population(diseases: Tidy, source: object, options: BurdenOptions) -> Tidy:
    """`diseases` is in order of age, and `source` is the file that it came from."""
    faults, on = Faults(), [*diseases.labels, "age"]
    people = read_population(source, diseases, options, faults)
    heads = diseases.with_frame(
        diseases.frame.drop_duplicates(on)[[*on, "source"]].assign(n=np.nan)
    )
    joined = added_up(join(heads, people, faults))
    if split := [f"{age:g}" for age in np.setdiff1d(diseases["age"], joined["age"])]:
        faults.add(
            people.name,
            f"no group starts at age {', '.join(split)}, as in {diseases.name}. Give the "
            "population in those age groups, or finer ones.",
        )
    for row in np.flatnonzero(joined["population"] == 0).tolist():
        faults.add(
            people.name,
            f"{joined.who(row)} has nobody at age {joined['age'][row]:g}. Join that group of "
            f"{diseases.name} to the next.",
        )
    faults.stop()
    frame = diseases.frame.merge(joined.frame[[*on, "population"]], on=on)
    frame["population"] = frame["population"].mask(frame.duplicated(on))  # one cell to edit
    return replace(diseases.with_frame(frame), also_read=(*diseases.also_read, *joined.also_read))
