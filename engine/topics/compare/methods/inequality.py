"""The slope and relative index of inequality (Pamuk 1985; as in PHEindicatormethods).

Groups run from most to least deprived. With p a group's share of the people and r the middle
of its cumulative share, the slope index is that of the line of e on r, weighted by p. Arrays
are (..., group).
"""

from __future__ import annotations

import numpy as np

from ....blocks import Floats
from ....shared.methods.rates import ratio


def weights(population: Floats) -> dict[str, Floats]:
    """p, r, and c = p (r - 1/2) / sum of p (r - 1/2)^2, so that the slope index is the sum of
    c e.
    """
    share = ratio(population, population.sum(axis=-1, keepdims=True))
    rank = np.cumsum(share, axis=-1) - share / 2
    spread = (share * (rank - 0.5) ** 2).sum(axis=-1, keepdims=True)
    return {"share": share, "rank": rank, "weight": ratio(share * (rank - 0.5), spread)}


def indices(slope: Floats, mean: Floats) -> dict[str, Floats]:
    """The line's value at the most deprived end, and the ratio of its two ends."""
    intercept = mean - slope / 2
    return {"sii": slope, "intercept": intercept, "rii": ratio(intercept + slope, intercept)}
