"""The slope and relative index of inequality, over groups from most to least deprived."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    FINE,
    SHARE,
    SUMMARY,
    YEARS,
    Chart,
    Column,
    Series,
    Spec,
    fixed,
    typed,
)
from ....shared.sheets.common import POPULATION, copy_of
from ....text import _
from .pairs import TITLES, limits

READY = (
    POPULATION,
    *(typed(name, TITLES[name], YEARS) for name in ("ex", "hale")),
    typed("ex_se", _("Standard error of life expectancy"), FINE),
    typed("hale_se", _("Standard error of HALE"), FINE),
)
RANK = _("Place from the most deprived (0) to the least (1)")
SENTENCE = _(
    "{measure} is {sii} years higher for the least deprived than for the most{limits}, or {rii} "
    "times as high."
)
ABOUT = _("The slope index of inequality")
METHOD = _(
    "The slope index of inequality is the rise of a line from the most to the least deprived "
    "person, "
    "fitted to the groups with their populations as weights. The relative index is the ratio of "
    "its ends."
)


def gradient(figures: Collection[str], ready: bool) -> Spec:
    """A block of groups for each whole. The links `from` and `people` lead to a group's figures."""
    cells = "{people.population}" if ready else "{people.population:block}"
    whole = "COUNT({population:block})=ROWS({population:block})"
    spread = "SUMPRODUCT({share:block},({rank:block}-0.5)^2)"
    columns = [
        fixed("group", _("Group")),
        Column(
            "population", POPULATION.title, f"SUM({cells})", when=f"SUM({cells})>0", format=COUNT
        ),
        *(copy_of(column, "from") for column in READY[1:] if column.name in figures),
        Column(
            "share",
            _("Share of the people"),
            "{population}/SUM({population:block})",
            when=whole,
            format=SHARE,
        ),
        Column(
            "rank", RANK, "SUM({share:sofar})-{share}/2", when="ISNUMBER({share})", format=SHARE
        ),
        Column(
            "weight",
            _("Weight"),
            f"{{share}}*({{rank}}-0.5)/{spread}",
            when="ISNUMBER({share})",
            format=SHARE,
        ),
    ]
    for name in (name for name in ("ex", "hale") if name in figures):
        line = f"{{{name}_line.intercept}}+{{{name}_line.sii}}*{{rank}}"
        title = _("{what}: on the line", what=TITLES[name])
        columns.append(
            Column(
                f"{name}_fitted", title, line, when=f"ISNUMBER({{{name}_line.sii}})", format=YEARS
            )
        )
    return Spec("gradient", _("Gradient"), _("The groups, from the most deprived."), tuple(columns))


def inequality(measures: Sequence[str], errors: Collection[str], drawn: bool) -> Spec:
    """A row for each whole and measure, whose name is its case. The link `groups` spans its
    groups.
    """

    def each(name: str, title: str, formula: str, needs: str, among: Collection[str]) -> Column:
        cells = f"{{groups.{needs}:span}}"
        text = f'IF(AND(COUNT({cells})=ROWS({cells}),ISNUMBER({{groups.weight}})),{formula},"")'
        return Column(
            name, title, '""', cases={m: text.replace("@", m) for m in among}, format=YEARS
        )

    slope = "SUMPRODUCT({groups.weight:span},{groups.@:span})"
    error = "SQRT(SUMPRODUCT(({groups.weight:span}*{groups.@_se:span})^2))"
    start = "SUMPRODUCT({groups.share:span},{groups.@:span})-{sii}/2"
    ends = limits("sii", YEARS)
    if not drawn:
        ends = tuple(
            Column(
                c.name,
                c.title,
                f"{{sii}}{sign}Quantile*{{sii_se}}",
                when="COUNT({sii},{sii_se})=2",
                format=YEARS,
            )
            for c, sign in zip(ends, "-+", strict=True)
        )
    columns = (
        fixed("measure", _("Measure")),
        each("sii", _("Slope index of inequality"), slope, "@", measures),
        *ends,
        replace(each("sii_se", _("Standard error"), error, "@_se", errors), format=FINE),
        each("intercept", _("On the line, the most deprived"), start, "@", measures),
        Column(
            "rii",
            _("Relative index of inequality"),
            "({intercept}+{sii})/{intercept}",
            when="N({intercept})>0",
            format=FINE,
        ),
    )
    return Spec("inequality", SUMMARY, _("Inequality from the most to the least deprived"), columns)


def chart(name: str) -> Chart:
    colour = 2 if name == "hale" else 0
    series = (
        Series(TITLES[name], "chart.rank", f"chart.{name}", "points", colour),
        Series(_("Fitted line"), "chart.rank", f"chart.{name}_fitted", "dashed", colour),
    )
    title = _("{what}, by deprivation", what=TITLES[name])
    return Chart(title, RANK, _("Years"), series, x_format="0.0", y_format="0", x_range=(0, 1))
