"""YLD for the causes that have deaths and no cases."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..blocks import Array, Floats, Rows
from ..excel.book import Book, Link, Table
from ..methods import residuals as method
from ..methods.disability import Sets
from ..methods.rates import ratio
from ..sheets import residuals as sheet
from ..text import _
from .by_cause import Diseases
from .diseases import listed
from .expectancy import Expectancy


@dataclass(frozen=True, eq=False)
class Life:
    """A life table, and the first and last of its rows in each cell of the diseases."""

    result: Expectancy
    first: Rows
    last: Rows


@dataclass(frozen=True, eq=False)
class Residuals:
    tables: list[Table]
    rows: Rows  # of the diseases, one for each row of the table `residuals`
    yld: Floats
    chapter: Rows  # each row of the diseases' row of `residual_ratios`, or -1
    by_incidence: np.ndarray  # of each chapter


def residuals(
    book: Book, diseases: Diseases, ages: Table, years: dict[str, Array], life: Life | None
) -> Residuals:
    """`years` holds the values of `by_cause`. `life` is needed if incidence is given."""
    owner, names, residual = diseases.blocks.owner, diseases.names, diseases.residual
    chapters = diseases.numbered(owner, names["group"], names["chapter"])
    kept = np.unique(chapters[residual])
    chapter = np.where(np.isin(chapters, kept), np.searchsorted(kept, chapters), -1)
    ratios = _ratios(diseases, years, chapter)
    causes = Sets.of(np.where(residual, diseases.numbered(owner, names["cause"]), -1))
    rows = causes.order
    cell, own = diseases.cells.owner[rows], chapter[rows]
    values = {name: years[name][rows] for name in ("cause", "age", "yll")}
    values["yld"] = values["estimate"] = values["yll"] * ratios["ratio"][own]
    tables, duration = [ratios], ratios.values.get("duration", np.full(ratios.rows, np.nan))
    if life is not None:
        tables.append(_cohort(diseases, life))
        given = {name: tables[-1][name][cell] for name in ("age", "person_years", "ex", "n")}
        people = ages["population"][cell]
        values["rate"] = np.nan_to_num(ratio(values["estimate"], people))
        values |= causes.blocks.map(
            method.to_prevalence, rate=values["rate"], duration=duration[own], **given
        )
        unconverted = np.isnan(duration[own])
        values["until"][unconverted] = np.nan
        values["yld"] = np.where(
            unconverted, values["yld"], values["prevalence"] * np.nan_to_num(people)
        )
    links = {
        "causes": Link("by_cause", rows),
        "ages": Link("disease_ages", cell),
        "cohort": Link("cohort", cell),
        "chapter": Link("residual_ratios", own),
    }
    spec = sheet.residuals(diseases.populations.columns, life is not None)
    tables.append(diseases.table(spec, values, owner[rows], links, blocks=causes.blocks))
    _add_words(book, values, ratios["yll"][own], life is not None)
    return Residuals(tables, rows, values["yld"], chapter, ~np.isnan(duration))


def _ratios(diseases: Diseases, years: dict[str, Array], chapter: Rows) -> Table:
    sets, modelled = Sets.of(chapter), ~diseases.residual

    def total(values: Floats) -> Floats:
        return sets.sum(np.nan_to_num(values) * modelled)

    case_years = total(years["case_years"])
    duration = np.where(
        case_years > 0, ratio(case_years, total(diseases.tidy["incidence"])), np.nan
    )
    yld = np.where(np.isnan(duration), total(years["yld_modelled"]), total(years["incident_yld"]))
    values = {name: diseases.names[name][sets.first] for name in ("group", "chapter")}
    values |= {"duration": duration, "yld": yld, "yll": total(years["yll"])}
    values["ratio"] = np.nan_to_num(ratio(yld, values["yll"]))
    each = [rows[modelled[rows]] for rows in sets.each]
    links = {
        alias: Link(table, sets.first, each=each)
        for alias, table in (("causes", "by_cause"), ("rows", diseases.name))
    }
    spec = sheet.ratios(diseases.populations.columns, "incidence" in diseases.tidy)
    cases = ["" if len(rows) else "empty" for rows in each]
    return diseases.table(spec, values, diseases.blocks.owner[sets.first], links, cases)


def _cohort(diseases: Diseases, life: Life) -> Table:
    table = life.result.values
    lived = [
        table["person_years"][a : b + 1].sum() for a, b in zip(life.first, life.last, strict=True)
    ]
    values = diseases.by_age.map(
        method.cohort, age=diseases.age, person_years=np.array(lived), ex=table["ex"][life.first]
    )
    links = {"life": Link("life_table", life.first, life.last)}
    return diseases.table(
        sheet.cohort(diseases.populations.columns), values, diseases.by_age.owner, links
    )


def link_life_table(book: Book, result: Expectancy) -> None:
    """Point `cohort` at the life table as it is written, which disability may have reshaped."""
    if "cohort" in book:
        link, place = book["cohort"].links["life"], np.unique(result.source, return_index=True)[1]
        book["cohort"].links["life"] = Link(result.full_name, place[link.first], place[link.last])


def cells_of(diseases: Diseases, result: Expectancy, mortality: Rows) -> Life:
    """`mortality` gives each population of the diseases its life table."""
    ages, blocks = np.unique(diseases.age), result.blocks
    rows, first, last = list(blocks), [], []
    for at in mortality:
        starts = rows[at].start + np.searchsorted(result.values["age"][rows[at]], ages)
        first.append(starts)
        last.append(np.append(starts[1:], rows[at].stop) - 1)
    return Life(result, np.concatenate(first), np.concatenate(last))


def _add_words(book: Book, values: dict[str, Array], modelled_yll: Floats, converted: bool) -> None:
    book.methods += [sheet.METHOD, *([sheet.CONVERSION_METHOD] if converted else [])]
    book.remarks.append(
        _(
            "Residual causes, whose YLD is estimated from their deaths: {causes}.",
            causes=listed(values["cause"]),
        )
    )
    if (unknown := (modelled_yll <= 0) & (values["yll"] > 0)).any():
        book.warnings.append(
            _(
                "These residual causes get no YLD, as no modelled cause in their chapter has "
                "deaths: {causes}.",
                causes=listed(values["cause"][unknown]),
            )
        )
