"""How far life expectancy moves over the reasonable age ranges and lines of each method."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....blocks import Blocks, Floats
from ....shared.methods import rates
from ....text import _, joined
from ...corrections.sheets import spread as sheet
from ...corrections.steps.spread import add_spread, extremes
from ...life_table.methods.life_table import life_table
from ..sheets.completeness import TITLES
from ..sheets.summary import METHOD
from .study import Estimate, Study

FIRST_AGE = 5  # these methods say nothing of younger children
WIDE = 1.0  # years


def add_expectancy_spread(study: Study, estimates: Sequence[Estimate]) -> None:
    """On the five-year groups, with deaths halfway through each."""
    groups, estimates = study.groups, [each for each in estimates if each.tried]
    if not estimates:
        return
    tried: list[dict[str, Floats]] = []
    ages = []
    for index, rows in enumerate(groups.blocks):
        old = groups["age"][rows] >= FIRST_AGE
        age, deaths, people = (groups[n][rows][old] for n in ("age", "deaths", "population"))
        n, mx = rates.widths(age), rates.ratio(deaths, people)
        mx = mx if mx[-1] > 0 else mx * np.nan
        for own in (each.tried[index] for each in estimates):
            found = own and {"ex": life_table(n, mx * own["factor"][:, None], n / 2)["ex"][:, 0]}
            tried.append({**own, **found})
            ages.append(age[0])
    methods = [each.method for each in estimates] * len(groups.blocks)
    values = extremes(tried, ["ex"]) | {"age": np.array(ages), "method": np.array(methods)}
    blocks = Blocks.sized([len(estimates)] * len(groups.blocks))
    spec = sheet.spread(["ex"], (METHOD,))
    add_spread(study.book, study.populations.table(spec, values, blocks), "ex")
    low, high = values["ex_low"], values["ex_high"]
    for row in blocks.first[(high - low > WIDE)[blocks.first]].tolist():
        study.book.warnings.append(
            _(
                sheet.WIDE.template,
                who=joined((study.populations.name(blocks.owner[row]), TITLES[methods[row]]), ", "),
                age=f"{ages[row]:g}",
                spread=f"{high[row] - low[row]:.1f}",
                low=f"{low[row]:.1f}",
                high=f"{high[row]:.1f}",
            )
        )
