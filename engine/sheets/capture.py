"""Capture-recapture in closed form: the lists, their pairs, and sample coverage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..excel.declare import (
    COUNT,
    FINE,
    PERCENT,
    SHARE,
    TENTHS,
    Column,
    Spec,
    Valid,
    fixed,
    stored,
    typed,
)
from ..text import _
from .common import copy_of, shown_when

Labels = tuple[Column, ...]
KNOWN = "ISNUMBER({totals.observed})"
PER = replace(
    typed("per", _("Rates are per"), COUNT, Valid(low=1), alias="RateBase"), harmless=True
)
OBSERVED = Column(
    "observed",
    _("Observed"),
    "SUM({input.count:span})",
    when="COUNT({input.count:span})=ROWS({input.count:span})",
    format=COUNT,
)
ESTIMATE = _("Estimated total")
ERROR = _("Standard error")
LIST_A, LIST_B = fixed("list_a", _("First list")), fixed("list_b", _("Second list"))


def inputs(names: Sequence[str]) -> list[Column]:
    note = _("1 for on this list, 0 for not.")
    population = typed(
        "population", _("Population"), COUNT, note=_("Optional, for the rates: once in a stratum.")
    )
    return [
        *(fixed(f"list{number}", name, note=note) for number, name in enumerate(names, 1)),
        typed("count", _("People"), COUNT, note=_("Those on just these lists.")),
        replace(population, harmless=True),
    ]


def log_limits(estimate: str, se: str, observed: str, prefix: str = "") -> tuple[Column, ...]:
    missed = f"({estimate}-{observed})"
    factor = f"EXP(Quantile*SQRT(LN(1+({se}/{missed})^2)))"
    note = _("The number missed is taken as log-normal, so the limits exceed those observed.")
    return shown_when(
        f"IF(COUNT({estimate},{se})=2,{estimate}>{observed},FALSE)",
        Column(
            f"{prefix}log_ci_lower",
            _("Lower limit"),
            f"{observed}+{missed}/{factor}",
            format=COUNT,
            note=note,
        ),
        Column(
            f"{prefix}log_ci_upper", _("Upper limit"), f"{observed}+{missed}*{factor}", format=COUNT
        ),
    )


def totals(labels: Labels, more: Sequence[Column]) -> Spec:
    purpose = _("The people seen on any list, and the totals that a fitted model must reproduce.")
    return Spec("totals", _("Totals"), purpose, (*labels, OBSERVED, *more), frozen=len(labels))


def lists(labels: Labels) -> Spec:
    columns = (
        fixed("list", _("List")),
        fixed("name", _("Name")),
        *shown_when(
            KNOWN,
            Column("size", _("On the list"), "SUM({on.count:each})", format=COUNT),
            Column("only", _("On this list only"), "{alone.count}", format=COUNT),
        ),
        Column(
            "only_share", _("Share on it only"), "{only}/{size}", when="N({size})>0", format=SHARE
        ),
        Column(
            "completeness",
            _("Completeness"),
            "{size}/{summary.n_hat}",
            when="ISNUMBER({summary.n_hat})",
            format=PERCENT,
            note=_("The list's size over the recommended total."),
        ),
    )
    purpose = _("Each list's size, and the share of the estimated total that it holds.")
    return Spec("lists", _("Lists"), purpose, (*labels, *columns), frozen=len(labels) + 1)


TWO_LISTS = (
    LIST_A,
    LIST_B,
    *shown_when(
        KNOWN,
        Column("n_a", _("On the first"), "SUM({a.count:each})", format=COUNT),
        Column("n_b", _("On the second"), "SUM({b.count:each})", format=COUNT),
        Column("n_both", _("On both"), "SUM({both.count:each})", format=COUNT),
        Column("n_either", _("On either"), "{n_a}+{n_b}-{n_both}", format=COUNT),
    ),
    *shown_when(
        "N({n_both})>0",
        Column("petersen", _("Petersen's estimate"), "{n_a}*{n_b}/{n_both}", format=COUNT),
        Column(
            "chapman", _("Chapman's estimate"), "({n_a}+1)*({n_b}+1)/({n_both}+1)-1", format=COUNT
        ),
        Column(
            "se",
            ERROR,
            "SQRT(({n_a}+1)*({n_b}+1)*({n_a}-{n_both})*({n_b}-{n_both})/(({n_both}+1)^2*({n_both}+2)))",
            format=TENTHS,
        ),
    ),
    *log_limits("{chapman}", "{se}", "{n_either}"),
)
NO_OVERLAP, TOO_LOW = _("No overlap: no estimate"), _("Below the number observed")
CAUTION = Column(
    "caution",
    _("Caution"),
    'IF({n_both}=0,{@none},IF({chapman}<{totals.observed},{@low},""))',
    when=KNOWN,
    words={"none": NO_OVERLAP, "low": TOO_LOW},
    note=_("An estimate below the number seen on all lists shows that the two are dependent."),
)


def pairs(labels: Labels) -> Spec:
    purpose = _("Each pair of lists on its own, taken as independent.")
    return Spec(
        "pairs", _("Pairs"), purpose, (*labels, *TWO_LISTS, CAUTION), frozen=len(labels) + 2
    )


def merged(labels: Labels) -> Spec:
    purpose = _("Each list against all the others merged, which may depend on one another.")
    columns = (*labels, *TWO_LISTS, CAUTION)
    return Spec("merged", _("Merged lists"), purpose, columns, frozen=len(labels) + 2)


def overlaps(labels: Labels) -> Spec:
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
    return Spec("overlaps", _("Overlaps"), purpose, (*labels, *columns), frozen=len(labels) + 2)


def coverage_terms(labels: Labels) -> Spec:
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
    return Spec(
        "coverage_terms", _("Coverage terms"), purpose, (*labels, *columns), frozen=len(labels)
    )


def coverage(labels: Labels, drawn: bool) -> Spec:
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
    terms = coverage_terms(())
    columns = [
        fixed("estimator", _("Estimator")),
        copy_of(OBSERVED, "totals"),
        copy_of(terms["d"], "terms"),
        copy_of(terms["coverage"], "terms"),
        estimate,
    ]
    if drawn:
        note = _("The standard deviation of the estimate over the bootstrap samples.")
        columns.append(stored("boot_se", _("Bootstrap standard error"), TENTHS, note))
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
    return Spec("coverage", _("Sample coverage"), purpose, (*labels, *kept), frozen=len(labels) + 1)


METHODS = [
    _(
        "Every method assumes a closed population, that records are matched without error, and "
        "that everyone has some chance of being listed."
    ),
    _(
        "Pairs: Petersen's and Chapman's estimates. Sample coverage: the three estimators of Chao "
        "and Tsay, with a multinomial bootstrap."
    ),
]
SOURCE = _(
    "Chao, Tsay, Lin, Shau and Chao, The applications of capture-recapture models to "
    "epidemiological data, Statistics in Medicine 2001; 20: 3123-3157."
)
