"""From counts, rates, probabilities or survivors to each group's death rate and a."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....blocks import Flags, Floats
from ....excel.book.book import Book, Link, Table
from ....shared.counts import Counts
from ....shared.methods import rates
from ....text import _
from ..methods import death_rates
from ..methods.borrowing import Borrowed
from ..methods.old_ages import Kannisto
from ..methods.separation import Rule
from ..sheets import rates as sheet
from .separation import add_infancy

TREND_YEARS = 15  # before the open age, through which a Gompertz curve is fitted


@dataclass(frozen=True, eq=False)
class Replaced:
    """Rates that another step gives, on the rows `where`, in place of those observed."""

    override: sheet.Override
    links: Mapping[str, Link]
    where: Flags
    values: Mapping[str, Floats]  # on the rows of the counts


@dataclass(frozen=True, eq=False)
class Rates:
    table: Table  # on the rows of the counts
    counts: Counts
    rule: Rule
    mx: Floats  # as the life table has it: no value in a population that is not usable
    borrowed: Borrowed | None = None
    curves: Sequence[Kannisto] | None = None  # of each population, where they close the table


def counted(counts: Counts) -> tuple[Floats, Floats]:
    """The deaths that were counted, and the person-years whose deaths they are."""
    people = np.nan_to_num(counts["population"])
    if "k" in counts.table.spec:
        people = np.nan_to_num(rates.ratio(people, counts["k"]))
    if "counted" in counts.table.spec:
        return counts["counted"], people
    return rates.first_given(counts["deaths"], counts["mx"] * counts["population"]), people


def add_rates(
    book: Book,
    counts: Counts,
    rule: Rule,
    name: str = "rates",
    open_rate_given: bool = True,
    replaced: Sequence[Replaced] = (),
) -> Rates:
    """Without `open_rate_given`, an open group that has only qx or lx gets a Gompertz curve."""
    blocks, has = counts.table.blocks, set(counts.table.values)
    links = {"counts": Link(counts.table.name, np.arange(blocks.rows))}
    values = blocks.map(
        death_rates.observed,
        **{n: counts[n] for n in ("age", "population", "deaths", "mx", "qx", "lx")},
    )
    values["age"] = counts["age"]
    if "counted" in has:
        values["deaths"] = counts["counted"]
    extrapolated = False
    if has & {"qx", "lx"}:
        open_rate = rates.first_given(
            values["rate"], *(rates.ratio(1, counts[n]) for n in ("ax", "ex"))
        )
        values["rate"] = np.where(blocks.is_last, open_rate, values["rate"])
        extrapolated = "deaths" not in has and not open_rate_given
    if extrapolated:
        links["open_group"] = _add_open_group(book, counts, values, name)
    for each in replaced:
        values |= {n: np.where(each.where, new, values[n]) for n, new in each.values.items()}
        links |= each.links
    values |= blocks.map(
        lambda **columns: death_rates.with_rule(rule, **columns),
        **{n: values[n] for n in ("age", "n", "rate", "given_q")},
        **{n: counts[n] for n in ("ax", "male_share")},
        # A rate from another step needs no people of its own.
        population=counts["population"] * (np.nan if replaced else 1),
    )
    usable_rate = np.where(values["usable"], values["rate"], np.nan)
    links |= add_infancy(book, counts, rule, usable_rate, name)
    spec = sheet.rates(name, has, rule.name, extrapolated, [each.override for each in replaced])
    place = np.arange(blocks.rows) - blocks.first[blocks.owner]
    cases = np.where((place > 1) & ~blocks.is_last & (counts["age"] != 1), "later", "").tolist()
    table = book.add(counts.populations.table(spec, values, blocks, links, cases))
    return Rates(table, counts, rule, values["mx"])


def _add_open_group(book: Book, counts: Counts, values: dict[str, Floats], table: str) -> Link:
    """Extrapolate each open group, and give its rate to those that have none."""
    blocks, populations, age, rate = (
        counts.table.blocks,
        counts.populations,
        values["age"],
        values["rate"],
    )
    values["middle"] = age + values["n"] / 2
    values["log_rate"] = np.log(np.where((rate > 0) & ~blocks.is_last, rate, np.nan))
    recent = blocks.sum(age >= age[blocks.last][blocks.owner] - TREND_YEARS).astype(np.intp) - 1
    first = blocks.last - np.maximum(recent, 2)
    fits = [
        rates.gompertz(values["middle"][start:end], rate[start:end], age[end])
        for start, end in zip(first, blocks.last, strict=True)
    ]
    columns = {name: np.array([fit[name] for fit in fits]) for name in fits[0]}
    for index in np.flatnonzero(np.isnan(rate[blocks.last]) & (columns["ex"] > 0)).tolist():
        rate[blocks.last[index]] = 1 / columns["ex"][index]
        book.warnings.append(
            _(
                "{who}: the open group has no mx, ax or ex, so its life expectancy of {ex} years "
                "is extrapolated (Gompertz) from the last ages.",
                who=populations.name(index),
                ex=f"{columns['ex'][index]:.2f}",
            )
        )
    name = table.replace("rates", "open_group")
    links = {"rates": Link(table, first, blocks.last - 1)}
    book.add(populations.table(sheet.open_group(name), columns, links=links))
    if "quadrature" not in book:
        book.add(
            Table(sheet.QUADRATURE, dict(zip(("node", "weight"), rates.quadrature(), strict=True)))
        )
    return Link(name, blocks.owner)
