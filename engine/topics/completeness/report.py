"""The Summary, charts, warnings and words of a workbook of completeness."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from ...blocks import Array, Blocks, Floats
from ...excel.book.book import Finding, Link, Table
from ...excel.book.declare import Role
from ...shared.picker import Picker
from ...shared.row_order import guard_order
from ...shared.staleness import add_basis
from ...text import Text, _, joined
from ..corrections.sheets import brass as brass_sheet
from ..corrections.sheets.spread import STORED
from ..corrections.steps import brass
from .sheets import completeness as sheet
from .sheets import intercensal, lines, two_censuses
from .sheets import summary as report
from .steps import adair_lopez
from .steps.lines import padded
from .steps.spread import add_expectancy_spread
from .steps.study import Estimate, Study

MOST_DRIFT = 0.15  # between the censuses' coverage, beyond which migration is the likelier cause
MOST_SCALE = 1.02  # of the better census, over the coverage that a method measures against
SUMMED = 2  # completeness from which the deaths are likelier to be those of several years
MOST_SPREAD = 0.1  # of the extinct generations' ratios, as a share of their mean


def add_report(study: Study, estimates: Sequence[Estimate]) -> None:
    """The first estimate is the one that corrects the counts."""
    book = study.book
    _add_summary(study, estimates)
    drawn = list(estimates)
    if "ggb_fit" in book and all(estimate.method != "ggb" for estimate in estimates):
        drawn.append(Estimate("ggb", book["ggb_fit"], book["ggb_points"]))
    _add_charts(study, drawn)
    _add_words(study, drawn)
    if not study.options.is_template:
        book.warnings += [line for each in drawn for line in _warnings(study, each)]
        book.warnings += _correction_doubts(study, estimates[0].fit)
    resistant = any(c.role is Role.STORED for table in book.tables for c in table.spec.columns)
    if study.options.shows_doubt and not study.options.is_template:
        add_expectancy_spread(study, estimates)
    if resistant:
        add_basis(book, _("Resistant lines over the age ranges"), lines.RANGES)
    elif "completeness_spread" in book:
        guard_order(book, study.inputs["input"])  # the basis alone would miss a retyped label
        add_basis(book, STORED)


def _add_summary(study: Study, estimates: Sequence[Estimate]) -> None:
    book, count = study.book, len(study.populations)
    blocks = Blocks.sized([len(estimates)] * count)
    values = {column.name: np.full((count, len(estimates)), np.nan) for column in report.HEADLINE}
    sources: dict[str, dict[str, str]] = {name: {} for name in values}
    links = {}
    for place, estimate in enumerate(estimates):
        leaning = [book["ggb_fit"]] if estimate.method in ("seg-delta", "ggb-seg") else []
        for fit in (*leaning, estimate.fit):
            links[fit.name] = Link(fit.name, blocks.owner)
            for name in values.keys() & fit.values.keys():
                values[name][:, place], sources[name][estimate.method] = fit[name], fit.name
        if (ranges := estimate.ranges) is not None:
            links[ranges.name] = Link(ranges.name, ranges.blocks.first[blocks.owner])
            shares = padded(ranges["completeness"], ranges.blocks.first, ranges.blocks.last)
            for name, extreme in (("completeness_low", np.fmin), ("completeness_high", np.fmax)):
                values[name][:, place] = extreme.reduce(shares, axis=1)
                sources[name][estimate.method] = ranges.name
    methods = [estimate.method for estimate in estimates] * count
    spec = report.summary(sources)
    flat: dict[str, Array] = {name: column.ravel() for name, column in values.items()}
    table = study.populations.table(spec, {**flat, "method": methods}, blocks, links, methods)
    book.tables.insert(0, table)  # above the totals of a series
    said = _("An estimated {completeness} of deaths are registered ({method}).")
    brief = (
        "method",
        "completeness",
        "completeness_low",
        "completeness_high",
        "age_from",
        "age_to",
    )
    about = _("Completeness of death registration")
    book.findings.append(
        Finding(table.name, said, "completeness", about, brief, words={"method": sheet.TITLES})
    )


def _add_charts(study: Study, estimates: Sequence[Estimate]) -> None:
    book = study.book
    drawn = [(each.method, each.points) for each in estimates if each.points is not None]
    if not drawn:
        book.charts.append(report.levels(["method", *study.populations.labels][-1]))
    if not drawn and "totals" not in book:
        return
    picker = Picker(book, study.populations, study.inputs)
    for method, points in drawn:
        x, y = (points.spec[n] for n in (("x", "y") if "x" in points.spec else ("age", "ratio")))
        derived = [(c, partial(_plotted, c.name, x.name, y.name)) for c in lines.plotted(x, y)]
        name = f"chart_{points.name}"
        picker.points(name, points, [x.name, y.name, "age_used", "fitted"], derived)
        line = _("Fitted line") if x.name == "x" else points.spec["fitted"].title
        book.charts.append(lines.chart(name, sheet.TITLES[method], x, y, line))
    if "totals" in book:
        steps = [name for name in intercensal.DEATH_STEPS if name in book["totals"].spec]
        picker.points("chart_totals", book["totals"], ["year", *steps])
        book.charts.insert(1, intercensal.chart(steps))


def _plotted(name: str, x: str, y: str, shown: Mapping[str, Array]) -> Array:
    """The values of a column of sheets.lines.plotted."""
    inside = ~np.isnan(shown["age_used"])
    kinds = {"inside": inside, "outside": ~np.isnan(shown[x] + shown[y]) & ~inside}
    if name in kinds:
        return np.asarray(kinds[name])
    axis, kind = name.split("_")
    values = shown[x if axis == "x" else y]
    first: float = [*values[kinds[kind]], *values[inside], np.nan][0]
    return np.asarray(np.where(kinds[kind], values, first))


def _add_words(study: Study, estimates: Sequence[Estimate]) -> None:
    book, options, methods = study.book, study.options, [each.method for each in estimates]
    for method in methods:
        book.methods.append(report.METHODS[method])
        if method in ("brass", "ggb"):
            usual = "group-means" if method == "brass" else "sd-ratio"
            book.methods.append(lines.DESCRIPTIONS[options.line or usual])
    if options.is_template and "facts" not in book:
        book.remarks.append(_("Type each population's figures in the boxed cells of Inputs."))
    elif options.is_template:
        book.remarks.append(
            _(
                "Type the counts in the boxed cells of Inputs, and fill in Facts. The results "
                "appear when every row is filled."
            )
        )
    if len(methods) > 1:
        book.methods.append(_key(methods))
    if methods != ["adair-lopez"]:
        book.remarks.append(
            _(
                "Look at the charts before you trust a figure: the points in the fit should lie "
                "on the line. On each sheet of points, type 0 or 1 to switch a point out or in."
            )
        )
    if "corrected" in book:
        title = sheet.TITLES[methods[0]]
        spared = methods[0] == "brass" and "totals" not in book
        book.remarks.append(
            _(
                "The corrected deaths rest on: {method}. Those under five are left as registered.",
                method=title,
            )
            if spared
            else _("The corrected deaths rest on: {method}, applied at all ages.", method=title)
        )
    book.remarks += [two_censuses.ASSUMES] * ("ggb" in methods)
    book.remarks += [brass_sheet.ASSUMES] * ("brass" in methods)
    book.sources += [report.ADAIR_LOPEZ] * ("adair-lopez" in methods)


def _key(methods: Sequence[str]) -> Text:
    return joined((joined((method, sheet.TITLES[method]), ": ") for method in methods), "; ")


def _warnings(study: Study, estimate: Estimate) -> Iterator[Text]:
    fit, points = estimate.fit, estimate.points
    for index in range(fit.rows):
        who = joined((study.populations.name(index), sheet.TITLES[estimate.method]), ", ")
        if points is None:
            yield from adair_lopez.doubts(who, fit, index)
            continue
        rows = slice(points.blocks.first[index], points.blocks.last[index] + 1)
        used = ~np.isnan(points["age_used"][rows])
        if fit["points"][index] < (points["use"][rows] == 1).sum():
            yield _("{who}: some points have no value, as a group is empty.", who=who)
        if "slope" in fit.spec:
            yield from _line_doubts(
                who, estimate, index, points["x"][rows][used], points["y"][rows][used]
            )
        else:
            yield from _level_doubts(who, fit, index)


def _correction_doubts(study: Study, fit: Table) -> Iterator[Text]:
    """About the estimate that corrects the counts."""
    if "deaths_years" in study.facts.spec:
        for who in study.populations.names(fit["completeness"] > SUMMED):
            yield _(
                "{who}: if the deaths are those of several years, give --flows total, or a column "
                "deaths_years.",
                who=who,
            )
    if "coverage1" in fit.spec:
        scale = np.maximum(fit["coverage1"], fit["coverage2"])
        for index in np.flatnonzero(scale > MOST_SCALE).tolist():
            yield _(
                "{who}: this method measures against a coverage {share} below that of the better "
                "census. The corrected rates hold, but the corrected counts are that much too low, "
                "and the completeness too high. For counts, use --method ggb.",
                who=study.populations.name(index),
                share=f"{1 - 1 / scale[index]:.1%}",
            )


def _line_doubts(who: Text, estimate: Estimate, index: int, x: Floats, y: Floats) -> Iterator[Text]:
    fit = estimate.fit
    slope, intercept, share = (fit[name][index] for name in ("slope", "intercept", "completeness"))
    assumes = brass_sheet.ASSUMES if estimate.method == "brass" else two_censuses.ASSUMES
    if len(x):
        yield from brass.doubts(who, x, y, slope, intercept, share, assumes)
    if "k1_over_k2" in fit.spec and abs(np.log(fit["k1_over_k2"][index])) > MOST_DRIFT:
        yield _(
            "{who}: census 1 would have {ratio} times the coverage of census 2. Check the "
            "interval, the boundaries and migration.",
            who=who,
            ratio=f"{fit['k1_over_k2'][index]:.2f}",
        )


def _level_doubts(who: Text, fit: Table, index: int) -> Iterator[Text]:
    share, words = fit["completeness"][index], {"who": who, "assumes": two_censuses.ASSUMES}
    if np.isnan(share):
        yield _("{who}: no completeness, as too few ages have a ratio. Try --e-open.", who=who)
    elif not brass.LOWEST <= share <= 1:
        yield _(
            "{who}: a completeness of {share} is outside 60% to 100%. {assumes}",
            share=f"{share:.1%}",
            **words,
        )
    if fit["sd"][index] > MOST_SPREAD * share:
        yield _("{who}: the points lie far from a line. {assumes}", **words)
