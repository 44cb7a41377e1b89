"""All populations in order, and the trend of each over the years."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from ....excel.book.declare import (
    CHART_DATA,
    FINE,
    RATE,
    SUMMARY,
    YEARS,
    Chart,
    Column,
    Series,
    Spec,
    fixed,
    stored,
)
from ....shared.sheets.common import copy_of
from ....text import _
from ...hale.sheets import small_areas
from .pairs import POINTS, TITLES, limits

EACH, TREND = _("Each population"), _("Trend")
RANK = Column("rank", _("Rank"), "1+SUMPRODUCT(1*({key:all}>{key}))", when="{key}>=0")
RANK_LIMITS = tuple(
    stored(name, title, "0", _("A percentile of its ranks in the Monte Carlo draws."), True)
    for name, title in (
        ("rank_lower", _("Best likely rank")),
        ("rank_upper", _("Worst likely rank")),
    )
)
YEAR_RANK = Column(
    "rank_in_year",
    _("Rank in its year"),
    "1+SUMPRODUCT(({key:all}>{key})*({year:all}={year}))",
    when="{key}>=0",
)
SHARE = Column("share", TITLES["share"], "{hale}/{ex}", when="ISNUMBER({hale})", format=POINTS)
ORDER = Spec(
    "order",
    CHART_DATA,
    _("The order of the ranking."),
    (
        fixed("position", _("Place in the list")),
        Column("row", _("Row"), "MATCH({position},{standing.position:all},0)"),
    ),
    plumbing=True,
)


def standing(table: Spec, yearly: bool, drawn: bool, direct: Collection[str]) -> Spec:
    """One row for each population, linked to its row of the life table; a block for each series."""
    by = "hale" if "hale" in table else "ex"
    names = ["age", *(f"{n}{end}" for n in ("ex", "hale") for end in ("", "_lower", "_upper"))]
    columns = (
        *(copy_of(table[name], "life_table") for name in names if name in table),
        *map(small_areas.direct, direct),
        *([SHARE] if by == "hale" else []),
        Column(
            "key",
            _("Ranked on"),
            f"IF(ISNUMBER({{{by}}}),ROUND({{{by}}},6),-1)",
            format=RATE,
            note=_("Rounded, so that equal populations tie. One with no value comes last."),
        ),
        RANK,
        *(RANK_LIMITS if drawn else ()),
        *([YEAR_RANK] if yearly else []),
        Column(
            "position",
            _("Place in the list"),
            "SUMPRODUCT(1*({key:all}>{key}))+SUMPRODUCT(({key:all}={key})*({row:all}<={row}))",
        ),
        fixed("row", _("Row")),
    )
    purpose = _("Each population's figures, and its rank among all.")
    return Spec("standing", _("Standing"), purpose, columns)


def ranking(source: Spec, widths: Sequence[float]) -> Spec:
    """The rows of `standing`, sorted by formulas."""

    def cell(name: str) -> str:
        return f"INDEX({{standing.{name}:all}},{{order.row}})"

    def number(column: Column) -> Column:
        found = cell(column.name)
        return Column(
            column.name, column.title, found, when=f"ISNUMBER({found})", format=column.format
        )

    figures = [c for c in source.own if c.name not in ("key", "rank", "position", "row")]
    figures.sort(key=lambda column: column not in RANK_LIMITS)
    columns = (
        number(RANK),
        *(
            Column(c.name, c.title, cell(c.name), when=f'{cell(c.name)}<>""', width=width)
            for c, width in zip(source.columns[: source.labels], widths, strict=True)
        ),
        *(replace(number(column), width=11) for column in figures),
    )
    title = _("{what}, from the highest", what=TITLES["hale" if "hale" in source else "ex"])
    return Spec("ranking", SUMMARY, title, columns)


def trend(names: Sequence[str], simulated: bool) -> Spec:
    """The link `standing` spans a population's years."""
    columns = [
        Column("first_year", _("First year"), "{standing.year}", format="0"),
        Column("last_year", _("Last year"), "{standing.year:last}", format="0"),
    ]
    for name in names:
        cells, format = f"{{standing.{name}:span}}", "0.000%" if name == "share" else FINE
        columns.append(
            Column(
                f"{name}_slope",
                _("{what}: change a year", what=TITLES[name]),
                f"SLOPE({cells},{{standing.year:span}})",
                when=f"AND(ROWS({cells})>1,COUNT({cells})=ROWS({cells}))",
                format=format,
            )
        )
        columns += limits(f"{name}_slope", format) if simulated else ()
    purpose = _("The least-squares line through the years. Its limits cover sampling error alone.")
    return Spec("trend", TREND, purpose, tuple(columns))


def _with_limits(
    table: str, x: str, name: str, drawn: Collection[str], colour: int
) -> list[Series]:
    bands = [
        Series(_("Limits"), x, f"{table}.{name}_{side}", "dashed", colour, side == "lower")
        for side in ("lower", "upper")
        if f"{name}_{side}" in drawn
    ]
    return [Series(TITLES[name], x, f"{table}.{name}", colour=colour), *bands]


def ranking_chart(name: str, drawn: Collection[str], ranked: int) -> Chart:
    series = [
        replace(each, rows=(0, ranked), style="points" if each.style == "line" else each.style)
        for each in _with_limits(
            "ranking", "order.position", name, drawn, 2 if name == "hale" else 0
        )
    ]
    title = _("{what}, from the highest", what=TITLES[name])
    return Chart(title, _("Place in the list"), _("Years"), tuple(series), y_format=YEARS)


def trend_chart(name: str, drawn: Collection[str], years: tuple[float, float]) -> Chart:
    series = _with_limits("chart", "chart.year", name, drawn, 2 if name == "hale" else 0)
    title = _("{what}, year by year", what=TITLES[name])
    return Chart(
        title, _("Year"), _("Years"), tuple(series), x_format="0", y_format=YEARS, x_range=years
    )
