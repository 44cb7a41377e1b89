"""Read each year's own death rates, with which `population` carries a census forward."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Blocks, Floats, Rows
from ....errors import InputError
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....shared.inputs import read_second, whole_years
from ....shared.listing import in_runs
from ....shared.matching import Match
from ....shared.methods.rates import ratio
from ....shared.populations import Populations
from ....text import _
from ..options.population import PopulationOptions

TABLE = "yearly_rates"
RATE = Measure("mx", high=2, remedy="Give a rate per person, not per 1000.")
SCHEMA = Schema((RATE, Measure("deaths"), Measure("population")))


def gather(
    census: Tidy, first: Floats, options: PopulationOptions, held: Tidy | None, faults: Faults
) -> Tidy:
    """A row for each population, year from its census on, and age group of the census."""
    years = Blocks.sized(max(options.to) - first + 1)
    blocks, rows = census.blocks().take(years.owner)
    year = (first[years.owner] + np.arange(years.rows) - years.first[years.owner])[blocks.owner]
    if options.rates is None:
        if held is None or len(held) != len(rows):
            raise InputError(f"{census.name}: its death rates are for other years. Give --rates.")
        return held
    file = _read(options.rates, census, faults)
    people, owner = Populations.of(census), years.owner[blocks.owner]
    labels = [label for label in file.labels if label != "year"]
    if extra := [n for n in labels if n not in people.labels and file.frame[n].nunique() > 1]:
        raise InputError(f"{file.name}: the census has no label {extra[0]}. Remove it.")
    shared = [label for label in labels if label in people.labels]
    match = Match.of(people.labels, len(people), file, shared, each_row=True)
    keys = zip(match.theirs, whole_years(file, faults).tolist(), file["age"].tolist(), strict=True)
    place = {key: row for row, key in enumerate(keys)}
    wanted = zip(owner.tolist(), year.tolist(), census["age"][rows].tolist(), strict=True)
    taken = np.array([place.get((match.ours[at], y, age), -1) for at, y, age in wanted])
    _check_ages(file, taken, blocks, faults)
    mx = np.where(taken < 0, np.nan, file["mx"][taken])
    lacks_census_year = (years.is_first & ~blocks.any(taken >= 0))[blocks.owner]
    mx = np.where(lacks_census_year, _rates(census)[rows], mx)
    if not lacks_census_year.any() and ("deaths" in census or "mx" in census):
        said = _(
            "The death rates of the census's year are taken from {file}, not from {census}.",
            file=file.name,
            census=census.name,
        )
        census.warnings.append(said)
    for at in np.unique(owner[np.isnan(mx)]).tolist():
        lacking = in_runs(np.unique(year[np.isnan(mx) & (owner == at)]))
        faults.add(
            file.name,
            f"{people.name(at)} lacks death rates in {lacking}. Give every year from the census "
            "on, in the census's age groups.",
        )
    faults.stop()
    return replace(file, frame=pd.DataFrame({"mx": mx}), labels=(), letters={}, locate=None)


def _rates(table: Tidy) -> Floats:
    return ratio(table["deaths"], table["population"]) if "deaths" in table else table["mx"]


def _read(source: object, census: Tidy, faults: Faults) -> Tidy:
    file = read_second(source, SCHEMA, replace(census, labels=(*census.labels, "year")), faults)
    if "year" not in file.labels or not (
        "mx" in file or ("deaths" in file and "population" in file)
    ):
        faults.add(file.name, "give year, age and mx; or in place of mx, deaths with population.")
    faults.stop()
    if "mx" in file:
        return file
    file.notes.append(_("Each year's death rates are its deaths over its population."))
    mx = _rates(file)
    faults.where(file, mx > 2, "deaths", "far more deaths than people. Give one year's.")
    return file.with_frame(file.frame.assign(mx=mx))


def _check_ages(file: Tidy, taken: Rows, blocks: Blocks, faults: Faults) -> None:
    """Of a year in single ages, the rate at 5 would pass for that of the census's group 5-9."""
    own = file.blocks()
    used = own.owner[taken[blocks.first][taken[blocks.first] >= 0]]
    spare = np.isin(own.owner, used) & ~np.isin(np.arange(len(file)), taken)
    for row in np.flatnonzero(spare)[:1].tolist():
        faults.cell(
            file.place(row, "age"),
            f"no group of the census starts at age {file['age'][row]:g}. Give both the same "
            f"groups.",
        )
