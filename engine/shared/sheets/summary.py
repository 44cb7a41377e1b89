"""The Summary's sentences and short table, and the cells behind its chart of many populations."""

from __future__ import annotations

from collections.abc import Sequence

from ...excel.book.declare import CHART_DATA, SUMMARY, Column, Spec, fixed
from ...text import Text, _

LIMITS = _(" ({level}% limits {lower} to {upper})")
NO_FIGURE = _("No figure can be given: see the lines below.")
RANGE = _("{what} runs from {low} to {high} in {count} populations.")
ENDS = _("Highest: {highest}. Lowest: {lowest}.")
RANKED = _("{what}, from highest to lowest")
RANKED_ENDS = _("{what}: the {count} highest and the {count} lowest")
BY_YEAR = _("{what}, by year")
FULL_LIST = _("The sheet Results has every figure for every population.")
NAME = fixed("name", _("Population"))
CURRENT = "SUM({edits.edited:all})=0"  # see staleness.py
REACH = {"below": _("Down to the lower limit"), "above": _("Up to the upper limit")}


def sentences(columns: Sequence[Column]) -> Spec:
    return Spec("finding", SUMMARY, None, tuple(columns), upright=True, prose=True)


def shown(column: Column, cell: str, also: str | None = None, is_text: bool = False) -> Column:
    """A column that repeats `cell`, if that holds a number and the condition `also` is met."""
    when = None if is_text else f"AND(ISNUMBER({cell}),{also})" if also else f"ISNUMBER({cell})"
    return Column(column.name, column.title, cell, when=when, format=column.format)


def brief(title: Text, columns: Sequence[Column]) -> Spec:
    return Spec("brief", SUMMARY, title, tuple(columns))


def live_name(labels: Sequence[str]) -> Column:
    """Of a population whose labels may be edited, or left blank."""
    words = "TRIM(" + '&" "&'.join(f"{{from.{label}}}" for label in labels) + ")"
    formula = f'IF({words}="",{{@population}}&" "&{{row}},{words})'
    return Column("name", NAME.title, formula, words={"population": _("Population")})


def sort_keys(name: Column, measure: str) -> Spec:
    """The link `from` leads to each population's row."""
    cell = f"{{from.{measure}}}"
    key = Column(
        "key",
        _("Value, with ties broken"),
        f"{cell}-(1+ABS({cell}))*{{row}}*1E-11",
        when=f"ISNUMBER({cell})",
        format="0.000000",
    )
    columns = (name, fixed("row", _("Row")), key)
    return Spec("sort_keys", CHART_DATA, _("What the ranks go by."), columns, plumbing=True)


def ranked(source: str, figures: Sequence[Column], current: dict[str, str | None]) -> Spec:
    """Rows of the case "lowest" count up from the last. `current` has each figure's condition."""
    keys = "{sort_keys.key:all}"
    columns = [
        fixed("place", _("Place")),
        Column(
            "rank",
            _("Rank"),
            "{place}",
            cases={"lowest": f"MAX({{place}},COUNT({keys})+{{place}}-ROWS({{place:all}}))"},
        ),
        Column("at", _("Row"), f'IFERROR(MATCH(LARGE({keys},{{rank}}),{keys},0),"")'),
        Column("name", NAME.title, "INDEX({sort_keys.name:all},{at})", when="ISNUMBER({at})"),
        Column("row", _("Row shown"), "INDEX({sort_keys.row:all},{at})", when="ISNUMBER({at})"),
    ]
    for column in figures:
        cell = f"INDEX({{{source}.{column.name}:all}},{{row}})"
        columns.append(shown(column, cell, current[column.name]))
    purpose = _("The populations in order, for the Summary.")
    return Spec("ranked", CHART_DATA, purpose, tuple(columns), plumbing=True)


def trend(columns: Sequence[Column]) -> Spec:
    purpose = _("Each population's years in order, for the Summary.")
    return Spec(
        "chart_trend",
        CHART_DATA,
        purpose,
        (NAME, fixed("year", _("Year")), *columns),
        plumbing=True,
    )


def reach(measure: Column, lower: str, upper: str) -> tuple[Column, Column]:
    """The lengths of the two arms of an interval, which is how a chart takes it."""
    value, low, high = (f"{{{name}}}" for name in (measure.name, lower, upper))
    below, above = (
        Column(
            f"{measure.name}_{side}",
            REACH[side],
            f"{greater}-{lesser}",
            when=f"COUNT({greater},{lesser})=2",
            format=measure.format,
        )
        for side, greater, lesser in (("below", value, low), ("above", high, value))
    )
    return below, above
