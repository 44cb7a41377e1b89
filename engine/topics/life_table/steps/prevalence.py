"""The share with disability for each row of the life table, and how well it is known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....blocks import Blocks, Flags, Floats, Rows
from ....excel.book.book import Book, Link, Table
from ....intake.tidy import Faults, Tidy
from ....shared.counts import Counts
from ....shared.job import Inputs
from ....shared.methods.counts import weighted_mean
from ....shared.methods.rates import ratio
from ....shared.populations import Populations
from ....text import Text, _
from ..inputs.survey import Matcher, Pieces, refuse_excess
from ..methods.borrowing import Borrowed
from ..methods.sullivan import DrawnShares, effective_sample, precision
from ..options import ShareOptions
from ..sheets import prevalence as sheet

BELOW = {"zero": 0.0, "first": 1.0, "half": 0.5}


@dataclass(frozen=True, eq=False)
class Prevalence:
    """`table` has the survey's groups; the arrays of rows have the life table's."""

    table: Table
    populations: Populations
    mortality: Rows  # each population's place among the mortality populations
    row: Rows
    below: Flags  # the row lies under the survey's first age
    match: Pieces
    below_kind: str | None = None  # what `below_value` is: "share" or "multiple"
    below_value: float = 0
    diseases: Sequence[DrawnShares] | None = None  # of each population, for the draws
    # If the life table takes other shares than those measured: their table, and each group's row.
    used: tuple[Table, Rows] | None = None
    borrowed: Borrowed | None = None

    @property
    def shares(self) -> tuple[Table, Rows]:
        return self.used or (self.table, np.arange(self.table.rows))

    @property
    def multiple(self) -> Floats:
        return np.where(self.below, self.below_value if self.below_kind == "multiple" else 0, 1.0)

    @property
    def constant(self) -> Floats:
        return np.where(self.below & (self.below_kind == "share"), self.below_value, 0.0)

    @property
    def survey_n(self) -> Floats:
        return self.table.values.get("survey_n", np.full(self.table.rows, np.nan))

    @property
    def disability(self) -> Floats:
        table, rows = self.shares
        shares = np.where(self.table["usable"], table["disability"][rows], np.nan)
        return np.asarray(shares[self.row] * self.multiple + self.constant)


def below_value(options: ShareOptions) -> float:
    if options.below_value is not None:
        return options.below_value
    return (
        BELOW[options.below_survey]
        if isinstance(options.below_survey, str)
        else options.below_survey or 0
    )


def add_prevalence(
    book: Book, inputs: Inputs, counts: Counts, options: ShareOptions, expected: str = "definition"
) -> Prevalence:
    """`expected` is a label that only disability may well have, so that needs no warning."""
    name = next(name for name in ("disability", "disability_input", "input") if name in inputs)
    table, survey = inputs["input"], inputs[name]
    match = Matcher(table, counts, survey, options.pool).run(options.below_survey is not None)
    book.warnings += match.warnings
    for label, members in match.extra.items():
        if label not in (expected, "definition") and len(set(members)) > 1:
            book.warnings.append(
                _(
                    "Only disability is given by {label}: each value gets the same mortality.",
                    label=label,
                )
            )
    mortality = np.array(match.mortality)
    extra = {label: np.array(values, dtype=object) for label, values in match.extra.items()}
    populations = counts.populations.take(mortality, **extra)
    values, links, source = _measured(table, survey, name, match)
    has, owner = set(survey.frame.columns), np.array(match.group_owner)
    columns = sheet.measured(has, source)
    runs = Blocks.of(match.piece_group)
    if len(runs) < runs.rows:
        spec = sheet.shares(columns)
        book.add(populations.table(spec, values, Blocks.of(owner[match.piece_group]), links))
        values, links = _pooled(runs, values), {"shares": Link.spans("shares", runs)}
        columns = sheet.pooled(has)
    blocks = Blocks.of(owner)
    base = (
        values["population"]
        if isinstance(options.disability_base, str)
        else options.disability_base
    )
    values |= precision(values["disability"], values["survey_n"], base, blocks)
    # Where mortality itself lacks the people, that has been said already.
    said = counts.table.blocks.any(counts["population"] == 0)[mortality]
    nobody = blocks.any((values["population"] == 0) & np.isnan(values["disability"]))
    book.warnings += map(_no_hale, populations.names(nobody & ~said))
    spec = sheet.prevalence(columns)
    below = np.concatenate(match.row_below)
    kind = "multiple" if options.below_survey in ("first", "half") else "share"
    return Prevalence(
        book.add(populations.table(spec, values, blocks, links)),
        populations,
        mortality,
        np.concatenate(match.row_group),
        below,
        match,
        kind if below.any() else None,
        below_value(options),
    )


def _no_hale(who: str) -> Text:
    return _(
        "{who}: no HALE, as the share with disability rests on a population of zero. Join that "
        "group to a neighbouring one.",
        who=who,
    )


def _measured(
    table: Tidy, survey: Tidy, name: str, match: Pieces
) -> tuple[dict[str, Floats], dict[str, Link], str | None]:
    rows = np.array(match.piece_row)
    values = {
        column: survey[column][rows] for column in ("age", "population", "disability", "survey_n")
    }
    links, source = {"survey": Link(name, rows)}, "own" if "population" in survey else None
    if source is None and "population" in table:
        source, links["people"] = "summed", Link.lists("input", match.piece_people)
        population = table["population"]
        people = [population[each] for each in match.piece_people]
        values["population"] = np.array(
            [np.nansum(p) if np.any(p == p) else np.nan for p in people]
        )
    if "yld" in survey:
        values["disability"] = ratio(survey["yld"][rows], values["population"])
        if survey.name:  # a file being read, not a workbook being verified
            faults = Faults()
            refuse_excess(survey, rows[values["disability"] > 1], faults)
            faults.stop()
    if "healthy" in survey:
        values["disability"] = 1 - survey["healthy"][rows]
    if "disability_se" in survey or "design_effect" in survey:
        errors = survey["disability_se"][rows], survey["design_effect"][rows]
        values["survey_n"] = effective_sample(values["disability"], values["survey_n"], *errors)
    return values, links, source


def _pooled(runs: Blocks, values: dict[str, Floats]) -> dict[str, Floats]:
    return {
        "age": values["age"][runs.first],
        "population": runs.sum(values["population"]),
        "disability": weighted_mean(runs, values["disability"], values["population"]),
        "survey_n": runs.sum(values["survey_n"]),
    }
