"""Populations followed over the years, and the Lee-Carter fit of each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....blocks import Blocks, Flags, Floats, Rows
from ....excel.book.cells import numbers
from ....intake.tidy import Faults
from ....shared.listing import in_runs
from ....shared.methods.rates import ratio
from ....shared.populations import Populations
from ....text import Text, _
from ...life_table.inputs.mortality import MOST_HAZARD
from ...life_table.steps.rates import Rates
from ..methods import lee_carter
from ..methods.graduation import graduate
from ..methods.projection import EXTREME, Projection, Schedule, Walk
from ..options import ForecastOptions

FEWEST_YEARS = 5


@dataclass(frozen=True, eq=False)
class Series:
    """One population. Its arrays are shaped (year, age)."""

    name: str
    key: dict[str, object]
    schedule: Schedule
    years: Floats
    used: Flags  # the years that are fitted
    rows: Rows  # in the table of observed rates
    deaths: Floats
    exposure: Floats
    counted: bool  # else the deaths are rates, and the exposure is 1

    @property
    def latest(self) -> int:
        """The place of the last fitted year."""
        return int(np.flatnonzero(self.used)[-1])

    def until(self, year: float) -> Series:
        return replace(self, used=self.used & (self.years <= year))


@dataclass(frozen=True, eq=False)
class Fitted:
    """All NaN, with the reason in `trouble`, if the model cannot be fitted."""

    fit: lee_carter.Fit
    rates: Floats  # in every year, smoothed where they were
    diagnostics: dict[str, float]
    trouble: Text | None = None


def split(rates: Rates, skipped: tuple[int, ...], file: str) -> tuple[Populations, list[Series]]:
    """The populations without their years, and the series of each."""
    yearly, blocks, table = rates.counts.populations, rates.table.blocks, rates.table
    labels = {name: values for name, values in yearly.labels.items() if name != "year"}
    runs = Blocks.of(*labels.values()) if labels else Blocks.sized([len(yearly)])
    populations = replace(yearly, labels=labels).take(runs.first)
    counted = "population" in rates.counts.table.spec
    exposure = rates.counts["population"] if counted else np.ones(table.rows)
    deaths = table["deaths"] if counted else table["rate"]
    male_share = np.nan_to_num(rates.counts["male_share"])
    ages = [table["age"][rows] for rows in blocks]
    faults, found = Faults(), []
    for index, run in enumerate(runs):
        years, name = numbers(yearly.labels["year"][run]), populations.name(index)
        used = ~np.isin(years, skipped)
        if fault := _misshapen(years, used, ages[run]):
            faults.add(file, f"{name}: {fault}")
            continue
        rows = blocks.first[run, None] + np.arange(blocks.sizes[run.start])
        last = rows[-1]
        schedule = Schedule(rates.rule, table["age"][last], table["n"][last], male_share[last])
        key = populations.key(index)
        counts = deaths[rows], exposure[rows]
        found.append(Series(name, key, schedule, years, used, rows, *counts, counted))
    faults.stop()
    return populations, found


def _misshapen(years: Floats, used: Flags, ages: list[Floats]) -> str | None:
    if not np.all(np.diff(years) > 0):
        return "the years must be whole numbers in rising order. Correct them."
    if used.sum() < FEWEST_YEARS:
        return (
            f"a forecast needs {FEWEST_YEARS} years or more to fit, and there are {used.sum()}. "
            "Add earlier years."
        )
    usual = max(ages, key=lambda age: sum(len(other) == len(age) for other in ages))
    odd = np.array([not np.array_equal(age, usual, equal_nan=True) for age in ages])
    if odd.any():
        differing = np.setxor1d(ages[int(odd.argmax())], usual)
        return (
            f"the age groups of {in_runs(years[odd])} are not those of the other years (see age "
            f"{in_runs(differing)}). Give every year the same groups."
        )
    return None


def project(series: Series, years: Floats, options: ForecastOptions) -> tuple[Fitted, Projection]:
    """Fit the model, and carry it on to the given years."""
    fitted = _fit_series(series, options)
    projection = _project(series, fitted, years, options)
    rates, n = projection.rates(), np.nan_to_num(series.schedule.n)
    if (rates @ n > MOST_HAZARD).any() or (np.abs(np.log(rates)) > EXTREME / 2).any():
        trouble = _(
            "the forecast rates run off to impossible values, as happens when deaths are few. Use "
            "wider age groups, --pool, --smooth or a shorter --horizon."
        )
        fitted = _unfit(series, fitted.rates, trouble)
        projection = _project(series, fitted, years, options)
    return fitted, projection


def _fit_series(series: Series, options: ForecastOptions) -> Fitted:
    used, deaths = series.used, series.deaths.copy()
    trouble = _uncounted(series)
    try:
        if options.smooth and not trouble:
            deaths[used] = graduate(series.schedule.age, deaths[used], series.exposure[used])
        trouble = trouble or _too_thin(series, deaths[used], options.fit)
        if not trouble:
            fit, diagnostics = _fit(series, deaths[used], options.fit)
            return Fitted(fit, ratio(deaths, series.exposure), diagnostics)
    except lee_carter.NoConvergence:
        trouble = _(
            "the fit does not converge, as happens when deaths are few or show no common trend. "
            "Use wider age groups, --pool, --smooth or another --fit."
        )
    return _unfit(series, ratio(deaths, series.exposure), trouble)


def _unfit(series: Series, rates: Floats, trouble: Text | None) -> Fitted:
    blank = np.full(rates.shape[1], np.nan)
    nothing = lee_carter.Fit(blank, blank, np.full(series.used.sum(), np.nan))
    return Fitted(nothing, rates, {}, trouble)


def _uncounted(series: Series) -> Text | None:
    deaths, exposure = series.deaths[series.used], series.exposure[series.used]
    years = series.years[series.used]
    wrong = ~((deaths >= 0) & (exposure >= 0)) | ((exposure == 0) & (deaths > 0))
    if wrong.any():
        return _(
            "in {years} a count is missing, or there are deaths but no people (age {ages}). "
            "Correct it.",
            years=in_runs(years[wrong.any(axis=1)]),
            ages=in_runs(series.schedule.age[wrong.any(axis=0)]),
        )
    if not np.all(series.schedule.n[:-1] > 0):
        return _("the ages do not rise. Correct them.")
    if not deaths.any(axis=1).all():
        return _(
            "there are no deaths at all in {years}. Correct that, or use --skip-years.",
            years=in_runs(years[~deaths.any(axis=1)]),
        )
    return None


def _too_thin(series: Series, deaths: Floats, method: str) -> Text | None:
    age = series.schedule.age
    if not deaths.any(axis=0).all():
        return _(
            "age {ages} has no deaths in any year. Join it to a neighbouring group, or for an age "
            "between infancy and the open group use --smooth.",
            ages=in_runs(age[~deaths.any(axis=0)]),
        )
    if method != "poisson" and not deaths.all():
        return _(
            "age {ages} has no deaths in {years}, and SVD needs the log of every rate. "
            "Use --fit poisson.",
            ages=in_runs(age[~deaths.all(axis=0)]),
            years=in_runs(series.years[series.used][~deaths.all(axis=1)]),
        )
    return None


def _fit(series: Series, deaths: Floats, method: str) -> tuple[lee_carter.Fit, dict[str, float]]:
    exposure = series.exposure[series.used]
    if method == "poisson":
        fit = lee_carter.poisson(deaths, exposure)
        counts = series.deaths[series.used], exposure * fit.rates()
        return fit, {
            "deviance": lee_carter.deviance(*counts),
            "loglik": lee_carter.log_likelihood(*counts),
        }
    mx = deaths / exposure
    fit = lee_carter.svd(mx)
    if method == "svd-deaths":
        total = np.log(deaths.sum(axis=1))
        fit = lee_carter.matched(fit, lambda m: np.log((m * exposure).sum(axis=1)), total)
    if method == "svd-e0":
        fit = lee_carter.matched(fit, series.schedule.e0, series.schedule.e0(mx))
    return fit, {"variance_explained": lee_carter.variance_explained(mx)}


def _project(series: Series, fitted: Fitted, years: Floats, options: ForecastOptions) -> Projection:
    fit = fitted.fit
    start = fit.ax + fit.bx * fit.kt[-1]
    if options.jumpoff == "actual" and not fitted.trouble:
        actual = fitted.rates[series.latest]
        start = np.log(actual, out=start, where=actual > 0)  # a rate of 0 would stay 0 for ever
    walk = Walk(series.years[series.used], fit.kt)
    return Projection(series.schedule, walk, fit.bx, start, years, options.known_drift)
