"""A workbook opened in formualizer: its names, its formulas and its recalculated values."""

from __future__ import annotations

from functools import cached_property

import formualizer

from ...blocks import Array
from ..book.cells import objects
from ..book.places import Place
from ..package.areas import Address
from ..package.engine import from_engine, load, respell
from ..package.implicit_references import Implied, may_imply
from .formula_texts import FormulaTexts

LARGE = 2**20  # bytes


class LiveBook:
    """formualizer does not load stored results, so every value here comes from the inputs."""

    def __init__(self, data: bytes, alone: bool = True, lazy: bool = False) -> None:
        """Unless it is `alone`, other threads have the other cores."""
        self._workbook = load(data, parallel=alone)
        self._fresh = False
        self.known: dict[Place, Array] = {}  # recalculated elsewhere, in parts
        # Until it must be calculated, a large workbook's formulas are read from its XML.
        self._data = data if lazy and len(data) > LARGE else None
        self._texts: FormulaTexts | None = None
        named = self._workbook.get_named_ranges()
        if may_imply(data, [entry["name"] for entry in named if entry["kind"] == "range"]):
            self._data = None
            spelt = Implied(data).formulas()
            respell(self._workbook, ((Address(sheet, *spot), text) for sheet, spot, text in spelt))

    @cached_property
    def names(self) -> dict[str, Place]:
        """The defined names that cover one column, in lower case as Excel ignores case."""
        return {
            entry["name"].lower(): Place(
                entry["sheet"],
                entry["start_row"] - 1,
                entry["start_col"] - 1,
                entry["end_row"] - entry["start_row"] + 1,
            )
            for entry in self._workbook.get_named_ranges()
            if entry["kind"] in ("cell", "range")
            and entry["start_col"] == entry["end_col"]
            and entry["scope"] == "workbook"  # a copied sheet brings local names of its own
        }

    def values(self, place: Place) -> Array:
        if place in self.known:
            return self.known[place]
        texts = self._written(place)
        if texts is None or any(texts):  # typed cells need no calculation
            self._calculate()
        rows = self._workbook.sheet(place.sheet).get_values(_address(place))
        return objects([from_engine(value) if type(value) is dict else value for (value,) in rows])

    def formulas(self, place: Place) -> list[str]:
        """Each cell's formula as formualizer prints it, or "" where there is none."""
        if (texts := self._written(place)) is not None:
            return texts
        self._calculate()
        return [text for (text,) in self._workbook.sheet(place.sheet).get_formulas(_address(place))]

    def _written(self, place: Place) -> list[str] | None:
        if self._fresh or self._data is None:
            return None
        self._texts = self._texts or FormulaTexts(self._data)
        return self._texts.at(place)

    def _calculate(self) -> None:
        if not self._fresh:
            self._workbook.evaluate_all()
            self._fresh, self._data, self._texts = True, None, None

    def set(self, place: Place, index: int, value: object) -> None:
        """Type a value into a cell, in memory only."""
        self._workbook.set_value(place.sheet, place.row + index + 1, place.column + 1, value)
        self._fresh, self._data, self.known = False, None, {}


def _address(place: Place) -> formualizer.RangeAddress:
    column = place.column + 1
    return formualizer.RangeAddress(
        place.sheet, place.row + 1, column, place.row + place.rows, column
    )


def unlike(expected: list[str], found: list[str]) -> list[int]:
    """The rows on which two columns of formulas do not say the same."""
    if expected == found:
        return []
    pairs = zip(
        _bare("\0".join(expected)).split("\0"), _bare("\0".join(found)).split("\0"), strict=True
    )
    suspects = [row for row, (ours, theirs) in enumerate(pairs) if ours != theirs]
    return [row for row in suspects if not (found[row] and same_formula(expected[row], found[row]))]


def same_formula(expected: str, found: str) -> bool:
    """Whether two formulas say the same, however a spreadsheet respelt them on saving."""
    if expected == found or _bare(expected) == _bare(found):
        return True
    return _bare(formualizer.parse("=" + expected).to_formula()) == _bare(found)


def _bare(formula: str) -> str:
    # Even parts lie outside quoted text.
    parts = formula.lstrip("=").split('"')
    outside = '"'.join(parts[::2]).replace(" ", "").replace("'", "").replace("$", "")
    outside = outside.upper().replace("TRUE()", "TRUE").replace("FALSE()", "FALSE")  # LibreOffice
    parts[::2] = outside.split('"')
    return '"'.join(parts)
