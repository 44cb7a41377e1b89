"""Chao's estimators by sample coverage."""

from __future__ import annotations

from ....excel.book.declare import COUNT, FINE, SHARE, TENTHS, Column, Spec, fixed, stored
from ....shared.sheets.common import copy_of, shown_when
from ....text import _
from .overlap import ESTIMATE, KNOWN, LIST_A, LIST_B, OBSERVED, log_limits


def overlaps() -> Spec:
    columns = (
        LIST_A,
        LIST_B,
        Column(
            "a",
            _("Entries on no other list"),
            "{a.only}+{b.only}+2*{just.count}",
            when=KNOWN,
            format=COUNT,
        ),
        Column(
            "weighted",
            _("Weighted by the overlap"),
            "{a}*{pairs.n_both}/({pairs.n_a}*{pairs.n_b})",
            when="N({pairs.n_a})*N({pairs.n_b})>0",
            format=SHARE,
        ),
    )
    purpose = _("What each pair adds to the correction for dependence in sample coverage.")
    return Spec("overlaps", _("Overlaps"), purpose, tuple(columns), frozen=2)


def coverage_terms() -> Spec:
    count = "ROWS({lists.only:span})"
    columns = (
        Column(
            "d",
            _("Mean overlapped cases"),
            "{totals.observed}-AVERAGE({lists.only:span})",
            when=KNOWN,
            format=TENTHS,
        ),
        Column(
            "coverage",
            _("Sample coverage"),
            "1-AVERAGE({lists.only_share:span})",
            when=f"COUNT({{lists.only_share:span}})={count}",
            format=FINE,
        ),
        *shown_when(
            "N({coverage})>0",
            Column("n0", _("Total if independent"), "{d}/{coverage}", format=TENTHS),
            Column(
                "constant",
                _("Constant"),
                f"{{n0}}-SUM({{overlaps.a:span}})/({count}*{{coverage}})",
                format=TENTHS,
            ),
            Column(
                "slope",
                _("Slope"),
                f"SUM({{overlaps.weighted:span}})/({count}*{{coverage}})",
                format=SHARE,
            ),
        ),
        Column(
            "n",
            _("Solution"),
            "{constant}/(1-{slope})",
            when="AND(ROUND(N({constant}),9)>0,ROUND(1-N({slope}),9)>0)",
            format=TENTHS,
        ),
        Column(
            "n1",
            _("After two steps"),
            "{constant}+{slope}*({constant}+{slope}*{n0})",
            when=f"AND(ISNUMBER({{n0}}),{count}>2)",
            format=TENTHS,
        ),
    )
    purpose = _("Chao and Tsay's equation for the total: N = constant + slope × N.")
    return Spec("coverage_terms", _("Coverage terms"), purpose, tuple(columns))


def coverage(drawn: bool) -> Spec:
    estimate = Column(
        "n_hat",
        ESTIMATE,
        cases={
            name: f'IF(ROUND(N({{terms.{name}}})-{{observed}},6)>0,{{terms.{name}}},"")'
            for name in ("n0", "n", "n1")
        },
        when=KNOWN,
        format=COUNT,
        note=_("Blank where there is no solution above the number observed."),
    )
    terms = coverage_terms()
    columns = [
        fixed("estimator", _("Estimator")),
        copy_of(OBSERVED, "totals"),
        copy_of(terms["d"], "terms"),
        copy_of(terms["coverage"], "terms"),
        estimate,
    ]
    if drawn:
        note = _("The standard deviation of the estimate over the bootstrap samples.")
        columns.append(
            stored("boot_se", _("Bootstrap standard error"), TENTHS, note, simulated=True)
        )
        columns += log_limits("{n_hat}", "{boot_se}", "{observed}", "boot_")
    rule = _(
        "1 for n where coverage is 55% or more and its error at most a third of it; else for n1."
    )
    columns.append(stored("preferred", _("Chao's choice"), "0", rule))
    purpose = _(
        "n0 takes the lists as independent, n allows for dependence, and n1 is a bound for "
        "sparse data."
    )
    kept = columns if drawn else columns[:-1]
    return Spec("coverage", _("Sample coverage"), purpose, tuple(kept), frozen=1)
