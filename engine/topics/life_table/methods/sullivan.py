"""Sullivan's method: a life table's years, split by the share with disability.

HALE(x) is the sum from x on of L (1 - D), over l(x), where D is the share with disability
(Pourmalek et al. 2008; Jagger, Van Oyen and Robine's guide). Arrays are shaped (..., age).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ....blocks import Array, Blocks, Floats
from ....shared.methods.rates import below, first_given, ratio
from .life_table import expectancy, onward, total_onward


def healthy_expectancy(years: Floats, px: Floats, disability: Floats) -> Floats:
    """HALE, from the years that a person entering each group lives in it."""
    with np.errstate(invalid="ignore"):
        healthy = years * (1 - disability)
    # Even unbounded years, in a draw, are not healthy ones if all are disabled.
    healthy[..., -1] = np.where(disability[..., -1] == 1, 0, healthy[..., -1])
    return expectancy(healthy, px)


def sullivan(
    lx: Floats, px: Floats, person_years: Floats, ex: Floats, disability: Floats
) -> dict[str, Floats]:
    """Sullivan's columns: L D, L (1 - D), its sum from x on, HALE, and the years lost, e - HALE."""
    healthy_years = person_years * (1 - disability)
    hale = healthy_expectancy(person_years / lx, px, disability)
    return {
        "disabled_years": person_years * disability,
        "healthy_years": healthy_years,
        "healthy_tx": total_onward(healthy_years),
        "hale": hale,
        "lhe": ex - hale,
        "lhe_percent": 100 * (1 - hale / ex),
    }


def share_variance(disability: Floats, base: Floats, survey_n: Floats) -> Floats:
    """The variance of a share D: D (1 - D) / base on a survey's sample, else Poisson, D / base."""
    return ratio(np.where(survey_n > 0, disability * (1 - disability), disability), base)


def effective_sample(share: Floats, asked: Floats, se: Floats, design_effect: Floats) -> Floats:
    """The simple random sample that would give a share its error, or 0 if nothing says.

    It is D (1 - D) / se², or else the people `asked` over the design effect.
    """
    weighted = asked / np.where(design_effect > 0, design_effect, 1)
    return np.nan_to_num(first_given(ratio(share * (1 - share), se**2), weighted))


def precision(
    share: Floats, survey_n: Floats, base: Floats | float, blocks: Blocks
) -> dict[str, Array]:
    """For stacked rows: the people behind each share, its variance, and whether its population has
    a share from 0 to 1 at every age.
    """
    people = np.where(survey_n > 0, survey_n, base)
    return {
        "base": people,
        "variance": share_variance(share, people, survey_n),
        "usable": ~blocks.any(~((share >= 0) & (share <= 1)))[blocks.owner],
    }


def disability_variance(
    exposure: Floats, px: Floats, shared: Floats, variance: Floats
) -> dict[str, Floats]:
    """The variance of HALE that comes from the shares with disability.

    `exposure` is the years per entrant to which a measured share applies. Where `shared` is 1 the
    next group rests on the same measurement, so their errors add before they are squared.
    """
    carried = shared * px * below(onward(exposure, shared * px), 0)
    own = ((exposure + carried) ** 2 - carried**2) * np.nan_to_num(variance)
    total = np.where(np.isnan(variance).all(axis=-1, keepdims=True), np.nan, onward(own, px**2))
    carried = np.where(np.isnan(exposure), np.nan, carried)
    return {"exposure": exposure, "carried": carried, "disability_variance": total}


def standard_error(*variances: Floats) -> Floats:
    """The root of the sum of independent variances, leaving out any that is unknown."""
    return np.where(np.isnan(variances).all(axis=0), np.nan, np.sqrt(np.nansum(variances, axis=0)))


class DrawnShares(Protocol):
    """What lies behind the shares with disability and has errors of its own, such as diseases."""

    def only(self, source: str) -> DrawnShares | None:
        """With one source of error alone, or None if it has no such source."""

    def drawer(self, seed: int) -> Callable[[int], Floats]:
        """A function that gives so many draws of the shares, shaped (draw, age)."""
