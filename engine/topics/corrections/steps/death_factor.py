"""Each population's K: from a known completeness, or from Brass's growth balance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Flags
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....options.ranges import ends
from ....shared.counts import Counts
from ....shared.job import Inputs
from ....shared.methods.rates import first_given
from ....text import _
from ..options import FactorOptions
from ..sheets import corrections as sheet
from . import brass

TABLE = "correction"


@dataclass(frozen=True, eq=False)
class Factor:
    table: Table  # one row for each population, with `completeness` and `k`
    fit: brass.Fit | None
    estimated: Flags  # the populations whose K is Brass's


def add_factor(book: Book, inputs: Inputs, counts: Counts, options: FactorOptions) -> Factor:
    """A completeness typed in the workbook's table `correction` overrides the option."""
    populations, fit = counts.populations, None
    size = len(populations)
    known, estimate = np.full(size, np.nan), np.full(size, np.nan)
    if options.completeness == "brass":
        if not ("deaths" in counts.table.spec and "population" in counts.table.spec):
            raise InputError("--completeness brass needs deaths and population. Give both.")
        fit = brass.add_brass(book, counts, options.entries, ends(options.brass_ages))
        estimate = fit.table["completeness"]
    else:
        known[:] = options.completeness
    if TABLE in inputs:
        known = inputs[TABLE]["known"]
    used = first_given(np.where(known > 0, known, np.nan), estimate)
    error = getattr(options, "completeness_se", None)
    spec = sheet.factor(fit is not None, error is not None)
    values = {"known": known, "completeness": used, "k": 1 / used}
    typed = TABLE in inputs and "known_se" in inputs[TABLE]
    values["known_se"] = inputs[TABLE]["known_se"] if typed else np.full(size, error or 0.0)
    links = {"brass": Link("brass", np.arange(size))} if fit else {}
    table = book.add(populations.table(spec, values, links=links))
    factor = Factor(table, fit, ~(known > 0) & (fit is not None))
    if not populations.live:
        _warn(book, factor, counts)
    return factor


def _warn(book: Book, factor: Factor, counts: Counts) -> None:
    if fit := factor.fit:
        line, chosen = fit.table.values, np.flatnonzero(factor.estimated).tolist()
        book.warnings += brass.warnings(fit.points, fit.first, fit.last, line, chosen)
    known = factor.table["known"]
    book.warn_each(
        counts.populations,
        (known > 1) | (known < brass.LOWEST),
        _(
            "{who}: a completeness of {share} is outside 60% to 100%. The correction assumes "
            "that it is the same at every age from five."
        ),
        share=lambda index: f"{known[index]:.1%}",
    )
