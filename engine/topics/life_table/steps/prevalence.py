"""The share with disability for each row of the life table, and how well it is known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....blocks import Blocks, Flags, Floats, Rows
from ....excel.book.book import Book, Link, Table
from ....intake.tidy import Faults, Tidy
from ....shared.counts import Counts, home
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
class Linear:
    """How each row's share moves with those measured, and how they move with independent errors."""

    weights: Floats  # (row, group of its population)
    slope: Floats  # by row, which multiplies those
    loadings: Floats  # (measured share, error)
    sets: Floats | None  # for each population, whose errors it shares by a survey's design
    links: Mapping[str, Link]
    graduated: int  # the most groups that a row's share rests on, or 0 for its own alone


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
    # If the life table takes other shares than those measured: their table, and its row in that.
    used: tuple[Table, Rows] | None = None
    borrowed: Borrowed | None = None
    linear: Linear | None = None

    @property
    def is_adjusted(self) -> bool:
        """Whether each row of the life table has a share of its own."""
        return self.used is not None and self.borrowed is None

    @property
    def multiple(self) -> Floats:
        by_kind = {"multiple": self.below_value, "share": 0}.get(self.below_kind or "", 1)
        return np.where(self.below, by_kind, 1.0)

    @property
    def constant(self) -> Floats:
        return np.where(self.below & (self.below_kind == "share"), self.below_value, 0.0)

    @property
    def survey_n(self) -> Floats:
        return self.table.values.get("survey_n", np.full(self.table.rows, np.nan))

    @property
    def disability(self) -> Floats:
        table, rows = self.used or (self.table, self.row)
        shares = np.where(self.table["usable"][self.row], table["disability"][rows], np.nan)
        return shares if self.is_adjusted else np.asarray(shares * self.multiple + self.constant)

    def matrix(self, rows: slice, groups: slice) -> Floats:
        """How one population's shares by row move with its measured ones."""
        assert self.linear is not None
        slope = (self.linear.slope * self.multiple)[rows, None]
        return np.asarray(slope * self.linear.weights[rows, : groups.stop - groups.start])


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
    by_census = "adjustments" in inputs and "census_ratio" in inputs["adjustments"]
    match = Matcher(table, counts, survey, options.pool).run(
        by_census or options.below_survey is not None
    )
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
    values, links, source = _measured(table, survey, home(book, name), home(book, "input"), match)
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
    if not getattr(options, "is_template", False):
        book.warn_each(
            populations,
            blocks.any(np.isnan(values["disability"])) & ~nobody & ~said,
            _(
                "{who}: no HALE, as there is no share with disability for it. Its life table "
                "stands."
            ),
        )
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
        kind if below.any() and not by_census else None,
        below_value(options),
    )


def _no_hale(who: str) -> Text:
    return _(
        "{who}: no HALE, as the share with disability rests on a population of zero. Join that "
        "group to a neighbouring one.",
        who=who,
    )


def _measured(
    table: Tidy, survey: Tidy, name: str, main: str, match: Pieces
) -> tuple[dict[str, Floats], dict[str, Link], str | None]:
    rows = np.array(match.piece_row)
    values = {
        column: survey[column][rows] for column in ("age", "population", "disability", "survey_n")
    }
    links, source = {"survey": Link(name, rows)}, "own" if "population" in survey else None
    if source is None and "population" in table:
        source, links["people"] = "summed", Link.lists(main, match.piece_people)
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
    if "weighted_good" in survey:
        values["disability"] = 1 - ratio(survey["weighted_good"], survey["weighted_base"])[rows]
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
