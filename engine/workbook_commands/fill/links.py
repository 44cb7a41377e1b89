"""The formulas by which the sheet of inputs reads an office's own cells."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...excel.book.book import Book
from ...excel.book.cells import ErrorValue, differ, is_number, objects, quote
from ...excel.book.declare import Role
from ...excel.book.places import Key, Place
from ...excel.check.check import columns
from ...excel.check.live import LiveBook
from ...excel.check.saved import SavedValues
from ...excel.patch.add_sheets import Links
from ...intake.tidy import Cell, Faults, Tidy
from ...shared.job import Inputs
from ...text import _
from .labels import Labels

LISTED = 8
LONGEST_TEXT = 255  # that Excel allows in a formula


def link_inputs(book: Book, inputs: Inputs, path: Path, content: bytes) -> Links:
    """Also says in the book which inputs follow the office's cells, and which cannot."""
    read: dict[Key, dict[int, Cell]] = {}
    for key, table, column in columns(book, Role.INPUT):
        tidy = inputs.get(table.name)
        if column.valid and tidy and len(tidy) == table.rows and _is_in(tidy, path):
            rows = range(table.rows)
            read[key] = {row: cell for row in rows if (cell := tidy.cell(row, column.name))}
    linker = _Linker(path, content, [cell for cells in read.values() for cell in cells.values()])
    links = {
        (table, name): linker.column(inputs[table], name, cells, book[table][name].tolist())
        for (table, name), cells in read.items()
    }
    linker.faults.stop()
    book.recipe["linked"] = [key for key, rows in links.items() if len(rows) == book[key[0]].rows]
    for name in {table for (table, __), rows in links.items() if rows}:
        say_linked(book, name)
    _warn_of_copies(book, read)
    if linker.unlinked:
        book.warnings.insert(
            0,
            _(
                "{count} figures are copied, and do not follow an edit, as halebook cannot "
                "recalculate their cells: {cells}.",
                count=len(linker.unlinked),
                cells=", ".join(linker.unlinked[:LISTED]),
            ),
        )
    return links


def _warn_of_copies(book: Book, read: dict[Key, dict[int, Cell]]) -> None:
    for (name, measure), cells in read.items():
        figures = np.flatnonzero(~np.isnan(book[name][measure].astype(np.float64))).tolist()
        copied = [row for row in figures if row not in cells]
        if copied and measure != "age" and (cells or measure.endswith("_unknown")):
            book.warnings.append(
                _(
                    "{count} figures of {name} have no one cell in your table, so they do not "
                    "follow an edit. Type any change in their boxed cells on {sheet}.",
                    count=len(copied),
                    name=measure,
                    sheet=book[name].spec.sheet,
                )
            )


def say_linked(book: Book, table: str) -> None:
    purpose = _(
        "Plain figures follow the workbook's own cells, so edit them there. Boxed cells are "
        "typed here. If your table is sorted or relabelled, its figures go blank here."
    )
    book[table].spec = replace(book[table].spec, purpose=purpose)


def _is_in(table: Tidy, path: Path) -> bool:
    return table.path is not None and table.path.samefile(path)


class _Linker:
    def __init__(self, path: Path, content: bytes, figures: list[Cell]) -> None:
        self.name, self.faults, self.unlinked = path.name, Faults(), list[str]()
        self.saved, self.labels = SavedValues(content), Labels(content, figures)
        self._tests: dict[Place, str | None] = {}
        try:
            self.live = LiveBook(content)
        except Exception:  # formualizer has no one class for a file it cannot load
            raise InputError(
                _(
                    "{file}: its formulas cannot be loaded, so ours could not be checked in "
                    "it. Open it and save it again as .xlsx, or run hale on it.",
                    file=path,
                )
            ) from None

    def column(
        self, table: Tidy, name: str, cells: dict[int, Cell], values: list[float]
    ) -> dict[int, str]:
        link = self._age if name == "age" else self._formula
        found = {row: link(cell, values[row]) for row, cell in cells.items()}
        has_age = not name.endswith("_unknown")
        labels = {} if name == "age" else self.labels.of(table, cells, has_age)
        return {
            row: self._guarded(text, labels.get(row, [])) for row, text in found.items() if text
        }

    def _guarded(self, formula: str, labels: list[Place]) -> str:
        """Sorting whole populations keeps the ages, and would give one the figures of another."""
        for place in labels:
            if place not in self._tests:
                self._tests[place] = _holds(place.prefix + place.cell(), self.live.values(place)[0])
        tests = list(filter(None, map(self._tests.get, labels)))
        if not tests:
            return formula
        test = f"AND({','.join(tests)})" if len(tests) > 1 else tests[0]
        return f'IF({test},{formula},"")'

    def _age(self, cell: Cell, age: float) -> str | None:
        """Sorting their table puts other counts under our links. The ages then go blank."""
        place = Place(cell.sheet, cell.row, cell.column)
        label = self.live.values(place)[0]
        if label is None or np.isnan(age):
            return None
        return _while_it_holds(place.prefix + cell.address, label, age)

    def _formula(self, cell: Cell, value: float) -> str | None:
        """An emptied cell must give no figure, where a bare reference would give 0."""
        place, where = Place(cell.sheet, cell.row, cell.column), f"{cell.sheet}!{cell.address}"
        held, saved = self.live.values(place), self.saved.values(place)
        is_calculated = self.live.formulas(place)[0] and not isinstance(held[0], ErrorValue)
        if is_calculated and differ(saved, held)[0]:
            self.faults.cell(
                f"{self.name}, cell {where}",
                _(
                    "saved as {saved}, but its formula gives {held}. Recalculate the workbook "
                    "and save it.",
                    saved=quote(saved[0]),
                    held=quote(held[0]),
                ),
            )
            return None
        reference = place.prefix + cell.address
        number = reference + _scaled(cell.factor)
        otherwise: str | None = '""'
        if is_number(held[0]):
            if differ(np.array([value]), objects([held[0] * cell.factor]))[0]:
                otherwise = None
        elif not np.isnan(value) or isinstance(held[0], ErrorValue):
            otherwise = _while_it_holds(reference, held[0], value)
        if otherwise is None:
            self.unlinked.append(where)
            return None
        return f"IF(ISNUMBER({reference}),{number},{otherwise})"


def _scaled(factor: float) -> str:
    if factor == 1:
        return ""
    return f"*{factor:.15g}" if factor > 1 else f"/{1 / factor:.12g}"


def _while_it_holds(reference: str, text: object, value: float) -> str | None:
    """Text such as "-" or "16,554" keeps the figure it was read as, in any locale."""
    test = _holds(reference, text)
    return test and f'IF({test},{_exact(value)},"")'


def _holds(reference: str, text: object) -> str | None:
    """The condition that a cell is still as it was, if a formula can say that."""
    if isinstance(text, int | float) and is_number(text):
        test = f"{reference}={_exact(text)}"
        return test if text else f"AND(ISNUMBER({reference}),{test})"  # a blank equals 0
    text = "" if text is None else text
    if not isinstance(text, str) or len(text) > LONGEST_TEXT or min(text, default=" ") < " ":
        return None
    quoted = text.replace('"', '""')
    return f'{reference}="{quoted}"'


def _exact(number: float) -> str:
    return repr(float(number)).removesuffix(".0").upper()
