"""The Summary's columns and words for thin populations."""

from __future__ import annotations

from ....excel.book.declare import GENERAL, YEARS, Column, stored
from ....text import _

DIRECT = _("Direct estimates")
TITLES = {"ex": _("Direct life expectancy"), "hale": _("Direct healthy life expectancy")}
KIND = stored(
    "limits",
    _("Kind of limits"),
    GENERAL,
    _("poisson: the paper's draws. gamma: those for thin populations. borrowed: with --borrow."),
    simulated=True,
)
EVERY = _("every population")
SMALL = _("Gamma limits, for under 20,000 person-years: {who}.")
FEW = _("Gamma limits, for under 10 deaths in the open group: {who}.")
ASKED = _("Gamma limits, as asked: {who}.")
OTHERS = _("The other populations have Poisson limits.")


def direct(name: str) -> Column:
    cell = f"{{direct_{name}.{name}}}"
    note = _("From the population's own counts alone.")
    return Column(
        f"{name}_direct",
        TITLES[name],
        cell,
        when=f"ISNUMBER({cell})",
        format=YEARS,
        note=note,
        width=11,
    )
