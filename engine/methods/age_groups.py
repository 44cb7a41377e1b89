"""Putting ages into groups, which are given by their starts in rising order."""

from __future__ import annotations

import numpy as np

from ..blocks import Blocks, Floats, Rows


def group_of(age: Floats, starts: Floats) -> Rows:
    """The place of each age's group, or -1 below the first."""
    return np.searchsorted(starts, age, side="right") - 1


def start_of(age: Floats, starts: Floats) -> Floats:
    """The start of each age's group. The first group takes any that are younger."""
    return starts[np.maximum(group_of(age, starts), 0)]


def shared_spans(ours: Floats, theirs: Floats) -> tuple[Rows, Rows, Rows, Rows]:
    """For each of our groups: the first and last of ours, and of theirs, in their common group."""
    cuts = np.intersect1d(ours, theirs)
    index = group_of(ours, cuts)
    start, end = cuts[index], np.append(cuts, np.inf)[index + 1]
    first, other_first = np.searchsorted(ours, start), np.searchsorted(theirs, start)
    return first, np.searchsorted(ours, end) - 1, other_first, np.searchsorted(theirs, end) - 1


def five_year_groups(age: Floats, blocks: Blocks) -> Floats:
    """Each row's five-year group. The open group starts where five-year groups end."""
    result = age - age % 5
    for rows in blocks:
        start = last = age[rows.start]
        while last + 5 in age[rows]:
            last += 5
        result[rows] = np.clip(result[rows], start, last)
    return result
