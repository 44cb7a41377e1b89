"""Which of a population's age groups are used, where some lie within others or are empty."""

from __future__ import annotations

import numpy as np

from ....blocks import Flags, Floats, Rows
from ....text import _
from ...cells.age_labels import Kind
from ...cells.age_runs import shares_of_first_year
from ...cells.values import Content
from .sifting import CHECKED, EMPTY, Sifting

VERY_OLD = 90
OVER_TIME = ("mx", "disability", "healthy")
OVERLAPS, PAST_END = _("overlaps other groups"), _("older than an age that has no rate")


def with_infancy(sifting: Sifting, rows: Rows, leaves: Rows, totals: Rows) -> Rows:
    """Days and months are added up to the first year, if they fill it or a total fits."""
    long, infant = sifting.long, sifting.of(rows, Kind.INFANT)
    parts = np.concatenate([infant, leaves, sifting.of(rows, Kind.UNKNOWN)])
    if not (len(infant) and len(leaves) and long.start[leaves[0]] in (1, 5)):
        return leaves
    # What a total has shown of these labels in one population holds in the others.
    labels = frozenset(long.age[infant].tolist())
    shares = shares_of_first_year([sifting.labels[age] for age in long.age[infant]])
    shares = shares if long.start[leaves[0]] == 1 else None
    if not (
        shares or labels in sifting.infancies or any(sifting.adds_up(t, parts) for t in totals)
    ):
        return leaves
    sifting.infancies.add(labels)
    first = int(infant[0])
    for name, each in sifting.numbers.items():
        values = each.values[infant]
        if name in sifting.counts:  # a total has shown that a blank is 0
            each.values[first] = (np.nansum if len(totals) else np.sum)(values)
        else:  # the year's rate is the mean over its parts, each for as long as it lasts
            each.values[first] = values @ shares if shares and name in OVER_TIME else np.nan
        each.content[first] = Content.NUMBER
        sifting.sums[int(long.places[name][first])] = int(long.places[name][infant[-1]])
    long.kind[first], long.start[first], long.width[first] = (
        Kind.GROUP,
        0,
        long.start[leaves[0]],
    )
    sifting.keep[infant[1:]] = sifting.empty[first] = False
    sifting.account.notes.append(_("Ages in days, weeks and months are added up to age 0."))
    return np.append(first, leaves)


def place_open_group(sifting: Sifting, rows: Rows) -> None:
    """One that does not say where it starts follows the last age that has figures."""
    long, groups = sifting.long, sifting.of(rows, Kind.GROUP)
    filled = groups if sifting.empty[groups].all() else groups[~sifting.empty[groups]]
    for row in sifting.of(rows, Kind.OPEN).tolist():
        if len(filled) and not np.isinf(long.width[filled]).any():
            ends = long.start[filled] + np.nan_to_num(long.width[filled], nan=1)
            long.kind[row], long.start[row], long.width[row] = Kind.GROUP, ends.max(), np.inf
        else:
            long.kind[row] = Kind.BAD


def without_alternatives(sifting: Sifting, groups: Rows) -> Rows:
    """A table for many years may list groups that only some of them use."""
    long, empty = sifting.long, sifting.empty[groups]
    if empty.all() or not (empty.any() or ends_at_zero(sifting, groups)[-1]):
        return groups
    start = long.start[groups]
    end = _ends(sifting, groups)
    overlap = (start[:, None] < end[~empty]) & (end[:, None] > start[~empty])
    within = (start[:, None] >= start[~empty]) & (end[:, None] <= end[~empty])
    # An empty row inside a subtotal is a zero or a gap, if others fill the rest of it.
    divided = within[~empty].sum(axis=0) > 1
    unused = empty & (overlap & ~(within & divided)).any(axis=1)
    if not sifting.counts and "mx" not in sifting.numbers:  # a life table may just end early
        marked = np.any([n.content[groups] != Content.BLANK for n in sifting.numbers.values()], 0)
        unused |= empty & marked & (start > start[~empty].max())
    elif not sifting.counts and sifting.cuts_oldest:  # HMD has a dot where nobody was left alive
        dots = (sifting.numbers["mx"].content[groups] == Content.MISSING) & (start >= VERY_OLD)
        unused |= np.logical_or.accumulate(dots & ~unused)
        if dots.any() or ends_at_zero(sifting, groups)[-1]:
            dying = ~unused & ((sifting.numbers["mx"].values[groups] > 0) | (start < VERY_OLD))
            unused |= start > start[dying].max(initial=0)  # an open group needs a rate
    sifting.drop(groups[unused & empty], EMPTY)
    sifting.drop(groups[unused & ~empty], PAST_END)
    return np.asarray(groups[~unused])


def ends_at_zero(sifting: Sifting, rows: Rows) -> Flags:
    """Whether these rows are of the oldest single ages, with a death rate of 0."""
    if sifting.counts or not sifting.cuts_oldest or "mx" not in sifting.numbers:
        return np.zeros(len(rows), dtype=bool)
    return np.asarray((sifting.numbers["mx"].values[rows] == 0) & (sifting.long.start[rows] >= 105))


def without_summaries(sifting: Sifting, groups: Rows) -> Rows:
    """Under the full run of ages a table may list others, such as 5-13, or some again."""
    start = sifting.long.start[groups]
    end = _ends(sifting, groups)
    if np.all(end[:-1] <= start[1:]) or len(groups) > 2000:
        return groups
    chains: dict[float, list[int]] = {start[0]: []}  # the most groups that reach each age
    for index, (low, high) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        if low in chains and len(chains[low]) >= len(chains.get(high, ())):
            chains[high] = [*chains[low], index]
    if end.max() not in chains:
        return groups
    chain = chains[end.max()]
    edges = np.append(start[chain], end.max())
    aligned = np.isin(start, edges) & np.isin(end, edges)
    spans = {(start[index], end[index]): groups[index] for index in chain}
    twins = np.array([spans.get(span, -1) for span in zip(start, end, strict=True)])
    again = (twins >= 0) & (twins != groups) & (twins < 0).any()
    for each in sifting.numbers.values():
        again &= np.isclose(each.values[groups], each.values[twins], equal_nan=True)
    sifting.drop(groups[~aligned], OVERLAPS)
    sifting.drop(groups[again], CHECKED)
    return np.asarray(groups[aligned & ~again])


def finest_groups(sifting: Sifting, groups: Rows, rows: Rows) -> Rows:
    """The finest groups that cover the ages. Wider ones are checked against them."""
    start = sifting.long.start[groups]
    end = _ends(sifting, groups)
    if np.all(end[:-1] <= start[1:]) or len(groups) > 2000:
        return groups
    size = np.minimum(end, 999) - start
    holds = (start[:, None] <= start) & (end[:, None] >= end) & (size[:, None] > size)
    leaf = np.asarray(~holds.any(axis=1))
    for wide in sorted(np.flatnonzero(~leaf).tolist(), key=size.__getitem__):
        inside, touching = leaf & holds[wide], leaf & (start < end[wide]) & (end > start[wide])
        row, parts = int(groups[wide]), groups[inside]
        if (touching & ~inside).any():  # such as 0-17 among five-year groups
            sifting.drop(groups[[wide]], OVERLAPS)
        elif size[inside].sum() >= size[wide] or sifting.adds_up(row, parts):
            sifting.check(row, parts)
            sifting.drop(groups[[wide]], CHECKED)
        elif not _holds(sifting, row, parts, size[inside].sum() / size[wide], rows):
            leaf[wide] = True
            label = f"{start[wide]:g}" + ("+" if np.isinf(end[wide]) else f"-{end[wide] - 1:g}")
            sifting.faults.cell(
                sifting.where(sifting.long.places["age"][row]),
                _(
                    "the group {label} overlaps the one from age {start:g}, and the figures do not "
                    "show that it includes it. Correct the label, or remove a row.",
                    label=label,
                    start=start[inside][0],
                ),
            )
        else:
            leaf[inside], leaf[wide] = False, True
            sifting.drop(parts, _("part of a wider group"))
            sifting.account.warnings.append(
                _(
                    "The group from age {age} is used whole, as the finer ones in it do not "
                    "fill it.",
                    age=f"{start[wide]:g}",
                )
            )
    return groups[leaf][np.argsort(start[leaf], kind="stable")]


def _holds(sifting: Sifting, wide: int, parts: Rows, share: float, rows: Rows) -> bool:
    """Whether a group includes finer ones that cover `share` of its ages, or is mistyped."""
    long = sifting.long
    others = np.setdiff1d(sifting.of(rows, Kind.GROUP, Kind.UNKNOWN), parts)
    if any(sifting.adds_up(total, others) for total in sifting.of(rows, Kind.TOTAL)):
        return True
    # "Of which under 1" and "of which 100+" are usual, and may be any part of their groups.
    usual = np.isinf(long.width[wide]) or (long.start[wide] == 0 and not long.width[wide] > 5)
    most = 1 if usual else min(share * 1.25, 1)
    counts = [sifting.numbers[name].values for name in sifting.counts]
    fits = [np.nansum(v[parts]) <= most * v[wide] for v in counts if not np.isnan(v[wide])]
    return bool(all(fits) and (fits or usual))


def _ends(sifting: Sifting, groups: Rows) -> Floats:
    """A bare age is a single year, unless the bare ages run 0, 1, 5, 10."""
    start, width = sifting.long.start[groups], sifting.long.width[groups]
    end, bare = start + np.nan_to_num(width, nan=1, posinf=np.inf), np.isnan(width)
    steps = np.diff(start[bare])
    if len(steps) > 2 and np.median(steps) in (4, 4.5, 5, 10) and steps.all():
        edges = np.append(np.unique(start[bare | (start % 5 == 0) | (start == 1)]), np.inf)
        end[bare] = edges[np.searchsorted(edges, start[bare], side="right")]
    return np.asarray(end)
