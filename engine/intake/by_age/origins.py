"""Where in the file each row of a tidy table came from."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...blocks import Array, Floats
from ..files.grid import Grid, at, letter
from ..tidy import Cell, Place
from .long import NOWHERE


@dataclass(eq=False)
class Origins:
    name: str  # of the file
    grids: list[Grid]
    places: dict[str, Array] = field(default_factory=dict)
    factors: dict[str, Floats] = field(default_factory=dict)
    sums: dict[int, int] = field(default_factory=dict)  # first and last place of cells added up

    def where(self, place: int) -> Place:
        return self._cell(place).place(self.name)

    def span(self, places: Array) -> str:
        """The smallest range that holds these cells of one sheet."""
        sheet, row, column = at(self._in_file(places))
        corners = (f"{letter(end(column))}{end(row) + 1}" for end in (np.min, np.max))
        name = self.grids[sheet[0]].name
        return f"{name}!" * bool(name) + ":".join(dict.fromkeys(corners))

    def letter(self, place: int) -> str:
        return letter(self._cell(place).column)

    def _in_file(self, places: Array) -> Array:
        """Where cells were before their grid was rearranged."""
        for index, grid in enumerate(self.grids):
            if grid.origins is not None:
                sheet, row, column = at(places)
                own, places = sheet == index, places.copy()
                places[own] = grid.origins[row[own], column[own]] + (index << 46)
        return places

    def _cell(self, place: int, factor: float = 1) -> Cell:
        sheet, row, column = at(int(self._in_file(np.array([place]))[0]))
        return Cell(self.grids[sheet].name, row, column, factor)

    @cached_property
    def _spans(self) -> tuple[Array, Array]:
        """Each row's first and last cell of figures."""
        places = np.array([self.places[name] for name in self.factors or self.places])
        last = places.max(axis=0)
        first = np.where(places == NOWHERE, last, places).min(axis=0)
        for row in np.flatnonzero(np.isin(last, list(self.sums))).tolist():
            last[row] = self.sums[last[row]]
        return first, last

    @cached_property
    def sources(self) -> list[str]:
        """Each row's cells, as in Deaths!B6:D6."""
        first, last = (np.array(at(self._in_file(places))).T.tolist() for places in self._spans)
        letters = {column: letter(column) for column in {cell[2] for cell in (*first, *last)}}
        sheets = [f"{grid.name}!" if grid.name else "" for grid in self.grids]
        result = []
        sums = np.isin(self._spans[1], list(self.sums.values())).tolist()
        for (sheet, row, column), (other, down, across), summed in zip(
            first, last, sums, strict=True
        ):
            if sheet < 0:
                result.append("(0)")  # an age that the file does not list
                continue
            text = f"{sheets[sheet]}{letters[column]}{row + 1}"
            if (sheet, row) != (other, down):
                text += f"{' ...' if summed else ','} {sheets[other]}{letters[across]}{down + 1}"
            elif column != across:
                text += f":{letters[across]}{row + 1}"
            result.append(text)
        return result

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {source: row for row, source in enumerate(self.sources)}

    def locate(self, source: object, column: str) -> Cell | None:
        """`source` is a row's number or its text. The column "" stands for its first figure."""
        row = self._rows.get(source) if isinstance(source, str) else source
        places = self.places.get(column) if column else self._spans[0]
        if not isinstance(row, int | np.integer) or places is None or places[row] == NOWHERE:
            return None
        if column in self.factors and places[row] in self.sums:
            return None  # no one cell holds it
        return self._cell(
            places[row], float(self.factors[column][row]) if column in self.factors else 1
        )
