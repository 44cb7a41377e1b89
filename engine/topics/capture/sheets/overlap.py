"""Capture-recapture in closed form: the lists, their pairs, and sample coverage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....excel.book.declare import COUNT, PERCENT, SHARE, TENTHS, Column, Spec, Valid, fixed, typed
from ....shared.sheets.common import shown_when
from ....text import _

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
        "population",
        _("Population"),
        COUNT,
        note=_("Optional, for the rates: once in a stratum."),
        blank="optional",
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


def totals(more: Sequence[Column]) -> Spec:
    purpose = _("The people seen on any list, and the totals that a fitted model must reproduce.")
    return Spec("totals", _("Totals"), purpose, (OBSERVED, *more))


def lists() -> Spec:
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
    return Spec("lists", _("Lists"), purpose, tuple(columns), frozen=1)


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


def pairs() -> Spec:
    purpose = _("Each pair of lists on its own, taken as independent.")
    return Spec("pairs", _("Pairs"), purpose, (*TWO_LISTS, CAUTION), frozen=2)


def merged() -> Spec:
    purpose = _("Each list against all the others merged, which may depend on one another.")
    columns = (*TWO_LISTS, CAUTION)
    return Spec("merged", _("Merged lists"), purpose, columns, frozen=2)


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
