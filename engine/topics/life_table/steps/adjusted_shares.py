"""Graduate the shares, carry them to the ages and people that a survey misses, and link errors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....blocks import Array, Blocks, Flags, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link
from ....intake.tidy import Tidy
from ....shared.counts import Counts
from ....shared.inputs import add_input
from ....shared.listing import figures
from ....shared.matching import match_populations
from ....shared.methods.age_groups import AgeGroups
from ....shared.sheets import common
from ....text import _
from ..methods import adjusted_shares as method
from ..sheets import adjusted_shares as sheet
from .prevalence import Linear, Prevalence

TABLE = "adjustments"
COLUMNS = ("census_ratio", "institutional")


def errors_of(survey: Tidy) -> list[str]:
    """The columns that hold the errors of a survey's design."""
    return [
        name
        for name in survey.frame.columns
        if name.removeprefix("error_").isdecimal() and name not in survey.labels
    ]


def adjust(
    book: Book, health: Prevalence, counts: Counts, survey: Tidy, given: Tidy | None, graduate: bool
) -> Prevalence:
    """`health` itself, unless something is `given`, or is to be graduated, or has a design."""
    names = errors_of(survey)
    if given is None and not graduate and not names:
        return health
    blocks, source = counts.table.blocks.take(health.mortality)
    groups, age = health.table.blocks, counts["age"][source]
    place, most = health.row - groups.first[blocks.owner], int(groups.sizes.max())
    weights = (place[:, None] == np.arange(most)) * 1.0
    links = {
        "counts": Link(counts.table.name, source),
        "prevalence": Link(health.table.name, health.row),
    }
    # Each row's link to every group of its population. Those beyond its last have no weight.
    each = np.minimum(
        groups.first[blocks.owner, None] + np.arange(most), groups.last[blocks.owner, None]
    )
    loadings, sets = np.eye(most)[np.arange(groups.rows) - groups.first[groups.owner]], None
    if names:
        if len(health.match.piece_row) > groups.rows:
            raise InputError(
                "The survey's shares cannot be pooled or regrouped without its records. Give "
                "--survey again."
            )
        rows = np.array(health.match.piece_row)
        loadings = np.column_stack([survey[name][rows] for name in names])
        sets, table = survey["error_set"][rows[groups.first]], health.table.links["survey"].table
        links["errors"] = Link(table, rows[health.row])
        links |= {f"errors{n + 1}": Link(table, rows[each[:, n]]) for n in range(most * graduate)}
    if graduate:
        _graduate(weights, health, blocks, age, counts["population"][source])
        links |= {f"group{n + 1}": Link(health.table.name, each[:, n]) for n in range(most)}
        book.methods.append(sheet.METHODS["graduate"])
    loadings = loadings * np.sqrt(np.nan_to_num(health.table["variance"]))[:, None]
    linear = Linear(weights, np.ones(blocks.rows), loadings, sets, links, most * graduate)
    if given is None and not graduate:
        return replace(health, linear=linear)

    shares = np.where(health.table["usable"], health.table["disability"], np.nan)
    values: dict[str, Array] = {f"weight_{n + 1}": weights[:, n] for n in range(most)}
    surveyed = (weights * shares[each]).sum(axis=1) * health.multiple + health.constant
    values |= {"age": age, "surveyed": surveyed, "carried": linear.slope, "at_home": linear.slope}
    cases = np.where(health.below, "below", "").astype(object)
    if given is not None:
        links["given"] = Link(TABLE, at := _rows_of(book, given, health, blocks, age))
        values["at_home"] = 1 - np.nan_to_num(given["institutional"][at])
        if "census_ratio" in given:
            above = age > health.table["age"][groups.last][blocks.owner]
            _check_ratios(given, at, age, health.below, above)
            ratio = np.where(given["census_ratio"][at] > 0, given["census_ratio"][at], 1)
            chained = [method.carried(ratio[r], health.below[r], above[r]) for r in blocks]
            values["carried"], cases[above] = np.concatenate(chained), "above"
    slope = values["carried"] * values["at_home"]
    values["disability"] = 1 - (1 - surveyed) * slope
    spec = sheet.adjusted(given.frame.columns if given else (), most * graduate, health.below_kind)
    used = book.add(health.populations.table(spec, values, blocks, links, cases.tolist()))
    odd = (values["disability"] < 0) | (values["disability"] > 1)
    book.warn_each(
        health.populations,
        blocks.any(odd),
        _(
            "{who}: the adjusted share with disability lies outside 0 to 1 at age {ages}. It is "
            "used as it is."
        ),
        ages=lambda index: figures(age[odd & (blocks.owner == index)]),
    )
    return replace(health, used=(used, np.arange(blocks.rows)), linear=replace(linear, slope=slope))


def _graduate(
    weights: Floats, health: Prevalence, blocks: Blocks, age: Floats, people: Floats
) -> None:
    for index, rows in enumerate(blocks):
        own = np.flatnonzero(~health.below[rows]) + rows.start
        group = health.row[own] - health.row[own[0]]
        if (np.diff(age[own]) != 1).any() or group[-1] + 1 == len(own):
            raise InputError(
                f"{health.populations.name(index)}: --graduate needs mortality by single ages, and "
                "shares in wider groups from --disability or --survey. Give those, or leave it out."
            )
        weights[own, : group[-1] + 1] = method.graduation(group, people[own])


def _rows_of(book: Book, given: Tidy, health: Prevalence, blocks: Blocks, age: Floats) -> Rows:
    """Add the sheet of what is `given`, and find each age's row in it."""
    columns = (common.AGE, sheet.CENSUS_RATIO, sheet.INSTITUTIONAL)
    purpose = _("What carries the survey to the ages and people that it misses.")
    add_input(book, given, columns, purpose, TABLE, _("Adjustments"))
    what = " and ".join(name for name in COLUMNS if name in given)
    book.methods += [sheet.METHODS[name] for name in COLUMNS if name in given]
    found, spans, theirs = (
        match_populations(health.populations, given, what).block,
        list(given.blocks()),
        given["age"],
    )
    at = []
    for index, rows in enumerate(blocks):
        own = spans[found[index]]
        if (
            not np.isin(theirs[own][theirs[own] >= age[rows.start]], age[rows]).all()
            or theirs[own.start] > age[rows.start]
        ):
            raise InputError(
                f"{given.place(own.start)}: {what} must start with the life table, in its age "
                "groups or wider ones. Regroup it; it cannot be combined with --open-age."
            )
        at.append(own.start + AgeGroups(theirs[own]).of(age[rows]))
    return np.concatenate(at)


def _check_ratios(given: Tidy, at: Rows, age: Floats, below: Flags, above: Flags) -> None:
    if not given.name:  # a workbook being verified, in which a blank counts as 1
        return
    ratio = given["census_ratio"][at]
    wrong = (below & np.isnan(ratio)) | ((below | above) & (ratio > 0) & (given["age"][at] != age))
    for row in np.flatnonzero(wrong)[:1].tolist():
        raise InputError(
            f"{given.place(at[row], 'census_ratio')}: the life table's group from age {age[row]:g} "
            "needs a census_ratio of its own. Give one for each group outside the survey."
        )
