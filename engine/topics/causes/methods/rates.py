"""Limits for counts and for standardised rates, and the ranks of causes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache
from statistics import NormalDist

import numpy as np

from ....blocks import Array, Blocks, Floats, Rows
from ....shared.methods.rates import ratio

PER = 100_000
TIE = 1e-7  # sums of redistributed deaths that differ by less are equal


def enough(deaths: Floats, few: float) -> np.ndarray:
    """Whether there are `few` deaths or more. They are rounded first, as a sum of shares may fall a
    hair short of a whole number.
    """
    return np.asarray(np.round(deaths, 6) >= few)


def count_limits(deaths: Floats, confidence: float, few: float) -> tuple[Floats, Floats]:
    """Limits for a Poisson count O, by Byar's approximation: O (1 - 1/(9 O) - z/(3 √O))³ below, and
    the like on O + 1 above.

    With under `few` deaths they are the exact Poisson limits of the nearest whole number.
    """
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
    """Dobson's limit of a standardised rate, from the limit of its plain count: rate + √(variance /
    deaths) × (limit - deaths).
    """
    return rate + np.sqrt(ratio(variance, deaths)) * (count_limit - deaths)


def per_death(deaths: Floats, population: Floats, exposed: Floats) -> dict[str, Floats]:
    """By age: the rate per 100,000, what one death adds to it, and how many deaths one stands for.

    `exposed` is the population whose deaths are all registered: the population times completeness.
    """
    return {
        "per_death": np.nan_to_num(ratio(PER, exposed)),
        "rate": PER * ratio(deaths, exposed),
        "stands_for": np.nan_to_num(ratio(population, exposed)),
    }


def standard_weight(standard: Floats, whole: float, population: Floats) -> Floats:
    """What a death adds to the directly standardised rate: 100,000 (w / sum of w) / population."""
    return np.nan_to_num(PER * ratio(ratio(standard, np.asarray(whole)), population))


def indicators(
    parts: Mapping[str, Array],
    runs: Blocks,
    population: Floats,
    confidence: float,
    few: float,
    suffix: str = "",
) -> dict[str, Floats]:
    """The crude and standardised rates, their limits, and the years lost, of each run of rows.

    A row's death adds its `weight` to the standardised rate and weight² to that rate's variance,
    and `stands_for` so many deaths once completeness is allowed for. With under `few` deaths there
    is no standardised rate.
    """
    each, weight = parts["deaths" + suffix], parts["weight"]
    deaths, variance = runs.sum(each), runs.sum(each * weight**2)
    lower, upper = count_limits(deaths, confidence, few)
    corrected = np.nan_to_num(ratio(runs.sum(each * parts["stands_for"]), deaths), nan=1)
    per_death = PER * ratio(corrected, population)
    standardised = np.where(enough(deaths, few), runs.sum(each * weight), np.nan)
    values = {
        "deaths@": deaths,
        "count_lower@": lower,
        "count_upper@": upper,
        "per_death@": per_death,
        "variance@": variance,
        "rate@": deaths * per_death,
        "standardised_rate@": standardised,
        "yll@": runs.sum(parts["yll" + suffix]),
    }
    for side, limit in (("lower", lower), ("upper", upper)):
        values[f"rate@_{side}"] = limit * per_death
        values[f"standardised_rate@_{side}"] = dobson(standardised, variance, deaths, limit)
    return {name.replace("@", suffix): column for name, column in values.items()}


def ranks(deaths: Floats) -> Rows:
    """1 for the most deaths. Equal counts keep their order."""
    gap = deaths[..., None, :] - deaths[..., :, None]
    equal_so_far = np.tril(np.abs(gap) <= TIE)
    return np.asarray((gap > TIE).sum(axis=-1) + equal_so_far.sum(axis=-1))
