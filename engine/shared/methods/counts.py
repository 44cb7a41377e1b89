"""Adding rows together: pooled populations, and age groups made wider."""

from __future__ import annotations

import numpy as np

from ...blocks import Blocks, Floats
from .rates import ratio


def weighted_mean(runs: Blocks, values: Floats, weights: Floats) -> Floats:
    """The sum of values × weights over the sum of weights, for each run of rows. No value if one is
    missing or the weights add up to nothing.
    """
    return ratio(runs.sum(values * weights), runs.sum(weights))


def collapse(runs: Blocks, table: dict[str, Floats]) -> dict[str, Floats]:
    """A life table in wider groups: each keeps its first l, and the sums of its d and L."""
    wide = {name: values[runs.first] for name, values in table.items()}
    for name in ("n", "dx", "person_years", "disabled_years", "healthy_years"):
        wide[name] = runs.sum(table[name])
    wide["mx"] = wide["dx"] / wide["person_years"]
    wide["qx"] = wide["dx"] / wide["lx"]
    wide["px"] = np.multiply.reduceat(table["px"], runs.first)
    age_at_death = weighted_mean(runs, table["age"] + table["ax"], table["dx"])
    wide["ax"] = np.where(wide["dx"] == 0, wide["n"] / 2, age_at_death - wide["age"])
    wide["ax"] = np.where(runs.sizes == 1, table["ax"][runs.first], wide["ax"])
    return wide
