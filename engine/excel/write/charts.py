"""Native Excel charts on live cells."""

from __future__ import annotations

from typing import Any

from ...text import embedded, translate
from ..book.declare import Chart, Series
from ..book.places import Place, Places
from .excel_limits import check_chart
from .styles import INK, PALETTE

MOST_NAMES = 20  # along an axis, before they are turned on end
FEW_YEARS = 8
GRID = {"visible": True, "line": {"color": "#E3E3E3", "width": 0.5}}


def draw_chart(
    workbook: Any, chart: Chart, places: Places, lang: str, size: tuple[int, int]
) -> Any:
    subtype = "straight" if chart.kind == "scatter" else "stacked" if chart.stacked else None
    check_chart(chart)
    kind = "line" if chart.kind == "dots" else chart.kind  # with markers, and no line
    drawn = workbook.add_chart({"type": kind, **({"subtype": subtype} if subtype else {})})
    for series in chart.series:
        drawn.add_series(
            {
                "name": _literal(translate(series.title, lang)),
                "categories": _cells(series.x, series, places),
                "values": _cells(series.y, series, places),
                **_look(chart, series),
                **_interval(series, places),
            }
        )
    font = {"size": 11, "bold": True, "color": INK}
    drawn.set_title({"name": _literal(translate(chart.title, lang)), "name_font": font})
    x = _axis(translate(chart.x_title, lang), chart.x_format, chart.x_range)
    y = _axis(translate(chart.y_title, lang), chart.y_format, chart.y_range)
    x["major_gridlines"], y["major_gridlines"] = {"visible": False}, GRID
    first, last = chart.x_range
    if chart.x_format == "0" and first and last and last - first < FEW_YEARS:
        x |= {"major_unit": 1}  # or half years would show as whole ones, twice
    if chart.downward:
        x |= {"reverse": True}
        y |= {"label_position": "high"}
    if chart.kind == "dots":  # every name is shown
        x |= {"interval_unit": 1}
        if series_place(chart.series[0].x, chart.series[0], places).rows > MOST_NAMES:
            x["num_font"] = {"size": 8, "rotation": -90}
    if chart.log_y:
        y |= {"log_base": 10, "crossing": "min"}
    # xlsxwriter calls the horizontal axis x, and a bar chart's categories are vertical.
    drawn.set_x_axis(y if chart.kind == "bar" else x)
    drawn.set_y_axis(x if chart.kind == "bar" else y)
    hidden = [index for index, series in enumerate(chart.series) if not series.legend]
    if len(chart.series) - len(hidden) > 1:
        drawn.set_legend({"position": "bottom", "delete_series": hidden, "font": {"size": 9}})
    else:
        drawn.set_legend({"none": True})
    drawn.set_size({"width": size[0], "height": size[1]})
    drawn.set_chartarea({"border": {"color": "#D9D9D9"}})
    drawn.show_hidden_data()  # a filter on a table must not empty its chart
    return drawn


def _literal(text: str) -> str:
    """xlsxwriter takes a title such as `=Inputs!A1` for a reference; a user's label is not one."""
    return embedded(text).replace("!", "!\u200b")


def series_place(name: str, series: Series, places: Places) -> Place:
    table, __, column = name.partition(".")
    place = places[table, column]
    start, stop = series.rows or (0, place.rows)
    return Place(place.sheet, place.row + start, place.column, stop - start)


def _cells(name: str, series: Series, places: Places) -> list[object]:
    place = series_place(name, series, places)
    return [place.sheet, place.row, place.column, place.row + place.rows - 1, place.column]


def colour_of(series: Series) -> str:
    colour = series.colour
    return PALETTE[colour % len(PALETTE)] if isinstance(colour, int) else colour


def _interval(series: Series, places: Places) -> dict[str, Any]:
    if series.interval is None:
        return {}
    below, above = ("=" + series_place(name, series, places).address() for name in series.interval)
    line = {"color": colour_of(series), "width": 1.25}
    bars = {"type": "custom", "minus_values": below, "plus_values": above, "line": line}
    return {"y_error_bars": bars}


def _look(chart: Chart, series: Series) -> dict[str, Any]:
    colour = colour_of(series)
    if chart.kind in ("column", "bar"):
        overlap = {"overlap": 100} if chart.overlap or chart.stacked else {}
        return {"fill": {"color": colour}, "gap": 25, **overlap}
    if series.style == "unseen":
        return {"line": {"none": True}, "marker": {"type": "none"}}
    if series.style == "points":
        paint = {"fill": {"color": colour}, "border": {"color": colour}}
        return {
            "line": {"none": True},
            "marker": {
                "type": "circle",
                "size": 7 if chart.kind == "dots" and not series.interval else 5,
                **paint,
            },
        }
    dashes = {"width": 1, "dash_type": "dash"} if series.style == "dashed" else {"width": 2}
    return {"line": {"color": colour, **dashes}, "marker": {"type": "none"}}


def _axis(title: str, format: str, limits: tuple[float | None, float | None]) -> dict[str, Any]:
    return {
        "name": _literal(title),
        "name_font": {"size": 9, "bold": False},
        "num_font": {"size": 9},
        "num_format": format,
        "label_position": "low",
        "line": {"color": "#8C8C8C"},
        "min": limits[0],
        "max": limits[1],
    }
