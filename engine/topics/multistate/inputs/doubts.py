"""Doubts about the states of a panel or of given transitions."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ....intake.cells.values import number
from ....intake.cells.vocabulary import key, listed, value_meaning
from ....shared.doubts.rules import Case, Doubt, Ending, rule
from ....text import _
from .panel import NUMBERED

CODE = re.compile(r"-[1-9]+|9*[6-9]|([78])\1+")  # such as -9, 9, 98, 999 or 88


def _stands_apart(code: float, others: list[float]) -> bool:
    return bool(CODE.fullmatch(f"{code:g}")) and all(abs(code - other) > 2 for other in others)


@rule(
    "missing-code",
    "A living state is a word for no answer, or a code such as 9 or 99 that stands apart from the "
    "others: stop, unless --states lists it. Such a code in a covariate: warning.",
    _("Leave such cells blank, or name a state that is alive but unknown with --alive."),
)
def missing_code(case: Case) -> Iterator[Doubt]:
    table, states = case.main, case.options.states
    codes = {name: value for name in states if (value := number(name)) is not None}
    for name in states:
        others = [value for other, value in codes.items() if other != name]
        coded = name in codes and bool(others) and _stands_apart(codes[name], others)
        worded = value_meaning(name) == "unknown" or key(name) in listed("no_answer")
        if (coded or worded) and not case.given.get("states") and not table.tables:
            finding = _(
                'The state "{state}" looks like a code for no answer, and would be fitted as a '
                "state of health.",
                state=name,
            )
            answers = (
                (_("These people were alive, in a state that is not known"), {"alive": name}),
            )
            yield Doubt(Ending.STOP, finding, table.name, answers * (NUMBERED in table))
    for name in (name for name in case.options.covariates if table.frame[name].dtype.kind == "f"):
        values = np.unique(table[name]).tolist()
        for code, rest in ((values[-1], values[:-1]), (values[0], values[1:])):
            gap = min((abs(code - other) for other in rest), default=0)
            if len(rest) > 1 and _stands_apart(code, rest) and gap > np.ptp(rest):
                finding = _(
                    "{code} in the covariate {name} looks like a code for no answer, and would "
                    "pull its effect towards nothing.",
                    code=f"{code:g}",
                    name=name,
                )
                yield Doubt(Ending.WARN, finding)


def _deaths_by_state(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """From each living state: the deaths, and the chances to die. Given transitions count as
    many.
    """
    table, states = case.main, case.options.states
    if NUMBERED in table:
        state, person = table[NUMBERED].astype(int) - 1, table["person"]
        origin = state[:-1][followed := (person[1:] == person[:-1]) & (state[:-1] < len(states))]
        died = state[1:][followed] == len(states)
        return np.bincount(origin, died, len(states)), np.bincount(origin, None, len(states))
    figure = table["probability" if "probability" in table else "rate"]
    origin, dying = (
        table.text("from").astype(str),
        table.text("to").astype(str) == case.options.dead,
    )
    means = np.array([np.nanmean(figure[dying & (origin == name)]) for name in states])
    return 1e6 * means, np.full(len(states), 1e6)


@rule(
    "state-order",
    "The first state, which is reported as healthy, has over 1.5 times the last one's risk of "
    "dying, "
    "beyond chance: stop, or a warning for given transitions, or if --states gave that order.",
    _("List the living states from best to worst with --states."),
)
def state_order(case: Case) -> Iterator[Doubt]:
    states, (deaths, chances) = case.options.states, _deaths_by_state(case)
    if len(states) < 2 or not (chances[0] and chances[-1]):
        return
    alike = deaths[-1] / chances[-1] * chances[0]
    if deaths[0] > 1.5 * alike and deaths[0] - alike > 3 * np.sqrt(
        deaths[0] + alike * chances[0] / chances[-1]
    ):
        finding = _(
            'The state "{first}" is reported as healthy, but has a much higher risk of dying than '
            '"{last}".',
            first=states[0],
            last=states[-1],
        )
        answers = ((_("The states run from worst to best"), {"states": states[::-1]}),)
        stated = case.given.get("states") or case.main.tables or NUMBERED not in case.main
        yield Doubt(Ending.WARN if stated else Ending.STOP, finding, case.main.name, answers)


@rule(
    "dying-level",
    "Given transitions from age 75 on, in which the mean chance or rate of dying is under 0.01, "
    "or a "
    "panel in which nobody is 3 years old: warning.",
    _("Give each probability or rate per person, and each age in years."),
)
def dying_level(case: Case) -> Iterator[Doubt]:
    table = case.main
    if NUMBERED in table:
        if table["age"].max() < 3:
            yield Doubt(Ending.WARN, _("Nobody in the panel has an age of 3 or more."))
        return
    name = "probability" if "probability" in table else "rate"
    old = (table.text("to").astype(str) == case.options.dead) & (table["age"] >= 75)
    yearly = np.min(np.diff(np.unique(table["age"])), initial=1) >= 1
    if old.sum() > 5 and yearly and 0 < table[name][old].mean() < 0.01:
        finding = _(
            "By the column {column}, the old hardly die, so expectancies are far too long.",
            column=name,
        )
        yield Doubt(Ending.WARN, finding)


RULES = (missing_code, state_order, dying_level)
