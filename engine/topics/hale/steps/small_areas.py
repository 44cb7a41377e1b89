"""What `--limits` and `--borrow` add to a life table, and what the Summary says of them."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ....blocks import Flags
from ....errors import InputError
from ....excel.book.book import Book, Link
from ....intake.cells.vocabulary import column_name
from ....intake.tidy import Faults, Tidy
from ....shared.counts import Counts, kept_labels, totals_among
from ....shared.job import Inputs
from ....shared.listing import some_names
from ....text import _
from ...life_table.methods.borrowing import Borrowed
from ...life_table.sheets import borrowing, thin
from ...life_table.steps.borrowing import borrow_rates, borrow_shares
from ...life_table.steps.expectancy import Expectancy
from ...life_table.steps.prevalence import Prevalence
from ...life_table.steps.rates import Rates, Replaced
from ...life_table.steps.thin import steady_open_groups
from ..inputs.disability import SECOND
from ..options.life_table import LifeTableOptions
from ..sheets import small_areas as sheet
from . import limits
from .sensitivity import Alternative, Steps, add_variant

O = TypeVar("O", bound=LifeTableOptions)
PROMISED = ("ex_se", "limits")


def checked(table: Tidy, options: LifeTableOptions, faults: Faults) -> Tidy:
    """The main input, without the totals that would count every area twice among its peers."""
    if options.borrow is None:
        return table
    label, labels = column_name(options.borrow), kept_labels(table, options.pool)
    if label not in labels:
        known = ", ".join(labels) or "none"
        faults.add(table.name, f"--borrow names {label}, but the labels are: {known}.")
        return table
    if "population" not in table or "qx" in table or "lx" in table:
        faults.add(table.name, "--borrow weighs counts. Give population, with deaths or mx.")
    if options.completeness == "brass" or options.child_mortality is not None:
        other = "--completeness brass" if options.completeness == "brass" else "--child-mortality"
        faults.add(
            table.name,
            f"--borrow and {other} cannot be combined, as the areas' peers would then not be "
            "counts. Leave one out; a known --completeness, such as 0.9, can stay.",
        )
    if totals := totals_among(table, label):
        said = _(
            'The rows for {label} "{value}" are left out: a total is no peer of its parts.',
            label=label,
            value=totals[0],
        )
        table.warnings.append(said)
    return table.with_frame(table.frame[~table.frame[label].isin(totals)])


def add_rates(
    book: Book, counts: Counts, options: LifeTableOptions
) -> tuple[list[Replaced], Borrowed | None]:
    """The steps that give rates in place of those observed, the one that wins last."""
    replaced, borrowed, has = [], None, counts.table.spec
    gamma = options.limits == "gamma"
    if (gamma or options.borrow) and "population" in has and ("deaths" in has or "mx" in has):
        # Without gamma, only a direct estimate that would otherwise have no value is changed.
        replaced.append(steady_open_groups(book, counts, options.rough_e85, not gamma))
    if options.borrow and not options.is_direct:
        if column_name(options.borrow) not in counts.populations.labels:
            raise InputError(f"--borrow names {options.borrow}, which is no label of the input.")
        rates, borrowed = borrow_rates(book, counts, column_name(options.borrow))
        replaced.append(rates)
    return replaced, borrowed


def add_shares(book: Book, inputs: Inputs, health: Prevalence, rates: Rates, by: str) -> Prevalence:
    """One survey for all areas, or a share that rests on no sample, has nothing to borrow."""
    label, survey = column_name(by), inputs.get(SECOND, inputs["input"])
    if rates.borrowed is None:
        return health
    if (
        "survey_n" not in health.table.spec
        or label not in survey.labels
        or health.diseases
        or health.used
    ):
        book.remarks.append(_(borrowing.NOT_SHARES.template, label=label))
        return health
    return borrow_shares(book, health, rates, label)


def add_beside(book: Book, inputs: Inputs, options: O, result: Expectancy, steps: Steps[O]) -> None:
    """The Summary's columns for the direct estimates and the kind of limits, and its words."""
    summary = book["summary"]
    if options.borrow:
        direct = Alternative(sheet.DIRECT, inputs, replace(options, is_direct=True))
        homes, __ = add_variant(book, result, direct, steps, "_direct", sheet.DIRECT)
        for name, home in homes.items():
            summary.links[f"direct_{name}"] = Link(home, result.blocks.first)
            summary.extend(sheet.direct(name), book[home][name][result.blocks.first], name)
        found = book.findings[0]  # without a short table of its own, the Summary lists the areas
        book.findings[0] = replace(found, brief=(), also=(f"{found.measure}_direct", *found.also))
        book.remarks.append(_(borrowing.COST.template, label=column_name(options.borrow)))
        book.methods.append(borrowing.METHOD)
    if options.draws:
        kinds = limits.kinds(result, limits.plan_of(options))
        drawn = ~np.isnan(result.values["hale_se" if result.prevalence else "ex_se"])
        kinds[~drawn[result.blocks.first]] = None
        summary.extend(sheet.KIND, kinds)
        _say_kinds(book, result, options, kinds == "gamma")


def direct_tables(book: Book) -> dict[str, str]:
    """By measure, the table of the direct estimates, on the rows of the full life table."""
    summary = book["summary"]
    names = [name for name in ("ex", "hale") if f"{name}_direct" in summary.spec]
    return {name: summary.links[f"direct_{name}"].table for name in names}


def _say_kinds(book: Book, result: Expectancy, options: LifeTableOptions, gamma: Flags) -> None:
    if not gamma.any():
        return
    book.methods.append(thin.METHOD)
    small, few = limits.thinness(result)
    reasons = {sheet.SMALL: gamma & small, sheet.FEW: gamma & few & ~small}
    for text, flags in (reasons if options.limits == "auto" else {sheet.ASKED: gamma}).items():
        if flags.any():
            whole = flags.all() and len(flags) > 1
            who = sheet.EVERY if whole else some_names(result.populations.names(flags))
            book.say_how_drawn(_(text.template, who=who))
    if not gamma.all() and not options.borrow:
        book.say_how_drawn(sheet.OTHERS)
