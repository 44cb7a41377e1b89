"""Adair and Lopez's model: its coefficients, and its prediction from the linked table `facts`."""

from __future__ import annotations

from ....excel.book.declare import (
    FRACTION,
    PERCENT,
    SHARE,
    YEARS,
    Column,
    Spec,
    Valid,
    fixed,
    typed,
)
from ....text import _
from .lines import COMPLETENESS, FITS

ANY = Valid(-100, 100)
COEFFICIENTS = Spec(
    "adair_lopez",
    _("Adair-Lopez coefficients"),
    _("The published coefficients of the logit of completeness."),
    (
        fixed("model", _("Model")),
        fixed("sex", _("Sex")),
        typed("constant", _("Constant"), SHARE, ANY),
        typed("cdr", _("Crude death rate"), SHARE, ANY),
        typed("cdr_squared", _("Its square"), SHARE, ANY),
        typed("share_65_plus", _("Share aged 65 and over"), SHARE, ANY),
        typed("ln_5q0", _("Log of under-five mortality"), SHARE, ANY),
        typed("under5_completeness", _("Completeness under five"), SHARE, ANY, blank="meant"),
        typed("year", _("Year"), SHARE, ANY),
    ),
)
CDR_TITLE, SHARE_TITLE = _("Registered deaths per 1000"), _("Share aged 65 and over")
FACTS = (
    typed("cdr", CDR_TITLE, YEARS, Valid(0, 100)),
    typed("share_65_plus", SHARE_TITLE, SHARE, FRACTION),
    typed("q5", _("Under-five mortality"), SHARE, FRACTION, _("A probability, from a survey.")),
    typed(
        "under5_completeness",
        _("Completeness under five"),
        SHARE,
        FRACTION,
        _("Optional: registered under-five mortality over the true one."),
        blank="meant",
    ),
    typed("calendar_year", _("Gregorian year"), "0", Valid(1900, 2100)),
    typed("sex_code", _("Sex: 1 both, 2 male, 3 female"), valid=Valid(1, 3)),
    typed(
        "country_effect",
        _("Country effect"),
        SHARE,
        ANY,
        _("Optional: from the paper."),
        blank="meant",
    ),
)


def _term(name: str) -> str:
    return f"N(INDEX({{adair_lopez.{name}:all}},{{row}}))"


def columns(by_age: bool) -> tuple[Column, ...]:
    cdr, share = "{facts.cdr}", "{facts.share_65_plus}"
    known, whole = f"ISNUMBER({cdr})", f"ISNUMBER({share})"
    if by_age:
        people, deaths = "{groups.population:block}", "{groups.deaths:block}"
        cdr = f"1000*SUM({deaths})/SUM({people})"
        share = f"SUM({{old.population:onward}})/SUM({people})"
        known = whole = f"AND(COUNT({people},{deaths})=2*ROWS({people}),SUM({people})>0)"
    terms = {
        "cdr": "{cdr}",
        "cdr_squared": "{cdr}^2",
        "share_65_plus": "{share_65_plus}",
        "ln_5q0": "LN({facts.q5})",
        "under5_completeness": "N({facts.under5_completeness})",
        "year": "{facts.calendar_year}",
    }
    logit = "+".join([_term("constant"), *(f"{_term(n)}*{cell}" for n, cell in terms.items())])
    return (
        Column("cdr", CDR_TITLE, cdr, when=known, format=YEARS),
        Column("share_65_plus", SHARE_TITLE, share, when=whole, format=SHARE),
        Column("model", _("Model"), "IF(ISNUMBER({facts.under5_completeness}),1,2)"),
        Column(
            "row",
            _("Row of coefficients"),
            "3*({model}-1)+{facts.sex_code}",
            when="OR({facts.sex_code}=1,{facts.sex_code}=2,{facts.sex_code}=3)",
            working=True,
        ),
        Column(
            "logit",
            _("Logit of completeness"),
            logit + "+N({facts.country_effect})",
            when="AND(COUNT({cdr},{share_65_plus},{row},{facts.calendar_year})=4,N({facts.q5})>0)",
            format=SHARE,
        ),
        Column(
            "completeness",
            COMPLETENESS,
            "1/(1+EXP(-{logit}))",
            when="AND(ISNUMBER({logit}),ABS(N({logit}))<100)",
            format=PERCENT,
        ),
    )


def fit(columns: tuple[Column, ...]) -> Spec:
    purpose = _("Adair-Lopez model: completeness at all ages.")
    return Spec("adair_lopez_fit", FITS, purpose, columns)
