"""The draws at the first age, with live percentiles and a histogram."""

from __future__ import annotations

from collections.abc import Sequence

from ....excel.book.declare import COUNT, YEARS, Chart, Column, Series, Spec, fixed, stored
from ....shared.sheets.common import shown_when
from ....text import _

TITLES = {"ex": _("Life expectancy"), "hale": _("Healthy life expectancy")}
UNBOUNDED = _("unbounded")


def draws(names: Sequence[str]) -> Spec:
    note = _("One Monte Carlo draw. It is unbounded when no death is drawn in the open group.")
    columns = (
        fixed("draw", _("Draw")),
        *(stored(name, TITLES[name], "0.0000", note, simulated=True) for name in names),
    )
    return Spec("draws", _("Draws"), _("Every draw at the first age."), columns, frozen=1)


def percentiles(names: Sequence[str]) -> Spec:
    """One row for each population; the link `draws` spans its draws."""
    columns = []
    for name in names:
        cells = f"{{draws.{name}:span}}"
        for side, title, level in (
            ("lower", _("{what}: lower limit", what=TITLES[name]), "(1-Confidence)/2"),
            ("upper", _("{what}: upper limit", what=TITLES[name]), "(1+Confidence)/2"),
        ):
            rank = f"{level}*(ROWS({cells})-1)"
            columns.append(
                Column(
                    f"{name}_{side}",
                    title,
                    f"PERCENTILE({cells},MIN(1,{rank}/(COUNT({cells})-1)))",
                    when=f"AND(COUNT({cells})>1,ROUND({rank},9)<=COUNT({cells})-1)",
                    format=YEARS,
                    note=_(
                        "PERCENTILE skips unbounded draws, so the level is scaled to count them."
                    ),
                )
            )
    purpose = _("The limits at the first age, as live percentiles of the draws.")
    return Spec("percentiles", _("Percentiles"), purpose, tuple(columns))


def histogram(name: str) -> Spec:
    cells = f"{{draws.{name}:span}}"
    width = f"(MAX({cells})-MIN({cells}))/ROWS({{bin:block}})"
    steps = shown_when(
        f"COUNT({cells})>0",
        Column("edge", _("Upper edge"), f"MIN({cells})+{{bin}}*{width}", format=YEARS),
        Column("middle", _("Middle"), f"{{edge}}-{width}/2", format=YEARS),
        Column(
            "up_to",
            _("Draws up to the edge"),
            f"SUMPRODUCT(1*({cells}<={{edge}}+1E-9))",
            last=f"COUNT({cells})",
            format=COUNT,
        ),
        Column("count", _("Draws"), "{up_to}-{up_to:above}", first="{up_to}", format=COUNT),
    )
    purpose = _("{what} at the first age: the draws in equal bins.", what=TITLES[name])
    columns = (fixed("bin", _("Bin")), *steps)
    return Spec("histogram", _("Histogram"), purpose, columns, frozen=1)


def chart(name: str) -> Chart:
    series = Series(_("Draws"), "chart_draws.middle", "chart_draws.count")
    title = _("{what} at the first age: Monte Carlo draws", what=TITLES[name])
    return Chart(title, _("Years"), _("Draws"), (series,), kind="column", x_format=YEARS)
