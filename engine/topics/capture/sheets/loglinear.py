"""Log-linear models, one to a row: stored coefficients, and live proof that they fit.

A term is named by its lists, as "12", and the intercept by "". A cell is a pattern, as "101".
"""

from __future__ import annotations

from collections.abc import Sequence

from ....excel.book.declare import (
    COUNT,
    FINE,
    SHARE,
    SMALL,
    TENTHS,
    YEARS,
    Column,
    Spec,
    fixed,
    stored,
)
from ....shared.sheets.common import copy_of, shown_when
from ....text import Text, _
from .overlap import ERROR, ESTIMATE, KNOWN, OBSERVED, log_limits

SHEET = _("Models")
MODEL = fixed("model", _("Model"), note=_("Its highest terms: 12 3 lets lists 1 and 2 depend."))
FITTED = "AND(ISNUMBER({coefficients.b0}),ISNUMBER({totals.observed}))"
STATUS = {
    "ok": _("ok"),
    "boundary": _("boundary"),
    "unbounded": _("unbounded"),
    "not_fitted": _("not_fitted"),
}


def _has(cell: str, term: str) -> bool:
    return all(cell[int(digit) - 1] == "1" for digit in term)


def _title(term: str) -> Text:
    return _("Term {lists}", lists=term) if term else _("Intercept")


def _count(row: int) -> str:
    return f"{{input.count:+{row}}}"


def _spec(name: str, sheet: Text, purpose: Text, columns: Sequence[Column]) -> Spec:
    return Spec(name, sheet, purpose, (MODEL, *columns), frozen=1)


def margins(terms: Sequence[str], cells: Sequence[str]) -> list[Column]:
    """Further columns of table `totals`."""
    columns = [
        Column(
            f"on{term}",
            _("On lists {lists}", lists=term),
            "+".join(_count(row) for row, cell in enumerate(cells) if _has(cell, term)),
            when="ISNUMBER({observed})",
            format=COUNT,
        )
        for term in terms[1:]
    ]
    perfect = Column(
        "saturated",
        _("-2 ln L of a perfect fit"),
        "SUM({cells.saturated:span})",
        when="ISNUMBER({observed})",
        format=FINE,
    )
    return [*columns, perfect]


def perfect_fit() -> Spec:
    count = "{input.count}"
    part = Column(
        "saturated",
        _("-2 ln L of a perfect fit"),
        f"IF({count}>0,2*(GAMMALN({count}+1)-{count}*LN({count})+{count}),0)",
        when=f"ISNUMBER({count})",
        format=FINE,
    )
    purpose = _("The part of each model's likelihood that depends on the counts alone.")
    columns = (fixed("pattern", _("Pattern")), part)
    return Spec("cells", _("Perfect fit"), purpose, columns, frozen=1)


def coefficients(terms: Sequence[str]) -> Spec:
    note = _("Fitted by Poisson maximum likelihood.")
    columns = [stored(f"b{term or 0}", _title(term), SHARE, note) for term in terms]
    inverse = _("From the inverse of the information. Blank if the total is not determined.")
    columns.append(stored("variance", _("Variance of the intercept"), SHARE, inverse))
    purpose = _("The fitted coefficients, with 0/1 coding. A blank is a term that the model lacks.")
    return _spec("coefficients", _("Coefficients"), purpose, columns)


def fitted(terms: Sequence[str], cells: Sequence[str]) -> Spec:
    columns = []
    for cell in cells:
        parts = ",".join(f"{{coefficients.b{term or 0}}}" for term in terms if _has(cell, term))
        title = _("Cell {pattern}", pattern=cell)
        columns.append(Column(f"m{cell}", title, f"EXP(SUM({parts}))", when=FITTED, format=TENTHS))
    purpose = _("The count that each model expects in each cell. 101 is on lists 1 and 3 only.")
    return _spec("fitted", _("Fitted cells"), purpose, columns)


def deviances(cells: Sequence[str]) -> Spec:
    columns = []
    for row, cell in enumerate(cells):
        count, mean = _count(row), f"{{fitted.m{cell}}}"
        columns.append(
            Column(
                f"d{cell}",
                _("Cell {pattern}", pattern=cell),
                f"2*(IF({count}>0,{count}*LN({count}/{mean}),0)+({mean}-{count}))",
                when=f"N({mean})>0",
                format=FINE,
            )
        )
    return _spec("deviances", _("Deviances"), _("Each cell's part of the deviance."), columns)


def equations(terms: Sequence[str], cells: Sequence[str]) -> Spec:
    columns = []
    for term in terms:
        parts = "+".join(f"{{fitted.m{cell}}}" for cell in cells if _has(cell, term))
        seen = f"{{totals.on{term}}}" if term else "{totals.observed}"
        columns.append(
            Column(
                f"gap{term or 0}",
                _title(term),
                f"({parts}-{seen})/{{totals.observed}}",
                when=f"AND(ISNUMBER({{coefficients.b{term or 0}}}),N({{totals.observed}})>0)",
                format="0.000000000",
            )
        )
    purpose = _(
        "Each term's fitted total less the observed, as a share of all. At the best fit it is 0."
    )
    return _spec("equations", _("Likelihood equations"), purpose, columns)


def models(terms: Sequence[str], cells: Sequence[str]) -> Spec:
    parts, gaps = f"{{deviances.d{cells[0]}..d{cells[-1]}}}", f"{{equations.gap0..gap{terms[-1]}}}"
    likelihood = "{deviance}+{totals.saturated}"
    profile = _("From the multinomial profile likelihood, by a search.")
    status = _("boundary: the number missed tends to 0. unbounded: the data do not determine it.")
    columns = (
        stored("status", _("Status"), "General", status),
        copy_of(OBSERVED, "totals"),
        *shown_when(
            f"AND(ISNUMBER({{coefficients.variance}}),{KNOWN})",
            Column("n_hat", ESTIMATE, "{observed}+EXP({coefficients.b0})", format=COUNT),
            Column(
                "se",
                ERROR,
                "SQRT(EXP({coefficients.b0})+EXP(2*{coefficients.b0})*{coefficients.variance})",
                format=TENTHS,
            ),
        ),
        *log_limits("{n_hat}", "{se}", "{observed}"),
        stored("profile_n_hat", _("Profile estimate"), COUNT, profile),
        stored("profile_ci_lower", _("Profile lower limit"), COUNT, profile),
        stored("profile_ci_upper", _("Profile upper limit"), COUNT, profile),
        fixed("parameters", _("Parameters")),
        fixed("df", _("Degrees of freedom")),
        Column(
            "deviance",
            _("Deviance"),
            f"SUM({parts})",
            when=f"COUNT({parts})={{parameters}}+{{df}}",
            format=YEARS,
        ),
        *shown_when(
            "ISNUMBER({deviance})",
            Column("aic", _("AIC"), likelihood + "+2*{parameters}", format=YEARS),
            Column(
                "bic", _("BIC"), likelihood + "+{parameters}*LN(MAX(1,{observed}))", format=YEARS
            ),
            Column("g2_minus_2df", _("Deviance less twice df"), "{deviance}-2*{df}", format=YEARS),
        ),
        Column(
            "largest_gap",
            _("Largest gap in the equations"),
            f"MAX(MAX({gaps}),-MIN({gaps}))",
            when=f"COUNT({gaps})>0",
            format=SMALL,
            note=_("Near 0 while the stored coefficients fit the counts."),
            working=True,
        ),
    )
    purpose = _("Every log-linear model. One that does not determine the total gives no number.")
    return _spec("loglinear", SHEET, purpose, columns)


METHOD = _(
    "Log-linear models: Poisson regression on the observed cells. The number missed is the "
    "exponential of the intercept. AIC and BIC use the full likelihood."
)
