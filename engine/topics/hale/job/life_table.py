"""`halebook life-table`, and the steps that `hale` shares with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ....errors import InputError
from ....excel.book.book import Book
from ....excel.book.declare import Column, Role
from ....intake.tidy import Faults, Tidy
from ....options.declare import Source, settle
from ....options.rules import RuleOptions
from ....options.template import TemplateOptions
from ....shared.api import public
from ....shared.counts import (
    add_counts,
    arrange_for_pooling,
    kept_labels,
    pooled_labels,
    without_totals,
)
from ....shared.draws import check_draws, too_few_draws
from ....shared.earlier import Earlier
from ....shared.inputs import add_input, add_settings
from ....shared.job import Inputs, Job, Template
from ....shared.joining import added_up
from ....shared.methods.sampling import quantile
from ....shared.result import Result
from ....shared.row_order import add_order_check
from ....shared.sheets import common
from ....shared.staleness import add_basis
from ....shared.templates import ages, blank, job_options
from ....text import Text, _
from ...corrections.steps.corrections import add_corrections, gather_corrections
from ...life_table import report as thin_data
from ...life_table.inputs import mortality
from ...life_table.inputs.doubts import MORTALITY
from ...life_table.sheets import separation
from ...life_table.sheets.life_table import RADIX, SHEET
from ...life_table.sheets.thin import ROUGH_E85
from ...life_table.steps import old_ages
from ...life_table.steps.expectancy import Expectancy, add_life_table
from ...life_table.steps.given_table import add_given
from ...life_table.steps.rates import Rates, add_rates
from ...life_table.steps.separation import add_rule, with_constants
from .. import report as presentation
from ..inputs import regrouping
from ..inputs.alternatives import changes, check_alternatives, other_population, with_typed
from ..inputs.offices import check_clashes, with_closure
from ..options.life_table import COMMAND, LifeTableOptions
from ..steps import limits, small_areas
from ..steps.completeness_spread import add_completeness_spread
from ..steps.error_sources import add_error_sources
from ..steps.published import add_until
from ..steps.regrouping import add_regrouped
from ..steps.sensitivity import Steps, add_sensitivity

O = TypeVar("O", bound=LifeTableOptions)


R = TypeVar("R", bound=RuleOptions)


@public(COMMAND)
def life_table(source: Source, **options: Any) -> Result:
    """Life tables with limits, from a file or DataFrame of mortality by age."""
    return JOB(source, options)


def gather(
    source: Source, given: Mapping[str, Any], filled: Earlier | None
) -> tuple[Inputs, LifeTableOptions]:
    """Read and check the input. The further inputs may be those of a workbook being `filled`."""
    faults, options = Faults(), settle(LifeTableOptions, given)
    table = mortality.read_mortality(source, options, faults, forms=mortality.OWN_TABLE)
    options, inputs = resume(options, given, table, filled)
    earlier = Earlier.of(table, filled)
    options = with_typed(options, given, earlier, faults)
    if given.get("alternative") is None:  # those of a study's workbook may need its diseases
        kept = [
            text for text in options.alternative if not text.startswith(("comorbidity", "factor"))
        ]
        options = replace(options, alternative=tuple(kept))
    options = replace(options, pool=pooled_labels(options.pool, faults, table))
    check_clashes(options, faults)
    table, options = prepare(table, options, faults)
    faults.stop()
    return arranged(inputs, table, earlier, options, given)


def prepare(table: Tidy, options: O, faults: Faults) -> tuple[Tidy, O]:
    """Check the mortality. It keeps its sex if the rule for a, or an alternative's, needs that."""
    rules = [options.ax_rule, *(v for name, v in changes(options).values() if name == "ax_rule")]
    rule = next((rule for rule in rules if rule not in ("simple", "chiang")), options.ax_rule)
    table = without_totals(table, options.pool, faults)
    joins = options.open_age is not None or regrouping.pool_of(options) != options.pool
    table = regrouping.checked(added_up(table) if joins else table, options, faults)
    if mortality.by_age_reached(table, options.age_reached, faults):
        options = replace(options, age_reached=True)
        table = table.without("mx", "lx", "person_years", "ax")
    table = mortality.prepare(table, faults, rule, options.pool, joins)
    return table, replace(options, open_rate_given=mortality.has_open_rate(table))


def arranged(
    inputs: Inputs, table: Tidy, earlier: Earlier, options: O, given: Mapping[str, Any]
) -> tuple[dict[str, Tidy], O]:
    """The main input in the workbook's order, then `inputs`, then those that follow its rows."""
    faults = Faults()
    table = arrange_for_pooling(small_areas.checked(table, options, faults), options.pool, faults)
    check_alternatives(options, "disease_input" in inputs, faults)
    faults.stop()
    seen = regrouping.regrouped(table, options)
    seen, pooled = (
        replace(seen, warnings=table.warnings),
        replace(options, pool=regrouping.pool_of(options)),
    )
    more = gather_corrections(seen, earlier, pooled, given, faults)
    more |= other_population(table, earlier, options, faults)
    reference, options = with_closure(seen, earlier, options, given, faults)
    faults.stop()
    return {"input": table, **inputs, **more, **reference}, options


def resume(
    options: R, given: Mapping[str, Any], table: Tidy, filled: Earlier | None
) -> tuple[R, dict[str, Tidy]]:
    """Keep the settings and coefficients of a halebook workbook, unless the rule is changed."""
    options = Earlier(table).inherit(options, given)
    earlier = filled or Earlier(table)
    if any(earlier.settings.get(name) != getattr(options, name) for name in ("ax_rule", "a0_rule")):
        afresh = replace(options, infant_a=None, child_a=None, five_year_a=None)
        return with_constants(afresh) if filled else afresh, {}
    return options, {"coefficients": earlier["coefficients"]} if "coefficients" in earlier else {}


def build(inputs: Inputs, options: LifeTableOptions) -> Book:
    book = Book(_("Life expectancy"), _("Period life tables, from mortality by age."))
    result = add_steps(book, inputs, options)
    add_results(book, inputs, options, result, add_steps)
    present(book, inputs, options, result)
    return book


def add_steps(book: Book, inputs: Inputs, options: LifeTableOptions) -> Expectancy:
    rates = add_mortality(book, inputs, options)
    add_named_cells(book, options)
    return Expectancy(rates, None, options.radix)


def add_mortality(book: Book, inputs: Inputs, options: LifeTableOptions) -> Rates:
    """From the sheet of inputs to the death rates."""
    table = inputs["input"]
    purpose = _(
        "One row for each population and age group. Edit a boxed cell, and the results follow."
    )
    blocks = table.blocks(kept_labels(table, options.pool))
    add_input(book, table, (common.AGE, *common.MEASURES), purpose, blocks=blocks)
    table, pool = add_regrouped(book, "input", table, options), regrouping.pool_of(options)
    counts = add_counts(book, table, pool, options.is_template, options.open_age)
    counts = add_given(book, add_corrections(book, inputs, counts, options), options.age_reached)
    if old_ages.REFERENCE in inputs:
        counts = old_ages.add_calibration(book, counts, inputs[old_ages.REFERENCE])
    (replaced, borrowed), curves = small_areas.add_rates(book, counts, options), None
    if options.close == "kannisto":
        fitted, curves = old_ages.add_kannisto(book, counts)
        replaced.append(fitted)
    rule = add_rule(book, inputs, options)
    rates = add_rates(book, counts, rule, "rates", options.open_rate_given, replaced)
    rates = replace(rates, borrowed=borrowed, curves=curves)
    if not options.is_template:
        book.warnings += thin_data.warnings(rates)
    return rates


def add_named_cells(book: Book, options: LifeTableOptions, settings: Sequence[Column] = ()) -> None:
    columns = [RADIX, *separation.SETTINGS.get(options.ax_rule, ()), *settings]
    columns += [ROUGH_E85] * ("thin_open_group" in book)
    columns += [common.CONFIDENCE, common.NORMAL_QUANTILE]
    add_settings(book, columns, with_constants(options), z=quantile(options.confidence))


def add_results(
    book: Book, inputs: Inputs, options: O, result: Expectancy, steps: Steps[O]
) -> None:
    """The life table with its limits, the Summary and the alternatives. `steps` made `result`."""
    plan = limits.plan_of(options)
    check_draws(options)
    if plan.keep and not plan.draws:
        raise InputError("--keep-draws needs draws to keep. Give --draws 1000.")
    book.warnings += too_few_draws(options)
    outcomes = limits.run_draws(result, plan) if plan.draws else []
    found = limits.limits_of(book, result, outcomes) if plan.draws else {}
    add_life_table(book, result, found)
    if options.until is not None:
        add_until(book, result, options.until)
    if plan.keep:
        limits.add_draws(book, result, outcomes, found, plan.draws)
    presentation.add_summary(book, result, options)
    small_areas.add_beside(book, inputs, options, result, steps)
    if options.shows_doubt and not options.is_template:
        add_completeness_spread(book, result, plan)
    if plan.draws and presentation.is_study(book):
        add_error_sources(book, result, plan)
    presentation.add_words(book, result, options)
    add_sensitivity(book, inputs, options, result, steps)
    book.trials = lambda: limits.trials(result, plan)


def present(book: Book, inputs: Inputs, options: LifeTableOptions, result: Expectancy) -> None:
    """The charts, and the checks that the limits are up to date and the rows in place."""
    presentation.add_charts(book, result, inputs, getattr(options, "leading", ()))
    add_staleness(book, options)
    same_rows = "counts" not in book and book["rates"].rows == len(inputs["input"])
    if not options.is_template and not (same_rows and len(book["rates"].blocks) == 1):
        add_order_check(book, inputs["input"], "rates" if same_rows else None)


def add_staleness(book: Book, options: LifeTableOptions, *beside: Text) -> None:
    """The check that stored results are up to date, which also shows on the sheets `beside`."""
    if options.draws:
        add_basis(book, _("Monte Carlo limits"), SHEET, *beside)
    elif any(c.role is Role.STORED for table in book.tables for c in table.spec.columns):
        add_basis(book, _("Fitted results"))


def blank_input(options: TemplateOptions, *more: str) -> Tidy:
    table = blank(options, ages(options), ("population", "deaths", *more))
    if options.ax_rule not in ("simple", "chiang"):
        table.frame["male_share"] = 0.5
    return table


def blank_book(job: Job[Any], options: TemplateOptions, *more: str) -> Result:
    return job.run({"input": blank_input(options, *more)}, job_options(job, options))


TABLES = (
    "summary",
    "life_table",
    "full_life_table",
    "draws",
    "corrected",
    "correction",
    "brass",
    "brass_points",
    "sensitivity",
    "error_sources",
    "completeness_spread",
    "kannisto",
    "calibration",
)
LIMITS = ("ex_lower", "ex_upper")
SHOWN = {"summary": None, "correction": ("completeness", "k"), "sensitivity": None}
SERVES = {"entries": "brass", "brass_ages": "brass"}
TEMPLATES = {
    "life-table": Template(
        "A life table from deaths and population.", lambda options: blank_book(JOB, options)
    )
}
JOB: Job[Any] = Job(
    COMMAND,
    gather,
    build,
    TABLES,
    SHOWN,
    {"summary": (*LIMITS, *small_areas.PROMISED), "life_table": (*LIMITS, "ex_se")},
    SERVES,
    templates=TEMPLATES,
    same_rows="rates",
    describes_data=("open_rate_given",),
    rules=MORTALITY,
)
