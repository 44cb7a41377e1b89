"""Kannisto's curve for the oldest ages, as the Human Mortality Database fits it (protocol 6).

mu(x) = 1 / (1 + exp(-(A + B (x + 1/2 - 80)))), by maximum likelihood on Poisson deaths from age 80.
Arrays are shaped (age,).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Flags, Floats

START, LATEST, FEW_DEATHS = 80, 95, 100
LOWEST_OPEN, FITTED_OPEN = 100, 110  # a younger open group spans too many ages to be a point
STEPS = 200


def curve(age: Floats, log_a: Floats, b: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-(log_a + b * (age + 0.5 - START)))))


def _response(age: Floats, people: Floats, mu: Floats) -> Floats:
    """How A and B move with one more death at each age: a step of Fisher's scoring. (2, age)"""
    x = np.stack([np.ones_like(age), age + 0.5 - START]) * (1 - mu)
    return np.asarray(np.linalg.solve((x * people * mu) @ x.T, x * (people > 0)), dtype=np.float64)


def in_fit(age: Floats, deaths: Floats, people: Floats) -> Floats:
    """The person-years of the ages that the curve is fitted to, and 0 for the others."""
    used = (age >= START) & ((age < age[-1]) | (age >= FITTED_OPEN)) & (deaths >= 0)
    return np.where(used, np.nan_to_num(people), 0)


def fit(age: Floats, deaths: Floats, people: Floats) -> Floats:
    """A and B, or no values if the deaths do not settle a rising curve."""
    people, found = in_fit(age, deaths, people), np.array([-2.5, 0.1])
    if np.sum((people > 0) & (deaths > 0)) >= 3:
        for __ in range(STEPS):
            mu = curve(age, *found)
            step = _response(age, people, mu) @ (np.nan_to_num(deaths) - people * mu)
            found += step / max(1, 2 * abs(step[0]), 20 * abs(step[1]))
            if not 0 < found[1] < 1 or abs(found[0]) > 10:
                break
            if np.abs(step).max() < 1e-12:
                return found
    return np.full(2, np.nan)


@dataclass(frozen=True)
class Kannisto:
    """One population's curve, to be fitted again to drawn deaths."""

    age: Floats
    deaths: Floats
    people: Floats
    log_a: Floats
    b: Floats
    fitted: Flags  # the groups that take the curve's rate

    def apply(self, factors: Floats) -> None:
        """Turn factors of the deaths, shaped (draw, age), into those of the rates. One step of
        scoring from the fit is enough for a change as small as a draw's.
        """
        mu = curve(self.age, self.log_a, self.b)
        response = _response(self.age, in_fit(self.age, self.deaths, self.people), mu)
        moved = ((factors - 1) * np.nan_to_num(self.deaths)) @ response.T
        again = curve(self.age, self.log_a + moved[:, :1], self.b + moved[:, 1:])
        factors[:, self.fitted] = (again / mu)[:, self.fitted]
