"""Death rates from whatever was given: counts, rates, probabilities or survivors. Arrays are shaped
(..., age), and NaN is "no value".
"""

from __future__ import annotations

import numpy as np

from ...blocks import Flags, Floats

NODES = 24  # of Gauss-Laguerre quadrature: 0.1% or better for any adult open group


def first_given(*choices: Floats) -> Floats:
    """In each cell, the first of the choices that has a value."""
    result = choices[0]
    for other in choices[1:]:
        result = np.where(np.isnan(result), other, result)
    return result


def ratio(top: Floats | float, bottom: Floats) -> Floats:
    """top / bottom where bottom is positive, else no value."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def below(values: Floats, fill: float = np.nan) -> Floats:
    """Each group's next group's value."""
    result = np.full_like(values, fill)
    result[..., :-1] = values[..., 1:]
    return result


def widths(age: Floats) -> Floats:
    """n, which is NaN in the open group."""
    return below(age) - age


def probability_from_survivors(lx: Floats) -> Floats:
    """The chance of dying in each group: q = 1 - l(x+n) / l(x)."""
    return 1 - ratio(below(lx), lx)


def hazard(qx: Floats, n: Floats) -> Floats:
    """The constant rate that gives q, -ln(1 - q) / n. It stands in for m until a is known."""
    return ratio(-np.log1p(-np.where(qx < 1, qx, np.nan)), n)


def rate_from_probability(qx: Floats, n: Floats, ax: Floats) -> Floats:
    """The death rate behind a chance of dying: m = q / (n - (n - a) q)."""
    return qx / (n - (n - ax) * qx)


def quadrature() -> tuple[Floats, Floats]:
    """The nodes and weights of Gauss-Laguerre quadrature, for integrals of exp(-u) f(u)."""
    nodes, weights = np.polynomial.laguerre.laggauss(NODES)
    return np.asarray(nodes), np.asarray(weights)


def gompertz(middle: Floats, mx: Floats, open_age: float) -> dict[str, float]:
    """Life expectancy at the open age, if log rates stay on the least-squares line through those
    given (Gompertz's law). `middle` is the mid-age of each of one population's last closed groups.
    """
    if not (np.all(mx > 0) and np.all(np.diff(middle) > 0)):
        return dict.fromkeys(("slope", "hazard", "ex"), np.nan)
    logs = np.log(mx)
    slope = max(0.0, float(np.polyfit(middle, logs, 1)[0]))
    start = float(np.exp(logs.mean() + slope * (open_age - middle.mean())))
    # With u the cumulative hazard, e is the integral of exp(-u) / (start + slope u).
    nodes, weights = quadrature()
    return {"slope": slope, "hazard": start, "ex": float(weights @ (1 / (start + slope * nodes)))}


def complete(rate: Floats, n: Floats, population: Floats) -> Flags:
    """The groups that a life table can be built on: those with people and a rate, which in the open
    group must be above 0.
    """
    closed = (rate >= 0) & (n > 0)
    closed[..., -1] = rate[..., -1] > 0
    return closed & ~(population <= 0)
