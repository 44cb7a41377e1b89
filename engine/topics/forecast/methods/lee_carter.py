"""Fit ln m(x, t) = a(x) + b(x) k(t) to arrays shaped (year, age). b adds up to 1."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....blocks import Floats

ROUNDS = 3000
SETTLED = 1e-12  # the largest move of a log rate in a round
WILD = 40  # a log rate this far from its age's mean is on its way to infinity
FLAT = 1e-9


class NoConvergence(ArithmeticError):
    """The parameters did not settle."""


@dataclass(frozen=True)
class Fit:
    """a by age, the mean log rate; b by age, its response to k; and k by year, the level of
    mortality.
    """

    ax: Floats
    bx: Floats
    kt: Floats

    def rates(self, kt: Floats | None = None) -> Floats:
        return np.asarray(np.exp(self.ax + np.outer(self.kt if kt is None else kt, self.bx)))


def _identified(ax: Floats, bx: Floats, kt: Floats) -> Fit:
    """The same rates, with b adding up to 1 and k to 0."""
    if abs(bx.sum()) < FLAT * np.abs(bx).sum():
        raise NoConvergence
    return Fit(ax + bx * kt.mean(), bx / bx.sum(), (kt - kt.mean()) * bx.sum())


def svd(mx: Floats) -> Fit:
    """Lee and Carter's fit: the leading singular triple of the centred log rates."""
    logs = np.log(mx)
    ax = logs.mean(axis=0)
    years, sizes, ages = np.linalg.svd(logs - ax, full_matrices=False)
    if sizes[0] < FLAT:  # no change at all, so any b will do
        return Fit(ax, np.full(len(ax), 1 / len(ax)), np.zeros(len(mx)))
    return _identified(ax, ages[0], sizes[0] * years[:, 0])


def variance_explained(mx: Floats) -> float:
    """The share of the centred log rates' sum of squares that the leading singular value holds."""
    logs = np.log(mx)
    sizes = np.linalg.svd(logs - logs.mean(axis=0), compute_uv=False)
    return float(sizes[0] ** 2 / (sizes**2).sum()) if sizes[0] >= FLAT else np.nan


def matched(fit: Fit, measure: Callable[[Floats], Floats], target: Floats) -> Fit:
    """Move each year's k, by Newton's method, until `measure` of its rates meets the target."""
    kt, unit = fit.kt, 1 / np.abs(fit.bx).max()  # a unit moves no log rate by more than 1
    for __ in range(100):
        low, here, high = (measure(fit.rates(kt + unit * move)) for move in (-1e-4, 0, 1e-4))
        with np.errstate(divide="ignore", invalid="ignore"):
            step = np.clip((target - here) / (high - low) * 2e-4, -0.5, 0.5)
        kt = kt + unit * step
        if np.abs(step).max() < 100 * SETTLED:
            return replace(fit, kt=kt)
        if np.isnan(step).any():
            break
    raise NoConvergence


def poisson(deaths: Floats, exposure: Floats) -> Fit:
    """Maximum likelihood (Brouhns, Denuit and Vermunt): Newton steps on k, then on a and b."""
    ax = np.log(deaths.sum(axis=0) / exposure.sum(axis=0))
    bx = np.full(len(ax), 1 / len(ax))
    # Starting from each year's overall level keeps a thin age's noise from leading the fit.
    kt = len(ax) * np.log(deaths.sum(axis=1) / (exposure @ np.exp(ax)))
    if np.ptp(kt) < FLAT:
        return Fit(ax, bx, np.zeros(len(kt)))
    logs = ax + np.outer(kt, bx)
    for __ in range(ROUNDS):
        expected = exposure * np.exp(logs)
        step = (deaths - expected) @ bx / (expected @ bx**2)
        kt = kt + step / np.maximum(1, np.abs(step) * np.abs(bx).max())
        ax, bx = _lines(deaths, exposure, ax, bx, kt)
        before, logs = logs, ax + np.outer(kt, bx)
        if not np.abs(logs - logs.mean(axis=0)).max() < WILD:
            break
        if np.abs(logs - before).max() < SETTLED:
            return _identified(ax, bx, kt)
    raise NoConvergence


def _lines(
    deaths: Floats, exposure: Floats, ax: Floats, bx: Floats, kt: Floats
) -> tuple[Floats, Floats]:
    """One damped Newton step of each age's Poisson regression on k."""
    expected = exposure * np.exp(ax + np.outer(kt, bx))
    total, residual = expected.sum(axis=0), deaths - expected
    centre = kt @ expected / total
    away = kt[:, None] - centre
    with np.errstate(divide="ignore", invalid="ignore"):  # NaN ends the fit
        level = residual.sum(axis=0) / total
        slope = (residual * away).sum(axis=0) / (expected * away**2).sum(axis=0)
        damping = np.maximum(1, np.abs(level + slope * away).max(axis=0))
        return ax + (level - slope * centre) / damping, bx + slope / damping


def signal_to_noise(fit: Fit, exposure: Floats) -> float:
    """The chi-square of the fitted change, over what a fit would find in Poisson noise alone.

    That is the squared largest singular value of a matrix of standard normal errors.
    """
    expected = exposure * fit.rates()
    centre = fit.kt @ expected / expected.sum(axis=0)
    signal = (expected * (fit.bx * (fit.kt[:, None] - centre)) ** 2).sum()
    return float(signal / np.sqrt(expected.shape).sum() ** 2)


def deviance(deaths: Floats, expected: Floats) -> float:
    """The Poisson deviance: 2 Σ (d ln(d / expected) - d + expected)."""
    some = deaths > 0
    return float(
        2 * (deaths[some] @ np.log(deaths[some] / expected[some]) - (deaths - expected).sum())
    )


def log_likelihood(deaths: Floats, expected: Floats) -> float:
    """The Poisson log-likelihood: Σ (d ln(expected) - expected - ln d!)."""
    some = deaths > 0
    factorials = sum(map(math.lgamma, (deaths[some] + 1).tolist()))
    return float(deaths[some] @ np.log(expected[some]) - expected.sum() - factorials)
