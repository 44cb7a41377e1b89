"""Moving deaths without changing their total: unknown age and sex, and garbage codes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....blocks import Flags, Floats, Rows


def spread(
    unknown: Floats, places: Sequence[Rows], deaths: Floats, all_causes: Floats
) -> tuple[dict[str, Floats], list[Floats]]:
    """Share each count among its places: as their `deaths`, else as `all_causes`, else evenly.

    Returns the steps for each count, and what each of its places gets.
    """
    weights = np.array([deaths, all_causes, np.ones_like(deaths)])
    bases = np.array([weights[:, rows].sum(axis=1) for rows in places])
    used = np.argmax(bases > 0, axis=1)
    ratios = np.zeros_like(bases)
    every = np.arange(len(unknown))
    ratios[every, used] = unknown / bases[every, used]
    steps = {"same_cause": bases[:, 0], "all_causes": bases[:, 1]}
    steps |= dict(zip(("by_cause", "by_all", "evenly"), ratios.T, strict=True))
    return steps, [ratio @ weights[:, rows] for ratio, rows in zip(ratios, places, strict=True)]


def redistribute(deaths: Floats, cell: Rows, target: Rows, member: Flags) -> dict[str, Floats]:
    """Garbage goes to the usable deaths of its target, within each cell of age, sex and area.

    `target` is -1 for a usable row. `member` is shaped (row, target), and the first target is all
    causes: it takes what an empty target cannot. If it is empty too, the garbage stays.
    """
    usable, garbage = np.zeros((2, cell.max() + 1, member.shape[1]))
    np.add.at(usable, cell, member * deaths[:, None])
    np.add.at(garbage, (cell[target >= 0], target[target >= 0]), deaths[target >= 0])
    moved = np.where(usable > 0, garbage, 0)
    widened = garbage[:, 0] + (garbage - moved)[:, 1:].sum(axis=1)
    moved[:, 0] = widened
    ratio = np.divide(moved, usable, out=np.zeros_like(moved), where=usable > 0)
    stays = (usable[:, 0] == 0) * 1.0
    gained = (member * ratio[cell]).sum(axis=1)
    return {
        "usable": usable,
        "garbage": garbage,
        "widened": widened,
        "ratio": ratio,
        "stays": stays,
        "deaths": deaths * np.where(target < 0, 1 + gained, stays[cell]),
    }
