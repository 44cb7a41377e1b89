"""A column of numbers beside a run of ages, and what its header may mean."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ...blocks import Floats
from ...excel.book.cells import is_number
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.headers import Headers
from ...excel.package.areas import Address
from ...intake.cells.values import number
from ...intake.cells.vocabulary import column_name
from .ages import AgeRun
from .methods.relations import ORDER

SYMBOL = re.compile(r"(?:n|\d{1,2}|1000)?([a-zπ])(?:x|xn|nx)?", re.IGNORECASE)
# Words round a known header that do not change its meaning.
TRIMMING = re.compile(
    r"^total (?=life)|\s*\([^()]*\)$|\s(at|to|from|in|of)\s(exact |the )?(age|x\b|interval).*",
    re.IGNORECASE,
)
# A quantity's limit, or its healthy part, is not the quantity.
QUALIFIED = re.compile(
    r"(?<![a-z])(lower|upper|[lu]c[li]|variance|standard error|healthy[ _](lx|survivors))(?![a-z])",
    re.IGNORECASE,
)
# A letter may stand for two things, as d does for deaths in the table and in the population.
LETTERS = {
    "a": {"ax"},
    "d": {"dx", "deaths"},
    "e": {"ex"},
    "l": {"lx", "person_years"},
    "m": {"mx"},
    "n": {"n", "population"},
    "p": {"px", "population"},
    "q": {"qx"},
    "t": {"tx"},
    "x": {"age"},
    "π": {"disability"},
}
NAMES = {*ORDER, "age", "ax", "deaths", "population", "disability"}
FULL = 0.8  # of a column's cells hold numbers


@dataclass(eq=False)
class Line:
    """A column of numbers, and what its header may mean."""

    position: int
    cells: list[Address]
    values: Floats
    meanings: set[str]
    is_small_l: bool
    is_complement: bool = False  # the cells hold the healthy share, and `values` the rest


@dataclass(eq=False)
class Recognised:
    run: AgeRun
    lines: dict[str, Line] = field(default_factory=dict)
    units: dict[str, Floats | float] = field(default_factory=dict)  # 1000 for rates per 1000

    def order(self, book: Foreign) -> tuple[int, int, int]:
        return min(book.order(line.cells[0]) for line in self.lines.values())

    def __getitem__(self, name: str) -> Floats:
        return self.lines[name].values / self.units.get(name, 1.0)


@cache
def meanings(texts: tuple[str, ...]) -> tuple[frozenset[str], bool]:
    """What a header of several rows may mean, and whether its symbol is a small l."""
    if texts and QUALIFIED.search(texts[-1]):
        return frozenset(), False
    bracketed = [part for text in texts for part in re.findall(r"\(([^()]{2,})\)$", text)]
    for text in (*bracketed, *reversed(texts)):
        bare = re.sub(r"[\s_(),°*]", "", text)
        symbol = SYMBOL.fullmatch("n" if bare in ("Nx", "nNx") else bare)
        if symbol and symbol[1].lower() in LETTERS:
            return frozenset(LETTERS[symbol[1].lower()]), bare in ("l", "lx")
    phrases = (*bracketed, " ".join(texts), *reversed(texts))
    for text in (*phrases, *(TRIMMING.sub("", phrase) for phrase in phrases)):
        if (name := column_name(text)) in NAMES:
            return frozenset({name, "dx"} if name == "deaths" else {name}), name == "lx"
    return frozenset(), False


def read_line(book: Foreign, headers: Headers, run: AgeRun, position: int) -> Line | None:
    cells = run.beside(position)
    found = [book.value(at) for at in cells]
    if sum(value is not None for value in found) < FULL * len(cells):
        return None
    values = np.array([_number(value) for value in found], dtype=np.float64)
    errors = sum(value is not None and not isinstance(value, str | int | float) for value in found)
    if np.isfinite(values).sum() + errors < FULL * len(cells) or np.array_equal(values, run.age):
        return None
    names, small = meanings(tuple(headers.of(cells[0], run.across)))
    return Line(position, cells, values, set(names), small)


def _number(value: object) -> object:
    if isinstance(value, str):
        return number(value)
    return value if is_number(value) else None
