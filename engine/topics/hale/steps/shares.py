"""From the sheets of shares, however they were given, to those that the life table takes."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.book import Book
from ....shared.inputs import add_input
from ....shared.job import Inputs
from ....shared.sheets import common
from ....text import _
from ...life_table.sheets.adjusted_shares import ERROR_SET, component
from ...life_table.steps import adjusted_shares
from ...life_table.steps.prevalence import Prevalence, add_prevalence
from ...life_table.steps.rates import Rates
from ..inputs import states
from ..inputs.disability import SECOND
from ..inputs.regrouping import pool_of, regrouped
from ..options.hale import HaleOptions
from .regrouping import add_regrouped
from .states import add_any_state


def add_shares(book: Book, inputs: Inputs, rates: Rates, options: HaleOptions) -> Prevalence:
    seen = {**inputs, "input": regrouped(inputs["input"], options)}
    if states.TABLE in inputs:
        seen[SECOND] = add_any_state(book, inputs[states.TABLE], options)
    elif SECOND in inputs:
        errors = range(1, len(adjusted_shares.errors_of(inputs[SECOND])) + 1)
        columns = (common.AGE, *common.MEASURES, ERROR_SET, *map(component, errors))
        purpose = _("Disability, in its own age groups.")
        add_input(book, inputs[SECOND], columns, purpose, SECOND, _("Disability inputs"))
        if not errors:  # a survey's records have been regrouped already
            seen[SECOND] = add_regrouped(book, SECOND, inputs[SECOND], options)
    health = add_prevalence(book, seen, rates.counts, replace(options, pool=pool_of(options)))
    survey, given = seen.get(SECOND, seen["input"]), inputs.get(adjusted_shares.TABLE)
    return adjusted_shares.adjust(book, health, rates.counts, survey, given, options.graduate)
