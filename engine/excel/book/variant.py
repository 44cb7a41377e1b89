"""Add to a book the columns that another run of the same calculation would change.

Formulas of those columns read each other, and the book's own cells for all that stays the same. So
a variant is live, and needs no second copy of the inputs.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...text import Text, joined
from .aliases import WORD
from .book import Book, Link, Table
from .declare import Column, Role, Spec
from .formula import FIELD, REFERENCE, templates
from .places import Key


@dataclass
class Variant:
    base: Book
    other: Book
    suffix: str  # of its tables' names and named cells
    title: str  # above each of its tables
    changed: Collection[Key] = ()  # inputs to which `other` gives values of its own
    moved: Mapping[Key, str] = field(
        default_factory=dict
    )  # inputs found in another table of `base`
    _reads: dict[Key, set[Key]] = field(default_factory=dict)
    _own: set[Key] = field(default_factory=set)

    def add(self, wanted: Collection[Key], sheet: Text, context: Collection[str]) -> None:
        """Add what `wanted` needs. The columns `context` are repeated to say what each row is."""
        differs = {key for key in self._reach(wanted) if not self._is_same(key)}
        while more := {k for k, reads in self._reads.items() if reads & differs} - differs:
            differs |= more
        self._own = differs - set(self.moved)
        for table in self.other.tables:
            if any((table.name, name) in self._own for name in table.values):
                self.base.add(self._table(table, sheet, context))

    def home(self, key: Key) -> str:
        """The table of `base` that holds a column of `other`."""
        return self.moved.get(key, key[0] + self.suffix * (key in self._own))

    def _reach(self, wanted: Collection[Key]) -> Collection[Key]:
        named = {
            c.alias: (t.name, c.name) for t in self.other.tables for c in t.spec.columns if c.alias
        }
        waiting = list(wanted)
        while waiting:
            if (key := waiting.pop()) not in self._reads:
                table = self.other[key[0]]
                words = (word for text in _formulas(table, key[1]) for word in WORD.findall(text))
                self._reads[key] = {named[word] for word in words if word in named}
                self._reads[key] |= {target for __, target in _fields(table, key[1]).values()}
                waiting += self._reads[key]
        return self._reads

    def _is_same(self, key: Key) -> bool:
        name, column = key
        if key in self.changed or key in self.moved or name not in self.base:
            return False
        ours, theirs = self.base[name], self.other[name]
        if column not in ours.spec or ours.rows != theirs.rows:
            return False
        aliases = {alias for alias, __ in _fields(theirs, column).values()}
        return _formulas(ours, column) == _formulas(theirs, column) and all(
            _extent(ours.links.get(alias)) == _extent(theirs.links.get(alias)) for alias in aliases
        )

    def _table(self, table: Table, sheet: Text, context: Collection[str]) -> Table:
        columns, links = [], dict[str, Link]()
        for column in table.spec.columns:
            own = (table.name, column.name) in self._own
            if own and column.role is Role.FORMULA:
                columns.append(self._repointed(table, column, links))
            elif own or column.name in context:
                alias = column.alias and column.alias + self.suffix
                columns.append(
                    Column(
                        column.name,
                        column.title,
                        format=column.format,
                        role=Role.FIXED,
                        alias=alias,
                    )
                )
        name, spec = table.name + self.suffix, table.spec
        heading = joined([self.title, spec.sheet], ": ")
        spec = Spec(
            name, sheet, heading, tuple(columns), spec.upright, plumbing=True, variant_of=table.name
        )
        return Table(spec, table.values, table.blocks, links, table.cases)

    def _repointed(self, table: Table, column: Column, links: dict[str, Link]) -> Column:
        """The column with formulas that read each cell from its home. Adds to `links`."""
        words = {
            c.alias: c.alias + self.suffix
            for t in self.other.tables
            for c in t.spec.columns
            if c.alias and (t.name, c.name) in self._own
        }
        for text, (alias, key) in _fields(table, column.name).items():
            home, where = self.home(key), text.partition(":")[1:]
            alike = np.arange(table.rows) * (self.other[key[0]].rows > 1)
            links[f"{alias}_{home}"] = replace(
                table.links.get(alias, Link(home, alike)), table=home
            )
            words[f"{{{text}}}"] = f"{{{alias}_{home}.{key[1]}{''.join(where)}}}"

        def swap(template: str) -> str:
            return WORD.sub(lambda found: words.get(found[0], found[0]), template)

        return replace(column.respelt(swap), alias=words.get(column.alias or ""))


def _formulas(table: Table, name: str) -> list[str]:
    column = table.spec[name]
    return [text for text, __ in templates(table, column)] if column.role is Role.FORMULA else []


def _fields(table: Table, name: str) -> dict[str, tuple[str, Key]]:
    """Each reference in a column's formulas, with its link's name and the column that it reads."""
    found = {}
    for text in (text for formula in _formulas(table, name) for text in FIELD.findall(formula)):
        if parts := REFERENCE.fullmatch(text):
            alias, column, until, __ = (part or "" for part in parts.groups())
            if until:
                raise ValueError(f"{table.name}: a variant cannot part the columns of {text}")
            link = table.links.get(alias)
            found[text] = alias, (link.table if link else alias or table.name, column)
    return found


def _extent(link: Link | None) -> object:
    return link and (link.table, link.first.tobytes(), link.last is None or link.last.tobytes())
