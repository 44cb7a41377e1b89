"""Find a run's disability: in the main input, a second file, a survey or the earlier workbook."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....shared.counts import without_totals
from ....shared.earlier import Earlier
from ....shared.inputs import read_second, require
from ....text import _
from ...life_table.inputs import survey
from ...life_table.steps import adjusted_shares
from ..options.hale import HaleOptions
from . import states
from .regrouping import added_over, regrouped
from .survey_records import read_survey

O = TypeVar("O", bound=HaleOptions)
SECOND = "disability_input"
COLUMNS = tuple(measure.name for measure in survey.MEASURES)
ADJUSTMENTS = (
    Measure("census_ratio", 0.1, 10, "Give a ratio, such as 1.02."),
    Measure("institutional", high=1, remedy=survey.AS_SHARE),
)
SHARE = Measure("share", high=1, remedy=survey.AS_SHARE)  # of a state


def measures(options: HaleOptions) -> tuple[Measure, ...]:
    return (*survey.MEASURES, *ADJUSTMENTS, *[SHARE] * bool(options.state_label))


def _as_disability(table: Tidy) -> Tidy:
    if "share" not in table or "disability" in table:
        return table.without("share")
    return table.with_frame(table.frame.rename(columns={"share": "disability"}))


def second_table(table: Tidy, options: HaleOptions, faults: Faults) -> tuple[Tidy, Tidy | None]:
    """The main input, and the shares if they stand apart from it. A survey's come later."""
    table, earlier = _as_disability(table), Earlier(table)
    source, schema = options.disability, Schema((Measure("population"), *measures(options)))
    if source is None and options.survey is None:
        if options.state_label and states.label_of(options) in table.labels:
            return states.apart(table, states.label_of(options), COLUMNS, faults)
        name = next((name for name in (SECOND, states.TABLE) if name in earlier), None)
        if name and (earlier.is_filled(name, "error_set") or name == states.TABLE):
            return table, replace(earlier[name], name=table.name)
        return table, read_second(
            table.path, replace(schema, table=name), table, faults
        ) if name else None
    if survey.has_shares(table):
        table.warnings.append(
            _("Disability is taken from the second file, not from {file}.", file=table.name)
        )
    if source is None:
        return table, None
    also = [states.label_of(options)] * bool(options.state_label)
    second = read_second(
        source, replace(schema, widths=True), replace(table, labels=(*table.labels, *also)), faults
    )
    if "census_ratio" not in second and "census_ratio" not in table:
        second.warnings.extend(survey.ends_early(second, table))
    return table, _as_disability(second.without("n"))


def gather(
    table: Tidy, second: Tidy | None, options: O, faults: Faults, needed: bool
) -> tuple[Tidy, dict[str, Tidy], O]:
    """Check the shares. Gives the main input, and the further inputs that hold them."""
    if options.disabled_when and options.survey is None and "error_set" not in (second or table):
        faults.add("--disabled-when", "it names answers of a survey. Give --survey FILE too.")
    inputs = adjustments(table, second, options, faults)
    by_census = "census_ratio" in inputs.get(adjusted_shares.TABLE, table)
    if by_census and options.below_survey is not None:
        faults.add("--below-survey", "it cannot be combined with census_ratio. Leave one out.")
    if options.survey is not None:
        faults.stop()
        second = read_survey(options.survey, table, options, faults)
    elif second is None and by_census:
        second = _shares_of(table, np.ones(len(table), dtype=bool))
    if second is not None and options.state_label:
        second, healthy = states.checked(_asked(second), options, faults)
        require(second, "disability", faults, second.text("source") != "")
        inputs[states.TABLE] = survey.with_blanks(second, table)
        options = replace(options, healthy_state=healthy)
    elif second is not None and "error_set" in second:
        inputs[SECOND] = survey.with_blanks(second, regrouped(table, options))
    elif second is not None:
        second = without_totals(_asked(second), added_over(options), faults)
        second = survey.prepare(second, faults, False)
        if "population" in second:
            require(second, "population", faults, ~np.isnan(second[survey.measure(second)]))
        inputs[SECOND] = survey.with_blanks(second, table)
    elif options.state_label:
        faults.add(
            table.name, f"--state-label names {options.state_label}, which is no label of it."
        )
    elif needed or survey.has_shares(table):
        table = survey.prepare(table, faults, may_start_late=True)
        faults.stop()
        if (below := survey.below_survey(table)).any():  # it then gets a table of its own
            inputs[SECOND] = _shares_of(table, ~below)
    apart = SECOND in inputs or states.TABLE in inputs
    return table.without(*adjusted_shares.COLUMNS, *COLUMNS * apart), inputs, options


def _shares_of(table: Tidy, rows: np.ndarray) -> Tidy:
    names = (*table.labels, "age", *COLUMNS, "census_ratio", "source")
    columns = [name for name in table.frame if name in names]
    shares = table.with_frame(table.frame.loc[rows, columns])
    return replace(shares, sha256="", notes=[], warnings=[])


def _asked(second: Tidy) -> Tidy:
    """Without the rows left blank below the survey, or for a census ratio."""
    if survey.has_shares(second) and "age" in second:
        imputed = np.isnan(second[survey.measure(second)]) & (second["census_ratio"] > 0)
        second = second.with_frame(second.frame[~(survey.below_survey(second) | imputed)])
    return second.without(*adjusted_shares.COLUMNS)


def adjustments(
    table: Tidy, second: Tidy | None, options: HaleOptions, faults: Faults
) -> dict[str, Tidy]:
    """Census ratios and shares in institutions, as a table of their own."""
    name, earlier = adjusted_shares.TABLE, Earlier(table)
    holders = [
        each for each in (table, second) if each and any(c in each for c in adjusted_shares.COLUMNS)
    ]
    if not holders:
        return {name: replace(earlier[name], name=table.name)} if name in earlier else {}
    if len(holders) > 1:
        faults.add(table.name, "give census_ratio and institutional in one file, not in both.")
    holder = holders[0]
    columns = [column for column in adjusted_shares.COLUMNS if column in holder]
    frame = holder.frame[[*holder.labels, "age", *columns, "source"]].copy()
    if "census_ratio" in frame:  # where there is a share, none is needed
        frame.loc[~np.isnan(holder[survey.measure(holder)]), "census_ratio"] = np.nan
    pooled = [label for label in added_over(options) if label in holder.labels]
    kept = [label for label in holder.labels if label not in pooled]
    frame = frame.drop_duplicates([*kept, "age", *columns]).drop(columns=pooled)
    if frame.duplicated([*kept, "age"]).any():
        faults.add(
            holder.name,
            f"{' and '.join(columns)} differs by {', '.join(pooled)}, so it cannot be combined "
            f"with "
            "--pool, --rolling or --with-total over that. Give the same figures for all.",
        )
    return {name: replace(holder.with_frame(frame), sha256="", notes=[], warnings=[])}
