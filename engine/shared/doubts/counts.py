"""Doubts about counts of people: a table cut short, two censuses, births."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...text import _
from ..methods.rates import ratio
from ..period import lived
from .rules import Case, Doubt, Ending, rule

ENOUGH = 200  # people in a group, for its size to say something
# By the width of the group before and the age at which the last starts: the most people, and the
# highest death rate, that a closed group would have beside that one. An open group has more. The
# last figure is for rates that come with no people.
CLOSED = (
    (1, 95, 1.0, np.inf, 0),
    (1, 90, 1.0, np.inf, 1.2),
    (5, 65, 1.05, 2.0, 2.0),
    (5, 75, 0.9, 1.75, 1.75),
    (5, 80, 0.7, 1.7, 0),
)


@rule(
    "open-group",
    "The last group holds no more people, and has little higher a death rate, than a closed group "
    "would beside the one before it: warning.",
    _("Add the older ages, as one open group if need be."),
)
def open_group(case: Case) -> Iterator[Doubt]:
    table = case.mortality or case.main
    name = "population" if "population" in table else "pop1"
    if "age" not in table or not {"deaths", "mx"} & {*table.frame}:
        return
    blocks, age, people = table.blocks(), table["age"], table[name]
    last = blocks.last[blocks.sizes > 5]
    rate = np.fmax(ratio(table["deaths"], lived(table, name)), table["mx"])
    size, rise = ratio(people[last], people[last - 1]), ratio(rate[last], rate[last - 1])
    chance = 1 + 3 / np.sqrt(np.fmax(people[last - 1], 1))
    # With few deaths the rate says nothing, and the people alone speak only in early old age.
    unsure = ~(table["deaths"][last - 1] >= ENOUGH) & ("mx" not in table)
    cut = np.zeros(len(last), dtype=bool)
    for width, oldest, most, steepest, alone in CLOSED:
        fits = (age[last] - age[last - 1] == width) & (age[last] <= oldest)
        few = (size * chance < most) & (people[last - 1] >= ENOUGH) & (people[last] > 0)
        cut |= fits & few & np.where(unsure, width == 1 or oldest <= 65, rise < steepest)
        cut |= fits & np.isnan(size) & (age[last] >= 50) & (rise > 1.01) & (rise < alone)
    cut &= not table.closed_at  # the reader has said so
    for row in last[cut].tolist():
        finding = _(
            "{who}: the last group is taken as age {age} and over, but its figures are those of "
            "a closed "
            "group. If older rows are missing, the old seem to live far too long.",
            who=table.who(row),
            age=f"{age[row]:g}",
        )
        yield Doubt(Ending.WARN, finding)


@rule(
    "age-total",
    "The last row's count is the sum of all the others: stop. Its death rate, under age 95, is "
    "over 0.4 and over four times the one before: warning.",
    _("Remove the row of totals, or write its age as Total."),
)
def age_total(case: Case) -> Iterator[Doubt]:
    table = case.mortality or case.main
    if "age" not in table:
        return
    blocks = table.blocks()
    long, last = blocks.sizes > 5, blocks.last
    for name in ("population", "pop1", "pop2"):
        count = table[name][last]
        whole = long & (count >= ENOUGH) & np.isclose(2 * count, blocks.sum(table[name]), 1e-4)
        for row in last[whole][:1].tolist():
            finding = _("The last row's {column} is the sum of all the other ages.", column=name)
            yield Doubt(Ending.STOP, finding, table.place(row, name))
    rate = np.fmax(ratio(table["deaths"], lived(table)), table["mx"])
    steep = (rate[last] > np.fmax(0.4, 4 * rate[last - 1])) & ~(table["deaths"][last] < ENOUGH)
    for row in last[long & steep & (table["age"][last] < 95)].tolist():
        finding = _(
            "{who}: the deaths of the last age group are far too many, as if they held a total.",
            who=table.who(row),
        )
        yield Doubt(Ending.WARN, finding)


@rule(
    "censuses",
    "One census has over 60 times the people of the other: stop. Over twice, or a fall of over a "
    "sixth: warning.",
    _("Check the units of pop1 and pop2, and that pop1 is the earlier."),
)
def censuses(case: Case) -> Iterator[Doubt]:
    table = case.main
    if "pop1" not in table or "pop2" not in table:
        return
    blocks = table.blocks()
    first, second = (blocks.sum(np.nan_to_num(table[name])) for name in ("pop1", "pop2"))
    change = ratio(second, first)
    for index in np.flatnonzero((change > 2) | (change < 5 / 6)).tolist():
        row = int(blocks.first[index])
        finding = _(
            "{who}: pop2 is {times} times pop1, and every result rests on that growth.",
            who=table.who(row),
            times=f"{change[index]:.3g}",
        )
        absurd = not 1 / 60 < change[index] < 60 and second[index] > 0
        yield Doubt(Ending.STOP if absurd else Ending.WARN, finding, table.place(row, "pop2"))


@rule(
    "births",
    "A year's births against the children at each age under five. Over 30 times, or under a 30th: "
    "stop. Over 3 times, or under a third: warning.",
    _("Give one year's live births, in persons."),
)
def births(case: Case) -> Iterator[Doubt]:
    table = case.inputs.get("population_input", case.main)
    people, age = table["population" if "population" in table else "pop1"], table["age"]
    if not ((age == 0).any() and (age == 5).any()):
        return
    for source in case.having("births"):
        born = source["births"][source["births"] > 0]
        pool = getattr(case.options, "pool", ())
        populations = table.blocks(tuple(label for label in table.labels if label not in pool))
        children = np.nansum(people[age < 5]) / 5 / len(populations)
        if not len(born) or children < ENOUGH or 1 / 3 < (times := born.mean() / children) < 3:
            continue
        finding = _(
            "There are {births} births a year, but {children} children at each age under five. "
            "Whatever rests on births would be far out.",
            births=f"{born.mean():,.0f}",
            children=f"{children:,.0f}",
        )
        absurd = not 1 / 30 < times < 30 and children >= 1000 and (people[age < 60] > 0).all()
        yield Doubt(Ending.STOP if absurd else Ending.WARN, finding, source.name)
