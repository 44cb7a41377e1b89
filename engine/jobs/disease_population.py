"""`burden --population`: the people at each age of the diseases, from a second file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..commands.burden import BurdenOptions
from ..errors import InputError
from ..intake.read import read_table
from ..intake.tidy import Faults, Measure, Reading, Schema, Tidy
from .inputs import reading_of, require
from .joining import added_up, join


def without_population(
    source: object, schema: Schema, options: BurdenOptions, faults: Faults
) -> Tidy:
    reading = reading_of(options)
    units = tuple(unit for unit in reading.unit if not unit.startswith("population"))
    others = tuple(measure for measure in schema.measures if measure.name != "population")
    return read_table(
        source, replace(schema, measures=others), replace(reading, unit=units), faults
    )


def with_population(diseases: Tidy, source: object, options: BurdenOptions) -> Tidy:
    """`diseases` is in order of age, and `source` is the file that it came from."""
    faults, on = Faults(), [*diseases.labels, "age"]
    people = _read(source, diseases, options, faults)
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


def _read(source: object, diseases: Tidy, options: BurdenOptions, faults: Faults) -> Tidy:
    own = reading_of(options)
    reading = Reading(
        sheet=options.population_sheet,
        also_labels=diseases.labels,
        decimal=own.decimal,
        dash=own.dash,
        totals=own.totals,
        unit=tuple(unit for unit in own.unit if unit.startswith("population")),
    )
    file = source if options.population is None else options.population
    people = read_table(file, Schema((Measure("population"),), widths=True), reading, faults)
    if "population" not in people:
        raise InputError(
            f"{people.name}: no population was found in it. Head its column population."
        )
    require(people, "population", faults)
    faults.stop()
    return people
