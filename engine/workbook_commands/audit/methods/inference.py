"""What a life table does not say about itself: its rounding, and its rule for a."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....blocks import Floats
from ....shared.methods.rates import below, ratio, widths
from ....topics.life_table.methods.separation import Rule, constant_hazard, greville, separation
from .recomputation import Columns, Given, evaluate, exact, overlap
from .relations import RELATIONS

CHILDHOOD = 5  # below this age, any a in a wide range is proper
FIT = 0.8  # of the rows that can tell rules apart must follow one
TELLING = 4
DIGITS = 12  # a number with this many was not rounded


class Inferred(NamedTuple):
    """`rule` is given, half, hazard, greville, 2.6, rate, or range if none of them fits."""

    rule: str
    ax: Floats  # with its least and most


def with_rounding(values: Floats, may_be_cut: bool = False) -> Floats:
    """A column with the least and most that it may stand for, judged by the digits that it has."""
    known = values[np.isfinite(values) & (values != 0)]
    if len(known) < 2:
        return exact(values)
    parts = [f"{abs(value):.{DIGITS}e}".split("e") for value in known]
    digits = np.array([len(mantissa.rstrip("0")) - 1 for mantissa, __ in parts])
    decimals = digits - 1 - np.array([int(power) for __, power in parts])
    # The second finest, so that one retyped cell does not set the column's precision.
    places, figures = max(0, np.sort(decimals)[-2]), max(3, np.sort(digits)[-2])
    with np.errstate(divide="ignore"):
        power = np.floor(np.log10(np.abs(values)))
    half = np.maximum(10.0**-places, 10.0 ** (power + 1 - figures)) / 2
    reach = half * 2 if may_be_cut else half
    return np.stack([values, values - reach, values + reach])


def plausible(age: Floats, mx: Floats) -> Floats:
    """The range of a that published rules and graduations give, about halebook's default."""
    n = widths(age)
    usual = separation(Rule(), age, n, mx, np.zeros_like(age))
    steady = np.where(np.isnan(mx), 0.42 * n, constant_hazard(n, np.nan_to_num(mx)))
    infant = age == min(age[np.argmax(np.isfinite(mx))], 1)  # some number the first year of life 1
    low = np.where(infant, 0.02 * n, np.where(age < CHILDHOOD, 0.25 * n, steady - 0.15 * n))
    high = np.where(infant, 0.51, np.where(age < CHILDHOOD, 0.55, 0.68)) * n
    return np.stack([usual, low, high])


def _rate(given: Given) -> Floats:
    columns = given.columns
    if "mx" in columns:
        return np.asarray(columns["mx"][0])
    if "deaths" in columns:
        return ratio(columns["deaths"][0], columns["population"][0])
    if "lx" not in columns:
        return np.full(given.size, np.nan)
    with np.errstate(all="ignore"):
        rate = np.log(ratio(columns["lx"][0], below(columns["lx"][0]))) / widths(columns["age"][0])
    return np.where(np.isfinite(rate), rate, np.nan)


def _rules(given: Given, target: str, wide: Floats) -> Iterator[Inferred]:
    columns, mx = given.columns, _rate(given)
    n = widths(columns["age"][0])
    if "ax" in columns:
        yield Inferred("given", exact(columns["ax"][0]))
        yield Inferred("given", columns["ax"])
    yield Inferred("half", exact(n / 2))
    yield Inferred("2.6", exact(np.where(n == 5, 2.6, n / 2)))
    if "mx" not in columns:
        return
    yield Inferred("hazard", exact(constant_hazard(n, mx)))
    fitted = greville(n, mx)
    regular = np.abs(fitted - 2.5) <= 0.5  # programs differ in their bounds, and at the ends
    regular[-2] = False
    yield Inferred("greville", np.where(regular, exact(fitted), wide))
    if target == "person_years" and "qx" in columns:  # L = d / m
        ax = n + ratio(1, columns["mx"][[0, 2, 1]]) - ratio(n, columns["qx"])
        narrowed = np.stack([ax[0], np.fmax(ax[1], wide[1]), np.fmin(ax[2], wide[2])])
        narrowed[0] = np.fmin(np.fmax(narrowed[0], narrowed[1]), narrowed[2])
        yield Inferred("rate", np.where(narrowed[1] <= narrowed[2], narrowed, wide))


def infer_a(given: Given, target: str) -> Inferred:
    """The rule for a behind column `target`, which is qx or person_years."""
    if "deaths" in given.columns:
        given = replace(given, columns={"mx": exact(_rate(given))} | given.columns)
    age, name = given.columns["age"][0], "a_q" if target == "qx" else "a_l"
    wide = plausible(age, _rate(given))
    columns = {"n": exact(widths(age)), **given.columns}
    relations = [
        relation
        for relation in RELATIONS
        if relation.target == target and name in dict(relation.terms)
        if {target, *dict(relation.terms)} <= {name, *columns}
    ]
    best = Inferred("given", columns["ax"]) if "ax" in columns else Inferred("range", wide)
    if relations:
        column = columns[target]
        widest = np.ptp(evaluate(relations[0], columns | {name: wide}, given), axis=0)
        finest = np.ptp(evaluate(relations[0], columns | {name: exact(wide[0])}, given), axis=0)
        telling = (age >= CHILDHOOD) & (widest > 4 * (finest + np.ptp(column, axis=0)))
        most = FIT * max(telling.sum(), TELLING) - 1e-9
        for rule in _rules(given, target, wide):
            results = (evaluate(r, columns | {name: rule.ax}, given) for r in relations)
            fits = (np.any([overlap(column, result) for result in results], axis=0) & telling).sum()
            if fits > most:  # a later rule must do clearly better, as it allows more
                best, most = rule, fits + max(1.5, 0.1 * telling.sum())
    # In childhood a formula may well set a for itself, unless it reads the column.
    free = (age < CHILDHOOD) & ~given.reads(target, "ax")
    if "ax" in columns:
        wide = np.stack(
            [columns["ax"][0], np.fmin(wide[1], best.ax[1]), np.fmax(wide[2], best.ax[2])]
        )
    ax = np.where(free | np.isnan(best.ax[0]), wide, best.ax)
    if "ax" in columns:
        ax = np.where(given.reads(target, "ax"), exact(columns["ax"][0]), ax)
    # Where the rule would take q to 1 or more, a constant hazard is the proper way out.
    with np.errstate(invalid="ignore"):
        ax[1] = np.where(ax[0] * _rate(given) >= 1, np.fmin(ax[1], wide[1]), ax[1])
    return Inferred(best.rule, ax)


def separations(given: Given) -> Columns:
    return {"a_q": infer_a(given, "qx").ax, "a_l": infer_a(given, "person_years").ax}


def implied_a(given: Given) -> Floats:
    """The a that the columns l and L imply."""
    lx, years = given.columns["lx"][0], given.columns["person_years"][0]
    return ratio(years - widths(given.columns["age"][0]) * below(lx), lx - below(lx))
