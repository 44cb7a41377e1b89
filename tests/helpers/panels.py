"""Invented panels with a known truth, simulated month by month without any of halebook."""

import numpy as np
import pandas as pd

NAMES = np.array(["healthy", "disabled", "dead"])
# Monthly logits against staying, as (intercept, age, male), by origin and destination.
TRUTH = {
    (0, 1): (-10.5, 0.07, -0.2),
    (0, 2): (-12.5, 0.08, 0.45),
    (1, 0): (-1.5, -0.035, 0.0),
    (1, 2): (-8.0, 0.045, 0.3),
}


def monthly(age, male):
    """Shaped (..., from, to); the dead stay dead."""
    odds = np.broadcast_to(np.eye(3), (*np.shape(age), 3, 3)).copy()
    for (origin, end), (intercept, slope, extra) in TRUTH.items():
        odds[..., origin, end] = np.exp(intercept + slope * age + extra * male)
    return odds / odds.sum(-1, keepdims=True)


def true_years(age=65, male=0):
    """Years in each living state, by starting state."""
    alive, years = np.eye(2), np.zeros((2, 2))
    for month in range((120 - age) * 12):
        after = alive @ monthly(age + month / 12, male)[:2, :2]
        alive, years = after, years + (alive + after) / 24
    return years


def true_shares(age=65, male=0):
    alive = np.array([1.0, 0])
    for month in range(age * 12):
        alive = alive @ monthly(month / 12, male)[:2, :2]
    return alive / alive.sum()


def panel(people, seed, sexes=False, waves=4):
    """Interviews 18 to 30 months apart, a tenth of the middle ones missed, and dated deaths."""
    random = np.random.default_rng(seed)
    entry, male = random.integers(60 * 12, 88 * 12, people), random.integers(0, 1 + sexes, people)
    state = (random.random(people) < 0.05 + (entry / 12 - 60) / 100).astype(int)
    visits = np.cumsum(random.integers(18, 31, (people, waves)), axis=1)
    kept = (random.random(visits.shape) > 0.1) | (np.arange(waves) == waves - 1)
    rows = [np.column_stack([np.arange(people), entry, state])]
    for month in range(1, visits.max() + 1):
        chances = monthly((entry + month - 1) / 12, male)[np.arange(people), state]
        new = (random.random(people)[:, None] > chances.cumsum(1)[:, :2]).sum(1)
        seen = (
            (state < 2)
            & (month <= visits[:, -1])
            & ((new == 2) | ((visits == month) & kept).any(1))
        )
        state = new
        rows.append(np.column_stack([np.arange(people), entry + month, state])[seen])
    person, months, state = np.concatenate(rows).T
    frame = pd.DataFrame({"id": person + 1, "age": (months / 12).round(2), "state": NAMES[state]})
    if sexes:
        frame["sex"] = np.array(["female", "male"])[male[person]]
    return frame.sort_values(["id", "age"], ignore_index=True)
