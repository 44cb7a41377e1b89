"""The period life table (Preston, Heuveline and Guillot 2001, chapter 3).

Arrays are shaped (..., age), so one call serves many populations or draws. n is a group's width, m
its death rate, and a the years lived in it by those who die in it. The last group is open, and its
n is NaN.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....blocks import Flags, Floats
from ....shared.methods.rates import below, ratio
from .separation import constant_hazard


class Survival(NamedTuple):
    """What becomes of one person who enters each group."""

    ax: Floats
    qx: Floats
    px: Floats
    years: Floats  # lived in the group: L / l
    too_high: Flags  # the rule's a would have taken q to 1


def survival(n: Floats, mx: Floats, ax: Floats) -> Survival:
    """The chance of dying in each group, q = n m / (1 + (n - a) m), and the years lived in it, q /
    m.

    Where a m >= 1 that q would reach 1, so the hazard is taken as constant instead. In the open
    group q is 1 and the years are 1 / m.
    """
    years = ax * mx  # one array serves several steps, as the draws spend their time here
    too_high = years >= 1
    some = bool(too_high.any())
    if some:
        ax = np.where(too_high, constant_hazard(n, mx), ax)
    np.multiply(n - ax, mx, out=years)
    years += 1
    np.divide(n, years, out=years)
    qx = years * mx
    px = 1 - qx
    if some:  # 1 - q would lose every digit
        qx, px = np.minimum(qx, 1), np.where(too_high, np.exp(-n * mx), px)
    with np.errstate(divide="ignore"):  # a draw may have no deaths in the open group
        years[..., -1] = 1 / mx[..., -1]
    qx[..., -1] = np.where(np.isnan(mx[..., -1]), np.nan, 1)
    px[..., -1] = 1 - qx[..., -1]
    return Survival(ax, qx, px, years, too_high)


def onward(own: Floats, carried: Floats) -> Floats:
    """total(x) = own(x) + carried(x) total(x+n), from the open group back."""
    total = own.copy(order="K")
    for group in range(own.shape[-1] - 2, -1, -1):
        total[..., group] += carried[..., group] * total[..., group + 1]
    return total


def expectancy(years: Floats, px: Floats) -> Floats:
    """Years still to be lived from each age: e(x) = years(x) + p(x) e(x+n), which is T / l."""
    return onward(years, px)


def survivors(px: Floats, radix: float) -> Floats:
    """Survivors to each exact age, of `radix` at the first: l(x+n) = l(x) p(x)."""
    start = np.where(np.isnan(px[..., :1]), np.nan, radix)
    return np.cumprod(np.concatenate([start, px[..., :-1]], axis=-1), axis=-1)


def total_onward(values: Floats) -> Floats:
    """The sum from each age on."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def life_table(n: Floats, mx: Floats, ax: Floats, radix: float = 100_000) -> dict[str, Floats]:
    """All the table's columns: a, q, p, l, d = l q, L = l × years, T = the sum of L from x on, and
    e.
    """
    group = survival(n, mx, ax)
    lx = survivors(group.px, radix)
    person_years = lx * group.years
    return {
        "ax": np.concatenate(
            [np.broadcast_to(group.ax, mx.shape)[..., :-1], group.years[..., -1:]], -1
        ),
        "qx": group.qx,
        "px": group.px,
        "lx": lx,
        "dx": lx * group.qx,
        "person_years": person_years,
        "tx": total_onward(person_years),
        "ex": expectancy(group.years, group.px),
    }


def mortality_variance(
    lost: Floats, expected: Floats, qx: Floats, px: Floats, deaths: Floats
) -> Floats:
    """The variance of an expectancy that comes from the counts of deaths (Chiang; Silcocks).

    Each group adds (lost + e(x+n))² q² p / deaths, carried back by p². `lost` is what a death costs
    within its own group: n - a for e. The open group adds e² / deaths. A population without any
    count has no value.
    """
    squared = (lost + below(expected)) ** 2 * qx**2 * px
    squared[..., -1] = expected[..., -1] ** 2
    variance = onward(np.nan_to_num(ratio(squared, deaths)), px**2)
    unknown = np.isnan(deaths).all(axis=-1, keepdims=True) | np.isnan(expected)
    return np.where(unknown, np.nan, variance)
