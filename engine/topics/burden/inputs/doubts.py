"""Doubts about a table of diseases."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....excel.book.book import Book
from ....shared.doubts.pools import by_member, sum_of_others
from ....shared.doubts.rules import Case, Doubt, Ending, result_rule, rule
from ....shared.doubts.standards import short_standard
from ....text import _
from .diseases import measure


@rule(
    "cases-as-shares",
    "No cause has over one case at any age, and the cases are not whole: stop.",
    _("Head shares prevalence, or give cases in persons."),
)
def cases_as_shares(case: Case) -> Iterator[Doubt]:
    for table in case.having("cases", "weight"):
        if np.nanmax([*table["cases"], 0]) <= 1 and np.nansum(table["cases"] % 1):
            finding = _(
                "The cases are all under 1, as shares are. They would give next to no disability."
            )
            yield Doubt(Ending.STOP, finding, table.place(0, "cases"))


@rule(
    "cause-total",
    "One cause's cases or deaths are, at every age, the sum of those of the others in its chapter, "
    "its group or the whole table: stop. For deaths, or causes in fixed proportions: warning.",
    _("Remove the subtotal, or the causes under it."),
)
def cause_total(case: Case) -> Iterator[Doubt]:
    for table in case.having("cause", "age"):
        for column in (name for name in (measure(table), "deaths") if name in table):
            counts, names = by_member(table, "cause", column, [*table.labels, "age"])
            counts *= 1e6 if column == "prevalence" else 1
            first = table.frame.drop_duplicates("cause")
            kinds = (first[name].to_numpy() for name in ("group", "chapter") if name in table)
            sets = [np.ones(len(names), dtype=bool), *(k == each for k in kinds for each in set(k))]
            for members in map(np.flatnonzero, sets):
                if (at := sum_of_others(counts[:, members])) is not None:
                    finding = _(
                        'The {column} of "{cause}" are the sum of those of other causes, which '
                        "would be counted twice.",
                        column=column,
                        cause=names[members[at]],
                    )
                    # Causes in fixed proportions, such as 1, 2 and 3 in 100, may add up by chance.
                    parts = counts[:, members][counts[:, members[at]] > 0]
                    fixed = np.ptp(parts / parts[:, [at]], axis=0).max() < 0.02
                    ending = Ending.WARN if fixed or column == "deaths" else Ending.STOP
                    yield Doubt(ending, finding, table.place(int(first.index[members[at]]), column))
                    return


@rule(
    "weights",
    "Every disability weight is under 0.01, or most cases have one over 0.7: warning.",
    _("A weight runs from 0, for full health, to 1, for a state as bad as death."),
)
def weights(case: Case) -> Iterator[Doubt]:
    for table in case.having("cause", "weight"):
        weight, cases = table["weight"], np.nan_to_num(table[measure(table)])
        heavy = cases[weight > 0.7].sum() > cases.sum() / 2 and len(set(weight[weight > 0])) > 1
        if heavy or 0 < np.nanmax([*weight, 0]) < 0.01:
            finding = _(
                "The column weight is far from the usual disability weights, and YLD moves in "
                "step with it."
            )
            yield Doubt(Ending.WARN, finding)


@result_rule(
    "burden-level",
    "Diseases of all three groups take under 0.5% of all years, or fewer take under 0.01%; or "
    "their deaths cost over 5 years a head: "
    "warning.",
    _("Check the units of cases, prevalence, deaths and population."),
)
def burden_level(book: Book) -> Iterator[Doubt]:
    if "disease_ages" not in book:
        return
    table = book["disability"]
    people = np.nansum(table["population"])
    # One disease may well be that rare; a list across all three groups is not.
    least = 0.005 if len(set(book["by_cause"]["group"])) > 2 else 0.0001
    if 0 < np.nansum(table["yld"]) < least * people:
        yield Doubt(Ending.WARN, _("The diseases give next to no disability."))
    if "yll" in table.spec and np.nansum(table["yll"]) > 5 * people:
        yield Doubt(Ending.WARN, _("The deaths cost far more years than any population loses."))


DISEASES = (cases_as_shares, cause_total, weights, short_standard, burden_level)
