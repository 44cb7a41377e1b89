"""How much each source of error adds to the limits."""

from __future__ import annotations

from ....excel.book.declare import FINE, PERCENT, SUMMARY, Column, Spec, fixed, stored
from ....text import _

SOURCES = {
    "deaths": _("Registered deaths"),
    "completeness": _("The known completeness"),
    "child_mortality": _("Child mortality"),
    "disability": _("Disability as a count"),
    "prevalences": _("Prevalences"),
    "weights": _("Disability weights"),
}
PURPOSES = {
    "ex": _("What each source of error adds to life expectancy's limits"),
    "hale": _("What each source of error adds to HALE's limits"),
}


def error_sources(measure: str) -> Spec:
    note = _(
        "The standard deviation of the draws at the first age, when only this source is drawn."
    )
    columns = (
        fixed("error_source", _("Source of error")),
        stored("sd", _("Standard deviation"), FINE, note, simulated=True),
        Column(
            "share",
            _("Share of the variance"),
            "{sd}^2/SUMSQ({sd:block})",
            when="AND(COUNT({sd:block})=ROWS({sd:block}),SUM({sd:block})>0)",
            format=PERCENT,
        ),
    )
    return Spec("error_sources", SUMMARY, PURPOSES[measure], columns)
