"""Each column's meaning and formula in words, from its declaration."""

from __future__ import annotations

import re

from ...text import Text, _, joined
from ..book.book import Book
from ..book.declare import CHART_DATA, CHARTS, INPUTS, SETTINGS, SUMMARY, Column, Role
from ..book.formula import FIELD
from ..book.places import defined_name

WHERE = {
    "above": _("row above"),
    "below": _("row below"),
    "first": _("first row"),
    "last": _("last row"),
    "block": _("all its rows"),
    "onward": _("from here on"),
    "sofar": _("up to here"),
    "span": _("its rows"),
    "each": _("its rows"),
    **dict.fromkeys(("all", "beyond", "but_first", "but_last"), _("all rows")),
}


def in_symbols(template: str, column: Column) -> Text:
    """A formula with column names where the sheet has addresses."""
    parts: list[str] = []
    for index, part in enumerate(FIELD.split(template)):
        name, __, where = part.partition(":")
        if index % 2 == 0:
            parts.append(re.sub(r",(?! )", ", ", part))
        elif part.startswith("@"):
            parts += ['"', column.words[part[1:]], '"']
        else:
            parts += [name, "[", WHERE.get(where, where), "]"] if where else [name]
    return joined(parts, "")


def describe(column: Column) -> Text:
    """How a column's cells are made."""
    if column.role is not Role.FORMULA:
        kinds = {Role.INPUT: _("Input"), Role.STORED: _("Stored result"), Role.FIXED: _("Label")}
        return kinds[column.role]
    lines = [in_symbols(column.formula, column)] if column.formula else []
    others = [(_("First row"), column.first), (_("Last row"), column.last), *column.cases.items()]
    for label, template in [*others, (_("Shown when"), column.when)]:
        if template:
            lines.append(joined([label, in_symbols(template, column)], ": "))
    return joined(lines, "\n")


def glossary(book: Book) -> list[tuple[str, ...]]:
    """A heading for each table, then a row for each column: name, meaning, formula."""
    rows: list[tuple[str, ...]] = []
    plumbing: list[tuple[str, ...]] = []
    order = [SUMMARY, INPUTS, SETTINGS, *(table.spec.sheet for table in book.tables)]
    for table in sorted(book.tables, key=lambda table: order.index(table.spec.sheet)):
        if not table.rows:
            continue
        if table.spec.plumbing:
            home = CHARTS if table.spec.sheet == CHART_DATA else table.spec.sheet
            if table.spec.purpose:
                plumbing.append((table.name, table.spec.purpose, home))
            continue
        if (table.spec.sheet,) not in rows:
            rows.append((table.spec.sheet,))
        for column in table.spec.columns:
            if column.role is not Role.FIXED or column.note:
                name = column.alias or defined_name(table.name, column)
                meaning = joined(filter(None, [column.title, column.note]), ". ")
                rows.append((name, meaning, describe(column)))
    return [*rows, (_("Tables that serve the charts and checks"),), *plumbing] if plumbing else rows
