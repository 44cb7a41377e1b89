"""Read and check the inputs of a corrected series: yearly deaths, and what is known by year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..blocks import Blocks, Floats, Rows
from ..commands.completeness import CompletenessOptions
from ..errors import InputError
from ..intake.read import read_table
from ..intake.tidy import Faults, Measure, Reading, Schema, Tidy
from ..text import _
from . import census_facts, common_ages
from .census_facts import FRACTION
from .counts import kept_labels, without_totals
from .inputs import read_second, set_aside
from .matching import Key, keys, member_of, row_keys
from .populations import Populations

DEATHS = Schema(
    tuple(map(Measure, ("deaths", "deaths_unknown", "common_age"))),
    table="registered",
    unknown_age=True,
)
YEARLY = Schema(
    (
        Measure("births"),
        Measure("on_time", 0.01, 1, FRACTION),
        Measure("completeness", 0.01, 2, FRACTION),
        Measure("q0", high=0.9, remedy=FRACTION),
        Measure("q5", high=0.9, remedy=FRACTION),
    ),
    age="none",
)
PRINTED = {"infant": "q0", "under_five": "q5"}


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
    rows = census_facts.first_rows(table, kept)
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
        yearly = _read_yearly(options.yearly, table, faults)
        inputs["yearly"] = by_year(yearly, people, first, last, faults)
        _check_yearly(inputs["yearly"], table, faults)
    elif "yearly" in saved:
        inputs["yearly"] = saved["yearly"]
    return registered.with_frame(registered.frame[inside]), inputs


def _read_yearly(source: object, main: Tidy, faults: Faults) -> Tidy:
    """Child mortality may also be as surveys print it, as for --child-mortality."""
    printed = (Measure(name, high=900) for name in PRINTED)
    table = read_second(
        source, replace(YEARLY, measures=(*YEARLY.measures, *printed)), main, faults
    )
    per = 1000 if any((table[name] >= 1).any() for name in PRINTED) else 1
    found = {own: table[name] / per for name, own in PRINTED.items() if name in table}
    for name in found.keys() & table.frame.columns:
        faults.add(table.name, f"{name} is given twice, also per 1000 births. Remove one column.")
    return table.with_frame(table.frame.assign(**found))


def _matched(table: Tidy, registered: Tidy, faults: Faults) -> tuple[Tidy, Rows]:
    """The deaths, with the labels of the censuses. Also, for each row, a row of its census."""
    years = census_facts.whole_years(registered, faults)
    if "deaths" not in registered or set(registered.labels) != {*table.labels, "year"}:
        wanted = ", ".join([*table.labels, "year", "age and deaths"])
        raise InputError(f"{registered.name}: give the columns {wanted}, and no other label.")
    ours, theirs = (row_keys(one, table.labels) for one in (table, registered))
    for one, has, other, others in (
        (table, ours, registered, set(theirs)),
        (registered, theirs, table, set(ours)),
    ):
        for row in census_facts.first_rows(one, table.labels).tolist():
            if has[row] not in others:
                who = one.who(row, table.labels)
                faults.add(
                    one.name, f'"{who}" is not in {other.name}. Give the same labels in both.'
                )
    faults.stop()
    row_of = {key: row for row, key in enumerate(ours)}
    member = np.array([row_of[key] for key in theirs])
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
    names = census_facts.names(table, kept)
    found = census_facts.census_times(table, kept, options, saved.get("facts"), faults)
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
    census_facts.check_order(names, found[0], found[1], faults)
    faults.stop()
    apart = found[1] - found[0]
    for at in np.flatnonzero(
        abs(census_facts.fact(table, "years", kept, options.years, faults) - apart) > 0.05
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


def by_year(table: Tidy, people: Populations, first: Floats, last: Floats, faults: Faults) -> Tidy:
    """A file by year, on a row for each population and year. It may have fewer labels."""
    years = census_facts.whole_years(table, faults).tolist()
    labels = [label for label in table.labels if label in people.labels]
    for label in (label for label in table.labels if label not in (*labels, "year")):
        if table.frame[label].nunique() > 1:
            raise InputError(f"{table.name}: the populations have no label {label}. Remove it.")
    wanted = keys(people.labels, labels, len(people))
    if "births" in table and len(set(wanted)) < len(wanted):
        by = ", ".join(people.labels)
        faults.add(table.name, f"births must be given for each population, by {by}.")
    own = row_keys(table, labels)
    rows: dict[tuple[Key, int], int] = {}
    for row, key in enumerate(zip(own, years, strict=True)):
        if rows.setdefault(key, row) != row:
            faults.add(table.place(row), f"year {key[1]} is repeated. Remove one.")
    names, known = [people.name(at) for at in range(len(people))], set(own)
    for name in (name for name, key in zip(names, wanted, strict=True) if key not in known):
        faults.add(table.name, f'"{name}" is missing. Give the same labels.')
    faults.stop()
    blocks = Blocks.sized(last - first + 1)
    year = (first[blocks.owner] + np.arange(blocks.rows) - blocks.first[blocks.owner]).astype(int)
    each = list(zip(blocks.owner.tolist(), year.tolist(), strict=True))
    taken = [rows.get((wanted[at], y), -1) for at, y in each]
    measures = [measure.name for measure in YEARLY.measures if measure.name in table]
    frame = table.frame[measures].reindex(taken).reset_index(drop=True)
    source = [f"{names[at]}, {y}" for at, y in each]
    return replace(table, letters={}, locate=None).with_frame(frame.assign(source=source))


def _check_yearly(yearly: Tidy, censuses: Tidy, faults: Faults) -> None:
    q0, q5, share = yearly["q0"], yearly["q5"], yearly["on_time"]
    if len(yearly.frame.columns) == 1:
        faults.add(yearly.name, "no births, on_time, completeness, q0 or q5 was found. Add one.")
    for wrong, message in (
        (np.isnan(q0) != np.isnan(q5), "q0 and q5 go together. Give both."),
        (q0 > q5, "q0 is over q5, which includes it. Correct them."),
        (np.isnan(share) & ("on_time" in yearly), "on_time is missing. Give it for every year."),
    ):
        for row in np.flatnonzero(wrong).tolist():
            faults.add(yearly.place(row), message)
    for name in ("completeness", "q0"):
        if name in yearly and np.isnan(yearly[name]).any():
            where = yearly.place(int(np.isnan(yearly[name]).argmax()))
            censuses.warnings.append(
                _(
                    "{where}: no {column}, so years without it skip that step.",
                    where=where,
                    column=name,
                )
            )
