"""`halebook completeness`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....blocks import Blocks
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Role
from ....intake.tidy import Tidy
from ....options.declare import Source
from ....options.template import TemplateOptions
from ....shared.api import public
from ....shared.common_ages import Common
from ....shared.counts import kept_labels
from ....shared.inputs import add_input
from ....shared.job import Inputs, Job, Template
from ....shared.methods.age_groups import five_year_groups
from ....shared.methods.rates import ratio
from ....shared.populations import Populations
from ....shared.result import Result, frame
from ....shared.templates import ages, blank, job_options
from ....text import _
from ..inputs import doubts
from ..inputs.completeness import FACT_OPTIONS, gather
from ..inputs.facts import TWO_CENSUS, methods_of
from ..options.completeness import COMMAND, CompletenessOptions
from ..report import add_report
from ..sheets import adair_lopez as model_sheet
from ..sheets import completeness as sheet
from ..sheets import summary as report
from ..steps import adair_lopez, growth_balance, intercensal, intercensal_corrections
from ..steps.study import Estimate, Study


@public(COMMAND)
def completeness(source: Source, **options: Any) -> Result:
    """Completeness of death registration, and the counts corrected for it."""
    return JOB(source, options)


def build(inputs: Inputs, options: CompletenessOptions) -> Book:
    book = Book(
        _("Completeness of death registration"),
        _("The share of deaths that is registered, and the counts corrected for it."),
    )
    table = inputs["input"]
    kept = kept_labels(table, options.pool)
    populations = Populations.of(table, kept, options.is_template)
    purpose = _("Edit a boxed cell, and the results follow.")
    if "age" not in table:
        facts = add_input(book, table, model_sheet.FACTS, purpose)
        study = Study(book, inputs, options, populations, facts, facts)
        add_report(study, [adair_lopez.add_adair_lopez(study)])
        return book
    add_input(book, table, sheet.INPUTS, purpose, blocks=table.blocks(kept))
    facts = _add_facts(book, inputs, populations)
    series = None
    if "registered" in inputs:
        series, counts = intercensal.start(book, inputs, options, populations)
    else:
        counts = _add_counts(book, table, populations)
    study = Study(book, inputs, options, populations, facts, _add_groups(book, counts, populations))
    estimates = list(_estimates(study, methods_of(options.method, table, "q5" in facts.spec)))
    if series is None:
        _add_corrected(study, counts, estimates[0])
    else:
        intercensal_corrections.finish(book, series, estimates[0], options, populations)
    add_report(study, estimates)
    return book


def _add_facts(book: Book, inputs: Inputs, populations: Populations) -> Table:
    facts = inputs.get("facts", Tidy(pd.DataFrame()))  # a series may have none to type
    columns = [column for column in sheet.FACTS if column.name in facts]
    values = {column.name: facts[column.name] for column in columns}
    if (deaths := inputs.get("registered")) is not None:
        # The years of a series are its shape, and not to be edited.
        blocks = deaths.blocks(tuple(populations.labels))
        values["years"] = deaths["year"][blocks.last] - deaths["year"][blocks.first]
        interval = replace(sheet.INTERVAL, role=Role.FIXED, valid=None, format="0")
        columns = [interval, *(column for column in columns if column.name != "years")]
    return book.add(populations.table(sheet.facts(tuple(columns)), values))


def _add_counts(book: Book, table: Tidy, populations: Populations) -> Table:
    common = Common(table, tuple(populations.labels))
    owner, values = common.blocks.owner, common.added("population", "pop1", "pop2", "deaths")
    cover = book["facts"]["deaths_years"][owner]
    values["deaths"] = ratio(values["deaths"], cover)
    values |= {"age": common.age, "net_migrants": ratio(common.migrants(), cover)}
    if "pop1" in table:
        values["population"] = np.sqrt(values["pop1"] * values["pop2"])
    spec = sheet.counts(sheet.count_columns(common.columns))
    links = {**common.links, "facts": Link("facts", owner)}
    return book.add(populations.table(spec, values, common.blocks, links))


def _add_groups(book: Book, counts: Table, populations: Populations) -> Table:
    age = five_year_groups(counts["age"], counts.blocks)
    if np.array_equal(age, counts["age"]):
        return counts
    runs, spec = Blocks.of(counts.blocks.owner, age), sheet.groups(counts.spec)
    values = {name: runs.sum(counts[name]) for name in sheet.SUMMED if name in counts.spec}
    if "pop1" in values:
        values["population"] = np.sqrt(values["pop1"] * values["pop2"])
    blocks = Blocks.of(counts.blocks.owner[runs.first])
    links = {"counts": Link.spans("counts", runs)}
    return book.add(populations.table(spec, {**values, "age": age[runs.first]}, blocks, links))


def _estimates(study: Study, methods: Sequence[str]) -> Iterator[Estimate]:
    if methods[0] in TWO_CENSUS:  # every kind of extinct generations leans on the growth balance
        balance = growth_balance.add_growth_balance(study)
        for method in (method for method in methods if method in TWO_CENSUS):
            yield (
                balance
                if method == "ggb"
                else growth_balance.add_generations(study, method, balance)
            )
    if "brass" in methods:
        yield growth_balance.add_brass(study)
    if "adair-lopez" in methods:
        yield adair_lopez.add_adair_lopez(study)


def _add_corrected(study: Study, counts: Table, estimate: Estimate) -> None:
    fit, owner, age = estimate.fit, counts.blocks.owner, counts["age"]
    people, covered = counts["population"], "coverage1" in fit.spec
    if covered:
        people = people / np.sqrt(fit["coverage1"] * fit["coverage2"])[owner]
    # Brass's method says nothing of children, and `hale --completeness brass` leaves them too.
    spared = (age < 5) & (estimate.method == "brass")
    share = fit["completeness"][owner]
    deaths = ratio(counts["deaths"], np.where(spared & (share > 0), 1, share))
    spec = sheet.corrected(sheet.corrected_counts(covered))
    values = {"age": age, "population": people, "deaths": deaths}
    cases = np.where(spared, "child", "").tolist()
    links = {"line": Link(fit.name, owner)}
    study.book.add(study.populations.table(spec, values, counts.blocks, links, cases))


class _Job(Job[CompletenessOptions]):
    def returned(self, book: Book) -> list[str]:
        stacked = (t.name for t in book.tables if t.name.endswith(("_points", "_fit", "_ranges")))
        return [*self.results, *(name for name in stacked if not name.startswith("chart_"))]

    def frames(self, book: Book) -> dict[str, pd.DataFrame]:
        """Each method has tables of its own in the workbook. Here those of a kind are stacked."""
        tables, summary = super().frames(book) | {"points": pd.DataFrame()}, book["completeness"]
        after_labels = summary.spec.columns.index(report.METHOD)
        for name, suffix in (("points", "points"), ("fits", "fit"), ("ranges", "ranges")):
            parts = []
            for method in dict.fromkeys(summary["method"]):
                if (table := f"{method.replace('-', '_')}_{suffix}") in book:
                    parts.append(frame(book[table]))
                    parts[-1].insert(after_labels, "method", method)
            if parts:
                tables[name] = pd.concat(parts, ignore_index=True)
        return tables


def _blank_book(options: TemplateOptions, method: str, *columns: str, **facts: float) -> Result:
    if options.open_age < 70:
        raise InputError("--open-age must be 70 or more: the methods rest on the older ages.")
    table = blank(options, ages(options), columns)
    known = pd.DataFrame({"deaths_years": [1.0] * options.populations}).assign(**facts)
    settled = replace(job_options(JOB, options), method=method)
    return JOB.run({"input": table, "facts": Tidy(known)}, settled)


def _blank_figures(options: TemplateOptions) -> Result:
    table = blank(options, [0], [column.name for column in model_sheet.FACTS]).without("age")
    return JOB.run({"input": table}, replace(job_options(JOB, options), method="adair-lopez"))


TEMPLATES = {
    "completeness": Template(
        "Completeness of deaths between two censuses, by every method.",
        lambda options: _blank_book(
            options, "all", "pop1", "pop2", "deaths", "net_migrants", years=np.nan, e_open=np.nan
        ),
    ),
    "adair-lopez": Template(
        "Completeness of deaths from the crude death rate, by Adair and Lopez's model.",
        _blank_figures,
    ),
    "brass": Template(
        "Completeness of deaths from one census, by Brass's growth balance.",
        lambda options: _blank_book(options, "brass", "population", "deaths"),
    ),
}
JOB = _Job(
    COMMAND,
    gather,
    build,
    ("completeness", "completeness_spread", "corrected", "totals", "series", "by_year"),
    shown={"completeness": None, "totals": None},
    promised={"completeness": ("slope", "intercept", "k1_over_k2")},
    templates=TEMPLATES,
    describes_data=FACT_OPTIONS,
    rules=(doubts.model_units, *doubts.COUNTS),
    mortality=doubts.yearly_mortality,
)
