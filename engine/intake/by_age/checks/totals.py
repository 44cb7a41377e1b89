"""Totals and subtotals among a population's ages: checked, then set aside."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ....blocks import Blocks, Flags, Rows
from ....text import _
from ...cells.age_labels import Kind
from ...cells.values import Content
from .groups import (
    ends_at_zero,
    finest_groups,
    place_open_group,
    with_infancy,
    without_alternatives,
    without_summaries,
)
from .sifting import CHECKED, EMPTY, NAMED, SEVERAL, Sifting

CHANCE = 500  # a smaller count may equal a sum of ages without being one
SPARE = _("not needed to reach the total")


def sift(sifting: Sifting, blocks: Blocks) -> None:
    long = sifting.long
    end = long.start + np.nan_to_num(long.width, nan=1, posinf=np.inf)
    overlaps = ~blocks.is_last & (end > np.roll(long.start, -1))
    unlived = blocks.is_last & ends_at_zero(sifting, np.arange(len(long)))
    odd = blocks.any((long.kind != Kind.GROUP) | sifting.empty | overlaps | unlived)
    odd &= ~_plainly_right(sifting, blocks, overlaps)
    for first, last in zip(blocks.first[odd].tolist(), blocks.last[odd].tolist(), strict=True):
        _population(sifting, np.arange(first, last + 1))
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


def _plainly_right(sifting: Sifting, blocks: Blocks, overlaps: Flags) -> Flags:
    """All at once, the populations that have every figure and one total, which is exact."""
    kind = sifting.long.kind
    total, group = kind == Kind.TOTAL, kind == Kind.GROUP
    odd = overlaps | ~(total | group | (kind == Kind.UNKNOWN))
    for each in sifting.numbers.values():
        odd |= each.content != Content.NUMBER
    right = ~blocks.any(odd) & (blocks.sum(total) == 1) & blocks.any(group) & bool(sifting.counts)
    for name in sifting.counts:
        values = np.nan_to_num(sifting.numbers[name].values)
        printed = blocks.sum(values * total)
        right &= np.abs(blocks.sum(values * ~total) - printed) <= 1e-9 * printed
    sifting.drop(np.flatnonzero(total & right[blocks.owner]), CHECKED)
    sifting.checks["agree"] += int(right.sum()) * len(sifting.counts)
    sizes = blocks.sum(group).astype(np.intp)  # the groups come first
    sifting.complete += map(np.arange, blocks.first[right], (blocks.first + sizes)[right])
    return np.asarray(right)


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
        totals = totals[sifting.keep[totals]]
    sifting.drop(totals, CHECKED)
    if sifting.counts and len(leaves) and sifting.long.start[leaves[0]] == 0:
        nobody = np.all([sifting.numbers[name].values[strange] == 0 for name in sifting.counts], 0)
        nobody &= bool(np.isinf(sifting.long.width[leaves[-1]]))  # so no age is lacking
        sifting.drop(strange[nobody], EMPTY)
        strange = strange[~nobody]
    proven = np.array([_is_run(sifting, row, leaves) for row in strange], dtype=bool)
    sifting.drop(strange[proven], CHECKED)
    strange = strange[~proven]
    if len(strange) and not any(sifting.adds_up(total, parts) for total in totals):
        return  # the labels that are not ages will be reported
    sifting.drop(strange[~sifting.empty[strange]], SPARE)
    for total in totals.tolist():
        sifting.check(total, parts)
        if sifting.adds_up(total, parts, blank=True):
            sifting.complete.append(leaves)
    for row in sifting.of(rows, Kind.SUBTOTAL).tolist():
        _subtotal(sifting, row, leaves)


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
