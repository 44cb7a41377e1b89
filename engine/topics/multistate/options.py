"""`halebook multistate`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.common import BookOptions, DoubtOptions, DrawOptions, ReadOptions
from ...options.declare import (
    FILE,
    SWITCH,
    Argument,
    Command,
    Group,
    Source,
    choice,
    number,
    option,
    several,
    text,
)


@dataclass(frozen=True, kw_only=True)
class PanelOptions:
    step_months: int = option(
        1,
        number(1, 60, whole=True),
        "Panel: months in the model's step. If every gap is whole years, the default is 12.",
    )
    covariates: tuple[str, ...] = option((), several("COLUMNS"), "Panel: terms besides age.")
    alive: str | None = option(
        None, text("STATE"), "Panel: the code for known to be alive, but in no known state."
    )
    undated_deaths: bool = option(
        False, SWITCH, "Panel: a death's age is that at which it was found, not when it happened."
    )
    forbid: tuple[str, ...] = option(
        (), several("FROM:TO"), "Panel: a move that cannot happen within one step."
    )
    slopes: str = option(
        "by-origin",
        choice("by-origin", "shared"),
        "Panel: whether each starting state has its own slopes on age and the covariates.",
    )
    max_gap: float | None = option(
        None, number(0.01, metavar="YEARS"), "Panel: leave out longer gaps between interviews."
    )
    max_age: float = option(120, number(1, 150), "Panel: the age that nobody reaches.")
    pool: tuple[str, ...] = option((), several("COLUMN"), "Panel: one fit across this label.")
    open_age: float | None = None  # of Sullivan's table


@dataclass(frozen=True, kw_only=True)
class MultistateOptions(PanelOptions, DrawOptions, DoubtOptions, ReadOptions, BookOptions):
    dead: str | None = option(None, text("STATE"), "The state that is death, unless it is dead.")
    states: tuple[str, ...] = option((), several("STATES"), "The living states, best first.")
    ages: tuple[float, ...] = option(
        (), several("AGES", number(0, 150).parse), "Ages at which to give the expectancies."
    )
    start: str | None = option(
        None,
        choice("stable", "period", "observed"),
        "The population's states at those ages: those that the age's own probabilities keep "
        "(the default for transitions), those of a cohort that has lived through the younger "
        "ages (for a panel), or those of the interviews near that age (for a panel with no "
        "recovery).",
    )
    shares: Source | None = option(
        None, FILE, "The population's states as observed: age, state and share."
    )
    start_weight: float = option(
        0.5,
        number(0, 1),
        "How much of a step counts for the state at its start; 0.5 is the trapezoid rule.",
    )
    radix: float = 100_000


COMMAND = Command(
    "multistate",
    Group.EXPECTANCY,
    "Years in each state of health, from transition probabilities or a panel.",
    "halebook multistate panel.csv --dead dead --ages 65,75",
    (Argument("INPUT", "age, from, to and probability or rate; or a panel of id, age and state."),),
    MultistateOptions,
)
