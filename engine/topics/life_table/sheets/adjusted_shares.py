"""Shares carried to the rows of the life table, and the errors that those rows have in common."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import (
    FINE,
    FRACTION,
    RATE,
    SHARE,
    Column,
    Spec,
    Valid,
    fixed,
    stored,
    typed,
)
from ....shared.sheets.common import age_from
from ....text import _
from . import sullivan
from .prevalence import TITLE

INSTITUTIONAL = typed("institutional", _("Share in institutions"), SHARE, FRACTION, blank="meant")
CENSUS_RATIO = typed(
    "census_ratio",
    _("Census ratio"),
    SHARE,
    Valid(0.1, 10),
    _("Good health in this group, over that in its neighbour nearer to the survey's ages."),
    blank="meant",
)
ERROR_SET = fixed("error_set", _("Set of errors"), note=_("Rows of one set share their errors."))


def component(number: int) -> Column:
    note = _("The share's part in one independent error of the survey's design.")
    return fixed(f"error_{number}", _("Error {number}", number=number), FINE, note)


def adjusted(has: Collection[str], groups: int, below: str | None) -> Spec:
    """`has` names the columns of the link `given`. With `groups`, the shares are graduated, and the
    links `group1` and on lead to them. Rows are of the case "below" or "above".
    """
    numbers = range(1, groups + 1)
    note = _("The smoothest curve that keeps each group's mean. It rests on the population.")
    columns = [age_from("counts")]
    columns += [
        stored(f"weight_{n}", _("Weight of group {number}", number=n), SHARE, note) for n in numbers
    ]
    share = "+".join(f"{{weight_{n}}}*{{group{n}.disability}}" for n in numbers)
    surveyed = replace(sullivan.columns(below)[0], name="surveyed", title=_("Share by the survey"))
    columns.append(
        replace(surveyed, formula=share or surveyed.formula, when="{prevalence.usable}=1")
    )
    healthy = "(1-{surveyed})"
    if "census_ratio" in has:
        ratio = "IF(N({given.census_ratio})>0,{given.census_ratio},1)"
        cases = {"below": f"{ratio}*{{carried:below}}", "above": f"{ratio}*{{carried:above}}"}
        columns.append(Column("carried", _("Ratios, chained"), "1", cases=cases, format=SHARE))
        healthy += "*{carried}"
    if "institutional" in has:
        columns.append(
            Column("at_home", _("Share in households"), "1-N({given.institutional})", format=SHARE)
        )
        healthy += "*{at_home}"
    formula = "{surveyed}" if healthy == "(1-{surveyed})" else f"1-{healthy}"
    columns.append(Column("disability", TITLE, formula, when="ISNUMBER({surveyed})", format=SHARE))
    purpose = _("The survey's shares, carried to the ages and people of the life table.")
    return Spec("adjusted", _("Adjusted shares"), purpose, tuple(columns), frozen=1)


def _load(number: int, groups: int, designed: bool) -> str:
    """How far error `number` moves a row's share by the survey."""
    if not groups:
        part = f"{{errors.error_{number}}}" if designed else f"IF({{place}}={number},1,0)"
        return f"SQRT(N({{prevalence.variance}}))*{part}"
    terms = {n: f"{{used.weight_{n}}}*SQRT(N({{group{n}.variance}}))" for n in range(1, groups + 1)}
    if not designed:
        return terms[number]
    return "(" + "+".join(f"{term}*{{errors{n}.error_{number}}}" for n, term in terms.items()) + ")"


def variances(
    has: Collection[str], errors: int, groups: int, designed: bool, below: str | None
) -> tuple[Column, ...]:
    """In place of `sullivan.variances`. `has` names the columns of the link `used`."""
    years = "{table.person_years}/{table.lx}"
    years += "".join(f"*{{used.{name}}}" for name in ("carried", "at_home") if name in has)
    known = "AND(ISNUMBER({table.hale}),COUNT({prevalence.variance:block})>0)"
    cases = {"below": "0" if below == "share" else f"Below_survey*{years}"} if below else {}
    columns = [] if groups or designed else [fixed("place", _("Group of the survey"))]
    title = _("Years under the measured share")
    columns.append(
        Column("exposure", title, years, cases=cases, when="ISNUMBER({table.hale})", format=FINE)
    )
    for n in range(1, errors + 1):
        own = "{exposure}*" + _load(n, groups, designed)
        formula, title = f"{own}+{{table.px}}*{{reach_{n}:below}}", _("Error {number}", number=n)
        note = _("How far one independent error of the shares moves HALE.")
        columns.append(
            Column(f"reach_{n}", title, formula, last=own, when=known, format=FINE, note=note)
        )
    from_deaths, from_shares = sullivan.variances(None, False)
    squares = f"SUMSQ({{reach_1..reach_{errors}}})"
    return (*columns, from_deaths, replace(from_shares, formula=squares, last=None, format=RATE))


METHODS = {
    "census_ratio": _(
        "Outside the survey's ages, good health is that of the neighbouring group times the census "
        "ratio, and shares that group's error."
    ),
    "institutional": _(
        "People in institutions all count as disabled, and the survey's share applies to the rest."
    ),
    "graduate": _(
        "Shares for single ages follow the smoothest curve that keeps the mean of each group, "
        "starting from zero below the first."
    ),
}
DESIGN = _(
    "Disability is drawn as normal, with the errors that the survey's weights, strata and clusters "
    "give, and with their covariance between age groups."
)
