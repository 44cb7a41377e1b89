"""`halebook multistate`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...excel.book.book import Book, Table
from ...excel.book.cells import objects
from ...intake.records.records import Records, further
from ...intake.tidy import Faults
from ...options.declare import Source, flag, offered, settle
from ...shared.api import public
from ...shared.draws import check_draws, too_few_draws
from ...shared.earlier import Earlier
from ...shared.inputs import add_input, add_settings, reading_of
from ...shared.job import Inputs, Job
from ...shared.picker import Picker
from ...shared.result import Result
from ...shared.sheets import common
from ...shared.staleness import add_basis
from ...text import _
from ..life_table.sheets.life_table import RADIX
from .inputs import doubts
from .inputs.panel import NUMBERED, Asked, read_panel
from .inputs.transitions import has_transitions, read_shares, read_transitions
from .options import COMMAND, MultistateOptions, PanelOptions
from .sheets import expectancies as sheet
from .sheets import state_years, transitions
from .steps import panel_fit
from .steps.chain import Chain, add_transitions, by_state
from .steps.panel import Panel, common_months
from .steps.panel_sullivan import add_sullivan
from .steps.state_shares import observed_shares, warn_of_shares
from .steps.state_start import starting_states
from .steps.state_years import Tables

USUAL_AGE = 65.0


@public(COMMAND)
def multistate(source: Source, **options: Any) -> Result:
    """Years to be lived in each state, from transition probabilities or rates, or from a panel."""
    return JOB(source, options)


def gather(
    source: Source, given: Mapping[str, Any], earlier: Earlier | None
) -> tuple[Inputs, MultistateOptions]:
    """Read and check the input, and settle what the options leave to the data."""
    faults, options = Faults(), settle(MultistateOptions, given)
    reading = reading_of(options)
    records = Records(source, reading, faults)
    options = Earlier(records.table).inherit(options, given)
    is_panel = not has_transitions(records)
    if is_panel:
        pool = options.pool if given.get("pool") else ()  # a workbook of ours is pooled already
        asked = Asked(options.dead, options.alive, options.states, options.covariates, pool)
        table, states, covariates = read_panel(records, asked)
        options = replace(options, covariates=covariates)
    else:
        _refuse_panel_options(given)
        table, states = read_transitions(records, options.dead, options.states)
    inputs = {"input": table}
    if options.shares is not None:
        if given.get("start"):
            raise InputError("--shares and --start both say where the population starts. Give one.")
        inputs["given_shares"] = read_shares(
            Records(options.shares, further(reading), faults), states
        )
        options = replace(options, start=None)
    elif "given_shares" in Earlier(table) and not options.start:
        inputs["given_shares"] = Earlier(table)["given_shares"]
    check_draws(options)
    ages = tuple(sorted(options.ages)) or _usual_ages(inputs, is_panel)
    options = replace(options, states=states.living, dead=states.dead, ages=ages)
    if is_panel:
        chosen = given.get("step_months") is not None or "step_months" in table.settings
        return _settle_panel(inputs, options, chosen)
    if options.start == "observed":
        raise InputError("--start observed needs a panel's interviews. Give --shares instead.")
    start = None if "given_shares" in inputs else options.start or "stable"
    return inputs, replace(options, start=start)


def _settle_panel(
    inputs: Inputs, options: MultistateOptions, step_chosen: bool
) -> tuple[Inputs, MultistateOptions]:
    panel = Panel.of(inputs["input"], options)
    if not step_chosen and common_months(panel.intervals.gap) % 12 == 0:
        # Shorter steps would put each death at the very end of its year.
        options = replace(options, step_months=12)
        panel = Panel.of(inputs["input"], options)
    if "given_shares" not in inputs and not options.start:
        # Without recovery a cohort never forgets how it started, so has no shares of its own.
        options = replace(options, start="period" if panel.has_recovery() else "observed")
    if options.start == "observed":
        inputs = {**inputs, "given_shares": observed_shares(panel, options.ages, options.states)}
    return inputs, replace(options, open_age=panel.open_age(options.ages))


def _refuse_panel_options(given: Mapping[str, Any]) -> None:
    used = [name for name in offered(PanelOptions) if given.get(name)]
    if used:
        raise InputError(
            f"{', '.join(map(flag, used))}: only for a panel. Given transitions take their steps "
            "from their ages, and their populations from their labels."
        )


def _usual_ages(inputs: Inputs, is_panel: bool) -> tuple[float, ...]:
    if "given_shares" in inputs:
        return tuple(np.unique(inputs["given_shares"]["age"]).tolist())
    age = inputs["input"]["age"]
    if not is_panel:
        return tuple(sorted({float(age.min()), *age[age == USUAL_AGE].tolist()}))
    first = float(np.floor(age.min()))
    return (USUAL_AGE if first <= USUAL_AGE < age.max() else first,)


def build(inputs: Inputs, options: MultistateOptions) -> Book:
    book = Book(_("Multistate health expectancy"), _("The years to come in each state of health."))
    book.methods.append(state_years.METHOD)
    table, shares = inputs["input"], inputs.get("given_shares")
    panel = Panel.of(table, options) if NUMBERED in table else None
    if panel:
        _add_panel(book, panel, options)
        fitted = panel_fit.add_fit(book, panel, options)
        chain, chances = fitted.chain, fitted.chances
    else:
        chain, chances = add_transitions(book, table, options)
    if shares is not None:
        purpose = _("The share of the population in each state.")
        add_input(book, shares, transitions.SHARES, purpose, "given_shares", _("Given shares"))
    add_settings(
        book, [RADIX, sheet.START_WEIGHT, *([common.CONFIDENCE] if panel else [])], options
    )
    start = starting_states(chain, options, shares)
    tables, groups = Tables(book, chain, chances, start, options), None
    values = {"expectancy": tables.years(True), "no_recovery": tables.years(False)}
    if panel and shares is None:
        warn_of_shares(book, chain, tables.shares, options.ages, panel)
    tables.add_shares()
    tables.add_cohorts()
    if panel:
        values["sullivan"], groups = add_sullivan(book, panel, chain, options)
        values |= panel_fit.limits(fitted, start, options) if options.draws else {}
    tables.add_expectancy(values, groups)
    _add_charts(book, chain, inputs)
    order = _("The living states, from best to worst: {states}.", states=", ".join(options.states))
    book.remarks[:0] = [order, state_years.STARTS[options.start or start.rule]]
    if panel:
        add_basis(book, _("Fitted parameters and limits"), state_years.SHEET)
    return book


def _add_panel(book: Book, panel: Panel, options: MultistateOptions) -> None:
    covariates = {c.name: () if c.is_number else tuple(c.levels) for c in panel.covariates}
    columns = transitions.panel(len(options.states), covariates)
    add_input(book, panel.table, columns, _("One row for each interview or death."))
    names = [*options.states, options.dead, *([_("alive, state unknown")] if options.alive else [])]
    book.add(
        Table(transitions.STATES, {"number": np.arange(len(names)) + 1, "state": objects(names)})
    )
    book.methods.append(state_years.logit(options.step_months))
    book.sources.append(state_years.SOURCE)
    if options.draws:
        book.warnings += too_few_draws(options)
        book.say_how_drawn(
            _(
                "The {level}% limits are percentiles over {draws} draws of the parameters (seed "
                "{seed}). They take the model as right.",
                level=f"{100 * options.confidence:g}",
                draws=f"{options.draws:,}",
                seed=options.seed,
            )
        )
    if panel.too_long:
        book.warnings.append(
            _(
                "{count} intervals are longer than --max-gap, and are left out.",
                count=panel.too_long,
            )
        )


def _add_charts(book: Book, chain: Chain, inputs: Inputs) -> None:
    picker, each = Picker(book, chain.populations, inputs), np.zeros(chain.states)
    picker.points(
        "chart", book["life_table"], ["age", "lx", "ex", *by_state("l", each), *by_state("e", each)]
    )
    first = book["life_table"]["age"][0]
    book.charts += [
        replace(chart, x_range=(5 * (first // 5), None)) for chart in sheet.charts(chain.names[:-1])
    ]


TABLES = ("summary", "expectancy", "shares", "life_table", "double_decrement", "transitions")
JOB: Job[Any] = Job(
    COMMAND,
    gather,
    build,
    (*TABLES, "parameters", "fit", "sullivan"),
    promised={
        "expectancy": ("lower", "upper", "sullivan"),
        "summary": ("ex_lower", "ex_upper", "healthy_lower", "healthy_upper", "sullivan"),
    },
    rules=doubts.RULES,
)
