"""Anyone's formula as its shape and the cells that it reads."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from .areas import Address, Area, references

QUOTED = r'"(?:[^"]|"")*"'
WORD = re.compile(r"(?<![\w.#])([^\W\d][\w.]*)(\(?)")
OTHER_BOOK = re.compile(r"\[([^\[\]]+)\](?:[^'!\[\]]*'|[\w.]*)!")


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
        areas.append(replace(area, anchors=("", "")))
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
