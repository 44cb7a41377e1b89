"""The gap in life expectancy, shared among the causes of death."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import COUNT, SHARE, YEARS, Chart, Column, Series, Spec, fixed, typed
from ....shared.sheets.common import age_from
from ....text import _
from .pairs import CONTRIBUTION, both, total

CAUSE = fixed("cause", _("Cause"))
CAUSE_INPUT = typed("cause", CAUSE.title, valid=None)


def by_age_cause() -> Spec:
    """Each count has a link of its own name. A row's case lists those with no rows to add."""
    names = {
        "deaths_a": _("Deaths of the cause, A"),
        "deaths_b": _("Deaths of the cause, B"),
        "total_a": _("Deaths of all causes, A"),
        "total_b": _("Deaths of all causes, B"),
    }
    every = [" ".join(n for bit, n in enumerate(names) if case >> bit & 1) for case in range(1, 16)]
    counts = [
        Column(
            name,
            title,
            f"SUM({{{name}.deaths:each}})",
            cases={case: "0" for case in every if name in case},
            format=COUNT,
            working=name.startswith("total"),
        )
        for name, title in names.items()
    ]
    share = "IF({total_X}>0,{deaths_X}/{total_X},0)"
    shares = both("share", _("Share of deaths"), share, None, SHARE, "")
    pooled = "IF({total_a}+{total_b}>0,({deaths_a}+{deaths_b})/({total_a}+{total_b}),0)"
    part = (
        "{by_age.per_rate}*({share_b}*{sides.mx_b}-{share_a}*{sides.mx_a})"
        "+({by_age.ex_contribution}-{by_age.per_rate}*({sides.mx_b}-{sides.mx_a}))*{share}"
    )
    columns = (
        age_from("by_age"),
        *counts,
        *(replace(column, working=True) for column in shares),
        Column("share", _("Share of both sides' deaths"), pooled, format=SHARE, working=True),
        replace(CONTRIBUTION, formula=part, when="ISNUMBER({by_age.ex_contribution})"),
    )
    purpose = _("Each age group's part of the gap, shared out by the change in each cause's rate.")
    return Spec("gap_by_age_cause", _("By age and cause"), purpose, columns, frozen=1)


def by_cause() -> Spec:
    purpose = _("What each cause adds to the gap in life expectancy, B minus A, in years.")
    columns = (CAUSE, total(CONTRIBUTION, "parts"))
    return Spec("gap_by_cause", _("By cause"), purpose, columns, frozen=1)


CAUSE_SHOWN = Column("name", CAUSE.title, "INDEX({gap_by_cause.cause:all},{step})")
CAUSE_CHART = Chart(
    _("The gap in life expectancy, by cause"),
    _("Cause"),
    _("Years"),
    (Series(CONTRIBUTION.title, "chart_causes.name", "chart_causes.ex_contribution"),),
    "column",
    y_format=YEARS,
)
