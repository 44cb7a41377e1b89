"""Fit every log-linear model to each stratum, and recommend one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..blocks import Array, Floats, Rows
from ..errors import InputError
from ..excel.book import Book, Link, Table
from ..excel.declare import Spec
from ..methods import capture, loglinear
from ..methods.rates import ratio
from ..sheets import loglinear as sheet
from ..sheets import undercount
from ..text import Text, _
from .stack import Stack

REJECTED = 0.01  # the level at which the best simpler model gives way to the saturated one
RIVAL = 2  # points of AIC within which another model is as good
SHORTLIST = 8


@dataclass(frozen=True, eq=False)
class Study(Stack):
    """The counts, shaped (stratum, cell). A stratum with a blank is NaN throughout."""

    counts: Floats
    names: tuple[str, ...]  # of all the lists
    numbers: Rows  # of those that these strata have
    z: float

    @property
    def lists(self) -> int:
        return len(self.numbers)

    @property
    def observed(self) -> Floats:
        return np.asarray(self.counts.sum(1))

    @property
    def cells(self) -> list[str]:
        """The patterns, with x for a list that these strata lack."""
        marks = np.full((self.counts.shape[1], len(self.names)), "x")
        marks[:, self.numbers - 1] = capture.patterns(self.lists) * 1
        return list(map("".join, marks))

    def numbered(self, terms: str) -> str:
        """Terms of the family of models, in the numbers that the lists have in the input."""
        return terms.translate({ord(str(own)): str(n) for own, n in enumerate(self.numbers, 1)})

    def typed(self, book: Book, column: str) -> Floats:
        """A column of the input, shaped like the counts."""
        rows = self.populations.input_row[:, None] + np.arange(self.counts.shape[1])
        return np.asarray(book["input"][column][rows])

    def rows(self, table: str, rows: int, offsets: ArrayLike, span: int = 1) -> Link:
        if table != "input":
            return super().rows(table, rows, offsets, span)
        first = (self.populations.input_row[:, None] + np.ravel(offsets)).ravel()
        return Link(table, first, first + span - 1)

    def sheet(
        self,
        spec: Spec,
        values: Mapping[str, Array],
        size: int = 1,
        links: Mapping[str, Link] | None = None,
        cases: Sequence[str] | None = None,
    ) -> Table:
        """A table whose rows are linked to their stratum's counts, totals and summary."""
        own = {name: self.spans(name, 1, size) for name in ("totals", "summary")}
        own["input"] = self.spans("input", self.counts.shape[1], size)
        return self.table(spec, values, size, {**own, **(links or {})}, cases)


class Choice(NamedTuple):
    row: int | None
    reason: Text


def margins(study: Study) -> dict[str, Floats]:
    """The values of the columns that the models add to table `totals`."""
    family = loglinear.family(study.lists)
    totals = study.counts @ family.design
    values = {f"on{name}": totals[:, [i]] for i, name in enumerate(term_names(study))}
    return {**values, "saturated": loglinear.saturated_terms(study.counts).sum(1, keepdims=True)}


def term_names(study: Study) -> list[str]:
    return [study.numbered(loglinear.term_name(t)) for t in loglinear.family(study.lists).terms]


def add_models(book: Book, study: Study) -> dict[str, Array]:
    """The sheets of the models. Returns the columns of `loglinear`, shaped (stratum, model)."""
    family, labels = loglinear.family(study.lists), study.populations.columns
    terms, cells = term_names(study), study.cells
    fits = [_fit(counts, family, study.z) for counts in study.counts]
    beta, variance, status, profile = (np.array(part) for part in zip(*fits, strict=True))
    fitted = np.exp(beta @ family.design.T)
    parts = loglinear.deviance_terms(study.counts[:, None], np.where(fitted > 0, fitted, np.nan))
    gaps = ratio((fitted - study.counts[:, None]) @ family.design, study.observed[:, None, None])
    values = _measures(study, np.exp(beta[..., 0]), variance, parts.sum(-1))
    values["model"] = np.array(list(map(study.numbered, family.names)), dtype=object)
    values["status"] = np.frompyfunc(sheet.STATUS.get, 1, 1)(status.astype(object))
    values["largest_gap"] = np.abs(gaps * family.included).max(-1)
    for index, name in enumerate(("profile_n_hat", "profile_ci_lower", "profile_ci_upper")):
        values[name] = profile[..., index]
    wide = {"variance": variance}
    for index, term in enumerate(terms):
        present = np.where(family.included[:, index], 1, np.nan)
        wide[f"b{term or 0}"] = beta[..., index] * present
        wide[f"gap{term or 0}"] = gaps[..., index] * present
    for index, cell in enumerate(cells):
        wide[f"m{cell}"], wide[f"d{cell}"] = fitted[..., index], parts[..., index]
    for spec in (
        sheet.models(labels, terms, cells),
        sheet.coefficients(labels, terms),
        sheet.fitted(labels, terms, cells),
        sheet.deviances(labels, cells),
        sheet.equations(labels, terms, cells),
    ):
        book.add(study.sheet(spec, values | wide, len(family.names)))
    book.methods.append(sheet.METHOD)
    return {name: np.broadcast_to(array, variance.shape) for name, array in values.items()}


def _fit(
    counts: Floats, family: loglinear.Family, z: float
) -> tuple[Floats, Floats, Array, Floats]:
    if not ((counts >= 0).all() and counts.any()):
        blank = np.full(family.included.shape, np.nan)
        return blank, blank[:, 0], np.full(len(blank), loglinear.FAILED, object), blank[:, :3]
    fits = loglinear.fit(counts, family)
    return fits.coefficients, fits.variance, fits.status, loglinear.profile(counts, fits, z)


def _measures(study: Study, missed: Floats, variance: Floats, deviance: Floats) -> dict[str, Array]:
    family, observed = loglinear.family(study.lists), study.observed[:, None]
    missed = np.where(np.isnan(variance), np.nan, missed)
    se = np.sqrt(missed * (1 + missed * variance))
    lower, upper = capture.log_interval(observed, observed + missed, se, study.z)
    misfit = deviance + margins(study)["saturated"]
    return {
        "observed": observed,
        "n_hat": observed + missed,
        "se": se,
        "log_ci_lower": lower,
        "log_ci_upper": upper,
        "parameters": family.parameters,
        "df": family.df,
        "deviance": deviance,
        "aic": misfit + 2 * family.parameters,
        "bic": misfit + np.log(np.maximum(observed, 1)) * family.parameters,
        "g2_minus_2df": deviance - 2 * family.df,
    }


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


def model_row(name: str, study: Study) -> int:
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
