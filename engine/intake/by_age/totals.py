"""Totals, subtotals and empty rows among a population's ages: checked, then set aside."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...blocks import Array, Blocks, Flags, Floats, Rows
from ...text import Text, _
from ..cells.age_labels import Kind
from ..cells.age_runs import shares_of_first_year
from ..cells.values import Content
from ..cells.vocabulary import is_count
from ..tidy import Faults, Reading
from .account import Account
from .figures import Numbers, Where
from .long import NOWHERE, Long

VERY_OLD = 90
SERIOUS = 0.01  # of a total: ages further off than this were misread, or are incomplete
ESTIMATE = 1e-4  # of a total: how far estimates with decimals may be off it
NAMED = 3  # totals that differ a little, after which they are only counted
OVER_TIME = ("mx", "disability", "healthy")
CHANCE = 500  # a smaller count may equal a sum of ages without being one
CHECKED = _("a total, used as a check")
SEVERAL = _("a total of several populations")
EMPTY = _("no figures")
OVERLAPS, SPARE = _("overlaps other groups"), _("not needed to reach the total")
PAST_END = _("older than an age that has no rate")
UNPROVEN = (OVERLAPS, SPARE, PAST_END)  # such rows are neither used nor shown to be totals


@dataclass(eq=False)
class Sifting:
    """Works on a long table in which each population's rows are together, by age."""

    long: Long
    numbers: dict[str, Numbers]
    reading: Reading
    where: Where
    faults: Faults
    account: Account
    cuts_oldest: bool = False
    labels: Sequence[str] = ()  # of the ages, by their numbers
    gone: dict[Text, list[int]] = field(default_factory=dict)
    complete: list[Rows] = field(default_factory=list)  # ages that add up to their total
    proven: set[tuple[str, int]] = field(default_factory=set)  # marks that were shown to be zero
    refuted: set[str] = field(default_factory=set)
    sums: dict[int, int] = field(default_factory=dict)  # first and last place of cells added up
    infancies: set[frozenset[int]] = field(default_factory=set)  # labels that make up the first age
    checks: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.counts = [name for name in self.numbers if is_count(name)]
        self.keep = np.ones(len(self.long), dtype=bool)
        contents = [each.content for each in self.numbers.values()]
        self.empty = np.zeros(len(self.long), dtype=bool)
        if contents:
            self.empty = np.all([(c != Content.NUMBER) & (c != Content.TEXT) for c in contents], 0)

    def run(self, blocks: Blocks) -> Flags:
        long = self.long
        end = long.start + np.nan_to_num(long.width, nan=1, posinf=np.inf)
        overlaps = ~blocks.is_last & (end > np.roll(long.start, -1))
        unlived = blocks.is_last & self._ends_at_zero(np.arange(len(long)))
        odd = blocks.any((long.kind != Kind.GROUP) | self.empty | overlaps | unlived)
        odd &= ~self._plainly_right(blocks, overlaps)
        for first, last in zip(blocks.first[odd].tolist(), blocks.last[odd].tolist(), strict=True):
            self._population(np.arange(first, last + 1))
        if self.checks["agree"]:
            self.account.notes.append(
                _("{count} printed totals equal the sum of their ages.", count=self.checks["agree"])
            )
        if (more := self.checks["differ"] - NAMED) > 0:
            self.account.warnings.append(_("{count} more totals differ.", count=more))
        return self.keep

    def _plainly_right(self, blocks: Blocks, overlaps: Flags) -> Flags:
        """All at once, the populations that have every figure and one total, which is exact."""
        kind = self.long.kind
        total, group = kind == Kind.TOTAL, kind == Kind.GROUP
        odd = overlaps | ~(total | group | (kind == Kind.UNKNOWN))
        for each in self.numbers.values():
            odd |= each.content != Content.NUMBER
        right = ~blocks.any(odd) & (blocks.sum(total) == 1) & blocks.any(group) & bool(self.counts)
        for name in self.counts:
            values = np.nan_to_num(self.numbers[name].values)
            printed = blocks.sum(values * total)
            right &= np.abs(blocks.sum(values * ~total) - printed) <= 1e-9 * printed
        self.drop(np.flatnonzero(total & right[blocks.owner]), CHECKED)
        self.checks["agree"] += int(right.sum()) * len(self.counts)
        sizes = blocks.sum(group).astype(np.intp)  # the groups come first
        self.complete += map(np.arange, blocks.first[right], (blocks.first + sizes)[right])
        return np.asarray(right)

    def drop(self, rows: Rows, why: Text) -> None:
        if len(rows):
            self.keep[rows] = False
            self.gone.setdefault(why, []).extend(rows.tolist())

    def _of(self, rows: Rows, *kinds: Kind) -> Rows:
        kind = self.long.kind[rows]
        return np.asarray(rows[np.any([kind == each for each in kinds], axis=0) & self.keep[rows]])

    def _ends(self, groups: Rows) -> Floats:
        """A bare age is a single year, unless the bare ages run 0, 1, 5, 10."""
        start, width = self.long.start[groups], self.long.width[groups]
        end, bare = start + np.nan_to_num(width, nan=1, posinf=np.inf), np.isnan(width)
        steps = np.diff(start[bare])
        if len(steps) > 2 and np.median(steps) in (4, 4.5, 5, 10) and steps.all():
            edges = np.append(np.unique(start[bare | (start % 5 == 0) | (start == 1)]), np.inf)
            end[bare] = edges[np.searchsorted(edges, start[bare], side="right")]
        return np.asarray(end)

    def _population(self, rows: Rows) -> None:
        self.drop(self._of(rows, Kind.STATISTIC), _("not an age group"))
        self._open_group(rows)
        groups = self._without_alternatives(self._of(rows, Kind.GROUP))
        totals = self._of(rows, Kind.TOTAL)
        if not len(groups) and len(totals):
            self.drop(totals, SEVERAL)
            return
        leaves = self._leaves(self._without_summaries(groups) if len(totals) else groups, rows)
        if len(leaves) and self.long.start[leaves[0]] == 0 and not self.long.width[leaves[0]] < 1:
            self.drop(self._of(rows, Kind.INFANT), _("part of a wider group"))
        else:
            leaves = self._with_infancy(rows, leaves, totals)
        unknown = self._of(rows, Kind.UNKNOWN)
        if len(unknown) == 2 and any(
            self._adds_up(t, np.append(leaves, unknown[0])) for t in totals
        ):
            self.drop(unknown[1:], CHECKED)  # printed twice, as a subtotal and as its one part
        parts = np.concatenate([leaves, self._of(rows, Kind.UNKNOWN)])
        strange = self._of(rows, Kind.BAD, Kind.INFANT)
        exact = [row for row in totals if self._adds_up(row, parts)]
        if not exact:  # a total may have no label, or one that is not known
            exact = [r for r in strange if len(parts) > 2 and self._adds_up(r, parts)][:1]
            totals, strange = np.append(totals, exact).astype(np.intp), np.setdiff1d(strange, exact)
        if exact and len(totals) > 1:  # the grand total, after the last block's own
            values = self.numbers[self.counts[0]].values
            self.drop(totals[values[totals] > values[exact[0]] * 1.5], SEVERAL)
            totals = totals[self.keep[totals]]
        self.drop(totals, CHECKED)
        if self.counts and len(leaves) and self.long.start[leaves[0]] == 0:
            nobody = np.all([self.numbers[name].values[strange] == 0 for name in self.counts], 0)
            nobody &= bool(np.isinf(self.long.width[leaves[-1]]))  # so no age is lacking
            self.drop(strange[nobody], EMPTY)
            strange = strange[~nobody]
        proven = np.array([self._is_run(row, leaves) for row in strange], dtype=bool)
        self.drop(strange[proven], CHECKED)
        strange = strange[~proven]
        if len(strange) and not any(self._adds_up(total, parts) for total in totals):
            return  # the labels that are not ages will be reported
        self.drop(strange[~self.empty[strange]], SPARE)
        for total in totals.tolist():
            self._check(total, parts)
            if self._adds_up(total, parts, blank=True):
                self.complete.append(leaves)
        for row in self._of(rows, Kind.SUBTOTAL).tolist():
            self._subtotal(row, leaves)

    def _is_run(self, row: int, leaves: Rows) -> bool:
        """Whether a row in unknown words is the sum of several ages, as "Working age" is."""
        found = np.ones((len(leaves) + 1,) * 2, dtype=bool) & bool(
            self.counts and len(leaves) < 300
        )
        for values in (self.numbers[name].values for name in self.counts):
            sums = np.append(0, np.cumsum(values[leaves]))
            large = values[row] > max(values[leaves].max(initial=0), CHANCE)
            found &= large & (np.abs(sums[:, None] - sums - values[row]) <= 1e-9 * values[row])
        return bool(found.any()) and self.long.kind[row] == Kind.BAD

    def _with_infancy(self, rows: Rows, leaves: Rows, totals: Rows) -> Rows:
        """Days and months are added up to the first year, if they fill it or a total fits."""
        long, infant = self.long, self._of(rows, Kind.INFANT)
        parts = np.concatenate([infant, leaves, self._of(rows, Kind.UNKNOWN)])
        if not (len(infant) and len(leaves) and long.start[leaves[0]] in (1, 5)):
            return leaves
        # What a total has shown of these labels in one population holds in the others.
        labels = frozenset(long.age[infant].tolist())
        shares = shares_of_first_year([self.labels[age] for age in long.age[infant]])
        shares = shares if long.start[leaves[0]] == 1 else None
        if not (shares or labels in self.infancies or any(self._adds_up(t, parts) for t in totals)):
            return leaves
        self.infancies.add(labels)
        first = int(infant[0])
        for name, each in self.numbers.items():
            values = each.values[infant]
            if name in self.counts:  # a total has shown that a blank is 0
                each.values[first] = (np.nansum if len(totals) else np.sum)(values)
            else:  # the year's rate is the mean over its parts, each for as long as it lasts
                each.values[first] = values @ shares if shares and name in OVER_TIME else np.nan
            each.content[first] = Content.NUMBER
            self.sums[int(long.places[name][first])] = int(long.places[name][infant[-1]])
        long.kind[first], long.start[first], long.width[first] = (
            Kind.GROUP,
            0,
            long.start[leaves[0]],
        )
        self.keep[infant[1:]] = self.empty[first] = False
        self.account.notes.append(_("Ages in days, weeks and months are added up to age 0."))
        return np.append(first, leaves)

    def _open_group(self, rows: Rows) -> None:
        """One that does not say where it starts follows the last age that has figures."""
        long, groups = self.long, self._of(rows, Kind.GROUP)
        filled = groups if self.empty[groups].all() else groups[~self.empty[groups]]
        for row in self._of(rows, Kind.OPEN).tolist():
            if len(filled) and not np.isinf(long.width[filled]).any():
                ends = long.start[filled] + np.nan_to_num(long.width[filled], nan=1)
                long.kind[row], long.start[row], long.width[row] = Kind.GROUP, ends.max(), np.inf
            else:
                long.kind[row] = Kind.BAD

    def _without_alternatives(self, groups: Rows) -> Rows:
        """A table for many years may list groups that only some of them use."""
        long, empty = self.long, self.empty[groups]
        if empty.all() or not (empty.any() or self._ends_at_zero(groups)[-1]):
            return groups
        start = long.start[groups]
        end = self._ends(groups)
        overlap = (start[:, None] < end[~empty]) & (end[:, None] > start[~empty])
        within = (start[:, None] >= start[~empty]) & (end[:, None] <= end[~empty])
        # An empty row inside a subtotal is a zero or a gap, if others fill the rest of it.
        divided = within[~empty].sum(axis=0) > 1
        unused = empty & (overlap & ~(within & divided)).any(axis=1)
        if not self.counts and "mx" not in self.numbers:  # a life table may just end early
            marked = np.any([n.content[groups] != Content.BLANK for n in self.numbers.values()], 0)
            unused |= empty & marked & (start > start[~empty].max())
        elif not self.counts and self.cuts_oldest:  # HMD has a dot where nobody was left alive
            dots = (self.numbers["mx"].content[groups] == Content.MISSING) & (start >= VERY_OLD)
            unused |= np.logical_or.accumulate(dots & ~unused)
            if dots.any() or self._ends_at_zero(groups)[-1]:
                dying = ~unused & ((self.numbers["mx"].values[groups] > 0) | (start < VERY_OLD))
                unused |= start > start[dying].max(initial=0)  # an open group needs a rate
        self.drop(groups[unused & empty], EMPTY)
        self.drop(groups[unused & ~empty], PAST_END)
        return np.asarray(groups[~unused])

    def _ends_at_zero(self, rows: Rows) -> Flags:
        """Whether these rows are of the oldest single ages, with a death rate of 0."""
        if self.counts or not self.cuts_oldest or "mx" not in self.numbers:
            return np.zeros(len(rows), dtype=bool)
        return np.asarray((self.numbers["mx"].values[rows] == 0) & (self.long.start[rows] >= 105))

    def _without_summaries(self, groups: Rows) -> Rows:
        """Under the full run of ages a table may list others, such as 5-13, or some again."""
        start = self.long.start[groups]
        end = self._ends(groups)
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
        for each in self.numbers.values():
            again &= np.isclose(each.values[groups], each.values[twins], equal_nan=True)
        self.drop(groups[~aligned], OVERLAPS)
        self.drop(groups[again], CHECKED)
        return np.asarray(groups[aligned & ~again])

    def _leaves(self, groups: Rows, rows: Rows) -> Rows:
        """The finest groups that cover the ages. Wider ones are checked against them."""
        start = self.long.start[groups]
        end = self._ends(groups)
        if np.all(end[:-1] <= start[1:]) or len(groups) > 2000:
            return groups
        size = np.minimum(end, 999) - start
        holds = (start[:, None] <= start) & (end[:, None] >= end) & (size[:, None] > size)
        leaf = np.asarray(~holds.any(axis=1))
        for wide in sorted(np.flatnonzero(~leaf).tolist(), key=size.__getitem__):
            inside, touching = leaf & holds[wide], leaf & (start < end[wide]) & (end > start[wide])
            row, parts = int(groups[wide]), groups[inside]
            if (touching & ~inside).any():  # such as 0-17 among five-year groups
                self.drop(groups[[wide]], OVERLAPS)
            elif size[inside].sum() >= size[wide] or self._adds_up(row, parts):
                self._check(row, parts)
                self.drop(groups[[wide]], CHECKED)
            elif not self._holds(row, parts, size[inside].sum() / size[wide], rows):
                leaf[wide] = True
                label = f"{start[wide]:g}" + ("+" if np.isinf(end[wide]) else f"-{end[wide] - 1:g}")
                self.faults.cell(
                    self.where(self.long.places["age"][row]),
                    _(
                        "the group {label} overlaps the one from age {start:g}, and the "
                        "figures do not show that it includes it. Correct the label, or remove "
                        "a row.",
                        label=label,
                        start=start[inside][0],
                    ),
                )
            else:
                leaf[inside], leaf[wide] = False, True
                self.drop(parts, _("part of a wider group"))
                self.account.warnings.append(
                    _(
                        "The group from age {age} is used whole, as the finer ones in it do not "
                        "fill it.",
                        age=f"{start[wide]:g}",
                    )
                )
        return groups[leaf][np.argsort(start[leaf], kind="stable")]

    def _holds(self, wide: int, parts: Rows, share: float, rows: Rows) -> bool:
        """Whether a group includes finer ones that cover `share` of its ages, or is mistyped."""
        long = self.long
        others = np.setdiff1d(self._of(rows, Kind.GROUP, Kind.UNKNOWN), parts)
        if any(self._adds_up(total, others) for total in self._of(rows, Kind.TOTAL)):
            return True
        # "Of which under 1" and "of which 100+" are usual, and may be any part of their groups.
        usual = np.isinf(long.width[wide]) or (long.start[wide] == 0 and not long.width[wide] > 5)
        most = 1 if usual else min(share * 1.25, 1)
        counts = [self.numbers[name].values for name in self.counts]
        fits = [np.nansum(v[parts]) <= most * v[wide] for v in counts if not np.isnan(v[wide])]
        return bool(all(fits) and (fits or usual))

    def _adds_up(self, total: int, parts: Rows, blank: bool = False) -> bool:
        """In each count that has a total. With `blank`, an empty total is zero."""
        pairs = [
            (self.numbers[name].values[total], np.nansum(self.numbers[name].values[parts]))
            for name in self.counts
        ]
        pairs = [(np.nan_to_num(a), b) for a, b in pairs if blank or not np.isnan(a)]
        return bool(pairs) and all(
            abs(a - b) <= (ESTIMATE if b % 1 else 1e-9) * a for a, b in pairs
        )

    def _check(self, total: int, parts: Rows) -> None:
        for name in self.counts:
            numbers = self.numbers[name]
            printed, values, content = (
                numbers.values[total],
                numbers.values[parts],
                numbers.content[parts],
            )
            if (
                np.isnan(printed)
                or (content == Content.TEXT).any()
                or (self.long.places[name][parts] == NOWHERE).all()
            ):
                continue
            added = float(np.nansum(values))
            if abs(printed - added) <= 1e-9 * abs(printed):
                self.checks["agree"] += 1
                for mark in (Content.DASH, Content.BLANK):
                    if (content == mark).any():
                        numbers.values[parts[content == mark]] = 0
                        self.proven.add((name, mark))
            elif added < printed and np.isnan(values).any():  # the rest may be in the empty cells
                self.refuted |= {name} if (content == Content.DASH).any() else set()
            else:
                self._disagree(name, total, printed, added, values)

    def _disagree(
        self, name: str, total: int, printed: float, added: float, values: Floats
    ) -> None:
        unit = _last_digit(np.append(values[~np.isnan(values)], printed))
        rounded = abs(printed - added) <= unit * (len(values) + 1) / 2
        place = self.where(self.long.places[name][total])
        slight = abs(printed - added) <= max(SERIOUS * printed, 2)
        if (rounded and slight and unit != 1) or (
            unit < 1 and abs(printed - added) <= ESTIMATE * printed
        ):
            self.checks["agree"] += 1
        elif slight or (rounded and unit > 1 and len(values) > 9) or self.reading.totals == "warn":
            self.checks["differ"] += 1
            self.checks["far"] += not (slight or rounded)
            if self.checks["differ"] <= NAMED:
                self.account.warnings.append(
                    _(
                        "{place}: the total of {measure} is {printed}, but its ages add up to "
                        "{added}. The ages are used.",
                        place=place,
                        measure=name,
                        printed=f"{printed:,.10g}",
                        added=f"{added:,.10g}",
                    )
                )
        else:
            self.faults.cell(
                place,
                _(
                    "the total of {name} is {printed}, but its ages add up to {added}. "
                    "Correct the table, or use the ages as they are with --totals warn.",
                    name=name,
                    printed=f"{printed:,.10g}",
                    added=f"{added:,.10g}",
                ),
            )

    def _subtotal(self, row: int, leaves: Rows) -> None:
        """It must be the sum of some run of ages."""
        self.drop(np.array([row]), CHECKED)
        for name in self.counts:
            values = self.numbers[name].values
            sums = np.append(0, np.nancumsum(values[leaves]))
            if (
                values[row] > 0
                and not np.isclose(sums[:, None] - sums, values[row], rtol=1e-6).any()
            ):
                self.account.warnings.append(
                    _(
                        "{place}: this subtotal is not the sum of any run of ages.",
                        place=self.where(self.long.places[name][row]),
                    )
                )


def _last_digit(values: Array) -> float:
    """The unit to which figures were rounded: 100 for 1,200 and 0.01 for 3.25."""
    for power in range(4, -7, -1):
        scaled = values / 10.0**power
        if np.allclose(scaled, np.round(scaled), rtol=1e-12, atol=1e-9):
            # To keep them confidential, counts may be rounded at random to threes or fives.
            bases = (b for b in (3, 5) if np.count_nonzero(values) > 9 and not (values % b).any())
            if power == 0 and (base := next(bases, 0)):
                return float(base)
            return float(10.0**power)
    return 1e-6
