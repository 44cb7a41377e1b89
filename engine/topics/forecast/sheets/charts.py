"""The charts and words of `forecast`."""

from __future__ import annotations

import colorsys
from collections.abc import Collection, Sequence

from ....excel.book.declare import CHART_DATA, RATE, Chart, Column, Series, Spec, fixed
from ....text import Text, _

FAN_COLOURS = {"fan50": "#4F86BC", "fan80": "#9DBEDD"}
Range = tuple[float, float]


def shapes(name: str) -> Spec:
    columns = (
        fixed("first", _("First row")),
        fixed("years", _("Years")),
        fixed("ages", _("Age groups")),
    )
    purpose = _("Where each population lies in its table.")
    return Spec(f"{name}_shapes", CHART_DATA, purpose, columns, plumbing=True)


def rainbow(name: str, source: str, column: str, many: bool) -> Spec:
    """A block for each line. A rate of 0, which a log axis lacks, repeats the next point."""
    first, years, ages = (
        f"INDEX({{{name}_shapes.{n}:all}},Shown)" if many else f"{{{name}_shapes.{n}}}"
        for n in ("first", "years", "ages")
    )
    rate, age = (f"INDEX({{{source}.{n}:all}},{{row}})" for n in (column, "age"))
    shown = f"IF(N(INDEX({{{source}.{column}:all}},{{step}}))>0,{{step}},{{row:below}})"
    columns = (
        fixed("line", _("Year")),
        fixed("point", _("Age")),
        Column(
            "step", _("Row"), f"{first}+(MIN({{line}},{years})-1)*{ages}+MIN({{point}},{ages})-1"
        ),
        Column("row", _("Row shown"), shown, last="{step}"),
        Column("age", _("Age"), age),
        Column("rate", _("Death rate"), rate, when=f"ISNUMBER({rate})", format=RATE),
    )
    return Spec(
        f"{name}_rates", CHART_DATA, _("The lines of the chart of rates."), columns, plumbing=True
    )


def _hue(place: float) -> str:
    """From red, through green, to violet."""
    return "#" + "".join(
        f"{round(255 * c):02X}" for c in colorsys.hsv_to_rgb(0.78 * place, 0.8, 0.85)
    )


RAINBOWS = {
    "chart": _("Death rates, one colour a year"),
    "chart_future": _("Forecast death rates, one colour a year"),
}


def rates_chart(name: str, titles: Sequence[str], ages: int) -> Chart:
    last = len(titles) - 1
    named = {round(last * part / 4) for part in range(5)}
    series = tuple(
        Series(
            title,
            f"{name}_rates.age",
            f"{name}_rates.rate",
            colour=_hue(line / max(last, 1)),
            legend=line in named,
            rows=(line * ages, (line + 1) * ages),
        )
        for line, title in enumerate(titles)
    )
    return Chart(RAINBOWS[name], _("Age"), _("Deaths per person-year"), series, log_y=True)


def age_charts() -> list[Chart]:
    return [
        Chart(
            title,
            _("Age"),
            words,
            (Series(words, "chart_age.age", f"chart_age.{name}"),),
            y_format=format,
        )
        for name, title, words, format in (
            ("ax", _("a(x): the pattern by age"), _("Mean log rate"), "0"),
            ("bx", _("b(x): where rates change fastest"), _("Response to the level"), "0.000"),
        )
    ]


def _band(
    table: str, name: str, title: Text, colour: int | str, drawn: Collection[str]
) -> list[Series]:
    return [
        Series(title, f"{table}.year", f"{table}.{name}_{side}", "dashed", colour, side == "lower")
        for side in ("lower", "upper")
        if f"{name}_{side}" in drawn
    ]


def _over_years(title: Text, y_title: Text, series: Sequence[Series], years: Range) -> Chart:
    return Chart(title, _("Year"), y_title, tuple(series), x_format="0", x_range=years)


def level_chart(years: Range) -> Chart:
    series = [
        Series(_("Fitted"), "chart_walk.year", "chart_walk.kt", "points", 1),
        Series(_("Forecast"), "chart.year", "chart.kt"),
        *_band("chart", "kt", _("Limits"), 0, ("kt_lower", "kt_upper")),
    ]
    return _over_years(_("k(t): the level of mortality"), _("Level of mortality"), series, years)


def fan_chart(drawn: Collection[str], level: str, years: Range) -> Chart:
    series = [
        Series(_("Observed"), "chart_year.year", "chart_year.e0_observed", "points", 1),
        Series(_("Forecast"), "chart.year", "chart.e0"),
    ]
    for name, colour in FAN_COLOURS.items():
        series += _band("chart_fan", name, _("{level}% limits", level=name[3:]), colour, drawn)
    series += _band("chart", "e0", _("{level}% limits", level=level), "#7F7F7F", drawn)
    return _over_years(_("Life expectancy, observed and forecast"), _("Years"), series, years)


def hale_chart(drawn: Collection[str], years: Range) -> Chart:
    series = [
        Series(_("Healthy life expectancy"), "chart.year", "chart.hale", colour=2),
        *_band("chart", "hale", _("Limits"), 2, drawn),
    ]
    return _over_years(_("Healthy life expectancy, forecast"), _("Years"), series, years)


def backtest_chart(drawn: Collection[str], years: Range) -> Chart:
    series = [
        Series(_("Observed"), "chart_year.year", "chart_year.e0_observed", "points", 1),
        Series(_("Forecast"), "chart_backtest.year", "chart_backtest.e0"),
        *_band("chart_backtest", "e0", _("Limits"), 0, drawn),
    ]
    return _over_years(_("Back-test of life expectancy"), _("Years"), series, years)


FITS = {
    "poisson": _(
        "Deaths are taken as Poisson counts, and the model is fitted by maximum likelihood."
    ),
    "svd": _("The model is fitted to the log rates by singular value decomposition."),
    "svd-deaths": _(
        "The model is fitted to the log rates by singular value decomposition. Each year's k is "
        "then moved until it gives that year's total deaths."
    ),
    "svd-e0": _(
        "The model is fitted to the log rates by singular value decomposition. Each year's k is "
        "then moved until it gives that year's life expectancy."
    ),
}
METHOD = _(
    "Lee and Carter's model: log m(x, t) = a(x) + b(x) k(t), with b adding up to 1. k goes on as a "
    "random walk with drift. A step over a gap of g years has g times a year's drift and variance."
)
JUMPOFFS = {
    "fit": _("The forecast starts from the fitted rates of the last fitted year."),
    "actual": _("The forecast starts from the actual rates of the last fitted year."),
}
SMOOTHING = _(
    "Before the fit, each year's rates are smoothed over age by penalised Poisson likelihood, with "
    "the penalty that has the least BIC. Infancy and the open group stay as they are (our reading)."
)
ASSUMPTIONS = {
    "constant": _(
        "Assumption: the share with disability at each age stays as in the latest survey. The "
        "limits "
        "of HALE add that survey's sampling error, and hold only if the assumption does."
    ),
    "trend": _(
        "Assumption: from the latest survey on, the log odds of disability at each age keep to "
        "their "
        "straight-line trend over the surveys. The limits of HALE add the surveys' sampling "
        "error, and "
        "hold only if the assumption does."
    ),
}
DRIFTS = {
    False: _(
        "The limits cover the yearly swings of mortality and the uncertainty of its drift. They do "
        "not cover a change of trend, a shock or errors in the counts."
    ),
    True: _(
        "The limits cover the yearly swings of mortality alone. They do not cover the "
        "uncertainty of "
        "its drift, a change of trend, a shock or errors in the counts."
    ),
}
SOURCE = _(
    "Method: Lee and Carter's model, as used by Eini-Zinab et al., Hakim 2016; 18(4): 336-346, "
    "with "
    "the conventions of the R packages demography and StMoMo."
)
