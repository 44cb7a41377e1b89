"""The probability of dying between two ages, as in SDG indicator 3.4.1. Arrays are (..., age)."""

from __future__ import annotations

import numpy as np

from ....blocks import Floats
from ....shared.methods import sampling


def surviving(mx: Floats, n: Floats, ax: Floats, part: Floats | float = 1) -> Floats:
    """The chance of living through `part` of each group, with q = n m / (1 + (n - a) m)."""
    px = 1 - np.minimum(1, n * mx / (1 + (n - ax) * mx))
    return np.asarray(px if np.all(part == 1) else px**part)


def dying(px: Floats) -> Floats:
    """The chance of dying in any of the groups: 1 - the product of their chances of surviving."""
    return np.asarray(1 - px.prod(axis=-1))


def simulated_limits(
    random: np.random.Generator,
    deaths: Floats,
    rates: Floats,
    groups: tuple[Floats, Floats, Floats],
    draws: int,
    confidence: float,
) -> tuple[Floats, Floats]:
    """Limits for each row of `rates`, which move with Poisson draws of `deaths`.

    `groups` holds n, a and the part of each group.
    """
    limits, batch = sampling.Limits(draws, confidence), 100_000
    for done in range(0, draws, batch):
        factors = sampling.count_factors(random, deaths, min(batch, draws - done))
        limits.add(np.transpose([dying(surviving(factors * row, *groups)) for row in rates]))
    return limits.result()


def standard_error(deaths: Floats, population: Floats, n: float) -> Floats:
    """Of `dying`, by the delta method, with Poisson deaths that fall midway through each group."""
    mx = deaths / population
    qx = n * mx / (1 + n / 2 * mx)
    slope = n / (1 + n / 2 * mx) ** 2  # of q in m
    relative = slope**2 * mx / population / (1 - qx) ** 2
    return np.asarray((1 - qx).prod(axis=-1) * np.sqrt(relative.sum(axis=-1)))


def progress(base: Floats, now: Floats, target: float) -> dict[str, Floats]:
    """Progress towards a fall by the share `target`: the reduction is 1 - now / base, and what is
    achieved is the reduction over the target.
    """
    reduction = 1 - now / np.where(base > 0, base, np.nan)
    return {
        "base": base,
        "goal": base * (1 - target),
        "reduction": reduction,
        "achieved": reduction / target,
    }
