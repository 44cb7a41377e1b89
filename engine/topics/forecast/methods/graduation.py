"""Smooth death rates over age by penalised Poisson likelihood (Whittaker's graduation)."""

from __future__ import annotations

import numpy as np

from ....blocks import Floats
from .lee_carter import NoConvergence, deviance

PENALTIES = 10.0 ** np.arange(4, -3.5, -0.5)
FEWEST_AGES = 4


def graduate(age: Floats, deaths: Floats, exposure: Floats) -> Floats:
    """Smoothed deaths, shaped (year, age), with each year's total kept.

    Infancy and the open group lie off the curve, and stay as they are. One penalty serves all
    years: that with the least BIC.
    """
    inner = np.flatnonzero(age[:-1] > 0)
    if len(inner) < FEWEST_AGES:
        return deaths
    # On the root of age, the sharp bends of childhood and youth cost less than late ones.
    roughness = _roughness(np.sqrt((age[inner] + age[inner + 1]) / 2))
    counts, people = deaths[:, inner], exposure[:, inner]
    if not counts.any(axis=1).all():
        raise NoConvergence
    logs = np.log((counts + 0.5) / (people + 1))
    best, result = np.inf, deaths.copy()
    for penalty in PENALTIES:
        logs, freedom = _penalised(counts, people, penalty * roughness, logs)
        expected = people * np.exp(logs)
        score = deviance(counts, expected) + np.log(len(inner)) * freedom
        if score > best:
            break
        best, result[:, inner] = score, expected
    return result


def _roughness(x: Floats) -> Floats:
    """P such that y P y is the integral of the squared second derivative, on uneven x."""
    slopes = np.diff(np.eye(len(x)), axis=0) / np.diff(x)[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt((x[2:] - x[:-2]) / 2)[:, None]
    return np.asarray(bends.T @ bends)


def _penalised(
    deaths: Floats, exposure: Floats, penalty: Floats, logs: Floats
) -> tuple[Floats, float]:
    """Every year's log rates, and their effective number of parameters."""
    identity = np.eye(len(penalty))
    for __ in range(100):
        expected = exposure * np.exp(logs)
        curvature = penalty + expected[..., None] * identity
        try:
            step = np.linalg.solve(curvature, (deaths - expected - logs @ penalty)[..., None])[
                ..., 0
            ]
        except np.linalg.LinAlgError:
            break
        size = np.abs(step).max(axis=1, keepdims=True)
        logs = logs + step / np.maximum(1, size / 2)
        if size.max() < 1e-7:  # the error left is about its square
            return logs, float(np.einsum("tii,ti->", np.linalg.inv(curvature), expected))
    raise NoConvergence
