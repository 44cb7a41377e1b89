"""Rates and shares of populations too thin for the paper's Poisson draws, which never vary a zero.

A rate is drawn as G(D + c) / P, where G is a gamma draw, D the deaths and P the person-years
(after Fay and Feuer 1997; the constants are ours). The groups share a small c between them.
Jeffreys's half in every group would add up, and cost a small town years of life. Arrays are
shaped (age,).
"""

from __future__ import annotations

import numpy as np

from ....blocks import Flags, Floats

FEW_PERSON_YEARS = 20_000
FEW_OPEN_DEATHS = 10
OLD = 65
YOUNG_EXTRA, OLD_EXTRA, OPEN_EXTRA = 0.75, 1.0, 2.0  # deaths
CLOSED_CASES, OPEN_CASES = 1.0, 0.5


def rough_expectancy(age: Floats, at_85: float) -> Floats:
    """g, the years left at an old age in most populations: e(85) exp(-0.06 (x - 85))."""
    return np.asarray(at_85 * np.exp(-0.06 * (age - 85)))


def open_rate(deaths: Floats, exposure: Floats, rough: Floats) -> Floats:
    """The open group's rate, steadied by two deaths among people who live g: (D + 2) / (P +
    1.5 g).
    """
    return np.asarray((deaths + OPEN_EXTRA) / (exposure + 1.5 * rough))


def extra_deaths(age: Floats) -> Floats:
    """c: the closed groups under 65 share 0.75, those from 65 share 1, and the open group has 2."""
    young = age[:-1] < OLD
    shared = np.where(young, YOUNG_EXTRA / max(1, young.sum()), OLD_EXTRA / max(1, (~young).sum()))
    return np.append(shared, OPEN_EXTRA)


def gamma_rates(
    age: Floats, deaths: Floats, exposure: Floats, at_85: float
) -> tuple[Floats, Floats]:
    """Each group's gamma shape D + c, and the mean of its drawn rate. NaN where it has no count."""
    shape = deaths + extra_deaths(age)
    mean = shape / exposure
    mean[-1] = open_rate(deaths[-1], exposure[-1], rough_expectancy(age[-1], at_85))
    return np.where(np.isnan(mean), np.nan, shape), mean


def extra_cases(groups: int) -> Floats:
    """What is added to those with and without disability: 1 among the closed groups, and 0.5."""
    return np.append(np.full(groups - 1, CLOSED_CASES / max(1, groups - 1)), OPEN_CASES)


def is_thin(person_years: Floats, open_deaths: Floats) -> tuple[Flags, Flags]:
    """Whether each population is small, and whether its open group has few deaths."""
    return person_years < FEW_PERSON_YEARS, open_deaths < FEW_OPEN_DEATHS
