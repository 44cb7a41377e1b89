"""A life table with Sullivan's columns, and the analytic standard errors of e and HALE."""

from __future__ import annotations

import numpy as np

from ....blocks import Floats
from . import life_table, sullivan


def expectancies(*, radix: float, **given: Floats) -> dict[str, Floats]:
    """From n, mx, rule_a and deaths, shaped (population, age).

    HALE needs also `disability`, its `variance`, the `multiple` of the measured share that each
    group takes, and whether the next group has `shared` that measurement.
    """
    n, deaths = given["n"], given["deaths"]
    table = life_table.life_table(n, given["mx"], given["rule_a"], radix)
    lost, qx, px, lx = n - table["ax"], table["qx"], table["px"], table["lx"]
    table["ex_variance"] = life_table.mortality_variance(lost, table["ex"], qx, px, deaths)
    table["ex_se"] = np.sqrt(table["ex_variance"])
    if "disability" not in given:
        return table
    disability, years = given["disability"], table["person_years"]
    table |= sullivan.sullivan(lx, px, years, table["ex"], disability)
    from_deaths = life_table.mortality_variance(
        lost * (1 - disability), table["hale"], qx, px, deaths
    )
    exposure = np.where(np.isnan(disability), np.nan, given["multiple"] * years / lx)
    table |= sullivan.disability_variance(exposure, px, given["shared"], given["variance"])
    table["mortality_variance"] = from_deaths
    table["hale_se"] = sullivan.standard_error(from_deaths, table["disability_variance"])
    return table
