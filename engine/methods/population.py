"""Carry a census forward a year at a time, on single years of age."""

from __future__ import annotations

import numpy as np

from ..blocks import Floats


def thinning(mx: Floats, years_into_group: Floats) -> Floats:
    """How many are at a single age, for each person at its group's first age."""
    return np.exp(-mx * years_into_group)


def survival(mx: Floats) -> Floats:
    """The chance of living through a year to reach each age: half at it, half at the age before.

    At age 0 it is that of the year's births, who live half a year on average.
    """
    younger = np.concatenate([np.zeros_like(mx[..., :1]), mx[..., :-1]], axis=-1)
    return np.exp(-(younger + mx) / 2)


def project(start: Floats, mx: Floats, births: Floats) -> Floats:
    """Mid-year populations shaped (year, age). `births` are by calendar year, from the first."""
    surviving, result = survival(mx), [start]
    for born in (births[:-1] + births[1:]) / 2:
        previous = result[-1]
        following = np.concatenate([[born], previous[:-1]]) * surviving
        following[-1] += previous[-1] * np.exp(-mx[-1])
        result.append(following)
    return np.array(result)
