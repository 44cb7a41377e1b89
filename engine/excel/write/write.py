"""Write a Book with xlsxwriter: each formula with its NumPy value as the stored result."""

from __future__ import annotations

import gc
import io
from typing import Any

import numpy as np
import xlsxwriter

from ...text import RIGHT_TO_LEFT, _, left_to_right, translate
from ..book.book import Book, Table
from ..book.cells import shown
from ..book.declare import Column, Role
from ..book.places import Place, Places, defined_name
from .cell_writer import Ink, Looks
from .charts import draw_chart
from .fingerprints import add_fingerprints
from .layout import (
    CHART_ROWS,
    CHART_SIZE,
    CHARTS_ACROSS,
    LINE,
    WIDE_CHART,
    WIDEST,
    Sheet,
    header,
    is_indented,
    is_text,
    lay_out,
    length,
    lines,
    wrapped_lines,
)
from .long_rows import packed
from .notation import age_formats
from .own_text import text_names, top_of
from .pages import Gallery, Listing, Words
from .print_setup import set_up_printing
from .quick_sheet import QuickSheet
from .styles import NEW_BLOCK, Styles
from .validation import validation

LINE_HEIGHT = 15
TALLEST = 409  # Excel's limit, in points
PIXELS = 7  # of one character


def write(book: Book) -> tuple[bytes, Places]:
    """The workbook's bytes, and where each column went."""
    sheets, places = lay_out(book)
    collecting = gc.isenabled()
    gc.disable()  # it would walk through millions of cells again and again, and free none
    try:
        return _package(book, sheets, places), places
    finally:
        if collecting:
            gc.enable()


def _package(book: Book, sheets: list[Sheet], places: Places) -> bytes:
    file = io.BytesIO()
    workbook = xlsxwriter.Workbook(file, {"in_memory": True})
    workbook.set_properties({"title": translate(book.title, book.lang), "author": "halebook"})
    workbook.set_size(2400, 1400)
    styles = Styles(workbook, book.lang in RIGHT_TO_LEFT)
    for sheet in sheets:
        _Pen(workbook, styles, book, places, sheet).draw()
    add_fingerprints(workbook, book, places)
    workbook.close()
    long = {}
    for number, sheet in enumerate(workbook.worksheets(), 1):
        long[number] = [sheet.long.pop(top) for top in sorted(sheet.long)]
        sheet.table.clear()  # make room for the check
        sheet.fh = None
    return packed(file.getvalue(), long)


class _Pen:
    """Draws one sheet."""

    def __init__(
        self, workbook: Any, styles: Styles, book: Book, places: Places, sheet: Sheet
    ) -> None:
        self.workbook, self.styles = workbook, styles
        self.book, self.places, self.sheet = book, places, sheet
        self.cells = workbook.add_worksheet(sheet.name, QuickSheet)
        self.ink = Ink(self.cells, book, places)
        self.start, self.line_height = "left", LINE_HEIGHT
        if book.lang in RIGHT_TO_LEFT:
            self.cells.right_to_left()
            self.start, self.line_height = "right", LINE_HEIGHT + 4
        self.reach = 0.0  # how far text and charts extend, in characters

    def say(self, text: object) -> str:
        return str(translate(text, self.book.lang))

    def draw(self) -> None:
        for row, item in self.sheet.items:
            if isinstance(item, Words):
                self.words(row, item)
            elif isinstance(item, Listing):
                self.listing(row, item)
            elif isinstance(item, Gallery):
                self.gallery(row, item)
            else:
                self.table(row, item)
        for name, formula in text_names(self.sheet, self.book.lang).items():
            self.workbook.define_name(name, formula)
        self.set_up()

    def set_up(self) -> None:
        across = max(self.sheet.column_after(self.reach), len(self.sheet.widths))
        for index, width in enumerate(self.sheet.widths):
            self.cells.set_column(index, index, width)
        self.cells.hide_gridlines(2)
        set_up_printing(self.cells, self.sheet, across)
        self.cells.set_tab_color(self.sheet.page.kind.value)

    def words(self, row: int, words: Words) -> None:
        if isinstance(words.style, Role):  # a line of the key
            self.cells.write_string(row, 0, self.say(_("Example")), self.styles(words.style))
            self.cells.write_string(row, 1, self.say(words.text), self.styles("plain", indent=1))
            return
        for down, line in enumerate(lines(words, self.book.lang)):
            self.ink.constant(row + down, 0, line, self.styles(words.style))
            size = 1.5 if words.style == "title" else 0.92
            self.reach = max(self.reach, min(length(line) * size, LINE))

    def listing(self, top: int, listing: Listing) -> None:
        for index, title in enumerate(listing.header):
            self.cells.write_string(top, index, self.say(title), self.styles("header"))
        look = self.styles("listing", align=self.start)
        for down, values in enumerate(listing.rows):
            row = top + 1 + down
            if len(values) == 1:
                self.cells.write_row(row, 0, [None] * len(listing.header), self.styles("subheader"))
                self.cells.write_string(row, 0, self.say(values[0]), self.styles("subheader"))
                continue
            for index, value in enumerate(values):
                if index == listing.symbols and self.book.lang in RIGHT_TO_LEFT:
                    ltr = self.styles("listing", align="left", reading_order=1)
                    self.ink.constant(row, index, left_to_right(self.say(value)), ltr)
                else:
                    self.ink.constant(row, index, translate(value, self.book.lang), look)
            # A named cell is for halebook to read, and one line of it is enough for people.
            texts = [self.say(value) for value in values[: 1 if down in listing.names else None]]
            self.fit_height(row, texts, 1)
            if listing.leads_to:
                target = "internal:" + top_of(listing.leads_to[down].name)
                self.cells.write_url(row, 0, target, self.styles("link"), self.say(values[0]))
            if down in listing.names:
                place = Place(self.sheet.name, row, 1)
                self.workbook.define_name(listing.names[down], "=" + place.address())

    def gallery(self, top: int, gallery: Gallery) -> None:
        size = WIDE_CHART if gallery.wide else CHART_SIZE
        step = size[0] + 12
        for index, chart in enumerate(gallery.charts):
            down, across = divmod(index, CHARTS_ACROSS)
            drawn = draw_chart(self.workbook, chart, self.places, self.book.lang, size)
            where = {"x_offset": across * step, "description": self.say(chart.title)}
            self.cells.insert_chart(top + down * CHART_ROWS, 0, drawn, where)
            self.reach = max(self.reach, (across + 1) * step / PIXELS)

    def table(self, top: int, table: Table) -> None:
        is_short = not (table.spec.upright or self.ink.is_long(table))
        wraps = is_short and self.fit_long_text(top + 1, table)
        for column in table.spec.columns:
            self.column(table, column, wraps)
        if table.spec.prose:
            longest = max(length(self.say(cells[0])) for cells in table.values.values())
            self.reach = max(self.reach, WIDE_CHART[0] / PIXELS, 1.1 * longest)
        elif table.spec.upright:
            self.titles_beside(table)
        elif not table.spec.beside:
            self.titles_above(top, table)

    def fit_long_text(self, top: int, table: Table) -> bool:
        """Heighten the rows whose text is wider than its column, and say if there were any."""
        needed = [1] * table.rows
        for column, width in zip(table.spec.columns, self.sheet.widths, strict=False):
            if width >= WIDEST and is_text(table, column):
                texts = shown(table[column.name], self.book.lang)
                needed = [
                    max(n, wrapped_lines(str(t), width)) for n, t in zip(needed, texts, strict=True)
                ]
        for row, count in enumerate(needed, top):
            if count > 1:
                self.cells.set_row(row, min(count * self.line_height, TALLEST))
        return max(needed) > 1

    def titles_beside(self, table: Table) -> None:
        for column in table.spec.columns:
            place = self.places[table.name, column.name]
            self.cells.write_string(place.row, 0, self.say(column.title), self.styles("plain"))
            if column.alias:
                self.workbook.define_name(column.alias, "=" + place.address())
                self.cells.write_string(
                    place.row,
                    place.column + 1,
                    column.alias,
                    self.styles("quiet", align=self.start),
                )
                self.reach = max(self.reach, sum(self.sheet.widths[: place.column + 1]) + 18)

    def titles_above(self, row: int, table: Table) -> None:
        lying = [other for other in self.sheet.page.tables if not other.spec.upright]
        joined = [other for other in lying if table.name in (other.name, other.spec.beside)]
        columns = [(each, column) for each in joined for column in each.spec.columns]
        titles = [header(column, self.book.lang, not self.cells.index) for __, column in columns]
        for index, (each, column) in enumerate(columns):
            clear = {"indent": 1} if is_indented(each, column, index) else {}
            look = self.styles("header", align=self.alignment(each, column), **clear)
            self.cells.write_string(row, index, titles[index], look)
        alone = lying == joined
        filtered = alone and table.rows > 1 and len(table.blocks) > 1 and self.cells.index > 0
        filtered |= alone and table.rows > 1 and not self.book.recipe  # a report
        self.fit_height(row, titles, 18 if filtered else 4)  # the buttons need a line of their own
        if filtered:
            self.cells.autofilter(row, 0, row + table.rows, len(titles) - 1)
        if alone and row < 8 and self.cells.index:
            self.cells.freeze_panes(row + 1, table.spec.frozen)
            self.cells.repeat_rows(row)
            if table.spec.frozen:
                self.cells.repeat_columns(0, table.spec.frozen - 1)

    def fit_height(self, row: int, texts: list[str], margin: int) -> None:
        count = max(map(wrapped_lines, texts, self.sheet.widths))
        self.cells.set_row(row, min(count * self.line_height + margin, TALLEST))

    def alignment(self, table: Table, column: Column) -> str:
        return self.start if is_text(table, column) else "right"

    def looks(self, table: Table, column: Column, look: dict[str, Any]) -> Looks:
        """A line runs above each population, and an age group's format names it."""
        of_row = np.zeros(table.rows, np.intp)
        if table.spec.prose:
            self.cells.set_row(
                self.places[table.name, column.name].row, self.line_height + 6 * (not column.calm)
            )
            return Looks(
                [self.styles("small" if column.calm else "finding", align=self.start)], of_row
            )
        groups = age_formats(self.book, table) if column.name == "age" else []
        for number, (__, rows) in enumerate(groups, 1):
            of_row[rows] = 2 * number
        of_row[table.blocks.first[1:]] += len(table.blocks) < table.rows
        kinds, of_row = np.unique(of_row, return_inverse=True)
        formats = [look["num_format"], *(format for format, __ in groups)]
        looks = (
            look | {"num_format": formats[k // 2]} | (NEW_BLOCK if k % 2 else {}) for k in kinds
        )
        return Looks([self.styles(column.role, **each) for each in looks], of_row)

    def column(self, table: Table, column: Column, wraps: bool) -> None:
        place = self.places[table.name, column.name]
        look: dict[str, Any] = {"num_format": column.format, "align": self.alignment(table, column)}
        if is_indented(table, column, place.column):
            look["indent"] = 1
        if column.valid and column.valid.listed:  # or Excel would take "1. 2006" for a number
            look["num_format"] = "@"
        if wraps:
            look |= {"valign": "top", "text_wrap": is_text(table, column)}
        looks = self.looks(table, column, look)
        rows = range(place.row, place.row + table.rows)
        self.ink.column(table, column, place, looks)
        self.workbook.define_name(defined_name(table.name, column), "=" + place.address())
        area = (rows[0], place.column, rows[-1], place.column)
        if column.valid and column.role is Role.INPUT:
            self.cells.data_validation(*area, validation(column.valid, self.book.lang))
        if column.alarm or column.calm:
            text = '"' + self.say(column.alarm or column.calm) + '"'
            rule = {"type": "cell", "criteria": "==" if column.alarm else "!=", "value": text}
            alarm = self.styles("alarm" if column.alarm else "loud")
            self.cells.conditional_format(*area, {**rule, "format": alarm})
        if column.plotted:
            self.cells.conditional_format(
                *area, {"type": "errors", "format": self.styles("unseen")}
            )
