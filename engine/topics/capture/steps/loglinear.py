"""Fit every log-linear model to each stratum."""

from __future__ import annotations

import numpy as np

from ....blocks import Array, Floats
from ....excel.book.book import Book
from ....shared.methods.rates import ratio
from ..methods import loglinear
from ..sheets import loglinear as sheet
from .strata import SameLists


def margins(study: SameLists) -> dict[str, Floats]:
    """The values of the columns that the models add to table `totals`."""
    family = loglinear.family(study.lists)
    totals = study.counts @ family.design
    values = {f"on{name}": totals[:, [i]] for i, name in enumerate(term_names(study))}
    return {**values, "saturated": loglinear.saturated_terms(study.counts).sum(1, keepdims=True)}


def term_names(study: SameLists) -> list[str]:
    return [study.numbered(loglinear.term_name(t)) for t in loglinear.family(study.lists).terms]


def add_models(book: Book, study: SameLists) -> dict[str, Array]:
    """The sheets of the models. Returns the columns of `loglinear`, shaped (stratum, model)."""
    family = loglinear.family(study.lists)
    terms, cells = term_names(study), study.cells
    fits = [_fit(counts, family, study.z) for counts in study.counts]
    beta, variance, status, profile = (np.array(part) for part in zip(*fits, strict=True))
    fitted = np.exp(beta @ family.design.T)
    parts = loglinear.deviance_terms(study.counts[:, None], np.where(fitted > 0, fitted, np.nan))
    gaps = ratio((fitted - study.counts[:, None]) @ family.design, study.observed[:, None, None])
    values = loglinear.estimates(
        study.counts, family, beta[..., 0], variance, parts.sum(-1), study.z
    )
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
        sheet.models(terms, cells),
        sheet.coefficients(terms),
        sheet.fitted(terms, cells),
        sheet.deviances(cells),
        sheet.equations(terms, cells),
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
