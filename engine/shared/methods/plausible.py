"""A yardstick for death rates, to tell a slip of unit from a real population."""

from __future__ import annotations

import numpy as np

from ...blocks import Blocks, Floats

YOUNGEST, OLDEST = 40, 90  # where rates differ least among populations, and wars matter least
FEWEST_GROUPS = 3


def usual_rate(age: Floats) -> Floats:
    """The adult death rate of a population that lives about 72 years: a Gompertz curve."""
    return np.asarray(0.0005 + 0.00005 * np.exp(0.092 * np.minimum(age, 110)))


def adult_level(
    blocks: Blocks, age: Floats, n: Floats, rate: Floats, people: Floats
) -> tuple[Floats, Floats]:
    """For each stacked population, its deaths at ages 40 to 89, and those that `usual_rate` gives.

    Their ratio runs from about 0.2 to 4 in real populations. Rows without `people` each weigh one
    expected death. Both are NaN where there are too few such rows.
    """
    usual = usual_rate(age + np.where(n > 0, n / 2, np.maximum(85 - age, 10) / 2))
    used = (age >= YOUNGEST) & (age < OLDEST) & (rate >= 0)
    weight = np.where(np.isnan(people), 1 / usual, people)
    enough = np.where(blocks.sum(used) >= FEWEST_GROUPS, 1, np.nan)
    seen, expected = (blocks.sum(np.where(used, weight * m, 0)) for m in (rate, usual))
    return seen * enough, expected * enough


def beyond_chance(seen: Floats, expected: Floats) -> np.ndarray:
    """Whether a Poisson count is over four standard errors from what was expected."""
    return np.asarray(np.abs(np.sqrt(seen) - np.sqrt(expected)) > 2)
