"""`halebook hale`: the life table's steps, with disability."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from ....excel.book.book import Book
from ....excel.book.declare import Column
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....options.declare import Source, settle
from ....options.template import TemplateOptions
from ....shared.api import public
from ....shared.counts import pooled_labels, without_totals
from ....shared.earlier import Earlier
from ....shared.inputs import add_input, read_second, require
from ....shared.job import Inputs, Job, Template
from ....shared.result import Result
from ....shared.sheets import common
from ....shared.templates import job_options
from ....text import _
from ...burden.inputs import doubts as diseases_rules
from ...burden.inputs.diseases import leading
from ...burden.sheets.diseases import FACTOR
from ...burden.steps.residuals import link_life_table
from ...life_table.inputs import mortality, survey
from ...life_table.inputs.doubts import DISABILITY, MORTALITY
from ...life_table.sheets import prevalence, sullivan
from ...life_table.steps.expectancy import Expectancy
from ...life_table.steps.prevalence import add_prevalence, below_value
from ..inputs.alternatives import with_typed
from ..inputs.study_template import blank_study
from ..options.hale import COMMAND, HaleOptions
from ..steps import small_areas
from ..steps.diseases import DISEASES, add_from_diseases, in_order_of, read_for_hale
from . import life_table

O = TypeVar("O", bound=HaleOptions)
SECOND = "disability_input"
COLUMNS = tuple(measure.name for measure in survey.MEASURES)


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
    table = mortality.read_mortality(source, options, faults, survey.MEASURES)
    options, inputs = life_table.resume(options, given, table, filled)
    earlier = Earlier.of(table, filled)
    options = with_typed(options, given, earlier, faults)
    inputs |= read_for_hale(table, earlier, options, given, faults)
    second = None if DISEASES in inputs else _second_file(table, options, faults)
    tables = [each for each in (table, second, inputs.get(DISEASES)) if each is not None]
    options = replace(options, pool=pooled_labels(options.pool, faults, *tables))
    if "definition" in options.pool:
        faults.add(
            table.name,
            "definitions of health describe the same people, so pooling them would count "
            "everyone twice. Leave out --pool definition.",
        )
    table = life_table.prepare(table, options, faults)
    if DISEASES in inputs:
        diseases = without_totals(inputs[DISEASES], options.pool, faults)
        inputs[DISEASES] = in_order_of(table, diseases)
        options = replace(options, leading=leading(diseases))
    elif second is not None:
        second = survey.prepare(without_totals(second, options.pool, faults), faults, False)
        if "population" in second:
            require(second, "population", faults)
    elif need_disability or survey.has_shares(table):
        table = survey.prepare(table, faults, may_start_late=True)
        faults.stop()
        second = _late_survey(table)
    faults.stop()
    if second is not None:
        inputs[SECOND] = second
    if second is not None or DISEASES in inputs:
        table = table.without(*COLUMNS)
    options = replace(options, open_rate_given=mortality.has_open_rate(table))
    return life_table.arranged(inputs, table, earlier, options, given), options


def _second_file(table: Tidy, options: HaleOptions, faults: Faults) -> Tidy | None:
    source, measures = options.disability, (Measure("population"), *survey.MEASURES)
    if source is None:
        earlier = SECOND in table.tables
        return (
            read_second(table.path, Schema(measures, table=SECOND), table, faults)
            if earlier
            else None
        )
    if survey.has_shares(table):
        table.warnings.append(
            _("Disability is taken from the second file, not from {file}.", file=table.name)
        )
    second = read_second(source, Schema(measures, widths=True), table, faults)
    second.warnings.extend(survey.ends_early(second, table))
    second = second.without("n")
    if survey.has_shares(second):  # rows left blank below the survey say nothing
        second = second.with_frame(second.frame[~survey.below_survey(second)])
    return second


def _late_survey(table: Tidy) -> Tidy | None:
    """Disability that starts later than mortality gets a table of its own."""
    below = survey.below_survey(table)
    if not below.any():
        return None
    columns = [name for name in table.frame if name in (*table.labels, "age", *COLUMNS, "source")]
    return replace(table.with_frame(table.frame.loc[~below, columns]), sha256="", notes=[])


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
    elif SECOND in inputs or survey.has_shares(inputs["input"]):
        if SECOND in inputs:
            columns, purpose = (
                (common.AGE, *common.MEASURES),
                _("Disability, in its own age groups."),
            )
            add_input(book, inputs[SECOND], columns, purpose, SECOND, _("Disability inputs"))
        health = add_prevalence(book, inputs, rates.counts, options)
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
)
TEMPLATES = {
    "hale": Template(
        "Healthy life expectancy from deaths, population and disability.",
        lambda options: life_table.blank_book(JOB, options, "disability", "survey_n"),
    ),
    "study": Template("A whole study: corrected deaths, diseases and alternatives.", _blank_study),
}
RULES = (*DISABILITY[:2], *MORTALITY, *diseases_rules.DISEASES, *DISABILITY[2:])


JOB: Job[Any] = Job(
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
