"""One cell as a step of a calculation: its name, its formula, and the numbers put in."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...excel.book.book import Book, Table
from ...excel.book.cells import ErrorValue, is_number
from ...excel.book.declare import Column, Role
from ...excel.book.formula import FIELD, Reference, references, render, resolve, templates
from ...excel.book.places import Place
from ...excel.check.check import columns
from ...excel.check.live import same_formula
from ...excel.check.reopen import Reopened
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.headers import Headers
from ...excel.foreign.recalculate import agree, recalculate
from ...excel.package.areas import Address, Area
from ...excel.write.glossary import WHERE, in_symbols
from ...text import _, joined
from ..audit.examination import Audit

LISTED = 4  # values of a range

GATED = re.compile(r'IF\(Inputs_ok\w*,(.*),(?:NA\(\)|"")\)')  # see shared/finish/gate.py


@dataclass
class Step:
    at: Address
    kind: str  # formula, input, stored, label or empty
    value: object
    name: str = ""
    title: str = ""
    where: str = ""  # the row's labels and age
    formula: str = ""
    symbols: str = ""
    words: str = ""
    numbers: str = ""
    note: str = ""
    fault: str = ""  # what `audit` or `verify` finds wrong with it
    reads: list[Area] = field(default_factory=list)
    family: Hashable = None  # the same for the cells of a column that share a formula
    line: Hashable = None  # the same for all of its cells


def figure(value: object) -> str:
    if value is None or value == "":
        return '""'
    if isinstance(value, ErrorValue | bool):
        return str(value).upper()
    if not is_number(value):
        return f'"{value}"'
    return f"{value:.0f}" if 1e7 <= abs(value) < 1e15 else f"{value:.7g}"  # type: ignore[arg-type]


def _figures(values: list[object]) -> str:
    """Values as they would be put into a formula."""
    if len(values) > LISTED:
        return f"{{{figure(values[0])}, {figure(values[1])}, …, {figure(values[-1])}}}"
    text = ", ".join(map(figure, values or [None]))
    return f"{{{text}}}" if len(values) > 1 else f"({text})" if text.startswith("-") else text


def _unnumbered(name: str) -> str:
    """Columns that differ only by a number, as those of each state do, are made alike."""
    return re.sub(r"\d+", "#", name)


class ForeignSteps:
    """Steps from the formulas of any workbook, named by the headers above or beside them."""

    def __init__(self, book: Foreign) -> None:
        self.book, self.headers = book, Headers(book)
        self.fresh = recalculate(book)
        self.faults: dict[Address, str] = {}

    def audited(self) -> ForeignSteps:
        for each in reversed(Audit(self.book, self.fresh).findings):
            self.faults |= dict.fromkeys(each.everywhere, each.message)
        return self

    def step(self, at: Address) -> Step:
        cell, formula = self.book.cells.get(at), self.book.formulas.get(at)
        title, name, across = self._header(at)
        step = Step(at, "input" if cell else "empty", self.book.value(at), name, title)
        step.where, step.fault = self._where(at, across), self.faults.get(at, "")
        step.line = (at.sheet, across, at.row if across else at.column)
        if cell is None or formula is None:
            return step
        step.kind, step.formula = "formula", f"={formula.text}"
        step.family = formula.shape, title, tuple(area.left for area in formula.areas)
        step.reads = [area for area in self.book.reads(at) if area.sheet in self.book.sheets]
        step.symbols = formula.spelt(lambda area: self._called(at, area, 1))
        step.words = formula.spelt(lambda area: self._called(at, area, 0))
        step.numbers = formula.spelt(lambda area: self._put_in(at, area))
        for word in set(formula.names):
            named = self.book.named(word, at.sheet)
            if named and len(named.areas) == 1:
                pattern = rf"(?<![\w.]){re.escape(word)}(?![\w.(])"
                put_in = self._put_in(at, named.areas[0]).replace("\\", r"\\")
                step.numbers = re.sub(pattern, put_in, step.numbers)
        if at in self.fresh.left_out:
            step.note = _(
                "Not recalculated, as {left_out}: this is the saved value.",
                left_out=self.fresh.left_out[at],
            )
        elif self.fresh.has_saved_values and not agree(cell.value, cell.saved):
            step.note = _("It was saved as {saved}.", saved=figure(cell.saved))
        return step

    def _header(self, at: Address) -> tuple[str, str, bool]:
        """Its words, its symbol, and whether they stand to its left."""
        above, left = self.headers.of(at), self.headers.of(at, across=True)
        up, down, on = (
            is_number(self.book.value(at.moved(*step))) for step in ((-1, 0), (1, 0), (0, 1))
        )
        beside = isinstance(self.book.value(at.moved(0, -1)), str)
        under = isinstance(self.book.value(at.moved(-1)), str)
        across = bool(left) and (not above or (beside and not (under or on or (up and down))))
        texts = left[-1:] if across else [t for t in above if not re.fullmatch(r"\[\w+\]", t)]
        if not texts or (len(texts) > 1 and isinstance(self.book.value(at), str)):  # among labels
            return "", "", False
        words = [text for text in texts if len(text) > 5] or texts
        return " ".join(words).rstrip(" =:"), min(reversed(texts), key=len).rstrip(" =:"), across

    def _where(self, at: Address, across: bool) -> str:
        """The first cell of its row that tells it from the rows around it."""
        row = self.book.index.within(Area(at.sheet, at.row, 0, at.row, at.column - 1))
        in_column = any(is_number(self.book.value(at.moved(step))) for step in (-1, 1))
        for other in row if in_column and not across else ():
            value, name = self.book.value(other), self._header(other)[1]
            around = (self.book.value(other.moved(step)) for step in (-1, 1))
            if value not in around and (isinstance(value, str) or other not in self.book.formulas):
                return f"{name} {value if isinstance(value, str) else figure(value)}".strip()[:60]
        return ""

    def _called(self, at: Address, area: Area, part: int) -> str:
        placed = self.book.placed(area, at.sheet)
        header = self._header(placed.first) if placed.sheet in self.book.sheets else ("", "", False)
        name, step, where = str(header[part]), placed.top - at.row, str(area)
        if not name:
            return where
        if area.is_cell and placed.sheet == at.sheet and not header[2] and abs(step) <= 1:
            where = ("", WHERE["below"], WHERE["above"])[step]
        if part:
            return f"{name}[{where}]" if where else name
        return f"[{name}, {where}]" if where else f"[{name}]"

    def _put_in(self, at: Address, area: Area) -> str:
        placed = self.book.placed(area, at.sheet)
        if placed.sheet not in self.book.sheets:
            return str(area)
        values = [self.book.value(each) for each in self.book.index.within(placed)]
        return _figures(values) if values else "0" if area.is_cell else ""

    def cells(self, area: Area) -> list[Address]:
        return list(self.book.index.within(area)) or [area.first]

    def value(self, at: Address) -> object:
        return self.book.value(at)


class OwnSteps:
    """Steps from the declarations behind a halebook workbook, with the values it now gives.

    A cell that is not as declared is explained as anyone's would be: by what it really holds.
    """

    def __init__(self, file: Reopened, book: Book, foreign: Callable[[], ForeignSteps]) -> None:
        self.file, self.book, self._foreign = file, book, foreign
        found = ((key, table, file.find(*key)) for key, table, __ in columns(book))
        self.places = {key: at for key, table, at in found if at and at.rows == table.rows}
        self._rendered: dict[tuple[str, str], list[str]] = {}

    @cached_property
    def foreign(self) -> ForeignSteps:
        return self._foreign()

    def step(self, at: Address) -> Step:
        for (table, name), place in self.places.items():
            row = at.row - place.row
            if (place.sheet, place.column) == (at.sheet, at.column) and 0 <= row < place.rows:
                return self._declared(at, self.book[table], self.book[table].spec[name], row)
        return self.foreign.step(at)

    def cells(self, area: Area) -> list[Address]:
        size = (area.bottom - area.top + 1) * (area.right - area.left + 1)
        if size > max(place.rows for place in self.places.values()):
            return self.foreign.cells(area)
        across = range(area.left, area.right + 1)
        return [Address(area.sheet, r, c) for c in across for r in range(area.top, area.bottom + 1)]

    def value(self, at: Address) -> object:
        return self.file.live.values(Place(*at))[0]

    def _declared(self, at: Address, table: Table, column: Column, row: int) -> Step:
        place = Place(*at)
        value, formula = self.value(at), self.file.live.formulas(place)[0]
        kind = "label" if column.role is Role.FIXED else column.role.value
        step = Step(at, kind, value, note=column.note)
        if column.role is Role.FORMULA and self._is_as_written(table, column, row, formula):
            step.formula = "=" + formula.removeprefix("=")
            self._spell(step, table, column, row)
        elif formula or column.role is Role.FORMULA:
            step = self.foreign.step(at)
            if column.role is not Role.INPUT:
                step.note = _("This cell is not as halebook wrote it: run halebook verify.")
                step.fault = _("{cell} was altered: run halebook verify.", cell=at.cell)
        elif column.role is Role.STORED:
            step.note = self._how_stored(column, table[column.name][row], value)
        step.name, step.title = column.alias or column.name, column.title
        step.where = self._where(table, column, row)
        step.line = table.name, _unnumbered(column.name)
        return step

    def _is_as_written(self, table: Table, column: Column, row: int, formula: str) -> bool:
        key = table.name, column.name
        if key not in self._rendered:
            try:
                self._rendered[key] = render(self.book, self.places, table, column)
            except KeyError:  # it reads a column whose name or rows were deleted
                return False
        return bool(formula) and same_formula(self._rendered[key][row], formula)

    def _spell(self, step: Step, table: Table, column: Column, row: int) -> None:
        template = next(text for text, rows in templates(table, column) if row in rows)
        if (gated := GATED.fullmatch(template)) and is_number(step.value):  # no input is bad
            template = gated[1]
        if column.when and step.value not in (None, ""):  # the condition holds, so leave it out
            template = template.removeprefix(f"IF({column.when},").removesuffix(',"")')
        rows = np.array([row])
        read = references(self.book, table, template, rows)
        step.family = FIELD.sub(lambda found: _unnumbered(found[0]), template)
        step.symbols = str(in_symbols(template, column))
        step.reads = [area for reference in read for area in self._areas(reference)]
        named = {c.alias: r for r in read if (c := r.table.spec[r.columns[0]]).alias}
        words: list[str] = []
        for index, part in enumerate(FIELD.split(template)):
            if index % 2 and part.startswith("@"):
                pieces = [(f'"{column.words[part[1:]]}"',) * 2]
            elif index % 2:
                where = part.partition(":")[2]
                pieces = [self._said(resolve(self.book, table, part, rows), where)]
            else:
                tokens = re.split(r'("[^"]*"|\w+)', re.sub(r",(?! )", ", ", part))
                pieces = [self._said(named[t], "") if t in named else (t, t) for t in tokens]
            words += [piece[0] for piece in pieces]
            step.numbers += "".join(piece[1] for piece in pieces)
        step.words = joined(words, "")

    def _said(self, reference: Reference, where: str) -> tuple[str, str]:
        """A reference in words and in numbers."""
        titles = [reference.table.spec[name].title for name in reference.columns]
        words = joined(dict.fromkeys([titles[0], titles[-1]]), " … ")
        values = [
            value
            for area in self._areas(reference)
            for value in self.file.live.values(
                Place(area.sheet, area.top, area.left, area.bottom - area.top + 1)
            )
        ]
        words = joined([words, WHERE.get(where, where)]) if where else words
        return joined(["[", words, "]"], ""), _figures(values)

    def _areas(self, reference: Reference) -> list[Area]:
        rows = reference.rows(0)
        runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
        return [
            Area(at.sheet, at.row + int(run[0]), at.column, at.row + int(run[-1]), at.column)
            for key in reference.keys
            if (at := self.places.get(key))
            for run in runs
            if len(run)
        ]

    def _where(self, table: Table, column: Column, row: int) -> str:
        """The columns that stay in view are those that say which row this is."""
        keys = [c for c in table.spec.columns[: table.spec.frozen] if c is not column]
        values = ((key.name, table[key.name][row]) for key in keys)
        return ", ".join(
            f"{name} {figure(value) if is_number(value) else value}"
            for name, value in values
            if value not in (None, "") and value == value
        )

    def _how_stored(self, column: Column, expected: object, value: object) -> str:
        options, lines = self.book.recipe["options"], [column.note]
        assert isinstance(options, dict)
        if column.simulated and options.get("draws"):
            lines += self.book.on_draws
            level = ""
            if "confidence" in options:
                level = _(", confidence {level:g}", level=options["confidence"])
            lines.append(
                _(
                    "Made with {draws:,} draws, seed {seed}{level}.",
                    draws=options["draws"],
                    seed=options["seed"],
                    level=level,
                )
            )
        if not agree(expected if expected == expected else None, value):
            lines.append(
                _(
                    "The present inputs give {expected}: run halebook verify.",
                    expected=figure(expected),
                )
            )
        return joined(lines, " ")
