"""A column of numbers beside a run of ages, and what its header may mean."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ...blocks import Floats
from ...excel.book.cells import is_number
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.headers import Headers
from ...excel.package.areas import Address, Area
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
    header: str = ""  # the workbook's own words for it
    is_complement: bool = False  # the cells hold the healthy share, and `values` the rest
    rescaled: int = 0  # so many of its first cells hold thousands as decimals; `values` do not

    @property
    def area(self) -> Area:
        return Area.spanning(self.cells[0], self.cells[-1])


@dataclass(eq=False)
class Recognised:
    run: AgeRun
    lines: dict[str, Line] = field(default_factory=dict)
    units: dict[str, Floats | float] = field(default_factory=dict)  # 1000 for rates per 1000
    placed: set[str] = field(default_factory=set)  # roles that the formulas leave in no doubt
    contested: set[str] = field(default_factory=set)  # roles for which another column would do
    passed_over: list[Line] = field(default_factory=list)  # headed like a life table's, and unused
    is_alone: bool = True  # nothing beside its ages could be taken for one of its columns

    def is_sure(self, name: str) -> bool:
        return name in self.placed or name in self.lines[name].meanings

    def order(self, book: Foreign) -> tuple[int, int, int]:
        return book.order((self.lines.get("lx") or self.lines["ex"]).cells[0])

    def __getitem__(self, name: str) -> Floats:
        return self.lines[name].values / self.units.get(name, 1.0)


@cache
def meanings(texts: tuple[str, ...]) -> tuple[frozenset[str], bool]:
    """What a header of several rows may mean, and whether its symbol is a small l."""
    texts = tuple(unicodedata.normalize("NFKC", text) for text in texts)  # subscripts
    if texts and QUALIFIED.search(texts[-1]):
        return frozenset(), False
    bracketed = [part for text in texts for part in re.findall(r"\( ?(\S[^()]*\S) ?\)$", text)]
    for text in (*bracketed, *reversed(texts)):
        bare = re.sub(r"[\s_(),°*]", "", text)
        symbol = SYMBOL.fullmatch("n" if bare in ("Nx", "nNx") else bare)
        if symbol and symbol[1].lower() in LETTERS:
            return frozenset(LETTERS[symbol[1].lower()]), bare[0] == "l"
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
    texts = tuple(headers.of(cells[0], run.across))
    names, small = meanings(texts)
    header = max(texts[::-1], key=lambda text: bool(meanings((text,))[0]), default="")
    rescaled = 0 if cells[1] in book.formulas else _read_as_decimals(values)
    values[:rescaled] = np.round(values[:rescaled] * 1000)
    return Line(position, cells, values, set(names), small, header, rescaled=rescaled)


def _read_as_decimals(values: Floats) -> int:
    """Where a falling count such as 1,234 was pasted as 1.234, the row of its first under 1,000."""
    rises = np.flatnonzero(np.diff(values) > 0)
    if len(rises) != 1 or rises[0] < 3:
        return 0
    row = int(rises[0]) + 1
    before, after = values[:row] * 1000, values[row:][np.isfinite(values[row:])]
    whole = np.allclose(before, np.round(before), rtol=0, atol=1e-6) and not (after % 1).any()
    return row if whole and before[-1] >= 1000 > after[0] > before[-1] / 20 else 0


def _number(value: object) -> object:
    if isinstance(value, str):
        return number(value)
    return value if is_number(value) else None
