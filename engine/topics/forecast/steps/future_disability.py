"""Disability in the years to come: the latest survey's, held constant or moved on its trend."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....blocks import Blocks, Floats, Rows
from ....excel.book.book import Book, Link
from ....excel.book.cells import numbers
from ....intake.tidy import Faults, Tidy
from ....shared.counts import Counts
from ....shared.methods import sampling
from ...hale.options.hale import HaleOptions
from ...life_table.steps.prevalence import Prevalence, add_prevalence
from ..methods.projection import DrawSurvey, log_odds, moved_share, odds_slope
from ..sheets import future_disability as sheet
from .tables import Outlook, stacked


@dataclass(frozen=True, eq=False)
class Surveys:
    """The surveys that one population's forecast rests on, earliest first."""

    prevalence: Prevalence
    which: Rows  # their places among the populations of `prevalence`
    years: Floats
    rows: Rows  # (survey, age), in its arrays on the life table's rows

    def drawer(self, seed: int) -> DrawSurvey:
        keys = map(self.prevalence.populations.key, self.which.tolist())
        return partial(self._draw, [sampling.generator(seed, key, "disability") for key in keys])

    def _draw(self, streams: list[np.random.Generator], draws: int) -> tuple[float, Floats, Floats]:
        health, table, drawn = self.prevalence, self.prevalence.table, []
        for random, which, rows in zip(streams, self.which, self.rows, strict=True):
            groups = slice(table.blocks.first[which], table.blocks.last[which] + 1)
            measured = table["disability"][groups], table["base"][groups], health.survey_n[groups]
            shares = sampling.shares(random, *measured, draws)[:, health.row[rows] - groups.start]
            drawn.append(shares * health.multiple[rows] + health.constant[rows])
        return self.years[-1], drawn[-1], odds_slope(self.years, np.stack(drawn, axis=1))


def add_surveys(book: Book, survey: Tidy, outlook: Outlook) -> list[Surveys]:
    """Match the surveys to the model's ages as `hale` does, with the year as their own label."""
    options, model, labels = outlook.options, book["age"], tuple(outlook.populations.labels)
    ages = Tidy(survey.frame.iloc[:0, :0].assign(**{n: model[n] for n in (*labels, "age")}), labels)
    matching = HaleOptions(
        pool=options.pool,
        disability_base=options.disability_base,
        below_survey=options.below_survey,
        below_value=options.below_value,
    )
    inputs = {"input": ages, "disability_input": survey}
    health = add_prevalence(book, inputs, Counts(model, outlook.populations), matching, "year")
    blocks, faults, found = outlook.ages.take(health.mortality)[0], Faults(), []
    dated = health.populations.labels.get("year")
    for index, series in enumerate(outlook.series):
        which = np.flatnonzero(health.mortality == index)
        years = series.years[-1:] if dated is None else numbers(dated[which])
        if np.isnan(years).any() or len(set(years)) < len(which):
            faults.add(
                survey.name,
                f"{series.name} needs one set of shares for each survey year. Give years as whole "
                "numbers, and remove labels that the deaths do not have.",
            )
            continue
        if options.disability_change == "trend" and len(which) < 2:
            faults.add(
                survey.name,
                f"{series.name} has disability in one year, and a trend needs two or more. Add a "
                "survey, or use --disability-change constant.",
            )
        order = np.argsort(years)[0 if options.disability_change == "trend" else -1 :]
        rows = blocks.first[which[order], None] + np.arange(outlook.ages.sizes[index])
        found.append(Surveys(health, which[order], years[order], rows))
    faults.stop()
    return found


def add_assumption(book: Book, surveys: list[Surveys], outlook: Outlook) -> Floats:
    """Add `surveys` and `assumed`, and return the shares on the rows of the forecast rates."""
    health, populations, ages = surveys[0].prevalence, outlook.populations, outlook.ages
    shares, rows = health.disability, stacked(each.rows.T for each in surveys)
    runs = Blocks.sized(np.array([len(each.years) for each in surveys])[ages.owner])
    values = {
        "age": book["age"]["age"][runs.owner],
        "survey_year": stacked(np.tile(each.years, each.rows.shape[1]) for each in surveys),
        "disability": shares[rows],
        "log_odds": log_odds(shares[rows]),
    }
    links = {"model": Link("age", runs.owner), "prevalence": Link("prevalence", health.row[rows])}
    cases = np.where(health.below[rows], "below", "").tolist()
    spec = sheet.surveys(health.below_kind)
    book.add(populations.take(ages.owner).table(spec, values, runs, links, cases))
    latest = {name: column[runs.last] for name, column in values.items()}
    latest["slope"] = stacked(odds_slope(each.years, shares[each.rows]) for each in surveys)
    spec = sheet.assumed(outlook.options.disability_change == "trend")
    book.add(populations.table(spec, latest, ages, {"surveys": Link.spans("surveys", runs)}))
    return stacked(
        moved_share(latest["disability"][own], latest["slope"][own], p.years[:, None] - s.years[-1])
        for own, p, s in zip(ages, outlook.projections, surveys, strict=True)
    )
