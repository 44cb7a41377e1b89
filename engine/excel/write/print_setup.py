"""How a sheet falls on paper."""

from __future__ import annotations

import math
from typing import Any

from ..book.declare import CHART_DATA
from .layout import Sheet
from .pages import Gallery, Words

A4 = 9
PAGE_WIDTH = 200  # characters that can still be read on one printed page
LANDSCAPE_ROWS, PORTRAIT_ROWS = 56, 100  # and likewise rows


def set_up_printing(cells: Any, sheet: Sheet, columns: int) -> None:
    width = sum(sheet.widths)
    data = (row for row, item in sheet.items if item == Words(CHART_DATA, "heading"))
    rows = next(data, sheet.rows)  # what the charts read is not printed
    charts = any(isinstance(item, Gallery) for __, item in sheet.items)
    # A page break would cut a chart in two, so charts shrink further than tables do.
    is_summary = not cells.index
    has_finding = any(table.spec.prose for table in sheet.page.tables)
    one_page = has_finding or rows <= (PORTRAIT_ROWS if charts else LANDSCAPE_ROWS)
    upright = has_finding or (one_page and rows > LANDSCAPE_ROWS)
    if not upright and (width > PAGE_WIDTH * 0.7 or rows <= 40):
        cells.set_landscape()
    cells.fit_to_pages(math.ceil(width / PAGE_WIDTH / (1.4 if is_summary else 1)), int(one_page))
    cells.set_paper(A4)
    cells.set_margins(0.5, 0.5, 0.6, 0.7)
    cells.set_footer("&L&A&R&P / &N")
    cells.print_area(0, 0, rows - 1, columns - 1)
