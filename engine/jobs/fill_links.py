"""The formulas by which the sheet of inputs reads an office's own cells."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..excel.book import Book
from ..excel.cells import ErrorValue, differ, is_number, objects, quote
from ..excel.check import columns
from ..excel.declare import Role
from ..excel.graft import Links
from ..excel.live import LiveBook
from ..excel.places import Key, Place
from ..excel.saved import SavedValues
from ..intake.tidy import Cell, Faults, Tidy
from ..text import _
from .model import Inputs

LISTED = 8
LONGEST_TEXT = 255  # that Excel allows in a formula


def link_inputs(book: Book, inputs: Inputs, path: Path, content: bytes) -> Links:
    """Also says in the book which inputs follow the office's cells, and which cannot."""
    linker = _Linker(path, content)
    links: dict[Key, dict[int, str]] = {}
    for key, table, column in columns(book, Role.INPUT):
        tidy = inputs.get(table.name)
        if column.valid and tidy and len(tidy) == table.rows and _is_in(tidy, path):
            links[key] = linker.column(tidy, column.name, table[column.name].tolist())
    linker.faults.stop()
    book.recipe["linked"] = [key for key, rows in links.items() if len(rows) == book[key[0]].rows]
    for name in {table for (table, __), rows in links.items() if rows}:
        purpose = _(
            "Plain figures follow the workbook's own cells, so edit them there. Boxed cells are "
            "typed here."
        )
        book[name].spec = replace(book[name].spec, purpose=purpose)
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


def _is_in(table: Tidy, path: Path) -> bool:
    return table.path is not None and table.path.samefile(path)


class _Linker:
    def __init__(self, path: Path, content: bytes) -> None:
        self.name, self.faults, self.unlinked = path.name, Faults(), list[str]()
        self.saved = SavedValues(content)
        try:
            self.live = LiveBook(content)
        except Exception:  # formualizer has no one class for a file it cannot load
            raise InputError(
                f"{path}: its formulas cannot be loaded, so ours could not be checked in it. "
                "Open it and save it again as .xlsx, or run hale on it."
            ) from None

    def column(self, table: Tidy, name: str, values: list[float]) -> dict[int, str]:
        cells = {row: cell for row in range(len(values)) if (cell := table.cell(row, name))}
        link = self._age if name == "age" else self._formula
        found = {row: link(cell, values[row]) for row, cell in cells.items()}
        return {row: formula for row, formula in found.items() if formula}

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
                f"saved as {quote(saved[0])}, but its formula gives {quote(held[0])}. "
                "Recalculate the workbook and save it.",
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
    if isinstance(text, int | float) and is_number(text):
        return f'IF(AND(ISNUMBER({reference}),{reference}={_exact(text)}),{_exact(value)},"")'
    text = "" if text is None else text
    if not isinstance(text, str) or len(text) > LONGEST_TEXT or min(text, default=" ") < " ":
        return None
    quoted = text.replace('"', '""')
    return f'IF({reference}="{quoted}",{_exact(value)},"")'


def _exact(number: float) -> str:
    return repr(float(number)).removesuffix(".0").upper()
