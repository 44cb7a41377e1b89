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
)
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
