"""Monte Carlo limits: one population's life table and HALE, rerun on drawn deaths and disability.

Deaths are Poisson counts, and shares binomial or Poisson (Pourmalek et al. 2008). Thin populations
get gamma and beta draws, and areas that borrow strength those of their factors. The limits are
percentiles of the reruns. Inputs are shaped (age,), and draws (draw, age).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...blocks import Floats, Rows
from ...shared.methods import sampling
from ...shared.methods.rates import first_given, ratio
from ..corrections.methods.brass import Refit
from ..corrections.methods.known import KnownError
from ..life_table.methods import thin
from ..life_table.methods.borrowing import Posterior
from ..life_table.methods.life_table import expectancy, survival
from ..life_table.methods.old_ages import Kannisto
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
    known: KnownError | None = None  # where K is given, with a standard error
    curve: Kannisto | None = None  # where it gives the oldest rates
    gamma: bool = False  # `deaths` are gamma shapes, and `mx` is the mean of the draws
    posterior: Posterior | None = None  # where the rates are borrowed

    def as_gamma(self, deaths: Floats, exposure: Floats, at_85: float) -> Mortality:
        """With gamma draws, around the `deaths` counted in `exposure` person-years."""
        # A rate that is not deaths over people, such as a survey's, keeps its level.
        own = ~np.isclose(self.mx * exposure, deaths)
        own[-1] = not exposure[-1] > 0 and self.deaths[-1] == deaths[-1]
        exposure = np.where(own, ratio(np.where(deaths > 0, deaths, np.nan), self.mx), exposure)
        shape, mean = thin.gamma_rates(self.age, deaths, exposure, at_85)
        drawn = ~np.isnan(shape) & ~(self.curve.fitted if self.curve else np.False_)
        return replace(
            self,
            rate=np.where(drawn, mean, self.rate),
            mx=np.where(drawn, mean, self.mx),
            deaths=shape,
            refit=self.refit and replace(self.refit, drawn=np.nan_to_num(mean * exposure)),
            gamma=True,
        )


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
    gamma: bool = False
    posterior: Posterior | None = None
    matrix: Floats | None = None  # (age, share): in place of `multiple` and `row`
    # From a survey's design: how far each independent error moves each share, and whose they are.
    design: tuple[Floats, float] | None = None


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
        if disability.matrix is not None:
            by_group = shares @ disability.matrix.T + disability.constant
        elif np.any(disability.multiple != 1) or disability.constant.any():
            by_group = by_group * disability.multiple + disability.constant
        results["hale"] = healthy_expectancy(group.years, group.px, by_group)
    return results


class Drawer:
    """Draws one population's deaths and disability, each from its own stream."""

    def __init__(self, mortality: Mortality, disability: Disability | None, seed: int) -> None:
        self._mortality, self._disability = mortality, disability
        self._deaths = sampling.generator(seed, mortality.labels, "deaths")
        self._shares = sampling.generator(seed, (disability or mortality).labels, "disability")
        if disability and disability.design and not disability.posterior:
            self._shares = sampling.generator(seed, {"set": int(disability.design[1])}, "design")
        self._diseases = disability and disability.diseases and disability.diseases.drawer(seed)
        # Populations that are given the same completeness share its error.
        known = {"completeness": mortality.known and f"{mortality.known.share:.6g}"}
        self._known = mortality.known and sampling.generator(seed, known, "completeness")

    def draw(self, draws: int) -> tuple[Floats, Floats | None]:
        factors = self._factors(draws)
        if (measured := self._disability) is None:
            return factors, None
        given = (self._shares, measured.share, measured.base, measured.survey_n)
        if measured.posterior:
            shares = measured.posterior.draw(self._shares, draws)
        elif measured.design:
            loadings = measured.design[0]
            shares = (
                measured.share
                + self._shares.standard_normal((draws, loadings.shape[1])) @ loadings.T
            )
        elif measured.gamma:
            shares = sampling.smooth_shares(*given, thin.extra_cases(len(measured.share)), draws)
        else:
            shares = sampling.shares(*given, draws)
        if self._diseases:
            shares *= self._diseases(draws) / np.where(measured.share > 0, measured.share, 1)
            np.minimum(shares, 1, out=shares)
        return factors, shares

    def _factors(self, draws: int) -> Floats:
        mortality = self._mortality
        if mortality.posterior:
            factors = mortality.posterior.draw(self._deaths, draws) / mortality.mx
        elif mortality.gamma:
            factors = sampling.gamma_factors(self._deaths, mortality.deaths, draws)
        else:
            factors = sampling.count_factors(self._deaths, mortality.deaths, draws)
        if mortality.refit:
            mortality.refit.apply(factors)
        if mortality.known and self._known:
            mortality.known.apply(self._known, factors)
        if mortality.curve:
            mortality.curve.apply(factors)
        return factors


@dataclass(frozen=True)
class Plan:
    """How many draws to make, from which seed, for limits at which level."""

    draws: int
    seed: int
    confidence: float
    keep: bool = False
    limits: str = "poisson"  # or gamma, or auto: gamma for the thin populations
    rough_e85: float = np.nan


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
