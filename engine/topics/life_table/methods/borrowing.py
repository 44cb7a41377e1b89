"""Small areas borrow strength from their peers, with no step that iterates.

An area's rate is the rate s of all areas times a factor. That factor is pulled from its age group
to its band of ages, to the whole area, and to 1, each as far as its count is thin (Clayton and
Kaldor 1987; Marshall 1991; the nesting is Jewell's, 1975). A share is treated as odds (Mantel and
Haenszel 1959). The constants are ours. At each level d is observed, E expected, V the variance of
d - E, and v the variance of true factors. Arrays are shaped (area, age) or (area, band).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....blocks import Array, Blocks, Floats, Rows
from ....shared.methods.rates import ratio
from ....shared.methods.sampling import gamma

FEWEST_AREAS = 5
BANDS = (0, 15, 45, 65, 80)
GUARD = 3  # standard errors from its peers, beyond which an area keeps its own rates
Values = dict[str, Array]


@dataclass(frozen=True)
class Kind:
    is_share: bool
    multiples: tuple[int, ...]  # of t, for each band: areas differ most in the deaths of the young
    floor: float  # of t


DEATHS = Kind(False, (4, 4, 2, 1, 1), 0.01)
SHARES = Kind(True, (1, 1, 1, 2, 2), 0.04)


def band_of(age: Floats) -> Rows:
    """Each age group's place in BANDS."""
    return np.asarray(np.searchsorted(BANDS, age, "right") - 1)


def _over(top: Floats, bottom: Floats) -> Floats:
    """Where there is nobody, there is nothing to add."""
    return np.nan_to_num(ratio(top, bottom))


def _summed(level: Values, starts: Rows) -> Values:
    """d, E and V of the level above. A large part counts for less, as it has a factor of its
    own.
    """
    names = ("observed", "expected", "variance")
    return {n: np.add.reduceat(level[n] * level["weight"], starts, axis=1) for n in names}


def _factor(numerator: Floats, expected: Floats, spread: Floats, above: Floats | float) -> Floats:
    return np.asarray(numerator / (expected + 1 / (spread * above)))


def rate_of(kind: Kind, factor: Floats, pooled: Floats) -> Floats:
    """f s for deaths, and for a share the odds f s / (1 - s) turned back into a share."""
    return factor * pooled / (1 - pooled + factor * pooled) if kind.is_share else factor * pooled


def _ages(kind: Kind, count: Floats, base: Floats) -> Values:
    """The pooled rate s, kept half a case from 0 (and a share from 1), and v of the age groups."""
    cases, people = count.sum(axis=0), base.sum(axis=0)
    pooled = _over(np.maximum(cases, 0.5), people)
    if kind.is_share:
        pooled = np.where(people > 1, np.minimum(pooled, _over(people - 0.5, people)), 0.5)
    variance = people * pooled * (1 - pooled * kind.is_share)
    spread = 0.01 + _over(np.ones_like(variance), variance)
    return {"count": cases, "base": people, "pooled": pooled, "spread": spread}


def borrow(kind: Kind, age: Floats, count: Floats, base: Floats) -> dict[str, Values]:
    """Every step for one pool of areas, by level: ages, groups, bands, areas and the pool.

    `count` is deaths or people with disability, among `base`. Both are 0 where nothing is known.
    """
    ages, band = _ages(kind, count, base), Blocks.of(band_of(age))
    pooled, rest = ages["pooled"], 1 - ages["pooled"] * kind.is_share
    groups = {
        "count": count,
        "base": base,
        "observed": count * rest,
        "expected": (base - count * kind.is_share) * pooled,
        "variance": base * pooled * rest,
    }
    groups["weight"] = 1 / (1 + ages["spread"] * groups["variance"])

    bands, free = _summed(groups, band.first), len(count) - 1
    gap, variance = bands["observed"] - bands["expected"], bands["variance"]
    total = variance.sum(axis=1, keepdims=True)
    multiple = np.array(kind.multiples)[band_of(age)[band.first]]
    bands |= {
        "age": np.broadcast_to(age[band.first], gap.shape),
        "multiple": np.broadcast_to(multiple, gap.shape),
        "scatter": _over(gap**2, variance),
        "reach": multiple * variance * (1 - _over(variance, total)),
    }
    level = _over(gap.sum(axis=1, keepdims=True) ** 2, total)
    excess = bands["scatter"].sum() - level.sum() - (len(band) - 1) * free
    t = max(kind.floor, float(_over(excess, bands["reach"].sum())))
    bands["spread"] = bands["multiple"] * t
    bands["weight"] = 1 / (1 + bands["spread"] * variance)

    areas = _summed(bands, np.array([0])) | {"total": total, "level": level}
    areas["scatter"] = _over((areas["observed"] - areas["expected"]) ** 2, areas["variance"])
    size = areas["variance"].sum()
    reach = size - _over((areas["variance"] ** 2).sum(), size)
    # The root adds one standard error. Without it the limits covered as little as 84%.
    between = max(0, areas["scatter"].sum() - free) + np.sqrt(2 * free)
    spread = np.asarray(between / reach if reach > 1e-9 else 1.0)

    areas["factor"] = _factor(areas["observed"] + 1 / spread, areas["expected"], spread, 1)
    bands["factor"] = _factor(
        bands["observed"] + 1 / bands["spread"], bands["expected"], bands["spread"], areas["factor"]
    )
    groups["factor"] = _factor(
        groups["observed"] + 1 / ages["spread"],
        groups["expected"],
        ages["spread"],
        bands["factor"][:, band.owner],
    )
    groups["borrowed"] = rate_of(kind, groups["factor"], pooled)
    roots = np.sqrt(bands["observed"] + 3 / 8) - np.sqrt(bands["expected"] + 3 / 8)  # Anscombe 1948
    bands["z"] = 2 * roots / np.sqrt(1 + (spread + bands["spread"]) * variance)
    areas["apart"] = (np.abs(bands["z"]) > GUARD).any(axis=1, keepdims=True)
    pool = {"areas": np.array(free + 1), "t": np.array(t), "reach": reach, "spread": spread}
    return {"ages": ages, "groups": groups, "bands": bands, "areas": areas, "pools": pool}


@dataclass(frozen=True)
class Posterior:
    """What is known of one area's factors: d, E and v at each level, from the area down."""

    kind: Kind
    levels: Sequence[tuple[Floats, Floats, Floats]]
    band: Rows  # of each age group
    pooled: Floats

    @classmethod
    def of(cls, kind: Kind, age: Floats, steps: dict[str, Values], area: int) -> Posterior:
        spreads = (
            steps["pools"]["spread"],
            steps["bands"]["spread"][area],
            steps["ages"]["spread"],
        )
        levels = [
            (steps[name]["observed"][area], steps[name]["expected"][area], spread)
            for name, spread in zip(("areas", "bands", "groups"), spreads, strict=True)
        ]
        return cls(kind, levels, Blocks.of(band_of(age)).owner, steps["ages"]["pooled"])

    def draw(self, random: np.random.Generator, draws: int) -> Floats:
        """Rates or shares, shaped (draw, age): the factors with each numerator a drawn as G(a)."""
        factor = np.ones((draws, 1))
        for place, (observed, expected, spread) in enumerate(self.levels):
            above = factor.T[self.band].T if place == 2 else factor
            factor = _factor(gamma(random, observed + 1 / spread, draws), expected, spread, above)
        return rate_of(self.kind, factor, self.pooled)


Borrowed = Sequence[Posterior | None]  # for each population; None if it keeps its own rates
