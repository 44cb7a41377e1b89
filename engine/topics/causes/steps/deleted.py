"""What a cause costs: the life table, and the same without the cause."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ....blocks import Array, Blocks
from ....excel.book.book import Book, Link
from ....intake.cells.matching_rows import locate
from ....shared.job import Inputs
from ....text import _
from ...life_table.methods import life_table
from ...life_table.methods.separation import Rule
from ...life_table.methods.sullivan import sullivan
from ...life_table.steps.expectancy import Expectancy, add_life_table
from ...life_table.steps.rates import Rates, add_rates
from ..methods.rates import PER
from ..options import CausesOptions
from ..sheets import deleted as sheet
from .ages import Ages, each_population
from .redistribution import Deaths, add_given


def add_gains(
    book: Book, inputs: Inputs, deaths: Deaths, ages: Ages, rule: Rule, options: CausesOptions
) -> None:
    rates = add_rates(book, ages.exposed, rule)
    whole = add_life_table(book, Expectancy(rates, None, options.radix), {})
    # A table that stops short of old age is closed by an open group of nobody.
    short = ~(deaths.people["population"][whole.blocks.last] > 0)
    if short.any():
        book.remarks.append(_("The ages stop short of old age, so there is no life expectancy."))
    book.warn_each(
        deaths.populations,
        np.isnan(whole["ex"][whole.blocks.first]) & ~short,
        _(
            "{who}: no life expectancy, and so no gains, as an age group has no people or the "
            "open group has no deaths. Pool years, or use wider groups."
        ),
    )
    classes = inputs["classes"].frame
    removed = classes[(classes["removal"] > 0) & (classes["kind"] == 0)]
    removed = removed.drop_duplicates("removal").sort_values("removal")
    if len(removed):
        _add_deleted(book, inputs, deaths, rates, removed, options.radix)


def _add_deleted(
    book: Book, inputs: Inputs, deaths: Deaths, rates: Rates, removed: pd.DataFrame, radix: float
) -> None:
    """The tables `deleted` and `gains`. `removed` has a class of each cause to remove."""
    populations, whole = deaths.populations, book["life_table"]
    pairs, which = each_population(len(populations), len(removed))
    blocks, at = whole.blocks.take(pairs.owner)
    number = removed["removal"].to_numpy(dtype=np.intp)
    others = np.array(
        [deaths.by_age("redistributed", deaths.table["removal"] != n) for n in number]
    )
    count = others[which[blocks.owner], at]
    possible = ~np.isnan(rates.mx[at]) & (count[blocks.last] > 0)[blocks.owner]
    cause = removed["removal_codes"].to_numpy()[which]
    values: dict[str, Array] = {name: rates.table[name][at] for name in ("age", "n")}
    values |= {
        "cause": cause[blocks.owner],
        "removal": number[which][blocks.owner],
        "deaths": count,
    }
    values["mx"] = np.where(possible, count * book["by_age"]["per_death"][at] / PER, np.nan)
    values |= blocks.map(
        lambda **columns: life_table.life_table(**columns, radix=radix),
        n=values["n"],
        mx=values["mx"],
        ax=np.where(possible, rates.table["rule_a"][at], np.nan),
    )
    first = whole.blocks.first[pairs.owner]
    gains = {"cause": cause, "name": removed["removal_name"].to_numpy()[which]}
    gains |= {"age": whole["age"][first], "ex": whole["ex"][first]}
    gains["ex_deleted"] = values["ex"][blocks.first]
    gains["ex_gain"] = gains["ex_deleted"] - gains["ex"]
    links = {
        "rows": deaths.link(pairs.owner[blocks.owner]),
        "rates": Link(rates.table.name, at),
        "ages": Link("by_age", at),
    }
    heads = {"life_table": Link("life_table", first), "deleted": Link("deleted", blocks.first)}
    healthy = "disability_input" in inputs
    if healthy:
        table, people = inputs["disability_input"], deaths.people
        wanted = people.frame.iloc[at].assign(removal=values["removal"])
        rows = locate(wanted, table.frame, [*people.labels, "removal", "age"])
        spec = sheet.disability()
        add_given(book, spec, table, table.blocks((*people.labels, "removal")))
        links["health"], heads["health"] = (
            Link(spec.name, rows),
            Link(spec.name, rows[blocks.first]),
        )
        values["disability"] = np.where(possible, table["disability_deleted"][rows], np.nan)
        values |= _sullivan(blocks, values)
        now = {name: column[at] for name, column in whole.values.items()}
        now["disability"] = np.nan_to_num(table["disability"][rows])
        gains["hale"] = _sullivan(blocks, now)["hale"][blocks.first]
        gains["hale_deleted"] = values["hale"][blocks.first]
        gains["hale_gain"] = gains["hale_deleted"] - gains["hale"]
    spec = sheet.deleted(sheet.HEALTHY if healthy else ())
    book.add(populations.take(pairs.owner).table(spec, values, blocks, links))
    spec = sheet.gains(sheet.HALE if healthy else ())
    book.add(populations.table(spec, gains, pairs, heads))


def _sullivan(blocks: Blocks, table: Mapping[str, Array]) -> dict[str, Array]:
    names = ("lx", "px", "person_years", "ex", "disability")
    return blocks.map(sullivan, **{name: table[name] for name in names})
