"""Doubts about overlapping lists and the population that they come from."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....excel.book.book import Book
from ....shared.doubts.rules import Case, Doubt, Ending, result_rule, rule
from ....text import _

IN_PERSONS = _("Give the population in persons, for the same area as the lists.")


@rule(
    "more-than-population",
    "More people are on the lists than the population holds: warning.",
    IN_PERSONS,
)
def more_than_population(case: Case) -> Iterator[Doubt]:
    table = case.main
    blocks = table.blocks()
    seen, people = blocks.sum(table["count"]), table["population"][blocks.first]
    for index in np.flatnonzero(seen > people).tolist():
        finding = _(
            "{who}: the count on the lists is {seen}, but the population only {people}. Every rate "
            "would be far too high.",
            who=table.who(int(blocks.first[index])),
            seen=f"{seen[index]:,.0f}",
            people=f"{people[index]:,.10g}",
        )
        yield Doubt(Ending.WARN, finding)


@result_rule(
    "total-over-population", "The estimated total is more than the population: warning.", IN_PERSONS
)
def total_over_population(book: Book) -> Iterator[Doubt]:
    summary = book["summary"]
    if (
        "population" in summary.spec
        and (
            (summary["n_hat"] > summary["population"])
            & (summary["observed"] <= summary["population"])
        ).any()
    ):
        yield Doubt(
            Ending.WARN,
            _("The estimated total is more than the population, so it cannot be right."),
        )


RULES = (more_than_population, total_over_population)
