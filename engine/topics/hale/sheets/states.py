"""Exclusive states: their sum as the share with disability, and the years lived in each."""

from __future__ import annotations

from collections.abc import Collection

from ....excel.book.declare import COUNT, SHARE, YEARS, Column, Spec, fixed
from ....shared.sheets import common
from ....text import _
from ...life_table.sheets.prevalence import TITLE

INPUTS, SHEET = _("State inputs"), _("States")
NONE = "none"
COPIED = ("population", "survey_n", "design_effect")


def summed(has: Collection[str], labels: Collection[str], states: int) -> Spec:
    """The link `states` lists an age's rows, other than that of good health."""
    cells = "{states.disability:each}"
    share = Column(
        "disability", TITLE, f"SUM({cells})", when=f"COUNT({cells})={states}", format=SHARE
    )
    copies = (
        common.copy_of(c, "states") for c in common.MEASURES if c.name in COPIED and c.name in has
    )
    columns = (*common.labels(labels), common.age_from("states"), share, *copies)
    return Spec(
        "disability_input",
        _("Any state"),
        _("The share in any of the states."),
        columns,
        labels=len(labels),
    )


def years(below: str | None) -> Spec:
    """A block for each population and state. The rows of good health are of the case "healthy"."""
    cell = "{given.disability}"
    cases = {"healthy": "1-{life.disability}"}
    if below:
        cases["below"] = "0" if below == "share" else f"Below_survey*{cell}"
    own = "{life.person_years}*{share}"
    steps = common.shown_when(
        "ISNUMBER({life.hale})",
        Column("share", _("Share in the state"), cell, cases=cases, format=SHARE),
        Column(
            "onward",
            _("Years in the state from this age"),
            own + "+{onward:below}",
            last=own,
            format=COUNT,
        ),
        Column("years", _("Years expected in the state"), "{onward}/{life.lx}", format=YEARS),
    )
    purpose = _("The years to be lived in each state. Together they are life expectancy.")
    return Spec(
        "states",
        SHEET,
        purpose,
        (fixed("state", _("State")), common.age_from("life"), *steps),
        frozen=2,
    )
