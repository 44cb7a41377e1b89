"""Years of life lost: deaths times a standard life expectancy, undiscounted and unweighted."""

from __future__ import annotations

import numpy as np

from ...blocks import Floats
from .rates import below

OLDEST = 95  # deaths in an open group are put halfway to this age: at 90 for 85+, as WHO does
LEAST_OPEN = 2.5  # years, for an open group that starts near or past that age


def years_lost(deaths: Floats, standard: Floats) -> Floats:
    """YLL = deaths × the standard's years still to live at that age."""
    return deaths * standard


def loss_per_death(
    age: Floats, grouped: tuple[Floats, Floats], exact: tuple[Floats, Floats]
) -> Floats:
    """The standard's years for a death in each of the groups that start at `age`.

    Each table is (ages, years). A group that `grouped` has takes its value; any other takes that
    of `exact` at its middle.
    """
    starts, years = grouped
    end = below(age, np.inf)
    row = np.minimum(np.searchsorted(starts, age), len(starts) - 1)
    listed = (starts[row] == age) & (below(starts, np.inf)[row] == end)
    in_open = np.maximum((age + OLDEST) / 2, age + LEAST_OPEN)
    middle = np.where(np.isinf(end), in_open, (age + end) / 2)
    return np.where(listed, years[row], np.interp(middle, *exact))
