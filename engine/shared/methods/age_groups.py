"""Age groups: the ones that several tables have in common, and counts of unknown age."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...blocks import Blocks, Flags, Floats, Rows


@dataclass(frozen=True, eq=False)
class AgeGroups:
    """Age groups, given by their starts in rising order. The last is open."""

    starts: Floats

    @classmethod
    def common(cls, *schedules: Floats) -> AgeGroups:
        """The finest groups that each schedule adds up to: those that all of them start."""
        return cls(reduce(np.intersect1d, schedules, np.unique(schedules[0])))

    def __len__(self) -> int:
        return len(self.starts)

    def __contains__(self, age: float) -> bool:
        return age in self.starts

    def of(self, age: Floats) -> Rows:
        """The place of each age's group, or -1 below the first."""
        return np.searchsorted(self.starts, age, side="right") - 1

    def start_of(self, age: Floats) -> Floats:
        """The start of each age's group. The first group takes any that are younger."""
        return self.starts[np.maximum(self.of(age), 0)]

    def rows_in(self, schedule: Floats) -> tuple[Rows, Rows]:
        """For each group, the first and the last row that it covers of a finer schedule."""
        edges = np.searchsorted(schedule, np.append(self.starts, np.inf))
        return edges[:-1], edges[1:] - 1

    def sum(self, schedule: Floats, values: Floats) -> Floats:
        """Values on a finer schedule, shaped (..., age), added up to these groups."""
        return np.add.reduceat(values, self.rows_in(schedule)[0], axis=-1)


def shared_spans(ours: Floats, theirs: Floats) -> tuple[Rows, Rows, Rows, Rows]:
    """For each of our groups: the first and last of ours, and of theirs, in their common group."""
    groups = AgeGroups.common(ours, theirs)
    (a, b), (c, d), at = groups.rows_in(ours), groups.rows_in(theirs), groups.of(ours)
    return a[at], b[at], c[at], d[at]


def common_starts(age: Floats, member: Rows, pool: Rows, starts: Flags | None = None) -> Floats:
    """For stacked rows: the start of each row's group among those that its pool's members share.

    It is -1 below the first such group. Only the rows `starts` can start a group.
    """
    starts = np.ones(len(age), dtype=bool) if starts is None else starts
    found, order = age.copy(), np.argsort(pool, kind="stable")
    for run in Blocks.of(pool[order]):
        rows = order[run]
        own = (age[rows][starts[rows] & (member[rows] == each)] for each in set(member[rows]))
        found[rows] = AgeGroups(np.append(-1, AgeGroups.common(*own).starts)).start_of(age[rows])
    return found


def unknown_age_factor(known: Floats, unknown: Floats) -> Floats:
    """What spreads counts of unknown age over the ages in proportion: 1 + unknown / known.

    Both are totals, one for each population. It is 1 where no count has a known age.
    """
    return 1 + unknown / np.where(known > 0, known, np.inf)


def five_year_groups(age: Floats, blocks: Blocks) -> Floats:
    """Each row's five-year group. The open group starts where five-year groups end."""
    result = age - age % 5
    for rows in blocks:
        start = last = age[rows.start]
        while last + 5 in age[rows]:
            last += 5
        result[rows] = np.clip(result[rows], start, last)
    return result
