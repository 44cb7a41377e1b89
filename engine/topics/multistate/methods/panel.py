"""The multinomial logit over short steps (Lièvre, Brouard and Heathcote 2003), fitted to a panel.

States are numbered from 0. With S living states, S is death and S + 1 is alive in no known state.
Coefficients are shaped (from, to, term), and the terms are the intercept, age and the covariates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....blocks import Flags, Floats, Rows

CHUNK = 8192  # intervals worked on at once, which bounds the memory
SLACK = 0.011  # years by which ages typed with two decimals can overstate a gap
NUDGE = 1e-4  # of a parameter, which is scaled to have an error of about 1
UNDETERMINED = 50  # a standard error this large, in logits, means a maximum at infinity


class Intervals(NamedTuple):
    """From each interview with a known living state to the next thing known of that person."""

    age: Floats
    gap: Floats
    origin: Rows
    end: Rows
    covariates: Floats  # (interval, covariate), as at the start

    def take(self, rows: Rows | Flags) -> Intervals:
        return Intervals._make(column[rows] for column in self)


@dataclass(frozen=True)
class Design:
    states: int
    step: float  # years
    dated_deaths: bool = True
    shared_slopes: bool = False


class Fit(NamedTuple):
    coefficients: Floats  # 0 where a move is not allowed
    root: Floats  # (from, to, term, parameter): times standard normals, it gives their errors
    loglik: float
    converged: bool
    doubt: Floats  # (from, to): the largest standard error, on standardised terms


def steps_of(data: Intervals, design: Design) -> Rows:
    """A dated death falls in the step that holds it; any other gap is rounded to whole steps."""
    dated = (data.end == design.states) & design.dated_deaths
    whole = np.where(
        dated,
        np.ceil((data.gap - SLACK) / design.step),
        np.floor(data.gap / design.step + 0.5 + 1e-9),
    )
    return np.maximum(whole, 1).astype(np.intp)


def probabilities(coefficients: Floats, allowed: Flags, terms: Floats) -> tuple[Floats, Floats]:
    """The odds of each move against staying, exp(coefficients · terms), and its probability, the
    odds over their sum. Both are shaped (..., step, from, to).
    """
    logits = np.moveaxis(coefficients @ terms.T, -1, -3)
    odds = np.exp(np.minimum(logits, 600)) * allowed + np.eye(*allowed.shape)
    return odds, odds / odds.sum(-1, keepdims=True)


class Likelihood:
    """On standardised terms, so that the search is equally quick in every direction."""

    def __init__(self, data: Intervals, design: Design, allowed: Flags) -> None:
        steps = steps_of(data, design)
        order = np.argsort(-steps, kind="stable")
        self.data, self.steps, self.design = data.take(order), steps[order], design
        self.allowed = allowed
        raw = np.column_stack([self.data.age, self.data.covariates])
        centre, spread = raw.mean(0), np.where(raw.std(0) > 0, raw.std(0), 1)
        self.terms = np.vstack([np.ones(len(raw)), ((raw - centre) / spread).T])
        self.advance = np.eye(len(self.terms))[1] * design.step / spread[0]
        self.to_raw = np.diag([1, *1 / spread])
        self.to_raw[0, 1:] = -centre / spread

    def __call__(self, coefficients: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its gradient, by one pass forward and one back."""
        total, gradient = 0.0, np.zeros_like(coefficients)
        for start in range(0, len(self.steps), CHUNK):
            rows = slice(start, start + CHUNK)
            total += self._backward(list(self._forward(coefficients, rows)), rows, gradient)
        return total, gradient * self.allowed[..., None]

    def _forward(self, coefficients: Floats, rows: slice) -> Iterator[tuple[Floats, Floats]]:
        """At each step, the chances of each state and of each move, in the open intervals."""
        steps, states = self.steps[rows], self.design.states
        alive = np.eye(states)[:, self.data.origin[rows]]
        odds = (
            np.exp(np.clip(coefficients @ self.terms[:, rows], -200, 200)) * self.allowed[..., None]
        )
        odds += np.eye(states, states + 1)[..., None]
        ageing = np.exp(np.clip(coefficients @ self.advance, -200 / steps[0], 200 / steps[0]))[
            ..., None
        ]
        for count in np.searchsorted(-steps, -np.arange(steps[0])).tolist():
            odds, alive = odds[..., :count], alive[:, :count]
            moves = odds / odds.sum(1, keepdims=True)
            yield alive, moves
            alive, odds = np.einsum("im,ijm->jm", alive, moves[:, :states]), odds * ageing

    def _backward(self, path: list[tuple[Floats, Floats]], rows: slice, gradient: Floats) -> float:
        states, end = self.design.states, self.data.end[rows]
        endings = np.vstack([np.eye(states + 1), np.append(np.ones(states), 0)])
        ahead = np.ascontiguousarray(endings[end].T)  # the chance of the ending, from each state
        level, slope = np.zeros((2, states, states + 1, len(end)))
        for step in range(len(path) - 1, -1, -1):
            alive, moves = path[step]
            count = alive.shape[1]
            here = np.einsum("ijm,jm->im", moves, ahead[:, :count])
            score = (ahead[None, :, :count] - here[:, None]) * moves * alive[:, None]
            level[..., :count] += score
            slope[..., :count] += step * score
            ahead[:states, :count] = here
            if self.design.dated_deaths:  # it happened in the last step, and no earlier
                ahead[states, :count] = 0
        chance = np.maximum(ahead[self.data.origin[rows], np.arange(len(end))], 1e-300)
        gradient += (level / chance) @ self.terms[:, rows].T
        gradient += (slope / chance).sum(-1)[..., None] * self.advance
        return float(np.log(chance).sum())


def move_counts(data: Intervals, states: int) -> Floats:
    """How many intervals go from each living state to each state."""
    counts = np.zeros((states, states + 2))
    np.add.at(counts, (data.origin, data.end), 1)
    return counts[:, :-1]


def impossible(data: Intervals, design: Design, allowed: Flags) -> Flags:
    """The intervals that no run of allowed moves explains in their number of steps."""
    size = design.states + 1
    one = np.vstack([allowed, np.zeros(size)]) + np.eye(size)
    reach = np.array([np.linalg.matrix_power(one, power) for power in range(size + 1)])
    steps = np.minimum(steps_of(data, design), size)
    ways = reach[steps, data.origin, np.minimum(data.end, size - 1)]
    return np.asarray((data.end < size) & (ways == 0))


def _basis(allowed: Flags, terms: int, shared: bool) -> Floats:
    """Coefficients as a function of the free parameters, shaped (from, to, term, parameter)."""
    slots = np.eye(allowed.size)[allowed.ravel()].T
    slopes = slots
    if shared:  # each destination has one slope, so a move's is its end's less its origin's
        origin, end = np.indices(allowed.shape).reshape(2, -1)
        unit = np.eye(allowed.shape[1])[:, 1:]
        slopes = (unit[end] - unit[origin]) * allowed.reshape(-1, 1)
    parts = [
        (slopes if term else slots)[:, None, :] * np.eye(terms)[:, [term]] for term in range(terms)
    ]
    return np.concatenate(parts, axis=-1).reshape(*allowed.shape, terms, -1)


def fit(data: Intervals, design: Design, allowed: Flags) -> Fit:
    """Maximum likelihood by BFGS, finished by Newton's method on the observed information."""
    from scipy.optimize import minimize

    likelihood = Likelihood(data, design, allowed)
    basis = _basis(allowed, len(likelihood.terms), design.shared_slopes)
    counts = move_counts(data, design.states) + 0.5
    basis /= np.sqrt(np.einsum("ij,ijtp->p", counts, basis**2))  # errors of about 1, for BFGS
    exposure = np.bincount(data.origin, steps_of(data, design), design.states)[:, None] + 1
    crude = np.log(counts / exposure) * allowed
    start = np.linalg.lstsq(basis[:, :, 0].reshape(allowed.size, -1), crude.ravel(), rcond=None)[0]

    def cost(parameters: Floats) -> tuple[float, Floats]:
        value, gradient = likelihood(basis @ parameters)
        return -value, -np.einsum("ijt,ijtp->p", gradient, basis)

    found = minimize(cost, start, jac=True, method="BFGS", options={"gtol": 1e-4, "maxiter": 500}).x
    value, gradient = cost(found)
    for __ in range(2):  # the second time at the maximum itself, wherever the search stopped
        root = _covariance_root(cost, found, gradient)
        doubt = np.sqrt(((basis @ root) ** 2).sum(-1)).max(-1)
        if not (determined := bool(doubt.max() < UNDETERMINED)):
            break
        found = found - root @ root @ gradient
        value, gradient = cost(found)
    converged = determined and bool(np.abs(root @ gradient).max() < 1e-4)
    raw = np.einsum("st,ijtp->ijsp", likelihood.to_raw, basis)
    return Fit(raw @ found, raw @ root, -value, converged, doubt)


def draw_coefficients(random: np.random.Generator, fit: Fit, draws: int) -> Floats:
    """Normal draws with the fit's covariance, shaped (draw, from, to, term)."""
    normal = random.standard_normal((draws, fit.root.shape[-1]))
    return np.asarray(fit.coefficients + np.moveaxis(fit.root @ normal.T, -1, 0))


def _covariance_root(
    cost: Callable[[Floats], tuple[float, Floats]], at: Floats, gradient: Floats
) -> Floats:
    """The square root of the inverse information, from differences of the analytic gradient."""
    information = np.array([cost(at + h)[1] - gradient for h in NUDGE * np.eye(len(at))]) / NUDGE
    curvature, directions = np.linalg.eigh((information + information.T) / 2)
    return np.asarray(directions / np.sqrt(np.maximum(curvature, 1e-12)) @ directions.T)


def tally(data: Intervals, design: Design, edges: Floats) -> tuple[Floats, Floats]:
    """Deaths and years observed in the age groups that start at `edges`; the last is open."""
    died = data.end == design.states
    end = data.age + data.gap * np.where(died & (not design.dated_deaths), 0.5, 1)
    tops = np.append(edges[1:], np.inf)
    years = np.minimum(end[:, None], tops) - np.maximum(data.age[:, None], edges)
    deaths = (end[died, None] > edges) & (end[died, None] <= tops)
    return deaths.sum(0) * 1.0, np.maximum(years, 0).sum(0)
