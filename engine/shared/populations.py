"""The populations of a job, and tables that carry their labels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..blocks import Array, Blocks, Rows
from ..excel.book.book import Link, Table
from ..excel.book.declare import Column, Spec
from ..intake.tidy import Tidy, population_name
from .sheets import common


@dataclass(frozen=True, eq=False)
class Populations:
    labels: Mapping[str, Array]  # one value for each population
    input_row: Rows  # where each starts in the table `input`
    live: bool = False  # labels follow that table by formula, as a template needs

    @classmethod
    def of(
        cls, table: Tidy, labels: tuple[str, ...] | None = None, live: bool = False
    ) -> Populations:
        names = table.labels if labels is None else labels
        first = table.blocks(names).first
        return cls({name: table.text(name)[first] for name in names}, first, live)

    def __len__(self) -> int:
        return len(self.input_row)

    @property
    def columns(self) -> tuple[Column, ...]:
        return common.labels(self.labels, "labels" if self.live else None)

    def key(self, index: int) -> dict[str, object]:
        return {name: values[index] for name, values in self.labels.items()}

    def name(self, index: int) -> str:
        return population_name(list(self.key(index).values()))

    def names(self, flags: ArrayLike) -> list[str]:
        """Of those that are flagged, for a message about each."""
        return [self.name(index) for index in np.flatnonzero(flags).tolist()]

    def take(self, chosen: Rows, **more: Array) -> Populations:
        """Some of them, repeats allowed, perhaps with more labels."""
        labels = {name: values[chosen] for name, values in self.labels.items()}
        return Populations({**labels, **more}, self.input_row[chosen], self.live)

    def across(self, *labels: str) -> list[Rows]:
        """The populations in groups whose members differ in these labels alone."""
        others = [values for name, values in self.labels.items() if name not in labels]
        groups: dict[tuple[object, ...], list[int]] = {}
        for index in range(len(self)):
            groups.setdefault(tuple(values[index] for values in others), []).append(index)
        return [np.array(members) for members in groups.values()]

    def without(self, *labels: str) -> Populations:
        return replace(self, labels={n: v for n, v in self.labels.items() if n not in labels})

    def table(
        self,
        spec: Spec,
        values: Mapping[str, ArrayLike],
        blocks: Blocks | None = None,
        links: Mapping[str, Link | Table] | None = None,
        cases: Sequence[str] | None = None,
    ) -> Table:
        """A table with a block for each population, or without `blocks` a row for each.

        It gets the label columns. A table among `links` is linked in the usual way: by population
        if it has a row for each, else row for row.
        """
        blocks = Blocks.sized(np.ones(len(self))) if blocks is None else blocks
        labels = {name: cells[blocks.owner] for name, cells in self.labels.items()}
        found = {"labels": Link("input", self.input_row[blocks.owner])}
        for name, link in (links or {}).items():
            if isinstance(link, Table):
                rows = np.arange(blocks.rows) if link.rows == blocks.rows else blocks.owner
                link = Link(link.name, rows)
            found[name] = link
        return Table(spec.labelled(self.columns), {**values, **labels}, blocks, found, cases)


@dataclass(frozen=True, eq=False)
class Stack:
    populations: Populations

    def table(
        self,
        spec: Spec,
        values: Mapping[str, ArrayLike],
        shape: int | tuple[int, ...] = 1,
        links: Mapping[str, Link] | None = None,
        cases: ArrayLike | None = None,
    ) -> Table:
        """From values, and cases, that broadcast to (population, *shape)."""
        full = (len(self.populations), *np.atleast_1d(shape).tolist())
        blocks = Blocks.sized([np.prod(shape)] * full[0])
        flat = {n: np.broadcast_to(v, full).ravel() for n, v in values.items() if n in spec}
        chosen: Sequence[str] | None = None
        if cases is not None:
            chosen = np.broadcast_to(cases, full).ravel().tolist()
        return self.populations.table(spec, flat, blocks, links, chosen)

    def rows(self, table: str, rows: int, offsets: ArrayLike, span: int = 1) -> Link:
        """From a population's i-th row to `span` rows at offsets[i], of its `rows` in `table`."""
        starts = np.arange(len(self.populations))[:, None] * rows
        first = (starts + np.ravel(offsets)).ravel()
        return Link(table, first, first + span - 1)

    def spans(self, table: str, rows: int, size: int = 1) -> Link:
        """From each of a population's `size` rows to all its `rows` rows of `table`."""
        return self.rows(table, rows, np.zeros(size, dtype=np.intp), rows)
