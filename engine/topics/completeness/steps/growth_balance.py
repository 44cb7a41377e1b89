"""The methods that set deaths by age against a census or two: Brass's, Hill's and their kin."""

from __future__ import annotations

from functools import partial

import numpy as np

from ....blocks import Blocks, Floats, Rows
from ....excel.book.book import Link
from ....shared.counts import Counts
from ....shared.methods.rates import ratio
from ...corrections.steps import brass
from ..methods import two_censuses
from ..sheets import completeness as sheet
from ..sheets import two_censuses as formulas
from .lines import Points, ReadOff, add_estimate
from .study import Estimate, Study, Values


def add_brass(study: Study) -> Estimate:
    options = study.options
    found = brass.points(Counts(study.groups, study.populations), options.entries)
    columns = tuple(column for column in found.columns if column.name != "age")
    line = options.line or "group-means"
    points = Points("brass", line, found.blocks, columns, dict(found.values), found.links)
    lead = np.nan_to_num(study.fact("census_time") - study.fact("deaths_midpoint"))

    def completeness(fit: Values, owner: Rows) -> Values:
        return two_censuses.one_census(fit["slope"], fit["intercept"], lead[owner])

    reading = ReadOff(sheet.brass_completeness("census_time" in study.facts.spec), completeness)
    return add_estimate(study, points, options.ages, reading)


def _counts(study: Study) -> dict[str, Floats]:
    groups = study.groups
    moving = groups["net_migrants"] if "net_migrants" in groups.spec else np.zeros(groups.rows)
    return {
        **{name: groups[name] for name in ("pop1", "pop2", "deaths")},
        "migrants": moving,
        "years": study.fact("years")[groups.blocks.owner],
    }


def add_growth_balance(study: Study) -> Estimate:
    options, groups = study.options, study.groups
    four_point, log_growth = options.ggb_entries == "four-point", options.growth == "log"
    balance = partial(two_censuses.growth_balance, four_point=four_point, log_growth=log_growth)
    values = groups.blocks.map(balance, **_counts(study))
    rows = np.flatnonzero(~groups.blocks.is_first & ~groups.blocks.is_last)
    blocks = Blocks(groups.blocks.sizes - 2)
    points = Points(
        "ggb",
        options.line or "sd-ratio",
        blocks,
        formulas.growth_balance("net_migrants" in groups.spec, four_point, log_growth),
        {name: column[rows] for name, column in {**values, "age": groups["age"]}.items()},
        {"groups": Link(groups.name, rows), "facts": Link("facts", blocks.owner)},
    )

    def coverage(fit: Values, owner: Rows) -> Values:
        found = two_censuses.coverage(fit["intercept"], fit["slope"], study.fact("years")[owner])
        return {**found, "inverse_slope": ratio(1, fit["slope"])}

    ages = options.ggb_ages or options.ages
    return add_estimate(study, points, ages, ReadOff(formulas.BALANCE, coverage))


def _start(study: Study, method: str, balance: Estimate) -> Values:
    last = study.groups.blocks.last
    oldest = {name: column[last] for name, column in _counts(study).items()}
    people, given = study.groups["population"][last], study.fact("e_open")
    return two_censuses.generations_start(method, oldest, people, balance.fit.values, given)


def add_generations(study: Study, method: str, balance: Estimate) -> Estimate:
    """Synthetic extinct generations, alone or corrected by the growth balance."""
    groups, counts = study.groups, _counts(study)
    blocks, start = groups.blocks, _start(study, method, balance)
    exact = study.options.seg_ratio == "exact"
    delta = balance.fit["intercept"] if method == "seg-delta" else np.zeros(len(blocks))
    if method == "ggb-seg":
        counts["pop1"] = counts["pop1"] / start["coverage1"][blocks.owner]
    values = blocks.map(
        partial(two_censuses.extinct_generations, exact_ages=exact),
        **counts,
        e_open=start["e_open"][blocks.owner],
        delta=delta[blocks.owner],
    )
    everyone = np.arange(len(blocks))
    points = Points(
        method,
        None,
        blocks,
        formulas.generations(method, "net_migrants" in groups.spec, exact),
        {**values, "age": groups["age"], "pop1": counts["pop1"]},
        {
            "groups": Link(groups.name, np.arange(groups.rows)),
            "facts": Link("facts", blocks.owner),
            "ggb": Link("ggb_fit", blocks.owner),
        },
        formulas.generations_start(method, "net_migrants" in groups.spec),
        start,
        {"groups": Link(groups.name, blocks.first), "ggb": Link("ggb_fit", everyone)},
    )
    return add_estimate(study, points, study.options.ages, ReadOff())
