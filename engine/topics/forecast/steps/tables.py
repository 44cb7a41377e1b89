"""The tables of a forecast: parameters, the walk of k, future rates and their life tables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ....blocks import Array, Blocks, Flags, Floats, Rows
from ....excel.book.book import Book, Link
from ....excel.book.cells import numbers
from ....shared.counts import Counts
from ....shared.methods.sampling import quantile
from ....shared.populations import Populations
from ....text import Text, _
from ...life_table.methods.separation import Rule
from ...life_table.methods.sullivan import sullivan
from ...life_table.steps.expectancy import Expectancy
from ...life_table.steps.rates import Rates, add_rates
from ..methods.projection import Projection
from ..options import ForecastOptions
from ..sheets import tables as sheet
from .series import Fitted, Series


def stacked(parts: Iterable[ArrayLike]) -> Array:
    return np.concatenate([np.ravel(part) for part in parts])


@dataclass(frozen=True, eq=False)
class Outlook:
    """Every population's series, fit and projection, and how their rows are stacked."""

    observed: Rates
    populations: Populations
    series: list[Series]
    fits: list[Fitted]
    projections: list[Projection]
    options: ForecastOptions

    @cached_property
    def ages(self) -> Blocks:
        return Blocks.sized([len(series.schedule.age) for series in self.series])

    @cached_property
    def years(self) -> Blocks:
        return Blocks.sized([len(series.years) for series in self.series])

    @cached_property
    def future(self) -> Blocks:
        return Blocks.sized([self.options.horizon] * len(self.series))

    @cached_property
    def latest(self) -> Rows:
        """Each population's last fitted row in the table `year`."""
        return np.asarray(self.years.first + [series.latest for series in self.series])

    @cached_property
    def yearly(self) -> Populations:
        """Each population in each year to come."""
        years = stacked(projection.years for projection in self.projections)
        return self.populations.take(self.future.owner, year=years.astype(int).astype(object))


def add_rates_on(book: Book, counts: Counts, rule: Rule, name: str, *sheets: Text) -> Rates:
    """The life table's step for rates, on sheets of its own: for the rates, and for infancy."""
    before = len(book.tables)
    rates = add_rates(book, counts, rule, name)
    for table in book.tables[before:]:
        table.spec = replace(table.spec, sheet=sheets[table is not rates.table])
    return rates


def add_model(book: Book, outlook: Outlook) -> None:
    """The observed life tables, the fitted parameters and the walk of k."""
    observed, options = outlook.observed, outlook.options
    yearly, blocks = observed.counts.populations, observed.table.blocks
    values = Expectancy(observed, None, options.radix).values
    links = {"rates": Link(observed.table.name, np.arange(blocks.rows))}
    book.add(yearly.table(sheet.observed(), values, blocks, links))
    if options.smooth:
        smoothed = {"age": values["age"], "rate": stacked(f.rates for f in outlook.fits)}
        book.add(yearly.table(sheet.smoothed(), smoothed, blocks))
    _add_by_age(book, outlook)
    _add_by_year(book, outlook)


def _add_by_age(book: Book, outlook: Outlook) -> None:
    populations, options = outlook.populations, outlook.options
    values = {
        "age": stacked(series.schedule.age for series in outlook.series),
        "ax": stacked(fitted.fit.ax for fitted in outlook.fits),
        "bx": stacked(fitted.fit.bx for fitted in outlook.fits),
        "jumpoff": stacked(projection.start for projection in outlook.projections),
    }
    source = "smoothed" if options.smooth else outlook.observed.table.name
    links = {
        "latest": Link(source, stacked(s.rows[s.latest] for s in outlook.series)),
        "level": Link("year", outlook.latest[outlook.ages.owner]),
    }
    spec = sheet.by_age(options.jumpoff == "actual")
    book.add(populations.table(spec, values, outlook.ages, links))


def _add_by_year(book: Book, outlook: Outlook) -> None:
    populations, observed = outlook.populations, book["observed"]
    used = stacked(series.used for series in outlook.series)
    values = {
        "year": stacked(series.years for series in outlook.series).astype(int),
        "kt": np.full(len(used), np.nan),
        "e0_fitted": np.full(len(used), np.nan),
        "e0_observed": observed["ex"][observed.blocks.first],
    }
    pairs = zip(outlook.series, outlook.fits, strict=True)
    values["e0_fitted"][used] = stacked(s.schedule.e0(f.fit.rates()) for s, f in pairs)
    values["kt"][used] = kt = stacked(fitted.fit.kt for fitted in outlook.fits)
    links = {"observed": Link("observed", observed.blocks.first)}
    book.add(populations.table(sheet.by_year(), values, outlook.years, links))
    walks = [projection.walk for projection in outlook.projections]
    blocks = Blocks.sized([len(walk.years) for walk in walks])
    steps = {
        "year": values["year"][used],
        "kt": kt,
        "gap": np.where(
            np.isnan(kt), np.nan, stacked(np.diff(w.years, prepend=np.nan) for w in walks)
        ),
        "change": stacked(np.diff(walk.kt, prepend=np.nan) for walk in walks),
        "shock": stacked(np.append(np.nan, walk.shocks) for walk in walks),
    }
    links = {"level": Link("year", np.flatnonzero(used)), "summary": Link("summary", blocks.owner)}
    book.add(populations.table(sheet.walk(), steps, blocks, links))


def add_projection(book: Book, outlook: Outlook, disability: Floats | None) -> None:
    """The rates of each year to come, and their life tables."""
    yearly, observed, health = outlook.yearly, outlook.observed, disability is not None
    blocks, model = outlook.ages.take(outlook.future.owner)
    latest = book["age"].links["latest"].first[model]
    future = {
        "age": book["age"]["age"][model],
        "mx": stacked(projection.rates() for projection in outlook.projections),
        "male_share": observed.counts["male_share"][latest],
    }
    links = {
        "model": Link("age", model),
        "assumed": Link("assumed", model),
        "counts": Link(observed.counts.table.name, latest),
        "forecast": Link("forecast", blocks.owner),
        "level": Link("year", outlook.latest[outlook.future.owner[blocks.owner]]),
    }
    if disability is not None:
        future["disability"] = disability
    if with_limits := outlook.options.rate_limits:
        ends = [p.rate_limits(quantile(outlook.options.confidence)) for p in outlook.projections]
        future |= {name: stacked(each[name] for each in ends) for name in ends[0]}
    spec = sheet.rates("male_share" in observed.counts.table.spec, health, with_limits)
    counts = Counts(book.add(yearly.table(spec, future, blocks, links)), yearly)
    sheets = _("Forecast separation"), _("Forecast infancy")
    rates = add_rates_on(book, counts, observed.rule, "projected_rates", *sheets)
    values = dict(Expectancy(rates, None, outlook.options.radix).values)
    if disability is not None:
        values["disability"] = np.where(np.isnan(values["mx"]), np.nan, disability)
        needed = ("lx", "px", "person_years", "ex", "disability")
        values |= blocks.map(sullivan, **{name: values[name] for name in needed})
    every = np.arange(blocks.rows)
    links = {"rates": Link(rates.table.name, every), "future": Link("rates", every)}
    book.add(yearly.table(sheet.projected(health), values, blocks, links))


def add_results(book: Book, outlook: Outlook, limits: Mapping[str, Floats]) -> None:
    """`forecast`, `summary` and the extracts. `limits` are on the rows of `projected`."""
    populations, options, table = outlook.populations, outlook.options, book["projected"]
    found, first = {**table.values, **limits}, table.blocks.first
    values = {re.sub("^ex", "e0", name): column[first] for name, column in found.items()}
    projections, margin = outlook.projections, quantile(options.confidence)
    values["year"] = values["year"].astype(int)
    values["ahead"] = stacked(p.ahead for p in projections)
    values["kt"] = kt = stacked(p.walk.kt[-1] + p.walk.drift * p.ahead for p in projections)
    values["kt_se"] = error = stacked(p.walk.error(p.ahead, p.known_drift) for p in projections)
    values["kt_lower"], values["kt_upper"] = kt - margin * error, kt + margin * error
    links = {
        "table": Link("projected", first),
        "level": Link("year", outlook.latest[outlook.future.owner]),
        "summary": Link("summary", outlook.future.owner),
    }
    spec = sheet.forecast(options.known_drift, "hale" in found, bool(limits))
    results = populations.table(spec, values, outlook.future, links)
    book.tables.insert(book.tables.index(book["rates"]), results)
    _add_summary(book, outlook)
    at_ages, in_years = wanted(book, outlook)
    past = np.isin(numbers(book["observed"]["year"]), options.life_tables)
    _add_extract(book, outlook, "expectancy", limits, at_ages, np.zeros_like(past))
    _add_extract(book, outlook, "life_table", limits, in_years, past)
    if inner := [name for name in limits if name.startswith("fan")]:
        book.add(populations.table(sheet.fan(inner), values, outlook.future))


def _add_extract(
    book: Book, outlook: Outlook, name: str, limits: Mapping[str, Floats], ahead: Flags, past: Flags
) -> None:
    """The rows `ahead` of `projected`. Before a population's stand its `past` ones of
    `observed`.
    """
    table, seen = book["projected"], book["observed"]
    future, before = np.flatnonzero(ahead), np.flatnonzero(past)
    if not len(future) + len(before):
        return
    owner = np.append(
        outlook.years.owner[seen.blocks.owner[before]],
        outlook.future.owner[table.blocks.owner[future]],
    )
    order = np.argsort(owner, kind="stable")
    rows, is_past = np.append(before, future)[order], order < len(before)
    values = {
        column: np.append(
            seen.values.get(column, np.full(seen.rows, np.nan))[before], cells[future]
        )[order]
        for column, cells in {**table.values, **limits}.items()
    }
    runs = Blocks.of(owner[order], values["year"])
    owners = outlook.populations.take(owner[order][runs.first], year=values["year"][runs.first])
    links = {"table": Link(table.name, rows * ~is_past), "past": Link(seen.name, rows * is_past)}
    spec = sheet.extract(name, table.spec, bool(limits), seen.spec if len(before) else None)
    book.add(owners.table(spec, values, runs, links, np.where(is_past, "observed", "").tolist()))


def wanted(book: Book, outlook: Outlook) -> tuple[Flags, Flags]:
    """The rows of `projected` at the chosen ages, and those in the chosen years."""
    table, options = book["projected"], outlook.options
    final = outlook.future.is_last[table.blocks.owner]
    years = np.isin(table["year"].astype(int), options.life_tables)
    return np.isin(table["age"], options.ages), years if options.life_tables else final


def _add_summary(book: Book, outlook: Outlook) -> None:
    populations, results, last = outlook.populations, book["forecast"], outlook.future.last
    values = {name: column[last] for name, column in results.values.items()}
    values["final_year"] = values["year"]
    for name in ("drift", "sigma", "drift_se"):
        values[name] = np.array([getattr(p.walk, name) for p in outlook.projections])
    names = ["deviance", "loglik"] if outlook.options.fit == "poisson" else ["variance_explained"]
    for name in names:
        values[name] = np.array([fitted.diagnostics.get(name, np.nan) for fitted in outlook.fits])
    links = {"final": Link("forecast", last), "steps": Link.spans("walk", book["walk"].blocks)}
    spec = sheet.summary(results.spec, names)
    book.add(populations.table(spec, values, links=links))
