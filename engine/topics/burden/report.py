"""The burden's totals on the Summary, each cause's totals, and the chart of the leading ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...blocks import Blocks
from ...excel.book.book import Book, Finding, Link, Table
from ...shared.picker import Picker
from ...text import _, joined
from ..life_table.steps.prevalence import Prevalence
from .inputs.diseases import is_incident
from .methods.disability import Sets
from .sheets import disability as sheet
from .steps.disability import Burden


def add_totals(book: Book, burden: Burden, name: str, leading: Sequence[str]) -> None:
    diseases, table, causes = burden.diseases, burden.table, burden.causes
    every = np.arange(len(diseases.populations))
    values = {n: table.blocks.sum(table[n]) for n in sheet.TOTALS if n in table.spec}
    links = {"disability": Link.spans("disability", table.blocks)}
    book.add(diseases.table(sheet.summary(name, table.spec), values, every, links))
    if name == "summary":  # in a study, the finding is the expectancies
        said, about = (
            _("{yld} years lived with disability, at all ages."),
            book[name].spec["yld"].title,
        )
        if is_incident(diseases.tidy):
            said = _("The year's new cases will live {yld} years with disability.")
        book.findings.append(Finding(name, said, "yld", joined([about]), sheet.TOTALS))
    if diseases.live:  # a template's causes are still to be named
        return
    owner = diseases.blocks.owner
    sets = Sets.of(diseases.numbered(owner, diseases.names["cause"]))
    values = {
        n: sets.sum(np.nan_to_num(causes[n])) for n in ("yld", "yll", "daly") if n in causes.spec
    }
    values |= {name: column[sets.first] for name, column in diseases.names.items()}
    links = {"causes": Link.lists("by_cause", sets.each)}
    book.add(diseases.table(sheet.cause_totals(causes.spec), values, owner[sets.first], links))
    if leading:
        _add_leading(book, burden, leading)


def _add_leading(book: Book, burden: Burden, leading: Sequence[str]) -> None:
    diseases, yld = burden.diseases, np.nan_to_num(burden.causes["yld"])
    cells, values = diseases.cells, {"age": diseases.age}
    other = np.ones(cells.rows, dtype=bool)
    place = np.arange(cells.rows) - cells.first[cells.owner] + 1
    for number, name in enumerate(leading, 1):
        its = diseases.names["cause"] == name
        values[f"at_{number}"], values[f"cause_{number}"] = (
            cells.sum(place * its),
            cells.sum(yld * its),
        )
        other &= ~its
    values["other"] = cells.sum(yld * other)
    each = [rows.start + np.flatnonzero(other[rows]) for rows in cells]
    links = {"causes": Link("by_cause", cells.first, cells.last, each)}
    spec = sheet.leading(leading)
    cases = ["" if len(rows) else "empty" for rows in each]
    book.add(diseases.table(spec, values, diseases.by_age.owner, links, cases))


def add_chart(
    book: Book, picker: Picker, leading: Sequence[str], health: Prevalence | None = None
) -> None:
    """The picker's populations are those of `health`, or without it those of the diseases."""
    if "leading" not in book:
        return
    table = book["leading"]
    shown = [*(name for name in table.values if name.startswith("cause_")), "other"]
    if health:
        table = _for_each_result(book, table, shown, health)
    picker.points("chart_leading", table, ["age", *shown])
    book.charts.append(sheet.leading_chart(leading))


def _for_each_result(book: Book, table: Table, names: list[str], health: Prevalence) -> Table:
    """Several of the diseases' populations may be pooled, or one may serve several life tables."""
    match, ages = health.match, table.blocks.sizes[0]
    rows, owner = np.array(match.piece_row), np.array(match.group_owner)[match.piece_group]
    if np.array_equal(table.blocks.owner[rows], owner):
        return table
    sets = Sets.of(owner * ages + rows % ages)
    values = {name: sets.sum(table[name][rows]) for name in names}
    values["age"] = table["age"][rows[sets.first]]
    links = {"leading": Link.lists("leading", [rows[each] for each in sets.each])}
    spec = sheet.leading_pooled(table.spec, names)
    return book.add(health.populations.table(spec, values, Blocks.of(owner[sets.first]), links))
