"""A values-only copy of the results of `causes`, with small counts withheld."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..blocks import Array, Flags
from ..commands.causes import COMMAND, CausesOptions
from ..excel.book import Book, Table
from ..excel.declare import Spec, fixed
from ..methods.suppression import withheld
from ..sheets import cause_rates, premature
from ..text import _
from .model import Inputs, Model
from .premature import FOUR
from .result import Result

# Nothing after redistribution: a shown cause's gain would tell a withheld count of garbage.
STANDARDISED = ("standardised_rate", "standardised_rate_lower", "standardised_rate_upper")
SUMMARY = ("deaths", "crude_rate", *STANDARDISED)
PREMATURE = ("q30_70", "q30_70_lower", "q30_70_upper")
CAUSES = ("deaths", "percent", "rate", "rate_lower", "rate_upper", *STANDARDISED)
STATUS = fixed("status", _("Status"))


def publish(full: Book, inputs: Inputs, options: CausesOptions) -> Result:
    """The full run's warnings go to the analyst, and not into the copy: some hold small counts."""
    copy = _copy(full, inputs, options)
    model: Model[CausesOptions] = Model(COMMAND, lambda *__: copy, ("summary", "causes"))
    result = model.run({}, options)
    result.warnings = [str(warning) for warning in full.warnings]
    result._inputs = [table.path.absolute() for table in inputs.values() if table.path]
    return result


def _copy(full: Book, inputs: Inputs, options: CausesOptions) -> Book:
    below, causes, summary = options.suppress_below or 0, full["causes"], full["summary"]
    labels, column = inputs["population_input"].labels, pd.factorize(causes["cause"])[0]
    counts = np.zeros((summary.rows, column.max() + 1))
    counts[causes.blocks.owner, column] = causes["deaths"]
    cells, totals = withheld(counts, below)
    hidden = cells[causes.blocks.owner, column]
    book = Book(full.title, _("For publication: values only, from the codes as recorded."))
    probability = full["probability"]
    few = totals | (probability["deaths"][probability.blocks.first + FOUR] < below)
    masks = dict.fromkeys(SUMMARY, totals) | dict.fromkeys(PREMATURE, few)
    book.add(_values(summary, labels, masks, totals, summary.spec))
    masks = dict.fromkeys(CAUSES, hidden)
    masks["percent"] = hidden | totals[causes.blocks.owner]  # it would tell the total
    spec = replace(causes.spec, purpose=_("Deaths and rates by cause."))
    book.add(_values(causes, (*labels, "cause", "name"), masks, hidden, spec))
    book.remarks.append(
        _(
            "Counts under {below} are withheld, with their rates, and so are enough others that "
            "no total gives them away. A cause that is not listed had no deaths.",
            below=below,
        )
    )
    book.methods += [cause_rates.METHOD, premature.METHOD]
    book.sources += inputs["standard"].notes
    return book


def _values(
    source: Table, kept: tuple[str, ...], masks: dict[str, Flags], hidden: Flags, spec: Spec
) -> Table:
    """The columns `kept`, and those of `masks` emptied where they are true."""
    values: dict[str, Array] = {name: source[name] for name in kept}
    values |= {n: np.where(m, np.nan, source[n]) for n, m in masks.items() if n in source.spec}
    columns = [fixed(name, spec[name].title, spec[name].format) for name in values]
    values["status"] = np.array([_("withheld") if flag else "" for flag in hidden], dtype=object)
    return Table(replace(spec, columns=(*columns, STATUS)), values, source.blocks)
