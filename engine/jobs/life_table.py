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
from . import limits, mortality, presentation, thin_data
from .basis import add_basis
from .blank import Template, ages, blank, job_options
from .counts import add_counts, arrange_for_pooling, kept_labels, pooled_labels, without_totals
from .expectancy import Expectancy, add_life_table
from .inputs import add_input, add_settings, inherit
from .model import Inputs, Model, public, saved_inputs
from .rates import Rates, add_rates
from .result import Result
from .separation import add_rule, with_constants

O = TypeVar("O", bound=LifeTableOptions)


@public(COMMAND)
def life_table(source: Source, **options: Any) -> Result:
    """Life tables with limits, from a file or DataFrame of mortality by age."""
    return MODEL.run(*gather(source, options))


def gather(source: Source, given: Mapping[str, Any]) -> tuple[Inputs, LifeTableOptions]:
    """Read and check the input."""
    faults, options = Faults(), settle(LifeTableOptions, given)
    table = mortality.read_mortality(source, options, faults)
    options, inputs = resume(options, given, table)
    options = replace(options, pool=pooled_labels(options.pool, faults, table))
    table = mortality.prepare(without_totals(table, options.pool, faults), options, faults)
    faults.stop()
    inputs["input"] = arrange_for_pooling(table, options.pool, faults)
    faults.stop()
    return inputs, options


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
    rates = add_mortality(book, inputs, options)
    finish(book, inputs, options, Expectancy(rates, None, options.radix))
    return book


def add_mortality(book: Book, inputs: Inputs, options: LifeTableOptions) -> Rates:
    """From the sheet of inputs to the death rates."""
    table = inputs["input"]
    purpose = _(
        "One row for each population and age group. Edit a boxed cell, and the results follow."
    )
    blocks = table.blocks(kept_labels(table, options.pool))
    add_input(book, table, (common.AGE, *common.MEASURES), purpose, blocks=blocks)
    counts = add_counts(book, table, options.pool, options.is_template)
    rates = add_rates(book, counts, add_rule(book, inputs, options))
    if not options.is_template:
        book.warnings += thin_data.warnings(rates)
    return rates


def finish(
    book: Book,
    inputs: Inputs,
    options: LifeTableOptions,
    result: Expectancy,
    settings: Sequence[Column] = (),
) -> None:
    """From the death rates, and disability if any, to the finished book."""
    columns = [RADIX, *separation.SETTINGS.get(options.ax_rule, ()), *settings]
    columns += [common.CONFIDENCE, common.NORMAL_QUANTILE]
    add_settings(
        book, columns, with_constants(options), z=presentation.quantile(options.confidence)
    )
    plan = Plan(options.draws, options.seed, options.confidence, options.keep_draws)
    if plan.draws < 2 and (plan.draws or plan.keep):
        raise InputError("Limits need two draws or more. Give --draws 1000.")
    if 0 < plan.draws * (1 - plan.confidence) < 4.999:
        book.warnings.append(
            _("{draws} draws are too few for limits at this level.", draws=plan.draws)
        )
    outcomes = limits.run_draws(result, plan) if plan.draws else []
    found = limits.limits_of(book, result, outcomes) if plan.draws else {}
    add_life_table(book, result, found)
    if plan.keep:
        limits.add_draws(book, result, outcomes, found, plan.draws)
    presentation.add_summary(book, result, options.confidence)
    presentation.add_charts(book, result, inputs)
    presentation.add_words(book, result, options)
    if plan.draws:
        add_basis(book, _("Monte Carlo limits"), SHEET)
    book.trials = lambda: limits.trials(result, options.seed)


def blank_book(model: Model[Any], options: TemplateOptions, *more: str) -> Result:
    table = blank(options, ages(options), ("population", "deaths", *more))
    if options.ax_rule not in ("simple", "chiang"):
        table.frame["male_share"] = 0.5
    return model.run({"input": table}, job_options(model, options))


TABLES = ("summary", "life_table", "full_life_table", "draws")
LIMITS = ("ex_lower", "ex_upper")
MODEL = Model(COMMAND, build, TABLES, promised={"summary": LIMITS, "life_table": LIMITS})
TEMPLATES = {
    "life-table": Template(
        "A life table from deaths and population.", lambda options: blank_book(MODEL, options)
    )
}
