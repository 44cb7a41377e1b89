"""Mid-year population: between two censuses, carried forward from one, or from age shares."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    GENERAL,
    RATE,
    SHARE,
    SUMMARY,
    Chart,
    Column,
    Series,
    Spec,
    Valid,
    typed,
)
from ....shared.sheets import common
from ....shared.sheets.common import YEAR
from ....shared.sheets.counts import total
from ....text import _
from . import mid_year as mid_year_sheet
from .completeness import GROUP, POP1, POP2, TIME, UNKNOWN, added
from .lines import AGE
from .mid_year import WIDTH

TITLE = _("Mid-year population")
RATE_TITLE = _("Death rate")
COUNTED = typed("population", _("Population counted"), COUNT)
DEATH_RATE = typed("mx", RATE_TITLE, RATE)
INPUTS = (
    common.AGE,
    GROUP,
    POP1,
    POP2,
    COUNTED,
    common.DEATHS,
    DEATH_RATE,
    typed("share", _("The survey's share or count"), GENERAL),
    *UNKNOWN,
)
TOTAL = typed("total", _("Known total"), COUNT)
COMMON_TOTAL = replace(TOTAL, alias="Known_total", valid=Valid(low=1))
CENSUS_YEAR = replace(YEAR, name="census_year", title=_("Year of the census"))
CENSUS_TIME = typed("time", _("Date of the census, as a decimal year"), "0.000", TIME)
WANTED = Spec(
    "wanted",
    _("Years"),
    _("The years wanted, from that of the first census to that of the second."),
    (typed("year", YEAR.title, "0", TIME),),
)
METHODS = {
    "interpolate": _(
        "Each age group lies on the straight line through its two census counts, at their dates, "
        "and is read at the middle of the year."
    ),
    "project": _(
        "Our reading of the projection: groups are split into single ages, with people and death "
        "rates that follow the neighbouring groups. Each year everyone ages by one, and survives "
        "half a year at the rate of each age; the births of the year enter at age 0. Death rates "
        "stay as given, and nobody migrates."
    ),
    "yearly_rates": _(
        "Our reading of the projection: groups are split into single ages, with people and death "
        "rates that follow the neighbouring groups. Each year everyone ages by one, and survives "
        "half a year at last year's rate and half at this year's; the births of the year enter at "
        "age 0. Nobody migrates."
    ),
    "spread": _("The known total is spread over the ages in proportion to the survey's shares."),
}

_INSIDE = (
    "AND(COUNT({year},{facts.time1},{facts.time2})=3,{facts.time2}>{facts.time1},"
    "{year}>=INT(N({facts.time1})),{year}<=INT(N({facts.time2})))"
)
WANTED_YEAR = Column(
    "year", YEAR.title, "{wanted.year}", when="ISNUMBER({wanted.year})", format="0"
)
PART = Column(
    "part",
    _("Part of the interval"),
    "({year}+1/2-{facts.time1})/({facts.time2}-{facts.time1})",
    when=_INSIDE,
    format=SHARE,
)
INTERPOLATED = Column(
    "population",
    TITLE,
    "MAX(0,{counts.pop1}+{parts.part}*({counts.pop2}-{counts.pop1}))",
    when="COUNT({parts.part},{counts.pop1},{counts.pop2})=3",
    format=COUNT,
)
PROJECTED = total(common.POPULATION, "projection")


def parts() -> Spec:
    purpose = _("How far the middle of each year lies from the first census to the second.")
    return Spec("parts", _("Interpolation"), purpose, (WANTED_YEAR, PART))


def spread(own_totals: bool) -> Column:
    cells, known = "{input.share:all}", "Known_total"
    if own_totals:
        cells, known = "{input.share:block}", "{facts.total}"
    return Column(
        "population",
        TITLE,
        f"{known}*{{input.share}}/SUM({cells})",
        when=f"AND(ISNUMBER({known}),COUNT({cells})=ROWS({cells}),SUM({cells})>0)",
        format=COUNT,
    )


WITHIN = common.shown_when(
    "ISNUMBER({start})",
    Column(
        "thinning",
        _("People, over those a year younger"),
        "IF(MIN({start_entering},{start_entering:below})>0,"
        "({start_entering:below}/{start_entering})^(1/{n}),1)",
        last="1",
        format=SHARE,
    ),
    Column(
        "rise",
        _("Death rate, over that a year younger"),
        "IF(MIN({mx},{mx:above})>0,({mx}/{mx:above})^(2/({n}+{n:above})),1)",
        first="1",
        last="1",
        format=SHARE,
    ),
)


YEARLY_RATES = Spec(
    "yearly_rates",
    _("Death rates"),
    _("Each year's death rates, in the census's age groups."),
    (YEAR, AGE, DEATH_RATE),
    frozen=2,
)


def census(given: Collection[str]) -> Spec:
    """The link `rates` leads to the rows that hold the death rates of the census's year."""
    *counts, counted = added(COUNTED, "input", given)
    counts.append(replace(counted, name="counted"))
    rate = common.copy_of(DEATH_RATE, "rates")
    if "deaths" in given:
        counts += added(common.DEATHS, "input", given)
        rate = replace(
            rate,
            formula="IF({counted}>0,{deaths}/{counted},0)",
            when="COUNT({counted},{deaths})=2",
        )
    start = mid_year_sheet.moved(
        "start",
        TITLE,
        "counted",
        "{mx}*{counted}",
        "{yearly.births}",
        "{facts.census_year}+1/2-{facts.time}",
        "ISNUMBER({facts.time}),COUNT({mx:block})=ROWS({mx:block})",
    )
    purpose = _("The census at the middle of its year, and its death rates.")
    return Spec("census", _("Census"), purpose, (AGE, WIDTH, *counts, rate, *start, *WITHIN))


def single_ages(yearly: bool) -> Spec:
    into = "^({age}-{census.age})"
    columns: tuple[Column, ...] = (
        *common.shown_when(
            "ISNUMBER({census.start})",
            Column(
                "weight", _("Weight within the group"), "{census.thinning}" + into, format=SHARE
            ),
            Column("tilt", _("Relative death rate"), "{census.rise}" + into, format=SHARE),
            Column(
                "mx",
                RATE_TITLE,
                "{census.mx}*{tilt}*SUM({same.weight:span})"
                "/SUMPRODUCT({same.weight:span},{same.tilt:span})",
                format=RATE,
                note=_("Scaled to keep the group's deaths."),
            ),
        ),
        Column(
            "start",
            TITLE,
            "{census.start}*{weight}/SUM({same.weight:span})",
            when="COUNT({census.start},{weight})=2",
            format=COUNT,
        ),
        Column(
            "survival",
            _("Chance of surviving the year to this age"),
            'IF(ISNUMBER({mx:above}),EXP(-({mx:above}+{mx})/2),"")',
            first="EXP(-{mx}/2)",
            when="ISNUMBER({mx})",
            format=RATE,
        ),
    )
    if yearly:  # each year then has rates of its own
        scale = "{tilt}*SUM({same.weight:span})/SUMPRODUCT({same.weight:span},{same.tilt:span})"
        shape = Column("shape", _("Death rate, over its group's"), scale, format=SHARE)
        columns = (*columns[:2], replace(shape, when="ISNUMBER({tilt})"), columns[3])
    purpose = _("The census split into single years of age.")
    return Spec("ages", _("Single ages"), purpose, (AGE, *columns), frozen=1)


OWN_RATES = (
    Column(
        "mx",
        RATE_TITLE,
        "{rates.mx}*{ages.shape}",
        when="COUNT({rates.mx},{ages.shape})=2",
        format=RATE,
    ),
    Column(
        "survival",
        _("Chance of surviving the year to this age"),
        'IF(ISNUMBER({younger.mx}),EXP(-({younger.mx}+{mx})/2),"")',
        cases={"census": '""', "born": "EXP(-{mx}/2)"},
        when="ISNUMBER({mx})",
        format=RATE,
    ),
)


def projection(yearly: bool) -> Spec:
    """`earlier` links to the same age a year before, and `younger` to the age below that."""
    survival, stays = "{ages.survival}", "EXP(-{ages.mx})"
    if yearly:
        survival, stays = "{survival}", "EXP(-({earlier.mx}+{mx})/2)"
    aged, known = "{younger.population}*" + survival, "{younger.population}," + survival
    births = "{last_year.births},{yearly.births}"
    column = Column(
        "population",
        TITLE,
        f'IF(COUNT({known})=2,{aged},"")',
        cases={
            "census": "{ages.start}",
            "born": f'IF(COUNT({births},{survival})=3,AVERAGE({births})*{survival},"")',
            "open": f"IF(COUNT({known},{{earlier.population}})=3,"
            f'{aged}+{{earlier.population}}*{stays},"")',
        },
        format=COUNT,
    )
    purpose = _("The population at the middle of each year, by single years of age.")
    columns = (YEAR, AGE, *(OWN_RATES if yearly else ()), column)
    return Spec("projection", _("Projection"), purpose, columns, frozen=2)


def population(columns: tuple[Column, ...], figure: Column) -> Spec:
    purpose = _("The mid-year population by age.")
    return Spec(
        "population", _("Population"), purpose, (*columns, AGE, figure), frozen=len(columns) + 1
    )


def summary(columns: tuple[Column, ...]) -> Spec:
    return Spec(
        "summary", SUMMARY, _("All ages"), (*columns, total(common.POPULATION, "population"))
    )


CHART = Chart(
    TITLE,
    _("Age group, by its first age"),
    _("People"),
    (Series(TITLE, "chart.age", "chart.population"),),
    kind="column",
    y_format=COUNT,
)
