"""`compare` without pairs: rank the populations, and give the trend where there are years."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....blocks import Blocks, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....excel.book.cells import numbers
from ....shared.listing import figures
from ....shared.methods.age_groups import AgeGroups
from ....shared.picker import Picker
from ....shared.populations import Populations
from ....text import _
from ...hale.steps.small_areas import direct_tables
from ..methods.contrasts import ranks, slope_weights
from ..sheets import ranking as sheet
from .comparison import Comparison
from .funnel import add_funnel


def add_ranking(book: Book, comparison: Comparison) -> None:
    every = comparison.result.populations
    if len(every) < 2:
        raise InputError(
            f"{comparison.file}: there is one population, so nothing to compare. Give two or more, "
            "told apart by a column such as year, sex or area."
        )
    series = _series(book, comparison)
    order = np.concatenate(series)
    rows, blocks = (
        ranked_rows(book, comparison)[order],
        Blocks.sized([len(each) for each in series]),
    )
    standing = _add_standing(book, comparison, every.take(order), rows, blocks)
    by = "hale" if "hale" in standing.spec else "ex"
    ranked = int(np.isfinite(standing[by]).sum())
    # A chart would draw a blank as 0.
    drawn = [n for n in (f"{by}_lower", f"{by}_upper") if _is_whole(standing, n, by)]
    if ranked:
        book.charts.append(sheet.ranking_chart(by, drawn, ranked))
    if blocks.sizes.max() > 1:
        _add_trend(book, comparison, every.take(order[blocks.first]).without("year"), rows)
    if comparison.options.draws and comparison.options.shows_doubt:
        add_funnel(book, comparison, comparison.result.groups.first[ranked_rows(book, comparison)])
    book.remarks.append(
        _("Neighbours in the ranking may not truly differ. To test two of them, use --between.")
    )


def _is_whole(table: Table, limit: str, of: str) -> bool:
    return limit in table.spec and bool((np.isnan(table[limit]) == np.isnan(table[of])).all())


def _series(book: Book, comparison: Comparison) -> list[Rows]:
    """Each population's years in order; with no years, each on its own."""
    every = comparison.result.populations
    if "year" in every.labels:
        years = numbers(every.labels["year"])
        if not np.isnan(years).any():
            return [group[np.argsort(years[group])] for group in every.across("year")]
        book.warnings.append(_("The years are not all whole numbers, so no trend is given."))
    return list(np.arange(len(every))[:, None])


def ranked_rows(book: Book, comparison: Comparison) -> Rows:
    """Each population's row of the life table, at one age for all."""
    table, start = book["life_table"], comparison.options.age
    shared = AgeGroups.common(*(table["age"][rows] for rows in table.blocks)).starts
    if not len(shared) or (start is not None and start not in shared):
        choices = figures(shared) or "none"
        raise InputError(
            f"{comparison.file}: populations can be ranked only at an age where all start a "
            f"group: {choices}."
        )
    return np.flatnonzero(table["age"] == (shared[0] if start is None else start))


def _add_standing(
    book: Book, comparison: Comparison, populations: Populations, rows: Rows, blocks: Blocks
) -> Table:
    table = book["life_table"]
    values = {name: column[rows] for name, column in table.values.items()}
    if "hale" in values:
        values["share"] = values["hale"] / values["ex"]
    score = values.get("hale", values["ex"])
    values["key"] = key = np.nan_to_num(score.round(6), nan=-1)
    rank, values["position"] = ranks(key)
    values["rank"], values["row"] = np.where(key < 0, np.nan, rank), np.arange(1, len(rows) + 1)
    if yearly := len(blocks) > 1 and blocks.sizes.max() > 1:
        values["rank_in_year"] = np.full(len(rows), np.nan)
        for year in set(values["year"]):
            peers = (values["year"] == year) & (key >= 0)
            values["rank_in_year"][peers] = ranks(key[peers])[0]
    if drawn := bool(comparison.options.draws and comparison.options.shows_doubt):
        full = comparison.result.groups.first[rows]
        ends = comparison.rank_limits("hale" if "hale" in values else "ex", full)
        values["rank_lower"], values["rank_upper"] = ends
    spec = sheet.standing(table.spec, yearly, drawn, direct_tables(book))
    links = {"life_table": Link("life_table", rows)}
    for name, home in direct_tables(book).items():
        full = comparison.result.groups.first[rows]
        values[f"{name}_direct"], links[f"direct_{name}"] = book[home][name][full], Link(home, full)
    standing = book.add(
        Table(
            spec.labelled(populations.columns),
            values,
            blocks,
            links,
        )
    )
    order = np.argsort(values["position"])
    widths = [
        min(60, 3 + max(len(str(v)) for v in column)) for column in populations.labels.values()
    ]
    ranking = {name: column[order] for name, column in values.items()}
    book.add(Table(sheet.ORDER, {"position": values["row"], "row": order + 1}))
    for name in ("rank", "rank_in_year"):
        if name in ranking and (key >= 0).all():
            ranking[name] = ranking[name].astype(int)
    summary = book["summary"]  # the ranking takes its place on the first sheet
    summary.spec = replace(summary.spec, sheet=sheet.EACH)
    ranked = Table(sheet.ranking(standing.spec, widths), ranking)
    book.tables.insert(book.tables.index(summary), ranked)
    return standing


def _add_trend(book: Book, comparison: Comparison, series: Populations, rows: Rows) -> None:
    standing, result = book["standing"], comparison.result
    blocks, years = standing.blocks, numbers(standing["year"])
    weights = np.concatenate(
        [slope_weights(years[own]) if own.stop - own.start > 1 else [np.nan] for own in blocks]
    )
    names = [name for name in ("ex", "hale", "share") if name in standing.spec]
    values = {f"{name}_slope": blocks.sum(weights * standing[name]) for name in names}
    values |= {
        "first_year": standing["year"][blocks.first],
        "last_year": standing["year"][blocks.last],
    }
    if simulated := bool(comparison.options.draws):
        terms = list(zip(result.groups.first[rows].tolist(), weights.tolist(), strict=True))
        contrasts = [terms[own] if len(terms[own]) > 1 else [] for own in blocks]
        found = comparison.limits(book, "year", contrasts, series)
        values |= {name.replace("_", "_slope_"): column for name, column in found.items()}
    spec = sheet.trend(names, simulated)
    book.add(series.table(spec, values, links={"standing": Link.spans("standing", blocks)}))
    shown = [
        name
        for name in standing.values
        if name.removesuffix("_lower").removesuffix("_upper") in ("year", "ex", "hale")
    ]
    Picker(book, series, comparison.inputs).points("chart", standing, shown, positive="ex")
    for name in names[:2]:
        drawn = [n for n in (f"{name}_lower", f"{name}_upper") if _is_whole(standing, n, name)]
        book.charts.append(sheet.trend_chart(name, drawn, (years.min(), years.max())))
