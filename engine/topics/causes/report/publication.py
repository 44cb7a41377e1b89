"""A values-only copy of the results of `causes`, with small counts withheld."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ....blocks import Array, Blocks, Flags, Floats
from ....excel.book.book import Book, Table
from ....excel.book.declare import COUNT, SHARE, TENTHS, Spec, fixed
from ....intake.cells.matching_rows import numbered
from ....shared.job import Inputs, Job
from ....shared.methods.rates import ratio
from ....shared.result import Result
from ....text import Text, _
from ..methods.rates import indicators
from ..methods.suppression import whole, withheld
from ..options import CausesOptions
from ..sheets import premature
from ..sheets import rates as cause_rates
from ..steps.premature import FOUR

# Nothing after redistribution: a shown cause's gain would tell a withheld count of garbage.
STANDARDISED = ("standardised_rate", "standardised_rate_lower", "standardised_rate_upper")
SUMMARY = ("deaths", "crude_rate", *STANDARDISED)
PREMATURE = ("q30_70", "q30_70_lower", "q30_70_upper")
CAUSES = ("deaths", "percent", "rate", "rate_lower", "rate_upper", *STANDARDISED)
LEFT_OUT = {
    "summary": ("garbage_percent", *PREMATURE, "q30_70_redistributed", "yll"),
    "causes": ("deaths_redistributed",),
}
# All the digits of a standardised rate would tell the age of each death.
DIGITS = {COUNT: 0, TENTHS: 1, SHARE: 4}
HARMLESS = {"file", "columns", "groups", "label", "value", "encoding", "row"}  # fields of a warning
STATUS = fixed("status", _("Status"))


def publish(job: Job[CausesOptions], inputs: Inputs, options: CausesOptions) -> Result:
    full = job.declared(inputs, options)
    copy = _copy(full, inputs, options)
    values_only = replace(
        job, build=lambda *__: copy, results=("summary", "causes"), shown=None, promised=LEFT_OUT
    )
    result = values_only.run({}, options)
    result.warnings = _safe(full.warnings)
    result._inputs = [table.path.absolute() for table in inputs.values() if table.path]
    return result


def _safe(warnings: list[str]) -> list[str]:
    """Only those about how the files were read: --json holds them, and may be published too."""
    kept = [w for w in warnings if isinstance(w, Text) and w.values.keys() <= HARMLESS]
    advice = (
        "Warnings about the data are left out, as they may tell small counts. Read them in a run "
        "without --suppress-below before you publish."
    )
    return [*map(str, kept), advice]


def _copy(full: Book, inputs: Inputs, options: CausesOptions) -> Book:
    below, causes, summary = options.suppress_below or 0, full["causes"], full["summary"]
    labels, owner = inputs["population_input"].labels, causes.blocks.owner
    column = pd.factorize(causes["cause"])[0]
    counts = np.zeros((summary.rows, column.max() + 1))
    counts[owner, column] = causes["deaths"]
    counts = _in_whole_deaths(counts, summary, labels)
    each, total = _figures(full, counts[owner, column], options)
    cells, totals = withheld(counts, below)
    hidden = cells[owner, column]
    book = Book(full.title, _("For publication: values only, from the codes as recorded."))
    risky = totals | _tells(full, np.where(hidden, 0, each["deaths"]), below)
    masks = dict.fromkeys(SUMMARY, totals) | dict.fromkeys(PREMATURE, risky)
    book.add(_values(summary.spec, {**summary.values, **total}, labels, masks, totals))
    masks = dict.fromkeys(CAUSES, hidden)
    masks["percent"] = hidden | totals[owner]  # it would tell the total
    spec = replace(causes.spec, purpose=_("Deaths and rates by cause."))
    kept = (*labels, "cause", "name")
    book.add(_values(spec, {**causes.values, **each}, kept, masks, hidden, causes.blocks))
    book.remarks += [
        _(
            "Counts under {below} are withheld, with their rates, and so are enough others that "
            "no total gives them away. A cause that is not listed had no deaths.",
            below=below,
        ),
        _("40q30 is left empty where it rests on few deaths, or could tell a withheld count."),
    ]
    if options.completeness is not None:
        book.remarks.append(_("Rates are corrected for completeness, and counts are not."))
    book.methods += [cause_rates.METHOD, premature.METHOD]
    book.sources += inputs["standard"].notes
    book.remarks += inputs["standard"].warnings  # which ages the rates are for
    return book


def _in_whole_deaths(counts: Floats, summary: Table, labels: Iterable[str]) -> Floats:
    """A share of a death of unknown sex would tell the other sex's count: 11/12 means 11 to 1."""
    areas = [label for label in labels if label != "sex"]
    family = numbered(
        pd.DataFrame({name: summary[name] for name in labels}, range(len(counts))), areas
    )
    result = counts.copy()
    for rows in pd.Series(family).groupby(family).indices.values():
        result[rows] = whole(counts[rows].T).T
    return result


def _figures(
    full: Book, deaths: Floats, options: CausesOptions
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The rates of each cause and of all causes, on the counts that are published."""
    causes, parts, population = full["causes"], full["by_cause"], full["all_causes"]["population"]
    runs, owner = Blocks.of(parts.blocks.owner, parts["cause"]), causes.blocks.owner
    scale = np.nan_to_num(ratio(deaths, causes["deaths"]))[runs.owner]
    scaled = {**parts.values, "deaths": parts["deaths"] * scale}
    each = indicators(scaled, runs, population[owner], options.confidence, options.few_deaths)
    total = indicators(scaled, parts.blocks, population, options.confidence, options.few_deaths)
    each["percent"] = 100 * ratio(each["deaths"], total["deaths"][owner])
    return each, total | {"crude_rate": total["rate"]}


def _tells(full: Book, shown: Floats, below: int) -> Flags:
    """Where 40q30 rests on few deaths, or on more than the shown causes can have supplied."""
    probability, causes, rows = full["probability"], full["causes"], full["redistribution"]
    used = probability["deaths"][probability.blocks.first + FOUR]
    runs = Blocks.of(rows.blocks.owner, rows["cause"])  # the rows of `causes`
    supplied = causes.blocks.sum(shown * runs.any(rows["ncd"] > 0))
    return np.asarray((used < below) | (np.round(used) > np.round(supplied)))


def _values(
    spec: Spec,
    source: Mapping[str, Array],
    kept: tuple[str, ...],
    masks: dict[str, Flags],
    hidden: Flags,
    blocks: Blocks | None = None,
) -> Table:
    """The columns `kept`, and those of `masks` as they are shown, emptied where they are true."""
    values = {name: source[name] for name in kept}
    for name in (name for name in masks if name in spec):
        values[name] = np.where(masks[name], np.nan, source[name].round(DIGITS[spec[name].format]))
    columns = [fixed(name, spec[name].title, spec[name].format) for name in values]
    columns.insert(len(kept), STATUS)
    values["status"] = np.array([_("withheld") if flag else "" for flag in hidden], dtype=object)
    return Table(replace(spec, columns=tuple(columns)), values, blocks)
