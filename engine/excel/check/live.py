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


class LiveBook:
    """formualizer does not load stored results, so every value here comes from the inputs."""

    def __init__(self, data: bytes) -> None:
        self._workbook = load(data)
        self._fresh = False
        named = self._workbook.get_named_ranges()
        if may_imply(data, [entry["name"] for entry in named if entry["kind"] == "range"]):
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
        if not self._fresh:
            self._workbook.evaluate_all()
            self._fresh = True
        rows = self._workbook.sheet(place.sheet).get_values(_address(place))
        return objects([from_engine(value) if type(value) is dict else value for (value,) in rows])

    def formulas(self, place: Place) -> list[str]:
        """Each cell's formula as formualizer prints it, or "" where there is none."""
        return [text for (text,) in self._workbook.sheet(place.sheet).get_formulas(_address(place))]

    def set(self, place: Place, index: int, value: object) -> None:
        """Type a value into a cell, in memory only."""
        self._workbook.set_value(place.sheet, place.row + index + 1, place.column + 1, value)
        self._fresh = False


def _address(place: Place) -> formualizer.RangeAddress:
    column = place.column + 1
    return formualizer.RangeAddress(
        place.sheet, place.row + 1, column, place.row + place.rows, column
    )


def unlike(expected: list[str], found: list[str]) -> list[int]:
    """The rows on which two columns of formulas do not say the same."""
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
