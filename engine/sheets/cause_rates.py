"""Deaths and rates by age and by cause, with their limits, before and after redistribution."""

from __future__ import annotations

from dataclasses import replace

from ..excel.declare import (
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
from ..text import _, joined
from .cause_inputs import CAUSE, CHAPTER, GROUP, NAME, STANDARD_EX, START, Labels
from .common import DEATHS, POPULATION, shown_when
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


def counts(labels: Labels, deaths: str) -> Spec:
    peers = fixed("peers", _("Row of the reference"))
    columns = (
        *labels,
        START,
        peers,
        Column("population", POPULATION.title, "{population_input.population}", format=COUNT),
        Column("deaths", DEATHS.title, total_of(deaths, age="{age}"), format=COUNT),
    )
    purpose = _("Deaths from all causes, with those of unknown age or sex.")
    return Spec("counts", _("Deaths by age"), purpose, columns, frozen=len(labels) + 1)


def exposure(labels: Labels) -> Spec:
    """Dividing the population by K keeps the registered deaths for the limits."""
    people = Column(
        "population",
        _("Population whose deaths are registered"),
        "{counts.population}/{correction.k}",
        cases={"under five": "{counts.population}"},
        format=COUNT,
    )
    columns = (
        *labels,
        START,
        people,
        Column("deaths", DEATHS.title, "{counts.deaths}", format=COUNT),
    )
    purpose = _("Rates are on these, so they are corrected while the counts stay as registered.")
    return Spec("exposure", _("Corrected exposure"), purpose, columns, frozen=len(labels) + 1)


def peers(labels: Labels, exposed: str) -> Spec:
    def total(column: Column) -> Column:
        formula = f"SUMIFS({{{exposed}.{column.name}:all}},{{counts.peers:all}},{{row}})"
        return Column(column.name, column.title, formula, format=COUNT)

    columns = (*labels, START, fixed("row", _("Row")), total(POPULATION), total(DEATHS))
    purpose = _("All the areas together: the reference of the standardised mortality ratios.")
    return Spec("reference", _("Reference"), purpose, columns, frozen=len(labels) + 1)


def by_age(labels: Labels, deaths: str, reference: bool) -> Spec:
    """`standard` and `merged` span the standard's rows and ours, on the groups they share."""
    weight = "{standard.weight:span}"
    expected = Column(
        "expected",
        _("Deaths at the reference's rates"),
        "IF(SUM({peers.population:span})>0,"
        "{exposed.population}*SUM({peers.deaths:span})/SUM({peers.population:span}),0)",
        format=TENTHS,
    )
    columns = (
        *labels,
        START,
        Column("population", POPULATION.title, "{counts.population}", format=COUNT),
        Column("deaths", DEATHS.title, "{counts.deaths}", format=COUNT),
        Column(
            "per_death",
            _("Rate that one death makes"),
            "IF({exposed.population}>0,100000/{exposed.population},0)",
            format=SHARE,
        ),
        Column("rate", RATE_TITLE, "{deaths}*{per_death}", when="{per_death}>0", format=TENTHS),
        Column(
            "stands_for",
            _("Deaths that one stands for"),
            "{population}*{per_death}/100000",
            format=FINE,
            note=_("1, unless deaths are corrected for completeness."),
        ),
        Column(
            "weight",
            _("Standardised rate that one death makes"),
            f"100000*{{stands_for}}*SUM({weight})/SUM({{standard.weight:block}})"
            "/SUM({merged.population:span})",
            format=RATE,
        ),
        Column(
            "loss", STANDARD_EX.title, "{stands_for}*{population_input.standard_ex}", format=YEARS
        ),
        Column("yll", YLL, "{deaths}*{loss}", format=COUNT),
        replace(GARBAGE, formula=total_of(deaths, age="{age}", kind='">0"')),
        GARBAGE_PERCENT,
        *([expected] if reference else []),
    )
    columns = tuple(
        replace(c, formula=f"IF({{stands_for}}>0,{c.formula},0)") if c.name == "weight" else c
        for c in columns
    )
    purpose = _("Age-specific rates, garbage by age, and what one death adds to each indicator.")
    return Spec("by_age", _("Rates by age"), purpose, columns, frozen=len(labels) + 1)


def by_cause(labels: Labels, deaths: str) -> Spec:
    sums = {"": deaths, "_redistributed": "redistributed"}
    counted, moved = (
        replace(column, formula=f"SUM({{rows.{sums[suffix]}:span}})")
        for column, suffix in zip(
            both(Column("deaths@", DEATHS.title, format=TENTHS)), SUFFIXES, strict=True
        )
    )
    columns = (
        *labels,
        START,
        CAUSE,
        NAME,
        GROUP,
        CHAPTER,
        counted,
        moved,
        *both(Column("rate@", RATE_TITLE, "{deaths@}*{ages.per_death}", format=YEARS)),
        Column("stands_for", _("Deaths that one stands for"), "{ages.stands_for}", format=FINE),
        Column("weight", _("Standardised rate that one death makes"), "{ages.weight}", format=RATE),
        *both(Column("yll@", YLL, "{deaths@}*{ages.loss}", format=COUNT)),
    )
    purpose = _("Deaths and rates by cause and age. Rows without deaths are left out.")
    return Spec("by_cause", _("By cause and age"), purpose, columns, frozen=len(labels) + 2)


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
    ),
    Column(
        "count_upper@",
        _("Upper limit of the count"),
        f"IF({ENOUGH},({_O}+1)*(1-1/(9*({_O}+1))+Quantile/(3*SQRT({_O}+1)))^3,"
        f"CHIINV((1-Confidence)/2,2*{_WHOLE}+2)/2)",
        format=YEARS,
    ),
    Column(
        "per_death@",
        _("Rate that one death makes"),
        f"100000/{{all.population}}*IF({_O}>0,SUMPRODUCT({{parts.deaths@:span}},{{parts.stands_for:span}})/{_O},1)",
        format=SHARE,
    ),
    Column(
        "variance@",
        _("Variance of the standardised rate"),
        "SUMPRODUCT({parts.deaths@:span},{parts.weight:span},{parts.weight:span})",
        format=SHARE,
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


def causes(labels: Labels) -> tuple[Spec, Spec]:
    """The table of causes, and its working."""
    columns = (
        *labels,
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
        Spec("causes", _("Causes"), purpose, columns, frozen=len(labels) + 2),
        Spec(
            "cause_limits",
            _("Limits by cause"),
            steps,
            (*labels, CAUSE, *both(*WORKING)),
            frozen=len(labels) + 1,
        ),
    )


def chapters(labels: Labels, deaths: str, corrected: bool) -> Spec:
    counted, rates = [], []
    pairs = zip(both(COUNTED), both(INDICATORS[0]), (deaths, "redistributed"), strict=True)
    for count, rate, source in pairs:
        counted.append(replace(count, formula=total_of(source, chapter="{number}")))
        total = f"{{{count.name}}}"
        if corrected:
            older = total_of(source, chapter="{number}", age='">=5"')
            total = f"({total}+({{correction.k}}-1)*{older})"
        rates.append(replace(rate, formula=f"100000*{total}/{{all.population}}"))
    number = fixed("number", _("Number"))
    columns = (*labels, CHAPTER, number, CAUSE, NAME, *counted, *both(PERCENT), *rates)
    purpose = _("The chapters of ICD-10, before and after redistribution.")
    return Spec("chapters", _("Chapters"), purpose, columns, frozen=len(labels) + 1)


METHOD = _(
    "Standardised rates are direct, with Dobson's limits, and are left empty for few deaths. Years "
    "of life lost are deaths times a standard life expectancy, undiscounted and unweighted. No "
    "limit allows for error in the coding, the redistribution or the completeness."
)
