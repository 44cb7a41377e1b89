"""The Summary of a capture-recapture study: one estimate for each stratum, and the reason."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...blocks import Array, Floats
from ...excel.book.book import Book, Finding, Link, Table
from ...excel.book.cells import objects
from ...excel.book.declare import Column
from ...intake.cells.vocabulary import value_meaning
from ...shared.finish.ranking import with_reach
from ...shared.job import Inputs
from ...shared.picker import Picker
from ...text import _
from .methods import overlap as capture
from .options import CaptureOptions
from .sheets import undercount as sheet
from .steps import groups as capture_groups
from .steps import model_choice as capture_choice
from .steps.strata import SameLists


class Recommended(NamedTuple):
    """The Summary's columns that depend on the method, with one value for each stratum."""

    columns: list[Column]
    values: dict[str, Array]
    links: dict[str, Link]


def from_pair(book: Book, study: SameLists) -> Recommended:
    pairs = book["pairs"]
    usable = np.isfinite(pairs["log_ci_lower"])
    sources = {**sheet.SOURCE_COLUMNS, "n_hat": "chapman"}
    values = {name: np.where(usable, pairs[source], np.nan) for name, source in sources.items()}
    reasons = [
        ""
        if np.isnan(both)
        else sheet.CHAPMAN
        if fine
        else sheet.UNDETERMINED
        if both
        else sheet.NO_OVERLAP
        for fine, both in zip(usable, pairs["n_both"], strict=True)
    ]
    book.remarks.append(sheet.TWO_LIST_RULE)
    words = {"model": objects(["Chapman"] * len(usable)), "reason": objects(reasons)}
    return Recommended(sheet.from_pair(), values | words, {})


def from_coverage(book: Book, study: SameLists, enough: float) -> Recommended:
    __, n, n1 = book["coverage"]["n_hat"].reshape(-1, 3).T
    trusted = (book["coverage_terms"]["coverage"] >= enough) & np.isfinite(n)
    total, known = np.where(trusted, n, n1), np.isfinite(study.observed)
    reasons = [
        "" if not typed else sheet.BY_COVERAGE if np.isfinite(value) else sheet.UNDETERMINED
        for typed, value in zip(known, total, strict=True)
    ]
    model = np.where(known, np.where(trusted, "n", "n1"), "")
    values = {"model": model, "n_hat": total, "reason": objects(reasons)}
    return Recommended(
        sheet.from_coverage(), values, {"coverage": study.rows("coverage", 3, np.array([1]))}
    )


def from_models(
    book: Book, study: SameLists, models: Mapping[str, Array], asked: str | None
) -> Recommended:
    row = None if asked is None else capture_choice.model_row(asked, study)
    overlap = study.counts[:, capture.patterns(study.lists).sum(1) > 1].sum(1) != 0
    each = [
        {name: values[i] for name, values in models.items()} for i in range(len(study.populations))
    ]
    choices = [
        capture_choice.recommend(own, row, some) for own, some in zip(each, overlap, strict=True)
    ]
    best = np.full((len(each), capture_choice.SHORTLIST), np.nan)
    for index, (own, choice) in enumerate(zip(each, choices, strict=True)):
        ranked = capture_choice.ranking(own)[: capture_choice.SHORTLIST]
        best[index, : len(ranked)] = ranked
        if choice.row is not None:
            book.warnings += capture_choice.doubts(own, choice.row, study.populations.name(index))
    size = models["aic"].shape[1]
    values = {**_picked(models, best), "rank": np.arange(1, best.shape[1] + 1)}
    links = {"loglinear": study.spans("loglinear", size, best.shape[1])}
    shortlist = study.sheet(sheet.shortlist(), values, best.shape[1], links)
    book.tables.insert(book.tables.index(book["loglinear"]), shortlist)
    values = _picked(models, np.array([[choice.row] for choice in choices], dtype=np.float64))
    book.add(study.sheet(sheet.choice(), values))
    book.remarks.append(sheet.RULE)
    values = {name: array[:, 0] for name, array in values.items()}
    values["reason"] = objects([choice.reason for choice in choices])
    return Recommended(sheet.from_models(), values, {"loglinear": study.spans("loglinear", size)})


def _picked(models: Mapping[str, Array], rows: Floats) -> dict[str, Array]:
    """The given rows of each stratum's models; NaN picks none."""
    index, picked = np.nan_to_num(rows).astype(np.intp), {"row": rows + 1}
    for name, source in {
        **sheet.SOURCE_COLUMNS,
        "aic": "aic",
        "bic": "bic",
        "model": "model",
    }.items():
        none = "" if name == "model" else np.nan
        picked[name] = np.where(np.isnan(rows), none, np.take_along_axis(models[source], index, 1))
    return picked


def add_summary(
    book: Book, study: SameLists, estimate: Recommended, options: CaptureOptions
) -> None:
    values = estimate.values | capture.undercount(study.observed, estimate.values["n_hat"])
    rates = "population" in book["input"].spec
    if rates:
        people = np.fmax.reduce(study.typed(book, "population"), axis=1)
        values["population"] = people = np.where(people > 0, people, np.nan)
        for name, (__, of) in sheet.RATES.items():
            values[name] = values.get(of, np.nan) / people * options.per
        book.remarks.append(_("Rates are per the number of people given in Settings."))
    spec = sheet.summary(estimate.columns, rates)
    book.add(study.sheet(spec, {name: v[:, None] for name, v in values.items()}, 1, estimate.links))
    for index in np.flatnonzero(np.isnan(values["n_hat"]) & (not options.is_template)).tolist():
        reason = values["reason"][index]
        book.warnings.append(
            _("{who}: {reason}.", who=study.populations.name(index), reason=reason)
        )


def add_total(book: Book, studies: Sequence[SameLists]) -> None:
    """The sum of the strata, unless one of them is labelled as a total."""
    parts = [book[capture_groups.named("summary", group)] for group in range(len(studies))]
    labels = {label for s in studies for each in s.populations.labels.values() for label in each}
    if sum(part.rows for part in parts) < 2 or "se" not in parts[0].spec:
        return
    if "total" in map(value_meaning, labels):
        return
    seen, totals, errors = (np.hstack([p[n] for p in parts]) for n in ("observed", "n_hat", "se"))
    total, se = totals.sum(keepdims=True), np.sqrt((errors**2).sum(keepdims=True))
    observed = np.where(np.isnan(se), np.nan, seen.sum())
    lower, upper = capture.log_interval(observed, total, se, studies[0].z)
    values = {"n_hat": total, "se": se, "log_ci_lower": lower, "log_ci_upper": upper}
    spec = sheet.overall([part.name for part in parts])
    book.add(Table(spec, values | capture.undercount(observed, total)))


def add_charts(book: Book, study: SameLists, inputs: Inputs) -> None:
    picker = Picker(book, study.populations, inputs)

    def points(name: str, table: str, category: str, columns: list[str]) -> None:
        names = book[table][category]
        picker.points(
            name,
            book[table],
            columns,
            [(sheet.name_in(table, category), lambda v: names[v["step"] - 1])],
        )

    table = "best_models"
    category = "model"
    title = _("Model, from the lowest AIC")
    shown = ["lower", "n_hat", "upper"]
    if table not in book:
        table, category = "merged" if "merged" in book else "pairs", "list_b"
        title, shown = _("List, against the rest"), ["log_ci_lower", "chapman", "log_ci_upper"]
    points("chart", table, category, shown)
    interval = with_reach(book["chart"], shown[1], shown[0], shown[2])
    points("chart_lists", "lists", "name", ["completeness"])
    book.charts += [
        sheet.estimates_chart("chart", title, shown[1], shown[2], interval),
        sheet.COMPLETENESS_CHART,
    ]
    said = _("An estimated {n_hat} in all{limits}, of whom the lists hold {observed}.")
    brief = ("observed", "n_hat", "lower", "upper", "missed", "missed_of_total_percent", "reason")
    about = _("The estimated total")
    book.findings.append(Finding("summary", said, "n_hat", about, brief, limits=("lower", "upper")))
