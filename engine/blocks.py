"""Populations stacked in one long table, each a block of consecutive rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Rows = NDArray[np.intp]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Blocks:
    """How many rows each block has. Blocks need not be equally long."""

    sizes: Rows

    @classmethod
    def sized(cls, sizes: ArrayLike) -> Blocks:
        return cls(np.asarray(sizes, dtype=np.intp))

    @classmethod
    def of(cls, *keys: ArrayLike) -> Blocks:
        """One block for each run of rows on which all the keys stay the same."""
        arrays = [np.asarray(key) for key in keys]
        change = np.any([array[1:] != array[:-1] for array in arrays], axis=0)
        return cls.sized(np.diff([0, *np.flatnonzero(change) + 1, len(arrays[0])]))

    def __len__(self) -> int:
        return len(self.sizes)

    def __iter__(self) -> Iterator[slice]:
        return map(slice, self.first.tolist(), (self.last + 1).tolist())

    @cached_property
    def rows(self) -> int:
        return int(self.sizes.sum())

    @cached_property
    def last(self) -> Rows:
        """Each block's last row."""
        return np.cumsum(self.sizes) - 1

    @cached_property
    def first(self) -> Rows:
        """Each block's first row."""
        return self.last - self.sizes + 1

    @cached_property
    def owner(self) -> Rows:
        """Each row's block."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def is_first(self) -> Flags:
        return np.asarray(self.first[self.owner] == np.arange(self.rows))

    @cached_property
    def is_last(self) -> Flags:
        return np.asarray(self.last[self.owner] == np.arange(self.rows))

    def sum(self, values: ArrayLike) -> Floats:
        """One total for each block."""
        return np.add.reduceat(np.asarray(values, dtype=np.float64), self.first)

    def any(self, flags: ArrayLike) -> Flags:
        return self.sum(flags) > 0

    def take(self, chosen: ArrayLike) -> tuple[Blocks, Rows]:
        """The chosen blocks stacked anew (repeats allowed), and the row that each row came from."""
        index = np.asarray(chosen, dtype=np.intp)
        new = Blocks(self.sizes[index])
        return new, np.arange(new.rows) + (self.first[index] - new.first)[new.owner]

    def map(self, method: Callable[..., Mapping[str, Array]], **columns: Array) -> dict[str, Array]:
        """Run a method of (population, age) arrays on long columns, in batches of equal length."""
        results: dict[str, Array] = {}
        for size in np.unique(self.sizes):
            rows = self.first[self.sizes == size, None] + np.arange(size)
            batch = method(**{name: values[rows] for name, values in columns.items()})
            for name, values in batch.items():
                results.setdefault(name, np.empty(self.rows, values.dtype))[rows] = values
        return results
