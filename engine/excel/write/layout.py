"""Give every item on every page its rows, and every column its width."""

from __future__ import annotations

import math
import re
import textwrap
import unicodedata
from dataclasses import dataclass, field

import numpy as np

from ...text import RIGHT_TO_LEFT, right_to_left, translate
from ..book.book import Book, Table
from ..book.cells import is_number, numbers, shown
from ..book.declare import GENERAL, Column, Role
from ..book.places import MAX_COLUMNS, MAX_ROWS, Place, Places, too_large
from .notation import symbol
from .pages import Gallery, Item, Listing, Page, Words, pages

PLAIN_WIDTH = 9.0
WIDEST = 60
LINE = 118  # characters in a line of running text
TITLE_LINE = 72
CHART_SIZE = (500, 320)  # pixels
WIDE_CHART = (800, 380)
CHART_ROWS, WIDE_CHART_ROWS = 17, 19
FRONT_WIDTH = 11.5  # of a column on the Summary, at least
CHARTS_ACROSS = 2
USUAL_HEADER, LOWEST_HEADER = 5, 7  # tables that fit above the lowest share one header row


@dataclass
class Sheet:
    """A page with the row at which each of its items starts."""

    name: str
    page: Page
    widths: list[float]
    items: list[tuple[int, Item]] = field(default_factory=list)
    rows: int = 0

    def column_after(self, characters: float) -> int:
        """The first column that text of this length, starting in column A, does not reach."""
        column = 0
        while characters > 0:
            if column == len(self.widths):
                self.widths.append(PLAIN_WIDTH)
            characters -= self.widths[column]
            column += 1
        return column


def lay_out(book: Book) -> tuple[list[Sheet], Places]:
    """An age group has the same row on every sheet, however many lines stand above the tables."""
    found = pages(book)
    tops = [_top(page, book.lang) for page in found[1:]]
    common = max([USUAL_HEADER, *(top for top in tops if top <= LOWEST_HEADER)])
    places: Places = {}
    sheets: list[Sheet] = []
    for page in found:
        sheet = Sheet(translate(page.name, book.lang), page, _widths(page, book.lang))
        previous: Item | None = None
        for item in page.items:
            if isinstance(item, Table) and item.spec.beside:
                _place_beside(item, sheet, places)
                continue
            sheet.rows += _gap(previous, item)
            if sheets and _is_lying(item):
                sheet.rows = max(sheet.rows, common)
            sheet.items.append((sheet.rows, item))
            sheet.rows += _place(item, sheet, places, book.lang)
            previous = item
        if sheet.rows > MAX_ROWS or len(sheet.widths) > MAX_COLUMNS:
            raise too_large(sheet.name, sheet.rows, len(sheet.widths))
        sheets.append(sheet)
    return sheets, places


def _is_lying(item: Item) -> bool:
    return isinstance(item, Table) and not item.spec.upright


def _top(page: Page, lang: str) -> int:
    """The first row on which the page's first table could have its header."""
    sheet, previous = Sheet("", page, []), None
    for item in page.items:
        sheet.rows += _gap(previous, item)
        if _is_lying(item):
            return sheet.rows
        sheet.rows += _place(item, sheet, {}, lang)
        previous = item
    return 0


def _place_beside(table: Table, sheet: Sheet, places: Places) -> None:
    top = sheet.items[-1][0]
    sheet.items.append((top, table))
    for index, column in enumerate(table.spec.columns, offset(sheet.page, table)):
        places[table.name, column.name] = Place(sheet.name, top + 1, index, table.rows)


def offset(page: Page, table: Table) -> int:
    """The column in which a table starts."""
    home = table.spec.beside
    row = [t for t in page.tables if home and home in (t.name, t.spec.beside)]
    return sum(len(other.values) for other in row[: row.index(table)]) if home else 0


def _gap(previous: Item | None, item: Item) -> int:
    """Whether a blank row comes first."""
    if previous is None or (isinstance(previous, Words) and previous.style == "heading"):
        return 0
    if isinstance(item, Table) and item.spec.prose:
        return isinstance(previous, Words)
    if isinstance(item, Table) and item.spec.upright and item.spec.purpose is None:
        return 0
    if isinstance(previous, Table) and previous.spec.upright and previous.spec.purpose is None:
        previous = Words("")
    if isinstance(item, Words) and isinstance(previous, Words):
        return item.style == "heading"
    return 1


def _place(item: Item, sheet: Sheet, places: Places, lang: str) -> int:
    """Record where the item's columns lie, and return the rows that it takes."""
    if isinstance(item, Words):
        return len(lines(item, lang))
    if isinstance(item, Listing):
        return len(item.rows) + 1
    if isinstance(item, Gallery):
        return (WIDE_CHART_ROWS if item.wide else CHART_ROWS) * math.ceil(
            len(item.charts) / CHARTS_ACROSS
        )
    columns = item.spec.columns
    if not item.spec.upright:
        for index, column in enumerate(columns):
            places[item.name, column.name] = Place(sheet.name, sheet.rows + 1, index, item.rows)
        return item.rows + 1
    if item.spec.prose:
        for index, column in enumerate(columns):
            places[item.name, column.name] = Place(sheet.name, sheet.rows + index, 0)
        return len(columns)
    listed = [t for t in sheet.page.tables if t.spec.upright and not t.spec.prose]
    across = sheet.column_after(max(_title_width(table, lang) for table in listed))
    if across == len(sheet.widths):
        sheet.widths.append(PLAIN_WIDTH)
    # Words may run on into the empty cells beside them; numbers and boxes may not.
    boxed = [c for c in columns if c.role is not Role.FORMULA or c.alias or not is_text(item, c)]
    needed = [_value_width(item, column, lang) for column in boxed]
    sheet.widths[across] = max([sheet.widths[across], *needed])
    for index, column in enumerate(columns):
        places[item.name, column.name] = Place(sheet.name, sheet.rows + index, across)
    return len(columns)


def lines(words: Words, lang: str) -> list[str]:
    """Running text is broken into rows, since wrapping it would take merged cells."""
    text = translate(words.text, lang)
    text = right_to_left(text) if lang in RIGHT_TO_LEFT else text
    return textwrap.wrap(
        text, TITLE_LINE if words.style == "title" else LINE, break_on_hyphens=False
    ) or [""]


def length(text: str) -> int:
    """Width in characters, counting East Asian ones twice."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def is_text(table: Table, column: Column) -> bool:
    values = table[column.name]
    is_words = values.dtype.kind == "O" and column.format == GENERAL
    return is_words and not (table.spec.upright and is_number(values[0]))


def is_indented(table: Table, column: Column, index: int) -> bool:
    """Text and its header stand clear of the numbers in the column before."""
    return index > 0 and is_text(table, column)


def wrapped_lines(text: str, width: float) -> int:
    room = max(1, int(width + 0.5 if text.isascii() else width - 1))
    return sum(len(textwrap.wrap(line, room)) or 1 for line in text.split("\n"))


def header(column: Column, lang: str, plain: bool = False) -> str:
    """Words, and under them the symbol."""
    title = str(translate(column.title, lang))
    return f"{title}\n{sign}" if not plain and (sign := symbol(column)) else title


def _widths(page: Page, lang: str) -> list[float]:
    widths = list(page.widths)
    lying = [table for table in page.tables if not table.spec.upright]
    is_front = [table.name for table in lying] == ["brief"]
    for table in lying:
        for index, column in enumerate(table.spec.columns, offset(page, table)):
            title = header(column, lang)
            word: float = max(length(part) for part in title.split() or [""])
            word *= 1 if title.isascii() else 1.3  # bold Persian runs wide
            word += 1.5 * is_indented(table, column, index)
            # Aim at three lines of words above the symbol.
            needed = max(word + 1.5, length(title) / 2.8, _value_width(table, column, lang))
            needed = max(needed, FRONT_WIDTH, length(title) / 2) if is_front else needed
            widths += [0.0] * (index + 1 - len(widths))
            widths[index] = max(widths[index], min(needed, max(WIDEST, column.width or 0)))
    if page.tables and not lying:
        widths = [max(_title_width(table, lang) for table in page.tables)]
    return widths


def _title_width(table: Table, lang: str) -> float:
    return max(length(translate(column.title, lang)) for column in table.spec.columns) + 1


def _value_width(table: Table, column: Column, lang: str) -> float:
    if column.width:
        return column.width
    values = table[column.name]
    words = [translate(word, lang) for word in column.words.values()]
    if values.dtype.kind == "O":
        words += [value for value in set(shown(values, lang)) if isinstance(value, str)]
    sizes = np.abs(numbers(values))
    sizes = sizes[np.isfinite(sizes)]
    # A blank template must have room for what will be typed.
    largest = float(sizes.max()) if len(sizes) else 9e6 if "," in column.format else 99
    digits = len(f"{largest:,.0f}") + (column.role is Role.INPUT)
    if "E+" in column.format:
        digits = len(column.format)
    elif column.format == GENERAL:
        digits += 6 * bool(np.any(sizes % 1))
    elif decimals := re.search(r"\.0+%?", column.format):
        digits += len(decimals[0]) + 2 * ("%" in column.format)
    return min(max(digits + 3, 7, *(length(word) + 2.5 for word in words)), WIDEST)
