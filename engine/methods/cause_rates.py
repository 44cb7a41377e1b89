"""Limits for counts and for standardised rates, and the ranks of causes."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from ..blocks import Floats, Rows
from .rates import ratio

PER = 100_000
TIE = 1e-7  # sums of redistributed deaths that differ by less are equal


def enough(deaths: Floats, few: float) -> np.ndarray:
    """Rounded first, as a sum of shares may fall a hair short of a whole number."""
    return np.asarray(np.round(deaths, 6) >= few)


def count_limits(deaths: Floats, confidence: float, few: float) -> tuple[Floats, Floats]:
    """Byar's limits; for few deaths, the exact Poisson ones of the nearest whole number."""
    from scipy.special import gammaincinv

    z, tail = NormalDist().inv_cdf((1 + confidence) / 2), (1 - confidence) / 2
    many = np.where(enough(deaths, few), deaths, np.nan)
    lower = many * (1 - 1 / (9 * many) - z / (3 * np.sqrt(many))) ** 3
    upper = (many + 1) * (1 - 1 / (9 * (many + 1)) + z / (3 * np.sqrt(many + 1))) ** 3
    whole = np.floor(np.round(deaths, 6) + 0.5)
    exact_lower = np.where(whole > 0, gammaincinv(np.maximum(whole, 1), tail), 0)
    return (
        np.where(np.isnan(many), exact_lower, lower),
        np.where(np.isnan(many), gammaincinv(whole + 1, 1 - tail), upper),
    )


def dobson(rate: Floats, variance: Floats, deaths: Floats, count_limit: Floats) -> Floats:
    """A limit of a weighted sum of counts, from the limit of their plain sum."""
    return rate + np.sqrt(ratio(variance, deaths)) * (count_limit - deaths)


def ranks(deaths: Floats) -> Rows:
    """1 for the most deaths. Equal counts keep their order."""
    gap = deaths[..., None, :] - deaths[..., :, None]
    equal_so_far = np.tril(np.abs(gap) <= TIE)
    return np.asarray((gap > TIE).sum(axis=-1) + equal_so_far.sum(axis=-1))
