"""Rules for a, the mean years lived in an age group by those who die in it.

It is half the width, but for infancy and early childhood, where deaths come early. The lines for
those ages (Andreev and Kingkade; Coale and Demeny) are in data/infancy.csv. Arrays are (..., age).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ....blocks import Floats

SEXES = ("male", "female")
SERIES_BELOW = 0.01  # n·m under which the closed form for a constant hazard loses digits


@dataclass(frozen=True)
class Rule:
    """`pieces` holds straight-line pieces by (line, sex): rows of start, intercept and slope."""

    name: str = "simple"
    a0_rule: str = "ak"
    infant_a: float = 0.1
    child_a: float = 1.6
    five_year_a: float = 2.5
    pieces: Mapping[tuple[str, str], Floats] = field(default_factory=dict)

    def line(self, name: str, sex: str, x: Floats) -> Floats:
        """intercept + slope x, on the piece of a line in which each x lies."""
        start, intercept, slope = self.pieces[name, sex].T
        piece = (x[..., None] >= start[1:]).sum(axis=-1)
        return np.asarray(intercept[piece] + slope[piece] * x)


def constant_hazard(n: Floats, mx: Floats) -> Floats:
    """The a of a death rate that is constant in the group: n + 1 / m - n / (1 - exp(-n m))."""
    x = n * mx
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        exact = n + 1 / mx + n / np.expm1(-x)
    return np.where(x < SERIES_BELOW, n * (1 / 2 - x / 12 + x**3 / 720), exact)


def infancy(rule: Rule, m0: Floats, male_share: Floats) -> dict[str, Floats]:
    """a at age 0 and at ages 1-4 from the infant death rate: for each sex, then mixed."""
    steps = {}
    for sex in SEXES:
        if rule.name == "demography":
            infant, child = rule.line("rate_infant", sex, m0), rule.line("rate_child", sex, m0)
        else:
            infant = steps[f"ak_{sex}"] = rule.line("ak", sex, m0)
            q0 = steps[f"q0_{sex}"] = m0 / (1 + (1 - infant) * m0)
            child = rule.line("child", sex, q0)
            if rule.a0_rule == "cd":
                __, alpha, beta = rule.pieces["cd", sex][0]
                b = 1 + m0 * (1 - alpha)
                root = np.sqrt(np.maximum(0, b**2 - 4 * beta * m0**2))
                steps[f"cd_q0_{sex}"] = 2 * m0 / (b + root)
                infant = rule.line("cd", sex, steps[f"cd_q0_{sex}"])
        steps[f"infant_{sex}"], steps[f"child_{sex}"] = infant, child
    for age in ("infant", "child"):
        male, female = steps[f"{age}_male"], steps[f"{age}_female"]
        steps[f"{age}_a"] = male_share * male + (1 - male_share) * female
    return steps


def greville(n: Floats, mx: Floats) -> Floats:
    """Greville's a for a five-year group: 2.5 - 25/12 (m - k), where k is the slope of ln m from
    the group before to the one after.

    It is NaN unless both neighbours are of like width and have deaths.
    """
    before, after = np.roll(mx, 1, axis=-1), np.roll(mx, -1, axis=-1)
    n_before, n_after = np.roll(n, 1, axis=-1), np.roll(n, -1, axis=-1)
    # The open group's n is NaN: it counts as a neighbour above, and rolls round to bar the first.
    fits = (n == 5) & ((n_before == 4) | (n_before == 5)) & ((n_after == 5) | np.isnan(n_after))
    with np.errstate(divide="ignore", invalid="ignore"):
        k = np.log(after / before) / (n_before / 2 + 7.5)
        return np.where(fits & (before > 0) & (after > 0), 2.5 - 25 / 12 * (mx - k), np.nan)


def separation(rule: Rule, age: Floats, n: Floats, mx: Floats, male_share: Floats) -> Floats:
    """a in each closed group, and NaN in the open one, whose n is NaN."""
    infant: Floats | float = rule.infant_a
    child: Floats | float = rule.child_a
    is_child = (age == 1) & (n == 4)
    ax = n / 2
    if rule.name not in ("simple", "chiang"):
        steps = infancy(rule, mx[..., :1], male_share[..., :1])
        infant, child = steps["infant_a"], steps["child_a"]
        is_child &= age[..., :1] == 0
    if rule.name == "demography":
        ax = np.where(n == 5, rule.five_year_a, ax)
    if rule.name == "un":
        fitted = greville(n, mx)
        leeway = np.where(age >= 10, 0.5, 2.5)
        bounded = np.where(np.abs(fitted - 2.5) > leeway, constant_hazard(n, mx), fitted)
        ax = np.where(np.isnan(fitted), ax, bounded)
    return np.where((age == 0) & (n == 1), infant, np.where(is_child, child, ax))
