"""The multistate life table.

Transition probabilities are shaped (..., step, from, to). The living states run from best to
worst, and the last destination is death. Nobody outlives the step after the last one given.
"""

from __future__ import annotations

import numpy as np

from ....blocks import Floats
from ....shared.methods.rates import ratio

HALVINGS = 12  # of a step, to turn rates into probabilities: the error is under 1e-7
SQUARINGS = 20  # a million steps, after which a cohort has forgotten how it started


def with_staying(moves: Floats, total: float = 1) -> Floats:
    """Fill in the diagonal, which `moves` has as 0, so that each row adds up to `total`."""
    staying = total - moves.sum(-1, keepdims=True)
    return np.asarray(moves + np.eye(moves.shape[-2], moves.shape[-1]) * staying)


def rate_powers(rates: Floats, n: Floats) -> list[Floats]:
    """exp(n Q) among the living by scaling and squaring: h Q, then each power up to the step's."""
    scaled = with_staying(rates, 0)[..., :-1] * (n / 2**HALVINGS)[:, None, None]
    powers = [scaled, np.eye(scaled.shape[-1]) + scaled + scaled @ scaled / 2]
    for __ in range(HALVINGS):
        powers.append(powers[-1] @ powers[-1])
    return powers


def with_death(living: Floats) -> Floats:
    """Add death as a last destination: 1 less the chances of the living states."""
    return np.concatenate([living, 1 - living.sum(-1, keepdims=True)], axis=-1)


def without_recovery(living: Floats) -> Floats:
    """Those who would move to a better state stay where they are."""
    recovering = np.tril(living, -1).sum(-1, keepdims=True)
    return np.asarray(np.triu(living) + recovering * np.eye(living.shape[-1]))


def expectancies(living: Floats, n: Floats, weight: float) -> Floats:
    """Years to be lived in each state from each age and state, with one more age than steps.

    A step counts `weight` for the state at its start, and the rest for that at its end.
    """
    steps, unit = living.shape[-3], np.eye(living.shape[-1])
    years = np.empty((*living.shape[:-3], steps + 1, *unit.shape))
    years[..., steps, :, :] = n[steps] * weight * unit
    for step in range(steps - 1, -1, -1):
        ahead = n[step] * (1 - weight) * unit + years[..., step + 1, :, :]
        years[..., step, :, :] = n[step] * weight * unit + living[..., step, :, :] @ ahead
    return years


def survivors(start: Floats, living: Floats) -> Floats:
    """A cohort by state at each age, shaped (..., step + 1, state)."""
    alive = [start[..., None, :]]
    for step in range(living.shape[-3]):
        alive.append(alive[-1] @ living[..., step, :, :])
    return np.concatenate(alive, axis=-2)


def years_onward(lx: Floats, n: Floats, weight: float) -> Floats:
    """The years that a cohort shaped (..., age, state) has still to live in each state."""
    after = np.concatenate([lx[..., 1:, :], np.zeros_like(lx[..., :1, :])], axis=-2)
    lived = n[:, None] * (weight * lx + (1 - weight) * after)
    return np.flip(np.cumsum(np.flip(lived, -2), axis=-2), -2)


def double_decrement(radix: Floats, moves: Floats, n: Floats, weight: float) -> dict[str, Floats]:
    """The table of those who have never left the best state, which they leave by death or by any
    other move. `moves` holds the chances from that state, shaped (population, step, to), and
    `radix` is shaped (population, 1)."""
    alive, none = survivors(radix, moves[..., :1, None]), 0 * radix
    lx, tx = alive[..., 0], years_onward(alive, n, weight)[..., 0]
    death = np.hstack([moves[..., -1], 1 + none])
    other = np.hstack([moves[..., 1:-1].sum(-1), none]) + none
    leaving = {"q_death": death, "q_other": other, "d_death": lx * death, "d_other": lx * other}
    return leaving | {"lx": lx, "tx": tx, "ex": ratio(tx, lx)}


def stable_powers(living: Floats) -> list[Floats]:
    """The matrix squared again and again, and scaled each time so that it does not vanish."""
    powers = [living]
    for __ in range(SQUARINGS):
        total = powers[-1].sum((-2, -1), keepdims=True)
        scaled = powers[-1] / np.where(total > 0, total, np.inf)
        powers.append(scaled @ scaled)
    return powers


def stable_shares(living: Floats) -> Floats:
    """The shares w for which w P is proportional to w."""
    return shares_of(stable_powers(living)[-1].sum(-2))


def shares_of(alive: Floats) -> Floats:
    """Each state's share of those alive."""
    return ratio(alive, alive.sum(-1, keepdims=True))


def by_start(years: Floats, shares: Floats) -> Floats:
    """Add the population as a last starting state, and the total as a last state."""
    rows = np.concatenate([years, shares[..., None, :] @ years], axis=-2)
    return np.concatenate([rows, rows.sum(-1, keepdims=True)], axis=-1)
