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
from ..excel.book.revise import lacked, worded
from ..excel.check.reopen import Reopened
from ..text import _
from ..version import FORMAT_VERSION

SAID_IN_FORMAT_2 = (
    (
        _("An estimated {completeness} of deaths are registered ({method})."),
        _("An estimated {completeness} of deaths are registered (method {method})."),
    ),
    (
        _(
            "{measure} is {sii} years higher for the least deprived than for the most{limits}, "
            "or {rii} times as high."
        ),
        _(
            "From the most to the least deprived, {sii} more years{limits}: {rii} times as many "
            "(by {measure})."
        ),
    ),
    (
        _("At age {age}, {ex} more years of life, {healthy} of them as {state}{limits}."),
        _("At age {age}, {ex} more years of life, {healthy} of them in the first state{limits}."),
    ),
    (_("The time spent as {state}"), _("Years in {state}")),
)


def to_format_2(book: Book) -> None:
    """Format 2 also numbered the populations whose labels are formulas: see finish/ranking.py."""
    for table in ("chart_future_shapes", "chart_future_rates", "chart_garbage_years"):
        lacked(book, table)
    book.charts = [
        replace(chart, series=tuple(each for each in chart.series if each.style != "unseen"))
        for chart in book.charts
    ]
    book.findings = [replace(finding, words={}) for finding in book.findings]
    for today, earlier in SAID_IN_FORMAT_2:
        worded(book, today, earlier)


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
    earlier = {"crude_from_rates": False} if file.format < 3 else {}
    return (
        file.options(settings) | earlier | (choices_of_format_1(file) if file.format == 1 else {})
    )


def as_written(book: Book, format: int) -> Book:
    """Change today's book into the one that the halebook of an earlier format wrote."""
    for earlier in range(FORMAT_VERSION - 1, format - 1, -1):
        STEPS[earlier](book)
        book.format = earlier
    return book
