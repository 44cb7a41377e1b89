"""Read what is known by calendar year: births, completeness and child mortality."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....blocks import Blocks, Floats
from ....errors import InputError
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....shared.inputs import read_second, whole_years
from ....shared.matching import Match
from ....shared.populations import Populations
from ....shared.spelling import Key
from ....text import _
from .population_facts import FRACTION

YEARLY = Schema(
    (
        Measure("births"),
        Measure("on_time", 0.01, 1, FRACTION),
        Measure("completeness", 0.01, 2, FRACTION),
        Measure("q0", high=0.9, remedy=FRACTION),
        Measure("q5", high=0.9, remedy=FRACTION),
    ),
    age="none",
)
PRINTED = {"infant": "q0", "under_five": "q5"}


def read_yearly(source: object, main: Tidy, faults: Faults) -> Tidy:
    """Child mortality may also be as surveys print it, as for --child-mortality."""
    printed = (Measure(name, high=900) for name in PRINTED)
    table = read_second(
        source, replace(YEARLY, measures=(*YEARLY.measures, *printed)), main, faults
    )
    per = 1000 if any((table[name] >= 1).any() for name in PRINTED) else 1
    found = {own: table[name] / per for name, own in PRINTED.items() if name in table}
    for name in found.keys() & table.frame.columns:
        faults.add(table.name, f"{name} is given twice, also per 1000 births. Remove one column.")
    return table.with_frame(table.frame.assign(**found))


def by_year(table: Tidy, people: Populations, first: Floats, last: Floats, faults: Faults) -> Tidy:
    """A file by year, on a row for each population and year. It may have fewer labels."""
    years = whole_years(table, faults).tolist()
    labels = [label for label in table.labels if label in people.labels]
    for label in (label for label in table.labels if label not in (*labels, "year")):
        if table.frame[label].nunique() > 1:
            raise InputError(f"{table.name}: the populations have no label {label}. Remove it.")
    match = Match.of(people.labels, len(people), table, labels, each_row=True)
    wanted, own = match.ours, match.theirs
    if "births" in table and len(set(wanted)) < len(wanted):
        by = ", ".join(people.labels)
        faults.add(table.name, f"births must be given for each population, by {by}.")
    rows: dict[tuple[Key, int], int] = {}
    for row, key in enumerate(zip(own, years, strict=True)):
        if rows.setdefault(key, row) != row:
            faults.add(table.place(row), f"year {key[1]} is repeated. Remove one.")
    names = [people.name(at) for at in range(len(people))]
    for at in np.flatnonzero(match.block < 0).tolist():
        faults.add(table.name, match.lacks("figure", names[at], wanted[at]))
    faults.stop()
    blocks = Blocks.sized(last - first + 1)
    year = (first[blocks.owner] + np.arange(blocks.rows) - blocks.first[blocks.owner]).astype(int)
    each = list(zip(blocks.owner.tolist(), year.tolist(), strict=True))
    taken = [rows.get((wanted[at], y), -1) for at, y in each]
    measures = [measure.name for measure in YEARLY.measures if measure.name in table]
    frame = table.frame[measures].reindex(taken).reset_index(drop=True)
    source = [f"{names[at]}, {y}" for at, y in each]
    return replace(table, letters={}, locate=None).with_frame(frame.assign(source=source))


def check_yearly(yearly: Tidy, censuses: Tidy, faults: Faults) -> None:
    q0, q5, share = yearly["q0"], yearly["q5"], yearly["on_time"]
    if len(yearly.frame.columns) == 1:
        faults.add(yearly.name, "no births, on_time, completeness, q0 or q5 was found. Add one.")
    for wrong, message in (
        (np.isnan(q0) != np.isnan(q5), "q0 and q5 go together. Give both."),
        (q0 > q5, "q0 is over q5, which includes it. Correct them."),
        (np.isnan(share) & ("on_time" in yearly), "on_time is missing. Give it for every year."),
    ):
        faults.where(yearly, wrong, None, message)
    for name in ("completeness", "q0"):
        if name in yearly and np.isnan(yearly[name]).any():
            where = yearly.place(int(np.isnan(yearly[name]).argmax()))
            censuses.warnings.append(
                _(
                    "{where}: no {column}, so years without it skip that step.",
                    where=where,
                    column=name,
                )
            )
