"""Doubts about the columns of a life table and the shares with disability."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....blocks import Floats
from ....intake.tidy import Cell, Tidy
from ....shared.doubts.counts import age_total, open_group
from ....shared.doubts.death_rates import death_rates, deaths_years, sexes
from ....shared.doubts.pools import MEMBER_TOTAL, repeated_population
from ....shared.doubts.rules import Case, Doubt, Ending, rule
from ....shared.methods.rates import ratio, widths
from ....text import _
from .survey import has_shares, measure

TINY = 0.005  # a share with disability that no population stays under at every age


@rule(
    "ax-fraction",
    "ax is under 1 in every group of four years or more: it is Chiang's fraction of the group, and "
    "is multiplied by the width, with a warning.",
    _("Give ax in years."),
)
def ax_fraction(case: Case) -> Iterator[Doubt]:
    table = case.main
    if "ax" not in table:
        return
    blocks, ax = table.blocks(), table["ax"]
    n = np.where(blocks.is_last, np.nan, widths(table["age"]))
    wide = (n >= 4) & (ax > 0)
    fractions = ((blocks.sum(wide) >= 3) & ~blocks.any(wide & (ax >= 1)))[blocks.owner]
    if not fractions.any():
        return
    # In the open group a fraction means nothing, but years do.
    factor = np.where(fractions & ~(blocks.is_last & (ax > 1)), n, 1)
    factors = dict(zip(table.text("source"), factor.tolist(), strict=True))

    def locate(source: Any, column: str) -> Cell | None:
        cell, times = table.locate and table.locate(source, column), factors.get(source, 1)
        if cell is None or column != "ax":
            return cell
        return replace(cell, factor=cell.factor * times) if times > 0 else None

    case.inputs["input"] = replace(
        table.with_frame(table.frame.assign(ax=ax * factor)), locate=locate
    )
    said = _(
        "ax is under 1 in every wide group, so it is taken as a fraction of the group's width."
    )
    table.warnings.append(said)
    yield Doubt(Ending.SETTLED, said)


def _surveys(case: Case) -> Iterator[tuple[Tidy, Floats]]:
    """Each table of disability, with its shares where it alone gives them."""
    for table in filter(has_shares, case.inputs.values()):
        share = table[name := measure(table)]
        if name == "yld":
            share = ratio(share, table["population"])
        if name == "weighted_good":
            share = ratio(share, table["weighted_base"])
        yield table, 1 - share if name in ("healthy", "weighted_good") else share


@rule(
    "good-health",
    "Disability is over a half in the youngest third of the groups, and falls with age: stop. It "
    "is "
    "lower, but falls by over 0.15: warning.",
    _("Head a share in good health healthy, and a share with disability disability."),
)
def good_health(case: Case) -> Iterator[Doubt]:
    for table, share in _surveys(case):
        blocks, name = table.blocks(), measure(table)
        place = (np.arange(len(table)) - blocks.first[blocks.owner] + 0.5) / blocks.sizes[
            blocks.owner
        ]
        young, old = (
            ratio(
                blocks.sum(np.where(rows & (share >= 0), share, 0)), blocks.sum(rows & (share >= 0))
            )
            for rows in (place < 1 / 3, place > 2 / 3)
        )
        turned = (young > 0.5) & (young > old + 0.05)
        # Among many small samples a few will fall by chance.
        stops = turned.sum() * 2 > np.sum(young >= 0) and "definition" not in table.labels
        for index in np.flatnonzero(turned | (young > old + 0.15))[: 1 if stops else None].tolist():
            row = int(blocks.first[index])
            finding = _(
                "{who}: by the column {column}, disability falls with age, from {young} to {old}. "
                "If it is the other way round, HALE would be the years with disability.",
                who=table.who(row),
                column=name,
                young=f"{young[index]:.0%}",
                old=f"{old[index]:.0%}",
            )
            yield Doubt(Ending.STOP if stops else Ending.WARN, finding, table.place(row, name))


@rule(
    "disability-unit",
    "yld is at most 1 on every row of a large population: stop. Disability stays under 0.5% at "
    "every "
    "age, or good health does: warning.",
    _("Give disability as a share, such as 0.25, or yld as the years of the whole group."),
)
def disability_unit(case: Case) -> Iterator[Doubt]:
    for table, share in _surveys(case):
        name, people = measure(table), np.nanmax([*case.main["population"], 0])
        most = np.nanmax([*table[name], 0])
        if name == "yld" and 0 < most <= 1 and people > 100:
            finding = _(
                "yld is at most 1, as if it were for each person. HALE would equal life expectancy."
            )
            yield Doubt(Ending.STOP, finding, table.place(0, name))
        elif 0 < np.nanmax([*share, 0]) < TINY or (name == "healthy" and 0 < most < 2 * TINY):
            finding = _(
                "The column {column} gives a share of under 1% at every age, so HALE says next to "
                "nothing.",
                column=name,
            )
            yield Doubt(Ending.WARN, finding)


@rule(
    "sample-size",
    "survey_n is more than the population, or disability_se implies a sample far larger than it; "
    "or every survey_n is under 10: warning.",
    _("Give the people asked, unweighted, and the population in persons."),
)
def sample_size(case: Case) -> Iterator[Doubt]:
    for table, share in _surveys(case):
        everyone = np.nansum(case.main["population"]) or np.nan
        people = table["population"] if "population" in table else np.full(len(table), everyone)
        # A modelled share may be more precise than a count of the group itself.
        implied = ratio(share * (1 - share), table["disability_se"] ** 2)
        implied = np.where(implied > everyone, implied, np.nan)
        if 0 < np.nanmax([*table["survey_n"], 0]) < 10:
            yield Doubt(
                Ending.WARN, _("Every survey_n is under 10, so the limits of HALE are very wide.")
            )
        for column, asked in (("survey_n", table["survey_n"]), ("disability_se", implied)):
            for row in np.flatnonzero((asked > people) & (people > 0))[:1].tolist():
                finding = _(
                    "{place}: by {column}, more people were asked than the population holds, so "
                    "the "
                    "limits of HALE are too narrow.",
                    place=table.place(row, column),
                    column=column,
                )
                yield Doubt(Ending.WARN, finding)


@rule(
    "survey-error",
    "A share with disability has no survey_n, no disability_se and no stated base: warning.",
    _(
        "If it is from a survey, add the column survey_n or disability_se, or give "
        "--disability-base."
    ),
)
def survey_error(case: Case) -> Iterator[Doubt]:
    if case.given.get("disability_base") is not None or not isinstance(
        getattr(case.options, "disability_base", 0), str
    ):
        return
    for table, __ in _surveys(case):
        blocks = table.blocks()
        known = blocks.any((table["survey_n"] > 0) | (table["disability_se"] >= 0))
        if measure(table) != "yld" and not known[blocks.any(table[measure(table)] >= 0)].all():
            finding = _(
                "The share with disability has no sample size, so the limits and standard errors "
                "of "
                "HALE leave out the survey's error, and may be far too narrow."
            )
            yield Doubt(Ending.CAUTION, finding)


MORTALITY = (
    repeated_population,
    death_rates,
    deaths_years,
    ax_fraction,
    age_total,
    open_group,
    sexes,
    MEMBER_TOTAL,
)
DISABILITY = (good_health, disability_unit, sample_size, survey_error)
