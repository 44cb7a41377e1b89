"""`halebook causes`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..commands.causes import COMMAND, CausesOptions
from ..commands.declare import Source, flag, settle
from ..errors import InputError
from ..excel.book import Book
from ..excel.reopen import Reopened, is_halebook
from ..methods.separation import Rule
from ..sheets import cause_deleted, cause_inputs, common, life_table, separation
from ..sheets import cause_rates as rates_sheet
from ..sheets import causes as sheet
from ..sheets import premature as premature_sheet
from ..sheets import redistribution as redistribution_sheet
from ..text import _
from .coding import cause_rates, cause_report, cause_templates, premature, publication
from .coding.cause_ages import add_ages
from .coding.cause_deleted import add_gains
from .coding.cause_grouping import group_inputs
from .coding.redistribution import add_deaths, add_given
from .common.api import public
from .common.basis import add_basis
from .common.blank import Template
from .common.draws import check_draws, too_few_draws
from .common.inputs import add_settings
from .common.model import Inputs, Model, saved_inputs
from .common.result import Result
from .life_tables.presentation import quantile

# The options that can change once the deaths have been grouped.
RENEWABLE = {
    "lang",
    "confidence",
    "draws",
    "seed",
    "ages",
    "base_year",
    "target",
    "suppress_below",
}
FIRST = ("causes", "leading", "leading_by_age", "chapters", "probability", "progress", "gains")
QUALITY = ("garbage", "garbage_by_label", "garbage_parts", "implausible", "unrecognised")


@public(COMMAND)
def causes(source: Source, **options: Any) -> Result:
    """Quality, redistribution and indicators, from deaths by age, sex and ICD-10 code."""
    inputs, settled = gather(source, options)
    if settled.suppress_below is not None:
        return publication.publish(MODEL.book(inputs, settled), inputs, settled)
    return MODEL.run(inputs, settled)


def gather(source: Source, given: Mapping[str, Any]) -> tuple[Inputs, CausesOptions]:
    """Read and check the inputs, and group the deaths to the cause list."""
    options = settle(CausesOptions, given)
    check_draws(options)
    if isinstance(source, str | os.PathLike) and is_halebook(Path(source)):
        return _resume(Reopened(Path(source)), options, given)
    return group_inputs(source, options)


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
    known = {item.name for item in fields(options)} - changed
    inputs = saved_inputs(file)
    inputs["input"] = replace(inputs["input"], name=file.path.name, path=file.path)
    return inputs, replace(options, **{n: v for n, v in file.options().items() if n in known})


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
    specs.append(cause_inputs.implausible(common.labels(inputs["input"].labels)))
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


class _Model(Model[CausesOptions]):
    def frames(self, book: Book) -> dict[str, pd.DataFrame]:
        """A list of faults that has no sheet, as there are none, is an empty table."""
        tables = super().frames(book)
        for name, columns in LISTS.items() if "all_causes" in book else ():
            tables.setdefault(name, pd.DataFrame(columns=list(columns)))
        return tables


MODEL = _Model(
    COMMAND,
    build,
    (*TABLES, "life_table", "correction", "rules"),
    shown={"summary": SHOWN},
    promised={
        "summary": ["q30_70" + name[1:] for name in premature_sheet.HEADLINE[:4]],
        "probability": premature_sheet.HEADLINE,
    },
)
TEMPLATES = {
    "40q30": Template(
        "The chance of dying at 30 to 70 from non-communicable diseases, on one page.",
        lambda options: cause_templates.premature(MODEL, options),
    ),
    "cause-rules": Template(
        "The cause list and the rules of causes, to edit and give back as --rules.",
        lambda options: cause_templates.rules(MODEL, options),
    ),
}
