"""`compare --causes`: share each age group's part of the gap among the causes of death."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....blocks import Array, Blocks, Floats, Rows
from ....excel.book.book import Book, Link
from ....excel.book.cells import objects
from ....intake.by_age.account import some
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....shared.counts import kept_labels, without_totals
from ....shared.earlier import Earlier
from ....shared.inputs import add_input, read_second, require
from ....shared.matching import is_total_cause, match_populations, member_of
from ....shared.methods.age_groups import AgeGroups
from ....shared.methods.rates import ratio
from ....shared.sheets import common
from ....text import _
from ..methods.decomposition import cause_part
from ..options import CompareOptions
from ..sheets import gap_by_cause as sheet
from .comparison import Comparison
from .pairs import Pairs

TABLE = "cause_input"
SCHEMA = Schema((Measure("deaths"),), keys=("cause",), table=TABLE)
COUNTS = ("deaths_a", "deaths_b", "total_a", "total_b")
APART = 0.05  # deaths by cause this far from those of the life table earn a warning


def read_causes(main: Tidy, options: CompareOptions) -> Tidy | None:
    """The rows in order of population and age, so that an age's total is one range."""
    if options.causes is None:
        return Earlier(main)[TABLE] if TABLE in Earlier(main) and options.between else None
    faults = Faults()
    table = without_totals(read_second(options.causes, SCHEMA, main, faults), options.pool, faults)
    require(table, "deaths", faults)
    if not options.between:
        faults.add(table.name, "--causes splits a gap, so it needs --between. Give that too.")
    faults.stop()
    totals = np.array([is_total_cause(str(cause)) for cause in table.text("cause")])
    if totals.any() and not totals.all():  # they would halve every share
        table.warnings.append(_("{file}: the rows for all causes are left out.", file=table.name))
        table = table.with_frame(table.frame[~totals])
    owner = member_of(table.without(*options.pool))
    return table.with_frame(table.frame.iloc[np.lexsort([table["age"], owner])])


def add_causes(book: Book, comparison: Comparison, pairs: Pairs) -> None:
    """The tables `gap_by_age_cause` and `gap_by_cause`."""
    table = comparison.inputs[TABLE]
    kept = replace(table, labels=kept_labels(table, comparison.options.pool))
    purpose = _("Deaths by cause. They give each cause's share of the deaths at each age.")
    columns = (common.AGE, sheet.CAUSE_INPUT, common.DEATHS)
    add_input(book, table, columns, purpose, TABLE, _("Cause inputs"), kept.blocks())
    causes, owner, added = [], [], {name: list[Rows]() for name in COUNTS}
    age, cause = book["by_age"]["age"], table.text("cause")
    for index, (rows, own) in enumerate(
        zip(pairs.blocks, _rows(book, comparison, pairs, kept), strict=True)
    ):
        groups = _groups(table["age"], own, age[rows])
        for name in dict.fromkeys(cause[np.concatenate(own)]):
            causes.append(name)
            owner.append(index)
            for side, totals in zip("ab", groups, strict=True):
                added[f"total_{side}"] += totals
                added[f"deaths_{side}"] += [each[cause[each] == name] for each in totals]
        _warn_of_one_sided(book, pairs.populations.name(index), cause[own[0]], cause[own[1]])
    _add_tables(book, table, pairs, np.array(owner), objects(causes), added)


def _warn_of_one_sided(book: Book, who: str, a: Array, b: Array) -> None:
    """A cause spelt in two ways would pass for one that vanished and one that arose."""
    if lone := sorted(map(str, set(a) ^ set(b))):
        book.warnings.append(
            _(
                "{who}: these causes are listed on one side only, and count as no deaths on the "
                "other: {causes}. Check their spelling.",
                who=who,
                causes=some(lone),
            )
        )


def _rows(book: Book, comparison: Comparison, pairs: Pairs, table: Tidy) -> list[list[Rows]]:
    """For each pair and side, its rows of the causes."""
    result, faults, runs = comparison.result, Faults(), list(table.blocks())
    compared = result.populations.take(pairs.members.ravel())
    if pairs.label not in table.labels and pairs.label in result.rates.counts.populations.labels:
        faults.add(table.name, f"no column {pairs.label}. Give the causes of each side.")
    found = match_populations(compared, table, "deaths by cause").block
    counted = result.blocks.sum(result.values["deaths"])[pairs.members.ravel()]
    given = table.blocks().sum(table["deaths"])[found]
    book.warn_each(
        compared,
        np.abs(given - counted) > APART * counted,
        _(
            "{who}: the causes hold {given} deaths, and the life table {counted}. They are "
            "taken as shares of all deaths, so list every cause, with one for the rest."
        ),
        given=lambda index: f"{given[index]:,.0f}",
        counted=lambda index: f"{counted[index]:,.0f}",
    )
    return [[np.arange(runs[i].start, runs[i].stop) for i in both] for both in found.reshape(-1, 2)]


def _groups(ages: Floats, sides: list[Rows], wanted: Floats) -> list[list[Rows]]:
    """For each side and each age wanted, the rows of the narrowest common group that holds it."""
    starts = np.unique(ages[np.concatenate(sides)])
    bounds = np.union1d(AgeGroups.common(starts, wanted).starts, starts[starts <= wanted[0]])
    group = np.searchsorted(bounds, wanted, side="right")
    return [
        [rows[(np.searchsorted(bounds, ages[rows], side="right") == at) & (at > 0)] for at in group]
        for rows in sides
    ]


def _add_tables(
    book: Book, table: Tidy, pairs: Pairs, owner: Rows, causes: Array, added: dict[str, list[Rows]]
) -> None:
    (blocks, source), deaths = pairs.blocks.take(owner), np.nan_to_num(table["deaths"])
    by_age, sides = book["by_age"], book["sides"]
    values = {name: np.array([deaths[rows].sum() for rows in added[name]]) for name in COUNTS}
    values["age"] = by_age["age"][source]
    for side in "ab":
        values[f"share_{side}"] = np.nan_to_num(
            ratio(values[f"deaths_{side}"], values[f"total_{side}"])
        )
    both = values["deaths_a"] + values["deaths_b"], values["total_a"] + values["total_b"]
    values["share"] = np.nan_to_num(ratio(*both))
    rates = sides["mx_a"][source], sides["mx_b"][source]
    values["ex_contribution"] = cause_part(
        by_age["ex_contribution"][source],
        by_age["per_rate"][source],
        rates,
        (values["share_a"], values["share_b"]),
        values["share"],
    )
    faults = Faults()
    for side, rate, name in zip("ab", rates, pairs.names, strict=True):
        unexplained = (values[f"total_{side}"] == 0) & (rate > 1e-12)
        for row in np.unique(source[unexplained]).tolist():
            faults.add(
                table.name,
                f"{pairs.populations.name(pairs.blocks.owner[row])} ({name}) has deaths at age "
                f"{by_age['age'][row]:g}, but none by cause. Add them, if only as cause unknown.",
            )
    faults.stop()
    links = {"by_age": Link("by_age", source), "sides": Link("sides", source)}
    for name, each in added.items():  # a row with nothing to add has a formula of its own
        links[name] = Link.lists(TABLE, [rows if len(rows) else np.zeros(1, int) for rows in each])
    cases = [" ".join(n for n in COUNTS if not len(added[n][row])) for row in range(blocks.rows)]
    parts = pairs.populations.take(owner, cause=causes)

    book.add(parts.table(sheet.by_age_cause(), values, blocks, links, cases))
    totals = {"cause": causes, "ex_contribution": blocks.sum(values["ex_contribution"])}
    spec = sheet.by_cause()
    links = {"parts": Link.spans("gap_by_age_cause", blocks)}
    book.add(pairs.populations.table(spec, totals, Blocks.of(owner), links))
