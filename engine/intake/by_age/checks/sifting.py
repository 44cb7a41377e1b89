"""The rows that are kept and dropped as a table is checked, and a total against its parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....blocks import Array, Floats, Rows
from ....text import Text, _
from ...cells.age_labels import Kind
from ...cells.values import Content
from ...cells.vocabulary import is_count
from ...tidy import Faults
from ..account import Account
from ..columns import Asked
from ..figures import Numbers, Where
from ..long import NOWHERE, Long

SERIOUS = 0.01  # of a total: ages further off than this were misread, or are incomplete
ESTIMATE = 1e-4  # of a total: how far estimates with decimals may be off it
UNLISTED = 0.1  # of a total, where a note says that it holds the unknown age
NAMED = 3  # totals that differ a little, after which they are only counted
CHECKED = _("a total, used as a check")
SEVERAL = _("a total of several populations")
EMPTY = _("no figures")


@dataclass(eq=False)
class Sifting:
    """Works on a long table in which each population's rows are together, by age."""

    long: Long
    numbers: dict[str, Numbers]
    asked: Asked
    where: Where
    faults: Faults
    account: Account
    labels: Sequence[str] = ()  # of the ages, by their numbers
    unlisted: float = 0  # of a total may be of an unknown age that has no row
    gone: dict[Text, list[int]] = field(default_factory=dict)
    complete: list[Rows] = field(default_factory=list)  # ages that add up to their total
    checked: list[tuple[int, Rows]] = field(default_factory=list)  # each total and its parts
    proven: set[tuple[str, int]] = field(default_factory=set)  # marks that were shown to be zero
    refuted: set[str] = field(default_factory=set)
    sums: dict[int, int] = field(default_factory=dict)  # first and last place of cells added up
    infancies: set[frozenset[int]] = field(default_factory=set)  # labels that make up the first age
    headed: Counter[int] = field(default_factory=Counter)  # unknown labels that proved to be totals
    checks: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.reading, self.forks = self.asked.reading, self.asked.forks
        self.cuts_oldest = not self.asked.schema.shows
        self.keep = np.ones(len(self.long), dtype=bool)
        self.empty = ~self.keep

    @property
    def counts(self) -> list[str]:
        return [name for name in self.numbers if is_count(name)]

    def find_empty(self) -> None:
        if contents := [each.content for each in self.numbers.values()]:
            self.empty = np.all([(c != Content.NUMBER) & (c != Content.TEXT) for c in contents], 0)

    def take(self, rows: Rows) -> None:
        self.long, self.keep, self.empty = self.long.take(rows), self.keep[rows], self.empty[rows]
        for each in self.numbers.values():
            each.values, each.content = each.values[rows], each.content[rows]

    def drop(self, rows: Rows, why: Text) -> None:
        if len(rows):
            self.keep[rows] = False
            self.gone.setdefault(why, []).extend(rows.tolist())

    def of(self, rows: Rows, *kinds: Kind) -> Rows:
        wanted = np.zeros(len(Kind), dtype=bool)
        wanted[list(kinds)] = True
        return np.asarray(rows[wanted[self.long.kind[rows]] & self.keep[rows]])

    def adds_up(self, total: int, parts: Rows, blank: bool = False) -> bool:
        """In each count that has a total. With `blank`, an empty total is zero."""
        pairs = [
            (self.numbers[name].values[total], np.nansum(self.numbers[name].values[parts]))
            for name in self.counts
        ]
        pairs = [(np.nan_to_num(a), b) for a, b in pairs if blank or not np.isnan(a)]
        return bool(pairs) and all(
            abs(a - b) <= (ESTIMATE if b % 1 else 1e-9) * a for a, b in pairs
        )

    def check(self, total: int, parts: Rows) -> None:
        self.checked.append((total, parts))
        for name in self.counts:
            numbers = self.numbers[name]
            printed, values, content = (
                numbers.values[total],
                numbers.values[parts],
                numbers.content[parts],
            )
            if (
                np.isnan(printed)
                or (content == Content.TEXT).any()
                or (self.long.places[name][parts] == NOWHERE).all()
            ):
                continue
            added = float(np.nansum(values))
            if abs(printed - added) <= 1e-9 * abs(printed):
                self.checks["agree"] += 1
                for mark in (Content.DASH, Content.BLANK):
                    if (content == mark).any():
                        numbers.values[parts[content == mark]] = 0
                        self.proven.add((name, mark))
            elif added < printed and np.isnan(values).any():  # the rest may be in the empty cells
                self.refuted |= {name} if (content == Content.DASH).any() else set()
            else:
                self._disagree(name, total, printed, added, values)

    def _disagree(
        self, name: str, total: int, printed: float, added: float, values: Floats
    ) -> None:
        unit = _last_digit(np.append(values[~np.isnan(values)], printed))
        rounded = abs(printed - added) <= unit * (len(values) + 1) / 2
        place = self.where(self.long.places[name][total])
        slight = abs(printed - added) <= max(SERIOUS * printed, 2)
        slight |= rounded and self.long.factors[name][total] > 1  # as it is printed in thousands
        slight |= 0 < printed - added <= self.unlisted * printed
        if (rounded and slight and unit != 1) or (
            unit < 1 and abs(printed - added) <= ESTIMATE * printed
        ):
            self.checks["agree"] += 1
        elif slight or (rounded and unit > 1 and len(values) > 9) or self.reading.totals == "warn":
            self.checks["differ"] += 1
            self.checks["far"] += not (slight or rounded)
            if self.checks["differ"] <= NAMED:
                self.account.warnings.append(
                    _(
                        "{place}: the total of {measure} is {printed}, but its ages add up to "
                        "{added}. The ages are used.",
                        place=place,
                        measure=name,
                        printed=f"{printed:,.10g}",
                        added=f"{added:,.10g}",
                    )
                )
        else:
            self.faults.cell(
                place,
                _(
                    "the total of {name} is {printed}, but its ages add up to {added}. "
                    "Correct the table, or use the ages as they are with --totals warn.",
                    name=name,
                    printed=f"{printed:,.10g}",
                    added=f"{added:,.10g}",
                ),
            )


def _last_digit(values: Array) -> float:
    """The unit to which figures were rounded: 100 for 1,200 and 0.01 for 3.25."""
    for power in range(4, -7, -1):
        scaled = values / 10.0**power
        if np.allclose(scaled, np.round(scaled), rtol=1e-12, atol=1e-9):
            # To keep them confidential, counts may be rounded at random to threes or fives.
            bases = (b for b in (3, 5) if np.count_nonzero(values) > 9 and not (values % b).any())
            if power == 0 and (base := next(bases, 0)):
                return float(base)
            return float(10.0**power)
    return 1e-6
