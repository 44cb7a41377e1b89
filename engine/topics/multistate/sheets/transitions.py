"""Each step's transition probabilities: as given, from rates, or from a fitted logit.

States are numbered from 1, and a matrix is a run of rows with one column for each state.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    FINE,
    FRACTION,
    GENERAL,
    RATE,
    SHARE,
    YEARS,
    Column,
    Spec,
    Valid,
    fixed,
    stored,
    typed,
)
from ....text import _

SHEET = _("Transitions")
AGE = fixed("age", _("Age"), YEARS)
WIDTH = fixed("n", _("Years in the step"), FINE)
FROM, TO, STATE = fixed("from", _("From")), fixed("to", _("To")), fixed("state", _("State"))
PROBABILITY = _("Probability")
GIVEN = (
    fixed("age", _("Age")),
    FROM,
    TO,
    typed("probability", PROBABILITY, RATE, FRACTION, _("Of being in that state at the next age.")),
    typed("rate", _("Rate"), RATE, note=_("Moves for each year lived in the first state.")),
)
SHARES = (fixed("age", _("Age")), STATE, typed("share", _("Share"), SHARE, FRACTION))
STAY, MOVE, DEATH = "stay", "move", "death"


def case(state: int) -> str:
    return f"state {state}"


def panel(states: int, covariates: Mapping[str, tuple[str, ...]]) -> list[Column]:
    """`covariates` has the categories of each, and none for a number."""
    serial = _("Numbered by age at entry. The file's identifiers are not kept.")
    return [
        typed("person", _("Person"), "0", note=serial),
        typed("age", _("Age"), YEARS),
        typed("state_number", _("State (see States)"), "0", Valid(1, states + 2)),
        *(typed(name, name, valid=_one_of(levels)) for name, levels in covariates.items()),
    ]


def _one_of(levels: tuple[str, ...]) -> Valid:
    if not levels:
        return Valid(-1e15, 1e15)
    # A drop-down list is one short string, split at its commas.
    fits = len(",".join(levels)) <= 255 and not set("".join(levels)) & set(',"')
    return Valid(choices=levels) if fits else Valid()


STATES = Spec(
    "states",
    _("States"),
    _("The living states, from best to worst, and death."),
    (fixed("number", _("Number")), STATE),
)


def _transitions(*columns: Column) -> Spec:
    purpose = _(
        "The chance of being in each state at the end of a step, by the state at its start."
    )
    return Spec("transitions", SHEET, purpose, (AGE, FROM, TO, *columns), frozen=3)


def from_probabilities() -> Spec:
    cases = {STAY: "1-SUM({moves.probability:span})", MOVE: "N({move.probability})"}
    note = _("Staying is what the moves leave.")
    return _transitions(Column("probability", PROBABILITY, cases=cases, format=RATE, note=note))


def from_rates(states: int, halvings: int) -> Spec:
    cases = {case(j): f"{{powers.p{halvings}_{j}}}" for j in range(1, states + 1)}
    cases[DEATH] = f"1-SUM({{powers.p{halvings}_1..p{halvings}_{states}}})"
    return _transitions(Column("probability", PROBABILITY, cases=cases, format=RATE))


def from_logit(covariates: int) -> Spec:
    terms = "".join(f"+{{b.estimate:+{k + 1}}}*{{profile.x{k}}}" for k in range(1, covariates + 1))
    logit = "{b.estimate}+{b.estimate:+1}*{age}" + terms
    cases = {STAY: "1", MOVE: f"IF(ISNUMBER({{b.estimate}}),EXP(MIN(600,{logit})),0)"}
    return _transitions(
        Column("odds", _("Odds against staying"), cases=cases, format=RATE, working=True),
        Column("probability", PROBABILITY, "{odds}/SUM({origin.odds:span})", format=RATE),
    )


def product(name: str, states: int, column: int) -> str:
    """This row of the matrix `name` times one of its columns. The link `own` spans its rows."""
    return "+".join(f"{{{name}_{k + 1}}}*{{own.{name}_{column}:+{k}}}" for k in range(states))


def squares(states: int, times: int, formula: Callable[[str, int], str]) -> list[Column]:
    return [
        Column(
            f"p{power}_{j}",
            _("Squaring {power}, state {state}", power=power, state=j),
            formula(f"p{power - 1}", j),
            format=RATE,
        )
        for power in range(1, times + 1)
        for j in range(1, states + 1)
    ]


def rate_powers(states: int, halvings: int) -> Spec:
    numbers, part = range(1, states + 1), f"*{{n}}/2^{halvings}"
    scaled = [
        Column(
            f"q_{j}",
            _("Scaled rate to state {state}", state=j),
            cases={
                case(i): (
                    "-SUM({moves.rate:span})" if i == j else f"N({{moves.rate:+{j - 1 - (j > i)}}})"
                )
                + part
                for i in numbers
            },
            format="0.000000000",
        )
        for j in numbers
    ]
    first = [
        Column(
            f"p0_{j}",
            _("Short step to state {state}", state=j),
            f"{{q_{j}}}+({product('q', states, j)})/2",
            cases={case(j): f"1+{{q_{j}}}+({product('q', states, j)})/2"},
            format="0.000000000",
        )
        for j in numbers
    ]
    rest = squares(states, halvings, lambda name, j: product(name, states, j))
    purpose = _(
        "Rates to probabilities: the matrix of a very short step, squared until it spans the "
        "whole step."
    )
    columns = (AGE, WIDTH, FROM, *scaled, *first, *rest)
    return Spec(
        "powers",
        _("Rates to probabilities"),
        purpose,
        columns,
        frozen=3,
        plumbing=True,
    )


def stable_powers(states: int, times: int) -> Spec:
    def scaled(name: str, j: int) -> str:
        total = f"SUM({{own.{name}_1..{name}_{states}:span}})"
        return f"IF({total}>0,({product(name, states, j)})/{total}^2,0)"

    first = [
        Column(
            f"p0_{j}", _("To state {state}", state=j), f"{{p.probability:+{j - 1}}}", format=RATE
        )
        for j in range(1, states + 1)
    ]
    purpose = _(
        "One step's matrix, squared and rescaled until every row shows the shares that it keeps."
    )
    columns = (AGE, FROM, *first, *squares(states, times, scaled))
    return Spec("stable", _("Stable shares"), purpose, columns, frozen=2, plumbing=True)


def usable(measure: str | None) -> Spec:
    holds = "ROUND(MIN({transitions.probability:span}),9)>=0"
    if measure:
        cells = f"{{input.{measure}:span}}"
        holds = f"AND({holds},COUNT({cells})=ROWS({cells}))"
    purpose = _(
        "A population has results only while no input is blank and no probability is negative."
    )
    column = Column("usable", _("Usable"), f"IF({holds},1,0)")
    return Spec("usable", _("Checks"), purpose, (column,))


def parameters() -> Spec:
    note = _("Fitted by maximum likelihood. Blank for a move that cannot happen.")
    columns = (
        FROM,
        TO,
        fixed("term", _("Term")),
        stored("estimate", _("Estimate"), "0.00000", note),
        stored("se", _("Standard error"), "0.00000", _("From the inverse of the information.")),
    )
    purpose = _("The logit of each move within one step, against staying.")
    return Spec("parameters", _("Parameters"), purpose, tuple(columns), frozen=3)


def fit() -> Spec:
    count = stored("people", _("People"), COUNT, _("Counted in the panel."))
    columns = (
        count,
        replace(count, name="intervals", title=_("Intervals")),
        replace(count, name="deaths", title=_("Deaths")),
        stored("parameters", _("Parameters"), GENERAL, _("Counted in the model.")),
        stored("loglik", _("Log-likelihood"), FINE, _("At its maximum.")),
    )
    return Spec("fit", _("Fit"), _("What each fit rests on."), tuple(columns))


def profiles(terms: Sequence[str]) -> Spec:
    columns = [fixed(f"x{k}", term) for k, term in enumerate(terms, 1)]
    purpose = _("The values of the covariates at which each table is worked out.")
    return Spec("profile", _("Covariates"), purpose, tuple(columns))
