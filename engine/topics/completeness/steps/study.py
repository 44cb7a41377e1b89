"""What the methods of completeness are given, and what each gives back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....blocks import Array, Floats
from ....excel.book.book import Book, Table
from ....shared.job import Inputs
from ....shared.populations import Populations
from ..options.completeness import CompletenessOptions

Values = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Study:
    """What the methods share. `groups` has five-year groups, and `facts` a row a population."""

    book: Book
    inputs: Inputs
    options: CompletenessOptions
    populations: Populations
    facts: Table
    groups: Table

    def fact(self, name: str) -> Floats:
        if name not in self.facts.spec:
            return np.full(self.facts.rows, np.nan)
        return self.facts[name].astype(np.float64)


@dataclass(frozen=True, eq=False)
class Estimate:
    method: str
    fit: Table  # one row for each population
    points: Table | None = None
    ranges: Table | None = None
    # Each population's completeness, and the factor of its death rates, under reasonable choices.
    tried: Sequence[dict[str, Floats]] = ()
