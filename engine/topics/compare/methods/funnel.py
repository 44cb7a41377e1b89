"""Control limits for a funnel plot (Spiegelhalter 2005): how far chance alone takes an area.

They are simulated for an area of that size and age structure whose true rates are those of the
whole. An area's own standard error would not do: one with few deaths by chance would seem both
long-lived and well measured.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Floats
from ....shared.methods.sampling import quantile
from ...hale.methods import Disability, Drawer, Mortality, Plan, rerun
from ...life_table.methods import thin

DRAWS = 2000
FAR = 0.998
NAMES = ("far_lower", "lower", "upper", "far_upper")


@dataclass(frozen=True)
class Null:
    """An area with the whole's rates and shares. Its `deaths` are those expected."""

    mortality: Mortality
    disability: Disability | None
    group: int
    steadied_under: int  # deaths in the open group, below which its rate would be steadied


def control_limits(null: Null, measure: str, plan: Plan) -> dict[str, float]:
    """Percentiles of the area's estimate, at the plan's level and at 99.8%, and its precision."""
    mortality = null.mortality
    factors, shares = Drawer(mortality, null.disability, plan.seed).draw(DRAWS)
    expected, rate = mortality.deaths[-1], mortality.mx[-1]
    deaths = np.round(factors[:, -1] * expected)
    rough = thin.rough_expectancy(mortality.age[-1], plan.rough_e85)
    steadied = thin.open_rate(deaths, expected / rate, rough) / rate
    factors[:, -1] = np.where(deaths < null.steadied_under, steadied, factors[:, -1])
    drawn = rerun(mortality, null.disability, factors, shares)[measure][:, null.group]
    drawn = drawn[np.isfinite(drawn)]  # with no deaths in the open group, it would have no value
    if len(drawn) < DRAWS / 20:
        return dict.fromkeys((*NAMES, "precision"), np.nan)
    tails = np.array([-max(FAR, plan.confidence), -plan.confidence])
    ends = np.quantile(drawn, (1 + np.append(tails, -tails[::-1])) / 2)
    width = ends[2] - ends[1]
    precision = 2 * quantile(plan.confidence) / width if width > 0 else np.nan
    return {**dict(zip(NAMES, ends.tolist(), strict=True)), "precision": precision}


def place(gap: Floats, limits: dict[str, Floats]) -> Floats:
    """From -2, below the outer limits, through 0, within the inner ones, to 2."""
    above = (gap > limits["upper"]) * 1.0 + (gap > limits["far_upper"])
    below = (gap < limits["lower"]) * 1.0 + (gap < limits["far_lower"])
    return np.where(np.isnan(gap + limits["lower"]), np.nan, above - below)
