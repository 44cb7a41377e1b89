"""Add the years up to an age to the life table, and the crude death rate to the Summary."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....blocks import Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....shared.methods.rates import ratio
from ...life_table.methods.life_table import total_onward
from ...life_table.steps.expectancy import Expectancy
from ..sheets import published as sheet


def rows_at(table: Table, result: Expectancy, age: int, flag: str) -> Rows:
    """Each population's row of the life table at an age."""
    there = table["age"] == age
    if lacking := result.populations.names(~table.blocks.any(there)):
        raise InputError(
            f"{flag} {age}: no age group of the life table starts there for {lacking[0]}. Give an "
            "age at which one does."
        )
    return np.flatnonzero(there)


def add_until(book: Book, result: Expectancy, age: int) -> None:
    table = book["life_table"]
    end = rows_at(table, result, age, "--until")[table.blocks.owner]
    past, lx = table["age"] >= age, table["lx"]
    if past[table.blocks.first].any():
        raise InputError(f"--until {age}: the life table starts there. Give an older age.")
    values = {"ex": (table["tx"] - table["tx"][end]) / lx, "q": 1 - lx[end] / lx}
    if result.prevalence:
        values["hale"] = (table["healthy_tx"] - table["healthy_tx"][end]) / lx
    # A row has one case, so one that is both under the survey and past the age needs its own.
    below = np.array(table.cases or [""] * table.rows) == "below"
    table.cases = np.select(
        [past & below, past, below], ["below_past", "past", "below"], ""
    ).tolist()
    columns = (
        replace(c, cases={**c.cases, "below_past": c.cases["below"]}) if "below" in c.cases else c
        for c in table.spec.columns
    )
    table.spec = replace(table.spec, columns=tuple(columns))
    table.links["until"] = Link(table.name, end)
    for name in (name for name in ("ex", "hale", "q") if name in values):
        table.extend(sheet.until(name, age), np.where(past, np.nan, values[name]))


def add_crude_rate(brief: Table, result: Expectancy, rows: Rows, from_rates: bool) -> None:
    """`rows` are those of the life table that the Summary's short table shows.

    Its deaths are the counts', or `from_rates` those that the life table's rates give the people.
    """
    counts = result.rates.counts
    has, blocks = counts.table.spec, counts.table.blocks
    if "population" not in has or not ("deaths" in has or "mx" in has):
        return
    people, at = np.nan_to_num(counts["population"]), result.source[result.groups.first[rows]]
    deaths = counts["deaths"] if "deaths" in has else counts["mx"] * people
    source = "counts.deaths" if "deaths" in has else "counts.mx"
    if from_rates:
        deaths, source = result.rates.mx * people, "full.mx"
        brief.links["full"] = Link(result.full_name, result.groups.first[rows])
    rate = blocks.map(
        lambda d, p: {"rate": 1000 * ratio(total_onward(d), total_onward(p))}, d=deaths, p=people
    )
    brief.links["counts"] = Link(counts.table.name, at)
    brief.extend(sheet.crude_rate(source), rate["rate"][at])
