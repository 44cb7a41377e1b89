"""Shares that are exclusive states of one population, such as grades of disability."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....intake.cells.vocabulary import column_name, key
from ....intake.tidy import Faults, Tidy
from ....shared.listing import some_names
from ....shared.matching import member_of
from ....text import _
from ..options.hale import HaleOptions

TABLE = "state_input"
SLACK = 0.011  # in a sum of rounded shares


def label_of(options: HaleOptions) -> str:
    return column_name(options.state_label)


def apart(table: Tidy, label: str, columns: tuple[str, ...], faults: Faults) -> tuple[Tidy, Tidy]:
    """Mortality, which the main input repeats for each state, and the states' shares."""
    others = [name for name in table.labels if name != label]
    figures = [name for name in table.frame if name not in (*columns, label, "source")]
    once = table.frame.drop_duplicates(figures)
    for row in once.index[once.duplicated([*others, "age"])][:1].tolist():
        faults.add(
            table.place(row),
            f"mortality differs by {label}, but states share one life table. Repeat the whole "
            "population's figures for each state, or give the shares with --disability FILE.",
        )
    shares = table.frame[
        [name for name in table.frame if name in (*table.labels, "age", *columns, "source")]
    ]
    return table.with_frame(once).without(label), replace(
        table.with_frame(shares), sha256="", notes=[], warnings=[]
    )


def checked(table: Tidy, options: HaleOptions, faults: Faults) -> tuple[Tidy, str | None]:
    """The states, each age's together, and the one of them that is good health, if any."""
    label = label_of(options)
    if label not in table.labels or "disability" not in table:
        raise InputError(
            f"{table.name}: --state-label needs the label {label} and a column share. Its labels "
            f"are: {', '.join(table.labels) or 'none'}."
        )
    if isinstance(options.below_survey, float) and options.below_survey > 0:
        raise InputError(
            "--state-label cannot be combined with a share in --below-survey. Give zero, first "
            "or half."
        )
    whole = member_of(table, [name for name in table.labels if name != label])
    state = member_of(table, [label])
    table = table.with_frame(table.frame.iloc[np.lexsort([state, table["age"], whole])])
    ages, names = (
        table.blocks((*(n for n in table.labels if n != label), "age")),
        list(dict.fromkeys(table.text(label))),
    )
    for row in ages.first[ages.sizes != len(names)][:1].tolist():
        faults.add(
            table.place(row),
            f"each age needs a row for every {label}: {some_names(names)}. Add them.",
        )
    sums = ages.sum(table["disability"])
    for row in ages.first[sums > 1 + SLACK][:1].tolist():
        faults.add(
            table.place(row),
            "the states add up to over 1, so they overlap. Remove a total, or use the label "
            "definition.",
        )
    faults.stop()
    healthy = options.healthy_state
    if healthy is not None:
        if not (found := [name for name in names if key(name) == key(healthy)]):
            raise InputError(
                f"--healthy-state names {healthy}, but the states are: {some_names(names)}."
            )
        return table, str(found[0])
    if np.nanmin(sums) > 1 - SLACK:
        healthy = str(names[int(np.nanargmax(table["disability"][: len(names)]))])
        table.warnings.append(
            _(
                'The states add up to 1, and "{state}", the commonest at the youngest age, is '
                "taken "
                "as good health. If it is another, give --healthy-state.",
                state=healthy,
            )
        )
    return table, healthy
