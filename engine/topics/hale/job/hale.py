"""`halebook hale`: the life table's steps, with disability."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from ....excel.book.book import Book
from ....excel.book.declare import Column
from ....intake.tidy import Faults
from ....options.declare import Source, settle
from ....options.template import TemplateOptions
from ....shared.api import public
from ....shared.counts import pooled_labels, without_totals
from ....shared.earlier import Earlier
from ....shared.job import Inputs, Job, Template
from ....shared.result import Result, frame
from ....shared.templates import job_options
from ....text import _
from ...burden.inputs import doubts as diseases_rules
from ...burden.inputs.diseases import leading
from ...burden.sheets.diseases import FACTOR
from ...burden.steps.residuals import link_life_table
from ...life_table.inputs import mortality, survey
from ...life_table.inputs.doubts import DISABILITY, MORTALITY
from ...life_table.sheets import prevalence, sullivan
from ...life_table.steps import adjusted_shares
from ...life_table.steps.expectancy import Expectancy
from ...life_table.steps.prevalence import below_value
from ..inputs import disability, states
from ..inputs.alternatives import with_typed
from ..inputs.disability import SECOND
from ..inputs.offices import check_clashes
from ..inputs.study_template import blank_study
from ..options.hale import COMMAND, HaleOptions
from ..steps import small_areas
from ..steps.diseases import DISEASES, add_from_diseases, in_order_of, read_for_hale
from ..steps.shares import add_shares
from ..steps.states import add_state_years
from . import life_table

O = TypeVar("O", bound=HaleOptions)


@public(COMMAND)
def hale(source: Source, **options: Any) -> Result:
    """Life tables and healthy life expectancy with limits, from a file or DataFrame."""
    return JOB(source, options)


def gather(
    source: Source, given: Mapping[str, Any], filled: Earlier | None
) -> tuple[Inputs, HaleOptions]:
    return read_inputs(source, given, settle(HaleOptions, given), filled)


def read_inputs(
    source: Source,
    given: Mapping[str, Any],
    options: O,
    filled: Earlier | None,
    need_disability: bool = True,
) -> tuple[Inputs, O]:
    """Read and check the inputs. The further inputs may be those of a workbook being `filled`."""
    faults = Faults()
    table = mortality.read_mortality(
        source, options, faults, disability.measures(options), mortality.OWN_TABLE
    )
    options, inputs = life_table.resume(options, given, table, filled)
    earlier = Earlier.of(table, filled)
    options = with_typed(options, given, earlier, faults)
    inputs |= read_for_hale(table, earlier, options, given, faults)
    check_clashes(options, faults, DISEASES in inputs)
    table, second = (
        (table, None) if DISEASES in inputs else disability.second_table(table, options, faults)
    )
    tables = [each for each in (table, second, inputs.get(DISEASES)) if each is not None]
    options = replace(options, pool=pooled_labels(options.pool, faults, *tables))
    if "definition" in options.pool:
        faults.add(
            table.name,
            "definitions of health describe the same people, so pooling them would count "
            "everyone twice. Leave out --pool definition.",
        )
    table, options = life_table.prepare(table, options, faults)
    if DISEASES in inputs:
        diseases = without_totals(inputs[DISEASES], options.pool, faults)
        inputs[DISEASES] = in_order_of(table, diseases)
        options = replace(options, leading=leading(diseases))
        if adjusted := [name for name in adjusted_shares.COLUMNS if name in table]:
            faults.add(table.name, f"{adjusted[0]} cannot be combined with --diseases. Remove it.")
        table = table.without(*disability.COLUMNS)
    else:
        table, shares, options = disability.gather(table, second, options, faults, need_disability)
        inputs |= shares
    faults.stop()
    return life_table.arranged(inputs, table, earlier, options, given)


def build(inputs: Inputs, options: HaleOptions) -> Book:
    book = Book(
        _("Healthy life expectancy"),
        _("Years of life, and years in good health (HALE), from mortality and disability by age."),
    )
    life_table.present(book, inputs, options, add_tables(book, inputs, options))
    return book


def add_tables(
    book: Book, inputs: Inputs, options: HaleOptions, settings: Sequence[Column] = ()
) -> Expectancy:
    """All but the charts and the check of stored results. `settings` are further named cells."""
    steps = partial(_add_steps, settings=settings)
    result = steps(book, inputs, options)
    life_table.add_results(book, inputs, options, result, steps)
    if states.TABLE in inputs:
        add_state_years(book, inputs[states.TABLE], result, options)
    if "burden" in book:  # on the Summary, below the expectancies
        totals = book.tables.pop(book.tables.index(book["burden"]))
        book.tables.insert(book.tables.index(book["summary"]) + 1, totals)
    return result


def _add_steps(
    book: Book, inputs: Inputs, options: HaleOptions, settings: Sequence[Column]
) -> Expectancy:
    rates, health, own = life_table.add_mortality(book, inputs, options), None, []
    if DISEASES in inputs:
        health, own = add_from_diseases(book, inputs, rates, options), [FACTOR]
    elif SECOND in inputs or states.TABLE in inputs or survey.has_shares(inputs["input"]):
        health = add_shares(book, inputs, rates, options)
    if health and options.borrow:
        health = small_areas.add_shares(book, inputs, health, rates, options.borrow)
    if health:
        own.append(prevalence.BASE_SETTING)
    if health and health.below_kind:
        own.append(
            sullivan.BELOW_SHARE if health.below_kind == "share" else sullivan.BELOW_MULTIPLE
        )
    life_table.add_named_cells(
        book, replace(options, below_value=below_value(options)), [*own, *settings]
    )
    result = Expectancy(rates, health, options.radix)
    link_life_table(book, result)
    return result


def _blank_study(options: TemplateOptions) -> Result:
    inputs = {"input": life_table.blank_input(options), **blank_study(options)}
    return JOB.run(inputs, replace(job_options(JOB, options), completeness="brass"))


LIMITS = (*life_table.LIMITS, "hale_lower", "hale_upper")
TABLES = (
    *life_table.TABLES,
    "burden",
    "disability",
    "by_cause",
    "cause_totals",
    "residual_ratios",
    "residuals",
    "states",
)
TEMPLATES = {
    "hale": Template(
        "Healthy life expectancy from deaths, population and disability.",
        lambda options: life_table.blank_book(JOB, options, "disability", "survey_n"),
    ),
    "study": Template("A whole study: corrected deaths, diseases and alternatives.", _blank_study),
}
RULES = (*DISABILITY[:2], *MORTALITY, *diseases_rules.DISEASES, *DISABILITY[2:])


class SurveyJob(Job[Any]):
    def frames(self, book: Book) -> dict[str, pd.DataFrame]:
        """A survey's shares are among the inputs, beside their errors."""
        tables = super().frames(book)
        if SECOND in book and "error_set" in book[SECOND].spec:
            shares = frame(book[SECOND])
            tables["shares"] = shares.loc[
                :, ~shares.columns.str.fullmatch(r"error_(set|\d+)|source")
            ]
        return tables


JOB: Job[Any] = SurveyJob(
    COMMAND,
    gather,
    build,
    TABLES,
    life_table.SHOWN,
    promised={
        "summary": (*LIMITS, *small_areas.PROMISED, "hale_se"),
        "life_table": (*LIMITS, "ex_se", "hale_se"),
    },
    serves={**life_table.SERVES, "comorbidity": "by_cause", "factor": "comorbidity"},
    templates=TEMPLATES,
    same_rows="rates",
    describes_data=("leading", "open_rate_given"),
    rules=RULES,
)
