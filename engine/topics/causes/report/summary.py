"""What a reader of `causes` sees first: the summary, garbage, leading causes, charts, warnings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....blocks import Array, Blocks, Rows
from ....excel.book.book import Book, Finding, Link, Table
from ....excel.book.cells import numbers, objects
from ....shared.finish.ranking import MOST_LINES
from ....shared.job import Inputs
from ....shared.methods.rates import ratio
from ....shared.picker import Picker
from ....shared.populations import Populations
from ....text import Text, _
from ..sheets import summary as sheet
from ..sheets.premature import HEADLINE
from ..sheets.rates import SUFFIXES
from ..steps.ages import each_population
from ..steps.premature import FOUR
from ..steps.rates import ranked
from ..steps.redistribution import Deaths

MOST_GARBAGE = 10  # per cent, above which the manual sees a serious fault in registration
LEAST_RATE = 5  # per 1000, under which it suspects that deaths are missing
BANDS = (0, 1, 5, 15, 30, 50, 70)
LEADING, LEADING_BY_AGE = 10, 5


def add_summary(book: Book, populations: Populations) -> None:
    totals, probability = book["all_causes"], book["probability"]
    four = probability.blocks.first + FOUR
    values = {**totals.values, "crude_rate": totals["rate"]}
    values |= {"q30_70" + n[1:]: probability[n][four] for n in HEADLINE if n in probability.spec}
    links = {
        "four": Link("probability", four),
        "all_causes": Link("all_causes", np.arange(totals.rows)),
    }
    spec = sheet.summary(totals.spec, probability.spec)
    book.add(populations.table(spec, values, links=links))
    finding = Finding(
        "summary",
        _("{deaths} deaths: an age-standardised rate of {standardised_rate} per 100,000{limits}."),
        "standardised_rate",
        _("The age-standardised death rate"),
        sheet.BRIEF,
        spec.purpose,
        formats={"q30_70": "0.0%", "standardised_rate": "#,##0"},
    )
    book.findings.append(finding)


def add_garbage(book: Book, deaths: Deaths) -> None:
    populations, rows, totals = deaths.populations, deaths.table, book["all_causes"]
    kinds = deaths.classes[deaths.classes["kind"] > 0].drop_duplicates("kind").sort_values("kind")
    if len(kinds):
        blocks, which = each_population(len(populations), len(kinds))
        number = kinds["kind"].to_numpy(dtype=np.intp)[which]
        sums = deaths.by_key(rows[deaths.counted], np.maximum(rows["kind"], 0), number.max() + 1)
        count = sums[blocks.owner, number]
        values = {"kind": kinds["kind_name"].to_numpy()[which], "number": number, "deaths": count}
        values["percent"] = 100 * ratio(count, totals["deaths"][blocks.owner])
        links = {"rows": deaths.link(blocks.owner), "all": Link("all_causes", blocks.owner)}
        spec = sheet.garbage(deaths.counted)
        book.add(populations.table(spec, values, blocks, links))
    if len(populations) > 1:
        _add_garbage_by_label(book, populations)


def _add_garbage_by_label(book: Book, populations: Populations) -> None:
    order = [np.argsort(pd.factorize(v)[0], kind="stable") for v in populations.labels.values()]
    rows, totals = np.concatenate(order), book["all_causes"]
    parts: dict[str, Array] = {
        "label": np.repeat(np.array(list(populations.labels), dtype=object), len(populations)),
        "value": np.concatenate(
            [v[at] for v, at in zip(populations.labels.values(), order, strict=True)]
        ),
        **{name: totals[name][rows] for name in ("deaths", "garbage")},
    }
    runs = Blocks.of(parts["label"], parts["value"])
    sums = {name: parts[name][runs.first] for name in ("label", "value")}
    sums |= {name: runs.sum(parts[name]) for name in ("deaths", "garbage")}
    sums["garbage_percent"] = 100 * ratio(sums["garbage"], sums["deaths"])
    links = {"parts": Link.spans("garbage_parts", runs)}
    book.add(Table(sheet.GARBAGE_BY_LABEL, sums, Blocks.of(sums["label"]), links))
    book.add(Table(sheet.GARBAGE_PARTS, parts, runs, {"all": Link("all_causes", rows)}))


def add_leading(book: Book, populations: Populations) -> None:
    _add_top(book, book["causes"], populations, False)
    parts, by_age = book["by_cause"], book["by_age"]
    age, owner = by_age["age"], parts.blocks.owner
    starts = np.where(np.isin(age, BANDS) | by_age.blocks.is_first, np.arange(len(age)), 0)
    band = np.maximum.accumulate(starts)[parts.links["ages"].first]  # as a row of by_age
    runs = Blocks.of(band, parts["cause"])
    order = np.argsort(band[runs.first], kind="stable")
    first, last = runs.first[order], runs.last[order]
    blocks = Blocks.of(band[first])
    values = {"age": age[band[first]], **{n: parts[n][first] for n in ("cause", "name")}}
    values |= {"deaths" + s: runs.sum(parts["deaths" + s])[order] for s in SUFFIXES}
    owners = populations.take(owner[first][blocks.first])
    links = {"parts": Link("by_cause", first, last)}
    bands = owners.table(sheet.bands(), values | ranked(values, blocks), blocks, links)
    _add_top(book, bands, owners, True)
    book.add(bands)


def _add_top(book: Book, source: Table, owners: Populations, by_age: bool) -> None:
    """The first few ranks of each block of `source`."""
    blocks = Blocks(np.minimum(source.blocks.sizes, LEADING_BY_AGE if by_age else LEADING))
    top = source.blocks.first[blocks.owner]
    place: Rows = np.arange(blocks.rows) - blocks.first[blocks.owner]
    values: dict[str, Array] = {
        "rank": place + 1,
        **({"age": source["age"][top]} if by_age else {}),
    }
    for suffix in SUFFIXES:
        rows = np.lexsort([source["rank" + suffix], source.blocks.owner])[top + place]
        count = values["deaths" + suffix] = source["deaths" + suffix][rows]
        values |= {n + suffix: np.where(count > 0, source[n][rows], "") for n in ("cause", "name")}
    links = {"ranked": Link(source.name, top)}
    book.add(owners.table(sheet.leading(by_age), values, blocks, links))


def add_charts(book: Book, populations: Populations, inputs: Inputs) -> None:
    picker = Picker(book, populations, inputs)

    def bars(table: str, label: str, length: str) -> None:
        source = book[table]
        column = sheet.chart_label(table, source.spec[label])
        named = [(column, lambda values: source[label][values["step"] - 1])]
        picker.points(f"chart_{table}", source, [length], named)

    bars("leading", "name_redistributed", "deaths_redistributed")
    book.charts.append(sheet.LEADING_CHART)
    if "garbage" in book:
        bars("garbage", "kind", "percent")
        picker.points("chart_ages", book["by_age"], ["age", "garbage_percent"])
        book.charts += [sheet.KINDS_CHART, sheet.AGES_CHART]
        _add_garbage_years(book, populations)


def _add_garbage_years(book: Book, populations: Populations) -> None:
    """A line for all together, and if they are few one for each area and sex."""
    year = numbers(populations.labels.get("year", np.zeros(1)))
    if np.isnan(year).any() or len(set(year)) < 2:
        return
    series = populations.across("year")
    lines: dict[str, Rows] = {_("All together"): np.arange(len(year))}
    if 1 < len(series) < MOST_LINES:
        lines |= {populations.without("year").name(own[0]): own for own in series}
    each = [own[year[own] == at] for own in lines.values() for at in np.unique(year[own])]
    blocks, totals = (
        Blocks.sized([len(set(year[own])) for own in lines.values()]),
        book["all_causes"],
    )
    garbage, deaths = (
        np.array([totals[n][own].sum() for own in each]) for n in ("garbage", "deaths")
    )
    values = {
        "name": objects(list(lines))[blocks.owner],
        "year": np.array([int(year[own[0]]) for own in each]),
        "garbage_percent": 100 * ratio(garbage, deaths),
    }
    book.add(Table(sheet.GARBAGE_YEARS, values, blocks, {"parts": Link.lists("all_causes", each)}))
    named = list(zip(lines, blocks, strict=True))
    book.charts.append(sheet.years_chart(named, int(year.min()), int(year.max())))


def quality_warnings(book: Book, inputs: Inputs, deaths: Deaths) -> Iterator[Text]:
    """Those of the whole file come first, as the terminal shows only so many."""
    yield from _on_codes(inputs, deaths)
    yield from _on_populations(book, deaths)


def _on_codes(inputs: Inputs, deaths: Deaths) -> Iterator[Text]:
    if "implausible" in inputs:
        yield _(
            "Deaths with an implausible cause: {count}. See table implausible.",
            count=f"{np.nansum(inputs['implausible']['deaths']):,.10g}",
        )
    if "unrecognised" in inputs:
        table = inputs["unrecognised"]
        yield _(
            "Deaths with no ICD-10 code, counted as of unknown cause: {count} ({codes}). See "
            "table unrecognised.",
            count=f"{np.nansum(table['deaths']):,.10g}",
            codes=", ".join(f'"{str(text)[:30]}"' for text in table.text("cause")[:10]),
        )
    if unlisted := deaths.table["recorded"][deaths.table["cause"] == "unlisted"].sum():
        yield _(
            "Deaths with a code that is not in the cause list: {count}.", count=f"{unlisted:,.10g}"
        )


def _on_populations(book: Book, deaths: Deaths) -> Iterator[Text]:
    totals = book["all_causes"]
    crude = 1000 * ratio(totals["deaths"], totals["population"])
    for index, share in enumerate(np.round(totals["garbage_percent"], 9)):
        who = deaths.populations.name(index)
        if share > MOST_GARBAGE:
            yield _(
                "{who}: {share}% of deaths have garbage codes. Over 10% means a serious fault in "
                "registration.",
                who=who,
                share=f"{share:.1f}",
            )
        if crude[index] < LEAST_RATE:
            yield _(
                "{who}: the crude death rate is {rate} per 1000. Under 5 suggests incomplete "
                "registration: see --completeness.",
                who=who,
                rate=f"{crude[index]:.2f}",
            )
    by_age = book["by_age"]
    too_many = (by_age["deaths"] > by_age["population"]) & (by_age["age"] < 95)
    for who in deaths.populations.names(by_age.blocks.any(too_many)):
        yield _(
            "{who}: an age group has more deaths than people. Check the population and its unit.",
            who=who,
        )
    if "births" in totals.spec:
        missing = np.isnan([totals[column.name] for column in sheet.CHILDREN]).any(axis=0)
        for who in deaths.populations.names(missing):
            yield _(
                "{who}: infant and under-five mortality need births, and groups that end "
                "at ages 1 and 5. With births of both sexes together, give --pool sex.",
                who=who,
            )
