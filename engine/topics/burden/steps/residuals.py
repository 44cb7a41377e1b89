"""YLD for the causes that have deaths and no cases."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Array, Blocks, Flags, Floats, Rows
from ....excel.book.book import Book, Link, Table
from ....shared.listing import some_names
from ....shared.methods.rates import ratio
from ....text import _
from ...life_table.steps.expectancy import Expectancy
from ..inputs.diseases import converts
from ..methods import residuals as method
from ..methods.disability import Sets
from ..methods.residuals import chapter_ratio
from ..sheets import residuals as sheet
from ..sheets.diseases import WEIGHTS
from .years import Diseases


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
    by_incidence: Flags  # of each chapter
    basis: Floats  # each row of the diseases' part in its chapter's YLD


def residuals(
    book: Book, diseases: Diseases, ages: Table, years: dict[str, Array], life: Life | None
) -> Residuals:
    """`years` holds the values of `by_cause`. `life` is needed if incidence is given."""
    owner, names, residual = diseases.blocks.owner, diseases.names, diseases.residual
    number = diseases.numbered(owner, names["group"], names["chapter"])
    kept = np.unique(number[residual])
    chapter = np.where(np.isin(number, kept), np.searchsorted(kept, number), -1)
    chapters = _chapters(diseases, years, chapter)
    ratios = _ratios(diseases, chapters, owner[Sets.of(chapter).first])
    causes = Sets.of(np.where(residual, diseases.numbered(owner, names["cause"]), -1))
    rows = causes.order
    cell, own = diseases.cells.owner[rows], chapter[rows]
    values = {name: years[name][rows] for name in ("cause", "age", "yll")}
    values["yld"] = values["estimate"] = values["yll"] * ratios["ratio"][own]
    tables = [chapters, ratios]
    duration = ratios.values.get("duration", np.full(ratios.rows, np.nan))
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
    spec = sheet.residuals(life is not None)
    tables.append(diseases.table(spec, values, owner[rows], links, blocks=causes.blocks))
    _add_words(book, values, ratios["yll"][own], life is not None)
    basis = np.where(np.isnan(duration)[chapter], years["yld_modelled"], years["incident_yld"])
    return Residuals(
        tables, rows, values["yld"], chapter, ~np.isnan(duration), np.nan_to_num(basis)
    )


def _chapters(diseases: Diseases, years: dict[str, Array], chapter: Rows) -> Table:
    """A block for each chapter. Its residual cause has every age, and comes last at each."""
    tidy, cell, modelled = diseases.tidy, diseases.cells.owner, ~diseases.residual
    sets = Sets.of(np.where(chapter < 0, -1, chapter * len(diseases.cells) + cell))
    first, sizes = sets.first, sets.sum(modelled.astype(np.float64)).astype(np.intp)
    given = {**years, "incidence": tidy["incidence"]}
    values = {
        name: sets.sum(np.nan_to_num(given[name]) * modelled)
        for name in ("yld", "yll", "incidence", "case_years", "incident_yld")
    }
    values |= {name: years[name][first] for name in ("group", "chapter", "age")}
    tables = {"causes": "by_cause", "rows": diseases.name}
    links = {alias: Link(table, first, first + sizes - 1) for alias, table in tables.items()}
    composite = any(name in tidy for name in WEIGHTS[1:])
    spec = sheet.chapters(converts(tidy), composite)
    cases = np.where(sizes > 0, "", "empty").tolist()
    return diseases.table(
        spec, values, diseases.blocks.owner[first], links, cases, Blocks.of(chapter[first])
    )


def _ratios(diseases: Diseases, chapters: Table, owner: Rows) -> Table:
    blocks = chapters.blocks
    values = {name: chapters[name][blocks.first] for name in ("group", "chapter")}
    values |= {name: blocks.sum(chapters[name]) for name in ("yld", "yll")}
    incidence = "incidence" in chapters.spec
    names = ("incidence", "case_years", "incident_yld") if incidence else ()
    values |= chapter_ratio(values["yld"], values["yll"], *(blocks.sum(chapters[n]) for n in names))
    spec = sheet.ratios(incidence)
    return diseases.table(spec, values, owner, {"chapters": Link.spans("chapters", blocks)})


def _cohort(diseases: Diseases, life: Life) -> Table:
    table = life.result.values
    lived = [
        table["person_years"][a : b + 1].sum() for a, b in zip(life.first, life.last, strict=True)
    ]
    values = diseases.by_age.map(
        method.cohort, age=diseases.age, person_years=np.array(lived), ex=table["ex"][life.first]
    )
    links = {"life": Link("life_table", life.first, life.last)}
    return diseases.table(sheet.cohort(), values, diseases.by_age.owner, links)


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
            causes=some_names(values["cause"]),
        )
    )
    if (unknown := (modelled_yll <= 0) & (values["yll"] > 0)).any():
        book.warnings.append(
            _(
                "These residual causes get no YLD, as no modelled cause in their chapter has "
                "deaths: {causes}.",
                causes=some_names(values["cause"][unknown]),
            )
        )
