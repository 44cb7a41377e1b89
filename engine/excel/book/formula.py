"""Turn a column's formula template into A1 formulas, and say which cells each one reads."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks import Flags, Rows
from ...text import translate
from .book import Book, Link, Table
from .declare import Column
from .places import Key, Places

FIELD = re.compile(r"\{([^{}]+)\}")
REFERENCE = re.compile(r"(?:(\w+)\.(?!\.))?(\w+)(?:\.\.(\w+))?(?::(.+))?")
STEPS = {"": 0, "above": -1, "below": 1}
# Rows added at the top and at the bottom of the whole column.
WHOLE = {"all": (0, 0), "beyond": (0, 1), "but_first": (1, 0), "but_last": (0, -1)}
MOST_ARGUMENTS = 255  # of a function, in Excel
# The functions that `:each` may be given to, and what gathers their results on batches of it.
GATHERED = {"SUM": "SUM", "COUNT": "SUM", "MIN": "MIN", "MAX": "MAX", "PRODUCT": "PRODUCT"}


@dataclass(frozen=True, eq=False)
class Reference:
    """What one field of a template points at, for each of the rows that use the template."""

    table: Table
    columns: tuple[str, ...]
    top: Rows
    bottom: Rows | None = None  # None for a single cell
    anchors: tuple[str, str] = ("", "")  # "$" where the row stays put down the block
    each: list[Rows] | None = None

    @property
    def keys(self) -> list[Key]:
        return [(self.table.name, column) for column in self.columns]

    @property
    def is_cell(self) -> bool:
        return self.bottom is None and self.each is None and len(self.columns) == 1

    def reads(self, marks: Mapping[Key, Flags]) -> Flags:
        """Which users of the template read a marked cell."""
        marked = np.zeros(self.table.rows, dtype=bool)
        for key in self.keys:
            marked |= marks.get(key, False)
        if self.each is not None:
            return np.array([marked[rows].any() for rows in self.each], dtype=bool)
        before = np.concatenate([[0], np.cumsum(marked)])
        bottom = self.top if self.bottom is None else np.minimum(self.bottom, len(marked) - 1)
        return np.asarray(before[bottom + 1] > before[self.top])

    def rows(self, index: int) -> Rows:
        """The rows read by the index-th user of the template."""
        if self.each is not None:
            return self.each[index]
        bottom = self.top if self.bottom is None else self.bottom
        return np.arange(self.top[index], min(bottom[index] + 1, self.table.rows))


def templates(table: Table, column: Column) -> Iterator[tuple[str, Rows]]:
    """Each distinct template of a column, with the rows that use it."""
    if column.once and column.formula:
        yield column.guarded(column.formula), table.blocks.first
        return
    texts = [column.formula, column.first, column.last, *column.cases.values()]
    chosen = np.zeros(table.rows, np.intp)
    if column.first:
        chosen[table.blocks.first] = texts.index(column.first)
    if column.last:
        chosen[table.blocks.last] = texts.index(column.last)
    if column.cases and table.cases is not None:
        for case, template in column.cases.items():
            chosen[table.rows_of.get(case, [])] = texts.index(template)
    used = [np.flatnonzero(chosen == number) for number in np.flatnonzero(np.bincount(chosen))]
    for rows in sorted(used, key=lambda rows: rows[0]):
        if (text := texts[chosen[rows[0]]]) is None:
            raise ValueError(f"{table.name}.{column.name} has a row with no formula")
        yield column.guarded(text), rows


def resolve(book: Book, table: Table, field: str, rows: Rows) -> Reference:
    """The cells that `{field}` means on the given rows of `table`."""
    parts = REFERENCE.fullmatch(field)
    if parts is None:
        raise ValueError(f"{table.name}: cannot read the reference {field}")
    alias, name, until, where = (part or "" for part in parts.groups())
    link = table.links.get(alias)
    target = book[link.table if link else alias] if alias else table
    names = list(target.values)
    if not {name, until or name} <= set(names):
        raise KeyError(f"{table.name}: {field} names no column of {target.name}")
    columns = tuple(names[names.index(name) : names.index(until or name) + 1])
    zero = np.zeros_like(rows)
    if where in WHOLE:
        top, more = WHOLE[where]
        return Reference(target, columns, zero + top, zero + target.rows - 1 + more, ("$", "$"))
    if where.startswith("#"):
        return Reference(target, columns, zero + int(where[1:]) - 1, None, ("$", "$"))
    if link is None and target.rows == 1 and target is not table:
        return Reference(target, columns, zero, None, ("$", "$"))
    if link is None and target.rows != table.rows:
        raise ValueError(f"{table.name}: {field} needs a link to {target.name}")
    return _relative(target, columns, where, link, rows)


def _relative(
    target: Table, columns: tuple[str, ...], where: str, link: Link | None, rows: Rows
) -> Reference:
    here = rows if link is None else link.first[rows]
    if where == "span" and link and link.last is not None:
        return Reference(target, columns, here, link.last[rows])
    if where == "each" and link and link.each is not None:
        return Reference(target, columns, here, each=[link.each[row] for row in rows])
    owner = target.blocks.owner[here]
    first, last = target.blocks.first[owner], target.blocks.last[owner]
    in_block = {
        "first": (first, None, ("$", "$")),
        "last": (last, None, ("$", "$")),
        "block": (first, last, ("$", "$")),
        "onward": (here, last, ("", "$")),
        "sofar": (first, here, ("$", "")),
    }
    if where in in_block:
        return Reference(target, columns, *in_block[where])
    there = here + (STEPS[where] if where in STEPS else int(where))
    if np.any((there < first) | (there > last)):
        raise ValueError(f"{target.name}.{columns[0]}:{where} leaves its block")
    anchor = "$" if link and link.stays else ""
    return Reference(target, columns, there, None, (anchor, anchor))


def references(book: Book, table: Table, template: str, rows: Rows) -> list[Reference]:
    """All that a template reads, named cells included."""
    fields = dict.fromkeys(FIELD.findall(template))
    found = [resolve(book, table, field, rows) for field in fields if field[0] != "@"]
    words = set(re.findall(r"\w+", FIELD.sub("", template)))
    return found + [
        Reference(other, (column.name,), np.zeros_like(rows))
        for other in book.tables
        for column in other.spec.columns
        if column.alias in words
    ]


def render(
    book: Book, places: Places, table: Table, column: Column, some: slice = slice(None)
) -> list[str]:
    """The column's formulas, or `some` of them, top to bottom, without the leading `=`."""
    start, stop, __ = some.indices(table.rows)
    sheet = places[table.name, column.name].sheet
    formulas = np.full(stop - start, "", dtype=object)
    for template, every in templates(table, column):
        rows = every[slice(*np.searchsorted(every, [start, stop]))]
        pattern, arguments = "", []
        for index, part in enumerate(FIELD.split(template)):
            if index % 2 == 0:
                pattern += part.replace("%", "%%")
            elif part.startswith("@"):
                word = translate(column.words[part[1:]], book.lang)
                pattern += '"' + word.replace('"', '""').replace("%", "%%") + '"'
            else:
                reference = resolve(book, table, part, rows)
                piece, values = _address(reference, places, sheet)
                if reference.each is not None:
                    pattern, function = _last_function(pattern)
                    batched = book.format > 1  # format 1 listed them all, however many
                    values = [[_listed(function, cells, batched) for cells in values[0]]]
                pattern += piece
                arguments += values
        each = zip(*arguments, strict=True) if arguments else [()] * len(rows)
        formulas[rows - start] = [pattern % values for values in each]
    return list(formulas.tolist())


def _address(reference: Reference, places: Places, sheet: str) -> tuple[str, list[list[Any]]]:
    """A %-pattern for a reference, and the values that fill it on each row."""
    left, right = places[reference.keys[0]], places[reference.keys[-1]]
    prefix = "" if left.sheet == sheet else left.prefix
    if reference.each is not None:
        return "%s", [[_runs(prefix, left.letter, rows + left.row + 1) for rows in reference.each]]
    top = f"{prefix.replace('%', '%%')}{left.letter}{reference.anchors[0]}%d"
    tops = (reference.top + left.row + 1).tolist()
    if reference.bottom is None and left == right:
        return top, [tops]
    bottom = reference.top if reference.bottom is None else reference.bottom
    pattern = f"{top}:{right.letter}{reference.anchors[1]}%d"
    return pattern, [tops, (bottom + right.row + 1).tolist()]


def _last_function(pattern: str) -> tuple[str, str]:
    """`:each` is all that its function is given. Returns what precedes that, and its name."""
    for function in GATHERED:
        if re.search(rf"\b{function}\($", pattern):
            return pattern.removesuffix(function + "("), function
    raise ValueError(f"`:each` must be given to {', '.join(GATHERED)}, not follow {pattern}")


def _listed(function: str, cells: list[str], batched: bool) -> str:
    """The call, less its last bracket. More arguments than Excel allows are taken in batches."""
    most = MOST_ARGUMENTS if batched else len(cells) + 1
    calls = [f"{function}({','.join(cells[at : at + most])}" for at in range(0, len(cells), most)]
    if len(calls) > 1:
        return f"{GATHERED[function]}({'),'.join(calls)})"
    return "".join(calls) or f"{function}("


def _runs(prefix: str, letter: str, rows: Rows) -> list[str]:
    runs: list[list[int]] = []
    for row in rows.tolist():
        if runs and runs[-1][1] == row - 1:
            runs[-1][1] = row
        else:
            runs.append([row, row])
    return [f"{prefix}{letter}{top}" + f":{letter}{end}" * (end > top) for top, end in runs]
