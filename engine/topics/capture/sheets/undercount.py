"""The Summary of a capture-recapture study: the recommended total, and what follows from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    FRACTION,
    GENERAL,
    SUMMARY,
    TENTHS,
    YEARS,
    Chart,
    Column,
    Series,
    Spec,
    fixed,
    stored,
    typed,
)
from ....shared.sheets.common import copy_of, shown_when
from ....text import Text, _
from .overlap import ERROR, ESTIMATE, OBSERVED, log_limits

LOWER, UPPER = _("Lower limit"), _("Upper limit")
FROM = {
    "n_hat": (ESTIMATE, COUNT),
    "se": (ERROR, TENTHS),
    "lower": (LOWER, COUNT),
    "upper": (UPPER, COUNT),
}
SOURCE_COLUMNS = {"n_hat": "n_hat", "se": "se", "lower": "log_ci_lower", "upper": "log_ci_upper"}

CHAPMAN = _("Two lists, taken as independent")
LOWEST_AIC = _("Lowest AIC of the models that can be tested")
SATURATED = _("No simpler model fits")
ASKED = _("Chosen with --model")
BY_COVERAGE = _("Sample coverage; run halebook for the models")
NO_OVERLAP = _("No estimate: the lists do not overlap")
UNDETERMINED = _("No estimate: the counts do not determine it")


def _picked(name: str, title: str, format: str, table: str, source: str, row: str) -> Column:
    cell = f"INDEX({{{table}.{source}:span}},{row})"
    return Column(name, title, cell, when=f"ISNUMBER({row})", format=format)


def _of_model(row: str) -> list[Column]:
    return [
        _picked("model", _("Model"), GENERAL, "loglinear", "model", row),
        *(_picked(name, *FROM[name], "loglinear", SOURCE_COLUMNS[name], row) for name in FROM),
    ]


def choice() -> Spec:
    note = _("The model's place among its stratum's rows of Models.")
    columns = (stored("row", _("Row of the recommended model"), GENERAL, note),)
    return Spec("choice", _("Choice"), _("Which model the Summary reports."), columns)


def shortlist() -> Spec:
    columns = (
        fixed("rank", _("Rank")),
        replace(
            stored("row", _("Row in Models"), GENERAL, _("Ranked when the models were fitted.")),
            working=True,
        ),
        *_of_model("{row}"),
        _picked("aic", _("AIC"), YEARS, "loglinear", "aic", "{row}"),
        _picked("bic", _("BIC"), YEARS, "loglinear", "bic", "{row}"),
    )
    purpose = _("The models with the lowest AIC, of those that determine the total.")
    return Spec("best_models", _("Best models"), purpose, tuple(columns))


def from_models() -> list[Column]:
    return [
        *_of_model("{choice.row}"),
        stored("reason", _("Reason"), GENERAL, _("See the rule on the Summary.")),
    ]


def from_pair() -> list[Column]:
    sources = {**SOURCE_COLUMNS, "n_hat": "chapman"}
    usable = "ISNUMBER({pairs.log_ci_lower})"
    reason = Column(
        "reason",
        _("Reason"),
        f"IF({usable},{{@two}},IF({{pairs.n_both}}=0,{{@none}},{{@open}}))",
        when="ISNUMBER({observed})",
        words={"two": CHAPMAN, "none": NO_OVERLAP, "open": UNDETERMINED},
    )
    numbers = [
        Column(name, title, f"{{pairs.{sources[name]}}}", when=usable, format=format)
        for name, (title, format) in FROM.items()
    ]
    return [fixed("model", _("Model")), *numbers, reason]


def from_coverage() -> list[Column]:
    """For a template, which can fit nothing. The link `coverage` leads to the row of n."""
    enough = "AND(N({coverage.coverage})>=EnoughCoverage,ISNUMBER({coverage.n_hat}))"
    return [
        Column("model", _("Estimator"), f'IF({enough},"n","n1")', when="ISNUMBER({observed})"),
        Column(
            "n_hat",
            ESTIMATE,
            f"IF({enough},{{coverage.n_hat}},{{coverage.n_hat:below}})",
            format=COUNT,
        ),
        Column(
            "reason",
            _("Reason"),
            "IF(ISNUMBER({n_hat}),{@some},{@open})",
            when="ISNUMBER({observed})",
            words={"some": BY_COVERAGE, "open": UNDETERMINED},
        ),
    ]


UNDERCOUNT = shown_when(
    "ISNUMBER({n_hat})",
    Column("missed", _("Missed by every list"), "{n_hat}-{observed}", format=COUNT),
    Column(
        "missed_of_observed_percent",
        _("Missed, % of observed"),
        "100*{missed}/{observed}",
        format=TENTHS,
    ),
    Column(
        "missed_of_total_percent", _("Missed, % of total"), "100*{missed}/{n_hat}", format=TENTHS
    ),
)
RATES = {
    "observed_rate": (_("Observed rate"), "observed"),
    "corrected_rate": (_("Corrected rate"), "n_hat"),
    "rate_lower": (LOWER, "lower"),
    "rate_upper": (UPPER, "upper"),
}


def summary(estimate: Sequence[Column], rates: bool) -> Spec:
    columns = [copy_of(OBSERVED, "totals"), *estimate[:-1], *UNDERCOUNT]
    if rates:
        given = "{input.population:span}"
        columns.append(
            Column(
                "population", _("Population"), f"MAX({given})", when=f"MAX({given})>0", format=COUNT
            )
        )
        have = {column.name for column in columns}
        columns += [
            Column(
                name,
                title,
                f"RateBase*{{{of}}}/{{population}}",
                when=f"COUNT({{{of}}},{{population}})=2",
                format=YEARS,
            )
            for name, (title, of) in RATES.items()
            if of in have
        ]
    return Spec("summary", SUMMARY, None, (*columns, estimate[-1]))


def overall(summaries: Sequence[str]) -> Spec:
    seen, totals, errors = (
        ",".join(f"{{{table}.{name}:all}}" for table in summaries)
        for name in ("observed", "n_hat", "se")
    )
    complete = f"COUNT({errors})=" + "+".join(f"ROWS({cells})" for cells in errors.split(","))
    columns = (
        *shown_when(
            complete,
            Column("observed", OBSERVED.title, f"SUM({seen})", format=COUNT),
            Column("n_hat", ESTIMATE, f"SUM({totals})", format=COUNT),
            Column("se", ERROR, f"SQRT(SUMSQ({errors}))", format=TENTHS),
        ),
        *log_limits("{n_hat}", "{se}", "{observed}"),
        *UNDERCOUNT,
    )
    purpose = _(
        "The sum of the strata, if each has an estimate. It holds if nobody is in two strata."
    )
    return Spec("total", _("All strata"), purpose, columns)


def name_in(table: str, column: str) -> Column:
    """For a chart's categories."""
    return Column("category", _("Name"), f"INDEX({{{table}.{column}:all}},{{step}})")


def estimates_chart(
    points: str, x_title: Text, name: str, upper: str, interval: tuple[str, str]
) -> Chart:
    series = Series(ESTIMATE, f"{points}.category", f"{points}.{name}", "points", interval=interval)
    title = _("Estimates and their limits")
    # LibreOffice fits an axis to the points alone, and would cut the intervals off.
    top = Series("", series.x, f"{points}.{upper}", "unseen", legend=False)
    return Chart(title, x_title, ESTIMATE, (series, top), "dots", y_format=COUNT, y_range=(0, None))


COMPLETENESS_CHART = Chart(
    _("Completeness of each list"),
    _("List"),
    _("Completeness"),
    (Series(_("Completeness"), "chart_lists.category", "chart_lists.completeness"),),
    "column",
    y_format="0%",
    y_range=(0, 1),
)
RULE = _(
    "The recommended model has the lowest AIC of those that determine the total and leave a degree "
    "of freedom to test the fit. The saturated model is taken only if that test fails at the 1% "
    "level. The limits leave out the doubt about which model is right: see Best models."
)
TWO_LIST_RULE = _(
    "With two lists the estimate is Chapman's, and their independence cannot be tested. If being "
    "on one makes the other likelier, the true total is higher."
)
ENOUGH = typed(
    "enough_coverage", _("Coverage needed to use n"), "0%", FRACTION, alias="EnoughCoverage"
)
