"""Rates of all causes, of each cause and of each chapter."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....blocks import Array, Blocks, Floats
from ....excel.book.book import Book, Link, Table
from ....shared.methods import yll
from ....shared.methods.rates import ratio
from ..inputs import icd
from ..inputs.classes import IMPOSSIBLE, UNKNOWN, UNKNOWN_NAME
from ..methods import rates as cause_rates
from ..methods.rates import PER, indicators
from ..options import CausesOptions
from ..sheets import rates as sheet
from ..sheets import summary as summary_sheet
from .ages import Ages
from .redistribution import Deaths

CHAPTERS = [(UNKNOWN, UNKNOWN, UNKNOWN_NAME), *((n, *rest) for n, rest in icd.CHAPTERS.items())]


def add_all_causes(book: Book, deaths: Deaths, ages: Ages, options: CausesOptions) -> Table:
    by_age, populations, rows = ages.table, deaths.populations, deaths.table
    blocks, every = by_age.blocks, np.arange(len(populations))
    population = blocks.sum(by_age["population"])
    values = indicators(by_age.values, blocks, population, options.confidence, options.few_deaths)
    values |= {
        "population": population,
        "deaths_spread": rows.blocks.sum(rows[deaths.counted] - rows["recorded"]),
        "garbage": blocks.sum(by_age["garbage"]),
        "impossible": rows.blocks.sum(rows[deaths.counted] * (rows["kind"] == IMPOSSIBLE)),
    }
    values["garbage_percent"] = 100 * ratio(values["garbage"], values["deaths"])
    links = dict.fromkeys(("own", "working", "all"), Link("all_causes", every))
    links |= {"parts": Link.spans("by_age", blocks), "rows": deaths.link(every)}
    if ratios := "expected" in by_age.spec:
        values["expected"] = blocks.sum(by_age["expected"])
        for name, count in (("", "deaths"), ("_lower", "count_lower"), ("_upper", "count_upper")):
            values["smr" + name] = ratio(values[count], values["expected"])
    cases = _children(deaths, by_age, values, links) if "births" in deaths.people else None
    spec = summary_sheet.all_causes(deaths.counted, ratios, cases is not None)
    return book.add(populations.table(spec, values, links=links, cases=cases))


def _children(
    deaths: Deaths, by_age: Table, values: dict[str, Floats], links: dict[str, Link]
) -> list[str]:
    """Add deaths per 1000 births; each population's case names the ages that it lacks."""
    blocks, age = by_age.blocks, by_age["age"]
    values["births"] = blocks.sum(np.nan_to_num(deaths.people["births"]))
    links["people"] = Link("population_input", blocks.first)
    cases = np.full(len(blocks), "no", dtype=object)
    for column, end in zip(summary_sheet.CHILDREN, (1, 5), strict=True):
        possible = blocks.any(age == end) & (age[blocks.first] == 0)
        young = np.where(possible, blocks.sum(by_age["deaths"] * (age < end)), np.nan)
        values[column.name] = 1000 * ratio(young, values["births"])
        last = blocks.first + blocks.sum(age < end).astype(np.intp) - 1
        links[column.name] = Link("by_age", blocks.first, last)
        cases[~possible] += f" {end}"
    return list(cases)


def add_by_cause(book: Book, deaths: Deaths, ages: Ages) -> Table:
    rows, by_age = deaths.table, ages.table
    runs = Blocks.of(deaths.at, rows["cause"])
    at, classes = deaths.at[runs.first], deaths.classes.iloc[runs.first]
    numerals = np.array([numeral for numeral, *__ in CHAPTERS], dtype=object)
    values: dict[str, Array] = {name: classes[name].to_numpy() for name in ("cause", "name")}
    group = classes["group"].to_numpy()
    values["group"] = group if np.isnan(group).any() else group.astype(np.intp)
    values["chapter"] = numerals[rows["chapter"][runs.first]]
    values |= {name: by_age[name][at] for name in ("age", "stands_for", "weight")}
    for suffix, source in zip(sheet.SUFFIXES, (deaths.counted, "redistributed"), strict=True):
        count = values["deaths" + suffix] = runs.sum(rows[source])
        values["rate" + suffix] = count * by_age["per_death"][at]
        values["yll" + suffix] = yll.years_lost(count, by_age["loss"][at])
    links = {"rows": Link.spans(rows.name, runs), "ages": Link("by_age", at)}
    spec = sheet.by_cause(deaths.counted)
    blocks = Blocks.of(rows.blocks.owner[runs.first])
    return book.add(deaths.populations.table(spec, values, blocks, links))


def ranked(values: Mapping[str, Array], blocks: Blocks) -> dict[str, Array]:
    """The ranks within each block, before and after redistribution."""
    return blocks.map(
        lambda **counts: {"rank" + name[6:]: cause_rates.ranks(n) for name, n in counts.items()},
        **{"deaths" + suffix: values["deaths" + suffix] for suffix in sheet.SUFFIXES},
    )


def add_causes(book: Book, deaths: Deaths, options: CausesOptions) -> Table:
    parts, totals, populations = book["by_cause"], book["all_causes"], deaths.populations
    runs = Blocks.of(parts.blocks.owner, parts["cause"])
    owner, every = parts.blocks.owner[runs.first], np.arange(len(runs))
    blocks, values = Blocks.of(owner), {n: parts[n][runs.first] for n in ("cause", "name")}
    for suffix in sheet.SUFFIXES:
        values |= indicators(
            parts.values,
            runs,
            totals["population"][owner],
            options.confidence,
            options.few_deaths,
            suffix,
        )
        values["percent" + suffix] = 100 * ratio(values["deaths" + suffix], totals["deaths"][owner])
    values |= ranked(values, blocks)
    links = {
        "parts": Link.spans("by_cause", runs),
        "all": Link("all_causes", owner),
        "own": Link("causes", every),
        "working": Link("cause_limits", every),
    }
    for spec in sheet.causes():
        book.add(populations.table(spec, values, blocks, links))
    return book["causes"]


def add_chapters(book: Book, deaths: Deaths, ages: Ages) -> Table:
    rows, totals = deaths.table, book["all_causes"]
    present = np.zeros((len(deaths.populations), len(CHAPTERS)), dtype=bool)
    present[rows.blocks.owner, rows["chapter"]] = True
    owner, number = np.nonzero(np.roll(present, -1, axis=1))
    number = (number + 1) % len(CHAPTERS)  # which puts unknown causes last
    words = np.array(CHAPTERS, dtype=object)[number].T
    values = {"number": number, **dict(zip(("chapter", "cause", "name"), words, strict=True))}
    age, population = ages.table["age"], ages.table.blocks.owner
    k = np.where(age < 5, 1, 1 if ages.k is None else ages.k[population])
    for suffix, source in zip(sheet.SUFFIXES, (deaths.counted, "redistributed"), strict=True):
        count = deaths.by_key(rows[source], rows["chapter"], len(CHAPTERS))[owner, number]
        corrected = rows[source] * k[deaths.at]
        corrected = deaths.by_key(corrected, rows["chapter"], len(CHAPTERS))[owner, number]
        values["deaths" + suffix] = count
        values["percent" + suffix] = 100 * ratio(count, totals["deaths"][owner])
        values["rate" + suffix] = PER * ratio(corrected, totals["population"][owner])
    links = {name: Link(name.replace("all", "all_causes"), owner) for name in ("all", "correction")}
    spec = sheet.chapters(deaths.counted, ages.k is not None)
    links["rows"] = deaths.link(owner)
    return book.add(deaths.populations.table(spec, values, Blocks.of(owner), links))
