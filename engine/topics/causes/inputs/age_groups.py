"""Where each age group of deaths ends, when the file gives only starts and omits empty rows."""

from __future__ import annotations

import numpy as np

from ....blocks import Floats
from ....intake.cells.age_labels import OLDEST
from ....intake.tidy import Tidy
from ....text import _

BEYOND = OLDEST + 5  # so that the oldest group has an end
MANY = 10  # deaths in a group, after which none at all in the next means that there is no next


def group_ends(deaths: Tidy, population_ages: Floats) -> Floats:
    """The age that each row's group ends at: infinite if it is open, NaN if it is unknown."""
    age, stated = deaths["age"], deaths["n"]
    known = ~np.isnan(age)
    bare = known & np.isnan(stated)
    if not bare.any():
        return age + stated
    starts = np.unique(age[known])
    counts = np.bincount(np.searchsorted(starts, age[known]), deaths["deaths"][known])
    grid = _grid(starts, np.unique(population_ages))
    following = np.append(starts[1:], np.inf)
    ends = np.append(grid, np.inf)[np.searchsorted(grid, starts, side="right")]
    steps = np.diff(starts)
    whole_life = starts[0] == 0 and starts[-1] >= 60 and len(starts) >= 5 and steps.max() <= 20
    grouped = not (starts[starts > 5] % 5).any()
    if grouped:
        regular = whole_life or (len(steps) >= 3 and len(set(steps)) == 1)
        wide = regular & ((counts >= MANY) | (np.median([*steps, 0]) > 5)) & np.isfinite(following)
        ends = np.where(wide, following, ends)
        if regular and len(set(steps[-3:])) == 1:
            ends[-1] = max(ends[-1], starts[-1] + steps[-1])
    if starts[-1] % 5 == 0 and (
        (whole_life and grouped) or (starts[-1] >= 75 and len(starts) >= 6)
    ):
        ends[-1] = np.inf
    _say(deaths, starts, ends, grid, np.unique(age[bare]), population_ages.max())
    return np.where(bare, ends[np.searchsorted(starts, np.where(known, age, 0))], age + stated)


def _grid(starts: Floats, population: Floats) -> Floats:
    """The finest groups that the deaths may be in."""
    adult = starts[starts >= 5]
    if (adult % 5).any():
        return population if np.isin(starts, population).all() else np.arange(float(BEYOND))
    fives = np.arange(5.0, BEYOND, 5)
    if np.isin(adult, population).all():
        fives = np.intersect1d(fives, population)
    if np.isin(starts, (2, 3, 4)).any():
        return np.union1d(np.arange(6.0), fives)
    infants_apart = 1 in starts or (1 in population and 5 not in starts)
    return np.union1d([0.0, 1.0] if infants_apart else [0.0], fives)


def _say(
    deaths: Tidy, starts: Floats, ends: Floats, grid: Floats, bare: Floats, oldest: float
) -> None:
    """Name the groups whose width is a guess that matters."""
    nearest = np.append(grid, np.inf)[np.searchsorted(grid, starts, side="right")]
    gap_after = (nearest < np.append(starts[1:], np.inf)) & (starts < oldest)
    guessed = gap_after & np.isin(starts, bare) & (ends - starts > 1)
    groups = [
        f"{start:g}+" if np.isinf(end) else f"{start:g}-{end - 1:g}"
        for start, end in zip(starts[guessed], ends[guessed], strict=True)
    ]
    if groups:
        deaths.warnings.append(
            _(
                "{file} does not say how wide its age groups are. These are taken as {groups}. "
                "If that is wrong, write each age as a range.",
                file=deaths.name,
                groups=", ".join(groups),
            )
        )
