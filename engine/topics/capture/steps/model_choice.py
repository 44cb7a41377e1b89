"""Which log-linear model to report, and the doubts about it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....blocks import Array, Rows
from ....errors import InputError
from ....text import Text, _
from ..methods import loglinear
from ..sheets import undercount
from .loglinear import term_names
from .strata import SameLists

REJECTED = 0.01  # the level at which the best simpler model gives way to the saturated one
RIVAL = 2  # points of AIC within which another model is as good
SHORTLIST = 8


class Choice(NamedTuple):
    row: int | None
    reason: Text


def _terms(name: str) -> set[str]:
    return {"".join(sorted(term)) for term in name.replace(",", " ").split()}


def check_model(name: str, lists: int) -> None:
    """--model takes terms in any order, and main effects are optional."""
    family = loglinear.family(lists)
    known = {loglinear.term_name(term) for term in family.terms}
    if not _terms(name) or not _terms(name) <= known:
        raise InputError(
            f'--model cannot be "{name}": give terms with spaces between, such as '
            f'"{family.names[len(family.names) // 2]}". They can be: '
            f"{' '.join(sorted(known - {''}))}."
        )


def model_row(name: str, study: SameLists) -> int:
    """The model that --model names, less the terms of any list that these strata lack."""
    wanted = [
        len(term) < 2 or any(set(term) <= set(top) for top in _terms(name))
        for term in term_names(study)
    ]
    return int(np.flatnonzero((loglinear.family(study.lists).included == wanted).all(1))[0])


def ranking(models: Mapping[str, Array]) -> Rows:
    """One stratum's models that determine the total, by AIC. A tie goes to the simpler."""
    order = np.lexsort((models["parameters"], np.round(models["g2_minus_2df"], 6)))
    return order[np.isfinite(models["n_hat"][order])]


def recommend(models: Mapping[str, Array], asked: int | None, overlap: bool) -> Choice:
    ranked = ranking(models).tolist()
    if not ranked or (asked is not None and asked not in ranked):
        return Choice(None, undercount.UNDETERMINED if overlap else undercount.NO_OVERLAP)
    if asked is not None:
        return Choice(asked, undercount.ASKED)
    testable = [row for row in ranked if models["df"][row]]
    saturated = [row for row in ranked if not models["df"][row]]
    if saturated and (not testable or p_value(models, testable[0]) < REJECTED):
        return Choice(saturated[0], undercount.SATURATED)
    return Choice(testable[0], undercount.LOWEST_AIC)


def p_value(models: Mapping[str, Array], row: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(models["df"][row], max(0, models["deviance"][row])))


def doubts(models: Mapping[str, Array], row: int, who: str) -> list[Text]:
    """What the recommended limits do not show."""
    found = []
    if models["df"][row] and p_value(models, row) < REJECTED:
        found.append(
            _(
                "{who}: model {model} fits badly (deviance {deviance} on {df} degrees of freedom), "
                "so its limits are too narrow.",
                who=who,
                model=models["model"][row],
                deviance=f"{models['deviance'][row]:.1f}",
                df=int(models["df"][row]),
            )
        )
    rivals = models["aic"] <= models["aic"][row] + RIVAL
    totals = models["n_hat"][rivals & np.isfinite(models["n_hat"])]
    if totals.min() < models["log_ci_lower"][row] or totals.max() > models["log_ci_upper"][row]:
        found.append(
            _(
                "{who}: models that fit about as well, or better, give totals from {low} to "
                "{high}, "
                "beyond the recommended limits.",
                who=who,
                low=f"{totals.min():,.0f}",
                high=f"{totals.max():,.0f}",
            )
        )
    if (models["status"][rivals] == loglinear.UNBOUNDED).any():
        found.append(
            _(
                "{who}: a model that fits about as well, or better, sets no bound on the total.",
                who=who,
            )
        )
    return found
