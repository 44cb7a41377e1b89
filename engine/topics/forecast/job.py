"""`halebook forecast`: Lee-Carter, on the life table's own steps."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...blocks import Floats
from ...errors import InputError
from ...excel.book.book import Book
from ...intake.tidy import Faults
from ...options.declare import Source
from ...shared import progress
from ...shared.api import public
from ...shared.counts import add_counts, kept_labels
from ...shared.draws import too_few_draws
from ...shared.inputs import add_input, add_settings
from ...shared.job import Inputs, Job
from ...shared.listing import in_runs
from ...shared.methods import sampling
from ...shared.methods.sampling import quantile
from ...shared.result import Result
from ...shared.sheets import common
from ...shared.staleness import add_basis
from ...text import _
from ..hale.inputs.disability import SECOND
from ..life_table.inputs.doubts import DISABILITY, MORTALITY
from ..life_table.sheets import prevalence, separation, sullivan
from ..life_table.sheets.life_table import RADIX
from ..life_table.steps.separation import add_rule, with_constants
from . import report as forecast_report
from .inputs import gather
from .methods.projection import bands
from .options import COMMAND, ForecastOptions
from .sheets import tables as sheet
from .steps import tables
from .steps.backtest import add_backtest
from .steps.future_disability import Surveys, add_assumption, add_surveys
from .steps.series import project, split
from .steps.tables import Outlook, stacked

FAN = (0.5, 0.8)


@public(COMMAND)
def forecast(source: Source, **options: Any) -> Result:
    """Death rates and life expectancy in the years to come, from deaths by year and age."""
    return JOB(source, options)


def build(inputs: Inputs, options: ForecastOptions) -> Book:
    book = Book(
        _("Forecast of life expectancy"),
        _("Death rates and life expectancy in the years to come, if the past trend goes on."),
    )
    table = inputs["input"]
    outlook = _fit(book, inputs, options)
    _check_choices(outlook, table.name)
    tables.add_model(book, outlook)
    surveys, shares = None, None
    if SECOND in inputs:
        purpose, name = _("Disability, in its own age groups."), _("Disability inputs")
        add_input(book, inputs[SECOND], (common.AGE, *common.MEASURES), purpose, SECOND, name)
        surveys = add_surveys(book, inputs[SECOND], outlook)
        shares = add_assumption(book, surveys, outlook)
    _add_settings(book, options, surveys)
    tables.add_projection(book, outlook, shares)
    tables.add_results(book, outlook, _limits(book, outlook, surveys) if options.draws else {})
    book.warnings += forecast_report.warnings(book, outlook)
    if options.backtest:
        add_backtest(book, outlook, options.backtest, table.name)
    forecast_report.add_charts(book, outlook, inputs)
    forecast_report.add_words(book, outlook)
    add_basis(book, _("Fit and limits"), sheet.BY_AGE, sheet.BY_YEAR, sheet.SHEET)
    return book


def _fit(book: Book, inputs: Inputs, options: ForecastOptions) -> Outlook:
    table = inputs["input"]
    purpose = _(
        "One row for each population, year and age group. After an edit, run halebook on this "
        "workbook to fit the model again."
    )
    blocks = table.blocks(kept_labels(table, options.pool))
    add_input(book, table, (common.AGE, *common.MEASURES), purpose, blocks=blocks)
    counts = add_counts(book, table, options.pool, False)
    rule, sheets = add_rule(book, inputs, options), (_("Death rates"), _("Infancy"))
    observed = tables.add_rates_on(book, counts, rule, "observed_rates", *sheets)
    populations, every = split(observed, options.skip_years, table.name)
    ahead = np.arange(1, options.horizon + 1)
    done = progress.on_threads("Fitting", lambda s: project(s, s.years[-1] + ahead, options), every)
    fits, projections = [fitted for fitted, __ in done], [projection for __, projection in done]
    if table.name and all(fitted.trouble for fitted in fits):  # being read, not verified
        reasons = zip(every, fits, strict=True)
        raise InputError(*(f"{table.name}: {s.name}: {fitted.trouble}" for s, fitted in reasons))
    return Outlook(observed, populations, every, fits, projections, options)


def _check_choices(outlook: Outlook, file: str) -> None:
    faults, options = Faults(), outlook.options
    for series, projection in zip(outlook.series, outlook.projections, strict=True):
        if len(ages := np.setdiff1d(options.ages, series.schedule.age)):
            faults.add(
                file,
                f"{series.name}: --ages names {in_runs(ages)}, where no group starts. Choose from "
                f"{in_runs(series.schedule.age)}.",
            )
        if len(years := np.setdiff1d(options.life_tables, [*series.years, *projection.years])):
            faults.add(
                file,
                f"{series.name}: --life-tables names {in_runs(years)}, but the data and the "
                f"forecast cover "
                f"{in_runs(np.append(series.years, projection.years))}. Choose from those, or "
                f"change --horizon.",
            )
    faults.stop()


def _add_settings(book: Book, options: ForecastOptions, surveys: list[Surveys] | None) -> None:
    columns = [RADIX, *separation.SETTINGS.get(options.ax_rule, ())]
    if surveys:
        health = surveys[0].prevalence
        options = replace(options, below_value=health.below_value)
        below = {"share": [sullivan.BELOW_SHARE], "multiple": [sullivan.BELOW_MULTIPLE]}
        columns += [prevalence.BASE_SETTING, *below.get(health.below_kind or "", [])]
    columns += [common.CONFIDENCE, common.NORMAL_QUANTILE]
    add_settings(book, columns, with_constants(options), z=quantile(options.confidence))


def _limits(book: Book, outlook: Outlook, surveys: list[Surveys] | None) -> dict[str, Floats]:
    """On the rows of `projected`: at the first age, the chosen ages and the chosen years."""
    options, table = outlook.options, book["projected"]
    book.warnings += too_few_draws(options)
    chosen = np.logical_or(*tables.wanted(book, outlook)) | table.blocks.is_first
    masks = np.split(chosen, np.cumsum(outlook.ages.sizes * options.horizon)[:-1])
    inner = tuple(level for level in FAN if level < options.confidence)
    known = ~np.isnan(book["assumed"]["disability"][outlook.ages.first]) if surveys else None

    def simulate(index: int) -> dict[str, Floats]:
        if outlook.fits[index].trouble:
            return {}
        random = sampling.generator(options.seed, outlook.series[index].key, "paths")
        measured = surveys and known is not None and known[index]
        drawer = surveys[index].drawer(options.seed) if surveys and measured else None
        paths = outlook.projections[index].simulate(random, options.draws, drawer)
        wanted = masks[index].reshape(options.horizon, -1)
        return bands(paths, wanted, options.draws, options.confidence, inner)

    found = progress.on_threads("Simulating", simulate, range(len(masks)))
    names = ["ex", *(["hale"] if surveys else []), *(f"fan{100 * level:.0f}" for level in inner)]
    return {
        key: stacked(
            each.get(key, np.full(len(mask), np.nan))
            for each, mask in zip(found, masks, strict=True)
        )
        for key in (f"{name}_{side}" for name in names for side in ("lower", "upper"))
    }


TABLES = (
    *("summary", "forecast", "age", "year", "rates", "life_table", "expectancy"),
    *("smoothed", "backtest", "backtest_years"),
)
LIMITS = ("e0_lower", "e0_upper")
HEADLINE = ("e0", *LIMITS, "hale", "hale_lower", "hale_upper", "drift", "sigma")
JOB: Job[Any] = Job(
    COMMAND,
    gather,
    build,
    TABLES,
    shown={"summary": HEADLINE, "backtest": None},
    promised={"summary": LIMITS, "forecast": LIMITS},
    rules=(*DISABILITY[:2], *MORTALITY, *DISABILITY[2:]),
)
