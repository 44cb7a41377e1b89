"""A survey's mortality under five, as the life table needs it."""

from __future__ import annotations

import numpy as np

from ....blocks import Blocks, Floats
from ....shared.methods.rates import ratio


def after_infancy(infant: Floats, under_five: Floats) -> Floats:
    """The chance of dying at ages 1-4: 1 - (1 - 5q0) / (1 - 1q0)."""
    return 1 - (1 - under_five) / (1 - infant)


def after_infancy_error(
    infant: Floats, infant_se: Floats, under_five: Floats, under_five_se: Floats
) -> Floats:
    """Its standard error: the variances of log survival in the two groups add up to the whole."""
    whole, first = (under_five_se / (1 - under_five)) ** 2, (infant_se / (1 - infant)) ** 2
    surviving = (1 - under_five) / (1 - infant)
    return np.asarray(surviving * np.sqrt(np.maximum(0, whole - np.nan_to_num(first))))


def effective_deaths(figure: Floats, se: Floats, is_probability: bool) -> Floats:
    """The count of deaths whose chance variation is this standard error: m² / se² for a rate, and
    q² (1 - q) / se² for a probability.
    """
    return ratio(figure**2 * (1 - figure if is_probability else 1), se**2)


def spread(
    groups: Blocks, figure: Floats, n: Floats, rate: Floats, is_probability: bool
) -> dict[str, Floats]:
    """Share each group's hazard among its rows as the registered rates do, or else by width."""
    hazard = n * np.nan_to_num(rate)
    total, width = groups.sum(hazard)[groups.owner], groups.sum(n)[groups.owner]
    share = np.where(total > 0, ratio(hazard, total), n / width)
    value = -np.expm1(share * np.log1p(-figure)) if is_probability else figure * width * share / n
    return {"n": n, "hazard": hazard, "share": share, "value": value}
