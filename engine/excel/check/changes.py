"""What changed between two versions of a halebook workbook, matched by column name and row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...text import Text, catalogue, translate
from ..book.book import Book
from ..book.cells import ErrorValue, differ, is_number, objects, shown
from ..book.declare import Role
from ..book.formula import render
from ..book.places import Key, Place, Places
from ..book.seal import seal
from ..package.areas import Area, repoint
from .check import columns
from .live import same_formula, unlike
from .pairing import PROVENANCE, identifiers, pair_rows, plain, row_name, with_unpaired
from .reopen import Reopened


@dataclass(frozen=True)
class Change:
    """`cell` is the address in the new version, or in the old for what was removed."""

    sheet: str
    cell: str
    kind: str
    old: object = None
    new: object = None
    row: str = ""  # which population and age
    column: str = ""


@dataclass(frozen=True)
class Effect:
    table: str
    row: str
    result: str
    old: object
    new: object
    difference: float | None


def effect(table: str, row: str, result: str, old: Any, new: Any) -> list[Effect]:
    """Nothing, if the result is as it was."""
    if visible(old) == visible(new) or not differ(objects([old]), objects([new]))[0]:
        return []
    difference = new - old if is_number(old) and is_number(new) else None
    return [Effect(table, row, result, visible(old), visible(new), difference)]


def visible(value: object) -> object:
    if isinstance(value, ErrorValue):
        return value.code
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return None if value == "" or value != value else value


class Version:
    """A workbook as it is, beside the `book` that halebook would write from its inputs."""

    def __init__(self, file: Reopened, book: Book) -> None:
        self.file, self.book = file, book
        found = {key: file.find(*key) for key, *__ in columns(book)}
        self.places: Places = {key: place for key, place in found.items() if place}
        self.is_whole = all(p and p.rows == book[key[0]].rows for key, p in found.items())
        self._values: dict[Key, list[Any]] = {}

    def names(self, table: str) -> list[str]:
        return [column for name, column in self.places if name == table]

    def rows(self, table: str) -> int:
        return min(len(self.values((table, name))) for name in self.names(table))

    def values(self, key: Key) -> list[Any]:
        """Our own words are put back into English, so that a translation is no change."""
        if key not in self._values:
            found = self.file.live.values(self.places[key]).tolist()
            ours = self.book[key[0]][key[1]]
            if self.book.lang != "en" and ours.dtype.kind == "O":
                english = {translate(x, self.book.lang): str(x) for x in ours if type(x) is Text}
                found = [english.get(x, x) if isinstance(x, str) else x for x in found]
            self._values[key] = found
        return self._values[key]

    def who(self, table: str, row: int) -> str:
        labels = identifiers(self.book[table].spec, [self.file.recipe])
        return row_name(
            {n: self.values((table, n))[row] for n in labels if (table, n) in self.places}
        )

    def departures(self, key: Key) -> set[int]:
        """The rows whose formula may not be the one that halebook writes."""
        table, place = self.book[key[0]], self.places[key]
        if not self.is_whole or table.spec[key[1]].role is not Role.FORMULA:
            return set(range(place.rows))
        expected = render(self.book, self.places, table, table.spec[key[1]])
        return set(unlike(expected, self.file.live.formulas(place)))

    def altered(self) -> list[str]:
        """The cells that hold a number or another formula in place of ours."""
        cells = []
        for key, *__ in columns(self.book, Role.FORMULA):
            place = self.places[key]
            if rows := sorted(self.departures(key)):
                held, values = self.file.live.formulas(place), self.values(key)
                typed = (row for row in rows if held[row] or values[row] not in (None, ""))
                cells += [f"{place.sheet}!{place.cell(row)}" for row in typed]
        return cells

    @cached_property
    def is_sealed(self) -> bool:
        """Whether its stored results are as halebook wrote them."""
        keys = [key for key, *__ in columns(self.book, Role.STORED) if key in self.places]
        found = {key: objects(self.values(key)) for key in keys}
        return not self.is_whole or seal(self.book, found) == self.file.recipe["seal"]

    @cached_property
    def is_out_of_date(self) -> bool:
        key = "edits", "edited"
        return key in self.places and any(self.values(key))

    @cached_property
    def is_renewed(self) -> bool:
        """Out of date, but with all our formulas: so `book` has the results that `fill` would."""
        return self.is_out_of_date and self.is_whole and not self.altered()

    def results(self, key: Key) -> list[Any]:
        return shown(self.book[key[0]][key[1]], "en") if self.is_renewed else self.values(key)


class Comparison:
    def __init__(self, old: Version, new: Version) -> None:
        self.old, self.new = old, new
        shared = dict.fromkeys(table for table, name in new.places if (table, name) in old.places)
        self.pairs: dict[str, dict[int, int]] = {}
        self._reshaped = False  # rows of inputs were added or removed
        for table in sorted(shared, key=lambda name: name not in new.file.recipe["inputs"]):
            self.pairs[table] = self._pair(table)
        self._sheets = {
            p.sheet: new.places[k].sheet for k, p in old.places.items() if k in new.places
        }
        self._columns: dict[tuple[str, int], list[Key]] = defaultdict(list)
        for key, place in old.places.items():
            self._columns[place.sheet, place.column].append(key)

    def _pair(self, table: str) -> dict[int, int]:
        versions = self.old, self.new
        labels = identifiers(self.new.book[table].spec, [v.file.recipe for v in versions])
        shared = [name for name in self.old.names(table) if (table, name) in self.new.places]
        old, new = ({n: v.values((table, n)) for n in shared if n in labels} for v in versions)
        sizes = self.old.rows(table), self.new.rows(table)
        pairs = pair_rows(old, new, sizes)
        gone = sorted(set(range(sizes[0])) - pairs.keys())
        come = sorted(set(range(sizes[1])) - set(pairs.values()))
        if table not in self.new.file.recipe["inputs"]:  # any row left over was relabelled
            return pairs if self._reshaped else pairs | dict(zip(gone, come, strict=False))
        figures = [(table, name) for name in shared if name not in (*labels, PROVENANCE)]
        waiting: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for row in come:
            waiting[tuple(plain(self.new.values(key)[row]) for key in figures)].append(row)
        for row in gone:  # the same figures under another label
            if rows := waiting[tuple(plain(self.old.values(key)[row]) for key in figures)]:
                pairs[row] = rows.pop(0)
        self._reshaped |= sizes != (len(pairs), len(pairs))
        return pairs

    def _change(self, key: Key, row: int, kind: str, old: object, new: object) -> Change:
        place, who = self.new.places[key], self.new.who(key[0], row)
        return Change(place.sheet, place.cell(row), kind, visible(old), visible(new), who, key[1])

    def shape(self) -> Iterator[Change]:
        """Tables, columns and rows of inputs that only one version has."""
        for version, other, word in (
            (self.old, self.new, "removed"),
            (self.new, self.old, "added"),
        ):
            for table in filter(version.names, version.file.recipe["inputs"]):
                inputs = [
                    n for n in version.names(table) if _role(version, (table, n)) is Role.INPUT
                ]
                if inputs and not other.names(table):
                    yield Change(version.places[table, inputs[0]].sheet, "", f"sheet_{word}")
                    continue
                for name in (name for name in inputs if (table, name) not in other.places):
                    place = version.places[table, name]
                    if not version.book[table].spec.upright:
                        yield Change(place.sheet, place.cell(-1), f"column_{word}", column=name)
                pairs = self.pairs.get(table)
                if pairs is not None:
                    paired = pairs.keys() if version is self.old else set(pairs.values())
                    for row in sorted(set(range(version.rows(table))) - paired):
                        yield _whole_row(version, table, inputs, row, word)

    def cells(self) -> Iterator[Change]:
        """Inputs and settings; then formulas; then stored results that someone retyped."""
        for role in (Role.INPUT, Role.FORMULA, Role.STORED):
            for key, table, column in columns(self.new.book, role):
                if key not in self.old.places or key not in self.new.places:
                    continue
                if role is Role.FORMULA:
                    yield from self._formulas(key)
                elif role is Role.STORED and not (self.old.is_sealed and self.new.is_sealed):
                    yield from self._values(key, "stored")
                elif role is Role.INPUT and not (column.valid and column.valid.listed):
                    yield from self._values(key, "setting" if table.name == "settings" else "input")

    def _values(self, key: Key, kind: str) -> Iterator[Change]:
        old, new = self.old.values(key), self.new.values(key)
        typed = [v.file.live.formulas(v.places[key]) for v in (self.old, self.new)]
        for before, after in self.pairs[key[0]].items():
            formulas = typed[0][before], typed[1][after]
            if not (alike(old[before], new[after]) or self._translates(old[before], new[after])):
                yield self._change(key, after, kind, old[before], new[after])
            elif bool(formulas[0]) != bool(formulas[1]):  # a link was made or broken
                held = map(as_typed, formulas, (old[before], new[after]))
                yield self._change(key, after, "formula", *held)

    def _translates(self, old: object, new: object) -> bool:
        """Inputs that we filled in, such as the names of rules, are in the workbook's language."""
        langs = self.old.book.lang, self.new.book.lang
        sides = zip(langs, (old, new), (new, old), strict=True)
        return langs[0] != langs[1] and any(
            isinstance(english, str) and catalogue(lang).get(english) == text
            for lang, text, english in sides
        )

    def _formulas(self, key: Key) -> Iterator[Change]:
        """A formula that halebook wrote differently for other rows or options is no change."""
        if _role(self.old, key) is not Role.FORMULA:
            return
        suspects = self.old.departures(key), self.new.departures(key)
        if not any(suspects):
            return
        old, new = (v.file.live.formulas(v.places[key]) for v in (self.old, self.new))
        for before, after in self.pairs[key[0]].items():
            if before in suspects[0] or after in suspects[1]:
                was = as_typed(old[before], self.old.values(key)[before])
                now = as_typed(new[after], self.new.values(key)[after])
                moved = repoint(old[before], self.old.places[key].sheet, self.follow)
                if not (same(moved, new[after]) if moved or new[after] else alike(was, now)):
                    yield self._change(key, after, "formula", was, now)

    def follow(self, area: Area) -> Area | None:
        """Where the cells of a reference in the old version are in the new."""
        first = self._follow(area.sheet, area.top, area.left)
        last = self._follow(area.sheet, area.bottom, area.right)
        if first is None or last is None:
            return None
        corners = (first.row, first.column), (last.row, last.column)
        return replace(area, sheet=first.sheet).between(*corners)

    def _follow(self, sheet: str, row: int, column: int) -> Place | None:
        for key in self._columns.get((sheet, column), ()):
            place = self.old.places[key]
            if 0 <= row - place.row < place.rows:
                new, at = self.new.places.get(key), self.pairs.get(key[0], {}).get(row - place.row)
                return None if new is None or at is None else replace(new, row=new.row + at)
        return Place(self._sheets.get(sheet, sheet), row, column)

    def effects(self) -> Iterator[Effect]:
        """The figures of the Summary, as each version's own formulas give them."""
        stale = any(v.is_out_of_date and not v.is_renewed for v in (self.old, self.new))
        for table, pairs in self.pairs.items():
            spec = self.new.book[table].spec
            if not spec.is_headline:
                continue
            labels = identifiers(spec, [self.old.file.recipe, self.new.file.recipe])
            results = [
                (table, column.name)
                for column in spec.columns
                if column.name not in labels and not column.words
                if not (stale and column.role is Role.STORED)
            ]
            for before, after in with_unpaired(pairs, (self.old.rows(table), self.new.rows(table))):
                who = (
                    self.old.who(table, before or 0)
                    if after is None
                    else self.new.who(table, after)
                )
                for key in results:
                    values = _at(self.old, key, before), _at(self.new, key, after)
                    yield from effect(table, who, key[1], *values)


def _at(version: Version, key: Key, row: int | None) -> object:
    return version.results(key)[row] if row is not None and key in version.places else None


def _role(version: Version, key: Key) -> Role:
    return version.book[key[0]].spec[key[1]].role


def alike(old: Any, new: Any) -> bool:
    """A spreadsheet keeps 15 digits when it saves. A number that became text has changed."""
    if is_number(old) and is_number(new):
        return bool(abs(old - new) <= 2e-14 * abs(old))
    return visible(old) == visible(new)


def as_typed(formula: str, value: object) -> object:
    return "=" + formula.lstrip("=") if formula else value


def same(old: str, new: str) -> bool:
    try:
        return old == new or (bool(old and new) and same_formula(old.lstrip("="), new))
    except Exception:  # formualizer cannot parse it, and has no one class for that
        return False


def _whole_row(version: Version, table: str, names: Sequence[str], row: int, word: str) -> Change:
    place = version.places[table, names[0]]
    figures = ((name, plain(version.values((table, name))[row])) for name in names)
    text = ", ".join(f"{name} {value}" for name, value in figures if value)
    old, new = (None, text) if word == "added" else (text, None)
    return Change(place.sheet, place.cell(row), f"row_{word}", old, new, version.who(table, row))
