"""Adair and Lopez's model of completeness, from the registered crude death rate (PLoS ONE 2018;
13(5): e0197047). Arrays have one value for each population.
"""

from __future__ import annotations

import numpy as np

from ....blocks import Floats

TERMS = (
    "constant",
    "cdr",
    "cdr_squared",
    "share_65_plus",
    "ln_5q0",
    "under5_completeness",
    "year",
)


def logit(
    coefficients: Floats,
    cdr: Floats,
    share_65_plus: Floats,
    q5: Floats,
    under5_completeness: Floats,
    year: Floats,
    country_effect: Floats,
) -> Floats:
    """The logit of completeness: the sum of each of TERMS times its coefficient, plus the country's
    effect. `coefficients` is shaped (population, term), and the crude rate is per 1000.
    """
    log_q5 = np.log(np.where(q5 > 0, q5, np.nan))
    children = np.nan_to_num(under5_completeness)
    design = np.stack([np.ones_like(cdr), cdr, cdr**2, share_65_plus, log_q5, children, year], -1)
    return np.asarray(np.sum(coefficients * design, axis=-1) + np.nan_to_num(country_effect))


def inverse_logit(value: Floats) -> Floats:
    """1 / (1 + exp(-value)), in a form that cannot overflow."""
    return np.asarray((1 + np.tanh(value / 2)) / 2)
