"""Limits for counts and for standardised rates, and the ranks of causes."""

from __future__ import annotations

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from ....blocks import Floats, Rows
from ....shared.methods.rates import ratio

PER = 100_000
TIE = 1e-7  # sums of redistributed deaths that differ by less are equal


def enough(deaths: Floats, few: float) -> np.ndarray:
    """Rounded first, as a sum of shares may fall a hair short of a whole number."""
    return np.asarray(np.round(deaths, 6) >= few)


def count_limits(deaths: Floats, confidence: float, few: float) -> tuple[Floats, Floats]:
    """Byar's limits; for few deaths, the exact Poisson ones of the nearest whole number."""
    z, tail = NormalDist().inv_cdf((1 + confidence) / 2), (1 - confidence) / 2
    many = np.where(enough(deaths, few), deaths, np.nan)
    lower = many * (1 - 1 / (9 * many) - z / (3 * np.sqrt(many))) ** 3
    upper = (many + 1) * (1 - 1 / (9 * (many + 1)) + z / (3 * np.sqrt(many + 1))) ** 3
    whole = np.floor(np.round(deaths, 6) + 0.5)
    exact = np.isnan(many) & ~np.isnan(deaths)
    counts, index = np.unique(whole[exact].astype(int), return_inverse=True)
    lower[exact] = np.array([_mean_at(count - 1, 1 - tail) for count in counts.tolist()])[index]
    upper[exact] = np.array([_mean_at(count, tail) for count in counts.tolist()])[index]
    return lower, upper


@cache
def _mean_at(count: int, probability: float) -> float:
    """The Poisson mean that gives `count` or fewer with this probability.

    By bisection: importing SciPy for it takes a tenth of a national run.
    """
    if count < 0:
        return 0.0
    low, high = 0.0, 4.0 * count + 50
    while low < (mean := (low + high) / 2) < high:
        terms = (k * math.log(mean) - mean - math.lgamma(k + 1) for k in range(count + 1))
        low, high = (mean, high) if math.fsum(map(math.exp, terms)) > probability else (low, mean)
    return mean


def dobson(rate: Floats, variance: Floats, deaths: Floats, count_limit: Floats) -> Floats:
    """A limit of a weighted sum of counts, from the limit of their plain sum."""
    return rate + np.sqrt(ratio(variance, deaths)) * (count_limit - deaths)


def ranks(deaths: Floats) -> Rows:
    """1 for the most deaths. Equal counts keep their order."""
    gap = deaths[..., None, :] - deaths[..., :, None]
    equal_so_far = np.tril(np.abs(gap) <= TIE)
    return np.asarray((gap > TIE).sum(axis=-1) + equal_so_far.sum(axis=-1))
