"""The charts as pictures, from the same declarations and NumPy's values.

matplotlib is imported only here, and only when a picture is asked for.
"""

from __future__ import annotations

import io
import re
import warnings
from typing import Any, Literal

import numpy as np

from ...blocks import Array, Floats
from ...text import translate
from ..book.book import Book
from ..book.cells import numbers, shown
from ..book.declare import GENERAL, Chart, Series
from .charts import colour_of
from .styles import INK

SIZE, DOTS = (8, 4.6), 150  # inches; dots to the inch
MAKER = "Drawn by halebook"  # in each file, so that a later run may replace it
MOST_NAMES = 8  # along an axis, before they are turned
# Words stay words in an SVG, a $ in a label starts no formula, and the same chart is the same file.
STYLE = {"svg.fonttype": "none", "text.parse_math": False, "svg.hashsalt": "halebook"}


def charts(book: Book) -> dict[str, Chart]:
    """By a name that suits a file. The Summary's chart comes first."""
    found = list(dict.fromkeys([*book.headline, *book.charts]))
    words = (re.sub(r"[^a-z0-9]+", "-", chart.title.lower()).strip("-")[:60] for chart in found)
    return {f"{at}-{name}": c for at, (name, c) in enumerate(zip(words, found, strict=True), 1)}


def picture(book: Book, chart: Chart, format: Literal["svg", "png"]) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    file = io.BytesIO()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # of a letter that the font lacks, or an empty chart
        figure = Figure(SIZE, DOTS, layout="constrained")
        _Plot(book, chart, figure.add_subplot()).draw()
        about = {"Creator": MAKER, "Date": None} if format == "svg" else {"Software": MAKER}
        figure.savefig(file, format=format, metadata=about)
    return file.getvalue()


class _Plot:
    def __init__(self, book: Book, chart: Chart, axes: Any) -> None:
        self.book, self.chart, self.axes = book, chart, axes

    def say(self, text: object) -> str:
        return re.sub("[\x00-\x1f]", " ", str(translate(text, self.book.lang)))

    def cells(self, series: Series, name: str) -> Array:
        table, __, column = name.partition(".")
        return self.book[table][column][slice(*series.rows or (None,))]

    def draw(self) -> None:
        chart, axes = self.chart, self.axes
        floors: dict[bool, Floats | float] = {True: 0.0, False: 0.0}  # of a stack, by its sign
        drawn = [
            self.bars(each, at, floors) if chart.kind in ("column", "bar") else self.points(each)
            for at, each in enumerate(chart.series)
        ]
        x, y = (axes.yaxis, axes.xaxis) if chart.kind == "bar" else (axes.xaxis, axes.yaxis)
        x.set_label_text(self.say(chart.x_title))
        y.set_label_text(self.say(chart.y_title))
        y.grid(color="#E3E3E3")
        if chart.log_y:
            axes.set_yscale("log")
        y.set_major_formatter(lambda value, __: _spelt(value, chart.y_format))
        (axes.set_xlim if chart.kind == "bar" else axes.set_ylim)(*chart.y_range)
        if chart.kind == "scatter":
            axes.set_xlim(*chart.x_range)
            x.set_major_formatter(lambda value, __: _spelt(value, chart.x_format))
            x.get_major_locator().set_params(integer=chart.x_format == "0")
        else:
            self.name_places(x)
        if chart.downward:
            axes.invert_yaxis()
        named = [
            (d, self.say(s.title)) for d, s in zip(drawn, chart.series, strict=True) if s.legend
        ]
        if len(named) > 1:
            axes.figure.legend(
                *zip(*named, strict=True), loc="outside lower center", ncols=4, frameon=False
            )
        axes.set_title(self.say(chart.title), color=INK, fontweight="bold")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)

    def name_places(self, axis: Any) -> None:
        first = self.chart.series[0]
        cells = shown(self.cells(first, first.x), self.book.lang)
        names = [
            self.say(c) if isinstance(c, str) else _spelt(c, self.chart.x_format) for c in cells
        ]
        step = 1 if self.chart.kind == "dots" else len(names) // 25 + 1
        crowded = len(names) > MOST_NAMES and max(map(len, names)) > 3 and self.chart.kind != "bar"
        turned = {"rotation": 60, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        axis.set_ticks(range(0, len(names), step), names[::step], fontsize=8, **turned)

    def points(self, series: Series) -> Any:
        y, colour = numbers(self.cells(series, series.y)), colour_of(series)
        x = (
            np.arange(len(y))
            if self.chart.kind == "dots"
            else numbers(self.cells(series, series.x))
        )
        if series.interval:
            below, above = (numbers(self.cells(series, name)) for name in series.interval)
            self.axes.vlines(x, y - below, y + above, colour, linewidth=1.2)
        style = {"line": "-", "dashed": "--", "points": "o", "unseen": " "}[series.style]
        width = 1 if series.style == "dashed" else 2
        return self.axes.plot(x, y, style, color=colour, linewidth=width, markersize=4)[0]

    def bars(self, series: Series, at: int, floors: dict[bool, Floats | float]) -> Any:
        chart, y = self.chart, np.nan_to_num(numbers(self.cells(series, series.y)))
        abreast = 1 if chart.stacked or chart.overlap else len(chart.series)
        x = np.arange(len(y)) + (at % abreast - (abreast - 1) / 2) * 0.8 / abreast
        start = np.where(y >= 0, floors[True], floors[False])
        if chart.stacked:
            floors[True], floors[False] = (
                floors[True] + np.fmax(y, 0),
                floors[False] + np.fmin(y, 0),
            )
        draw = self.axes.barh if chart.kind == "bar" else self.axes.bar
        return draw(x, y, 0.8 / abreast, start, color=colour_of(series))


def _spelt(value: float, format: str) -> str:
    """A number as an axis shows it. A format of two parts shows no minus, as in a pyramid."""
    if "%" in format:
        return f"{100 * value:.6g}%"
    value = abs(value) if ";" in format else value
    return (
        f"{value:,.10g}"
        if "," in format
        else f"{value:.6g}"
        if format == GENERAL
        else f"{round(value, 2):g}"
    )
