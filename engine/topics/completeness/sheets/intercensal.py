"""Censuses moved to mid-year, and a series of registered deaths corrected step by step."""

from __future__ import annotations

from collections.abc import Collection

from ....excel.book.declare import (
    COUNT,
    FRACTION,
    PERCENT,
    RATE,
    SHARE,
    SUMMARY,
    YEARS,
    Chart,
    Column,
    Series,
    Spec,
    Valid,
    typed,
)
from ....shared.sheets.common import DEATHS, YEAR, shown_when
from ....shared.sheets.counts import total
from ....text import Text, _
from .completeness import YEARLY_DEATHS, added
from .lines import AGE, COMPLETENESS

BIRTHS = typed("births", _("Births"), COUNT)
YEARLY = (
    BIRTHS,
    typed("on_time", _("Share registered in the same year"), PERCENT, FRACTION),
    typed("completeness", _("Completeness, if known"), PERCENT, Valid(0, 2), blank="meant"),
    typed("q0", _("Infant mortality"), SHARE, FRACTION),
    typed("q5", _("Under-five mortality"), SHARE, FRACTION),
)
DECLINE = typed(
    "floor_decline", _("Yearly fall of the floor"), RATE, FRACTION, alias="Floor_decline"
)
CHILD_SETTINGS = (
    typed("infant_a", _("Years lived by infants who die"), YEARS, FRACTION, alias="Infant_a"),
    typed("child_a", _("Years lived by those dying at 1-4"), YEARS, Valid(0, 4), alias="Child_a"),
)
# The steps that change deaths, in their order.
DEATH_STEPS = {
    "deaths_registered": _("Deaths as registered"),
    "deaths_floor": _("Deaths after the floor"),
    "deaths_complete": _("Deaths over completeness"),
    "deaths_varied": _("Deaths over the year's completeness"),
    "deaths_child": _("Deaths with outside rates under five"),
}
POPULATION_STEPS = {
    "population_counted": _("Population as counted"),
    "population_mid_year": _("Population at mid-year"),
    "population_covered": _("Population after coverage"),
}
VARYING = _(
    "Our reading: a year's completeness is proportional to its share of deaths registered on "
    "time, scaled to keep the period's corrected total."
)
SOURCE = _("The steps of the series: Eini-Zinab et al., Hakim 2016; 18(4): 336-346.")


def mean_deaths(step: str) -> Column:
    cells = f"{{series.{step}:each}}"
    return Column(
        "deaths",
        YEARLY_DEATHS,
        f"(SUM({cells})-({{year1.{step}}}+{{year2.{step}}})/2)/{{facts.years}}",
        when=f"COUNT({cells})={{facts.years}}+1",
        format=COUNT,
        note=_("Half the deaths of the first and of the last year fall between the censuses."),
    )


def between(name: str, title: Text, first: str, second: str, *needed: str) -> Column:
    return Column(
        name,
        title,
        f"{first}+{{part}}*({second}-{first})",
        when=f"COUNT({','.join(needed or (first, second))})={len(needed) or 2}",
        format=COUNT,
    )


def populations(mid_year: bool, coverage: bool) -> tuple[Column, ...]:
    part = Column(
        "part",
        _("Part of the interval"),
        "({year}-{year:first})/{facts.years}",
        format=SHARE,
        working=True,
    )
    censuses = ("{counts.pop1}", "{counts.pop2}")
    steps = {"population_counted": censuses}
    if mid_year:
        steps = {
            "population_counted": ("{counts.counted1}", "{counts.counted2}"),
            "population_mid_year": censuses,
        }
    columns = [between(name, POPULATION_STEPS[name], *cells) for name, cells in steps.items()]
    name = "population_covered"
    if coverage and mid_year:
        columns.append(between(name, POPULATION_STEPS[name], "{covered.pop1}", "{covered.pop2}"))
    elif coverage:
        first, second = (f"{cell}/{{line.coverage{n}}}" for n, cell in enumerate(censuses, 1))
        needed = (*censuses, "{line.coverage1}")
        columns.append(between(name, POPULATION_STEPS[name], first, second, *needed))
    return part, *columns


def _step(name: str, formula: str, when: str, **cases: str) -> Column:
    return Column(name, DEATH_STEPS[name], formula, when=when, cases=cases, format=COUNT)


def registered(given: Collection[str]) -> tuple[Column, ...]:
    *factor, summed = added(DEATHS, "registered", given)
    return *factor, _step("deaths_registered", str(summed.formula), str(summed.when))


def floor(people: str) -> tuple[Column, Column]:
    base = f"{{base.deaths_registered}}/{{base.{people}}}"
    return (
        Column(
            "floor_rate",
            _("Floor under the death rate"),
            f"MAX(0,{base}-Floor_decline*({{year}}-{{base.year}}))",
            when="AND({year}>={base.year},ISNUMBER({base.deaths_registered}),"
            f"N({{base.{people}}})>0)",
            format=RATE,
        ),
        _step(
            "deaths_floor",
            f"MAX({{deaths_registered}},N({{floor_rate}})*N({{{people}}}))",
            "ISNUMBER({deaths_registered})",
        ),
    )


def divided(name: str, deaths: str, completeness: str) -> Column:
    when = f"AND(ISNUMBER({{{deaths}}}),N({completeness})>0)"
    return _step(name, f"{{{deaths}}}/{completeness}", when)


def children(deaths: str, people: str) -> tuple[Column, Column]:
    """The link `same` spans the year's rows that share an outside rate; the case names it."""
    dying, living = "{same.deaths_registered:span}", f"{{same.{people}:span}}"
    rates = {rate: f"{{by_year.{rate}}}" for rate in ("m0", "m1_4", "m0_4")}
    spread = (
        f"IF(SUM({dying})>0,SUM({living})*N({{deaths_registered}})/SUM({dying}),N({{{people}}}))"
    )
    outside = f"IF(ISNUMBER({{child_rate}}),{{child_rate}}*{spread},{{{deaths}}})"
    return (
        Column("child_rate", _("Outside death rate"), '""', cases=rates, format=RATE),
        _step(
            "deaths_child",
            f"{{{deaths}}}",
            f"COUNT({{{deaths}}},{{{people}}})=2",
            **dict.fromkeys(rates, outside),
        ),
    )


def varying(given: Collection[str], deaths: str, overall: str) -> tuple[Column, ...]:
    """A year's completeness: as given, or else the period's, varied by the share on time."""
    columns: list[Column] = []
    formula = overall
    if "on_time" in given:
        cells = f"{{series.{deaths}:span}}"
        formula = (
            f"IF(AND(COUNT({{weighted:block}})=ROWS({{weighted:block}}),SUM({{deaths:block}})>0,"
            f"ISNUMBER({overall})),"
            f'{overall}*{{yearly.on_time}}*SUM({{weighted:block}})/SUM({{deaths:block}}),"")'
        )
        whole = f"COUNT({cells})=ROWS({cells})"
        columns += [
            Column("deaths", DEATHS.title, f"SUM({cells})", when=whole, format=COUNT),
            Column(
                "weighted",
                _("Deaths over the share on time"),
                "{deaths}/{yearly.on_time}",
                when="AND(ISNUMBER({deaths}),N({yearly.on_time})>0)",
                format=COUNT,
                working=True,
            ),
        ]
    if "completeness" in given:
        formula = f"IF(ISNUMBER({{yearly.completeness}}),{{yearly.completeness}},{formula})"
    return *columns, Column("completeness", COMPLETENESS, formula, format=PERCENT)


CHILD_RATES = shown_when(
    "AND(COUNT({yearly.q0},{yearly.q5})=2,{yearly.q0}<={yearly.q5},{yearly.q5}<1)",
    Column(
        "q1_4",
        _("Probability of dying at 1-4"),
        "1-(1-{yearly.q5})/(1-{yearly.q0})",
        format=RATE,
        working=True,
    ),
    Column("m0", _("Death rate at 0"), "{yearly.q0}/(1-(1-Infant_a)*{yearly.q0})", format=RATE),
    Column("m1_4", _("Death rate at 1-4"), "{q1_4}/(4-(4-Child_a)*{q1_4})", format=RATE),
    Column(
        "m0_4",
        _("Death rate at 0-4"),
        "{yearly.q5}/(1-(1-Infant_a)*{yearly.q0}+(1-{yearly.q0})*(4-(4-Child_a)*{q1_4}))",
        format=RATE,
    ),
)


def _by_year(name: str, sheet: Text, purpose: Text, *columns: Column) -> Spec:
    return Spec(name, sheet, purpose, (YEAR, *columns), frozen=1)


def yearly(*columns: Column) -> Spec:
    purpose = _("What is known of each calendar year.")
    return _by_year("yearly", _("Yearly inputs"), purpose, *columns)


def by_year(*columns: Column) -> Spec:
    return _by_year("by_year", _("By year"), _("Each year's corrections."), *columns)


def series(*columns: Column) -> Spec:
    purpose = _("Population and deaths by year and age, with a column for each step.")
    return _by_year("series", _("Series"), purpose, AGE, *columns)


def totals(source: Spec, people: str, deaths: str) -> Spec:
    names = [name for name in (*POPULATION_STEPS, *DEATH_STEPS) if name in source]
    crude = Column(
        "crude_rate",
        _("Corrected deaths per 1000"),
        f"1000*{{{deaths}}}/{{{people}}}",
        when=f"AND(ISNUMBER({{{deaths}}}),N({{{people}}})>0)",
        format=YEARS,
    )
    columns = (*(total(source[name], "series") for name in names), crude)
    return _by_year("totals", SUMMARY, _("Totals after each step"), *columns)


def final(people: str, deaths: str) -> tuple[Column, ...]:
    return (
        YEAR,
        AGE,
        Column("population", _("Mid-year population"), f"{{series.{people}}}", format=COUNT),
        Column("deaths", DEATHS.title, f"{{series.{deaths}}}", format=COUNT),
    )


def chart(steps: list[str]) -> Chart:
    lines = tuple(
        Series(DEATH_STEPS[name], "chart_totals.year", f"chart_totals.{name}", colour=index)
        for index, name in enumerate(steps)
    )
    return Chart(
        _("Deaths after each step"), _("Year"), _("Deaths"), lines, x_format="0", y_format=COUNT
    )
