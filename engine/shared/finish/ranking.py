"""The Summary's chart of several populations: in order of their figure, or by year."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...blocks import Array, Blocks, Floats, Rows
from ...excel.book.book import Book, Finding, Link, Table
from ...excel.book.cells import numbers, objects, shown
from ...excel.book.declare import Chart, Column, Role, Series
from ...text import Text, _, joined
from ..sheets import summary as sheet

FEW = 4  # populations, that get a sentence each
MOST_DOTS = 40  # of more populations, the chart shows the highest and the lowest
MOST_LINES = 6
FEWEST_YEARS = 3
COLOURS = {"hale": 2, "healthy": 2, "hale_difference": 2}  # as in the other charts


def is_current(book: Book) -> str | None:
    """The condition that stored limits are not out of date, where there are any."""
    return sheet.CURRENT if "edits" in book else None


def with_reach(table: Table, measure: str, lower: str, upper: str) -> tuple[str, str]:
    """Add the arms of an interval to a table of chart data, and name them for a Series."""
    below, above = sheet.reach(table.spec[measure], lower, upper)
    table.spec = replace(table.spec, columns=(*table.spec.columns, below, above))
    table.values[below.name] = table[measure] - table[lower]
    table.values[above.name] = table[upper] - table[measure]
    return f"{table.name}.{below.name}", f"{table.name}.{above.name}"


def _foot(values: Floats) -> float | None:
    """A spreadsheet starts the axis at 0 once values differ by a sixth, which hides short
    intervals.

    This foot leaves room below them for an edit to move a point.
    """
    known = values[np.isfinite(values)]
    if not len(known) or (spread := np.ptp(known)) <= known.max() / 6:
        return None
    step = 10 ** np.floor(np.log10(spread))
    foot = float(step * np.floor((known.min() - spread / 3) / step))
    return foot if foot > 0 else None


class Many:
    def __init__(self, book: Book, finding: Finding) -> None:
        self.book, self.finding, self.source = book, finding, book[finding.table]
        self.rows = finding.rows_in(book)
        labels = [column.name for column in self.source.spec.columns[: self.source.spec.labels]]
        self.every_label = labels = list(finding.names) or labels
        self.is_live = any(self.source.spec[name].role is Role.FORMULA for name in labels)
        self.labels = [name for name in labels if len(set(self.source[name][self.rows])) > 1]
        self.measures = [finding.measure, *(n for n in finding.also if n in self.source.spec)]
        # A second measure would squeeze the intervals of many populations out of sight.
        self.drawn = self.measures[: 1 if len(self.rows) > FEW else None]
        self.figures: list[Column] = []
        self.current: dict[str, str | None] = {}
        for name in reversed(self.measures):
            format = finding.formats.get(name, self.source.spec[name].format)
            for each in (name, *(finding.limits_in(book, name) or ())):
                self.figures.append(replace(self.source.spec[each], format=format))
                self.current[each] = None if each == name else is_current(book)

    def name(self, row: int, but: str = "") -> Text:
        parts = (self.source[label][row] for label in self.labels if label != but)
        return joined(part if isinstance(part, str) else f"{part:.15g}" for part in parts)

    def spaced(self, row: int) -> str:
        """All its labels, as TRIM leaves them."""
        parts = shown(objects([self.source[label][row] for label in self.every_label]), "en")
        whole = " ".join(part if isinstance(part, str) else f"{part:.15g}" for part in parts)
        return " ".join(filter(None, whole.split(" ")))

    def add_chart(self) -> Chart:
        ranked = self._add_ranked()
        about, format = self.finding.about, self.finding.format_in(self.book)
        if lines := self._by_year():
            series, years = self._add_trend(*lines)
            title = _(sheet.BY_YEAR.template, what=about)
            chart = Chart(title, _("Year"), joined([]), series, x_format="0", x_range=years)
            return replace(chart, y_format=format)
        title = _(sheet.RANKED.template, what=about)
        if len(self.rows) > MOST_DOTS:
            title = _(sheet.RANKED_ENDS.template, what=about, count=MOST_DOTS // 2)
        series = tuple(
            Series(
                ranked.spec[name].title,
                "ranked.name",
                f"ranked.{name}",
                "points",
                COLOURS.get(name, 0),
                interval=self._interval(ranked, name),
            )
            for name in self.drawn
        )
        # LibreOffice fits an axis to the points alone, and would cut the intervals off.
        kept = self.drawn if self.book.format > 2 else self.drawn[:1]
        ends = [end for name in kept for end in self.finding.limits_in(self.book, name) or ()]
        series += tuple(
            Series("", "ranked.name", f"ranked.{n}", "unseen", legend=False) for n in ends
        )
        chart = Chart(title, joined([]), joined([]), series, "dots", y_format=format)
        drawn = np.array([ranked[name] for name in (*self.drawn, *ends)])
        return replace(chart, y_range=(_foot(drawn), None)) if ends and not self.is_live else chart

    def _interval(self, table: Table, name: str) -> tuple[str, str] | None:
        ends = self.finding.limits_in(self.book, name)
        return with_reach(table, name, *ends) if ends else None

    def _taken(self, rows: Rows) -> dict[str, Floats]:
        return {column.name: numbers(self.source[column.name])[rows] for column in self.figures}

    def _add_ranked(self) -> Table:
        value = numbers(self.source[self.finding.measure])[self.rows]
        key = value - (1 + np.abs(value)) * (self.rows + 1) * 1e-11
        names = objects([self.name(row) for row in self.rows.tolist()])
        column = sheet.NAME
        if self.is_live:  # a fixed name would not follow the labels
            names = objects([_("Population {number}", number=n + 1) for n in range(len(key))])
        if self.is_live and self.book.format > 2:
            column = sheet.live_name(self.every_label)
            word = column.words["population"]
            names = objects(
                [
                    self.spaced(row) or joined([word, str(row + 1)], " ")
                    for row in self.rows.tolist()
                ]
            )
        keys = {"name": names, "row": self.rows + 1, "key": key}
        spec = sheet.sort_keys(column, self.finding.measure)
        links = {"from": Link(self.source.name, self.rows)}
        count, place = int(np.isfinite(key).sum()), np.arange(1, min(len(key), MOST_DOTS) + 1)
        lowest = (place > MOST_DOTS // 2) & (len(key) > MOST_DOTS)
        rank = np.where(lowest, np.maximum(place, count + place - len(place)), place)
        ordered = np.sort(np.nan_to_num(-key, nan=np.inf))
        at, known = (-key == ordered[rank - 1, None]).argmax(axis=1), rank <= count
        values: dict[str, Array] = {"at": at + 1, "row": self.rows[at] + 1}
        values |= self._taken(self.rows[at])
        values = {name: np.where(known, cells, np.nan) for name, cells in values.items()}
        values |= {"place": place, "rank": rank, "name": np.where(known, names[at], "")}
        ranked = sheet.ranked(self.source.name, self.figures, self.current)
        table = self.book.add(Table(ranked, values, cases=np.where(lowest, "lowest", "").tolist()))
        self.book.add(Table(spec, keys, links=links))
        return table

    def _by_year(self) -> tuple[Rows, Blocks] | None:
        """The rows in order of their other labels and then their year, if they make a few lines."""
        if "year" not in self.labels or self.is_live:
            return None
        years = [str(year) for year in self.source["year"][self.rows].tolist()]
        if not all(year.isascii() and year.isdigit() for year in years):
            return None
        lines: dict[str, int] = {}
        line = np.array([lines.setdefault(self.name(r, "year"), len(lines)) for r in self.rows])
        order = np.lexsort([np.array(years, dtype=int), line])
        blocks = Blocks.of(line[order])
        fits = len(lines) <= MOST_LINES and blocks.sizes.min() >= FEWEST_YEARS
        return (self.rows[order], blocks) if fits else None

    def _add_trend(self, rows: Rows, lines: Blocks) -> tuple[tuple[Series, ...], tuple[int, int]]:
        measure, years = self.finding.measure, self.source["year"][rows].astype(int)
        wanted = (measure, *(self.finding.limits_in(self.book, measure) or ()))
        columns = [
            sheet.shown(column, f"{{from.{column.name}}}", self.current[column.name])
            for column in self.figures
            if column.name in wanted
        ]
        names = objects([self.name(row, "year") for row in rows.tolist()])
        values = {"name": names, "year": years, **self._taken(rows)}
        links = {"from": Link(self.source.name, rows)}
        table = self.book.add(Table(sheet.trend(columns), values, lines, links))
        first = Series(
            "",
            "chart_trend.year",
            f"chart_trend.{measure}",
            interval=self._interval(table, measure),
        )
        series = tuple(
            replace(first, title=names[at.start], colour=number, rows=(at.start, at.stop))
            for number, at in enumerate(lines)
        )
        return series, (int(years.min()) - 1, int(years.max()) + 1)
