"""Which columns beside a run of ages are those of a life table, by their headers and values."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import permutations

import numpy as np

from ..blocks import Floats
from ..excel.cells import is_number
from ..excel.foreign import Foreign
from ..excel.headers import Headers
from ..excel.notation import Address
from ..intake.values import number
from ..intake.vocabulary import column_name
from ..methods.rates import below, ratio, widths
from ..methods.relations import ORDER
from .audit_ages import AgeRun

SYMBOL = re.compile(r"(?:n|\d{1,2}|1000)?([a-zπ])(?:x|xn|nx)?", re.IGNORECASE)
# Words round a known header that do not change its meaning.
TRIMMING = re.compile(
    r"^total (?=life)|\s*\([^()]*\)$|\s(at|to|from|in|of)\s(exact |the )?(age|x\b|interval).*",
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
COUNTS = {"mx", "deaths", "population", "dx", "px", "n"}  # with what their letters may also mean
FULL = 0.8  # of a column's cells hold numbers
CLOSE = 0.05  # the median relative error of a column that is known by its values alone
MOST_PAIRED = 30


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


def life_tables(
    book: Foreign, runs: Sequence[AgeRun], skipped: Collection[Address]
) -> Iterator[Recognised]:
    headers, taken = Headers(book), set[Address]()
    extents: dict[tuple[str, bool], set[int]] = {}
    for at in book.cells:
        extents.setdefault((at.sheet, False), set()).add(at.column)
        extents.setdefault((at.sheet, True), set()).add(at.row)

    def rank(run: AgeRun) -> tuple[bool, bool, int]:
        """A column that only numbers the rows comes after the ages beside it."""
        named = "age" in meanings(tuple(headers.of(run.cells[0], run.across)))[0]
        counts = bool((np.diff(run.age) == 1).all()) and run.age[0] != 0
        return counts and not named, run.across, -run.line

    # From the right, so that tables side by side each take the ages nearest to their left.
    for leftward in (False, True):
        for run in sorted(runs, key=rank):
            if not taken.isdisjoint(run.cells) or (leftward and rank(run)[0]):
                continue
            positions = sorted(extents[run.cells[0].sheet, run.across] - {run.line})
            lines = [
                line
                for position in positions
                if (leftward or position > run.line)
                and (at := run.beside(position)[0]) not in taken
                and at not in skipped
                and (line := _line(book, headers, run, position))
            ]
            tables = _tables(run, lines)
            for table in tables:
                _add_counts_on_left(book, headers, table, taken, len(tables) == 1)
                taken.update(at for line in table.lines.values() for at in line.cells)
            taken.update(run.cells if tables else ())
            yield from tables


def _add_counts_on_left(
    book: Foreign, headers: Headers, table: Recognised, taken: set[Address], alone: bool
) -> None:
    """A second column of ages may stand between the counts and the table."""
    cells = _left_of(table.run)
    if not alone or not taken.isdisjoint(cells):
        return
    lines = [_line(book, headers, table.run, position) for position in range(1, len(cells) + 1)]
    if any(line and line not in table.lines.values() and _is_from_radix(line) for line in lines):
        return  # they belong to another table
    used = {line.position for line in table.lines.values()}
    named = [x for x in lines if x and x.meanings <= COUNTS and x.position not in used]
    _assign([table], named, ("mx",))
    _assign_counts([table], named)


def _left_of(run: AgeRun) -> list[Address]:
    return [run.beside(position)[0] for position in range(1, run.line)]


def _line(book: Foreign, headers: Headers, run: AgeRun, position: int) -> Line | None:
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


def _tables(run: AgeRun, lines: list[Line]) -> list[Recognised]:
    falling = [line for line in lines if _falls(line.values)]
    anchors = [line for line in falling if _is_from_radix(line)]
    anchors += [
        line
        for line in lines
        if line.is_small_l and line not in anchors and (line in falling or not anchors)
    ]
    tables = [Recognised(run, {"lx": line}) for line in sorted(anchors, key=lambda x: x.position)]
    if not tables and sum("ex" in line.meanings for line in lines) == 1:
        tables = [Recognised(run)]
    free = [line for line in lines if line not in anchors]
    _assign(tables, free, ("n", "person_years", "qx", "px", "dx", "tx", "ex", "mx", "ax"))
    _assign_counts(tables, free)
    _assign_health(tables, free)
    return [table for table in tables if _is_life_table(table)]


def _is_life_table(table: Recognised) -> bool:
    core = table.lines.keys() & {"mx", "qx", "px", "dx", "person_years", "tx", "ex"}
    if "lx" not in table.lines:
        return "ex" in core and bool(core & {"qx", "mx"})
    return len(core) >= (1 if table.lines["lx"].meanings else 2)


def _is_from_radix(line: Line) -> bool:
    may_be = "lx" in line.meanings or not line.meanings
    return may_be and _falls(line.values) and np.log10(line.values[0]) % 1 == 0


def _falls(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    if len(known) < 4 or not values[0] > 0:
        return False
    return bool(np.mean(np.diff(known) <= 0) >= 0.8 and known[-1] < 0.9 * known[0])


def _error(values: Floats, estimate: Floats) -> float:
    """The median relative error."""
    errors = np.abs(ratio(values, estimate) - 1)
    errors = errors[np.isfinite(errors)]
    return float(np.median(errors)) if len(errors) >= 3 else np.inf


def _fit(table: Recognised, name: str, values: Floats) -> tuple[float, Floats | float]:
    """How far a column is from what the table so far suggests for `name`, and its unit."""
    n = widths(table.run.age)
    if name == "n":
        return _error(values, n), 1.0
    if "lx" not in table.lines:
        return np.inf, _unit_by_size(name, values, n)
    lx = table["lx"]
    dying, years = lx - below(lx), n * (lx + below(lx)) / 2
    years = table["person_years"] if "person_years" in table.lines else years
    if name == "ax":
        implied = ratio(years - n * below(lx), dying)
        unit = _unit_by_size(name, values, n)
        return _error(values / unit, implied) * 10 if "person_years" in table.lines else 1, unit
    if name in ("healthy_tx", "hale"):
        years = _healthy_years(table)
    if name in ("tx", "ex", "healthy_tx", "hale"):
        total = values * lx if name in ("ex", "hale") else values
        return _error(total - below(total), years), 1.0
    if name in ("person_years", "dx"):
        return _error(values, dying) if name == "dx" else _error(values, years) * 3, 1.0
    if name == "px":
        return _error(1 - values, ratio(dying, lx)), 1.0
    estimate = ratio(dying, lx if name == "qx" else years)
    return min((_error(values / unit, estimate), unit) for unit in _units(values))


def _units(values: Floats) -> tuple[float, ...]:
    return (1.0, 100.0, 1000.0, 1e4, 1e5) if np.sum(values > 1.5) > 2 else (1.0,)


def _unit_by_size(name: str, values: Floats, n: Floats) -> Floats | float:
    if name == "ax":  # some give it as a share of the group's width
        wide = values[(n >= 4) & np.isfinite(values)]
        return 1 / n if len(wide) and np.median(wide) < 1 else 1.0
    top = np.sort(np.nan_to_num(values))[-3]
    return min(u for u in (1.0, 1000.0, 1e5, np.inf) if top <= 1.5 * u) if name[0] in "qm" else 1.0


def _healthy_years(table: Recognised) -> Floats:
    if "healthy_years" in table.lines:
        return table["healthy_years"]
    if not {"person_years", "disability"} <= table.lines.keys():
        return np.full_like(table.run.age, np.nan)
    return table["person_years"] * (1 - table["disability"])


def _may_be(name: str, line: Line, table: Recognised) -> bool:
    """Whether values allow the meaning, where a header has two."""
    middle = np.median(np.nan_to_num(line.values))
    if name in ("n", "px"):
        return bool(middle <= (10 if name == "n" else 1))
    if name == "dx" and "lx" in table.lines:
        error = _fit(table, name, line.values)[0]
        return error < CLOSE or (line.position > table.lines["lx"].position and "qx" in table.lines)
    return True


def _assign(tables: list[Recognised], free: list[Line], names: Sequence[str]) -> None:
    """A header decides; values choose among columns with like headers, or with none we know."""
    for name in names:
        wanting = [table for table in tables if name not in table.lines]
        for index, table in enumerate(wanting):
            named = [x for x in free if name in x.meanings and _may_be(name, x, table)]
            shared = name in ("n", "ax") and len(named) == 1
            fits = {
                line: _fit(table, name, line.values)
                for line in named or [line for line in free if not line.meanings]
            }
            if not fits:
                continue
            best = min(fits, key=lambda line: fits[line][0])
            if len(named) == len(wanting) - index > 1 and fits[best][0] > CLOSE / 10:
                best = named[0]  # tables side by side keep their order
            if fits[best][0] < CLOSE or shared or len(named) >= len(wanting) - index:
                table.lines[name], table.units[name] = best, fits[best][1]
                if not shared:
                    free.remove(best)


def _best_pair(
    free: list[Line], names: tuple[str, str], error: Callable[[Line, Line], float], alone: bool
) -> tuple[Line, Line] | None:
    """The two columns that fit best; failing that, the only two with those headers."""
    near = [line for line in free if not line.meanings or line.meanings & set(names)]
    pairs = {
        (one, other): error(one, other)
        for one, other in permutations(near[:MOST_PAIRED], 2)
        if (not one.meanings or names[0] in one.meanings)
        and (not other.meanings or names[1] in other.meanings)
    }
    named = [pair for pair in pairs if all(line.meanings for line in pair)]
    best = min(pairs, key=lambda pair: (round(pairs[pair], 9), pair not in named), default=None)
    if best and pairs[best] < CLOSE / 10 and (best in named or not named or best[1] is named[0][1]):
        return best
    return min(named, key=pairs.__getitem__) if named and (alone or len(named) > 1) else None


def _assign_counts(tables: list[Recognised], free: list[Line]) -> None:
    for table in tables:
        if "deaths" in table.lines or ("mx" not in table.lines and len(tables) > 1):
            continue
        rate = table["mx"] if "mx" in table.lines else np.full_like(table.run.age, np.nan)
        pair = _best_pair(
            [line for line in free if line not in table.lines.values()],
            ("deaths", "population"),
            lambda one, other, rate=rate: _error(ratio(one.values, other.values), rate),  # type: ignore[misc]
            len(tables) == 1,
        )
        if pair:
            table.lines["deaths"], table.lines["population"] = pair


def _share_unit(values: Floats) -> float:
    return 100.0 if np.sum(values > 1) > 2 else 1.0


def _complement(line: Line) -> Line:
    return replace(line, values=_share_unit(line.values) - line.values, is_complement=True)


def _assign_health(tables: list[Recognised], free: list[Line]) -> None:
    for table in tables:
        if not {"lx", "person_years"} <= table.lines.keys():
            continue

        def error(share: Line, healthy: Line, years: Floats = table["person_years"]) -> float:
            return _error(years - healthy.values, years * share.values / _share_unit(share.values))

        pair = _best_pair(free, ("disability", "healthy_years"), error, len(tables) == 1)
        named = [line for line in free if "disability" in line.meanings]
        if pair is None and not named:
            others = [x if "healthy_years" in x.meanings else _complement(x) for x in free]
            pair = _best_pair(others, ("disability", "healthy_years"), error, False)
        if pair:
            table.lines["disability"], table.lines["healthy_years"] = pair
            free[:] = [line for line in free if line is not pair[1]]
        elif len(named) in (1, len(tables)):
            table.lines["disability"] = named[tables.index(table) % len(named)]
        if "disability" in table.lines:
            table.units["disability"] = _share_unit(table.lines["disability"].values)
    healthy = [table for table in tables if "disability" in table.lines]
    _assign(healthy, free, ("healthy_tx", "hale"))
    for name in ("disabled_years", "lhe"):
        named = [line for line in free if name in line.meanings]
        for table, line in zip(healthy, named if len(named) == len(healthy) else (), strict=False):
            table.lines[name] = line
