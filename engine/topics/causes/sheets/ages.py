"""Deaths from all causes by age: what a death adds to each rate."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import COUNT, FINE, RATE, SHARE, TENTHS, YEARS, Column, Spec, fixed
from ....shared.sheets.common import DEATHS, POPULATION
from ....text import _
from .inputs import STANDARD_EX, START
from .rates import GARBAGE, GARBAGE_PERCENT, RATE_TITLE, YLL
from .redistribution import total_of


def counts(deaths: str) -> Spec:
    peers = fixed("peers", _("Row of the reference"))
    columns = (
        START,
        peers,
        Column("population", POPULATION.title, "{population_input.population}", format=COUNT),
        Column("deaths", DEATHS.title, total_of(deaths, age="{age}"), format=COUNT),
    )
    purpose = _("Deaths from all causes, with those of unknown age or sex.")
    return Spec("counts", _("Deaths by age"), purpose, columns, frozen=1)


def exposure() -> Spec:
    """Dividing the population by K keeps the registered deaths for the limits."""
    people = Column(
        "population",
        _("Population whose deaths are registered"),
        "{counts.population}/{correction.k}",
        cases={"under five": "{counts.population}"},
        format=COUNT,
    )
    columns = (
        START,
        people,
        Column("deaths", DEATHS.title, "{counts.deaths}", format=COUNT),
    )
    purpose = _("Rates are on these, so they are corrected while the counts stay as registered.")
    return Spec("exposure", _("Corrected exposure"), purpose, columns, frozen=1)


def peers(exposed: str) -> Spec:
    def total(column: Column) -> Column:
        formula = f"SUMIFS({{{exposed}.{column.name}:all}},{{counts.peers:all}},{{row}})"
        return Column(column.name, column.title, formula, format=COUNT)

    columns = (START, fixed("row", _("Row")), total(POPULATION), total(DEATHS))
    purpose = _("All the areas together: the reference of the standardised mortality ratios.")
    return Spec("reference", _("Reference"), purpose, columns, frozen=1)


def by_age(deaths: str, reference: bool) -> Spec:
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
        START,
        Column("population", POPULATION.title, "{counts.population}", format=COUNT),
        Column("deaths", DEATHS.title, "{counts.deaths}", format=COUNT),
        Column(
            "per_death",
            _("Rate that one death makes"),
            "IF({exposed.population}>0,100000/{exposed.population},0)",
            format=SHARE,
            working=True,
        ),
        Column("rate", RATE_TITLE, "{deaths}*{per_death}", when="{per_death}>0", format=TENTHS),
        Column(
            "stands_for",
            _("Deaths that one stands for"),
            "{population}*{per_death}/100000",
            format=FINE,
            note=_("1, unless deaths are corrected for completeness."),
            working=True,
        ),
        Column(
            "weight",
            _("Standardised rate that one death makes"),
            f"100000*{{stands_for}}*SUM({weight})/SUM({{standard.weight:block}})"
            "/SUM({merged.population:span})",
            format=RATE,
            working=True,
        ),
        Column(
            "loss",
            STANDARD_EX.title,
            "{stands_for}*{population_input.standard_ex}",
            format=YEARS,
            working=True,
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
    return Spec("by_age", _("Rates by age"), purpose, columns, frozen=1)
