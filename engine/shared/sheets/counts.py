"""Counts added up on the age groups that they have in common, and unknown ages spread."""

from __future__ import annotations

from collections.abc import Collection

from ...excel.book.declare import COUNT, TENTHS, YEARS, Column, Spec, fixed, typed
from ...text import _
from .common import DEATHS, DEATHS_YEARS, MEASURES, POPULATION, age_from, copy_of

_FIRST_ROW = _("On a population's first row.")
UNKNOWN = (
    typed("population_unknown", _("People of unknown age"), COUNT, note=_FIRST_ROW),
    typed("deaths_unknown", _("Deaths of unknown age"), COUNT, note=_FIRST_ROW),
)
FURTHER = (
    *UNKNOWN,
    fixed(
        "part",
        _("Given for"),
        note=_("Which of the two files has a group that starts at this age."),
    ),
)
CARRIED = (
    "age",
    "population",
    "deaths",
    "deaths_years",
    "mx",
    "qx",
    "lx",
    "ax",
    "ex",
    "male_share",
)
FACTORS = {"population": _("Factor for people"), "deaths": _("Factor for deaths")}


def total(column: Column, table: str) -> Column:
    """The sum of the linked rows, if none is blank."""
    cells = f"{{{table}.{column.name}:span}}"
    whole = f"COUNT({cells})=ROWS({cells})"
    return Column(column.name, column.title, f"SUM({cells})", when=whole, format=column.format)


def pooled(from_rates: bool, by_sex: bool, several_years: bool) -> Spec:
    deaths = total(DEATHS, "dead")
    if from_rates:
        deaths = Column(
            "deaths",
            DEATHS.title,
            "SUMPRODUCT({dead.mx:span},{people.population:span})",
            when="COUNT({dead.mx:span})=ROWS({dead.mx:span})",
            format=COUNT,
        )
    sex = [
        copy_of(column, "input") for column in MEASURES if column.name == "male_share" and by_sex
    ]
    weighted = "SUMPRODUCT({people.population:span},{people.deaths_years:span})"
    years = Column(
        DEATHS_YEARS.name,
        DEATHS_YEARS.title,
        f"IF({{population}}>0,{weighted}/{{population}},1)",
        when="ISNUMBER({population})",
        format=YEARS,
        note=_("Weighted by population."),
    )
    columns = (
        age_from("input"),
        total(POPULATION, "people"),
        deaths,
        *[years] * several_years,
        *sex,
    )
    purpose = _("The input rows added up, on the age groups that they have in common.")
    return Spec("counts", _("Pooled counts"), purpose, columns, frozen=1)


def unknown_factor(known: str, unknown: str) -> str:
    """The factor that spreads unknown ages, from the ranges of the two kinds of counts."""
    return f"IF(SUM({known})>0,1+SUM({unknown})/SUM({known}),1)"


def spread(present: list[str], unknown: list[str]) -> Spec:
    columns = [age_from("known")]
    for column in (column for column in MEASURES if column.name in present):
        name, cell = column.name, f"{{known.{column.name}}}"
        if name not in unknown:
            columns.append(copy_of(column, "known"))
            continue
        factor = unknown_factor(f"{{known.{name}:block}}", f"{{input.{name}_unknown:block}}")
        columns += [
            Column(f"{name}_factor", FACTORS[name], factor, format="0.000000"),
            Column(
                name,
                column.title,
                f"{cell}*{{{name}_factor}}",
                when=f"ISNUMBER({cell})",
                format=TENTHS,
            ),
        ]
    purpose = _("Counts of unknown age are shared among the ages, in proportion to the known ones.")
    return Spec("spread", _("Unknown ages"), purpose, tuple(columns), frozen=1)


def person_years(present: Collection[str]) -> Spec:
    """The counts of the link `known`, with the years lived in place of the population."""
    lived = Column(
        "population",
        _("Years lived by the population"),
        "{known.population}*{known.deaths_years}",
        when="COUNT({known.population},{known.deaths_years})=2",
        format=COUNT,
    )
    rest = (c for c in MEASURES if c.name in present and c not in (POPULATION, DEATHS_YEARS))
    columns = (age_from("known"), lived, *(copy_of(column, "known") for column in rest))
    purpose = _("The population times the years that the deaths cover.")
    return Spec("period", _("Person-years"), purpose, columns, frozen=1)
