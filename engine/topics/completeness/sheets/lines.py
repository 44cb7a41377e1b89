"""Lines through points that the analyst switches in and out, and through runs of ages.

A fit's link `points` spans its points, and a point's link `line` leads back.
"""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import (
    PERCENT,
    RATE,
    SHARE,
    SMALL,
    Chart,
    Column,
    Series,
    Spec,
    Valid,
    fixed,
    stored,
    typed,
)
from ....shared.sheets.common import shown_when
from ....text import Text, _, joined
from ...corrections.sheets import brass

AGE = fixed("age", _("Age"))
USE = replace(
    typed(
        "use",
        _("In the fit?"),
        valid=Valid(0, 1),
        note=_("1 takes the point in and 0 leaves it out. An estimate needs four points."),
        blank="meant",
    ),
    harmless=True,  # only the fits on whole runs of ages can be stored
)
FROM, TO = _("From age"), _("To age")
SLOPE, INTERCEPT, COMPLETENESS = _("Slope"), _("Intercept"), _("Completeness")
FITS, RANGES = _("Fits"), _("Age ranges")
ENOUGH = "{points}>=4"
RISING = "N({correlation})>0"
DESCRIPTIONS = {
    "group-means": _(
        "The line joins the means of the younger and the older half of the points that are in; "
        "a middle point is left out."
    ),
    "sd-ratio": _("The line's slope is the standard deviation of y over that of x."),
    "ols": _("The line is fitted by ordinary least squares."),
    "orthogonal": _("The line is fitted by orthogonal least squares."),
    "resistant": _(
        "The line is Tukey's resistant line, which gives the outer thirds of the points the same "
        "median height."
    ),
}
SLOPES = {
    "sd-ratio": "{y_sd}/{x_sd}",
    "ols": "{correlation}*{y_sd}/{x_sd}",
    "orthogonal": "({y_sd}^2-{x_sd}^2+SQRT(({y_sd}^2-{x_sd}^2)^2"
    "+(2*{correlation}*{x_sd}*{y_sd})^2))/(2*{correlation}*{x_sd}*{y_sd})",
}
ITERATED = _("Found by iteration: it gives the outer thirds the same median residual.")


def switched(*columns: Column) -> tuple[Column, ...]:
    """Copies of the age and of `columns`, shown only on the points that are in."""
    cells = ",".join(f"{{{column.name}}}" for column in columns)
    return tuple(
        Column(
            f"{column.name}_used",
            _("{title}, if in", title=column.title),
            f"{{{column.name}}}",
            when=f"AND(N({{use}})=1,COUNT({cells})={len(columns)})",
            format=column.format,
            working=True,
        )
        for column in (AGE, *columns)
    )


def on_points(line: str) -> tuple[Column, ...]:
    """What a table of points needs beside x and y for its line."""
    rank, points = "COUNT({x_used:sofar})", "COUNT({x_used:block})"
    half = Column(
        "half",
        _("Half: 1 younger, 2 older"),
        f"IF(2*{rank}<={points},1,IF(2*{rank}>{points}+1,2,0))",
        when="ISNUMBER({x_used})",
        working=True,
    )
    height = Column(
        "height",
        _("y less slope times x"),
        "{y_used}-{line.slope}*{x_used}",
        when="COUNT({line.slope},{x_used})=2",
        format=RATE,
        working=True,
    )
    residual = Column(
        "residual", _("Above the line"), "{y}-{fitted}", when="COUNT({y},{fitted})=2", format=RATE
    )
    order = Column(
        "rank",
        _("Rank by x"),
        "RANK({x_used},{x_used:block},1)+COUNTIF({x_used:sofar},{x_used})-1",
        when="ISNUMBER({x_used})",
        working=True,
    )
    helpers = {"group-means": (half,), "resistant": (order, height)}
    return (*helpers.get(line, ()), brass.FITTED, residual)


def extent(switches: bool, *names: str) -> tuple[Column, ...]:
    """The ages and the number of points: those switched in, or a whole run."""
    if switches:
        ages = "{points.age_used:span}"
        return (
            Column("age_from", FROM, f"MIN({ages})", when="{points}>0"),
            Column("age_to", TO, f"MAX({ages})", when="{points}>0"),
            Column("points", _("Points"), f"COUNT({ages})"),
        )
    cells, rows = ",".join(f"{{points.{n}:span}}" for n in names), "ROWS({points.age:span})"
    whole = Column("points", _("Points"), f"IF(COUNT({cells})={len(names)}*{rows},{rows},0)")
    return (fixed("age_from", FROM), fixed("age_to", TO), whole)


def line_columns(line: str, switches: bool) -> tuple[Column, ...]:
    x, y = (f"{{points.{name}{'_used' * switches}:span}}" for name in "xy")
    moments = (
        *shown_when(
            ENOUGH,
            Column("x_mean", _("Mean of x"), f"AVERAGE({x})", format=RATE, working=True),
            Column("y_mean", _("Mean of y"), f"AVERAGE({y})", format=RATE, working=True),
            Column("x_sd", _("Standard deviation of x"), f"STDEV({x})", format=RATE, working=True),
            Column("y_sd", _("Standard deviation of y"), f"STDEV({y})", format=RATE, working=True),
        ),
        Column(
            "correlation",
            _("Correlation"),
            f"CORREL({x},{y})",
            when="AND(N({x_sd})>0,N({y_sd})>0)",
            format=SHARE,
        ),
        Column(
            "r2", _("Its square"), "{correlation}^2", when="ISNUMBER({correlation})", format=SHARE
        ),
    )
    return (*extent(switches, "x", "y"), *moments, *_line(line, switches))


def _line(line: str, switches: bool) -> tuple[Column, ...]:
    intercept = Column(
        "intercept", INTERCEPT, "{y_mean}-{slope}*{x_mean}", when="ISNUMBER({slope})", format=RATE
    )
    if line == "group-means":
        *means, slope, through = brass.GROUP_MEANS[:6]
        if switches:  # the halves move with the switches, so they are not runs of rows
            total = "SUMIFS({{points.{0}_used:span}},{{points.half:span}},{1})/INT({{points}}/2)"
            means = [replace(column, formula=total.format(*column.name)) for column in means]
        return (*shown_when(ENOUGH, *means), slope, replace(intercept, formula=through.formula))
    if line != "resistant":
        return Column("slope", SLOPE, SLOPES[line], when=RISING, format=SHARE), intercept
    if not switches:
        height = _("The median of y less slope times x.")
        return stored("slope", SLOPE, SHARE, ITERATED), stored("intercept", INTERCEPT, RATE, height)
    slope = Column("slope", SLOPE, "{search.slope:last}", when=RISING, format=SHARE)
    return slope, replace(intercept, formula="MEDIAN({points.height:span})")


def search(name: str, title: Text, third: int) -> Spec:
    """The resistant line's slope, a try to a row. `third` is the most points in an outer third."""
    heights = []
    for side, words in (("left", _("Height, left third")), ("right", _("Height, right third"))):
        for number in range(1, third + 1):
            rank = number if side == "left" else f"{{line.points}}-{number - 1}"
            x, y = (f"SUMIFS({{points.{v}_used:span}},{{points.rank:span}},{rank})" for v in "xy")
            heights.append(
                Column(
                    f"{side}{number}",
                    words,
                    f"{y}-{{slope}}*{x}",
                    when=f"AND(ISNUMBER({{slope}}),{{line.points}}>={3 * number - 1})",
                    format=RATE,
                )
            )
    medians = f"MEDIAN({{right1..right{third}}})-MEDIAN({{left1..left{third}}})"
    tilt, slope, gap = shown_when(
        "N({line.correlation})>0",
        Column(
            "tilt",
            _("Tilt"),
            "{tilt:above}+IF({gap:above}>0,1,-1)*(1-{tilt:first})/2^{attempt:above}",
            first="0.01",
            format=RATE,
            note=_("Each try turns the line towards a gap of 0, half as far as the last."),
        ),
        Column("slope", SLOPE, "{tilt}/(1-ABS({tilt}))", format=RATE),
        Column("gap", _("Gap between the medians"), medians, format=SMALL),
    )
    purpose = _("{method}: the search for the resistant line's slope.", method=title)
    columns = (fixed("attempt", _("Try")), tilt, slope, *heights, gap)
    return Spec(f"{name}_search", _("Resistant line"), purpose, columns)


INVERSE_SLOPE = Column(
    "inverse_slope", _("One over the slope"), "1/{slope}", when="N({slope})>0", format=SHARE
)


def level_columns(switches: bool) -> tuple[Column, ...]:
    """A flat line through the column `ratio`."""
    cells = f"{{points.ratio{'_used' * switches}:span}}"
    averages = (
        Column("completeness", COMPLETENESS, f"AVERAGE({cells})", format=PERCENT),
        Column("median", _("Median"), f"MEDIAN({cells})", format=PERCENT),
        Column(
            "quartile_weighted",
            _("Weighted quartiles"),
            f"(PERCENTILE({cells},1/4)+2*{{median}}+PERCENTILE({cells},3/4))/4",
            format=PERCENT,
        ),
        Column(
            "sd",
            _("Standard deviation"),
            f"STDEV({cells})*SQRT(1-1/{{points}})",
            format=SHARE,
        ),
    )
    return (*extent(switches, "ratio"), *shown_when(ENOUGH, *averages))


def fit(name: str, title: Text, columns: tuple[Column, ...]) -> Spec:
    purpose = _("{method}: the estimate from the points that are in.", method=title)
    return Spec(f"{name}_fit", FITS, purpose, columns)


def ranges(name: str, title: Text, columns: tuple[Column, ...]) -> Spec:
    purpose = _("{method}: every run of eight points or more, from age 15 to 75.", method=title)
    return Spec(f"{name}_ranges", RANGES, purpose, columns)


def plotted(x: Column, y: Column) -> tuple[Column, ...]:
    """The points that are in, and those left out, as two series of the same rows.

    A chart draws a blank as 0, so a row that is not of a series repeats the first that is.
    """
    columns = [
        Column("inside", _("In the fit"), "IF(ISNUMBER({age_used}),1,0)"),
        Column("outside", _("Left out"), f"IF(COUNT({{{x.name}}},{{{y.name}}})=2,1-{{inside}},0)"),
    ]
    for kind in ("inside", "outside"):
        for axis, column in (("x", x), ("y", y)):
            first = f"INDEX({{{column.name}:all}},MATCH(1,{{{kind}:all}},0))"
            otherwise = '""' if kind == "inside" else f"{{{axis}_inside:first}}"
            formula = f"IF({{{kind}}}=1,{{{column.name}}},IFERROR({first},{otherwise}))"
            columns.append(Column(f"{axis}_{kind}", column.title, formula, format=column.format))
    return tuple(columns)


def chart(table: str, title: Text, x: Column, y: Column, line: str) -> Chart:
    across = "0" if x.name == "age" else "0.00"
    series = (
        Series(_("Left out"), f"{table}.x_outside", f"{table}.y_outside", "points", "#B5B5B5"),
        Series(_("In the fit"), f"{table}.x_inside", f"{table}.y_inside", "points", 1),
        Series(line, f"{table}.{x.name}", f"{table}.fitted"),
    )
    return Chart(
        title, joined([x.title]), joined([y.title]), series, x_format=across, y_format="0.00"
    )
