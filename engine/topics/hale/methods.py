"""Monte Carlo limits: one population's life table and HALE, rerun on drawn deaths and disability.

Deaths are Poisson counts, and shares binomial or Poisson (Pourmalek et al. 2008). The limits are
percentiles of the reruns. Inputs are shaped (age,), and draws (draw, age).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...blocks import Floats, Rows
from ...shared.methods import sampling
from ...shared.methods.rates import first_given
from ..corrections.methods.brass import Refit
from ..life_table.methods.life_table import expectancy, survival
from ..life_table.methods.separation import Rule, separation
from ..life_table.methods.sullivan import DrawnShares, healthy_expectancy

BATCH = 10_000  # draws at a time, which keeps the arrays in the processor's cache


@dataclass(frozen=True)
class Mortality:
    """Arrays by age group."""

    labels: Mapping[str, object]
    rule: Rule
    age: Floats
    n: Floats
    rate: Floats  # what the rule for a looks at
    mx: Floats
    given_a: Floats
    male_share: Floats
    deaths: Floats  # the count behind each rate, or NaN
    refit: Refit | None = None  # where K is Brass's


@dataclass(frozen=True)
class Disability:
    """Measured shares, and each life table group's as `multiple` × share[`row`] + `constant`."""

    labels: Mapping[str, object]
    share: Floats
    base: Floats
    survey_n: Floats
    row: Rows
    multiple: Floats
    constant: Floats
    diseases: DrawnShares | None = None  # where they have standard errors


@dataclass(frozen=True)
class Outcome:
    """The limits of one measure, by age."""

    lower: Floats
    upper: Floats
    first_age: Floats | None  # every draw, when they are kept


def rerun(
    mortality: Mortality, disability: Disability | None, factors: Floats, shares: Floats | None
) -> dict[str, Floats]:
    """e and HALE, when each rate is multiplied by its factor and the shares are those drawn."""
    rate = (
        mortality.rate if mortality.rule.name in ("simple", "chiang") else mortality.rate * factors
    )
    ax = separation(mortality.rule, mortality.age, mortality.n, rate, mortality.male_share)
    group = survival(mortality.n, mortality.mx * factors, first_given(mortality.given_a, ax))
    results = {"ex": expectancy(group.years, group.px)}
    if disability is not None and shares is not None:
        by_group = shares.T[disability.row].T
        if np.any(disability.multiple != 1):
            by_group = by_group * disability.multiple + disability.constant
        results["hale"] = healthy_expectancy(group.years, group.px, by_group)
    return results


class Drawer:
    """Draws one population's deaths and disability, each from its own stream."""

    def __init__(self, mortality: Mortality, disability: Disability | None, seed: int) -> None:
        self._mortality, self._disability = mortality, disability
        self._deaths = sampling.generator(seed, mortality.labels, "deaths")
        self._shares = sampling.generator(seed, (disability or mortality).labels, "disability")
        self._diseases = disability and disability.diseases and disability.diseases.drawer(seed)

    def draw(self, draws: int) -> tuple[Floats, Floats | None]:
        factors = sampling.count_factors(self._deaths, self._mortality.deaths, draws)
        if self._mortality.refit:
            self._mortality.refit.apply(factors)
        if (measured := self._disability) is None:
            return factors, None
        shares = sampling.shares(
            self._shares, measured.share, measured.base, measured.survey_n, draws
        )
        if self._diseases:
            shares *= self._diseases(draws) / np.where(measured.share > 0, measured.share, 1)
            np.minimum(shares, 1, out=shares)
        return factors, shares


@dataclass(frozen=True)
class Plan:
    """How many draws to make, from which seed, for limits at which level."""

    draws: int
    seed: int
    confidence: float
    keep: bool = False


def simulate(mortality: Mortality, disability: Disability | None, plan: Plan) -> dict[str, Outcome]:
    """The limits of e and HALE at every age, from draws made in batches."""
    drawer = Drawer(mortality, disability, plan.seed)
    limits: dict[str, sampling.Limits] = {}
    kept: dict[str, list[Floats]] = {}
    for done in range(0, plan.draws, BATCH):
        drawn = drawer.draw(min(BATCH, plan.draws - done))
        for name, values in rerun(mortality, disability, *drawn).items():
            limits.setdefault(name, sampling.Limits(plan.draws, plan.confidence)).add(values)
            if plan.keep:
                kept.setdefault(name, []).append(values[:, 0].copy())
    return {
        name: Outcome(*tails.result(), np.concatenate(kept[name]) if plan.keep else None)
        for name, tails in limits.items()
    }
