"""The inputs of `completeness`, the counts that its methods share, and its results."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    FINE,
    PERCENT,
    RATE,
    YEARS,
    Column,
    Spec,
    Valid,
    fixed,
    typed,
)
from ....shared.sheets.common import AGE, DEATHS, POPULATION
from ....shared.sheets.counts import UNKNOWN as UNKNOWN_AGE
from ....shared.sheets.counts import total, unknown_factor
from ....text import _
from . import adair_lopez, lines

TITLES = {
    "brass": _("Brass's growth balance"),
    "ggb": _("Generalized growth balance"),
    "seg": _("Synthetic extinct generations"),
    "seg-delta": _("Extinct generations with delta"),
    "ggb-seg": _("Growth balance, then extinct generations"),
    "adair-lopez": _("Adair-Lopez model"),
}
POINT_SHEETS = {
    "brass": _("Brass points"),
    "ggb": _("GGB points"),
    "seg": _("SEG points"),
    "seg-delta": _("SEG-delta points"),
    "ggb-seg": _("GGB-SEG points"),
}

POP1, POP2 = typed("pop1", _("Census 1"), COUNT), typed("pop2", _("Census 2"), COUNT)
MIGRANTS = typed(
    "net_migrants",
    _("Net migrants"),
    COUNT,
    Valid(-1e12, 1e12),
    _("In less out; a blank is 0."),
    blank="meant",
)
GROUP = fixed(
    "common_age",
    _("Common group"),
    note=_(
        "The group that all sources share. A source that does not split it has its whole count "
        "on one row, and 0 on the others."
    ),
)
UNKNOWN = tuple(
    replace(
        UNKNOWN_AGE[0],
        name=f"{census.name}_unknown",
        title=_("{census}, of unknown age", census=census.title),
    )
    for census in (POP1, POP2)
)
INPUTS = (AGE, GROUP, POPULATION, POP1, POP2, DEATHS, MIGRANTS, *UNKNOWN)
TIME = Valid(1000, 2500)
INTERVAL = typed("years", _("Years between the censuses"), FINE, Valid(1, 50))
DECIMAL = _("2006.5 is the middle of 2006, and 2006 its first day.")
TIMES = (
    typed("time1", _("Date of census 1, as a decimal year"), FINE, TIME, note=DECIMAL),
    typed("time2", _("Date of census 2, as a decimal year"), FINE, TIME, note=DECIMAL),
)
FACTS = (
    INTERVAL,
    *TIMES,
    typed(
        "deaths_years",
        _("Years that the deaths cover"),
        FINE,
        Valid(0.01, 50),
        _("1 for a yearly mean. It applies to migrants too."),
        blank="meant",
    ),
    typed(
        "e_open",
        _("Life expectancy in the open group"),
        YEARS,
        Valid(0.1, 60),
        _("Optional: if it is blank, it is estimated."),
        blank="meant",
    ),
    typed("census_time", _("Date of the census, as a decimal year"), FINE, TIME),
    typed("deaths_midpoint", _("Middle of the deaths' period"), FINE, TIME),
    *adair_lopez.FACTS,
)
MEAN_POPULATION = Column(
    "population",
    _("Mean population"),
    "SQRT({pop1}*{pop2})",
    when="COUNT({pop1},{pop2})=2",
    format=COUNT,
)
SUMMED = ("pop1", "pop2", "population", "deaths", "net_migrants")
YEARLY_DEATHS = _("Deaths a year")


def facts(columns: tuple[Column, ...]) -> Spec:
    purpose = _("What is known of each population as a whole.")
    return Spec("facts", _("Facts"), purpose, tuple(columns))


def added(column: Column, table: str, given: Collection[str]) -> tuple[Column, ...]:
    """The sum of the linked rows. If some are of unknown age, a factor shares them out first.

    The link `all_ages` spans the rows among which they are shared.
    """
    summed, name = total(column, table), column.name
    if f"{name}_unknown" not in given:
        return (summed,)
    factor = Column(
        f"{name}_factor",
        _("{title}: factor for unknown ages", title=column.title),
        unknown_factor(f"{{all_ages.{name}:span}}", f"{{all_ages.{name}_unknown:span}}"),
        format=RATE,
        working=True,
    )
    return factor, replace(summed, formula=f"{summed.formula}*{{{factor.name}}}")


def migrants(per: str = "") -> Column:
    known = f"N({per})>0" if per else None
    formula = "SUM({input.net_migrants:span})" + (f"/{per}" if per else "")
    return Column("net_migrants", _("Net migrants a year"), formula, when=known, format=COUNT)


def counts(columns: tuple[Column, ...]) -> Spec:
    purpose = _("The inputs on the age groups that they have in common.")
    return Spec("counts", _("Counts"), purpose, (lines.AGE, *columns), frozen=1)


def censuses(given: Collection[str]) -> tuple[Column, ...]:
    return *added(POP1, "input", given), *added(POP2, "input", given)


def count_columns(given: Collection[str]) -> tuple[Column, ...]:
    per, (*factor, deaths) = "{facts.deaths_years}", added(DEATHS, "input", given)
    deaths = replace(
        deaths,
        title=YEARLY_DEATHS,
        formula=f"{deaths.formula}/{per}",
        when=f"AND({deaths.when},N({per})>0)",
    )
    if "pop1" not in given:
        return *added(POPULATION, "input", given), *factor, deaths
    moving = [migrants(per)] if "net_migrants" in given else []
    return *censuses(given), MEAN_POPULATION, *factor, deaths, *moving


def groups(source: Spec) -> Spec:
    names = [n for n in SUMMED if n in source]
    columns = [
        MEAN_POPULATION
        if name == "population" and "pop1" in source
        else total(source[name], "counts")
        for name in names
    ]
    purpose = _("The counts in five-year groups, as the methods need them.")
    return Spec(
        "groups",
        _("Five-year groups"),
        purpose,
        (lines.AGE, *columns),
        frozen=1,
    )


def points(method: str, columns: tuple[Column, ...]) -> Spec:
    purpose = _(
        "{method}. Type 0 or 1 in the boxed column to switch a point, and the estimate follows.",
        method=TITLES[method],
    )
    columns = (lines.AGE, lines.USE, *columns)
    name = f"{method.replace('-', '_')}_points"
    return Spec(name, POINT_SHEETS[method], purpose, columns, frozen=2)


def brass_completeness(timed: bool) -> tuple[Column, ...]:
    formula, dates = "{inverse_slope}", "{facts.census_time},{facts.deaths_midpoint}"
    if timed:
        formula += f"*IF(COUNT({dates})=2,EXP({{intercept}}*({dates.replace(',', '-')})),1)"
    return lines.INVERSE_SLOPE, Column(
        "completeness", lines.COMPLETENESS, formula, when="N({slope})>0", format=PERCENT
    )


def corrected(columns: tuple[Column, ...]) -> Spec:
    purpose = _("The corrected counts, as life-table, hale and forecast take them.")
    return Spec("corrected", _("Corrected"), purpose, tuple(columns), frozen=1)


def corrected_counts(two_censuses: bool) -> tuple[Column, ...]:
    population = Column("population", POPULATION.title, "{counts.population}", format=COUNT)
    if two_censuses:
        population = replace(
            population,
            formula="{counts.population}/SQRT({line.coverage1}*{line.coverage2})",
            when="COUNT({counts.population},{line.coverage1})=2",
        )
    deaths = Column(
        "deaths",
        DEATHS.title,
        "{counts.deaths}/{line.completeness}",
        cases={"child": "{counts.deaths}"},
        when="AND(ISNUMBER({counts.deaths}),N({line.completeness})>0)",
        format=COUNT,
    )
    return lines.AGE, population, deaths
