"""Brass's growth balance: how complete the registered deaths are, from one census.

In a stable population N(x) / N(x+) = r + K D(x+) / N(x+), where N(x) is the people who reach age x
in a year, N(x+) and D(x+) the people and registered deaths from x on, r the growth rate, and 1 / K
the completeness (Pourmalek et al. 2008). Counts are shaped (..., age).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Flags, Floats, Rows
from ....shared.methods.rates import ratio
from ...life_table.methods.life_table import total_onward

STEP = 5  # years between points
STEEPEST = 100  # times the observed K, in a draw


def point_rows(age: Floats) -> Rows:
    """For each point x, the rows at which ages x - 5, x and x + 5 start: shaped (3, point)."""
    starts = age[(age % STEP == 0) & np.isin(age - STEP, age) & np.isin(age + STEP, age)]
    return np.asarray(np.searchsorted(age, starts + np.array([[-STEP], [0], [STEP]])))


def entries(before: Floats, after: Floats, rule: str) -> Floats:
    """The people who reach age x in a year: a fifth of the mean of the five-year groups on either
    side.
    """
    return np.asarray(
        (np.sqrt(before * after) if rule == "geometric" else (before + after) / 2) / 5
    )


def points(rows: Rows, population: Floats, deaths: Floats, rule: str) -> dict[str, Floats]:
    """The line's points: x = D(x+) / N(x+), the partial death rate, and y = N(x) / N(x+), the
    partial birth rate.
    """
    before, after = (
        np.array([population[start:end].sum() for start, end in zip(*edges, strict=True)])
        for edges in (rows[:2], rows[1:])
    )
    people, dying = total_onward(population)[rows[1]], total_onward(deaths)[..., rows[1]]
    entering = entries(before, after, rule)
    return {
        "before": before,
        "after": after,
        "entries": entering,
        "population_onward": people,
        "deaths_onward": dying,
        "x": ratio(dying, people),
        "y": ratio(entering, people),
    }


def line_through(x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> dict[str, Floats]:
    """The line through two points. Its slope is K, and has no value unless the line rises."""
    slope = np.where(y2 > y1, ratio(y2 - y1, x2 - x1), np.nan)
    return {"slope": slope, "intercept": y1 - slope * x1, "completeness": 1 / slope}


def group_means(x: Floats, y: Floats) -> dict[str, Floats]:
    """The line through the means of the younger and the older half; a middle point is left out."""
    half = x.shape[-1] // 2
    means = {
        "x1": x[..., :half].mean(axis=-1),
        "y1": y[..., :half].mean(axis=-1),
        "x2": x[..., -half:].mean(axis=-1),
        "y2": y[..., -half:].mean(axis=-1),
    }
    return means | line_through(**means)


def scatter(x: Floats, y: Floats, slope: Floats, intercept: Floats) -> Floats:
    """The root mean square distance of the points from the line, as a share of the range of y."""
    misses = y - intercept[..., None] - slope[..., None] * x
    return ratio(np.sqrt((misses**2).mean(axis=-1)), np.ptp(y, axis=-1))


@dataclass(frozen=True)
class Refit:
    """One population's line, to be fitted again to drawn deaths."""

    rows: Rows  # of the points on the line
    population: Floats
    deaths: Floats
    rule: str
    corrected: Flags  # the groups that K applies to
    drawn: Floats | None = None  # the mean of the drawn deaths, where it is not `deaths`

    def slope(self, deaths: Floats) -> Floats:
        found = points(self.rows, self.population, deaths, self.rule)
        return group_means(found["x"], found["y"])["slope"]

    def apply(self, factors: Floats) -> None:
        """Turn factors of the registered deaths into factors of the corrected ones."""
        deaths = np.nan_to_num(self.deaths)
        mean = deaths if self.drawn is None else self.drawn
        change = self.slope(mean * factors) / self.slope(deaths)
        # As a draw's line comes to stand upright, K grows without bound.
        factors[:, self.corrected] *= np.fmin(change, STEEPEST)[:, None]
