"""`halebook capture`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...blocks import Floats
from ...errors import InputError
from ...excel.book.book import Book
from ...intake.cells import values
from ...intake.records.records import Records, further
from ...intake.tidy import Faults, Reading, Tidy
from ...options.declare import Source, settle
from ...options.template import TemplateOptions
from ...shared.api import public
from ...shared.draws import check_draws
from ...shared.earlier import Earlier
from ...shared.inputs import add_input, add_settings, reading_of
from ...shared.job import Inputs, Job, Template
from ...shared.matching import Match
from ...shared.methods.sampling import quantile
from ...shared.populations import Populations
from ...shared.result import Result
from ...shared.sheets import common
from ...shared.staleness import add_basis
from ...shared.templates import job_options
from ...text import _
from . import report as undercount
from .inputs import doubts
from .inputs.lists import Asked, read_lists
from .methods.loglinear import saturated_terms
from .methods.overlap import patterns
from .options import COMMAND, CaptureOptions
from .sheets import loglinear as model_sheet
from .sheets import overlap as sheet
from .sheets.undercount import ENOUGH
from .steps import groups as capture_groups
from .steps import loglinear
from .steps import model_choice as capture_choice
from .steps import overlap as capture_overlap
from .steps.strata import SameLists


@public(COMMAND)
def capture(source: Source, **options: Any) -> Result:
    """The total behind two to five overlapping lists, and each list's completeness."""
    return JOB(source, options)


def gather(
    source: Source, given: Mapping[str, Any], earlier: Earlier | None
) -> tuple[Inputs, CaptureOptions]:
    """Read the lists and count their patterns. No identifier is kept."""
    faults, options = Faults(), settle(CaptureOptions, given)
    reading = reading_of(options)
    found = read_lists(source, reading, Asked(options.lists, options.match, options.pool), faults)
    options = Earlier(found.table).inherit(options, given)
    kept = options.list_names and not given.get("lists")  # a workbook of ours numbers its lists
    options = replace(options, match=(), list_names=options.list_names if kept else found.names)
    if options.model is not None:
        if len(found.names) == 2:
            raise InputError("--model needs three lists or more: two allow only independence.")
        capture_choice.check_model(options.model, len(found.names))
    check_draws(options)
    inputs = {"input": found.table} | {
        f"list {n}": file for n, file in enumerate(found.more_files, 2)
    }
    if options.population is not None:
        inputs |= _with_population(found.table, options.population, reading, faults)
    faults.stop()
    return inputs, options


def _with_population(
    table: Tidy, source: object, reading: Reading, faults: Faults
) -> dict[str, Tidy]:
    first, more = table.blocks().first, {}
    number = None if isinstance(source, pd.DataFrame) else values.number(source)
    if number is None:
        file = Records(source, further(reading, table.labels), faults)
        people = _matched(table, file, faults)
        more["population"] = file.tidy(pd.DataFrame(), ())
    elif len(first) > 1 or not number > 0:
        raise InputError(
            "--population takes a positive number for one stratum. For several, give a file with "
            "their labels and population."
        )
    else:
        people = np.array([number])
    column = np.full(len(table), np.nan)
    column[first] = people
    return {"input": table.with_frame(table.frame.assign(population=column)), **more}


def _matched(table: Tidy, file: Records, faults: Faults) -> Floats:
    """Each stratum's one row in a file of populations."""
    if (column := file.find("population")) is None:
        raise InputError(f"{file.table.name}: no column population. Add it, or rename its header.")
    people, labels = file.numbers(column, counts=True), file.labels(file.label_columns())
    rows = replace(file.table, frame=pd.DataFrame(labels, range(len(file)), dtype=object))
    rows, strata = replace(rows, labels=tuple(labels)), Populations.of(table)
    match = Match.of(strata.labels, len(strata), rows, table.labels, each_row=True)
    times = Counter(match.theirs)
    for at, key in enumerate(match.ours):
        if not times[key]:
            faults.add(rows.name, match.lacks("population", strata.name(at), key))
        elif times[key] > 1:
            faults.add(rows.name, f"{times[key]} rows are for {strata.name(at)}. Give just one.")
    faults.stop()
    return people[match.block]


def build(inputs: Inputs, options: CaptureOptions) -> Book:
    book = Book(_("Capture-recapture"), _("How many were missed, from the overlap between lists."))
    names = options.list_names or tuple(
        _("List {number}", number=n) for n in range(1, 6) if f"list{n}" in inputs["input"]
    )
    studies = _add_counts(book, inputs["input"], names, options)
    settings = [common.CONFIDENCE, common.NORMAL_QUANTILE]
    settings += [sheet.PER] if "population" in inputs["input"] else []
    by_coverage = options.is_template and len(names) > 2
    add_settings(book, settings + [ENOUGH] * by_coverage, options, z=studies[0].z)
    book.methods += sheet.METHODS
    book.sources.append(sheet.SOURCE)
    shared = list(book.tables)
    for group, study in enumerate(studies):
        own = replace(book, tables=list(shared))  # the words are still the book's
        _add_study(own, study, options)
        capture_groups.add_group(book, own.tables[len(shared) :], group)
    undercount.add_total(book, studies)
    undercount.add_charts(book, studies[0], inputs)
    book.methods, book.remarks = (list(dict.fromkeys(w)) for w in (book.methods, book.remarks))
    if len(studies) > 1:
        book.remarks.append(
            _(
                "Strata with other lists have tables of their own, further down each sheet. The "
                "charts show those of the first table."
            )
        )
    if options.is_template:
        book.remarks.append(
            _(
                "Type every count in Inputs, with 0 where there is nobody. For log-linear models "
                "and the bootstrap, run halebook capture on this file."
            )
        )
    else:
        numbered = "; ".join(f"{number} = {name}" for number, name in enumerate(names, 1))
        book.remarks.insert(0, _("The lists: {names}.", names=numbered))
        add_basis(book, _("Fitted models and bootstrap"), model_sheet.SHEET)
    return book


def _add_study(book: Book, study: SameLists, options: CaptureOptions) -> None:
    before_pairs = len(book.tables)
    capture_overlap.add_pairs(book, study)
    models = {} if options.is_template else loglinear.add_models(book, study)
    capture_overlap.add_coverage(book, study, options)
    _add_totals(book, study, bool(models))
    if study.lists == 2:
        estimate = undercount.from_pair(book, study)
    elif options.is_template:
        estimate = undercount.from_coverage(book, study, options.enough_coverage)
    else:
        estimate = undercount.from_models(book, study, models, options.model)
    book.tables.insert(before_pairs, capture_overlap.lists_table(study, estimate.values["n_hat"]))
    undercount.add_summary(book, study, estimate, options)


def _add_counts(
    book: Book, table: Tidy, names: tuple[str, ...], options: CaptureOptions
) -> list[SameLists]:
    """A study for each set of lists that some stratum has, the fullest first."""
    columns = [f"list{number}" for number in range(1, len(names) + 1)]
    blocks, has, marks = capture_groups.layout(table.frame[columns].to_numpy(dtype=np.float64))
    # The formulas rely on this order, so `verify` must report a pattern that was retyped.
    proper = table.with_frame(table.frame.assign(**dict(zip(columns, marks.T, strict=True))))
    purpose = _("How many people are on each combination of lists.")
    add_input(book, proper, sheet.inputs(names), purpose, blocks=blocks)
    labels = {name: table.text(name)[blocks.first] for name in table.labels}
    strata, studies = Populations(labels, blocks.first, options.is_template), []
    for lists in sorted(np.unique(has, axis=0), key=sum)[::-1]:
        chosen = np.flatnonzero((has == lists).all(1))
        counts = table["count"][blocks.take(chosen)[1]].reshape(len(chosen), -1)
        counts[np.isnan(counts).any(1)] = np.nan
        numbers, z = np.flatnonzero(lists) + 1, quantile(options.confidence)
        studies.append(SameLists(strata.take(chosen), counts, names, numbers, z))
    return studies


def _add_totals(book: Book, study: SameLists, fitted: bool) -> None:
    cells = study.cells
    more = model_sheet.margins(loglinear.term_names(study), cells) if fitted else []
    totals = {"observed": study.observed[:, None], **(loglinear.margins(study) if fitted else {})}
    links = {"cells": study.spans("cells", len(cells))}
    book.add(study.sheet(sheet.totals(more), totals, 1, links))
    if fitted:
        typed = study.typed(book, "count")
        parts = {"pattern": np.array(cells, dtype=object), "saturated": saturated_terms(typed)}
        links = {"input": study.rows("input", len(cells), np.arange(len(cells)))}
        book.add(study.sheet(model_sheet.perfect_fit(), parts, len(cells), links))


def _blank(options: TemplateOptions, lists: int) -> Result:
    on = np.tile(patterns(lists) * 1, (options.populations, 1))
    frame = pd.DataFrame(on, columns=[f"list{index + 1}" for index in range(lists)])
    frame = frame.assign(count=np.nan, population=np.nan)
    labels = ("stratum",) if options.populations > 1 else ()
    for name in labels:
        frame[name] = pd.Series((frame.index // (2**lists - 1) + 1).tolist(), dtype=object)
    return JOB.run({"input": Tidy(frame, labels)}, job_options(JOB, options))


TABLES = ("summary", "total", "lists", "pairs", "merged", "loglinear", "best_models", "coverage")
BOOTSTRAP = ("boot_se", "boot_log_ci_lower", "boot_log_ci_upper", "preferred")


class _Job(Job[CaptureOptions]):
    def returned(self, book: Book) -> list[str]:
        return [table.name for table in book.tables if table.name.startswith(self.results)]

    def frames(self, book: Book) -> dict[str, pd.DataFrame]:
        tables = super().frames(book)
        if capture_groups.named("summary", 1) in book:
            tables |= capture_groups.stacked(book, self.results)
        return tables


TEMPLATES = {
    "capture": Template("Capture-recapture with three lists.", lambda options: _blank(options, 3)),
    "capture-two-lists": Template(
        "Capture-recapture with two lists.", lambda options: _blank(options, 2)
    ),
}
JOB = _Job(
    COMMAND,
    gather,
    build,
    (*TABLES, "coefficients", "fitted"),
    shown={
        "summary": ("observed", "n_hat", "se", "lower", "upper", "missed", "corrected_rate"),
        "lists": ("size", "completeness"),
    },
    promised={
        "coverage": BOOTSTRAP,
        "summary": ("population", "observed_rate", "corrected_rate", "rate_lower", "rate_upper"),
    },
    templates=TEMPLATES,
    rules=doubts.RULES,
)
