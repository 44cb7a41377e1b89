"""How far an estimated completeness, and what rests on it, moves with the analyst's choices."""

from __future__ import annotations

from collections.abc import Collection

from ....excel.book.declare import PERCENT, SUMMARY, YEARS, Column, Spec, fixed, stored
from ....shared.sheets.common import AGE
from ....text import _

TITLES = {
    "completeness": _("Completeness"),
    "ex": _("Life expectancy"),
    "hale": _("Healthy life expectancy"),
}
NOTE = _(
    "Over the fit as chosen, and every run of eight points or more from age 15 to 75, with each of "
    "four lines."
)
STORED = _("Results over other age ranges and lines")
SENTENCES = {
    "ex": _(
        "Over reasonable age ranges and lines, completeness runs from {completeness_low} to "
        "{completeness_high}, and life expectancy at age {age} from {ex_low} to {ex_high}."
    ),
    "hale": _(
        "Over reasonable age ranges and lines, completeness runs from {completeness_low} to "
        "{completeness_high}, life expectancy from {ex_low} to {ex_high}, and HALE from "
        "{hale_low} to {hale_high}."
    ),
}
WIDER = _(
    "{who}: the choice of age range and line for completeness moves the result by {spread} years "
    "({low} to {high}), more than the {width} between its limits. The limits alone overstate how "
    "well it is known."
)
WIDE = _(
    "{who}: the choice of age range and line moves life expectancy at age {age} by {spread} years "
    "({low} to {high}). Look at the chart of the points before you trust one figure."
)


def spread(measures: Collection[str], before: tuple[Column, ...] = ()) -> Spec:
    columns = [*before, fixed("age", AGE.title)]
    for name in ("completeness", *measures):
        format = PERCENT if name == "completeness" else YEARS
        columns += [
            stored(f"{name}_low", _("{what}: lowest", what=TITLES[name]), format, NOTE),
            stored(f"{name}_high", _("{what}: highest", what=TITLES[name]), format, NOTE),
        ]
    purpose = _("How far the result moves over reasonable choices in estimating completeness")
    return Spec("completeness_spread", SUMMARY, purpose, tuple(columns))
