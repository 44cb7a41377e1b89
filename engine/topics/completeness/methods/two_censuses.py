"""Completeness from two censuses and the deaths between them, as in the R package DDM.

Counts are shaped (..., age), in five-year groups. Deaths and migrants are yearly means, and `years`
is the interval.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....blocks import Floats
from ....shared.methods.rates import below, ratio
from ...life_table.methods.life_table import onward, total_onward

WIDTH = 5


def above(values: Floats) -> Floats:
    """Each group's previous group's value."""
    return below(values[..., ::-1])[..., ::-1]


def positive(values: Floats) -> Floats:
    """The values above 0, and no value for the rest."""
    return np.where(values > 0, values, np.nan)


def entries(pop1: Floats, pop2: Floats, four_point: bool = False) -> Floats:
    """Birthdays a year at each exact age x: √(pop1(x-5) pop2(x)) / 5. There is no point at the
    first or the open group.
    """
    result = np.sqrt(above(pop1) * pop2)
    if four_point:
        result = np.sqrt(result * np.sqrt(pop1 * above(pop2)))
    result[..., -1] = np.nan
    return np.asarray(result / WIDTH)


def growth_balance(
    pop1: Floats,
    pop2: Floats,
    deaths: Floats,
    migrants: Floats,
    years: Floats,
    *,
    four_point: bool = False,
    log_growth: bool = False,
) -> dict[str, Floats]:
    """Hill's points: above each age, the entry rate less growth (y) and the death rate (x)."""
    first, second, dying, moving = map(total_onward, (pop1, pop2, deaths, migrants))
    exposed = positive(np.sqrt(first * second))
    born = entries(pop1, pop2, four_point)
    change = np.log(positive(ratio(second, first))) if log_growth else (second - first) / exposed
    growth = ratio(change, years) - moving / exposed
    y = born / exposed - growth
    x = dying / exposed
    return {
        "pop1_above": first,
        "pop2_above": second,
        "deaths_above": dying,
        "migrants_above": moving,
        "exposed": exposed,
        "entries": born,
        "growth_rate": growth,
        "x": np.where(np.isnan(y), np.nan, x),
        "y": np.where(np.isnan(x), np.nan, y),
    }


def coverage(intercept: Floats, slope: Floats, years: Floats) -> dict[str, Floats]:
    """What Hill's line says of the counts. The censuses' coverages have k1 / k2 = exp(intercept ×
    years), with the better one taken as complete, and the deaths' completeness is √(k1 k2) / slope.
    """
    drift = np.where(np.abs(intercept * years) < 10, intercept * years, np.nan)
    k1, k2 = np.exp(np.minimum(drift, 0)), np.exp(np.minimum(-drift, 0))
    return {
        "k1_over_k2": k1 / k2,
        "coverage1": k1,
        "coverage2": k2,
        "completeness": ratio(np.sqrt(k1 * k2), slope),
    }


def group_growth(pop1: Floats, pop2: Floats, migrants: Floats, years: Floats) -> Floats:
    """Each group's yearly growth rate, net of migration: ln(pop2 / pop1) / years - migrants /
    people.
    """
    counted = positive(np.sqrt(pop1 * pop2))
    return ratio(np.log(positive(ratio(pop2, pop1))), years) - migrants / counted


def open_expectancy(death_rate: Floats, growth: Floats) -> Floats:
    """Life expectancy in an open group. One that grows is young, so 1 / rate would overstate it.

    Entries are deaths times 1 + growth / rate, and for Bennett and Horiuchi deaths times
    exp(z) - z^2 / 6, with z = growth times e. This e makes them equal, to the second order.
    """
    return 1 / positive(positive(death_rate) + growth / 3)


def one_census(slope: Floats, growth: Floats, lead: Floats) -> dict[str, Floats]:
    """Completeness from Brass's line: 1 / slope, times exp(growth × lead), by which the people grew
    in the `lead` years from the middle of the deaths to the census."""
    inverse = ratio(1, slope)
    return {"inverse_slope": inverse, "completeness": inverse * np.exp(growth * lead)}


def generations_start(
    method: str,
    oldest: Mapping[str, Floats],
    people: Floats,
    line: Mapping[str, Floats],
    given: Floats,
) -> dict[str, Floats]:
    """What extinct generations start from, for each population: e in the open group, unless it is
    `given`, and each census's coverage. `oldest` holds that group's counts, and `line` the growth
    balance's fit, by which its death rate and growth are corrected."""
    relative = line["k1_over_k2"]
    counts = (oldest[name] for name in ("pop1", "pop2", "migrants", "years"))
    growth = group_growth(*counts) + line["intercept"]
    rate = np.where(np.isnan(growth), np.nan, ratio(oldest["deaths"] * line["slope"], people))
    first, second = {
        "seg": (np.ones_like(relative), np.ones_like(relative)),
        "seg-delta": (relative**0.5, relative**-0.5),
        "ggb-seg": (relative, relative / relative),
    }[method]
    return {
        "open_rate": rate,
        "open_growth": growth,
        "e_open": np.where(np.isnan(given), open_expectancy(rate, growth), given),
        "coverage1": first,
        "coverage2": second,
    }


def extinct_generations(
    pop1: Floats,
    pop2: Floats,
    deaths: Floats,
    migrants: Floats,
    years: Floats,
    e_open: Floats,
    delta: Floats,
    exact_ages: bool = False,
) -> dict[str, Floats]:
    """Bennett and Horiuchi's synthetic extinct generations: the people that later deaths imply,
    over those counted. Those who reach age x are N(x) = N(x+5) exp(5 r) + deaths(x) exp(2.5 r),
    where r is the group's growth plus `delta`.
    """
    counted = positive(np.sqrt(pop1 * pop2))
    growth = group_growth(pop1, pop2, migrants, years) + delta
    sane = np.where(np.abs(growth) < 1, growth, np.nan)  # beyond that, powers could overflow
    own = deaths * np.exp(sane * WIDTH / 2)
    z = (growth * e_open)[..., -1]
    z = np.where(np.abs(z) < 10, z, np.nan)
    own[..., -1] = deaths[..., -1] * (np.exp(z) - z**2 / 6)
    implied = onward(own, np.exp(WIDTH * sane))
    if exact_ages:
        estimated, observed = implied, entries(pop1, pop2)
    else:
        estimated, observed = WIDTH * (implied + below(implied)) / 2, counted
    return {
        "population": counted,
        "growth_rate": growth,
        "implied_entries": implied,
        "estimated": estimated,
        "observed": observed,
        "ratio": ratio(estimated, observed),
    }
