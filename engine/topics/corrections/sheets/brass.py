"""Brass's growth balance: its points, and the line through the means of their two halves."""

from __future__ import annotations

from ....excel.book.declare import COUNT, PERCENT, RATE, SHARE, Chart, Column, Series, Spec
from ....shared.sheets.common import age_from, shown_when
from ....text import Text, _

ENTRIES = {"geometric": "SQRT({before}*{after})/5", "arithmetic": "({before}+{after})/10"}
X_TITLE, Y_TITLE = _("Partial death rate"), _("Partial birth rate")


def _whole(name: str, title: Text, function: str, cells: str, format: str = COUNT) -> Column:
    when = f"COUNT({cells})=ROWS({cells})"
    return Column(name, title, f"{function}({cells})", when=when, format=format)


def point_columns(entries: str) -> tuple[Column, ...]:
    """One row for each age x. The links `younger` and `older` span the five years on each side."""
    return (
        age_from("older"),
        _whole("before", _("People in the five years below"), "SUM", "{younger.population:span}"),
        _whole("after", _("People in the five years above"), "SUM", "{older.population:span}"),
        Column(
            "entries",
            _("People reaching this age in a year"),
            ENTRIES[entries],
            when="COUNT({before},{after})=2",
            format=COUNT,
        ),
        _whole(
            "population_onward",
            _("People of this age and over"),
            "SUM",
            "{older.population:onward}",
        ),
        _whole("deaths_onward", _("Deaths at this age and over"), "SUM", "{older.deaths:onward}"),
        Column(
            "x",
            X_TITLE,
            "{deaths_onward}/{population_onward}",
            when="AND(ISNUMBER({deaths_onward}),N({population_onward})>0)",
            format=RATE,
        ),
        Column(
            "y",
            Y_TITLE,
            "{entries}/{population_onward}",
            when="AND(ISNUMBER({entries}),N({population_onward})>0)",
            format=RATE,
        ),
    )


# One row for each population. The links `young` and `old` span the two halves of its points.
GROUP_MEANS = (
    _whole("x1", _("Mean death rate, younger half"), "AVERAGE", "{young.x:span}", RATE),
    _whole("y1", _("Mean birth rate, younger half"), "AVERAGE", "{young.y:span}", RATE),
    _whole("x2", _("Mean death rate, older half"), "AVERAGE", "{old.x:span}", RATE),
    _whole("y2", _("Mean birth rate, older half"), "AVERAGE", "{old.y:span}", RATE),
    Column(
        "slope",
        _("Slope, K"),
        "({y2}-{y1})/({x2}-{x1})",
        when="AND(COUNT({x1},{y1},{x2},{y2})=4,{x2}>{x1},{y2}>{y1})",
        format=SHARE,
        note=_("True deaths for each registered one. It has no value unless the line rises."),
    ),
    *shown_when(
        "ISNUMBER({slope})",
        Column("intercept", _("Growth rate"), "{y1}-{slope}*{x1}", format=SHARE),
        Column("completeness", _("Completeness"), "1/{slope}", format=PERCENT),
    ),
)
FITTED = Column(
    "fitted",
    _("On the line"),
    "{line.intercept}+{line.slope}*{x}",
    when="COUNT({line.slope},{x})=2",
    format=RATE,
)


def points(columns: tuple[Column, ...]) -> Spec:
    purpose = _("Brass's growth balance: one point for each age.")
    columns = (*columns, FITTED)
    return Spec("brass_points", _("Brass points"), purpose, columns, frozen=1)


def line() -> Spec:
    purpose = _("The line through the means of the younger and the older points.")
    return Spec("brass", _("Brass line"), purpose, (*GROUP_MEANS,))


CHART = Chart(
    _("Brass's growth balance"),
    X_TITLE,
    Y_TITLE,
    (
        Series(_("Ages"), "chart_brass.x", "chart_brass.y", "points", 1),
        Series(_("Fitted line"), "chart_brass.x", "chart_brass.fitted"),
    ),
    x_format="0.00",
    y_format="0.00",
)
ASSUMES = _(
    "Brass's method assumes a stable population with no migration, ages that are rightly stated, "
    "and the same completeness at every age from five."
)
