"""Populations between censuses, and the steps that correct a series of registered deaths
(Eini-Zinab et al. 2016). Arrays are shaped (..., age) or (..., year).
"""

from __future__ import annotations

import numpy as np

from ....blocks import Blocks, Floats
from ....shared.methods.rates import below, first_given, rate_from_probability, ratio, widths
from .two_censuses import above


def to_mid_year(
    age: Floats, counted: Floats, deaths: Floats, births: Floats, shift: Floats
) -> dict[str, Floats]:
    """Move a census by `shift` years: each group gains entries, and loses exits and deaths.

    Without births, the first group stays as it was counted. The open group has no width to give
    its entries, so it changes at the same rate as the group before it.
    """
    density = counted / widths(age)
    entering = np.sqrt(above(density) * density)
    living, dying = counted[..., -2:].sum(-1), deaths[..., -2:].sum(-1)
    growth = np.where(living == 0, 0, ratio(entering[..., -2] - dying, living))
    entering[..., -1] = deaths[..., -1] + growth * counted[..., -1]
    steady = entering[..., 1] + deaths[..., 0]
    entering[..., 0] = np.where(np.isnan(births[..., 0]), steady, births[..., 0])
    change = entering - below(entering, fill=0) - deaths
    unknown = 0 * np.sum(counted + deaths + shift, axis=-1, keepdims=True)  # NaN if any is blank
    moved = np.maximum(0, counted + shift * change)
    return {"entering": entering + unknown, "moved": moved + unknown}


def between(first: Floats, second: Floats, part: Floats) -> Floats:
    """The straight line from one census to the other, `part` of the way along."""
    return (1 - part) * first + part * second


def floor_rate(base_rate: Floats, years_since: Floats, decline: float) -> Floats:
    """The lowest believable death rate: the base year's, less `decline` for each year since. Years
    before the base year have no floor.
    """
    return np.where(years_since >= 0, np.maximum(0, base_rate - decline * years_since), np.nan)


def completeness_by_year(deaths: Floats, on_time: Floats, overall: Floats) -> dict[str, Floats]:
    """Each year's completeness, in proportion to its share of deaths registered on time, and scaled
    so that the period keeps its corrected total.
    """
    weighted = ratio(deaths, on_time)
    scale = ratio(weighted.sum(-1, keepdims=True), deaths.sum(-1, keepdims=True))
    return {"weighted": weighted, "varied": overall * on_time * scale}


def child_rates(q0: Floats, q5: Floats, infant_a: float, child_a: float) -> dict[str, Floats]:
    """Death rates at ages 0, 1-4 and 0-4, from the probabilities of dying by ages 1 and 5."""
    usable = (q0 <= q5) & (q5 < 1)
    q0 = np.where(usable, q0, np.nan)
    q1 = 1 - (1 - q5) / (1 - q0)
    lived = 1 - (1 - infant_a) * q0 + (1 - q0) * (4 - (4 - child_a) * q1)
    one = np.ones_like(q0)
    return {
        "q1_4": q1,
        "m0": rate_from_probability(q0, one, infant_a * one),
        "m1_4": rate_from_probability(q1, 4 * one, child_a * one),
        "m0_4": q5 / lived,
    }


def child_deaths(
    groups: Blocks, rate: Floats, people: Floats, registered: Floats, before: Floats
) -> Floats:
    """Deaths at an outside `rate` for each group of rows, shared among its rows as the registered
    ones are, or else as the people are. A row with no such rate keeps its deaths from `before`."""
    registered = np.nan_to_num(registered)
    living, dying = (groups.sum(each)[groups.owner] for each in (np.nan_to_num(people), registered))
    outside = rate * first_given(ratio(living * registered, dying), people)
    return np.where(np.isnan(before + people), np.nan, first_given(outside, before))
