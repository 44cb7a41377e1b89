"""A forecast of the years held out, and its scores."""

from __future__ import annotations

from ....excel.book.declare import SUMMARY, YEARS, Column, Spec, fixed, stored
from ....shared.sheets.common import YEAR, copy_of, shown_when
from ....text import Text, _
from .tables import BACKTEST, OBSERVED_E0, limits, spec


def backtest_years(simulated: bool) -> Spec:
    note = _("Forecast by a fit to the earlier years alone.")
    columns = [
        stored("e0", _("Forecast life expectancy"), YEARS, note),
        *(limits("e0") if simulated else ()),
        copy_of(OBSERVED_E0, "level"),
        Column(
            "error",
            _("Forecast less observed"),
            "{e0}-{e0_observed}",
            when="COUNT({e0},{e0_observed})=2",
            format=YEARS,
        ),
    ]
    if simulated:
        known = "COUNT({error},{e0_lower},{e0_upper})=3"
        inside = "IF(AND({e0_observed}>={e0_lower},{e0_observed}<={e0_upper}),1,0)"
        columns += shown_when(
            known,
            Column("covered", _("Within the limits"), inside),
            Column("width", _("Width of the limits"), "{e0_upper}-{e0_lower}", format=YEARS),
        )
    columns.append(
        Column(
            "miss",
            _("Size of the error"),
            "ABS({error})",
            when="ISNUMBER({error})",
            format=YEARS,
            working=True,
        )
    )
    purpose = _("The last years, forecast without their data and set beside what happened.")
    return spec("backtest_years", BACKTEST, purpose, YEAR, *columns)


def backtest(simulated: bool) -> Spec:
    def mean(name: str, title: Text, of: str, format: str = YEARS) -> Column:
        cells = f"{{scored.{of}:span}}"
        return Column(name, title, f"AVERAGE({cells})", when=f"COUNT({cells})>0", format=format)

    columns = [
        fixed("fitted_to", _("Last year fitted"), "0"),
        Column("years", _("Years scored"), "COUNT({scored.error:span})"),
        mean("mae", _("Mean size of the error"), "miss"),
        mean("mean_error", _("Mean error"), "error"),
    ]
    if simulated:
        columns.append(mean("coverage", _("Years within the limits"), "covered", "0%"))
        columns.append(mean("width", _("Mean width of the limits"), "width"))
    return Spec("backtest", SUMMARY, _("Back-test of life expectancy"), tuple(columns))
