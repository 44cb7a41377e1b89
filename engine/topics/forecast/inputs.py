"""Read and check the inputs of `forecast`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...excel.book.cells import numbers
from ...intake.tidy import Faults, Measure, Schema, Tidy
from ...options.declare import Source, settle
from ...shared.counts import arrange_for_pooling, pooled_labels, without_totals
from ...shared.draws import check_draws
from ...shared.earlier import Earlier
from ...shared.inputs import read_second
from ...shared.job import Inputs
from ...shared.listing import in_runs
from ...shared.matching import member_of
from ...text import _
from ..hale.inputs.disability import COLUMNS, SECOND
from ..hale.job import life_table
from ..life_table.inputs import mortality, survey
from .options import ForecastOptions

MEASURES = tuple(
    m for m in mortality.MEASURES if m.name in ("population", "deaths", "mx", "male_share")
)


def gather(
    source: Source, given: Mapping[str, Any], filled: Earlier | None
) -> tuple[Inputs, ForecastOptions]:
    """Read and check the inputs."""
    faults, options = Faults(), settle(ForecastOptions, given)
    check_draws(options)
    by = None if options.by is None else tuple(dict.fromkeys((*options.by, "year")))
    table = mortality.read_mortality(
        source, replace(options, by=by), faults, survey.MEASURES, MEASURES
    )
    options, inputs = life_table.resume(options, given, table, filled)
    table = _by_year(table, faults)
    second = _surveys(table, options, faults)
    both = [table] if second is None else [table, second]
    options = replace(options, pool=pooled_labels(options.pool, faults, *both))
    table = without_totals(table.without(*COLUMNS), options.pool, faults)
    _check_options(table, options, second is not None, faults)
    table = _prepared(table, options, faults)
    if second is not None:
        inputs[SECOND] = survey.prepare(without_totals(second, options.pool, faults), faults, False)
    faults.stop()
    inputs["input"] = arrange_for_pooling(_in_series(table, options), options.pool, faults)
    faults.stop()
    return inputs, options


def _prepared(table: Tidy, options: ForecastOptions, faults: Faults) -> Tidy:
    """Check the mortality. A year that is skipped may have blanks."""
    skipped = np.isin(numbers(table.text("year")), options.skip_years)
    blanks = {n: skipped & np.isnan(table[n]) for n in ("population", "deaths", "mx") if n in table}
    zeros = {name: np.where(rows, 0, table[name]) for name, rows in blanks.items()}
    table = mortality.prepare(
        table.with_frame(table.frame.assign(**zeros)), faults, options.ax_rule, options.pool
    )
    again = {n: np.where(rows, np.nan, table[n]) for n, rows in blanks.items() if n in table}
    return table.with_frame(table.frame.assign(**again))


def _by_year(table: Tidy, faults: Faults) -> Tidy:
    if "year" not in table.labels:
        raise InputError(
            _("{file}: no column year. A forecast needs the deaths of each year.", file=table.name)
        )
    text = table.frame["year"].astype(str)
    faults.where(
        table,
        ~text.str.fullmatch(r"\d{1,4}") & ~text.duplicated(),
        "year",
        lambda row: _(
            '"{text}" is not a year. Give a whole number; for a period, its middle year.',
            text=text[row],
        ),
    )
    if np.isnan(numbers(table.text("year"))).any():
        faults.stop()
    return table


def _in_series(table: Tidy, options: ForecastOptions) -> Tidy:
    """Each population's rows together, year after year."""
    series = member_of(table.without(*options.pool, "year"))
    return table.with_frame(table.frame.iloc[np.lexsort([numbers(table.text("year")), series])])


def _surveys(table: Tidy, options: ForecastOptions, faults: Faults) -> Tidy | None:
    """Disability as a table of its own, since most years have none."""
    measures = (Measure("population"), *survey.MEASURES)
    own = survey.has_shares(table)
    if options.disability is not None:
        second = read_second(options.disability, Schema(measures), table, faults)
        if own:
            table.warnings.append(
                _("Disability is taken from the second file, not from {file}.", file=table.name)
            )
    elif SECOND in table.tables:
        second = read_second(table.path, Schema(measures, table=SECOND), table, faults)
    elif own:
        others = (
            "deaths",
            "deaths_years",
            "mx",
            "male_share",
            "deaths_unknown",
            "population_unknown",
        )
        second = replace(table.without(*others), sha256="", notes=[])
    else:
        return None
    if not survey.has_shares(second):
        return second
    blocks, given = second.blocks(), ~np.isnan(second[survey.measure(second)])
    if not given.any():
        return second.without(*survey.SHARES)  # which survey.prepare refuses
    second = second.with_frame(second.frame[blocks.any(given)[blocks.owner]])
    late = survey.below_survey(second)
    return second.with_frame(second.frame[~late])


def _check_options(table: Tidy, options: ForecastOptions, health: bool, faults: Faults) -> None:
    if "year" in options.pool:
        faults.add(table.name, _("--pool year would leave one year. Pool another label."))
    if "population" not in table and (options.smooth or options.fit in ("poisson", "svd-deaths")):
        faults.add(
            table.name,
            _(
                "this fit needs counts. Give population and deaths, or for mx alone use --fit "
                "svd or svd-e0 without --smooth."
            ),
        )
    if "deaths" not in table and "mx" not in table:
        faults.add(table.name, _("no column deaths or mx has values. Add one."))
        faults.stop()
    if options.disability_change == "trend" and not health:
        faults.add(
            table.name, _("--disability-change needs a column disability, or --disability FILE.")
        )
    years = numbers(table.text("year"))
    outside = [year for year in options.skip_years if not years.min() <= year <= years.max()]
    if outside:
        faults.add(
            table.name,
            _(
                "--skip-years names {outside}, but the data run from {min:g} to {max:g}. "
                "Correct it.",
                outside=in_runs(np.array(outside)),
                min=years.min(),
                max=years.max(),
            ),
        )
