"""What charts read: their sources where they can, and never "", which Excel would plot as zero."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...excel.book.book import Book, Link, Table
from ...excel.book.declare import CHART_DATA, Column, Role, Spec
from ...excel.book.places import Key
from ...text import _
from .slots import Marks, Slot, put, rewrite, slots
from .syntax import BLANK, MISSING, Call, Terms, called, parse, spelt

PICKED = re.compile(r"INDEX\(\{(\w+\.\w+):all\},\{(?:step|row)\}\)")
POSITIVE = re.compile(r"\.(\w+):all")
PURPOSE = _("What the charts show of: {sheet}", sheet="")


def read_directly(book: Book) -> None:
    """With one population there is nothing to pick: see `points` in shared/sheets/picker.py."""
    for table in list(book.tables):
        spec = table.spec
        if spec.sheet != CHART_DATA or "step" not in spec or spec["step"].first != "1":
            continue
        source = book[re.findall(r"\{(\w+)\.", spec["step"].formula or "")[0]]
        if source.rows != table.rows:
            continue
        positive = POSITIVE.findall(spec["row"].formula or "") if "row" in spec else []
        columns, values = [], dict(table.values)
        for column in (column for column in spec.columns if column.name not in ("step", "row")):
            column = column.respelt(lambda text: PICKED.sub(r"{\1}", text))
            if positive and column.name in source.spec:
                values[column.name] = source[column.name]
            if column.name in positive:  # a logarithmic axis has no place for zero
                column = replace(column, when=f"N({column.formula})>0")
                values[column.name] = np.where(source[column.name] > 0, values[column.name], np.nan)
            columns.append(column)
        direct = Table(replace(spec, columns=tuple(columns)), values, source.blocks, table.links)
        book.tables[book.tables.index(table)] = direct


def feed_charts(book: Book, solid: Marks) -> None:
    """Where a plotted cell has no value it gives #N/A, which a chart leaves out."""
    found = slots(book)
    read = {key for slot in found for reference in slot.references for key in reference.keys}
    moved: dict[Key, Key] = {}
    for key in book.plotted():
        table, name = book[key[0]], key[1]
        column, is_text = table.spec[name], table[name].dtype.kind == "O"
        if column.role is not Role.FORMULA or is_text or (key in solid and solid[key].all()):
            continue
        if table.spec.sheet == CHART_DATA and key not in read:
            rewrite([slot for slot in found if slot.key == key], _never_blank)
            put(table, replace(table.spec[name], plotted=True))
        else:
            moved[key] = _add_feed(book, table, column)
    book.move(moved, charts_only=True)


def _never_blank(slot: Slot) -> str:
    def mended(terms: Terms) -> Terms:
        if choice := called(terms, "IF"):
            test, then, *rest = choice.arguments
            is_tested = test in ((Call("ISNUMBER", (then,)),), (*then, ">", "0"))
            return (Call("IF", (test, then if is_tested else mended(then), *map(mended, rest))),)
        if either := called(terms, "IFERROR"):
            return (Call("IFERROR", (either.arguments[0], mended(either.arguments[1]))),)
        if called(terms, "INDEX") or (len(terms) == 1 and slot.reference(terms[0])):
            return (Call("IF", ((Call("ISNUMBER", (terms,)),), terms, MISSING)),)
        return MISSING if terms == BLANK else terms

    return spelt(mended(parse(slot.template)))


def _add_feed(book: Book, source: Table, column: Column) -> Key:
    table, cell = source, f"{{{column.name}}}"
    if source.spec.sheet != CHART_DATA:
        name, cell = f"plot_{source.name}", f"{{source.{column.name}}}"
        if name not in book:
            purpose = _(PURPOSE.template, sheet=source.spec.sheet)
            spec = Spec(name, CHART_DATA, purpose, (), plumbing=True)
            links = {"source": Link(source.name, np.arange(source.rows))}
            book.add(Table(spec, {}, source.blocks, links))
        table = book[name]
    formula = f"IF(ISNUMBER({cell}),{cell},NA())"
    feed = Column(f"{column.name}_plot", column.title, formula, format=column.format, plotted=True)
    put(table, feed, source[column.name])
    return table.name, feed.name
