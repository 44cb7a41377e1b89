"""YLD for residual causes, which have deaths but no counted cases: their YLL times the ratio of
their chapter, turned from incidence into prevalence in the life table's own population.
"""

from __future__ import annotations

import numpy as np

from ....blocks import Floats
from ....shared.methods.rates import first_given, ratio, widths


def chapter_ratio(yld: Floats, yll: Floats, *incident: Floats) -> dict[str, Floats]:
    """YLD over YLL among each chapter's modelled causes, which its residual causes borrow.

    `incident` is the new cases, their years of duration and their YLD. Where there are any, that
    YLD stands in for the prevalent one, and the mean duration is years over cases.
    """
    found = {"yld": yld}
    if incident:
        new, years, incident_yld = incident
        found["duration"] = np.where(years > 0, ratio(years, new), np.nan)
        found["yld"] = np.where(years > 0, incident_yld, yld)
    return found | {"ratio": np.nan_to_num(ratio(found["yld"], yll))}


def cohort(age: Floats, person_years: Floats, ex: Floats) -> dict[str, Floats]:
    """The life table's population as groups with a width and an end, shaped (..., age). Years are
    lived evenly through each group, and the open one is as wide as its e.
    """
    n = np.where(np.isnan(person_years), np.nan, first_given(widths(age), ex))
    return {"age": age, "person_years": person_years, "ex": ex, "n": n, "end": age + n}


def to_prevalence(
    rate: Floats, duration: Floats, age: Floats, person_years: Floats, ex: Floats, n: Floats
) -> dict[str, Floats]:
    """Spread each group's rate × L over a window from its middle, as long as the duration.

    The sum of L × rate is kept.
    """
    start, last = age + n / 2, (age + n)[..., -1:]
    until = np.where(duration >= ex, last, np.minimum(start + duration, last))
    # The part of each group (last axis) that lies in each window (the axis before).
    low = np.maximum(start[..., :, None], age[..., None, :])
    high = np.minimum(until[..., :, None], (age + n)[..., None, :])
    inside = np.maximum(high - low, 0) / n[..., None, :]
    window = (inside * person_years[..., None, :]).sum(axis=-1)
    level = ratio(rate * person_years, window)
    prevalence = (level[..., :, None] * inside).sum(axis=-2)
    return {"until": until, "window": window, "level": level, "prevalence": prevalence}
