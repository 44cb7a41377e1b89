"""A series from two censuses and yearly deaths, as far as the steps that feed the estimate."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ....blocks import Blocks, Floats, Rows
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Column
from ....shared.common_ages import Common
from ....shared.inputs import add_input
from ....shared.job import Inputs
from ....shared.methods.rates import ratio
from ....shared.populations import Populations
from ....shared.sheets import common
from ....text import _
from ..methods import intercensal
from ..options.completeness import CompletenessOptions
from ..sheets import completeness
from ..sheets import intercensal as sheet
from ..sheets import mid_year as mid_year_sheet
from .study import Values


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows of the series: each population's years, and within a year its age groups."""

    ages: Blocks  # of the table `counts`
    years: Blocks  # a row for each population and year
    first_year: Floats

    @property
    def each_year(self) -> Blocks:
        return Blocks(self.ages.sizes[self.years.owner])

    @property
    def blocks(self) -> Blocks:
        return Blocks(self.ages.sizes * self.years.sizes)

    @property
    def group(self) -> Rows:
        """Each row's row of `counts`."""
        return self.ages.take(self.years.owner)[1]

    @property
    def year(self) -> Rows:
        since = np.arange(self.years.rows) - self.years.first[self.years.owner]
        return np.asarray(self.first_year[self.years.owner] + since, dtype=np.intp)

    def rows_in(self, years: Rows) -> Rows:
        """For each row of `counts`, its row in the given one of its population's years."""
        return self.each_year.take(years)[1]

    @property
    def census_years(self) -> dict[int, Rows]:
        return {1: self.years.first, 2: self.years.last}

    def census_links(self) -> dict[str, Link]:
        """From the rows of `counts` to what the years of the censuses hold."""
        owner, whole = self.ages.owner, self.each_year
        links = {"facts": Link("facts", owner)}
        for number, years in self.census_years.items():
            own = years[owner]
            links[f"year{number}"] = Link("series", self.rows_in(years))
            links[f"all{number}"] = Link("series", whole.first[own], whole.last[own])
            links[f"births{number}"] = Link("yearly", own)
        return links


@dataclass(eq=False)
class Series:
    """The table `series` as it grows. `people` and `deaths` name the latest steps."""

    grid: Grid
    yearly: Table | None
    columns: list[Column] = field(default_factory=list)
    values: Values = field(default_factory=dict)
    links: dict[str, Link] = field(default_factory=dict)
    people: str = "population_counted"
    deaths: str = "deaths_registered"

    def given(self, name: str) -> bool:
        return self.yearly is not None and name in self.yearly.spec

    def __getitem__(self, name: str) -> Floats:
        """A yearly input, which is all NaN if it is absent."""
        if self.yearly is None or name not in self.yearly.spec:
            return np.full(self.grid.years.rows, np.nan)
        return self.yearly[name].astype(np.float64)

    def step(self, deaths: Floats, *columns: Column) -> None:
        self.columns += columns
        self.deaths = columns[-1].name
        self.values[self.deaths] = deaths

    def at_mid_year(self, counts: Values, facts: Table) -> Values:
        """The columns `counted1` and `counted2`, moved with the deaths of the latest step."""
        grid, owner = self.grid, self.grid.ages.owner
        values: Values = {}
        for number, years in grid.census_years.items():
            shift = grid.year[years] + 0.5 - facts[f"time{number}"].astype(np.float64)
            moved = grid.ages.map(
                intercensal.to_mid_year,
                age=counts["age"],
                counted=counts[f"counted{number}"],
                deaths=self.values[self.deaths][grid.rows_in(years)],
                births=self["births"][years][owner],
                shift=shift[owner],
            )
            values |= {f"pop{number}": moved["moved"], f"pop{number}_entering": moved["entering"]}
        return values


def start(
    book: Book, inputs: Inputs, options: CompletenessOptions, populations: Populations
) -> tuple[Series, Table]:
    """The series as far as the floor, and the table `counts` that the methods take."""
    kept, registered, facts = tuple(populations.labels), inputs["registered"], book["facts"]
    living = Common(inputs["input"], kept)
    dying = Common(registered, (*kept, "year"), "registered")
    ages, age, blocks = living.blocks, living.age, registered.blocks(kept)
    columns = (common.YEAR, common.AGE, completeness.GROUP, common.DEATHS)
    purpose = _("Registered deaths, by calendar year and age.")
    plain = replace(registered, labels=inputs["input"].labels)  # the year is not to be edited
    add_input(book, plain, columns, purpose, "registered", _("Registered deaths"), blocks)
    grid = Grid(ages, Blocks.sized(facts["years"] + 1), registered["year"][blocks.first])
    series = Series(grid, _add_yearly(book, inputs, populations, grid))
    series.values |= {"year": grid.year[grid.each_year.owner], "age": age[grid.group]}
    series.links |= {
        **dying.links,
        "counts": Link("counts", grid.group),
        "facts": Link("facts", grid.blocks.owner),
    }
    deaths = dying.added("deaths")
    series.step(deaths.pop("deaths"), *sheet.registered(dying.columns))
    series.values |= deaths

    counts = {"age": age, "n": living.widths, "net_migrants": living.migrants()}
    counts |= living.added("pop1", "pop2")
    counts |= {"counted1": counts["pop1"], "counted2": counts["pop2"]}
    if "time1" in facts.spec:
        counts |= series.at_mid_year(counts, facts)
    _interpolate(series, counts, "time1" in facts.spec)
    if options.floor is not None:
        _floor(series, options)
    return series, _add_counts(book, populations, series, counts, living)


def _add_yearly(book: Book, inputs: Inputs, populations: Populations, grid: Grid) -> Table | None:
    if "yearly" not in inputs:
        return None
    table = inputs["yearly"]
    columns = [column for column in sheet.YEARLY if column.name in table]
    values = {"year": grid.year, **{column.name: table[column.name] for column in columns}}
    return book.add(populations.table(sheet.yearly(*columns), values, grid.years))


def _interpolate(series: Series, counts: Values, mid_year: bool) -> None:
    grid, values = series.grid, series.values
    owner = grid.blocks.owner
    values["part"] = (values["year"] - grid.first_year[owner]) / (grid.years.sizes[owner] - 1)
    for name, source in (("population_counted", "counted"), ("population_mid_year", "pop")):
        first, second = (counts[f"{source}{number}"][grid.group] for number in (1, 2))
        values[name] = intercensal.between(first, second, values["part"])
    series.people = "population_mid_year" if mid_year else "population_counted"


def _floor(series: Series, options: CompletenessOptions) -> None:
    grid, values = series.grid, series.values
    since = 0 if options.floor == "first" else float(options.floor or 0) - grid.first_year
    base = grid.rows_in((grid.years.first + since).astype(np.intp))[grid.group]
    deaths, people = values["deaths_registered"], values[series.people]
    values["floor_rate"] = intercensal.floor_rate(
        ratio(deaths, people)[base], values["year"] - values["year"][base], options.floor_decline
    )
    series.links["base"] = Link("series", base)
    raised = np.maximum(deaths, np.nan_to_num(values["floor_rate"] * people))
    series.step(raised, *sheet.floor(series.people))


def _add_counts(
    book: Book, populations: Populations, series: Series, counts: Values, living: Common
) -> Table:
    grid, deaths = series.grid, series.values[series.deaths]
    years = grid.years.sizes[grid.ages.owner]
    each = np.split(np.argsort(grid.group, kind="stable"), np.cumsum(years)[:-1])
    weight = np.where(np.isin(series.values["part"], (0, 1)), 0.5, 1)
    counts["deaths"] = np.bincount(grid.group, weight * deaths) / (years - 1)
    counts["population"] = np.sqrt(counts["pop1"] * counts["pop2"])
    columns = (
        *mid_year_sheet.censuses(
            living.columns, "time1" in book["facts"].spec, series.given("births")
        ),
        completeness.MEAN_POPULATION,
        sheet.mean_deaths(series.deaths),
        *([completeness.migrants()] if "net_migrants" in book["input"].spec else []),
    )
    links = {**living.links, **grid.census_links(), "series": Link.lists("series", each)}
    spec = completeness.counts(columns)
    return book.add(populations.table(spec, counts, grid.ages, links))
