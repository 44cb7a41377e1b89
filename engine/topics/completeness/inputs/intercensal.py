"""Read and check the inputs of a corrected series: the censuses' dates and the yearly deaths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ....blocks import Floats, Rows
from ....errors import InputError
from ....intake.by_age.read import read_table
from ....intake.tidy import Faults, Measure, Reading, Schema, Tidy
from ....shared import common_ages
from ....shared.counts import kept_labels, without_totals
from ....shared.inputs import set_aside, whole_years
from ....shared.matching import Match, labels_of, member_of
from ....shared.populations import Populations
from ....text import _
from ..options.completeness import CompletenessOptions
from . import population_facts
from .yearly import by_year, check_yearly, read_yearly

DEATHS = Schema(
    tuple(map(Measure, ("deaths", "deaths_unknown", "common_age"))),
    table="registered",
    unknown_age=True,
)


def split(
    table: Tidy, options: CompletenessOptions, saved: Mapping[str, Tidy], faults: Faults
) -> tuple[Tidy, Tidy | None]:
    """The censuses, and the yearly deaths if this is a series."""
    registered = None
    if options.deaths is not None:
        if "deaths" in table:
            raise InputError(f"{table.name}: it has deaths, and so has --deaths. Remove one.")
        read = partial(read_table, options.deaths, DEATHS, faults=faults)
        found = common_ages.taken_as("deaths", read, Reading(also_labels=table.labels))
        registered = set_aside(found, faults)
    elif "registered" in saved:
        registered = _as_read(saved["registered"], table)
    if "year" in table.labels and "population" in table:
        uncounted = not table.blocks().any(~np.isnan(table["population"])).all()
        if (
            uncounted
            or registered is not None
            or options.method not in (None, "all", "brass", "adair-lopez")
        ):
            if registered is None and "deaths" in table:
                own = table.frame.filter(
                    [*table.labels, "age", "deaths", "deaths_unknown", "source"]
                )
                registered = replace(table, warnings=[], notes=[]).with_frame(own)
            if "net_migrants" in table:
                raise InputError(f"{table.name}: net_migrants needs the columns pop1 and pop2.")
            table = common_ages.side_by_side(table, faults)
    return table, registered


def _as_read(held: Tidy, main: Tidy) -> Tidy:
    """A workbook's registered deaths, in the order in which a file is read."""
    labels = (*main.labels, "year")
    table = Tidy(held.frame.assign(year=held["year"].astype(int).astype(object)), labels, main.name)
    table = table.without(*(label for label in held.labels if label not in labels))
    order = np.lexsort([table["age"], member_of(table, labels)])
    return table.with_frame(table.frame.iloc[order])


def gather(
    table: Tidy,
    registered: Tidy,
    options: CompletenessOptions,
    saved: Mapping[str, Tidy],
    faults: Faults,
) -> tuple[Tidy, dict[str, Tidy]]:
    """The deaths of the years from one census to the other, and the tables `facts` and `yearly`."""
    summed = options.flows or "flows" in table or "deaths_years" in table
    if "pop1" not in table or "year" in table.labels or summed:
        raise InputError(
            f"{table.name}: a series needs one pair of censuses for each population, as pop1 and "
            "pop2, with no label year, flows or deaths_years."
        )
    registered, member = _matched(table, without_totals(registered, options.pool, faults), faults)
    common_ages.check_blanks(registered, "deaths", faults)
    kept = kept_labels(table, options.pool)
    rows = population_facts.first_rows(table, kept)
    people = Populations({label: table.text(label)[rows] for label in kept}, rows)
    owner = member_of(table, kept)[member]
    times = _times(table, registered, owner, options, saved, faults)
    first, last = np.floor(times)
    inside = (registered["year"] >= first[owner]) & (registered["year"] <= last[owner])
    if not inside.all():
        table.warnings.append(_("Deaths from outside the years of the censuses are left out."))
    _check_years(registered, first[owner], last[owner], faults)
    if isinstance(options.floor, int) and np.any((options.floor < first) | (options.floor > last)):
        faults.add("--floor", f"{options.floor} is not a year of the series. Give one, or first.")
    faults.stop()
    facts = {"years": last - first}
    if "mid-year" not in options.skip and np.any(times % 1 != 0.5):
        facts |= {"time1": times[0], "time2": times[1]}
    inputs = {"facts": Tidy(pd.DataFrame(facts))}
    if options.yearly is not None:
        yearly = read_yearly(options.yearly, table, faults)
        inputs["yearly"] = by_year(yearly, people, first, last, faults)
        check_yearly(inputs["yearly"], table, faults)
    elif "yearly" in saved:
        inputs["yearly"] = saved["yearly"]
    return registered.with_frame(registered.frame[inside]), inputs


def _matched(table: Tidy, registered: Tidy, faults: Faults) -> tuple[Tidy, Rows]:
    """The deaths, with the labels of the censuses. Also, for each row, a row of its census."""
    years = whole_years(registered, faults)
    if "deaths" not in registered or set(registered.labels) != {*table.labels, "year"}:
        wanted = ", ".join([*table.labels, "year", "age and deaths"])
        raise InputError(f"{registered.name}: give the columns {wanted}, and no other label.")
    match = Match.of(labels_of(table), len(table), registered, table.labels, each_row=True)
    for one, other, found in ((table, registered, match.block), (registered, table, match.owner)):
        for row in population_facts.first_rows(one, table.labels).tolist():
            if found[row] < 0:
                who = one.who(row, table.labels)
                faults.add(
                    one.name, f'"{who}" is not in {other.name}. Give the same labels in both.'
                )
    faults.stop()
    member = match.owner
    spelt = {label: table.text(label)[member] for label in table.labels}
    frame = registered.frame.assign(year=years, **spelt).astype(dict.fromkeys(spelt, object))
    return replace(registered, labels=(*table.labels, "year")).with_frame(frame), member


def _times(
    table: Tidy,
    registered: Tidy,
    owner: Rows,
    options: CompletenessOptions,
    saved: Mapping[str, Tidy],
    faults: Faults,
) -> Floats:
    """The censuses' dates, shaped (2, population). A census with none is taken as at mid-year."""
    kept = kept_labels(table, options.pool)
    names = population_facts.names(table, kept)
    found = population_facts.census_times(table, kept, options, saved.get("facts"), faults)
    if np.isnan(found).any():
        span = pd.Series(registered["year"]).groupby(owner).agg(["min", "max"]).to_numpy().T
        found = np.where(np.isnan(found), span + 0.5, found)
        if "registered" not in saved:
            table.warnings.append(
                _(
                    "With no dates, the censuses are taken as at the middle of the first and "
                    "last year of deaths."
                )
            )
    population_facts.check_order(names, found[0], found[1], faults)
    faults.stop()
    apart = found[1] - found[0]
    for at in np.flatnonzero(
        abs(population_facts.fact(table, "years", kept, options.years, faults) - apart) > 0.05
    ):
        faults.add(
            names[at],
            f"the censuses are {apart[at]:.2f} years apart. Remove years, and give dates.",
        )
    return found


def _check_years(registered: Tidy, first: Floats, last: Floats, faults: Faults) -> None:
    members = tuple(label for label in registered.labels if label != "year")
    years = pd.Series(registered["year"]).groupby(member_of(registered, members))
    for __, held in years:
        row = int(held.index[0])
        if missing := sorted(set(range(int(first[row]), int(last[row]) + 1)) - set(held)):
            faults.add(
                f"{registered.name}, {registered.who(row, members)}",
                f"the deaths of {', '.join(map(str, missing))} are missing. Give every year from "
                "one census to the other; or give pop1, pop2 and the yearly mean of deaths.",
            )
