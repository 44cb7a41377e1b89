"""`halebook hale`: the life table's steps, with disability."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..commands.declare import Source, settle
from ..commands.hale import COMMAND, HaleOptions
from ..excel.book import Book
from ..intake.tidy import Faults, Measure, Schema, Tidy
from ..sheets import common, prevalence, sullivan
from ..text import _
from . import life_table, mortality, survey
from .blank import Template
from .counts import arrange_for_pooling, pooled_labels, without_totals
from .expectancy import Expectancy
from .inputs import add_input, read_second, require
from .model import Inputs, Model, public
from .prevalence import add_prevalence, below_value
from .result import Result

SECOND = "disability_input"
COLUMNS = tuple(measure.name for measure in survey.MEASURES)


@public(COMMAND)
def hale(source: Source, **options: Any) -> Result:
    """Life tables and healthy life expectancy with limits, from a file or DataFrame."""
    return MODEL.run(*gather(source, options))


def gather(source: Source, given: Mapping[str, Any]) -> tuple[Inputs, HaleOptions]:
    """Read and check the inputs."""
    faults, options = Faults(), settle(HaleOptions, given)
    table = mortality.read_mortality(source, options, faults, survey.MEASURES)
    options, inputs = life_table.resume(options, given, table)
    if given.get("below_survey") is not None:
        options = replace(options, below_value=None)
    second = _second_file(table, options, faults)
    tables = [table] if second is None else [table, second]
    options = replace(options, pool=pooled_labels(options.pool, faults, *tables))
    table = mortality.prepare(without_totals(table, options.pool, faults), options, faults)
    if second is None:
        table = survey.prepare(table, faults, may_start_late=True)
        faults.stop()
        second = _late_survey(table)
    else:
        second = survey.prepare(without_totals(second, options.pool, faults), faults, False)
        if "population" in second:
            require(second, "population", faults)
    faults.stop()
    if second is not None:
        table = table.without(*COLUMNS)
    inputs["input"] = arrange_for_pooling(table, options.pool, faults)
    faults.stop()
    return inputs if second is None else {**inputs, SECOND: second}, options


def _second_file(table: Tidy, options: HaleOptions, faults: Faults) -> Tidy | None:
    source, measures = options.disability, (Measure("population"), *survey.MEASURES)
    if source is None:
        saved = SECOND in table.tables
        return (
            read_second(table.path, Schema(measures, table=SECOND), table, faults)
            if saved
            else None
        )
    if "disability" in table or "yld" in table:
        table.warnings.append(
            _("Disability is taken from the second file, not from {file}.", file=table.name)
        )
    second = read_second(source, Schema(measures), table, faults)
    if "disability" in second or "yld" in second:  # rows left blank below the survey say nothing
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
    rates = life_table.add_mortality(book, inputs, options)
    if SECOND in inputs:
        purpose = _("Disability, in its own age groups.")
        add_input(
            book,
            inputs[SECOND],
            (common.AGE, *common.MEASURES),
            purpose,
            SECOND,
            _("Disability inputs"),
        )
    health = add_prevalence(book, inputs, rates.counts, options)
    settings = [prevalence.BASE_SETTING]
    if health.below_kind:
        settings.append(
            sullivan.BELOW_SHARE if health.below_kind == "share" else sullivan.BELOW_MULTIPLE
        )
    options = replace(options, below_value=below_value(options))
    life_table.finish(book, inputs, options, Expectancy(rates, health, options.radix), settings)
    return book


LIMITS = (*life_table.LIMITS, "hale_lower", "hale_upper")
MODEL = Model(COMMAND, build, life_table.TABLES, promised={"summary": LIMITS, "life_table": LIMITS})
TEMPLATES = {
    "hale": Template(
        "Healthy life expectancy from deaths, population and disability.",
        lambda options: life_table.blank_book(MODEL, options, "disability", "survey_n"),
    )
}
