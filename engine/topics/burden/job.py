"""`halebook burden`: disability from diseases, with no life expectancy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...excel.book.book import Book, Table
from ...intake.tidy import Faults
from ...options.declare import Source, flag, settle
from ...shared.api import public
from ...shared.counts import Counts
from ...shared.earlier import Earlier
from ...shared.inputs import add_settings, read, without_population
from ...shared.job import Inputs, Job
from ...shared.picker import Picker
from ...shared.result import Result
from ...text import _
from ..life_table.methods.separation import Rule
from ..life_table.sheets import separation
from ..life_table.sheets.life_table import RADIX
from ..life_table.steps.expectancy import Expectancy, add_life_table
from ..life_table.steps.rates import add_rates
from .inputs.diseases import is_incident, leading, read_diseases
from .inputs.doubts import DISEASES
from .inputs.population import with_population
from .options import COMMAND, BurdenOptions
from .report import add_chart, add_totals
from .sheets.diseases import FACTOR
from .steps.disability import add_disability, gather_diseases
from .steps.residuals import Life, cells_of
from .steps.years import Diseases, add_diseases


@public(COMMAND)
def burden(source: Source, **options: Any) -> Result:
    """YLD by age and cause, with comorbidity; given deaths by cause, also YLL and DALY."""
    return JOB(source, options)


def gather(
    source: Source, given: Mapping[str, Any], earlier: Earlier | None
) -> tuple[Inputs, BurdenOptions]:
    faults, options = Faults(), settle(BurdenOptions, given)
    joins = options.population is not None or options.population_sheet is not None
    reader = without_population if joins else read
    table = read_diseases(
        lambda schema, found: reader(source, schema, options, found), "input", faults, options.yld
    )
    if is_incident(table):
        for name in (name for name in ("comorbidity", "factor") if given.get(name) is not None):
            faults.add(
                flag(name), "it needs prevalence, and this YLD is from incidence. Leave it out."
            )
        given, options = {**given, "comorbidity": "none"}, replace(options, comorbidity="none")
    if not joins and "population" not in table:
        faults.add(
            table.name, "no column population has values. Add it, or give --population FILE."
        )
    inputs = gather_diseases(table, "input", options, faults)
    faults.stop()
    if joins:
        inputs["input"] = with_population(inputs["input"], source, options)
    return inputs, replace(Earlier(table).inherit(options, given), leading=leading(inputs["input"]))


def build(inputs: Inputs, options: BurdenOptions) -> Book:
    book = Book(_("Burden of disease"), _("Years lived with disability (YLD), by age and cause."))
    diseases = add_diseases(book, inputs["input"], "input", options.is_template)
    found = add_disability(
        book, inputs, diseases, options, None, lambda ages: _add_life(book, diseases, ages, options)
    )
    for_life = (RADIX, *separation.SETTINGS["simple"]) if "life_table" in book else ()
    add_settings(book, [FACTOR, *for_life], options)
    add_totals(book, found, "summary", options.leading)
    picker = Picker(book, diseases.populations, inputs)
    add_chart(book, picker, options.leading)
    return book


def _add_life(book: Book, diseases: Diseases, ages: Table, options: BurdenOptions) -> Life:
    """A life table from the deaths of all the causes listed."""
    rule = Rule(infant_a=options.infant_a, child_a=options.child_a)
    result = Expectancy(
        add_rates(book, Counts(ages, diseases.populations), rule), None, options.radix
    )
    add_life_table(book, result, {})
    book.remarks.append(
        _(
            "Residual causes are converted to prevalence with a life table of the deaths listed, "
            "taken as all deaths."
        )
    )
    book.warn_each(
        diseases.populations,
        np.isnan(result.values["ex"][result.blocks.first]),
        _("{who}: no values, as the open group has no deaths to make that life table."),
    )
    return cells_of(diseases, result, np.arange(len(diseases.populations)))


TABLES = ("summary", "disability", "by_cause", "cause_totals", "residual_ratios", "residuals")
JOB: Job[Any] = Job(
    COMMAND,
    gather,
    build,
    TABLES,
    promised={"disability": ("disability",)},
    describes_data=("leading", "yld"),
    rules=DISEASES,
)
