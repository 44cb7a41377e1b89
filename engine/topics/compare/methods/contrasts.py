"""Differences and trends between populations, their Monte Carlo limits, and what they mean."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....blocks import Flags, Floats
from ....shared.methods.sampling import Limits
from ...hale.methods import BATCH, Disability, Drawer, Mortality, Plan, rerun


@dataclass(frozen=True)
class Term:
    """One population's expectancies at one age, times a weight."""

    mortality: Mortality
    disability: Disability | None
    group: int
    weight: float


def measures(ex: Floats, hale: Floats) -> dict[str, Floats]:
    """What is compared: e, HALE, the healthy share HALE / e, and the years lost, e - HALE."""
    return {"ex": ex, "hale": hale, "share": hale / ex, "lhe": ex - hale}


def slope_weights(years: Floats) -> Floats:
    """The least-squares slope is the sum of each year's value times its weight."""
    away = years - years.mean()
    return np.asarray(away / (away @ away))


def contrast_limits(terms: Sequence[Term], plan: Plan) -> dict[str, tuple[float, float]]:
    """Limits of the weighted sum of each measure, from the draws that `hale` makes.

    An unbounded draw can leave the sum undefined. It then counts against both limits.
    """
    drawers = [Drawer(term.mortality, term.disability, plan.seed) for term in terms]
    tails: dict[str, Limits] = {}
    with np.errstate(invalid="ignore"):
        for done in range(0, plan.draws, BATCH):
            size, sums = min(BATCH, plan.draws - done), dict[str, Floats]()
            for term, drawer in zip(terms, drawers, strict=True):
                drawn = rerun(term.mortality, term.disability, *drawer.draw(size))
                ex = drawn["ex"][:, term.group]
                hale = drawn["hale"][:, term.group] if "hale" in drawn else np.full(size, np.nan)
                for name, values in measures(ex, hale).items():
                    sums[name] = sums.get(name, 0) + term.weight * values
            for name, values in sums.items():
                both = np.where(np.isnan(values)[:, None], [-np.inf, np.inf], values[:, None])
                tails.setdefault(name, Limits(plan.draws, plan.confidence)).add(both)
        found = {name: kept.result() for name, kept in tails.items()}
    return {name: (float(lower[0]), float(upper[1])) for name, (lower, upper) in found.items()}


NOISE = 1e-9  # rounding, as when the share cannot vary at all


def in_equilibrium(limits: Mapping[str, Floats], margin: float) -> Flags:
    """Dynamic equilibrium: e and HALE both rise, and the healthy share stays within ±`margin`."""
    rising = (limits["ex_lower"] > NOISE) & (limits["hale_lower"] > NOISE)
    return rising & (limits["share_lower"] >= -margin) & (limits["share_upper"] <= margin)


def verdict(limits: Mapping[str, Floats], margin: float) -> np.ndarray:
    """The first of three theories that the limits of the differences bear out. Compression: HALE
    and the healthy share both rise. Expansion: the share falls. Else equilibrium.
    """
    compressed = (limits["hale_lower"] > NOISE) & (limits["share_lower"] > NOISE)
    return np.select(
        [compressed, limits["share_upper"] < -NOISE, in_equilibrium(limits, margin)],
        ["compression", "expansion", "equilibrium"],
        "unclear",
    )


def ranks(values: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Each value's rank from the top, shared by equals, and its place with ties in row order."""
    order = np.argsort(-values, kind="stable")
    return np.searchsorted(-values[order], -values) + 1, np.argsort(order) + 1


def rank_limits(draws: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The best and the worst likely rank, from `draws` shaped (population, draw).

    Each draw ranks all populations, and the limits are percentiles of each one's ranks, taken
    outwards to whole ranks.
    """
    ranked = np.argsort(np.argsort(-draws, axis=0, kind="stable"), axis=0) + 1.0
    tail = (1 - confidence) / 2
    return (
        np.quantile(ranked, tail, axis=1, method="lower"),
        np.quantile(ranked, 1 - tail, axis=1, method="higher"),
    )
