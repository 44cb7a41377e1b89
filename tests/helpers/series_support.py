"""Invented series of deaths that follow a Lee-Carter model."""

import numpy as np
import pandas as pd
from support import ABRIDGED, counts, true_rates


def truth(ages=ABRIDGED):
    """a(x) and b(x): the young improve fastest."""
    age = np.array(ages, dtype=float)
    bx = 2.5 - 2 * age / age[-1]
    return np.log(true_rates(age)[0]), bx / bx.sum()


def walk(years, ages=ABRIDGED, seed=1):
    """k(t), falling by about 1.5% a year."""
    steps = np.random.default_rng(seed).normal(-0.015, 0.015, years) * len(ages)
    return np.cumsum(steps) - steps[0]


def series(
    years=range(1990, 2020), ages=ABRIDGED, people=5e6, seed=1, kt=None, exact=False, **labels
):
    ax, bx = truth(ages)
    kt = walk(len(years), ages, seed) if kt is None else kt
    population = counts(ages, people)["population"].to_numpy()
    expected = population * np.exp(ax + np.outer(kt, bx))
    deaths = expected if exact else np.random.default_rng([seed, 1]).poisson(expected)
    columns = {
        "year": np.repeat(list(years), len(ages)),
        "age": np.tile(ages, len(years)),
        "population": np.tile(population, len(years)),
        "deaths": deaths.ravel().astype(float),
    }
    return pd.DataFrame({**labels, **columns})
