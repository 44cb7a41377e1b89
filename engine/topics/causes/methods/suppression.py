"""Withhold small counts, and enough others that no total gives them away."""

from __future__ import annotations

import numpy as np

from ....blocks import Flags, Floats


def whole(counts: Floats) -> Floats:
    """Rounded along the last axis so that their total is kept."""
    running = np.floor(np.round(np.cumsum(counts, axis=-1), 6) + 0.5)
    return np.asarray(np.diff(running, prepend=0))


def withheld(counts: Floats, below: float) -> tuple[Flags, Flags]:
    """Which cells of a table to withhold, and which of its row totals.

    Each small count becomes a corner of a rectangle of withheld cells, round which a death can be
    moved without changing any total or emptying any cell. So even a reader who knows the column
    totals, and that zeros are shown, cannot tell it. No small count may cease to be small on the
    way, or three withheld counts under 5 could add up to 12. The cheapest rectangle is taken. One
    that needs the column totals is the last resort: those are not published.
    """
    table = np.pad(counts, (0, 1))
    table[:-1, -1] = counts.sum(axis=1)
    table[-1] = table.sum(axis=0)
    small = (table > 0) & (np.round(table, 6) < below)
    small[-1] = False
    # With the totals negated, every row and column adds up to zero.
    is_total = np.zeros(table.shape, dtype=bool)
    is_total[-1, :-1] = is_total[:-1, -1] = True
    full = small & ~is_total & (table >= max(2, below - 1))
    grow, shrink = (table > 0) & ~full, table >= 2
    rises, falls = np.where(is_total, shrink, grow), np.where(is_total, grow, shrink)
    cost = np.where(small, 0, table)
    cost[-1] = 4 * table[-1, -1] + table[-1]
    safe = np.zeros_like(small)
    for row, column in np.argwhere(small).tolist():
        if safe[row, column]:
            continue
        best = np.full(table.shape, np.inf)
        for same, opposite in ((rises, falls), (falls, rises)):
            if same[row, column]:
                sides = np.where(opposite[:, column], cost[:, column], np.inf)[:, None]
                sides = sides + np.where(opposite[row], cost[row], np.inf)
                best = np.minimum(best, sides + np.where(same, cost, np.inf))
        best[row], best[:, column] = np.inf, np.inf
        other_row, other_column = divmod(int(np.argmin(best)), len(best[0]))
        safe[[[row], [other_row]], [column, other_column]] = True
        cost[:-1][safe[:-1]] = 0
    return safe[:-1, :-1], safe[:-1, -1]
