"""The steadied rate of an open group with few deaths, and the words on gamma limits."""

from __future__ import annotations

from collections.abc import Collection

from ....excel.book.declare import RATE, TENTHS, YEARS, Column, Spec, Valid, typed
from ....shared.sheets.common import age_from
from ....text import _
from .rates import counted

ROUGH_E85 = typed(
    "rough_e85",
    _("A rough life expectancy at 85"),
    YEARS,
    Valid(1, 20),
    _("It steadies an open group that has few deaths."),
    "Rough_e85",
)


def exposure(has: Collection[str]) -> str:
    """The person-years whose deaths were registered."""
    if "k" in has:
        return "IF(N({counts.k})>0,N({counts.population})/{counts.k},0)"
    return "N({counts.population})"


def open_group(has: Collection[str], only_empty: bool) -> Spec:
    """One row for each population; the link `counts` leads to its open group."""
    few = "{deaths}=0" if only_empty else "{deaths}<10"
    columns = (
        age_from("counts"),
        counted(has),
        Column("exposure", _("Person-years"), exposure(has), format=TENTHS),
        Column(
            "rough",
            _("Rough life expectancy"),
            "Rough_e85*EXP(-0.06*({age}-85))",
            format=YEARS,
        ),
        Column(
            "steadied",
            _("No deaths") if only_empty else _("Under 10 deaths"),
            f"IF(ISNUMBER({{deaths}}),IF({few},1,0),0)",
        ),
        Column(
            "rate",
            _("Steadied death rate"),
            "(N({deaths})+2)/({exposure}+1.5*{rough})",
            format=RATE,
            note=_("As if two more had died, among people who live the rough life expectancy."),
        ),
    )
    purpose = _("An open group with too few deaths for a rate of its own gets a steadied one.")
    return Spec("thin_open_group", _("Open group"), purpose, columns)


METHOD = _(
    "Gamma limits: a death rate is drawn as G(D + c) / P, where G is a gamma draw. The groups "
    "under 65 share c = 0.75, and the closed groups from 65 share c = 1. The open group is "
    "G(D + 2) / (P + 1.5 g), with g a rough life expectancy. A surveyed share is a beta draw. So "
    "a count of zero varies too."
)
