"""Years lived with disability (YLD) by cause, and the share of all years that they take (Pourmalek
et al. 2008). Arrays are shaped (..., row), with a row for each cause and age.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Blocks, Floats, Rows


@dataclass(frozen=True, eq=False)
class Sets:
    """Rows gathered into sets, wherever they lie. No set is empty."""

    order: Rows
    blocks: Blocks

    @classmethod
    def of(cls, member: Rows) -> Sets:
        """In the order of their numbers; a row numbered -1 is in none."""
        order = np.argsort(member, kind="stable")[np.count_nonzero(member < 0) :]
        return cls(order, Blocks.of(member[order]))

    @property
    def first(self) -> Rows:
        return self.order[self.blocks.first]

    @property
    def each(self) -> list[Rows]:
        return [self.order[rows] for rows in self.blocks]

    def sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values[..., self.order], self.blocks.first, axis=-1)


def composite_weight(weights: Floats) -> Floats:
    """The weight of a condition made of several sequelae: 1 - the product of (1 - w). They lie
    along the first axis.
    """
    combined = 1 - np.prod(1 - np.nan_to_num(weights), axis=0)
    return np.where(np.isnan(weights[0]), np.nan, combined)


def prevalent_years(cases: Floats, weight: Floats) -> Floats:
    """YLD = prevalent cases × disability weight, with no discounting and no age weights."""
    return cases * weight


def case_years(incidence: Floats, duration: Floats) -> Floats:
    """New cases × their mean duration. Times the weight, it is incidence-based YLD (Murray
    1994).
    """
    return incidence * duration


def comorbidity(shares: Floats, ages: Blocks, factor: Floats) -> dict[str, Floats]:
    """The share with disability when people may have several conditions at once.

    The shares in each block are combined in turn as Y1 + Y2 - f Y1 Y2, where the factor f is 1 if
    the conditions are independent. The result is held between the largest share and 1.
    """
    spared = 1 - factor[ages.owner] * shares
    combined = (1 - np.multiply.reduceat(spared, ages.first, axis=-1)) / factor
    largest = np.maximum.reduceat(shares, ages.first, axis=-1)
    return {
        "spared": spared,
        "combined": combined,
        "largest": largest,
        "disability": np.minimum(1, np.maximum(combined, largest)),
    }
