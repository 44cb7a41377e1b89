"""`halebook life-table`, and the steps that `hale` shares with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ..commands.declare import Source, settle
from ..commands.life_table import COMMAND, LifeTableOptions
from ..commands.template import TemplateOptions
from ..errors import InputError
from ..excel.book import Book
from ..excel.declare import Column
from ..excel.reopen import Reopened
from ..intake.tidy import Faults, Tidy
from ..methods.simulation import Plan
from ..sheets import common, separation
from ..sheets.life_table import RADIX, SHEET
from ..text import _
from .common.api import public
from .common.basis import add_basis
from .common.blank import Template, ages, blank, job_options
from .common.counts import (
    add_counts,
    arrange_for_pooling,
    kept_labels,
    pooled_labels,
    without_totals,
)
from .common.draws import check_draws, too_few_draws
from .common.inputs import add_input, add_settings, inherit
from .common.model import Inputs, Model, saved_inputs
from .common.result import Result
from .common.row_order import add_order_check
from .common.saved import Saved
from .life_tables import limits, mortality, presentation, thin_data
from .life_tables.expectancy import Expectancy, add_life_table
from .life_tables.rates import Rates, add_rates
from .life_tables.separation import add_rule, with_constants
from .study.alternatives import changes, check_alternatives, other_population, with_typed
from .study.corrections import add_corrections, gather_corrections
from .study.error_sources import add_error_sources
from .study.sensitivity import Steps, add_sensitivity

O = TypeVar("O", bound=LifeTableOptions)


@public(COMMAND)
def life_table(source: Source, **options: Any) -> Result:
    """Life tables with limits, from a file or DataFrame of mortality by age."""
    return MODEL.run(*gather(source, options))


def gather(
    source: Source, given: Mapping[str, Any], workbook: Tidy | None = None
) -> tuple[Inputs, LifeTableOptions]:
    """Read and check the input. The further inputs may be those of another `workbook`."""
    faults, options = Faults(), settle(LifeTableOptions, given)
    table = mortality.read_mortality(source, options, faults)
    options, inputs = resume(options, given, table)
    saved = Saved(table if workbook is None else workbook)
    options = with_typed(options, given, saved, faults)
    if given.get("alternative") is None:  # those of a study's workbook may need its diseases
        kept = [
            text for text in options.alternative if not text.startswith(("comorbidity", "factor"))
        ]
        options = replace(options, alternative=tuple(kept))
    options = replace(options, pool=pooled_labels(options.pool, faults, table))
    table = prepare(table, options, faults)
    faults.stop()
    return arranged(inputs, table, saved, options, given), options


def prepare(table: Tidy, options: LifeTableOptions, faults: Faults) -> Tidy:
    """Check the mortality. It keeps its sex if the rule for a, or an alternative's, needs that."""
    rules = [options.ax_rule, *(v for name, v in changes(options).values() if name == "ax_rule")]
    rule = next((rule for rule in rules if rule not in ("simple", "chiang")), options.ax_rule)
    table = without_totals(table, options.pool, faults)
    return mortality.prepare(table, replace(options, ax_rule=rule), faults)


def arranged(
    inputs: Inputs, table: Tidy, saved: Saved, options: LifeTableOptions, given: Mapping[str, Any]
) -> dict[str, Tidy]:
    """The main input in the workbook's order, then `inputs`, then those that follow its rows."""
    faults = Faults()
    table = arrange_for_pooling(table, options.pool, faults)
    check_alternatives(options, "disease_input" in inputs, faults)
    faults.stop()
    more = gather_corrections(table, saved, options, given, faults)
    more |= other_population(table, saved, options, faults)
    faults.stop()
    return {"input": table, **inputs, **more}


def resume(options: O, given: Mapping[str, Any], table: Tidy) -> tuple[O, dict[str, Tidy]]:
    """Keep the settings and coefficients of a halebook workbook, unless the rule is changed."""
    options = inherit(options, given, table)
    if any(table.settings.get(name) != getattr(options, name) for name in ("ax_rule", "a0_rule")):
        return replace(options, infant_a=None, child_a=None, five_year_a=None), {}
    if table.path is None or "coefficients" not in table.tables:
        return options, {}
    return options, {"coefficients": saved_inputs(Reopened(table.path))["coefficients"]}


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
    counts = add_counts(book, table, options.pool, options.is_template)
    counts = add_corrections(book, inputs, counts, options)
    rates = add_rates(book, counts, add_rule(book, inputs, options))
    if not options.is_template:
        book.warnings += thin_data.warnings(rates)
    return rates


def add_named_cells(book: Book, options: LifeTableOptions, settings: Sequence[Column] = ()) -> None:
    columns = [RADIX, *separation.SETTINGS.get(options.ax_rule, ()), *settings]
    columns += [common.CONFIDENCE, common.NORMAL_QUANTILE]
    add_settings(
        book, columns, with_constants(options), z=presentation.quantile(options.confidence)
    )


def add_results(
    book: Book, inputs: Inputs, options: O, result: Expectancy, steps: Steps[O]
) -> None:
    """The life table with its limits, the Summary and the alternatives. `steps` made `result`."""
    plan = Plan(options.draws, options.seed, options.confidence, options.keep_draws)
    check_draws(options)
    if plan.keep and not plan.draws:
        raise InputError("--keep-draws needs draws to keep. Give --draws 1000.")
    book.warnings += too_few_draws(options)
    outcomes = limits.run_draws(result, plan) if plan.draws else []
    found = limits.limits_of(book, result, outcomes) if plan.draws else {}
    add_life_table(book, result, found)
    if plan.keep:
        limits.add_draws(book, result, outcomes, found, plan.draws)
    presentation.add_summary(book, result, options.confidence)
    if plan.draws and presentation.is_study(book):
        add_error_sources(book, result, plan)
    presentation.add_words(book, result, options)
    add_sensitivity(book, inputs, options, result, steps)
    book.trials = lambda: limits.trials(result, options.seed)


def present(book: Book, inputs: Inputs, options: LifeTableOptions, result: Expectancy) -> None:
    """The charts, and the checks that the limits are up to date and the rows in place."""
    presentation.add_charts(book, result, inputs, getattr(options, "leading", ()))
    if options.draws:
        add_basis(book, _("Monte Carlo limits"), SHEET)
    same_rows = "counts" not in book and book["rates"].rows == len(inputs["input"])
    if not options.is_template and not (same_rows and len(book["rates"].blocks) == 1):
        add_order_check(book, inputs["input"], "rates" if same_rows else None)


def blank_input(options: TemplateOptions, *more: str) -> Tidy:
    table = blank(options, ages(options), ("population", "deaths", *more))
    if options.ax_rule not in ("simple", "chiang"):
        table.frame["male_share"] = 0.5
    return table


def blank_book(model: Model[Any], options: TemplateOptions, *more: str) -> Result:
    return model.run({"input": blank_input(options, *more)}, job_options(model, options))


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
)
LIMITS = ("ex_lower", "ex_upper")
SHOWN = {"summary": None, "correction": ("completeness", "k"), "sensitivity": None}
SERVES = {"entries": "brass", "brass_ages": "brass"}
MODEL = Model(COMMAND, build, TABLES, SHOWN, {"summary": LIMITS, "life_table": LIMITS}, SERVES)
TEMPLATES = {
    "life-table": Template(
        "A life table from deaths and population.", lambda options: blank_book(MODEL, options)
    )
}
