"""Standardised rates of the four non-communicable groups and of the chapters."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....blocks import Array, Flags, Rows
from ....excel.book.book import Book, Link, Table
from ....shared.methods.yll import years_lost
from ....text import joined
from ..methods.rates import indicators
from ..options import CausesOptions
from ..sheets import group_rates as sheet
from ..sheets.rates import SUFFIXES
from .ages import each_population
from .premature import SETS
from .rates import CHAPTERS
from .redistribution import Deaths


def add_group_rates(book: Book, deaths: Deaths, options: CausesOptions) -> None:
    rows, populations, totals = deaths.table, deaths.populations, book["all_causes"]
    groups: list[tuple[Any, ...]] = [(sheet.NON_COMMUNICABLE, *each) for each in SETS[1:]]
    groups += [
        (joined([sheet.OF_ICD, CHAPTERS[n][0]], " "), "chapter", *CHAPTERS[n][1:], n)
        for n in np.unique(rows["chapter"][rows["chapter"] > 0]).tolist()
    ]
    blocks, which = each_population(len(populations), len(groups))
    columns = np.array(groups, dtype=object)[which].T
    values = dict(zip(("kind", "case", "cause", "name", "number"), columns, strict=True))
    members = [
        rows["ncd"] > 0 if case == "four" else rows["ncd" if case == "one" else case] == number
        for __, case, *___, number in groups
    ]
    parts = _add_by_age(book, deaths, values, members, which, blocks.owner)
    population = totals["population"][blocks.owner]
    for suffix in SUFFIXES:
        values |= indicators(
            parts.values, parts.blocks, population, options.confidence, options.few_deaths, suffix
        )
    every = np.arange(blocks.rows)
    links = {
        "parts": Link.spans(parts.name, parts.blocks),
        "all": Link("all_causes", blocks.owner),
        "own": Link("group_rates", every),
        "working": Link("group_limits", every),
    }
    for spec in sheet.rates():
        book.add(populations.table(spec, values, blocks, links))


def _add_by_age(
    book: Book,
    deaths: Deaths,
    heads: dict[str, Array],
    members: list[Flags],
    which: Rows,
    owner: Rows,
) -> Table:
    """A block for each population and group. `members` flags each group's rows of deaths."""
    by_age = book["by_age"]
    runs, at = by_age.blocks.take(owner)
    values = {
        "cause": heads["cause"][runs.owner],
        "number": heads["number"][runs.owner].astype(int),
    }
    values |= {name: by_age[name][at] for name in ("age", "stands_for", "weight")}
    for suffix, source in zip(SUFFIXES, (deaths.counted, "redistributed"), strict=True):
        count = np.array([deaths.by_age(source, rows) for rows in members])[which[runs.owner], at]
        values |= {"deaths" + suffix: count, "yll" + suffix: years_lost(count, by_age["loss"][at])}
    links = {"rows": deaths.link(owner[runs.owner]), "ages": Link("by_age", at)}
    cases = heads["case"][runs.owner].tolist()
    owners = deaths.populations.take(owner)
    return book.add(owners.table(sheet.by_age(deaths.counted), values, runs, links, cases))
