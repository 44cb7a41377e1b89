"""Carry a census forward a year at a time, on single years of age."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....blocks import Blocks, Floats
from ....shared.methods.rates import below, ratio, widths
from .two_censuses import above, positive


def within_groups(age: Floats, entering: Floats, mx: Floats) -> dict[str, Floats]:
    """By what factor people, and the death rate, change with each year of age inside a group.

    People run from the group's entries to its exits, and the rate goes on as from the group before.
    """
    n = widths(age)
    changes = {
        "thinning": (ratio(below(entering), entering), n),
        "rise": (ratio(mx, above(mx)), (n + above(n)) / 2),
    }
    closed, found = age < age[..., -1:], {}
    for name, (change, years) in changes.items():
        yearly = np.exp(np.log(positive(change)) / years)
        found[name] = np.where(closed & (change > 0), yearly, 1) + 0 * entering
    return found


def single_ages(groups: Blocks, census: Mapping[str, Floats]) -> dict[str, Floats]:
    """Split each group of the census into the single ages of its block in `groups`.

    At i years into the group, people weigh thinning^i and the death rate rise^i. Both are scaled so
    that the group keeps its people and its deaths.
    """
    group = groups.owner
    into = np.arange(groups.rows) - groups.first[group]
    weight, tilt = (np.exp(np.log(census[name][group]) * into) for name in ("thinning", "rise"))
    return {
        "age": census["age"][group] + into,
        "mx": (census["mx"] * groups.sum(weight) / groups.sum(weight * tilt))[group] * tilt,
        "shape": (groups.sum(weight) / groups.sum(weight * tilt))[group] * tilt,
        "weight": weight,
        "tilt": tilt,
        "start": (census["start"] / groups.sum(weight))[group] * weight,
    }


def survival(mx: Floats, before: Floats) -> Floats:
    """The chance of living through a year to reach each age: half at it, and half at the age before
    under the rates of the year `before`.

    At age 0 it is that of the year's births, who live half a year on average.
    """
    younger = np.concatenate([np.zeros_like(mx[..., :1]), before[..., :-1]], axis=-1)
    return np.exp(-(younger + mx) / 2)


def project(start: Floats, mx: Floats, births: Floats) -> dict[str, Floats]:
    """Mid-year populations, from rates shaped (year, age) and births by year, from the first."""
    surviving, result = survival(mx[1:], mx[:-1]), [start]
    stays = np.exp(-(mx[:-1, -1] + mx[1:, -1]) / 2)
    for year, born in enumerate((births[:-1] + births[1:]) / 2):
        previous = result[-1]
        following = np.concatenate([[born], previous[:-1]]) * surviving[year]
        following[-1] += previous[-1] * stays[year]
        result.append(following)
    return {"population": np.array(result), "survival": np.vstack([start * np.nan, surviving])}
