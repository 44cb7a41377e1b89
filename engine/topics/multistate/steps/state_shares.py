"""The shares of the states that a panel's interviews show, and doubts about a model's own."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from ....blocks import Floats
from ....excel.book.book import Book
from ....intake.tidy import Tidy
from ....text import _
from ..inputs.panel import NUMBERED
from ..methods.expectancies import shares_of
from .chain import Chain
from .panel import Panel

REACH = 2.5  # years on either side of an age
FEWEST = 30  # interviews, for which the reach is widened
APART = 0.1  # by which a model's share may miss the one observed, beyond sampling error


def interviews(panel: Panel, ages: tuple[float, ...]) -> Floats:
    """Those near each age, counted by (population, age, state)."""
    states, state = panel.design.states, panel.table[NUMBERED] - 1
    living, members = np.isin(state, range(states)), panel.members()
    counts = np.zeros((len(members), len(ages), states))
    for (index, rows), (at, age) in product(enumerate(members), enumerate(ages)):
        away = np.abs(panel.table["age"][rows & living] - age)
        near = away <= np.sort(away)[:FEWEST].max(initial=REACH)
        counts[index, at] = np.bincount(state[rows & living][near].astype(int), minlength=states)
    return counts


def observed_shares(panel: Panel, ages: tuple[float, ...], states: tuple[str, ...]) -> Tidy:
    """As a file of --shares would give them. Categories that nobody has take everyone's."""
    counts, populations = interviews(panel, ages), panel.profiles()[0]
    counts = np.where(counts.any(-1, keepdims=True), counts, counts.sum(0))
    labels = (*panel.fitted.labels, *(c.name for c in panel.covariates if c.by_level))
    frame = pd.DataFrame(
        [
            (*(populations.labels[name][index] for name in labels), age, state)
            for index, age, state in product(range(len(counts)), ages, states)
        ],
        columns=[*labels, "age", "state"],
    ).astype(dict.fromkeys((*labels, "state"), object))
    frame["share"] = shares_of(counts).ravel()
    return replace(panel.table, frame=frame, labels=labels, sha256="", warnings=[], notes=[])


def warn_of_shares(
    book: Book, chain: Chain, shares: Floats, ages: tuple[float, ...], panel: Panel
) -> None:
    """Without recovery, or far below the ages observed, a model's shares can be anything."""
    counts = interviews(panel, ages)
    seen = shares_of(counts)
    off = np.abs(shares - seen) > APART + 1 / np.sqrt(counts.sum(-1, keepdims=True).clip(1))
    for index in np.flatnonzero(off.any((1, 2))).tolist():
        at, state = np.argwhere(off[index])[0]
        book.warnings.append(
            _(
                "{who}: the model has {fitted}% in {state} at age {age}, and the nearest "
                "interviews {seen}%. The population's results rest on that; compare --start "
                "observed.",
                who=chain.populations.name(index),
                fitted=f"{100 * shares[index, at, state]:.0f}",
                state=chain.names[state],
                age=f"{ages[at]:g}",
                seen=f"{100 * seen[index, at, state]:.0f}",
            )
        )
