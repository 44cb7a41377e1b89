"""A workbook opened in formualizer: its names, its formulas and its recalculated values."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any

import formualizer

from ..blocks import Array
from .cells import ErrorValue, objects
from .implied import Implied, may_imply
from .places import Place

ERROR_CODES = {
    "Div": "#DIV/0!",
    "Na": "#N/A",
    "Name": "#NAME?",
    "Null": "#NULL!",
    "Num": "#NUM!",
    "Ref": "#REF!",
    "Value": "#VALUE!",
}
# The package's defaults refuse the largest workbooks that we write ourselves.
LIMITS = {"max_input_bytes": 2**30, "max_expanded_bytes": 2**32, "max_part_bytes": 2**31}


class LiveBook:
    """formualizer does not load stored results, so every value here comes from the inputs."""

    def __init__(self, data: bytes) -> None:
        self._workbook = formualizer.Workbook.from_bytes(data, load_limits=LIMITS)
        self._workbook.set_changelog_enabled(False)
        self._workbook.set_temporal_egress("serial")
        self._fresh = False
        named = self._workbook.get_named_ranges()
        if may_imply(data, [entry["name"] for entry in named if entry["kind"] == "range"]):
            for sheet, (row, column), text in Implied(data).formulas():
                with suppress(Exception):  # what it could not parse before stays an error
                    self._workbook.set_formula(sheet, row + 1, column + 1, f"={text}")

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
        return objects([_error(value) if type(value) is dict else value for (value,) in rows])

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


def _error(value: dict[str, Any]) -> ErrorValue:
    kind = str(value.get("kind"))
    return ErrorValue(ERROR_CODES.get(kind, f"#{kind.upper()}!"))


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
