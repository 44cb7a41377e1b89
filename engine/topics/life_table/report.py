"""Warnings about data too thin or too odd for a life table to be trusted."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...blocks import Blocks, Flags, Floats
from ...shared.listing import figures
from ...shared.methods.rates import below, ratio
from ...text import Text, _
from .steps.rates import Rates, counted

FEW_PEOPLE = 5000
OLDEST_MEAN = 115  # a mean age at death that no open group reaches
INFANTS = 0.35  # people a year of age, against the next group's: infants alone give about 0.2
ENOUGH = 200  # people in a group, for its size to say something
ERRATIC = 85  # the age from which populations differ too much to be compared


def warnings(rates: Rates) -> Iterator[Text]:
    table, populations = rates.table, rates.counts.populations
    blocks, age, people = table.blocks, table["age"], rates.counts["population"]

    def where(flags: Flags) -> Iterator[dict[str, str]]:
        for index in np.flatnonzero(blocks.any(flags)).tolist():
            rows = slice(blocks.first[index], blocks.last[index] + 1)
            ages = figures(age[rows][flags[rows]])
            yield {"who": populations.name(index), "ages": ages}

    # A survey's child mortality has no count; the Summary says whether its error is drawn.
    surveyed = rates.counts.surveyed
    nobody = (people == 0) & (table["complete"] == 0)
    no_deaths = blocks.is_last & (table["rate"] == 0)
    for found in where(nobody):
        yield _(
            "{who}: no values, as the population is zero at age {ages}. Join it to a "
            "neighbouring group: at the oldest ages with --open-age, or use --close kannisto. "
            "Among "
            "several areas, give --borrow.",
            **found,
        )
    for found in where(no_deaths):
        yield _(
            "{who}: no values, as the open group ({ages}+) has no deaths. Give --limits gamma or, "
            "among several areas, --borrow; or pool several years, or start it lower with "
            "--open-age.",
            **found,
        )
    for found in where((table["complete"] == 0) & ~nobody & ~no_deaths):
        yield _("{who}: no values, as no death rate can be found at age {ages}.", **found)
    for found in where(table["rule_a"] * rates.mx >= 1):
        yield _(
            "{who}: at age {ages} the death rate would take q to 1 or more, so a constant hazard "
            "is used there.",
            **found,
        )
    years_to_oldest = np.maximum(OLDEST_MEAN - age, 5)
    for found in where(blocks.is_last & ~no_deaths & (rates.mx < 1 / years_to_oldest)):
        yield _(
            "{who}: the death rate of the open group ({ages}+) is so low that its members would "
            "live past 115 on average. Check for missing rows or deaths.",
            **found,
        )
    for found in where(_only_infants(age, table["n"], people) | _too_few(blocks, age, people)):
        yield _(
            "{who}: the group from age {ages} has too few people for the ages it covers. Check "
            "that no row is missing after it.",
            **found,
        )
    for found in where((counted(rates.counts)[0] > people) & (people > 0) & ~surveyed):
        yield _("{who}: at age {ages} there are more deaths than people.", **found)
    total = blocks.sum(people)
    few = (total < FEW_PEOPLE) & (table["usable"][blocks.first] == 1) & (rates.borrowed is None)
    for index in np.flatnonzero(few).tolist():
        yield _(
            "{who}: only {people} people. Under 5,000 an estimate can be years from the truth, so "
            "read it with its limits. Pool several years or, among several areas, give --borrow.",
            who=populations.name(index),
            people=f"{total[index]:,.0f}",
        )
    uncounted = np.isnan(table["deaths"])
    if uncounted.all():
        yield _(
            "Mortality is given without counts, so it is not simulated: it adds nothing to any "
            "limit or standard error."
        )
    else:
        for found in where(uncounted & ~surveyed & (table["usable"] == 1)):
            yield _(
                "{who}: mortality at age {ages} is given without counts, so it is not simulated "
                "there.",
                **found,
            )
    start = age[blocks.first]
    if start.min() < start.max():
        yield _("The populations start at different ages, so their first rows cannot be compared.")
    elif 0 < start[0] <= 5:
        yield _(
            "The table starts at age {age}, not at birth. Check that no row is missing.",
            age=f"{start[0]:g}",
        )


def _only_infants(age: Floats, n: Floats, people: Floats) -> Flags:
    """Without its row for ages 1-4, a table applies the infant rate for five years."""
    density = people / np.where(n > 0, n, np.nan)
    few = (density < INFANTS * below(density)) & (below(people) >= ENOUGH)
    return np.asarray((age == 0) & (n == 5) & few)


def _too_few(blocks: Blocks, age: Floats, people: Floats) -> Flags:
    """Groups that span several of the longest table's, yet have the size of the first alone.

    Sizes are taken relative to the group before.
    """
    flags, longest = np.zeros(len(age), bool), int(blocks.sizes.argmax())
    model = slice(blocks.first[longest], blocks.last[longest] + 1)
    for index in np.flatnonzero(blocks.sizes < blocks.sizes.max()).tolist():
        rows = slice(blocks.first[index], blocks.last[index] + 1)
        if np.isin(age[rows], age[model]).all() and (np.diff(age[model]) > 0).all():
            starts, own = np.searchsorted(age[model], age[rows]), people[rows]
            alone, whole = people[model][starts], np.add.reduceat(people[model], starts)
            between = np.minimum(np.sqrt(np.abs(alone * whole)), 1.15 * alone)
            few = own[1:] < own[:-1] * ratio(between[1:], whole[:-1])
            flags[rows][1:] = few & (whole > 1.3 * alone)[1:] & (own[:-1] >= ENOUGH)
    return flags & (age < ERRATIC)
