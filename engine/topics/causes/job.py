"""`halebook causes`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError
from ...excel.book.book import Book
from ...excel.check.reopen import Reopened, is_halebook
from ...options.declare import Source, flag, settle
from ...shared.api import public
from ...shared.draws import check_draws, too_few_draws
from ...shared.earlier import Earlier
from ...shared.inputs import add_settings
from ...shared.job import Inputs, Job, Template
from ...shared.methods.sampling import quantile
from ...shared.result import Result
from ...shared.sheets import common
from ...shared.staleness import add_basis
from ...text import _
from ..life_table.methods.separation import Rule
from ..life_table.sheets import life_table, separation
from .inputs import doubts
from .inputs.grouping import group_inputs
from .options import COMMAND, CausesOptions
from .report import publication
from .report import summary as cause_report
from .report import templates as cause_templates
from .sheets import deleted as cause_deleted
from .sheets import inputs as cause_inputs
from .sheets import premature as premature_sheet
from .sheets import rates as rates_sheet
from .sheets import redistribution as redistribution_sheet
from .sheets import summary as sheet
from .steps import premature
from .steps import rates as cause_rates
from .steps.ages import add_ages
from .steps.deleted import add_gains
from .steps.group_rates import add_group_rates
from .steps.redistribution import add_deaths, add_given

# The options that can change once the deaths have been grouped.
RENEWABLE = {
    "accept",
    "lang",
    "confidence",
    "draws",
    "seed",
    "ages",
    "group_rates",
    "base_year",
    "target",
    "suppress_below",
}
FIRST = (
    "causes",
    "leading",
    "leading_by_age",
    "chapters",
    "group_rates",
    "probability",
    "progress",
    "gains",
)
QUALITY = ("garbage", "garbage_by_label", "garbage_parts", "implausible", "unrecognised")


@public(COMMAND)
def causes(source: Source, **options: Any) -> Result:
    """Quality, redistribution and indicators, from deaths by age, sex and ICD-10 code."""
    inputs, settled = JOB.gather(source, options, None)
    if settled.suppress_below is not None:
        return publication.publish(JOB, inputs, settled)
    return JOB.run(inputs, settled)


def gather(
    source: Source, given: Mapping[str, Any], earlier: Earlier | None
) -> tuple[Inputs, CausesOptions]:
    """Read and check the inputs, and group the deaths to the cause list."""
    options = settle(CausesOptions, given)
    check_draws(options)
    if isinstance(source, str | os.PathLike) and is_halebook(Path(source)):
        inputs, options = _resume(Reopened(Path(source)), options, given)
    else:
        if options.rules is None and earlier and "rules" in earlier:
            options = replace(options, rules=earlier.path)
        inputs, options = group_inputs(source, options)
    empty = premature.without_people(inputs["population_input"], options)
    return inputs, replace(options, without_people=empty)


def _resume(
    file: Reopened, options: CausesOptions, given: Mapping[str, Any]
) -> tuple[Inputs, CausesOptions]:
    """A workbook of this command is run again on what it now holds."""
    if file.recipe["model"] != COMMAND.name or "input" not in file.recipe["inputs"]:
        raise InputError(
            f"{file.path}: this halebook workbook holds no deaths by ICD-10 code. Give a file that "
            "does. A filled template needs no command, and rules go after --rules."
        )
    changed = {name for name, value in given.items() if value not in (None, (), [])}
    if fixed := sorted(changed - RENEWABLE):
        raise InputError(
            f"{file.path}: its deaths are already grouped, so {', '.join(map(flag, fixed))} cannot "
            "apply. Give the file of deaths that it was made from."
        )
    earlier = Earlier.opened(file)
    main = replace(earlier["input"], name=file.path.name, path=file.path, tables=earlier.tables)
    inputs = {"input": main, **earlier.inputs}
    return inputs, earlier.inherit(options, dict.fromkeys(changed, True))


def build(inputs: Inputs, options: CausesOptions) -> Book:
    if options.is_template:
        return cause_templates.build(inputs, options)
    if "input" not in inputs:
        raise InputError(
            "This is a values-only copy, with nothing to check. Give the full workbook."
        )
    book = Book(
        _("Causes of death"),
        _("How well the deaths are coded, and their indicators before and after redistribution."),
    )
    settings = [common.CONFIDENCE, common.NORMAL_QUANTILE, rates_sheet.FEW, premature_sheet.TARGET]
    settings += [life_table.RADIX, *separation.SETTINGS["simple"]]
    add_settings(book, settings, options, z=quantile(options.confidence))
    deaths = add_deaths(book, inputs)
    ages = add_ages(book, inputs, deaths, options)
    cause_rates.add_all_causes(book, deaths, ages, options)
    cause_rates.add_by_cause(book, deaths, ages)
    cause_rates.add_causes(book, deaths, options)
    cause_rates.add_chapters(book, deaths, ages)
    if options.group_rates:
        add_group_rates(book, deaths, options)
    cause_report.add_leading(book, deaths.populations)
    cause_report.add_garbage(book, deaths)
    premature.add_probability(book, deaths, ages, options)
    premature.add_progress(book, deaths, options)
    add_gains(
        book,
        inputs,
        deaths,
        ages,
        Rule(infant_a=options.infant_a, child_a=options.child_a),
        options,
    )
    cause_report.add_summary(book, deaths.populations)
    _add_lists(book, inputs)
    order = (*FIRST, *QUALITY)  # a reader's sheets come before the working
    book.tables.sort(
        key=lambda table: order.index(table.name) if table.name in order else len(order)
    )
    cause_report.add_charts(book, deaths.populations, inputs)
    book.warnings[:0] = cause_report.quality_warnings(book, inputs, deaths)
    book.remarks += sheet.REMARKS
    book.methods += [redistribution_sheet.METHOD, rates_sheet.METHOD, premature_sheet.METHOD]
    book.methods += [life_table.METHOD, separation.DESCRIPTIONS["simple"], cause_deleted.METHOD]
    if options.draws:
        book.warnings += too_few_draws(options)
        add_basis(book, _("Monte Carlo limits"), premature_sheet.SHEET)
    return book


def _add_lists(book: Book, inputs: Inputs) -> None:
    """The tables that only record how the codes were judged."""
    specs = [cause_inputs.UNRECOGNISED, cause_inputs.CLASSES, cause_inputs.rules(to_edit=False)]
    specs.append(cause_inputs.implausible())
    for spec in specs:
        if spec.name in inputs:
            add_given(book, spec, inputs[spec.name])


LISTS = {
    "implausible": ("age", "cause", "deaths", "kind", "rule"),
    "unrecognised": ("cause", "deaths"),
}
TABLES = (
    "summary",
    "all_causes",
    *FIRST,
    "garbage",
    "garbage_by_label",
    *LISTS,
    "by_age",
    "by_cause",
)
SHOWN = (
    "deaths",
    "crude_rate",
    "standardised_rate",
    "garbage_percent",
    "q30_70",
    "q30_70_redistributed",
    "yll",
)


class _Job(Job[CausesOptions]):
    def frames(self, book: Book) -> dict[str, pd.DataFrame]:
        """A list of faults that has no sheet, as there are none, is an empty table."""
        tables = super().frames(book)
        for name, columns in LISTS.items() if "all_causes" in book else ():
            tables.setdefault(name, pd.DataFrame(columns=list(columns)))
        return tables


TEMPLATES = {
    "40q30": Template(
        "The chance of dying at 30 to 70 from non-communicable diseases, on one page.",
        lambda options: cause_templates.premature(JOB, options),
    ),
    "cause-rules": Template(
        "The cause list and the rules of causes, to edit and give back as --rules.",
        lambda options: cause_templates.rules(JOB, options),
    ),
}
JOB: Job[Any] = _Job(
    COMMAND,
    gather,
    build,
    (*TABLES, "life_table", "correction", "rules"),
    shown={"summary": SHOWN},
    promised={
        "summary": ["q30_70" + name[1:] for name in premature_sheet.HEADLINE[:4]],
        "probability": premature_sheet.HEADLINE,
    },
    templates=TEMPLATES,
    describes_data=("without_people",),
    rules=doubts.RULES,
    mortality=doubts.all_causes,
)
