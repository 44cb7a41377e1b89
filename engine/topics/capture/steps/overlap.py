"""The closed forms of capture-recapture: lists, pairs, merged lists and sample coverage."""

from __future__ import annotations

import numpy as np

from ....blocks import Array, Flags, Floats
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Spec
from ....shared.methods import sampling
from ....shared.methods.rates import ratio
from ..methods import overlap as capture
from ..options import CaptureOptions
from ..sheets import overlap as sheet
from ..sheets import sample_coverage
from .strata import SameLists


def _cells(study: SameLists, chosen: Flags) -> Link:
    """From a stratum's i-th row to its cells chosen[i] of the input."""
    starts = study.populations.input_row
    return Link.lists("input", [start + np.flatnonzero(on) for start in starts for on in chosen])


def lists_table(study: SameLists, total: Floats) -> Table:
    on, terms = capture.patterns(study.lists).T, capture.sample_coverage(study.counts, study.lists)
    values = {
        "list": study.numbers,
        "name": np.array(study.names, dtype=object)[study.numbers - 1],
        "size": terms.size,
        "only": terms.only,
        "only_share": ratio(terms.only, terms.size),
        "completeness": terms.size / total[:, None],
    }
    links = {"on": _cells(study, on), "alone": _cells(study, on & (on.sum(0) == 1))}
    return study.sheet(sheet.lists(), values, study.lists, links)


def add_pairs(book: Book, study: SameLists) -> None:
    on = capture.patterns(study.lists).T
    first, second = np.array(capture.pairs(study.lists)).T
    numbers, spec = study.numbers, sheet.pairs()
    book.add(_two_lists(study, spec, on[first], on[second], numbers[first], numbers[second]))
    if study.lists > 2:
        others = np.array(
            ["+".join(map(str, numbers[numbers != n])) for n in numbers], dtype=object
        )
        book.add(_two_lists(study, sheet.merged(), on.sum(0) > on, on, others, numbers))


def _two_lists(
    study: SameLists, spec: Spec, a: Flags, b: Flags, name_a: Array, name_b: Array
) -> Table:
    values = capture.two_lists(study.counts, a, b, study.z)
    caution = np.full(values["n_both"].shape, "", dtype=object)
    for flags, words in (
        (values["chapman"] < study.observed[:, None], sheet.TOO_LOW),
        (values["n_both"] == 0, sheet.NO_OVERLAP),
    ):
        caution[flags] = np.array([words], dtype=object)
    links = {"a": _cells(study, a), "b": _cells(study, b), "both": _cells(study, a & b)}
    named = {"list_a": name_a, "list_b": name_b, "caution": caution}
    return study.sheet(spec, {**values, **named}, len(a), links)


def add_coverage(book: Book, study: SameLists, options: CaptureOptions) -> None:
    terms = capture.sample_coverage(study.counts, study.lists)
    solutions = capture.coverage_solutions(terms)
    estimates = capture.above(solutions, study.observed[:, None])
    each = {name: getattr(terms, name)[:, None] for name in ("d", "coverage", "constant", "slope")}
    values = {
        **each,
        "estimator": np.array(capture.ESTIMATORS, dtype=object),
        "observed": study.observed[:, None],
        "n_hat": estimates,
    }
    if options.draws:
        values |= _bootstrap(study, estimates, terms.coverage, options)
    links = {"terms": study.spans("coverage_terms", 1, 3)}
    cases = capture.ESTIMATORS
    book.add(study.sheet(sample_coverage.coverage(options.draws > 0), values, 3, links, cases))
    each |= {name: solutions[:, [index]] for index, name in enumerate(capture.ESTIMATORS)}
    links = {
        "lists": study.spans("lists", study.lists),
        "overlaps": study.spans("overlaps", terms.a.shape[1]),
    }
    book.add(study.sheet(sample_coverage.coverage_terms(), each, 1, links))
    book.add(_overlaps(study, terms))


def _overlaps(study: SameLists, terms: capture.Coverage) -> Table:
    on = capture.patterns(study.lists).T
    first, second = np.array(capture.pairs(study.lists)).T
    links = {
        "a": study.rows("lists", study.lists, first),
        "b": study.rows("lists", study.lists, second),
        "just": _cells(study, on[first] & on[second] & (on.sum(0) == 2)),
    }
    values: dict[str, Array] = {"list_a": study.numbers[first], "list_b": study.numbers[second]}
    values |= {"a": terms.a, "weighted": terms.weighted}
    return study.sheet(sample_coverage.overlaps(), values, len(first), links)


def _bootstrap(
    study: SameLists, estimates: Floats, coverage: Floats, options: CaptureOptions
) -> dict[str, Floats]:
    se = np.full_like(estimates, np.nan)
    usable = np.isfinite(estimates) & (study.counts >= 0).all(1, keepdims=True)
    for stratum, index in np.argwhere(usable).tolist():
        stream = f"capture {capture.ESTIMATORS[index]}"
        random = sampling.generator(options.seed, study.populations.key(stratum), stream)
        total = float(estimates[stratum, index])
        se[stratum, index] = capture.bootstrap_se(
            random, study.counts[stratum], total, index, options.draws
        )
    lower, upper = capture.log_interval(study.observed[:, None], estimates, se, study.z)
    trusted = (coverage >= capture.ENOUGH_COVERAGE) & (se[:, 1] <= estimates[:, 1] / 3)
    chosen = np.where(trusted, 1, 2 if study.lists > 2 else 0)[:, None] == np.arange(3)
    return {
        "boot_se": se,
        "boot_log_ci_lower": lower,
        "boot_log_ci_upper": upper,
        "preferred": 1.0 * (chosen & usable),
    }
