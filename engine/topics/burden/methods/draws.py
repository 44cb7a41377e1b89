"""The share with disability, made again from drawn prevalences and weights."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....blocks import Blocks, Floats, Rows
from ....shared.methods import sampling
from .disability import Sets, comorbidity

CELLS = 500_000  # draws times rows, at a time


@dataclass(frozen=True, eq=False)
class Residuals:
    """A residual cause's YLD moves in step with its chapter's modelled YLD."""

    rows: Rows
    chapter: Rows  # each of those rows' set in `modelled`
    modelled: Sets
    basis: Floats  # each row's part in its chapter's ratio
    by_incidence: np.ndarray  # the rows whose part does not rest on prevalence


@dataclass(frozen=True, eq=False)
class Diseases:
    """One population's rows of causes by age. Errors are relative, and 0 where none is given."""

    labels: Mapping[str, object]
    yld: Floats
    cases_error: Floats
    weight: Floats
    weight_error: Floats
    cause: np.ndarray  # names
    units: Sets
    ages: Blocks  # of the units
    population: Floats
    factor: Floats | None  # None for a plain sum
    residuals: Residuals | None

    def disability(self, cases: Floats, weights: Floats) -> Floats:
        """By age, when each row's cases and weight are multiplied by these."""
        yld = self.yld * cases * weights
        if rest := self.residuals:
            drawn = rest.basis * weights * np.where(rest.by_incidence, 1, cases)
            before = rest.modelled.sum(rest.basis)
            change = rest.modelled.sum(drawn) / np.where(before > 0, before, 1)
            yld[..., rest.rows] *= change[..., rest.chapter]
        shares = self.units.sum(yld) / self.population[self.ages.owner]
        if self.factor is None:
            return np.minimum(1, np.add.reduceat(shares, self.ages.first, axis=-1))
        return comorbidity(shares, self.ages, self.factor)["disability"]


def lognormal(normal: Floats, error: Floats) -> Floats:
    """Factors with a mean of 1 and this standard deviation."""
    variance = np.log1p(sampling.steady(error) ** 2)
    return np.exp(normal * np.sqrt(variance) - variance / 2)


class DiseaseDrawer:
    """Prevalences err row by row. A cause's weight errs alike at all ages, in all populations."""

    def __init__(self, diseases: Diseases, seed: int) -> None:
        self._diseases = diseases
        self._cases = sampling.generator(seed, diseases.labels, "prevalences")
        self._rows = np.flatnonzero(diseases.weight_error > 0)
        names, self._cause = np.unique(diseases.cause[self._rows].astype(str), return_inverse=True)
        self._weights = [sampling.generator(seed, {"cause": name}, "weights") for name in names]

    def draw(self, draws: int) -> Floats:
        step = max(1, CELLS // len(self._diseases.yld))
        return np.concatenate([self._some(min(step, draws - n)) for n in range(0, draws, step)])

    def _some(self, draws: int) -> Floats:
        diseases, rows = self._diseases, self._rows
        cases, weights = np.ones((2, draws, len(diseases.yld)))
        if (diseases.cases_error > 0).any():
            cases = lognormal(self._cases.standard_normal(cases.shape), diseases.cases_error)
        if len(rows):
            normal = np.stack([random.standard_normal(draws) for random in self._weights], axis=-1)
            drawn = lognormal(normal[:, self._cause], diseases.weight_error[rows])
            weights[:, rows] = np.minimum(drawn, 1 / diseases.weight[rows])
        return diseases.disability(cases, weights)


@dataclass(frozen=True, eq=False)
class Pool:
    """The diseases behind one life table's shares: each member's, times weights (age, share)."""

    members: tuple[tuple[Diseases, Floats], ...]

    def only(self, source: str) -> Pool | None:
        """With the error of "prevalences" or of "weights" alone; None for any other source."""
        if source == "prevalences":
            return Pool(
                tuple((replace(d, weight_error=0 * d.weight_error), w) for d, w in self.members)
            )
        if source == "weights":
            return Pool(
                tuple((replace(d, cases_error=0 * d.cases_error), w) for d, w in self.members)
            )
        return None

    def drawer(self, seed: int) -> Callable[[int], Floats]:
        drawers = [(DiseaseDrawer(diseases, seed), weights) for diseases, weights in self.members]
        return lambda draws: np.sum(
            [each.draw(draws) @ weights for each, weights in drawers], axis=0
        )
