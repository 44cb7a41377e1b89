"""From a survey's shares to those of a life table's rows, by steps that are linear in the shares.

Being linear, they carry the shares' errors along exactly. Arrays are shaped (age,) or (age, group).
"""

from __future__ import annotations

import numpy as np

from ....blocks import Flags, Floats, Rows
from .life_table import onward


def graduation(group: Rows, people: Floats) -> Floats:
    """The weights of the groups' shares at each single age: C C B' (B B')^-1, with B = W C C.

    W holds each age's part of its group's people, and C is the lower triangle of ones. The curve
    has the least squared second differences, starting from zero, that keeps each group's mean
    (DREES, Etudes et resultats 1212).
    """
    member = group == np.arange(group.max() + 1)[:, None]
    weights = member * np.nan_to_num(people)
    weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, member)
    twice = np.linalg.matrix_power(np.tri(len(group)), 2)
    return np.asarray(twice @ np.linalg.pinv(weights / weights.sum(axis=1, keepdims=True) @ twice))


def carried(ratio: Floats, younger: Flags, older: Flags) -> Floats:
    """What multiplies good health outside the survey: the ratios, chained outwards from it."""
    down = np.cumprod(np.where(younger, ratio, 1)[::-1])[::-1]
    return np.asarray(down * np.cumprod(np.where(older, ratio, 1)))


def reach(exposure: Floats, px: Floats, loadings: Floats) -> Floats:
    """How far each independent error moves HALE at each age, shaped (error, age).

    `loadings`, shaped (age, error), is how far it moves each age's share, and `exposure` the years
    that an entrant lives under that share. HALE's variance is the sum of the squares.
    """
    return onward(exposure * loadings.T, px)
