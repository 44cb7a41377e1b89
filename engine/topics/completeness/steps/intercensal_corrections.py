"""The steps of a series that rest on the estimate of completeness, and its results."""

from __future__ import annotations

import numpy as np

from ....blocks import Blocks
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Column
from ....shared.inputs import add_settings
from ....shared.methods.rates import first_given, ratio
from ....shared.populations import Populations
from ..methods import intercensal
from ..options.completeness import CompletenessOptions
from ..sheets import completeness
from ..sheets import intercensal as sheet
from ..sheets import mid_year as mid_year_sheet
from .intercensal import Series
from .study import Estimate, Values


def finish(
    book: Book,
    series: Series,
    estimate: Estimate,
    options: CompletenessOptions,
    populations: Populations,
) -> None:
    """The steps after the estimate, the totals and the table `corrected`."""
    grid, values, fit = series.grid, series.values, estimate.fit
    owner = grid.blocks.owner
    coverage = "coverage" not in options.skip and "coverage1" in fit.spec
    series.columns[:0] = sheet.populations("time1" in book["facts"].spec, coverage)
    series.links |= {
        "line": Link(fit.name, owner),
        "by_year": Link("by_year", grid.each_year.owner),
    }
    columns, yearly = _correct_deaths(series, fit, options)
    if coverage:
        _cover(book, series, fit, populations)
    cases = None
    if series.given("q0"):
        q0, q5 = series["q0"], series["q5"]
        yearly |= intercensal.child_rates(q0, q5, options.infant_a, options.child_a)
        columns += sheet.CHILD_RATES
        cases = _replace_children(series, yearly)
    links = {
        "series": Link.spans("series", grid.each_year),
        "line": Link(fit.name, grid.years.owner),
    }
    if columns:
        book.add(populations.table(sheet.by_year(*columns), yearly, grid.years, links))
    spec = sheet.series(*series.columns)
    book.add(populations.table(spec, values, grid.blocks, series.links, cases))
    final: Values = {**values, "population": values[series.people], "deaths": values[series.deaths]}
    corrected = completeness.corrected(sheet.final(series.people, series.deaths))
    book.add(populations.table(corrected, final, grid.blocks))

    sums: Values = {name: grid.each_year.sum(column) for name, column in values.items()}
    sums |= {
        "year": grid.year,
        "crude_rate": ratio(1000 * sums[series.deaths], sums[series.people]),
    }
    totals = sheet.totals(spec, series.people, series.deaths)
    book.add(populations.table(totals, sums, grid.years, links))
    settings = [sheet.DECLINE] if options.floor is not None else []
    if settings := [*settings, *(sheet.CHILD_SETTINGS if series.given("q0") else ())]:
        add_settings(book, settings, options)
    book.methods += [mid_year_sheet.MID_YEAR] * ("time1" in book["facts"].spec)
    book.methods += [sheet.VARYING] * series.given("on_time")
    book.sources.append(sheet.SOURCE)


def _cover(book: Book, series: Series, fit: Table, populations: Populations) -> None:
    """Divide the censuses by their coverage, and interpolate again."""
    grid, counts = series.grid, book["counts"]
    coverage = {n: fit[f"coverage{n}"][grid.ages.owner] for n in (1, 2)}
    values: Values = {f"pop{n}": counts[f"pop{n}"] / coverage[n] for n in coverage}
    if "time1" in book["facts"].spec:  # the first move lacked the deaths that went unregistered
        values = {f"counted{n}": counts[f"counted{n}"] / coverage[n] for n in coverage}
        values |= {"age": counts["age"], "n": counts["n"]}
        values |= series.at_mid_year(values, book["facts"])
        spec = mid_year_sheet.covered(series.deaths, series.given("births"))
        links = {**grid.census_links(), "line": Link(fit.name, grid.ages.owner)}
        book.add(populations.table(spec, values, grid.ages, links))
        series.links["covered"] = Link("covered", grid.group)
    series.people = "population_covered"
    series.values[series.people] = intercensal.between(
        values["pop1"][grid.group], values["pop2"][grid.group], series.values["part"]
    )


def _correct_deaths(
    series: Series, fit: Table, options: CompletenessOptions
) -> tuple[list[Column], Values]:
    """Divide deaths by completeness. Returns what that adds to the table `by_year`."""
    grid, before = series.grid, series.deaths
    deaths, overall, cell = series.values[before], np.ones(grid.years.rows), "1"
    columns: list[Column] = []
    values: Values = {"year": grid.year}
    if "completeness" not in options.skip:
        overall, cell = fit["completeness"][grid.years.owner], "{line.completeness}"
        column = sheet.divided("deaths_complete", before, cell)
        series.step(ratio(deaths, overall[grid.each_year.owner]), column)
    if given := [name for name in ("on_time", "completeness") if series.given(name)]:
        values["deaths"] = grid.each_year.sum(deaths)
        values |= grid.years.map(
            intercensal.completeness_by_year,
            deaths=values["deaths"],
            on_time=series["on_time"],
            overall=overall,
        )
        varied = values["varied"] if "on_time" in given else overall
        values["completeness"] = first_given(series["completeness"], varied)
        columns += sheet.varying(given, before, cell)
        column = sheet.divided("deaths_varied", before, "{by_year.completeness}")
        series.step(ratio(deaths, values["completeness"][grid.each_year.owner]), column)
    return columns, values


def _replace_children(series: Series, rates: Values) -> list[str]:
    values, year = series.values, series.grid.each_year.owner
    age, people, before = values["age"], values[series.people], values[series.deaths]
    has_infants = series.grid.each_year.any(age == 1)[year]
    cases = np.select([age >= 5, ~has_infants, age == 0], ["", "m0_4", "m0"], "m1_4")
    names = ("m0", "m1_4", "m0_4")
    rate = np.select([cases == name for name in names], [rates[n][year] for n in names], np.nan)
    same = Blocks.of(year, cases)
    deaths = intercensal.child_deaths(same, rate, people, values["deaths_registered"], before)
    values["child_rate"] = rate
    series.links["same"] = Link("series", same.first[same.owner], same.last[same.owner])
    series.step(deaths, *sheet.children(series.deaths, series.people))
    return list(cases.tolist())
