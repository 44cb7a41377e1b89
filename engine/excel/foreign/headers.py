"""The words that head a cell's column or row, in anyone's workbook."""

from __future__ import annotations

from bisect import bisect_left

from ..package.areas import Address
from .foreign import Foreign

DEEPEST = 4  # rows of a header


class Headers:
    def __init__(self, book: Foreign) -> None:
        self.book = book
        self._lines: dict[tuple[str, bool, int], list[tuple[int, str]]] = {}
        for at, cell in sorted(book.cells.items()):
            if isinstance(cell.value, str) and any(map(str.isalpha, cell.value)):
                text = " ".join(cell.value.split())
                self._lines.setdefault((at.sheet, False, at.column), []).append((at.row, text))
                self._lines.setdefault((at.sheet, True, at.row), []).append((at.column, text))

    def over_numbers(self, at: Address) -> str:
        """The words that stand right over the unbroken column which holds a cell, if any."""
        line = self._lines.get((at.sheet, False, at.column), [])
        row, text = line[end - 1] if (end := bisect_left(line, (at.row, ""))) else (at.row, "")
        filled = (at._replace(row=each) in self.book.cells for each in range(row, at.row))
        is_label = isinstance(self.book.value(at.moved(1)), str)
        return text if all(filled) and not is_label else ""

    def of(self, at: Address, across: bool = False) -> list[str]:
        """The nearest texts above a cell, or with `across` to its left, in reading order."""
        line, place = (at.row, at.column) if across else (at.column, at.row)
        texts = self._lines.get((at.sheet, across, line), [])
        end = bisect_left(texts, (place, ""))
        near = texts[max(0, end - DEEPEST) : end]
        return [text for position, text in near if near[-1][0] - position < DEEPEST]
