"""Read and check the input of `population`. Its columns say which of the three ways is meant."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....blocks import Floats
from ....errors import InputError
from ....intake.cells import values
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....options.declare import Source, flag, settle
from ....shared import common_ages
from ....shared.counts import kept_labels, pooled_labels, without_totals
from ....shared.earlier import Earlier
from ....shared.inputs import read_second, require, whole_years
from ....shared.job import Inputs
from ....shared.matching import member_of
from ....shared.period import YEARS, yearly_deaths
from ....shared.populations import Populations
from ....text import _
from ..options.population import COMMAND, PopulationOptions
from . import population_facts, yearly_rates
from .yearly import by_year

MEASURES = ("pop1", "pop2", "common_age", "population", "deaths", "share", "total", "births")
UNUSED = ("years", "net_migrants")  # in a file made for `completeness`, and not to become labels
SCHEMA = Schema(
    (
        *map(Measure, MEASURES),
        *(Measure(name, low=-np.inf) for name in UNUSED),
        YEARS,
        Measure("mx", high=2, remedy="Give a rate per person, not per 1000."),
    ),
    texts=population_facts.TEXTS,
)
BIRTHS = Schema((Measure("births"),), age="none")
FURTHEST = 50  # years, with death rates that never change
Saved = Mapping[str, Tidy]


def gather(
    source: Source, given: Mapping[str, Any], earlier: Earlier | None
) -> tuple[Inputs, PopulationOptions]:
    faults, options = Faults(), settle(PopulationOptions, given)
    table = yearly_deaths(common_ages.read_censuses(source, SCHEMA, options, faults), options)
    saved: Saved = {}
    if (own := Earlier(table)).made_by(COMMAND):
        saved, options = own.inputs, own.inherit(options, given, but=("date", "date1", "date2"))
        if "wanted" in saved and given.get("to") is None:
            years = saved["wanted"]["year"]
            options = replace(options, to=tuple(years[~np.isnan(years)].astype(int).tolist()))
    options = replace(options, pool=pooled_labels(options.pool, faults, table))
    takes: tuple[str, ...]
    if "share" in table or "total" in table or options.total is not None:
        way, task, takes = _spread, "spread", ("total",)
    elif (
        "births" in table
        or "yearly" in saved
        or any(given.get(n) is not None for n in ("births", "rates"))
    ):
        way, task, takes = _project, "project", ("births", "rates", "date")
    else:
        way, task, takes = _interpolate, "interpolate", ("date1", "date2", "pool")
    for name in ("total", "births", "rates", "date", "date1", "date2", "pool"):
        if name not in takes and given.get(name) is not None:
            faults.add(flag(name), f"it does not go with this input, which is to {task}.")
    if not options.to and way is not _spread:
        faults.add(table.name, "no year is named. Give --to YEAR.")
    faults.stop()
    inputs = way(table, options, saved, faults)
    common_ages.note_unknown(inputs["input"])
    faults.stop()
    return inputs, options


def _only(table: Tidy, *columns: str) -> Tidy:
    """The table with these measures alone. `columns` has also those that were read elsewhere."""
    known = (*MEASURES, *UNUSED, "mx")
    unused = [
        name
        for name in table.frame.columns
        if (count := name.removesuffix("_unknown")) in known and count not in columns
    ]
    if unused:
        table.warnings.append(
            _(
                "{file}: left out, as not used: {columns}.",
                file=table.name,
                columns=", ".join(unused),
            )
        )
    return table.without(*unused, *population_facts.TEXTS, "total", "births", "year1", "year2")


def _or_saved(found: Floats, saved: Saved, column: str) -> Floats:
    held = saved.get("facts")
    if held is None or len(held) != len(found):
        return found
    return np.where(np.isnan(found), held[column], found)


def _several_years(table: Tidy) -> bool:
    return "year" in table and len(set(table.text("year"))) > 1


def _without_year(table: Tidy) -> Tidy:
    """The result has years of its own, so the input's must not tell populations apart."""
    plain = table.without("year")
    if member_of(plain).max() != member_of(table).max():
        raise InputError(f"{table.name}: it has several years for one population. Keep one.")
    return plain


def _nearest_two(table: Tidy, wanted: tuple[int, ...], faults: Faults) -> Tidy:
    """Of three censuses or more, those on either side of the years wanted."""
    year, counted = whole_years(table, faults), ~np.isnan(table["population"])
    labels = tuple(label for label in table.labels if label != "year")
    owner, keep = member_of(table, labels), np.ones(len(table), dtype=bool)
    for index, name in enumerate(population_facts.names(table, labels)):
        own = owner == index
        years = np.unique(year[own & counted])
        if len(years) < 3:
            continue
        at = np.clip(np.searchsorted(years, min(wanted), side="right"), 1, len(years) - 1)
        if at < len(years) - 1 and max(wanted) > years[at]:
            faults.add(name, f"--to spans the census of {years[at]}. Run each side of it apart.")
        keep[own] = np.isin(year[own], years[at - 1 : at + 1])
    faults.stop()
    return table.with_frame(table.frame[keep])


def _interpolate(table: Tidy, options: PopulationOptions, saved: Saved, faults: Faults) -> Inputs:
    if "pop1" in table and "pop2" in table:
        table = _without_year(table)
        for column in ("pop1", "pop2"):
            common_ages.check_blanks(table, column, faults)
    elif "population" in table and _several_years(table):
        table = common_ages.side_by_side(_nearest_two(table, options.to, faults), faults)
    else:
        raise InputError(
            f"{table.name}: give two censuses (pop1 and pop2, or population by year); or one with "
            "death rates and --births; or a survey's share with --total."
        )
    table = without_totals(table, options.pool, faults)
    kept = kept_labels(table, options.pool)
    names = population_facts.names(table, kept)
    first, second = population_facts.census_times(table, kept, options, saved.get("facts"), faults)
    for name, start, end in zip(names, first, second, strict=True):
        if np.isnan(start) and np.isnan(end):
            faults.add(name, "the censuses have no dates. Give --date1 and --date2.")
    if not faults:
        population_facts.check_order(names, first, second, faults)
    faults.stop()
    for name, start, end in zip(names, first.astype(int), second.astype(int), strict=True):
        if min(options.to) < start or max(options.to) > end:
            faults.add(
                name,
                f"--to must lie from {start} to {end}, the years of the censuses. For a later "
                "year, carry the last census forward with death rates and --births.",
            )
    table = _only(table, "pop1", "pop2", "common_age")
    return {
        "input": common_ages.on_common_ages([table], ("pop1", "pop2"), kept, faults)[0],
        "facts": Tidy(pd.DataFrame({"time1": first, "time2": second})),
        "wanted": Tidy(pd.DataFrame({"year": options.to})),
    }


def _project(table: Tidy, options: PopulationOptions, saved: Saved, faults: Faults) -> Inputs:
    rate = "deaths" if "deaths" in table else "mx"
    varies = options.rates is not None or yearly_rates.TABLE in saved
    if "population" not in table or not (varies or rate in table):
        raise InputError(
            f"{table.name}: a projection needs population, with deaths or mx, or with --rates FILE."
        )
    blocks, names = table.blocks(), population_facts.names(table, table.labels)
    for column in (name for name in ("population", rate) if name in table):
        require(table, column, faults)
    faults.where(
        table,
        table["deaths"] > 2 * table["population"],
        "deaths",
        "far more deaths than people. Give one year's.",
    )
    for row in blocks.first[(table["age"][blocks.first] > 0) | (blocks.sizes < 3)].tolist():
        faults.add(table.place(row), "a projection needs three age groups or more, from age 0.")
    time = _census_time(table, options, saved, names, faults)
    year, plain = np.floor(time), _without_year(table)
    for name, start in zip(names, year.astype(int), strict=True):
        if min(options.to) < start or max(options.to) > start + FURTHEST:
            faults.add(name, f"--to must lie from {start}, the census, to {start + FURTHEST}.")
    faults.stop()
    inputs = {
        "input": _only(plain, "population", rate, "births"),
        "facts": Tidy(pd.DataFrame({"census_year": year, "time": time})),
        "yearly": _births(plain, year, options, saved, faults),
    }
    if varies:
        held = saved.get(yearly_rates.TABLE)
        inputs[yearly_rates.TABLE] = yearly_rates.gather(plain, year, options, held, faults)
        inputs["input"] = inputs["input"].without("deaths", "deaths_unknown", "mx")
    return inputs


def _census_time(
    table: Tidy, options: PopulationOptions, saved: Saved, names: list[str], faults: Faults
) -> Floats:
    time = _or_saved(
        population_facts.times(table, "date", table.labels, options.date, faults), saved, "time"
    )
    year = np.full(len(names), np.nan)
    if "year" in table:
        year = whole_years(table, faults)[table.blocks().first].astype(np.float64)
    year = _or_saved(year, saved, "census_year")
    faults.stop()
    for name, at, within in zip(names, time, year, strict=True):
        if np.isnan(at) and np.isnan(within):
            faults.add(name, "the census has no date. Give --date, or a column year.")
        elif abs(np.floor(at) - within) > 0:
            faults.add(name, f"the date is not in {within:g}, the census's year. Correct it.")
    faults.stop()
    return np.where(np.isnan(time), year + 0.5, time)


def _births(
    table: Tidy, first: Floats, options: PopulationOptions, saved: Saved, faults: Faults
) -> Tidy:
    last = np.full_like(first, max(options.to))
    years = (last - first + 1).astype(int)
    number = (
        values.number(options.births) if isinstance(options.births, str | int | float) else None
    )
    if options.births is not None and number is None:
        file = read_second(options.births, BIRTHS, table, faults)
        yearly = by_year(file, Populations.of(table), first, last, faults)
    elif number is None and "births" not in table:
        if "yearly" not in saved:
            raise InputError(f"{table.name}: a projection needs births. Give --births.")
        yearly = saved["yearly"]
        if len(yearly) != years.sum():
            raise InputError(f"{table.name}: its births are for other years. Give --births.")
    else:
        if number is not None and (len(first) > 1 or not number >= 0):
            raise InputError("--births as a number is 0 or more, for one population. Give a file.")
        each = np.repeat(
            population_facts.fact(table, "births", table.labels, number, faults), years
        )
        source = np.repeat([table.who(row) for row in table.blocks().first], years)
        yearly = Tidy(pd.DataFrame({"births": each, "source": source}), name=table.name)
    require(yearly, "births", faults)
    return yearly


def _spread(table: Tidy, options: PopulationOptions, saved: Saved, faults: Faults) -> Inputs:
    column = "share" if "share" in table else "population"
    if column not in table or len(options.to) > 1:
        raise InputError(
            f"{table.name}: a total is spread for one year, by a column share (fractions or per "
            "cent) or a survey's counts as population. Give one, and one year at most."
        )
    require(table, column, faults)
    table = _without_year(table) if options.to else table
    blocks, names = table.blocks(), population_facts.names(table, table.labels)
    sums, inputs = blocks.sum(table[column]), {}
    whole = np.isclose(sums, 1, rtol=0.02) | np.isclose(sums, 100, rtol=0.02)
    if options.total is None:
        known = _or_saved(
            population_facts.fact(table, "total", table.labels, None, faults), saved, "total"
        )
        for index in np.flatnonzero(np.isnan(known)).tolist():
            faults.add(names[index], "it has no total. Give --total, or a column total.")
        inputs["facts"] = Tidy(pd.DataFrame({"total": known}))
    elif len(blocks) > 1 and (whole.all() or _several_years(table)):
        faults.add(table.name, "each population needs a total of its own. Give a column total.")
    else:
        sums, names = sums.sum(keepdims=True), [table.name]
        whole = np.isclose(sums, 1, rtol=0.02) | np.isclose(sums, 100, rtol=0.02)
    for name, size, fits in zip(names, sums, whole, strict=True):
        if size == 0:
            faults.add(name, "the shares are all 0. Correct them.")
        elif column == "share" and not fits:
            table.warnings.append(
                _(
                    "{who}: the shares add up to {sum}. Check that no age is missing.",
                    who=name,
                    sum=f"{size:g}",
                )
            )
    table = _only(table, column, "total").without("population_unknown")  # the total has them
    return {"input": table.with_frame(table.frame.rename(columns={column: "share"})), **inputs}
