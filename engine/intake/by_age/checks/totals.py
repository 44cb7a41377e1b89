"""Totals and subtotals among a population's ages: checked, then set aside."""

from __future__ import annotations

from collections import Counter
from itertools import product

import numpy as np

from ....blocks import Blocks, Flags, Rows
from ....text import _
from ...cells.age_labels import Kind
from ...cells.values import Content
from .groups import (
    OVERLAPS,
    ends_at_zero,
    finest_groups,
    place_open_group,
    with_infancy,
    without_alternatives,
    without_summaries,
)
from .sifting import CHECKED, EMPTY, NAMED, SERIOUS, SEVERAL, Sifting

CHANCE = 500  # a smaller count may equal a sum of ages without being one
MANY = 10  # populations that are worth sifting together
MODELS = 3  # of them are tried, as one may not add up
SPARE = _("not needed to reach the total")


def sift(sifting: Sifting, blocks: Blocks) -> None:
    long = sifting.long
    end = long.start + np.nan_to_num(long.width, nan=1, posinf=np.inf)
    overlaps = ~blocks.is_last & (end > np.roll(long.start, -1))
    unlived = blocks.is_last & ends_at_zero(sifting, np.arange(len(long)))
    odd = blocks.any((long.kind != Kind.GROUP) | sifting.empty | overlaps | unlived)
    for rows in _in_bulk(sifting, blocks, odd):
        _population(sifting, rows)
    # Unknown words that head the total in most populations do so in the rest.
    strange = sifting.keep & (long.kind == Kind.BAD)
    for age, count in Counter(long.age[strange].tolist()).items():
        if sifting.headed[age] > count * 3:
            long.kind[again := strange & (long.age == age)] = Kind.TOTAL
            for block in np.unique(blocks.owner[again]).tolist():
                _population(sifting, np.arange(blocks.first[block], blocks.last[block] + 1))
    if sifting.checks["agree"]:
        sifting.account.notes.append(
            _("{count} printed totals equal the sum of their ages.", count=sifting.checks["agree"])
        )
    if (more := sifting.checks["differ"] - NAMED) > 0:
        sifting.account.warnings.append(_("{count} more totals differ.", count=more))


def _in_bulk(sifting: Sifting, blocks: Blocks, odd: Flags) -> list[Rows]:
    """Populations with the same ages and exact totals are sifted as one of them is. Returns the
    rows of the others.
    """
    long, alike = sifting.long, dict[bytes, list[int]]()
    plain = np.isin(long.kind, (Kind.GROUP, Kind.UNKNOWN, Kind.TOTAL)) & bool(sifting.counts)
    for each in sifting.numbers.values():
        plain &= (each.content == Content.NUMBER) & ~np.isnan(each.values)
    for block in np.flatnonzero(odd & ~blocks.any(~plain)).tolist():
        ages = long.age[blocks.first[block] : blocks.last[block] + 1]
        alike.setdefault(ages.tobytes(), []).append(block)
    left = odd.copy()
    for members, __ in product(alike.values(), range(MODELS)):
        if len(same := np.array(members)[left[members]]) > MANY:
            rows = blocks.first[same, None] + np.arange(blocks.sizes[same[0]])
            left[same[_as_one(sifting, rows)]] = False
    return list(map(np.arange, blocks.first[left], blocks.last[left] + 1))


def _as_one(sifting: Sifting, rows: Rows) -> Flags:
    """Which of these populations, one on each row, have been sifted."""
    counts = [sifting.numbers[name].values[rows] for name in sifting.counts]
    model = int(np.argsort(counts[0].sum(axis=1))[len(rows) * 3 // 4])  # large, but no aggregate
    sifting.checked.clear()
    before, complete = {why: len(each) for why, each in sifting.gone.items()}, len(sifting.complete)
    _population(sifting, rows[model])
    shift, exact = rows[:, 0] - rows[model, 0], np.ones(len(rows), dtype=bool)
    for values, (total, parts) in product(counts, sifting.checked):
        printed = values[:, total - rows[model, 0]]
        exact &= np.abs(values[:, parts - rows[model, 0]].sum(axis=1) - printed) <= 1e-9 * printed
    gone = {why: each[before.get(why, 0) :] for why, each in sifting.gone.items()}
    explained = {*gone.get(OVERLAPS, ()), *(total for total, __ in sifting.checked)}
    exact &= exact[model] and all(row in explained for each in gone.values() for row in each)
    exact[model] = False
    for why, each in gone.items():
        sifting.drop((shift[exact, None] + np.array(each, np.intp)).ravel(), why)
    sifting.complete += [each + at for each in sifting.complete[complete:] for at in shift[exact]]
    sifting.checks["agree"] += int(exact.sum()) * len(counts) * len(sifting.checked)
    exact[model] = True
    return exact


def _population(sifting: Sifting, rows: Rows) -> None:
    sifting.drop(sifting.of(rows, Kind.STATISTIC), _("not an age group"))
    place_open_group(sifting, rows)
    groups = without_alternatives(sifting, sifting.of(rows, Kind.GROUP))
    totals = sifting.of(rows, Kind.TOTAL)
    if not len(groups) and len(totals):
        sifting.drop(totals, SEVERAL)
        return
    leaves = finest_groups(
        sifting, without_summaries(sifting, groups) if len(totals) else groups, rows
    )
    if len(leaves) and sifting.long.start[leaves[0]] == 0 and not sifting.long.width[leaves[0]] < 1:
        sifting.drop(sifting.of(rows, Kind.INFANT), _("part of a wider group"))
    else:
        leaves = with_infancy(sifting, rows, leaves, totals)
    unknown = sifting.of(rows, Kind.UNKNOWN)
    if len(unknown) == 2 and any(sifting.adds_up(t, np.append(leaves, unknown[0])) for t in totals):
        sifting.drop(unknown[1:], CHECKED)  # printed twice, as a subtotal and as its one part
    parts = np.concatenate([leaves, sifting.of(rows, Kind.UNKNOWN)])
    strange = sifting.of(rows, Kind.BAD, Kind.INFANT)
    exact = [row for row in totals if sifting.adds_up(row, parts)]
    if not exact:  # a total may have no label, or one that is not known
        exact = [r for r in strange if len(parts) > 2 and sifting.adds_up(r, parts)][:1]
        sifting.headed.update(sifting.long.age[exact].tolist())
        totals, strange = np.append(totals, exact).astype(np.intp), np.setdiff1d(strange, exact)
    if exact and len(totals) > 1:  # the grand total, after the last block's own
        values = sifting.numbers[sifting.counts[0]].values
        sifting.drop(totals[values[totals] > values[exact[0]] * 1.5], SEVERAL)
        sifting.long.kind[totals[values[totals] < values[exact[0]] * 0.9]] = Kind.SUBTOTAL
        totals = totals[sifting.keep[totals] & (sifting.long.kind[totals] != Kind.SUBTOTAL)]
    sifting.drop(totals, CHECKED)
    if sifting.counts and len(leaves) and sifting.long.start[leaves[0]] == 0:
        nobody = np.all([sifting.numbers[name].values[strange] == 0 for name in sifting.counts], 0)
        nobody &= bool(np.isinf(sifting.long.width[leaves[-1]]))  # so no age is lacking
        sifting.drop(strange[nobody], EMPTY)
        strange = strange[~nobody]
    proven = np.array([_is_run(sifting, row, leaves) for row in strange], dtype=bool)
    sifting.drop(strange[proven], CHECKED)
    strange = strange[~proven]
    if len(strange) and not any(_rules_out(sifting, total, parts, strange) for total in totals):
        return  # the labels that are not ages will be reported
    sifting.drop(strange[~sifting.empty[strange]], SPARE)
    for total in totals.tolist():
        sifting.check(total, parts)
        if sifting.adds_up(total, parts, blank=True):
            sifting.complete.append(leaves)
    for row in sifting.of(rows, Kind.SUBTOTAL).tolist():
        _subtotal(sifting, row, leaves)


def _rules_out(sifting: Sifting, total: int, parts: Rows, strange: Rows) -> bool:
    """Whether the ages leave so little of a total that none of the strange rows is part of it."""
    counts = [sifting.numbers[name].values for name in sifting.counts]
    gaps = [(abs(each[total] - np.nansum(each[parts])), each) for each in counts]
    small = (gap < min(SERIOUS * each[total], each[strange].min() / 2) for gap, each in gaps)
    return sifting.adds_up(total, parts) or (bool(gaps) and all(small))


def _is_run(sifting: Sifting, row: int, leaves: Rows) -> bool:
    """Whether a row in unknown words is the sum of several ages, as "Working age" is."""
    found = np.ones((len(leaves) + 1,) * 2, dtype=bool) & bool(sifting.counts and len(leaves) < 300)
    for values in (sifting.numbers[name].values for name in sifting.counts):
        sums = np.append(0, np.cumsum(values[leaves]))
        large = values[row] > max(values[leaves].max(initial=0), CHANCE)
        found &= large & (np.abs(sums[:, None] - sums - values[row]) <= 1e-9 * values[row])
    return bool(found.any()) and sifting.long.kind[row] == Kind.BAD


def _subtotal(sifting: Sifting, row: int, leaves: Rows) -> None:
    """It must be the sum of some run of ages."""
    sifting.drop(np.array([row]), CHECKED)
    for name in sifting.counts:
        values = sifting.numbers[name].values
        sums = np.append(0, np.nancumsum(values[leaves]))
        if values[row] > 0 and not np.isclose(sums[:, None] - sums, values[row], rtol=1e-6).any():
            sifting.account.warnings.append(
                _(
                    "{place}: this subtotal is not the sum of any run of ages.",
                    place=sifting.where(sifting.long.places[name][row]),
                )
            )
