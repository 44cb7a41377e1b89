"""Hierarchical log-linear models of overlapping lists, all fitted at once by Newton's method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from ....blocks import Array, Flags, Floats, Rows
from .overlap import log_interval, patterns

Term = tuple[int, ...]  # the lists that interact; () is the intercept
OK, BOUNDARY, UNBOUNDED, FAILED = "ok", "boundary", "unbounded", "not_fitted"
ITERATIONS = 100
LONGEST_STEP = 3.0  # in a cell's logarithm
VANISHED = -35.0  # the logarithm that stands for a fitted cell of zero
FARTHEST = 1000  # times the estimate: where the search for an upper limit ends


@dataclass(frozen=True, eq=False)
class Family:
    """Every model of some lists, from the richest to independence."""

    terms: tuple[Term, ...]
    names: tuple[str, ...]
    included: Flags  # (model, term)
    design: Floats  # (cell, term)

    @property
    def parameters(self) -> Rows:
        return np.asarray(self.included.sum(1))

    @property
    def df(self) -> Rows:
        return len(self.design) - self.parameters


def term_name(term: Term) -> str:
    """Such as 12, for the interaction of the first two lists."""
    return "".join(str(index + 1) for index in term)


@cache
def family(lists: int) -> Family:
    """All hierarchical models; for five lists, those with no more than two-way terms."""
    highest = 2 if lists == 5 else lists - 1
    terms = [term for size in range(highest + 1) for term in combinations(range(lists), size)]
    models = [terms[: lists + 1]]
    for term in terms[lists + 1 :]:
        below = set(combinations(term, len(term) - 1))
        models += [[*model, term] for model in models if below <= set(model)]
    models.sort(key=lambda model: (-len(model), _name(model)))
    on = patterns(lists)
    return Family(
        tuple(terms),
        tuple(map(_name, models)),
        np.array([[term in model for term in terms] for model in models]),
        np.array([on[:, list(term)].all(1) for term in terms], dtype=np.float64).T,
    )


def _name(model: list[Term]) -> str:
    """The highest terms, such as `12 3`."""
    inner = {part for term in model if term for part in combinations(term, len(term) - 1)}
    return " ".join(map(term_name, sorted(set(model) - inner, key=lambda t: (-len(t), t))))


@dataclass(frozen=True, eq=False)
class Fits:
    """One row for each model."""

    coefficients: Floats  # 0 for a term that the model lacks
    variance: Floats  # of the intercept; NaN unless the status is OK
    status: Array
    design: Floats  # (model, cell, term), with zeros for cells whose fitted count is 0
    free: Floats  # projects on the directions that those cells leave undetermined


def fit(counts: Floats, models: Family) -> Fits:
    """Poisson regression on the observed cells.

    Empty cells can put the maximum at infinity. The cells that then vanish are found first and
    the rest fitted exactly, so that whether the total is determined is a matter of algebra.
    """
    full = models.design * models.included[:, None, :]
    kept, escape = _support(counts, full)
    design = full * kept[..., None]
    free = np.eye(len(models.terms)) - np.linalg.pinv(design, rcond=1e-10) @ design
    beta, information, settled = _newton(np.broadcast_to(counts, kept.shape), design, free)
    status = np.full(len(full), OK, dtype=object)
    for model in np.flatnonzero(~kept.all(1)):
        lost, direction = full[model][~kept[model]], free[model] @ escape[model]
        beta[model] += direction * np.max((VANISHED - lost @ beta[model]) / (lost @ direction))
        if free[model, 0, 0] > 1e-9:
            status[model] = _limit(lost @ free[model], free[model, 0])
    status[~settled] = FAILED
    variance = np.where(status == OK, np.linalg.inv(information)[:, 0, 0], np.nan)
    beta = np.where(settled[:, None], beta * models.included, np.nan)
    return Fits(beta, variance, status, design, free)


def _support(counts: Floats, design: Floats) -> tuple[Flags, Floats]:
    """The cells whose fitted count stays positive, and coefficients on the way to that limit.

    Only which cells are empty matters, so fitting ones and zeros keeps the two kinds far apart.
    """
    beta, seen = np.zeros(design.shape[::2]), counts > 0
    if seen.all():
        return np.ones(design.shape[:2], dtype=bool), beta
    across, ridge = design.swapaxes(1, 2), 1e-13 * np.eye(design.shape[2])
    for __ in range(26):  # a vanishing cell's logarithm falls by about 1 each time
        mean = np.exp(design @ beta[..., None])
        step = np.linalg.solve(across @ (mean * design) + ridge, across @ (seen[:, None] - mean))
        beta += step[..., 0]
    return seen | ((design @ beta[..., None])[..., 0] > -16), beta


def _limit(lost: Floats, missing: Floats) -> str:
    """The missing cell must vanish too if it is a positive mixture of the cells that do."""
    from scipy.optimize import nnls

    return BOUNDARY if nnls(np.round(lost.T, 12), missing)[1] < 1e-6 else UNBOUNDED


def _newton(counts: Floats, design: Floats, free: Floats) -> tuple[Floats, Floats, Flags]:
    """Coefficients, their information, and whether each model converged."""
    across, y = design.swapaxes(1, 2), counts[..., None]
    start = y + 0.5
    beta = np.linalg.solve(across @ (start * design) + free, across @ (start * np.log(start)))
    for __ in range(ITERATIONS):
        mean = np.exp(design @ beta)
        information = across @ (mean * design) + free
        step = np.linalg.solve(information, across @ (y - mean))
        size = np.abs(design @ step).max(1, keepdims=True)
        beta += step / np.maximum(1, size / LONGEST_STEP)
        if size.max() < 1e-8:
            break
    return np.asarray(beta[..., 0]), information, size[:, 0, 0] < 1e-6


def deviance_terms(counts: Floats, fitted: Floats) -> Floats:
    """Each cell's part of the deviance: 2 (y ln(y / fitted) - y + fitted). A count in a cell fitted
    as 0 has none.
    """
    from scipy.special import xlogy

    with np.errstate(divide="ignore", invalid="ignore"):
        terms = 2 * (xlogy(counts, np.where(counts > 0, counts / fitted, 1)) + (fitted - counts))
    return np.where(np.isfinite(terms), terms, np.nan)


def saturated_terms(counts: Floats) -> Floats:
    """Each cell's part of -2 ln L for a model that fits perfectly."""
    from scipy.special import gammaln, xlogy

    return np.asarray(2 * (gammaln(counts + 1) - xlogy(counts, counts) + counts))


def estimates(
    counts: Floats, models: Family, intercept: Floats, variance: Floats, deviance: Floats, z: float
) -> dict[str, Array]:
    """Each model's total and measures of fit. Counts are (stratum, cell), the rest (stratum,
    model).

    The number missed is m = exp(intercept), with variance m + m² var(intercept). AIC and BIC add 2,
    or the logarithm of the number observed, for each parameter to -2 ln L.
    """
    observed = counts.sum(-1, keepdims=True)
    missed = np.where(np.isnan(variance), np.nan, np.exp(intercept))
    se = np.sqrt(missed * (1 + missed * variance))
    lower, upper = log_interval(observed, observed + missed, se, z)
    misfit = deviance + saturated_terms(counts).sum(-1, keepdims=True)
    return {
        "observed": observed,
        "n_hat": observed + missed,
        "se": se,
        "log_ci_lower": lower,
        "log_ci_upper": upper,
        "parameters": models.parameters,
        "df": models.df,
        "deviance": deviance,
        "aic": misfit + 2 * models.parameters,
        "bic": misfit + np.log(np.maximum(observed, 1)) * models.parameters,
        "g2_minus_2df": deviance - 2 * models.df,
    }


def profile(counts: Floats, fits: Fits, z: float) -> Floats:
    """The multinomial profile likelihood's maximum and limits, shaped (model, 3)."""
    result = np.full((len(fits.status), 3), np.nan)
    rows = np.flatnonzero(fits.status == OK)
    if not len(rows):
        return result
    curve, none = _Profile(counts, fits), np.zeros(len(rows))
    far = np.log(FARTHEST * (counts.sum() + np.exp(fits.coefficients[rows, 0])))
    top = np.where(curve.slope(none, rows) <= 0, 0, _root(curve.slope, none, far, rows))
    peak = np.nan_to_num(top)
    level = curve.height(peak, rows, none) - z**2 / 2
    lower = _root(curve.height, none, peak, rows, level)
    lower = np.where(curve.height(none, rows, level) >= 0, 0, lower)
    found = np.stack([top, lower, _root(curve.height, peak, far, rows, level)], axis=1)
    result[rows] = np.where(np.isnan(top)[:, None], np.nan, counts.sum() + np.expm1(found))
    return np.round(result, 3)  # the search is no finer, and reruns must agree


def _root(function: Callable[..., Floats], low: Floats, high: Floats, *more: Array) -> Floats:
    """NaN where the function has the same sign at both ends."""
    from scipy.optimize.elementwise import find_root

    return np.asarray(find_root(function, (low, high), args=more, tolerances={"xatol": 1e-9}).x)


class _Profile:
    """The log-likelihood of N, as a function of ln(1 + the number missed)."""

    def __init__(self, counts: Floats, fits: Fits) -> None:
        missing = np.zeros_like(fits.design[:, :1])
        missing[..., 0] = 1
        self.design = np.concatenate([missing, fits.design], axis=1)
        self.counts, self.free = counts, fits.free

    def _refit(self, at: Floats, rows: Rows) -> tuple[Floats, Floats, Floats]:
        """All the cells, their total, and the logarithms of their fitted shares."""
        cells = np.column_stack([np.expm1(at), np.tile(self.counts, (len(at), 1))])
        total, design = cells.sum(1), self.design[rows]
        beta = _newton(cells, design, self.free[rows])[0]
        return cells, total, (design @ beta[..., None])[..., 0] - np.log(total)[:, None]

    def height(self, at: Floats, rows: Rows, level: Floats) -> Floats:
        from scipy.special import gammaln

        cells, total, shares = self._refit(at, rows)
        ways = gammaln(total + 1) - gammaln(cells[:, 0] + 1)
        return np.asarray(ways + (cells * shares).sum(1) - level)

    def slope(self, at: Floats, rows: Rows) -> Floats:
        from scipy.special import digamma

        cells, total, shares = self._refit(at, rows)
        return np.asarray(digamma(total + 1) - digamma(cells[:, 0] + 1) + shares[:, 0])
