"""A life table that an office has made: its own L, or its quotients by age reached. (..., age)"""

from __future__ import annotations

import numpy as np

from ....blocks import Floats
from ....shared.methods.rates import below, ratio, widths


def separation(age: Floats, lx: Floats, person_years: Floats) -> dict[str, Floats]:
    """The a that gives L back: (L - n l') / (l - l'), n / 2 where nobody dies, and L / l if
    open.
    """
    n, after = widths(age), below(lx)
    ax = np.where(lx > after, ratio(person_years - n * after, lx - after), n / 2)
    ax[..., -1] = ratio(person_years, lx)[..., -1]
    return {"ax": np.where(np.isnan(lx + person_years + below(lx, 0)), np.nan, ax)}


def from_age_reached(age: Floats, quotient: Floats, ex: Floats) -> dict[str, Floats]:
    """l and L at exact ages, from the chance of dying in the year in which each age is reached.

    S(x), the product of 1 - Q up to x, is the share alive at a mean age of x + 1/2. So L(x) = S(x),
    and l(x) is the mean of S(x - 1) and S(x), but 1 at birth. The open group lives its `ex`. This
    rule is ours.
    """
    alive = np.cumprod(1 - quotient, axis=-1)
    before = np.concatenate([np.ones_like(alive[..., :1]), alive[..., :-1]], axis=-1)
    lx = np.where(age == 0, 1, (before + alive) / 2)
    years = alive.copy()
    years[..., -1] = (lx * ex)[..., -1]
    return {"alive": alive, "lx": np.where(np.isnan(alive), np.nan, lx), "person_years": years}
