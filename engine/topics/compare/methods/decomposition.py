"""Split the gap between two life tables, B minus A, by age and cause. Arrays are (..., age)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....blocks import Floats
from ....shared.methods.rates import below

ALIKE = 1e-3  # rates this near, relatively, cannot be divided by their difference


@dataclass(frozen=True)
class Side:
    """One life table, at the ages that both have. All else follows from these three columns."""

    survivors: Floats
    ex: Floats
    hale: Floats

    @cached_property
    def lx(self) -> Floats:
        """Survivors, as a share of those at the first age."""
        return np.asarray(self.survivors / self.survivors[..., :1])

    @cached_property
    def px(self) -> Floats:
        return below(self.lx, 0) / self.lx

    @cached_property
    def years(self) -> Floats:
        """Lived in the group by one who enters it."""
        return self.ex - self.px * below(self.ex, 0)

    @cached_property
    def healthy(self) -> Floats:
        """The healthy share of those years."""
        return (self.hale - self.px * below(self.hale, 0)) / self.years

    @cached_property
    def mx(self) -> Floats:
        return (1 - self.px) / self.years


def arriaga(a: Side, b: Side, symmetric: bool = True) -> Floats:
    """Each group's part of the gap in e, by Arriaga's method: w(x) - w(x+n), with w = l (e of B - e
    of A). l is the mean of both sides, or A's alone.
    """
    from_here = ((a.lx + b.lx) / 2 if symmetric else a.lx) * (b.ex - a.ex)
    return from_here - below(from_here, 0)


def _later_years(a: Side, b: Side) -> Floats:
    """Healthy years gained after the group, by surviving it."""
    return (a.lx * below(b.hale, 0) + b.lx * below(a.hale, 0)) / 2 * (b.px - a.px)


def andreev(a: Side, b: Side) -> tuple[Floats, Floats]:
    """Each group's parts of the gap in HALE that come from mortality and from disability, by
    Andreev, Shkolnikov and Begun: each factor's change times the other's mean.
    """
    entering = (a.lx + b.lx) / 2
    within = entering * (b.years - a.years) * (a.healthy + b.healthy) / 2
    return within + _later_years(a, b), entering * (a.years + b.years) / 2 * (b.healthy - a.healthy)


def nusselder_looman(a: Side, b: Side) -> tuple[Floats, Floats]:
    """The same by Nusselder and Looman, with mortality's part at the age whose rate differs."""
    within = (b.lx * a.healthy + a.lx * b.healthy) / 2 * (b.years - a.years)
    lived = (a.lx * a.years + b.lx * b.years) / 2
    return within + _later_years(a, b), lived * (b.healthy - a.healthy)


def per_rate(a: Side, b: Side, contribution: Floats) -> Floats:
    """Years of e for each unit of difference in the group's death rate.

    Causes may differ where the totals do not. There the ratio gives way to the derivative: minus
    the years lived in the group times the years that a death in it costs.
    """
    cost = (a.ex + b.ex + below(a.ex) + below(b.ex)) / 4
    cost[..., -1] = (a.ex + b.ex)[..., -1] / 2
    derivative = -(a.lx * a.years + b.lx * b.years) / 2 * cost
    apart = np.abs(b.mx - a.mx) > ALIKE * (a.mx + b.mx)
    return np.asarray(np.divide(contribution, b.mx - a.mx, out=derivative, where=apart))


def cause_part(
    contribution: Floats,
    sensitivity: Floats,
    rates: tuple[Floats, Floats],
    shares: tuple[Floats, Floats],
    pooled_share: Floats,
) -> Floats:
    """A cause's part of a group's contribution, in proportion to the change in its own rate.

    What the derivative leaves over, where it is used, goes by the share of both sides' deaths.
    """
    rest = contribution - sensitivity * (rates[1] - rates[0])
    return sensitivity * (shares[1] * rates[1] - shares[0] * rates[0]) + rest * pooled_share
