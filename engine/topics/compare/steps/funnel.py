"""Set each area against the whole of its peers, with the limits that chance allows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....blocks import Array, Blocks, Floats, Rows
from ....excel.book.book import Book, Link, Table
from ....excel.book.cells import objects
from ....intake.cells.vocabulary import column_name
from ....shared import progress
from ....shared.counts import Counts
from ....shared.methods.rates import first_given, ratio
from ....shared.populations import Populations
from ....text import _
from ...hale.inputs.disability import SECOND
from ...hale.methods import Disability, Mortality
from ...hale.steps.limits import plan_of
from ...hale.steps.small_areas import direct_tables
from ...life_table.methods import life_table, sullivan, thin
from ...life_table.methods.borrowing import FEWEST_AREAS
from ...life_table.steps.expectancy import Expectancy
from ...life_table.steps.rates import add_rates, counted
from ..methods import funnel
from ..sheets import funnel as sheet
from .comparison import Comparison

NOT_AREAS = ("year", "period", "sex", "definition")


def add_funnel(book: Book, comparison: Comparison, rows: Rows) -> None:
    """`rows` has each population's row of the full life table, at the age that is ranked."""
    result, options = comparison.result, comparison.options
    every, health = result.populations, result.prevalence
    labels = [name for name in every.labels if name not in NOT_AREAS]
    labels = [column_name(options.borrow)] if options.borrow else labels
    if not (pools := _pools(book, result, labels)):
        return
    # Shares that are adjusted, or from diseases, are no plain sample, and give HALE no fair limits.
    measure = "hale" if health and "by_cause" not in book and not health.is_adjusted else "ex"
    order, members = np.concatenate(pools), Blocks.sized([len(pool) for pool in pools])
    wholes = every.take(order[members.first]).without(*labels)
    whole = _add_whole(book, result, wholes, order, members, measure == "hale")
    group = (rows - result.blocks.first)[order]
    at = whole.blocks.first[members.owner] + group
    home = direct_tables(book).get(measure, result.full_name)
    values = {"age": whole["age"][at], measure: book[home][measure][rows[order]]}
    values["whole"] = whole[measure][at]
    values["gap"] = values[measure] - values["whole"]

    survey = comparison.inputs.get(SECOND)
    shared = survey is not None and not set(labels) & set(survey.labels)
    spans, exposure, plan = list(whole.blocks), counted(result.rates.counts)[1], plan_of(options)
    under = thin.FEW_OPEN_DEATHS if options.limits == "gamma" else int(bool(options.borrow))

    def limits(place: int) -> dict[str, float]:
        if np.isnan(values["whole"][place]):
            return {}
        own = {name: cells[spans[members.owner[place]]] for name, cells in whole.values.items()}
        mortality = _expected(result, order[place], own["mx"], exposure)
        shares = None
        if measure == "hale":
            shares = _shares(result, order[place], own["disability"], shared)
        return funnel.control_limits(
            funnel.Null(mortality, shares, group[place], under), measure, plan
        )

    drawn = progress.on_threads("Drawing control limits", limits, range(len(order)))
    found = {name: np.array([each.get(name, np.nan) for each in drawn]) for name in sheet.LIMITS}
    values |= {name: cells - values["whole"] for name, cells in found.items()}
    values["precision"] = np.array([each.get("precision", np.nan) for each in drawn])
    place, words = funnel.place(values["gap"], values), list(sheet.VERDICTS.values())
    values["differs"] = objects([words[int(p) + 2] if p == p else None for p in place.tolist()])
    links = {"own": Link(home, rows[order]), "whole": Link("whole", at)}
    table = book.add(every.take(order).table(sheet.funnel(measure), values, links=links))
    _present(book, table, measure, place[~np.isnan(place)], plan.confidence)


def _pools(book: Book, result: Expectancy, labels: list[str]) -> list[Rows]:
    """Groups of enough areas with the same ages, where their rates are counts that add up."""
    has, age = result.rates.counts.table.spec, result.values["age"]
    if (
        "population" not in has
        or any(name in has for name in ("qx", "lx", "ax"))
        or any(name in book for name in ("brass", "child", "kannisto"))
    ):
        return []
    rows = list(result.blocks)
    return [
        pool
        for pool in result.populations.across(*labels)
        if len(pool) >= FEWEST_AREAS
        and all(np.array_equal(age[rows[pool[0]]], age[rows[each]]) for each in pool.tolist())
    ]


def _add_whole(
    book: Book, result: Expectancy, wholes: Populations, order: Rows, members: Blocks, healthy: bool
) -> Table:
    counts, health = result.rates.counts, result.prevalence if healthy else None
    blocks, rows = result.blocks.take(order)
    ages, first = result.blocks.take(order[members.first])
    source, key = result.source[rows], ages.take(members.owner)[1]
    people = counts["population"][source]
    deaths = first_given(counts["deaths"][source], counts["mx"][source] * people)
    parts: dict[str, Array] = {
        "age": counts["age"][source],
        "key": key + 1,
        "population": people,
        "deaths": deaths,
    }
    links, cases = {"counts": Link(counts.table.name, source)}, None
    if health:
        parts["disability"] = replace(health, used=None).disability[rows]
        parts["disabled"] = people * parts["disability"]
        parts["covered"] = np.where(np.isnan(parts["disabled"]), np.nan, people)
        links["prevalence"] = Link(health.table.name, health.row[rows])
        cases = np.where(health.below[rows], "below", "").tolist()
    spec = sheet.parts(counts.table.values, healthy, health.below_kind if health else None)
    book.add(result.populations.take(order).table(spec, parts, blocks, links, cases))

    sums: dict[str, Array] = {
        name: np.bincount(key, np.nan_to_num(cells)) for name, cells in parts.items()
    }
    sums |= {name: counts[name][result.source[first]] for name in ("age", "male_share")}
    sums["key"] = np.arange(1, ages.rows + 1)
    if health:
        sums["disability"] = ratio(sums["disabled"], sums["covered"])
    spec = sheet.counts(healthy, "male_share" in counts.table.spec)
    links = {"counts": Link(counts.table.name, result.source[first])}
    added = book.add(wholes.table(spec, sums, ages, links))
    rates = add_rates(book, Counts(added, wholes), result.rates.rule, "whole_rates")
    rates.table.spec = replace(rates.table.spec, sheet=sheet.WHOLE)

    def steps(n: Floats, mx: Floats, a: Floats, share: Floats) -> dict[str, Floats]:
        found = life_table.life_table(n, mx, a, result.radix)
        share = np.where(np.isnan(share + mx).any(axis=-1, keepdims=True), np.nan, share)
        lived = {name: found[name] for name in ("lx", "px", "person_years", "ex")}
        return {**found, **sullivan.sullivan(**lived, disability=share), "disability": share}

    values = {"age": sums["age"], "n": rates.table["n"], "mx": rates.mx}
    values |= ages.map(
        steps,
        n=values["n"],
        mx=rates.mx,
        a=rates.table["rule_a"],
        share=sums.get("disability", rates.mx),
    )
    return book.add(
        wholes.table(sheet.table(healthy), values, ages, {"rates": rates.table, "counts": added})
    )


def _expected(result: Expectancy, index: int, mx: Floats, exposure: Floats) -> Mortality:
    """An area at the whole's rates `mx`."""
    rates, blocks = result.rates, result.blocks
    source = result.source[blocks.first[index] : blocks.last[index] + 1]
    return Mortality(
        {**result.populations.key(index), "": "control limits"},
        rates.rule,
        rates.table["age"][source],
        rates.table["n"][source],
        mx,
        mx,
        rates.counts["ax"][source],
        np.nan_to_num(rates.counts["male_share"][source]),
        mx * exposure[source],
    )


def _shares(result: Expectancy, index: int, whole: Floats, shared: bool) -> Disability:
    """An area's own sample, at the whole's shares. One survey for all cannot set them apart."""
    health, blocks = result.prevalence, result.blocks
    assert health is not None
    rows = slice(blocks.first[index], blocks.last[index] + 1)
    groups, row = np.unique(health.row[rows], return_inverse=True)
    measured = ~health.below[rows]
    share = np.bincount(row, whole * measured) / np.bincount(row, measured)
    multiple = health.multiple[rows]
    none = np.nan if shared else 1
    return Disability(
        {**result.populations.key(index), "": "control limits"},
        share,
        health.table["base"][groups] * none,
        health.survey_n[groups] * none,
        row,
        multiple,
        whole - multiple * share[row],
    )


def _present(book: Book, table: Table, measure: str, place: Floats, confidence: float) -> None:
    order = np.argsort(table["precision"], kind="stable")
    curves = {name: table[name][order] for name in ("precision", *sheet.LIMITS)}
    book.add(Table(sheet.curves(table.spec), curves))
    book.charts.append(sheet.chart(measure))
    book.methods.append(sheet.METHOD)
    book.say_how_drawn(
        _(
            sheet.FOUND.template,
            count=int((place != 0).sum()),
            areas=len(place),
            expected=f"{len(place) * (1 - confidence):.1f}",
            far=int((np.abs(place) == 2).sum()),
        )
    )
