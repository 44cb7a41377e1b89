"""Deaths and rates by age and by cause, with their limits, before and after redistribution."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    FINE,
    RATE,
    SHARE,
    TENTHS,
    YEARS,
    Column,
    Spec,
    Valid,
    fixed,
    typed,
)
from ....shared.sheets.common import DEATHS, shown_when
from ....text import _, joined
from .inputs import CAUSE, CHAPTER, GROUP, NAME, START
from .redistribution import AFTER, total_of

SUFFIXES = ("", "_redistributed")
FEW = replace(
    typed(
        "few_deaths",
        _("Fewest deaths for Byar's limits and a standardised rate"),
        valid=Valid(1, 100),
        alias="Few_deaths",
    ),
    harmless=True,
)
RATE_TITLE, PERCENT_TITLE = _("Rate per 100,000"), _("Per cent of all deaths")
STANDARDISED = _("Standardised rate per 100,000")
LOWER, UPPER, YLL = _("Lower limit"), _("Upper limit"), _("Years of life lost")
GARBAGE = Column("garbage", _("Garbage and unknown causes"), format=COUNT)
GARBAGE_PERCENT = Column(
    "garbage_percent",
    _("Garbage, per cent"),
    "100*{garbage}/{deaths}",
    when="{deaths}>0",
    format=TENTHS,
)


def both(*columns: Column) -> tuple[Column, ...]:
    """Columns before and after redistribution. In their formulas, `@` stands for the suffix."""

    def version(column: Column, suffix: str) -> Column:
        def fill(text: str | None) -> str | None:
            return text and text.replace("@", suffix)

        return replace(
            column,
            name=column.name.replace("@", suffix),
            title=joined([column.title, AFTER]) if suffix else column.title,
            formula=fill(column.formula),
            when=fill(column.when),
            cases={case: text.replace("@", suffix) for case, text in column.cases.items()},
        )

    return tuple(version(column, suffix) for suffix in SUFFIXES for column in columns)


def before(*columns: Column) -> tuple[Column, ...]:
    return both(*columns)[: len(columns)]


# What a row of deaths at one age takes from the linked `ages`.
FROM_AGES = (
    Column(
        "stands_for",
        _("Deaths that one stands for"),
        "{ages.stands_for}",
        format=FINE,
        working=True,
    ),
    Column(
        "weight",
        _("Standardised rate that one death makes"),
        "{ages.weight}",
        format=RATE,
        working=True,
    ),
    *both(Column("yll@", YLL, "{deaths@}*{ages.loss}", format=COUNT)),
)


def by_cause(deaths: str) -> Spec:
    sums = {"": deaths, "_redistributed": "redistributed"}
    counted, moved = (
        replace(column, formula=f"SUM({{rows.{sums[suffix]}:span}})")
        for column, suffix in zip(
            both(Column("deaths@", DEATHS.title, format=TENTHS)), SUFFIXES, strict=True
        )
    )
    columns = (
        START,
        CAUSE,
        NAME,
        GROUP,
        CHAPTER,
        counted,
        moved,
        *both(Column("rate@", RATE_TITLE, "{deaths@}*{ages.per_death}", format=YEARS)),
        *FROM_AGES,
    )
    purpose = _("Deaths and rates by cause and age. Rows without deaths are left out.")
    return Spec("by_cause", _("By cause and age"), purpose, columns, frozen=2)


# The next three read the spanned rows of `parts`, and each other as `own` and `working`.
ENOUGH = "ROUND({own.deaths@},6)>=Few_deaths"
_O, _WHOLE = "{own.deaths@}", "ROUND(ROUND({own.deaths@},6),0)"
WORKING = (
    Column(
        "count_lower@",
        _("Lower limit of the count"),
        f"IF({ENOUGH},{_O}*(1-1/(9*{_O})-Quantile/(3*SQRT({_O})))^3,"
        f"IF({_WHOLE}>0,CHIINV((1+Confidence)/2,2*{_WHOLE})/2,0))",
        format=YEARS,
        note=_("Byar's; for few deaths, the exact Poisson limit of the nearest whole number."),
        working=True,
    ),
    Column(
        "count_upper@",
        _("Upper limit of the count"),
        f"IF({ENOUGH},({_O}+1)*(1-1/(9*({_O}+1))+Quantile/(3*SQRT({_O}+1)))^3,"
        f"CHIINV((1-Confidence)/2,2*{_WHOLE}+2)/2)",
        format=YEARS,
        working=True,
    ),
    Column(
        "per_death@",
        _("Rate that one death makes"),
        f"100000/{{all.population}}*IF({_O}>0,SUMPRODUCT({{parts.deaths@:span}},{{parts.stands_for:span}})/{_O},1)",
        format=SHARE,
        working=True,
    ),
    Column(
        "variance@",
        _("Variance of the standardised rate"),
        "SUMPRODUCT({parts.deaths@:span},{parts.weight:span},{parts.weight:span})",
        format=SHARE,
        working=True,
    ),
)
COUNTED = Column("deaths@", DEATHS.title, "SUM({parts.deaths@:span})", format=COUNT)
INDICATORS = (
    Column("rate@", RATE_TITLE, "{deaths@}*{working.per_death@}", format=TENTHS),
    Column("rate@_lower", LOWER, "{working.count_lower@}*{working.per_death@}", format=TENTHS),
    Column("rate@_upper", UPPER, "{working.count_upper@}*{working.per_death@}", format=TENTHS),
    *shown_when(
        ENOUGH,
        Column(
            "standardised_rate@",
            STANDARDISED,
            "SUMPRODUCT({parts.deaths@:span},{parts.weight:span})",
            format=TENTHS,
        ),
        *(
            Column(
                f"standardised_rate@_{side}",
                title,
                "{standardised_rate@}+SQRT({working.variance@}/{deaths@})"
                f"*({{working.count_{side}@}}-{{deaths@}})",
                format=TENTHS,
                note=_("Dobson's method."),
            )
            for side, title in (("lower", LOWER), ("upper", UPPER))
        ),
    ),
    Column("yll@", YLL, "SUM({parts.yll@:span})", format=COUNT),
)
PERCENT = Column(
    "percent@", PERCENT_TITLE, "100*{deaths@}/{all.deaths}", when="{all.deaths}>0", format=TENTHS
)
RANK = Column(
    "rank@",
    _("Rank"),
    "SUMPRODUCT(1*({deaths@:block}>{deaths@}+1E-7))"
    "+SUMPRODUCT(({deaths@:sofar}>={deaths@}-1E-7)*({deaths@:sofar}<={deaths@}+1E-7))",
    note=_("Equal counts keep the order of the cause list."),
)


def causes() -> tuple[Spec, Spec]:
    """The table of causes, and its working."""
    columns = (
        CAUSE,
        NAME,
        *both(COUNTED),
        *both(PERCENT),
        *both(RANK),
        *both(*INDICATORS),
    )
    purpose = _("Each cause before and after redistribution.")
    steps = _("The steps behind the limits of each cause's rates.")
    return (
        Spec("causes", _("Causes"), purpose, columns, frozen=2),
        Spec(
            "cause_limits",
            _("Limits by cause"),
            steps,
            (CAUSE, *both(*WORKING)),
            frozen=1,
        ),
    )


def chapters(deaths: str, corrected: bool) -> Spec:
    counted, rates = [], []
    pairs = zip(both(COUNTED), both(INDICATORS[0]), (deaths, "redistributed"), strict=True)
    for count, rate, source in pairs:
        counted.append(replace(count, formula=total_of(source, chapter="{number}")))
        total = f"{{{count.name}}}"
        if corrected:
            older = total_of(source, chapter="{number}", age='">=5"')
            total = f"({total}+({{correction.k}}-1)*{older})"
        rates.append(replace(rate, formula=f"100000*{total}/{{all.population}}"))
    number = replace(fixed("number", _("Number")), working=True)
    columns = (CHAPTER, number, CAUSE, NAME, *counted, *both(PERCENT), *rates)
    purpose = _("The chapters of ICD-10, before and after redistribution.")
    return Spec("chapters", _("Chapters"), purpose, columns, frozen=1)


METHOD = _(
    "Standardised rates are direct, with Dobson's limits, and are left empty for few deaths. Years "
    "of life lost are deaths times a standard life expectancy, undiscounted and unweighted. No "
    "limit allows for error in the coding, the redistribution or the completeness."
)
