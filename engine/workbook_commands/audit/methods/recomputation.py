"""Someone's life table, each cell worked out again from the cells that it rests on.

A column is an array of three rows: its values, and the least and most that they may stand for,
given their rounding. NaN is a cell without a number.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....blocks import Flags, Floats
from ....topics.life_table.methods.life_table import survivors
from .relations import ONWARD, ORDER, RADIX, RELATIONS, Relation, shifted

Columns = dict[str, Floats]
Spot = tuple[str, int]  # column and row
NOISE = 1e-7  # relative; a difference of neighbours loses many of a float's digits
TRIFLE = 5e-6  # relative; a cell that is this near is not worth a finding
MARGIN = 1.05  # on rounding errors, which are added up to first order only
SUPPLIED = (
    "n",
    "mx",
    "qx",
    "lx",
    "person_years",
    "tx",
    "ex",
    "healthy_years",
    "healthy_tx",
    "hale",
)


@dataclass
class Given:
    """A table as found. `depends[a, b][i, j]` says that cell i of a is calculated from j of b."""

    columns: Columns
    is_open: bool  # the last row is an open group, and not just where the table stops
    depends: Mapping[tuple[str, str], Flags] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return int(self.columns["age"].shape[1])

    def reads(self, name: str, other: str, shift: int = 0, back: bool = False) -> Flags:
        """Whether each cell rests on that of `other` `shift` rows on, or with `back` feeds it."""
        flags, shift = np.zeros(self.size, dtype=bool), 0 if shift == ONWARD else shift
        matrix = self.depends.get((other, name) if back else (name, other))
        if matrix is not None:
            rows = slice(max(0, -shift), self.size - max(0, shift))
            flags[rows] = (matrix.T if back else matrix).diagonal(shift)
        return flags


class Departure(NamedTuple):
    name: str
    row: int
    expected: float
    relation: Relation


def exact(values: Floats) -> Floats:
    return np.stack([values] * 3)


def evaluate(relation: Relation, columns: Columns, given: Given) -> Floats:
    """What a relation gives, with its least and most. A formula takes its precedents unrounded."""
    count = len(relation.terms)
    arguments = []
    for index, (name, shift) in enumerate(relation.terms):
        term = shifted(columns[name], shift)
        read = given.reads(relation.target, name, shift)
        if read.any():  # to a formula, a blank is 0
            term = np.where(read, shifted(np.nan_to_num(columns[name]), shift), term)
        trials = np.repeat(term[:1], 2 * count + 1, axis=0)
        trials[2 * index + 1 : 2 * index + 3] = np.where(read, term[0], term[1:])
        arguments.append(trials)
    with np.errstate(all="ignore"):
        results = relation.function(*arguments)
        changes = np.nan_to_num(results[1:] - results[0]).reshape(count, 2, -1)
        down, up = changes.min(axis=1).clip(max=0), changes.max(axis=1).clip(min=0)
        reach = MARGIN * np.stack([0 * down[0], down.sum(axis=0), up.sum(axis=0)])
        return np.asarray(results[0] + reach)


def overlap(one: Floats, other: Floats, within: float = NOISE) -> Flags:
    slack = within * np.abs(other[0]) + 1e-12
    return np.asarray((one[1] <= other[2] + slack) & (other[1] <= one[2] + slack))


class Recomputation:
    """Finds the cells that agree with their precedents neither as found nor as put right.

    So a cell that only inherits a fault is not named, nor is one that a fault has passed by.
    """

    def __init__(self, given: Given, separations: Callable[[Given], Columns]) -> None:
        """`separations` gives the columns a_q and a_l, which may depend on the rates."""
        self.given = given
        self.found: Columns = given.columns | separations(given)
        self.mended: Columns = {name: column.copy() for name, column in self.found.items()}
        self.departures: list[Departure] = []
        self.checked: dict[str, Flags] = {}
        # How each cell follows from its precedents: the relation, and whether it takes them
        # as they were found. If not, a fault among them has passed it by.
        self._ways: dict[Spot, tuple[Relation, bool]] = {}
        self._results: dict[Relation, Floats] = {}
        for name in ORDER:
            if name == "lx" and {"lx", "qx"} <= given.columns.keys():
                self._check_radix()
            if name in given.columns:
                self._check(name)
            elif name in SUPPLIED:
                self._supply(name)
            if name == "mx" and any(each.name == name for each in self.departures):
                rates = given.columns | {name: self.mended[name]}
                self.mended |= separations(replace(given, columns=rates))

    def _usable(self, name: str) -> list[tuple[Relation, Flags]]:
        """The relations that may judge each row: a formula's own, and none that is circular."""
        given, last = self.given, np.arange(self.given.size) == self.given.size - 1
        places = {"all": last | ~last, "closed": ~last, "open": last & given.is_open}
        options = []
        for relation in RELATIONS:
            if relation.target != name or any(t not in self.found for t, __ in relation.terms):
                continue
            cells = [term for term in relation.terms if term[0] not in ("n", "a_q", "a_l")]
            read = np.all([given.reads(name, *term) for term in cells], axis=0)
            fed = np.any([given.reads(name, *term, back=True) for term in cells], axis=0)
            rows = places[relation.rows] & ~fed
            options.append((relation, rows & (read | self._is_plain(relation)), rows & read))
        direct = np.any([rows for r, rows, __ in options if r.use != "instead"], axis=0)
        own = np.any([read for r, __, read in options if r.use == "always"], axis=0)
        return [
            (relation, rows & ~direct if relation.use == "instead" else rows & (read | ~own))
            for relation, rows, read in options
        ]

    def _is_plain(self, relation: Relation) -> bool:
        """A relation that skips a column is the plain way in a table without that column."""
        skips = {"lx": "qx", "ex": "tx", "hale": "healthy_tx"}.get(relation.target)
        if relation.use == "always" or skips is None or ("lhe", 0) in relation.terms:
            return relation.use == "always"
        return skips not in self.given.columns and relation.target in self.given.columns

    def _check(self, name: str) -> None:
        options, column = self._usable(name), self.found[name]
        self.checked[name] = np.zeros(self.given.size, dtype=bool)
        if not options:
            return
        relations, usable = [r for r, __ in options] * 2, np.array([u for __, u in options] * 2)
        as_found = [evaluate(relation, self.found, self.given) for relation, __ in options]
        pending = np.ones(self.given.size, dtype=bool)
        while pending.any():
            mended = [evaluate(relation, self.mended, self.given) for relation, __ in options]
            results = np.array(as_found + mended)
            known = usable & np.isfinite(results[:, 0])
            agrees = known & np.array([overlap(column, result, TRIFLE) for result in results])
            rows = np.flatnonzero(pending).tolist()
            for row in rows if name == "lx" else rows[::-1]:  # the way that each column runs
                pending[row] = False
                self.checked[name][row] = known[:, row].any()
                if not self.checked[name][row]:
                    continue
                fits = agrees[:, row] if agrees[:, row].any() else known[:, row]
                way = int(np.argmax(fits))
                self._ways[name, row] = relations[way], way < len(options)
                if not agrees[:, row].any():
                    expected = float(results[way, 0, row])
                    self.departures.append(Departure(name, row, expected, relations[way]))
                    self.mended[name][:, row] = results[way, :, row]
                    break

    def _check_radix(self) -> None:
        """The first l is at fault if the second was worked out from a round number."""
        implied = evaluate(RADIX, self.mended, self.given)[:, :1]
        if not implied[0, 0] > 0 or self.given.reads("lx", "lx", -1)[1]:
            return
        radix = exact(10 ** np.round(np.log10(implied[0])))
        if overlap(radix, implied)[0] and not overlap(self.found["lx"][:, :1], implied)[0]:
            self.departures.append(Departure("lx", 0, float(radix[0, 0]), RADIX))
            self.mended["lx"][:, :1] = radix
            self._ways["lx", 0] = RADIX, False

    def _supply(self, name: str) -> None:
        """Work out a column that the table leaves out."""
        for columns in (self.found, self.mended):
            if name == "lx" and "qx" in columns:
                columns[name] = survivors(1 - columns["qx"][[0, 2, 1]], 100_000)
            else:
                columns[name] = np.full((3, self.given.size), np.nan)
        for relation, rows in self._usable(name):
            if name != "lx" and any(term == name for term, __ in relation.terms):
                continue
            for row in np.flatnonzero(rows).tolist():
                self._ways.setdefault((name, row), (relation, True))
            for columns in (self.found, self.mended) if name != "lx" else ():
                result = evaluate(relation, columns, self.given)
                columns[name] = np.where(rows & np.isnan(columns[name]), result, columns[name])
        for columns in (self.found, self.mended):
            if name == "person_years" and np.isnan(columns[name][0, -1]) and "ex" in columns:
                columns[name][:, -1] = columns["ex"][:, -1] * columns["lx"][:, -1]
        if np.isnan(self.found[name]).all():
            del self.found[name], self.mended[name]
            self._ways = {spot: way for spot, way in self._ways.items() if spot[0] != name}

    def is_passed_by(self, name: str, row: int) -> bool:
        """Whether a later cell follows from this one as put right, and not as it stands."""
        ways = (
            self._ways.get((later, near))
            for later in ORDER[ORDER.index(name) :]
            for near in (row - 1, row, row + 1)
            if (later, near) != (name, row)
        )
        return any(way and not way[1] for way in ways)

    def corrected(self, spots: Collection[Spot]) -> dict[str, Floats]:
        """The table with these cells put right, and with them all that inherits from them."""
        values = {name: column[0].copy() for name, column in self.found.items()}
        order = self._order
        for name, row in order[min(map(order.index, spots), default=len(order)) :]:
            relation, inherits = self._ways[name, row]
            if (name, row) in spots:
                values[name][row] = _at(relation, values, row)
            elif inherits:
                # In proportion, so that the cell keeps its rounding, or a fault of its own.
                new, old = _at(relation, values, row), self._as_found(relation)[row]
                if np.isfinite(new):
                    kept = values[name][row] / old if abs(old) > 0 else 1.0
                    values[name][row] = new * kept
        return values

    @cached_property
    def _order(self) -> list[Spot]:
        """Each cell after its precedents. Where l is worked out as l - d, the two take turns."""
        order: list[Spot] = []
        for name in ORDER:
            rows = range(self.given.size)
            for row in rows if name == "lx" else reversed(rows):
                way = self._ways.get((name, row))
                if name == "lx" and way and ("dx", -1) in way[0].terms:
                    order.append(("dx", row - 1))
                order.append((name, row))
        return [spot for spot in dict.fromkeys(order) if spot in self._ways]

    def _as_found(self, relation: Relation) -> Floats:
        if relation not in self._results:
            self._results[relation] = evaluate(relation, self.found, self.given)[0]
        return self._results[relation]


def _at(relation: Relation, values: Mapping[str, Floats], row: int) -> float:
    with np.errstate(all="ignore"):
        terms = (shifted(values[name], shift) for name, shift in relation.terms)
        return float(relation.function(*terms)[row])
