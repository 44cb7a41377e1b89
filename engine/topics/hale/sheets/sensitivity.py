"""The results under each alternative, side by side, and their tornado chart."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ....excel.book.declare import CHART_DATA, FINE, YEARS, Chart, Column, Role, Series, Spec, fixed
from ....text import _

TITLES = {"ex": _("Life expectancy"), "hale": _("Healthy life expectancy")}
CHANGES = {"ex": _("Change in life expectancy"), "hale": _("Change in HALE")}
ALTERNATIVE = fixed("alternative", _("Alternative"))
POPULATION_SHEET = _("Other population")
POPULATION_PURPOSE = _("Optional: a second estimate of the population, to see what it changes.")
TYPED = Spec(
    "alternatives",
    _("Alternatives"),
    _("Optional: one in each row, such as completeness=0.9, ax-rule=un or comorbidity=causes."),
    (Column("alternative", ALTERNATIVE.title, role=Role.INPUT, width=30),),
)


def sensitivity(links: Mapping[str, Sequence[str]]) -> Spec:
    """A block for each population. `links` gives each measure's link for each case, from "0"."""
    columns = [ALTERNATIVE]
    for name, aliases in links.items():
        cases = {str(number): f"{{{alias}.{name}}}" for number, alias in enumerate(aliases)}
        both = f"COUNT({{{name}}},{{{name}:first}})=2"
        columns += [
            Column(name, TITLES[name], cases=cases, format=YEARS),
            Column(
                f"{name}_change",
                CHANGES[name],
                f"{{{name}}}-{{{name}:first}}",
                when=both,
                format=FINE,
            ),
        ]
    purpose = _("The results at the first age, with one choice changed at a time.")
    return Spec("sensitivity", _("Sensitivity"), purpose, tuple(columns), frozen=1)


def ranks(measure: str) -> Spec:
    """One row for each alternative; the link `shown` leads to the picked population's."""
    columns = (
        fixed("place", _("Place")),
        Column(
            "size",
            _("Size of the change"),
            f"ROUND(ABS(N({{shown.{measure}_change}})),6)",
            format=FINE,
        ),
        Column(
            "rank",
            _("Rank"),
            "SUMPRODUCT(1*({size:all}<{size}))+SUMPRODUCT(1*({size:sofar}={size}))",
        ),
        Column("row", _("Row shown"), "MATCH({place},{rank:all},0)+1"),
        Column(
            "alternative", ALTERNATIVE.title, "INDEX({sensitivity.alternative:all},{row})", width=24
        ),
        *(
            Column(
                name, CHANGES[name], f"N(INDEX({{shown.{name}_change:all}},{{row}}))", format=FINE
            )
            for name in dict.fromkeys(("ex", measure))
        ),
    )
    return Spec(
        "tornado",
        CHART_DATA,
        _("The alternatives in order of their effect."),
        columns,
        plumbing=True,
    )


def tornado(measures: Sequence[str]) -> Chart:
    series = tuple(
        Series(TITLES[name], "tornado.alternative", f"tornado.{name}", colour=2 * (name == "hale"))
        for name in measures
    )
    title = _("What each alternative changes")
    return Chart(title, _("Alternative"), _("Years"), series, "bar", y_format="0.0#")
