"""How far e and HALE move over the reasonable age ranges and lines of Brass's method."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....blocks import Floats
from ....excel.book.book import Book
from ...corrections.methods import lines
from ...corrections.sheets import spread as sheet
from ...corrections.steps.corrections import Corrected
from ...corrections.steps.spread import add_spread, extremes
from ...life_table.steps.expectancy import Expectancy
from ..methods import Plan, rerun
from .limits import measures, subjects


def add_completeness_spread(book: Book, result: Expectancy, plan: Plan) -> None:
    counts, names = result.rates.counts, measures(result)
    if not isinstance(counts, Corrected) or not counts.factor or not (fit := counts.factor.fit):
        return
    points, used, spans = fit.points.values, counts.factor.table["k"], list(fit.points.blocks)
    tried: list[dict[str, Floats]] = []
    for subject, own in zip(
        subjects(result, replace(plan, limits="poisson")), result.mortality, strict=True
    ):
        tried.append({})
        if subject is None or (refit := subject[0].refit) is None:
            continue
        age, x, y = (points[name][spans[own]] for name in ("age", "x", "y"))
        runs = lines.reasonable(age, subject[0].age[-1], x, y)
        if not len(runs[0]):
            continue
        k = np.append(lines.reasonable_fits(*runs)["slope"], used[own])
        k = k[k > 0]
        factors = np.where(refit.corrected, k[:, None] / used[own], 1)
        shares = None if subject[1] is None else np.tile(subject[1].share, (len(k), 1))
        found = rerun(*subject, factors, shares)
        tried[-1] = {"completeness": 1 / k} | {name: cells[:, 0] for name, cells in found.items()}
    summary, last = book["summary"], names[-1]
    values = extremes(tried, names) | {"age": summary["age"]}
    add_spread(book, result.populations.table(sheet.spread(names), values), last)
    kind = "" if "ex_lower" in summary.spec else "_analytic"
    width = summary[f"{last}{kind}_upper"] - summary[f"{last}{kind}_lower"]
    low, high = values[f"{last}_low"], values[f"{last}_high"]
    book.warn_each(
        result.populations,
        high - low > width,
        sheet.WIDER,
        spread=lambda at: f"{high[at] - low[at]:.1f}",
        low=lambda at: f"{low[at]:.1f}",
        high=lambda at: f"{high[at]:.1f}",
        width=lambda at: f"{width[at]:.1f}",
    )
