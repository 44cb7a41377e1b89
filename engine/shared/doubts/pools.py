"""Doubts about what is added up: people who would be counted more than once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...blocks import Floats
from ...intake.cells.matching_rows import numbered
from ...intake.cells.vocabulary import column_name, is_label, key, listed
from ...intake.tidy import Tidy
from ...text import _
from .death_rates import PERIODS
from .rules import Case, Doubt, Ending, Rule, rule

COUNTS = ("population", "pop1", "pop2", "deaths", "cases")
FEWEST = 50  # counted in a member, for an agreement not to be chance


def by_member(
    table: Tidy, label: str, column: str, rows: Sequence[str]
) -> tuple[Floats, list[object]]:
    """A count shaped (cell, member), with a cell for each distinct value of `rows`."""
    member, names = pd.factorize(table.text(label))
    cell = numbered(table.frame, rows)
    counts = np.zeros((cell.max() + 1, len(names)))
    np.add.at(counts, (cell, member), np.nan_to_num(table[column]))
    return counts, list(names)


def sum_of_others(counts: Floats) -> int | None:
    """The member that is the sum of two or more others in every cell, but for their rounding."""
    rest = counts.sum(axis=1, keepdims=True) - counts
    rounding = counts.shape[1] / 2 * (not (counts % 1).any())
    near = np.abs(counts - rest) <= np.minimum(rounding, 0.02 * rest) + 1e-4 * rest
    found = np.flatnonzero(near.all(axis=0) & (counts.sum(axis=0) >= FEWEST))
    return (
        int(found[0]) if len(found) and counts.any(axis=0).sum() > 2 and len(counts) > 1 else None
    )


def unnamed_total(table: Tidy, label: str) -> list[object]:
    """The value of a label, if there is one, whose counts are all the sums of the others'."""
    rows = [name for name in (*table.labels, "age") if name != label and name in table]
    found = set()
    for column in (name for name in COUNTS if name in table):
        counts, names = by_member(table, label, column, rows)
        found.add(sum_of_others(counts))
        if None in found or len(found) > 1:
            return []
    return [names[at] for at in found if at is not None]


# It is put as the rows are arranged for pooling, by `without_totals`.
MEMBER_TOTAL = Rule(
    "member-total",
    "One member of a pool is the sum of the others at every age, whatever its name: it is left "
    "out, with a warning.",
    _("Remove its rows."),
)


@rule(
    "repeated-population",
    "The members of a pool, other than years, have the same population at every age. By cause, or "
    "by part of a year: it is counted once, with a warning. By area, sex and the like: warning. "
    "By any other label: stop.",
    _("If they are the same people, keep the population for one of them, and type 0 for the rest."),
)
def repeated_population(case: Case) -> Iterator[Doubt]:
    total = getattr(case.options, "with_total", None)
    added = (*case.options.pool, *([column_name(total)] if total else ()))
    for label in (name for name in added if name not in PERIODS):
        table = case.main
        people = [name for name in ("population", "pop1", "pop2") if name in table]
        if label not in table.labels or not people or "deaths" not in table:
            continue
        rows = [name for name in (*table.labels, "age") if name != label]
        cell = numbered(table.frame, rows)
        each = table.frame.groupby(cell)[people[0]]
        if not each.size().max() > 1 or (each.max() > each.min()).any():
            continue
        if key(label) in listed("parts_of_deaths"):
            again = pd.Series(cell).duplicated().to_numpy()
            once = {name: np.where(again, 0 * table[name], table[name]) for name in people}
            case.inputs["input"] = table.with_frame(table.frame.assign(**once))
            said = _(
                "The population is the same for each {label}, so it is counted once.", label=label
            )
            table.warnings.append(said)
            yield Doubt(Ending.SETTLED, said)
            continue
        finding = _(
            "The population is the same for each {label}, and --pool adds it up. If it is only "
            "repeated, death rates come out {times} times too low.",
            label=label,
            times=int(each.size().max()),
        )
        ending = Ending.WARN if is_label(label) else Ending.STOP
        yield Doubt(ending, finding, table.place(0, people[0]))
