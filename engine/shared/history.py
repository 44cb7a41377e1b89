"""What has changed in workbooks since each released format.

A file is never migrated. `rebuild` takes today's book back to the file's format, one step at a
time, so `verify`, `diff`, `explain`, `audit` and `fill` know each of its cells. Any change to a
formula or to the set of columns needs a line here, in the words of excel/book/revise.py.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..excel.book.book import Book
from ..excel.book.revise import lacked
from ..excel.check.reopen import Reopened
from ..version import FORMAT_VERSION


def to_format_2(book: Book) -> None:
    for table in ("chart_future_shapes", "chart_future_rates", "chart_garbage_years"):
        lacked(book, table)


def to_format_1(book: Book) -> None:
    """Format 1 also lacked the passes of shared/finish, which `rebuild` leaves out for it."""
    lacked(
        book, "chart", *(f"{n}_{arm}" for n in ("n_hat", "chapman") for arm in ("below", "above"))
    )
    for table in book.tables:  # every row asked whether it was that of ages 1-4
        columns = (replace(c, cases={}) if c.name == "rule_a" else c for c in table.spec.columns)
        table.spec = replace(table.spec, columns=tuple(columns))
    lacked(book, "summary", "limits")


def choices_of_format_1(file: Reopened) -> dict[str, Any]:
    """Its recipe lacks the choices that rested on the numbers, but its formulas show them."""
    place = file.find("probability", "deaths")
    formulas = file.live.formulas(place) if place else []
    return {
        "limits": "poisson",
        "shows_doubt": False,
        "open_rate_given": file.find("open_group", "ex") is None,
        "without_people": tuple(row for row, f in enumerate(formulas) if f.lstrip("=") == '""'),
    }


# By the format that each leads to.
STEPS: dict[int, Callable[[Book], None]] = {1: to_format_1, 2: to_format_2}


def options_as_written(file: Reopened, settings: str) -> dict[str, Any]:
    """The file's options, with those that its format did not yet record."""
    return file.options(settings) | (choices_of_format_1(file) if file.format == 1 else {})


def as_written(book: Book, format: int) -> Book:
    """Change today's book into the one that the halebook of an earlier format wrote."""
    for earlier in range(FORMAT_VERSION - 1, format - 1, -1):
        STEPS[earlier](book)
    return book
