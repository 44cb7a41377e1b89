"""A formula reads its source: no link to a link, and no column or sheet that only passes on."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import count

import numpy as np

from ...blocks import Flags, Rows
from ...excel.book.book import Book, Link, Table
from ...excel.book.declare import Role
from ...excel.book.formula import FIELD, REFERENCE, Reference
from ...excel.book.places import Key
from .slots import Marks, Slot, is_watch, put, rewrite, slots

LINK = re.compile(r'(\{[^{}@]+\})|IF\(ISNUMBER\((\{[^{}@]+\})\),\2,""\)')
NAMING = ("age", "year")  # with the labels, these say what each row is


def linked(slot: Slot) -> Reference | None:
    """The cell that the formula only repeats."""
    found = LINK.fullmatch(slot.template)
    reference = slot.reference(found[1] or found[2]) if found else None
    return reference if reference and reference.is_cell else None


def drop_copies(book: Book, kept: Collection[str], solid: Marks) -> None:
    """Drop the columns that repeat another row for row. The tables `kept` stay whole."""
    found, sources = slots(book), dict[Key, Key]()
    across = {key for s in found if ".." in s.template for r in s.references for key in r.keys}
    for slot in found:
        table, reference = slot.table, linked(slot)
        if not reference or table.name in kept or is_watch(table) or slot.template[0] != "{":
            continue
        source, other = reference.keys[0], reference.table
        is_typed = other.spec[source[1]].role in (Role.INPUT, Role.STORED)
        if (
            np.array_equal(reference.top, np.arange(table.rows))
            and np.array_equal(other.blocks.sizes, table.blocks.sizes)
            and not (slot.column.alias or slot.key in across)
            and (solid[source].all() or not is_typed)  # a link would read an empty cell as 0
        ):
            sources[slot.key] = source
    for table in book.tables:
        naming = {c.name for c in table.spec.columns[: table.spec.labels]} | set(NAMING)
        naming &= set(() if table.spec.plumbing and not table.spec.variant_of else table.values)
        copies = {name for name in table.values if (table.name, name) in sources}
        if not copies or set(table.values) - copies - naming:  # the table has work of its own
            for name in naming & copies:
                del sources[table.name, name]
    drop(book, sources)
    read = {r.table.name for s in slots(book) for r in s.references if r.table is not s.table}
    read |= {table for table, __ in book.plotted()}
    for name in {table for table, __ in sources} - read:
        if not {column.name for column in book[name].spec.own} - set(NAMING):
            book.tables.remove(book[name])


def drop(book: Book, sources: Mapping[Key, Key]) -> None:
    """Remove columns. What read them reads their sources, which have the same rows."""

    def source(key: Key) -> Key:
        return source(sources[key]) if key in sources else key

    def redirected(table: Table, field: re.Match[str]) -> str:
        parts = REFERENCE.fullmatch(field[1])
        if parts is None:
            return field[0]
        alias, name, __, where = parts.groups()
        link = table.links.get(alias or "")
        key = link.table if link else alias or table.name, name
        if key not in sources:
            return field[0]
        return _field(book, table, link, source(key), f":{where}" if where else "")

    rewrite(slots(book), lambda s: FIELD.sub(lambda f: redirected(s.table, f), s.template))
    for table in book.tables:
        gone = {name for name in table.values if (table.name, name) in sources}
        spec = table.spec
        table.spec = replace(
            spec,
            columns=tuple(column for column in spec.columns if column.name not in gone),
            labels=sum(column.name not in gone for column in spec.columns[: spec.labels]),
            frozen=sum(column.name not in gone for column in spec.columns[: spec.frozen]),
        )
        table.values = {name: cells for name, cells in table.values.items() if name not in gone}
    book.move({key: source(key) for key in sources})


def _field(book: Book, table: Table, link: Link | None, key: Key, where: str = "") -> str:
    """How `table` names the column `key`, on the rows of `link`. It may gain a link for that."""
    home, name = key
    if link is None and home == table.name:
        return f"{{{name}{where}}}"
    if link is None and home not in table.links:
        return f"{{{home}.{name}{where}}}"
    link = link or Link(home, np.arange(table.rows) * (book[home].rows == table.rows))
    alike = (alias for alias, old in table.links.items() if old.table == home and _same(old, link))
    # Never the table's own name, by which a formula may read it row for row.
    free = (alias for number in count(1) if (alias := f"{home}_{number}") not in table.links)
    alias = next(alike, None) or next(free)
    table.links.setdefault(alias, replace(link, table=home))
    return f"{{{alias}.{name}{where}}}"


def _same(one: Link, other: Link) -> bool:
    alike = np.array_equal(one.first, other.first)
    return alike and one.last is other.last and one.each is other.each


def hold_once(book: Book, kept: Collection[str], solid: Marks) -> None:
    """A population's value that was carried down its rows stands on its first row alone."""
    found, carried = slots(book), set[Key]()
    for slot in found:
        reference, column = linked(slot), slot.column
        if reference and reference.keys == [slot.key] and slot.template.endswith(":above}"):
            is_plain = column.first and not (column.last or column.cases or column.when)
            carried |= {slot.key} if is_plain and slot.table.name not in kept else set()
    readers = [(s, f[0], s.reference(f[0])) for s in found for f in FIELD.finditer(s.template)]
    for slot, field, reference in readers:
        if reference and (":" in field or ".." in field) and [slot.key] != reference.keys:
            carried -= set(reference.keys)
    carried -= set(book.plotted())

    def to_first(slot: Slot, field: str) -> str:
        reference = slot.reference(field)
        is_read = reference and reference.keys[0] in carried and ":" not in field
        return field[:-1] + ":first}" if is_read else field

    rewrite(found, lambda slot: FIELD.sub(lambda field: to_first(slot, field[0]), slot.template))
    for key in carried:
        table, column = book[key[0]], book[key[0]].spec[key[1]]
        put(table, replace(column, formula=column.first, first=None, once=True))
        table.values[key[1]] = np.where(table.blocks.is_first, table[key[1]], np.nan)
        solid[key] = solid[key] & table.blocks.is_first


def skip_links(book: Book) -> None:
    """Point each link at the cell where its chain of links starts."""
    links: dict[Key, list[tuple[Slot, Reference]]] = {}
    for slot in (found := slots(book)):
        if reference := linked(slot):
            links.setdefault(slot.key, []).append((slot, reference))

    def before(key: Key, rows: Rows) -> tuple[Key, Rows, bool] | None:
        """The cells that these repeat, if they lie in one column; and whether under a guard."""
        top, sources, guarded = np.full(book[key[0]].rows, -1), set(), False
        for slot, reference in links.get(key, ()):
            if np.isin(rows, slot.rows).any():
                top[slot.rows], guarded = reference.top, guarded or slot.template[0] != "{"
                sources.add(reference.keys[0])
        whole = len(sources) == 1 and (top[rows] >= 0).all()
        return (sources.pop(), top[rows], guarded) if whole else None

    def shortened(slot: Slot, among: Flags | slice = slice(None)) -> str:
        if not (reference := linked(slot)):
            return slot.template
        start = reference.top[among]
        key, rows, guarded = reference.keys[0], start, slot.template[0] != "{"
        while step := before(key, rows):
            key, rows, guarded = step[0], step[1], guarded or step[2]
        if rows is start:
            return slot.template
        first = np.zeros(slot.table.rows, np.intp)
        first[slot.rows[among]] = rows
        cell = _field(book, slot.table, Link(key[0], first), key)
        return f'IF(ISNUMBER({cell}),{cell},"")' if guarded else cell

    rewrite(found, shortened)
    for slot in found:  # a column may be a link on its last row alone, as a sum from below is
        table, column = slot.table, slot.table.spec[slot.column.name]
        if linked(slot) and len(slot.rows) == table.rows > len(table.blocks) and not column.when:
            last = shortened(slot, table.blocks.is_last)
            if column.formula == slot.template != last and not column.cases:
                put(table, replace(column, last=last))
