"""From whatever was given of mortality to each group's death rate and a. Arrays are (..., age)."""

from __future__ import annotations

import numpy as np

from ....blocks import Floats
from ....shared.methods import rates
from . import separation
from .separation import Rule


def observed(
    age: Floats, population: Floats, deaths: Floats, mx: Floats, qx: Floats, lx: Floats
) -> dict[str, Floats]:
    """Each group's width, and its first death rate that can be had: deaths / population, else mx,
    else -ln(1 - q) / n, where q is given or is 1 - l(x+n) / l(x).
    """
    n = rates.widths(age)
    given_q = rates.first_given(qx, rates.probability_from_survivors(lx))
    given_q[..., -1] = np.nan
    return {
        "n": n,
        "given_q": given_q,
        "deaths": rates.first_given(deaths, mx * population),
        "rate": rates.first_given(rates.ratio(deaths, population), mx, rates.hazard(given_q, n)),
    }


def with_rule(rule: Rule, **given: Floats) -> dict[str, np.ndarray]:
    """a by the rule, unless it is given, and the rate that then meets a given q: m = q / (n - (n -
    a) q).

    A population with any group that has no usable rate gets no values at all.
    """
    age, n = given["age"], given["n"]
    complete = rates.complete(given["rate"], n, given["population"])
    usable = np.broadcast_to(complete.all(axis=-1, keepdims=True), complete.shape)
    rate = np.where(usable, given["rate"], np.nan)
    by_rule = separation.separation(rule, age, n, rate, np.nan_to_num(given["male_share"]))
    rule_a = np.where(usable & ~np.isnan(n), rates.first_given(given["ax"], by_rule), np.nan)
    greville = separation.greville(n, rate)
    return {
        "complete": complete,
        "usable": usable,
        "greville": greville,
        "constant_a": np.where(np.isnan(greville), np.nan, separation.constant_hazard(n, rate)),
        "rule_a": rule_a,
        "mx": rates.first_given(rates.rate_from_probability(given["given_q"], n, rule_a), rate),
    }
