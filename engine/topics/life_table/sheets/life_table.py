"""The period life table, built on the linked table `rates`, and its variances."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import COUNT, FINE, RATE, YEARS, Column, Spec, Valid, stored, typed
from ....shared.sheets.common import age_from, shown_when
from ....text import Text, _

SHEET = _("Life table")
RADIX = replace(
    typed("radix", _("Survivors at the first age"), COUNT, Valid(low=1), alias="Radix"),
    harmless=True,
)
TOO_HIGH = "{rates.rule_a}*{mx}>=1"

RATE_COLUMN = Column(
    "mx", _("Death rate"), "{rates.rate}", when="{rates.usable}=1", format=RATE, vital=True
)
RATE_FROM_PROBABILITY = replace(
    RATE_COLUMN,
    formula="IF(ISNUMBER({rates.given_q}),"
    "{rates.given_q}/({n}-({n}-{rates.rule_a})*{rates.given_q}),{rates.rate})",
)
STEPS = shown_when(
    "ISNUMBER({mx})",
    Column(
        "ax",
        _("Years lived by those dying"),
        f"IF({TOO_HIGH},{{n}}+1/{{mx}}-{{n}}/(1-EXP(-{{n}}*{{mx}})),{{rates.rule_a}})",
        last="1/{mx}",
        format=YEARS,
        note=_("The rule's value, unless that would take q to 1: then that of a constant hazard."),
    ),
    Column(
        "qx",
        _("Probability of dying"),
        "MIN(1,{n}*{mx}/(1+({n}-{ax})*{mx}))",
        last="1",
        format=RATE,
    ),
    Column(
        "px",
        _("Probability of surviving"),
        f"IF({TOO_HIGH},EXP(-{{n}}*{{mx}}),1-{{qx}})",
        last="0",
        format=RATE,
    ),
    Column("lx", _("Survivors to this age"), "{lx:above}*{px:above}", first="Radix", format=COUNT),
    Column("dx", _("Dying in the group"), "{lx}*{qx}", format=COUNT),
    Column(
        "person_years",
        _("Years lived in the group"),
        "{n}*{lx:below}+{ax}*{dx}",
        last="{lx}/{mx}",
        format=COUNT,
    ),
    Column(
        "tx",
        _("Years lived from this age"),
        "{person_years}+{tx:below}",
        last="{person_years}",
        format=COUNT,
    ),
    Column("ex", _("Life expectancy"), "{tx}/{lx}", format=YEARS),
)
STANDARD_ERROR = Column(
    "ex_se",
    _("Standard error"),
    "SQRT({variances.ex_variance})",
    when="ISNUMBER({variances.ex_variance})",
    format=FINE,
    note=_("Analytic, from the counts of deaths."),
)


def columns(from_probability: bool) -> tuple[Column, ...]:
    """The table as far as life expectancy."""
    rate = RATE_FROM_PROBABILITY if from_probability else RATE_COLUMN
    return (age_from("rates"), Column("n", _("Width"), "{rates.n}"), rate, *STEPS)


def limits(name: str) -> tuple[Column, Column]:
    note = _("A percentile of the Monte Carlo draws, at the level in Settings.")
    return (
        stored(f"{name}_lower", _("Lower limit"), YEARS, note, simulated=True),
        stored(f"{name}_upper", _("Upper limit"), YEARS, note, simulated=True),
    )


def mortality_variance(name: str, title: Text, of: str, lost: str) -> Column:
    """The variance of column `of`, where a death costs `lost` years within its own group."""
    own = f"({lost}+{{table.{of}:below}})^2*{{table.qx}}^2*{{table.px}}/{{rates.deaths}}"
    return Column(
        name,
        title,
        f"IF(N({{rates.deaths}})>0,{own},0)+{{table.px}}^2*{{{name}:below}}",
        last=f"IF(N({{rates.deaths}})>0,{{table.{of}}}^2/{{rates.deaths}},0)",
        when=f"AND(ISNUMBER({{table.{of}}}),COUNT({{rates.deaths:block}})>0)",
        format=RATE,
        note=_(
            "This group's part, plus the next group's total times the squared chance of reaching "
            "it."
        ),
    )


VARIANCE = mortality_variance(
    "ex_variance", _("Variance of life expectancy"), "ex", "{table.n}-{table.ax}"
)


def variances(more: tuple[Column, ...] = ()) -> Spec:
    """The links `table` and `rates` lead to the same rows of the life table and its rates."""
    purpose = _(
        "The variances behind the analytic standard errors (Chiang; Silcocks for the open group)."
    )
    return Spec(
        "variances",
        _("Variances"),
        purpose,
        (age_from("table"), VARIANCE, *more),
        frozen=1,
        working=True,
    )


METHOD = _(
    "A period life table: q = n m / (1 + (n - a) m), and the open group lives 1 / m years. "
    "Where a m is 1 or more, the hazard is taken as constant within the group."
)
