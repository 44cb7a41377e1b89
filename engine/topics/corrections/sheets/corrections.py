"""The factor K for deaths that were not registered, and the counts after every correction."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import COUNT, PERCENT, SHARE, Column, Spec, Valid, typed
from ....shared.sheets.common import DEATHS, MEASURES, age_from, copy_of, first_of, given
from ....text import _

GIVEN = {column.name: column for column in MEASURES}
COUNTED = Column(
    "counted",
    _("Deaths counted"),
    format=COUNT,
    note=_("The count that the standard errors and the draws rest on."),
    working=True,
)


KNOWN_ERROR = typed(
    "known_se",
    _("Its standard error"),
    PERCENT,
    Valid(0, 0.5),
    _("It widens the Monte Carlo limits."),
)


def factor(estimated: bool, has_error: bool = False) -> Spec:
    """One row for each population; if `estimated`, the link `brass` leads to its line."""
    note = _("Leave it blank for Brass's estimate; 100% makes no correction.") if estimated else ""
    known = typed("known", _("Known completeness"), PERCENT, Valid(0.05, 2), note, blank="meant")
    used = first_of([("N({known})>0", "{known}")], "{brass.completeness}" if estimated else '""')
    columns = (
        known,
        *[KNOWN_ERROR] * has_error,
        Column("completeness", _("Completeness"), used, format=PERCENT),
        Column(
            "k",
            _("Correction factor"),
            "1/{completeness}",
            when="ISNUMBER({completeness})",
            format=SHARE,
            note=_("Deaths from age five are multiplied by it."),
        ),
    )
    purpose = _("The share of deaths from age five that are registered.")
    if estimated:
        purpose = _("The share of deaths that are registered: as typed, or if blank by Brass.")
    return Spec("correction", _("Completeness"), purpose, columns)


def _unless_surveyed(column: Column, survey: str | None) -> Column:
    """On rows of the case "child", the survey's figure takes the place of what was registered."""
    if survey is None:
        return column
    surveyed = f"{{child.{column.name}}}" if column.name in (survey, "counted") else '""'
    return replace(
        column, cases={"child": f"IF(ISNUMBER({{child.{survey}}}),{surveyed},{column.formula})"}
    )


def _corrected(name: str, has: Collection[str], scaled: bool) -> Column:
    cell, formula = f"{{counts.{name}}}", '""'
    if name in has and scaled and name != "qx":
        formula = f'IF(COUNT({cell},{{k}})=2,{cell}*{{k}},"")'
    elif name in has:
        formula = first_of([given(cell)])
    title = _("Deaths, corrected") if name == "deaths" else GIVEN[name].title
    return Column(name, title, formula, format=GIVEN[name].format)


def _counted(has: Collection[str]) -> Column:
    choices = [given("{counts.deaths}")] if "deaths" in has else []
    if "mx" in has and "population" in has:
        both = "COUNT({counts.mx},{counts.population})=2"
        choices.append((both, "{counts.mx}*{counts.population}"))
    return replace(COUNTED, formula=first_of(choices))


def corrected(has: Collection[str], scaled: bool, survey: str | None) -> Spec:
    """`has` names the columns of the linked `counts`, and `survey` that of the linked `child`.

    Rows under age five are of the case "child" if the survey covers them, and else "young".
    """
    columns = [age_from("counts")]
    columns += [
        copy_of(GIVEN[n], "counts") for n in ("population", "ax", "ex", "male_share") if n in has
    ]
    if "deaths" in has:
        columns.append(
            replace(copy_of(DEATHS, "counts"), name="registered", title=_("Deaths, as registered"))
        )
    if scaled:
        young = {"young": "1", "child": "1"}
        columns.append(
            Column("k", _("Correction factor"), "{correction.k}", cases=young, format=SHARE)
        )
    measures = [
        _corrected(n, has, scaled) for n in ("deaths", "mx", "qx") if n in has or n == survey
    ]
    columns += [_unless_surveyed(column, survey) for column in (*measures, _counted(has))]
    purpose = _("Mortality after its corrections, beside what was registered.")
    return Spec("corrected", _("Corrected deaths"), purpose, tuple(columns), frozen=1)


METHOD = _(
    "Deaths from age five are divided by their completeness. Standard errors and draws rest on "
    "the deaths as registered."
)
BRASS_METHOD = _(
    "Completeness is by Brass's growth balance, with a line through the means of the younger and "
    "the older points. Taking each point at its group's starting age is our reading of Pourmalek "
    "et al. 2008."
)
