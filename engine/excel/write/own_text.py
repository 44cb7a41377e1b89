"""Defined names over halebook's own words, so that `fill` can tell them from people's notes."""

from __future__ import annotations

import re

from xlsxwriter.utility import xl_range_abs

from ..book.book import Table
from ..book.declare import Role
from ..book.places import Place
from .layout import Sheet, lines
from .pages import Item, Listing, Words

PREFIX = "halebook_text_"


def page_key(name: str) -> str:
    """What a page is called in those names, whatever its sheet is called now."""
    return re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")


def top_of(page: str) -> str:
    """The name of a page's title: a link to it holds when the sheet is renamed."""
    return f"{PREFIX}{page_key(page)}_1"


def page_of(name: str) -> str | None:
    found = re.fullmatch(PREFIX + r"(\w*)_\d+", name.lower())
    return found[1] if found else None


def text_names(sheet: Sheet, lang: str) -> dict[str, str]:
    """A name and its formula for each run of words, listings or titles of named cells."""
    runs: list[list[int]] = []  # first row, row after the last, columns
    for row, item in sheet.items:
        rows, columns = _size(item, lang)
        if runs and runs[-1][1:] == [row, columns]:
            runs[-1][1] += rows
        elif rows:
            runs.append([row, row + rows, columns])
    prefix, page = Place(sheet.name, 0, 0).prefix, page_key(sheet.page.name)
    return {
        f"{PREFIX}{page}_{number}": f"={prefix}{xl_range_abs(top, 0, end - 1, columns - 1)}"
        for number, (top, end, columns) in enumerate(runs, 1)
    }


def _size(item: Item, lang: str) -> tuple[int, int]:
    if isinstance(item, Words):
        return (1, 2) if isinstance(item.style, Role) else (len(lines(item, lang)), 1)
    if isinstance(item, Listing):
        return len(item.rows) + 1, len(item.header)
    if isinstance(item, Table) and item.spec.upright:
        return len(item.spec.columns), 1
    return 0, 0
