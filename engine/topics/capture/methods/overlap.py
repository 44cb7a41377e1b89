"""Capture-recapture in closed form: two-list estimates, and Chao's sample coverage.

Counts are shaped (..., cell), in the order of `patterns`.
"""

from __future__ import annotations

from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ....blocks import Flags, Floats
from ....shared.methods.rates import ratio
from ....shared.methods.sampling import frozen

ESTIMATORS = ("n0", "n", "n1")
ENOUGH_COVERAGE = 0.55  # Chao et al. (2001)
BATCH = 50_000  # draws held at once


def patterns(lists: int) -> Flags:
    """Which lists each observed cell is on, shaped (cell, list): 001, 010, 011, ..."""
    return np.array(list(product((False, True), repeat=lists))[1:])


def pairs(lists: int) -> list[tuple[int, int]]:
    """Every two of the lists."""
    return list(combinations(range(lists), 2))


def log_interval(observed: Floats, estimate: Floats, se: Floats, z: float) -> tuple[Floats, Floats]:
    """Chao's limits, which take the number missed as log-normal so that neither is below those
    observed: observed + missed / C and observed + missed × C, with C = exp(z √ln(1 + (se /
    missed)²)).
    """
    missed = estimate - observed
    factor = np.exp(z * np.sqrt(np.log1p(ratio(se, missed) ** 2)))
    return observed + missed / factor, observed + missed * factor


def two_lists(counts: Floats, on_a: Flags, on_b: Flags, z: float) -> dict[str, Floats]:
    """For each row of `on_a` and `on_b`: Petersen's total, nA nB / nAB, and Chapman's, (nA + 1)(nB
    + 1) / (nAB + 1) - 1, with its standard error. No overlap gives no estimate.
    """
    n_a, n_b, both = counts @ on_a.T, counts @ on_b.T, counts @ (on_a & on_b).T
    overlap, seen = np.where(both > 0, both, np.nan), counts @ (on_a | on_b).T
    missed = (n_a - overlap) * (n_b - overlap) / (overlap + 1)
    se = np.sqrt(missed * (n_a + 1) * (n_b + 1) / ((overlap + 1) * (overlap + 2)))
    lower, upper = log_interval(seen, seen + missed, se, z)
    return {
        "n_a": n_a,
        "n_b": n_b,
        "n_both": both,
        "n_either": seen,
        "petersen": n_a * n_b / overlap,
        "chapman": seen + missed,
        "se": se,
        "log_ci_lower": lower,
        "log_ci_upper": upper,
    }


class Coverage(NamedTuple):
    """Chao and Tsay's terms. The total solves N = g(N) = constant + slope N."""

    size: Floats  # by list
    only: Floats
    a: Floats  # by pair
    weighted: Floats
    d: Floats
    coverage: Floats
    constant: Floats
    slope: Floats


def sample_coverage(counts: Floats, lists: int) -> Coverage:
    """The terms of the estimators. Coverage is 1 less the mean over lists of the share found by
    that list alone.
    """
    on = patterns(lists)
    first, second = np.array(pairs(lists)).T
    size, only = counts @ on, counts @ (on & (on.sum(1, keepdims=True) == 1))
    both = on[:, first] & on[:, second]
    a = only[..., first] + only[..., second] + 2 * counts @ (both & (on.sum(1)[:, None] == 2))
    weighted = ratio(a * (counts @ both), size[..., first] * size[..., second])
    d = counts.sum(-1) - only.mean(-1)
    coverage = 1 - ratio(only, size).mean(-1)
    constant = ratio(d - a.sum(-1) / lists, coverage)
    slope = ratio(weighted.sum(-1), lists * coverage)
    return Coverage(size, only, a, weighted, d, coverage, constant, slope)


def coverage_solutions(terms: Coverage) -> Floats:
    """Three totals along the last axis: N0 = D / coverage for independent lists, N = constant / (1
    - slope), and N1, two steps from N0 towards N. They may not exceed the number observed.
    """
    n0 = ratio(terms.d, terms.coverage)
    solvable = (np.round(terms.constant, 9) > 0) & (np.round(1 - terms.slope, 9) > 0)
    n = ratio(np.where(solvable, terms.constant, np.nan), 1 - terms.slope)
    n1 = terms.constant + terms.slope * (terms.constant + terms.slope * n0)
    if terms.size.shape[-1] == 2:  # two lists say nothing about their dependence
        n = n1 = n0 * np.nan
    return np.stack([n0, n, n1], axis=-1)


def above(estimate: Floats, observed: Floats) -> Floats:
    """An estimate that adds nobody to those observed is no estimate."""
    return np.where(np.round(estimate - observed, 6) > 0, estimate, np.nan)


def bootstrap_se(
    random: np.random.Generator, counts: Floats, total: float, estimator: int, draws: int
) -> float:
    """Resample `total` people over the cells and the missing one, and estimate again.

    As in CARE, a sample in which N has no solution above the number observed gives that number.
    """
    lists = len(counts).bit_length()
    shares = np.append(counts, total - counts.sum()) / total
    size, found = round(total), []
    for start in range(0, draws, BATCH):
        cells = frozen(random, size).multinomial(size, shares, min(BATCH, draws - start))
        drawn = cells[:, :-1].astype(np.float64)
        terms = sample_coverage(drawn, lists)
        estimate = coverage_solutions(terms)[:, estimator]
        if ESTIMATORS[estimator] == "n":
            estimate = np.fmax(estimate, drawn.sum(1))
        found.append(estimate[terms.coverage > 0])
    estimates = np.concatenate(found)
    return float(estimates.std(ddof=1)) if len(estimates) > 1 else np.nan


def undercount(observed: Floats, total: Floats) -> dict[str, Floats]:
    """The number missed, total - observed, and that as a per cent of each of the two."""
    return {
        "observed": observed,
        "missed": total - observed,
        "missed_of_observed_percent": 100 * (ratio(total, observed) - 1),
        "missed_of_total_percent": 100 * (1 - observed / total),
    }
