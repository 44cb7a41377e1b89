"""Charts on live cells that show one population at a time."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..blocks import Array, Rows
from ..excel.book.book import Book, Table
from ..excel.book.declare import Column
from ..text import _
from .job import Inputs
from .populations import Populations
from .sheets import picker

Derived = Sequence[tuple[Column, Callable[[Mapping[str, Array]], Array]]]


class Picker:
    """Adds the drop-down, if there is more than one population to pick."""

    def __init__(self, book: Book, populations: Populations, inputs: Inputs) -> None:
        self.book, self.many, self.picked = book, len(populations) > 1, 0
        if not self.many:
            return
        names = [f"{i + 1}. {populations.name(i)}" for i in range(len(populations))]
        if populations.live:  # a fixed list would not follow the labels
            names = [_("{number}. Population {number}", number=i + 1) for i in range(len(names))]
        choice = inputs["chart_choice"].text("shown")[0] if "chart_choice" in inputs else names[0]
        number = re.match(r"\s*(\d+)\.", str(choice))
        self.picked = min(max(int(number[1]) if number else 1, 1), len(names)) - 1
        book.add(Table(picker.CHOICE, {"shown": np.array([choice], dtype=object)}))
        book.add(Table(picker.NUMBER, {"number": [self.picked + 1]}))
        self.names = Table(picker.NAMES, {"name": names})
        book.add(self.names)

    def points(
        self,
        name: str,
        source: Table,
        columns: Sequence[str],
        derived: Derived = (),
        positive: str | None = None,
        owner: Rows | slice = slice(None),
    ) -> Table:
        """A table of the picked population's rows of `source`, for a chart's series to name.

        `owner` gives each population's block of `source`, where some share one.
        """
        blocks = source.blocks
        firsts, lasts = blocks.first[owner], blocks.last[owner]
        first, last = firsts[self.picked], lasts[self.picked]
        step = np.minimum(first + np.arange(blocks.sizes.max()), last)
        rows = np.where(source[positive][step] > 0, step, last) if positive else step
        names = [column for column in columns if column in source.spec]
        values = {"step": step + 1, "row": rows + 1, **{n: source[n][rows] for n in names}}
        values |= {column.name: method(values) for column, method in derived}
        shown = [*(source.spec[n] for n in names), *(column for column, __ in derived)]
        table = Table(picker.points(name, source.spec, shown, self.many, positive), values)
        if not self.many:
            return self.book.add(table)
        self.book.tables.insert(self.book.tables.index(self.names), table)  # above the long lists
        extents = {"first": firsts + 1, "last": lasts + 1}
        self.book.add(Table(picker.extents(name), extents))
        return table
