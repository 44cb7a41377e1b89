"""Anyone's formula as its shape and the cells that it reads, counted from 1 as the engines do."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .areas import address, references

QUOTED = r'"(?:[^"]|"")*"'
WORD = re.compile(r"(?<![\w.#])([^\W\d][\w.]*)(\(?)")
OTHER_BOOK = re.compile(r"\[([^\[\]]+)\](?:[^'!\[\]]*'|[\w.]*)!")


class Address(NamedTuple):
    """A cell. Rows and columns count from 1."""

    sheet: str
    row: int
    column: int

    @property
    def cell(self) -> str:
        return address((self.row - 1, self.column - 1))

    def moved(self, down: int, across: int = 0) -> Address:
        return Address(self.sheet, self.row + down, self.column + across)


class Area(NamedTuple):
    sheet: str  # "" for the formula's own
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, first: Address, last: Address | None = None) -> Area:
        return cls(*first, *(last or first)[1:])

    @property
    def first(self) -> Address:
        return Address(self.sheet, self.top, self.left)

    @property
    def is_cell(self) -> bool:
        return (self.top, self.left) == (self.bottom, self.right)

    @property
    def cells(self) -> str:
        last = Address(self.sheet, self.bottom, self.right)
        return last.cell if self.is_cell else f"{self.first.cell}:{last.cell}"

    def __str__(self) -> str:
        if not self.sheet:
            return self.cells
        name = self.sheet.replace("'", "''")
        return f"{name}!{self.cells}" if name.isidentifier() else f"'{name}'!{self.cells}"


@dataclass(frozen=True)
class Formula:
    """`between` holds the text before, between and after the `areas`."""

    text: str
    between: tuple[str, ...]
    areas: tuple[Area, ...]

    @cached_property
    def code(self) -> str:
        """Without its references and quoted text."""
        return re.sub(QUOTED, '""', "§".join(self.between))

    @cached_property
    def shape(self) -> tuple[str, ...]:
        """What stays the same when the formula is copied."""
        text = re.sub(r"\s+", "", "§".join(self.between)).upper().lstrip("+")
        return (text, *(area.sheet.casefold() for area in self.areas))

    @property
    def is_constant(self) -> bool:
        """A number with = before it is as good as typed."""
        return re.fullmatch(r"[-+]?[0-9.]+(E[-+]?[0-9]+)?%?", self.text, re.IGNORECASE) is not None

    @property
    def functions(self) -> list[str]:
        called = (word for word, bracket in WORD.findall(self.code) if bracket)
        return [re.sub(r"^(_XL\w+\.)+", "", word.upper()) for word in called]

    @property
    def names(self) -> list[str]:
        return [word for word, bracket in WORD.findall(self.code) if not bracket]

    @property
    def books(self) -> list[str]:
        """The other workbooks that it reads, by number or by name."""
        if "[" not in self.text:
            return []
        return list(dict.fromkeys(OTHER_BOOK.findall(re.sub(QUOTED, "", self.text))))

    def spelt(self, word: Callable[[Area], str], areas: Iterable[Area] | None = None) -> str:
        """The formula with other words for its references, or with other references."""
        words = [*map(word, self.areas if areas is None else areas), ""]
        return "".join(a + b for a, b in zip(self.between, words, strict=True)).strip()


def parse(text: str) -> Formula:
    text = text.removeprefix("=").strip()
    between, areas, end = [], [], 0
    for found, area in references(text):
        between.append(text[end : found.start()])
        areas.append(Area(area.sheet, area.top + 1, area.left + 1, area.bottom + 1, area.right + 1))
        end = found.end()
    return Formula(text, (*between, text[end:]), tuple(areas))


class CellIndex:
    """Some cells, kept so that those within an area are found quickly."""

    def __init__(self, addresses: Iterable[Address]) -> None:
        self.columns: dict[str, dict[int, list[int]]] = {}
        for sheet, row, column in sorted(addresses):
            self.columns.setdefault(sheet, {}).setdefault(column, []).append(row)

    def within(self, area: Area) -> Iterator[Address]:
        columns = self.columns.get(area.sheet, {})
        span = range(area.left, area.right + 1)
        for column in span if len(span) < len(columns) else sorted(c for c in columns if c in span):
            rows = columns.get(column, [])
            for index in range(bisect_left(rows, area.top), bisect_right(rows, area.bottom)):
                yield Address(area.sheet, rows[index], column)

    def meets(self, areas: Iterable[Area]) -> bool:
        return any(next(self.within(area), None) for area in areas)
