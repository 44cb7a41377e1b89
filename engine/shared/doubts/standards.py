"""Doubts about a standard that the user brings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...text import _
from .rules import Case, Doubt, Ending, rule


@rule(
    "short-standard",
    "The user's standard ends at a closed group while the population goes on; or it ends under "
    "age 80, with a last weight no larger than the one before, or with a life expectancy: warning.",
    _("Add its older ages. To leave them out of a standardised rate, give them a weight of 0."),
)
def short_standard(case: Case) -> Iterator[Doubt]:
    oldest = max((np.nanmax([*table["age"], 0]) for table in case.having("age")), default=0)
    for name in ("standard", "standard_ex"):
        table = case.inputs.get(name)
        if table is None or not table.name or len(table) < 2:
            continue
        age, weight, ex = table["age"], table["weight"], table["ex"]
        stated = min(table.closed_at.values(), default=np.inf) <= oldest
        closed = weight[-1] > 0 and (
            stated or (weight[-1] <= weight[-2] * 1.05 and age[-1] < min(oldest, 80))
        )
        # A table of diseases holds the standard on its own ages, so there the last figure repeats.
        stretched = ex[-1] > 0 and (age[-1] < min(oldest, 80) or ex[-1] == ex[-2])
        if closed or stretched:
            finding = _(
                "{file}: the standard stops short of old age, and its last row is stretched over "
                "all older ages. That overstates their part in the rates or the years lost.",
                file=table.name,
            )
            yield Doubt(Ending.WARN, finding)
