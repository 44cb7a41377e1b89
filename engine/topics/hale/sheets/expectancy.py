"""The Summary and the charts of `life-table` and `hale`."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import COUNT, SUMMARY, YEARS, Chart, Column, Series, Spec
from ....shared.sheets.common import copy_of
from ....text import _

HEADLINE = (
    *("ex", "ex_lower", "ex_upper", "ex_se"),
    *("hale", "hale_lower", "hale_upper", "hale_se", "lhe", "lhe_percent"),
    *("ex_until", "hale_until", "q_until"),
)
SIDES = {"lower": (_("Lower limit"), "-"), "upper": (_("Upper limit"), "+")}
# The sentence and its subject, by the measure and by whether every table starts at birth.
FINDINGS = {
    ("ex", True): (_("At birth, {ex} years of life{limits}."), _("Life expectancy at birth")),
    ("ex", False): (_("At age {age}, {ex} more years of life{limits}."), _("Life expectancy")),
    ("hale", True): (
        _("At birth, {ex} years of life, {hale} of them in good health{limits}."),
        _("Healthy life expectancy at birth"),
    ),
    ("hale", False): (
        _("At age {age}, {ex} more years of life, {hale} of them in good health{limits}."),
        _("Healthy life expectancy"),
    ),
}
HEALTHY_SURVIVORS = Column(
    "healthy_lx",
    _("Healthy survivors"),
    "{lx}*(1-{disability})",
    when="ISNUMBER({disability})",
    format=COUNT,
)


def analytic_limits(name: str) -> tuple[Column, ...]:
    note = _("The estimate less or plus the normal quantile times its standard error.")
    sides = (("lower", _("Analytic lower limit"), "-"), ("upper", _("Analytic upper limit"), "+"))
    return tuple(
        Column(
            f"{name}_analytic_{side}",
            title,
            f"{{{name}}}{sign}Quantile*{{{name}_se}}",
            when=f"ISNUMBER({{{name}_se}})",
            format=YEARS,
            note=note,
        )
        for side, title, sign in sides
    )


def summary(table: Spec) -> Spec:
    """Each population's first row. Without simulated limits it shows analytic ones."""
    columns = [Column("age", _("Age"), "{life_table.age}")]
    for name in HEADLINE:
        if name in table:
            columns.append(replace(copy_of(table[name], "life_table"), width=11))
            if name.endswith("_se") and "ex_lower" not in table:
                columns += analytic_limits(name.removesuffix("_se"))
    return Spec("summary", SUMMARY, _("Results, in years"), tuple(columns))


def brief(table: Spec) -> Spec:
    """The Summary's short table. The link `life_table` leads to the ages that it shows."""
    columns = [Column("age", _("At age"), "{life_table.age}")]
    for name in (name for name in HEADLINE if not name.endswith("_se")):
        measure, __, side = name.partition("_")
        if name in table:
            columns.append(copy_of(table[name], "life_table"))
        elif side in SIDES and f"{measure}_se" in table:
            cell, error = f"{{life_table.{measure}}}", f"{{life_table.{measure}_se}}"
            formula = f"{cell}{SIDES[side][1]}Quantile*{error}"
            columns.append(Column(name, SIDES[side][0], formula, when=f"ISNUMBER({error})"))
    return Spec("brief", SUMMARY, _("Years still to live"), tuple(columns))


def survival_chart(points: Spec) -> Chart:
    series = [Series(_("Alive"), "chart.age", "chart.lx")]
    if "hale" in points:
        series.append(Series(_("Alive and healthy"), "chart.age", "chart.healthy_lx", colour=2))
    return Chart(
        _("Survival"), _("Age"), _("Survivors"), tuple(series), y_format=COUNT, y_range=(0, None)
    )


def expectancy_chart(points: Spec, limits: Collection[str]) -> Chart:
    series = []
    for name, colour in (("ex", 0), ("hale", 2)):
        if name in points:
            series.append(Series(points[name].title, "chart.age", f"chart.{name}", colour=colour))
        for side in ("lower", "upper"):
            if f"{name}_{side}" in limits:
                in_legend = side == "lower" and not any(s.style == "dashed" for s in series)
                series.append(
                    Series(
                        _("Limits"),
                        "chart.age",
                        f"chart.{name}_{side}",
                        "dashed",
                        colour,
                        in_legend,
                    )
                )
    title = _("Years still to live, by age")
    return Chart(title, _("Age"), _("Years"), tuple(series), y_format="0", y_range=(0, None))


RATES_CHART = Chart(
    _("Death rates, on a logarithmic scale"),
    _("Age"),
    _("Deaths per person-year"),
    (Series(_("Death rate"), "chart_rates.age", "chart_rates.mx", "points", 1),),
    log_y=True,
)
