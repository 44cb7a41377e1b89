"""Fingerprints of a workbook's words, kept in its recipe so that `verify` can tell an edit.

Words cannot be rebuilt as formulas are: a warning may be about the file that was read, and a later
halebook may word a header otherwise. They are taken from the cells as written, whatever the layout.
"""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterable
from typing import Any

from ...text import translate, unembedded
from ..book.book import Book, Table
from ..book.cells import shown
from ..book.declare import Series
from ..book.places import Key, Place, Places
from ..package.areas import Address, Area, areas
from .charts import series_place
from .excel_limits import check_recipe
from .own_text import page_of
from .pages import RECIPE_NAME

SIZE = 4  # characters of each
MOST = 400  # rows under one name, as the recipe must fit in a cell
MOST_SERIES = 40  # of one chart
CHARTS = "halebook charts"  # their key among the fingerprints, which no table or name can have
IGNORED = re.compile(
    r"_x[0-9A-Fa-f]{4}_|[\s\x00-\x1f\u200b\u200e\u200f]"
)  # saving may change these


def fingerprint(values: Iterable[object]) -> str:
    """Of the text among some cells; "" if there is none."""
    text = "|".join(IGNORED.sub("", value) for value in values if isinstance(value, str))
    text = text.strip("|")
    return text and hashlib.sha256(text.encode(errors="replace")).hexdigest()[:SIZE]


def headers(table: Table, places: Places) -> dict[str, Place]:
    """The cell that heads each column, in the order of their names."""
    found = {}
    for name in sorted(column.name for column in table.spec.columns):
        at = places[table.name, name]
        if at.column if table.spec.upright else at.row:
            row, column = (at.row, 0) if table.spec.upright else (at.row - 1, at.column)
            found[name] = Place(at.sheet, row, column)
    return found


def label_columns(recipe: dict[str, Any]) -> list[Key]:
    """The inputs that tell populations apart. A template's are there to be typed over."""
    tables = {} if recipe["options"].get("is_template") else recipe["inputs"]
    return [(table, name) for table, held in tables.items() for name in held.get("labels", ())]


def chart_marks(titles: Iterable[str], series: Iterable[tuple[Address, str]]) -> str:
    """Of a chart's title and its axes', then of its series' names in the order of their cells.

    That order stays the same if rows are put in above them, or the series are drawn in another.
    """
    words = [*titles, *(name for __, name in sorted(series)[:MOST_SERIES])]
    return "".join(fingerprint([unembedded(each)]).ljust(SIZE, "-") for each in words)


def drawn_charts(book: Book, places: Places) -> list[str]:
    def named(series: Series) -> tuple[Address, str]:
        at = series_place(series.y, series, places)
        return Address(at.sheet, at.row, at.column), translate(series.title, book.lang)

    return [
        chart_marks(
            (translate(words, book.lang) for words in (chart.title, chart.x_title, chart.y_title)),
            map(named, chart.series),
        )
        for chart in (*book.headline, *book.charts)
    ]


def add_fingerprints(workbook: Any, book: Book, places: Places) -> None:
    """Put them in the recipe's cell of an xlsxwriter workbook that is drawn but not yet closed."""
    named = {
        name: found[0] for name, __, text, __ in workbook.defined_names if (found := areas(text))
    }
    if RECIPE_NAME not in named:
        return
    numbers = workbook.str_table.string_table
    strings, recipe = {number: text for text, number in numbers.items()}, named[RECIPE_NAME].first

    def text(sheet: str, row: int, column: int) -> str:
        cell = workbook.get_worksheet_by_name(sheet).table.get(row, {}).get(column)
        return str(getattr(cell, "raw_string", strings.get(getattr(cell, "string", None), "")))

    def rows(area: Area) -> str:
        return "".join(
            fingerprint(text(area.sheet, row, at) for at in range(area.left, area.right + 1))
            for row in range(area.top, area.bottom + 1)[:MOST]
            if (area.sheet, row) != recipe[:2]
        )

    words = {name: rows(area) for name, area in named.items() if page_of(name) is not None}
    for table in book.tables:
        cells = headers(table, places).values()
        marks = (fingerprint([text(at.sheet, at.row, at.column)]) for at in cells)
        words[table.name] = "".join(mark.ljust(SIZE, "-") for mark in marks)
    words[CHARTS] = " ".join(drawn_charts(book, places))
    held = json.loads(old := text(*recipe))
    for key in label_columns(held):
        words[".".join(key)] = fingerprint(dict.fromkeys(shown(book[key[0]][key[1]], book.lang)))
    check_recipe(new := json.dumps(held | {"words": words}, ensure_ascii=False))
    numbers[new] = numbers.pop(old)
