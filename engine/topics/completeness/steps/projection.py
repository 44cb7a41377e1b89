"""Carry a census forward: to mid-year, into single ages, and then year by year."""

from __future__ import annotations

import numpy as np

from ....blocks import Blocks
from ....excel.book.book import Book, Link, Table
from ....intake.tidy import Tidy
from ....shared.common_ages import Common
from ....shared.methods.rates import ratio
from ....shared.populations import Populations
from ..inputs.yearly_rates import TABLE as RATES
from ..methods import intercensal
from ..methods import population as method
from ..sheets import mid_year as mid_year_sheet
from ..sheets import population as sheet
from .intercensal import Grid


def add_yearly_rates(book: Book, table: Tidy, grid: Grid, populations: Populations) -> None:
    values = {"year": grid.year[grid.each_year.owner], "age": book["input"]["age"][grid.group]}
    yearly = populations.take(grid.years.owner)
    book.add(yearly.table(sheet.YEARLY_RATES, {**values, "mx": table["mx"]}, grid.each_year))


def add_census(book: Book, table: Tidy, populations: Populations, years: Blocks) -> Table:
    facts, common = book["facts"], Common(table, table.labels)
    blocks, values, mx = common.blocks, common.added("population", "deaths"), table["mx"]
    counted, rates = values["population"], Link("input", np.arange(len(table)))
    if RATES in book:
        rates = Link(RATES, Grid(blocks, years, facts["census_year"]).rows_in(years.first))
        mx = book[RATES]["mx"][rates.first]
    if "deaths" in table:
        mx = np.where(counted == 0, 0 * values["deaths"], ratio(values["deaths"], counted))
    moved = blocks.map(
        intercensal.to_mid_year,
        age=common.age,
        counted=counted,
        deaths=mx * counted,
        births=book["yearly"]["births"][years.first][blocks.owner],
        shift=(facts["census_year"] + 0.5 - facts["time"])[blocks.owner],
    )
    values |= {"age": common.age, "n": common.widths, "counted": counted, "mx": mx}
    values |= {"start": moved["moved"], "start_entering": moved["entering"]}
    values |= blocks.map(method.within_groups, age=common.age, entering=moved["entering"], mx=mx)
    book.methods.append(mid_year_sheet.MID_YEAR)
    spec = sheet.census(common.columns)
    links = {
        **common.links,
        "rates": rates,
        "facts": Link("facts", blocks.owner),
        "yearly": Link("yearly", years.first[blocks.owner]),
    }
    return book.add(populations.table(spec, values, blocks, links))


def add_single_ages(book: Book, census: Table, populations: Populations) -> tuple[Table, Blocks]:
    """Also returns the single ages of each group."""
    groups = Blocks.sized(np.nan_to_num(census["n"], nan=1))
    blocks, group = Blocks.of(census.blocks.owner[groups.owner]), groups.owner
    values = method.single_ages(groups, census.values)
    values |= blocks.map(lambda mx: {"survival": method.survival(mx, mx)}, mx=values["mx"])
    links = {
        "census": Link("census", group),
        "same": Link("ages", groups.first[group], groups.last[group]),
    }
    return book.add(
        populations.table(sheet.single_ages(RATES in book), values, blocks, links)
    ), groups


def add_projection(book: Book, single: Table, grid: Grid, populations: Populations) -> Table:
    births, each, rows = book["yearly"]["births"], grid.each_year, np.arange(grid.blocks.rows)
    mx, links = single["shape" if RATES in book else "mx"][grid.group], {}
    if RATES in book:
        group = (
            single.links["census"].first[grid.group]
            - book["census"].blocks.first[grid.blocks.owner]
        )
        at = book[RATES].blocks.first[each.owner] + group
        mx, links = book[RATES]["mx"][at] * mx, {"rates": Link(RATES, at)}
    found = [
        method.project(
            single["start"][own], mx[cells].reshape(len(births[years]), -1), births[years]
        )
        for own, years, cells in zip(single.blocks, grid.years, grid.blocks, strict=True)
    ]
    first_year = grid.years.is_first[each.owner]
    cases = np.select([first_year, each.is_first, each.is_last], ["census", "born", "open"], "")
    earlier = np.maximum(rows - each.sizes[each.owner], 0)
    links |= {
        "ages": Link("ages", grid.group),
        "yearly": Link("yearly", each.owner),
        "last_year": Link("yearly", np.maximum(each.owner - 1, 0)),
        "earlier": Link("projection", earlier),
        "younger": Link("projection", np.maximum(earlier - 1, 0)),
    }
    values = {
        "year": grid.year[each.owner],
        "age": single["age"][grid.group],
        "mx": mx,
        **{name: np.concatenate([own[name].ravel() for own in found]) for name in found[0]},
    }
    spec = sheet.projection(RATES in book)
    return book.add(populations.table(spec, values, grid.blocks, links, cases.tolist()))
