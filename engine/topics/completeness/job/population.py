"""`halebook population`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ....blocks import Blocks, Floats, Rows
from ....excel.book.book import Book, Finding, Link, Table
from ....excel.book.declare import Column
from ....intake.tidy import Tidy
from ....options.declare import Source
from ....options.template import TemplateOptions
from ....shared.api import public
from ....shared.common_ages import Common
from ....shared.counts import kept_labels
from ....shared.inputs import add_input, add_settings
from ....shared.job import Inputs, Job, Template
from ....shared.methods.rates import ratio
from ....shared.picker import Picker
from ....shared.populations import Populations
from ....shared.result import Result
from ....shared.sheets.common import YEAR
from ....shared.templates import ages, blank, job_options
from ....text import _
from ..inputs import doubts
from ..inputs.population import gather
from ..inputs.yearly_rates import TABLE as RATES
from ..methods import intercensal
from ..options.population import COMMAND, PopulationOptions
from ..sheets import completeness as census_sheet
from ..sheets import intercensal as years_sheet
from ..sheets import population as sheet
from ..steps.intercensal import Grid
from ..steps.projection import add_census, add_projection, add_single_ages, add_yearly_rates


@public(COMMAND)
def population(source: Source, **options: Any) -> Result:
    """The mid-year population by age: between two censuses, from one, or from a survey's shares."""
    return JOB(source, options)


@dataclass(frozen=True, eq=False)
class Wanted:
    """The table `population`: for each population a block for each year."""

    way: str
    column: Column
    values: Floats
    age: Floats
    blocks: Blocks
    links: dict[str, Link]
    years: Floats  # those wanted; none if the input keeps its own


def build(inputs: Inputs, options: PopulationOptions) -> Book:
    book = Book(_("Mid-year population"), _("The population by age, for a year with no census."))
    table = inputs["input"]
    kept = kept_labels(table, options.pool)
    populations = Populations.of(table, kept, options.is_template)
    purpose = _("Edit a boxed cell, and the results follow.")
    add_input(book, table, sheet.INPUTS, purpose, blocks=table.blocks(kept))
    if "facts" in inputs:
        facts = inputs["facts"]
        known = (*census_sheet.TIMES, sheet.CENSUS_YEAR, sheet.CENSUS_TIME, sheet.TOTAL)
        columns = tuple(column for column in known if column.name in facts)
        values = {column.name: facts[column.name] for column in columns}
        book.add(populations.table(census_sheet.facts(columns), values))
    way = _interpolate if "pop1" in table else _spread if "share" in table else _project
    wanted = way(book, inputs, options, populations)
    _add_result(book, inputs, populations, wanted)
    book.remarks.append(sheet.METHODS[wanted.way])
    book.methods.append(sheet.METHODS[wanted.way])
    if options.is_template:
        book.remarks.append(
            _("Type the two censuses in Inputs, their dates in Facts, and the year in Years.")
        )
        book.remarks.append(census_sheet.DECIMAL)
    return book


def _interpolate(
    book: Book, inputs: Inputs, options: PopulationOptions, populations: Populations
) -> Wanted:
    table, years = inputs["input"], inputs["wanted"]["year"]
    book.add(Table(sheet.WANTED, {"year": years}))
    common = Common(table, tuple(populations.labels))
    groups, age, counts = common.blocks, common.age, common.added("pop1", "pop2")
    spec = census_sheet.counts(census_sheet.censuses(common.columns))
    book.add(populations.table(spec, {**counts, "age": age}, groups, common.links))

    each = Blocks.sized([len(years)] * len(populations))
    which = np.tile(np.arange(len(years)), len(populations))
    year, first, second = (
        years[which],
        *(inputs["facts"][n][each.owner] for n in ("time1", "time2")),
    )
    inside = (year >= np.floor(first)) & (year <= np.floor(second))
    part = np.where(inside, ratio(year + 0.5 - first, second - first), np.nan)
    links = {"wanted": Link("wanted", which), "facts": Link("facts", each.owner)}
    book.add(populations.table(sheet.parts(), {"year": year, "part": part}, each, links))

    blocks, rows = groups.take(each.owner)
    people = intercensal.between(counts["pop1"][rows], counts["pop2"][rows], part[blocks.owner])
    links = {"counts": Link("counts", rows), "parts": Link("parts", blocks.owner)}
    return Wanted(
        "interpolate", sheet.INTERPOLATED, np.maximum(0, people), age[rows], blocks, links, years
    )


def _spread(
    book: Book, inputs: Inputs, options: PopulationOptions, populations: Populations
) -> Wanted:
    table, blocks = inputs["input"], book["input"].blocks
    share, years = table["share"], np.array(options.to, dtype=np.float64)
    if "facts" in inputs:
        people = ratio(inputs["facts"]["total"], blocks.sum(share))[blocks.owner] * share
    else:
        add_settings(book, [sheet.COMMON_TOTAL], options)
        people = ratio(options.total or np.nan, share.sum(keepdims=True)) * share
    links = {"facts": Link("facts", blocks.owner), "input": Link("input", np.arange(blocks.rows))}
    return Wanted(
        "spread", sheet.spread("facts" in inputs), people, table["age"], blocks, links, years
    )


def _project(
    book: Book, inputs: Inputs, options: PopulationOptions, populations: Populations
) -> Wanted:
    first = inputs["facts"]["census_year"]
    years = Blocks.sized(max(options.to) - first + 1)
    calendar = Grid(years, years, first).year
    spec = years_sheet.yearly(years_sheet.BIRTHS)
    book.add(
        populations.table(spec, {"year": calendar, "births": inputs["yearly"]["births"]}, years)
    )
    if RATES in inputs:
        by_group = Grid(book["input"].blocks, years, first)
        add_yearly_rates(book, inputs[RATES], by_group, populations)
    census = add_census(book, inputs["input"], populations, years)
    single, groups = add_single_ages(book, census, populations)
    grid = Grid(single.blocks, years, first)
    projected = add_projection(book, single, grid, populations)["population"]

    runs = Blocks.of(grid.each_year.owner, groups.owner[grid.group])
    chosen: Rows = np.flatnonzero(np.isin(calendar[grid.each_year.owner[runs.first]], options.to))
    blocks, rows = census.blocks.take(np.repeat(np.arange(len(first)), len(options.to)))
    links = {"projection": Link("projection", runs.first[chosen], runs.last[chosen])}
    people, wanted = runs.sum(projected)[chosen], np.array(options.to, dtype=np.float64)
    return Wanted(
        RATES if RATES in inputs else "project",
        sheet.PROJECTED,
        people,
        census["age"][rows],
        blocks,
        links,
        wanted,
    )


def _add_result(book: Book, inputs: Inputs, populations: Populations, wanted: Wanted) -> None:
    blocks, count = wanted.blocks, max(len(wanted.years), 1)
    owner, which = np.divmod(np.arange(len(blocks)), count)
    each, named = populations.take(owner), populations.take(owner)
    columns: tuple[Column, ...] = ()
    year: Any = np.zeros(len(blocks))
    if len(wanted.years):
        year = wanted.years[which]
        year = year if np.isnan(year).any() else year.astype(int)
        columns = (sheet.WANTED_YEAR if "wanted" in book else YEAR,)
        named = populations.take(owner, year=year.astype(object))
    values = {"year": year[blocks.owner], "age": wanted.age, "population": wanted.values}
    links = {**wanted.links, "wanted": Link("wanted", which[blocks.owner])}
    table = book.add(
        each.table(sheet.population(tuple(columns), wanted.column), values, blocks, links)
    )
    links = {"population": Link.spans("population", blocks), "wanted": Link("wanted", which)}
    totals = {"year": year, "population": blocks.sum(wanted.values)}
    book.add(each.table(sheet.summary(tuple(columns)), totals, links=links))
    picker = Picker(book, named, inputs)
    picker.points("chart", table, ["age", "population"])
    book.charts.append(sheet.CHART)
    said, about = _("In the middle of {year}, {population} people."), _("The mid-year population")
    said = said if columns else _("{population} people, at all ages.")
    finding = Finding("summary", said, "population", about, ("year", "population"))
    names = () if each.live else (*each.labels, *["year"] * bool(columns))
    rows, formats = np.arange(len(year)), {"year": "General"}
    book.findings.append(replace(finding, formats=formats, rows=rows, names=names))


def _blank_book(options: TemplateOptions) -> Result:
    table = blank(options, ages(options), ("pop1", "pop2")).without("year")
    times = pd.DataFrame(np.nan, range(options.populations), ["time1", "time2"])
    inputs = {
        "input": table,
        "facts": Tidy(times),
        "wanted": Tidy(pd.DataFrame({"year": [np.nan]})),
    }
    return JOB.run(inputs, job_options(JOB, options))


TEMPLATES = {"population": Template("The population of a year between two censuses.", _blank_book)}
JOB: Job[Any] = Job(
    COMMAND,
    gather,
    build,
    ("population", "summary", "projection"),
    shown={"summary": None},
    templates=TEMPLATES,
    describes_data=("date", "date1", "date2", "total"),
    rules=doubts.COUNTS,
)
