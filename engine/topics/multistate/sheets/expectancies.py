"""The multistate life table, with and without recovery, built on the table `transitions`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    FRACTION,
    RATE,
    SHARE,
    YEARS,
    Chart,
    Column,
    Series,
    Spec,
    typed,
)
from ....shared.sheets.common import shown_when
from ....text import Text, _
from .transitions import AGE, FROM, STATE, WIDTH, case

USABLE = "{usable.usable}=1"
START_WEIGHT = typed(
    "start_weight",
    _("Weight of a step's start"),
    "0.00",
    FRACTION,
    _("0.5 is the trapezoid rule. 1 counts the whole step for the state at its start."),
    "StartWeight",
)


def closing(state: int) -> str:
    return f"last age, {case(state)}"


def years_in(name: str) -> Text:
    return _("Years in {state}", state=name)


def years(names: Sequence[str], recovery: bool) -> Spec:
    """A row for each age and starting state. `p` leads to its moves, and `next` to the next age."""
    numbers = range(1, len(names) + 1)

    def chance(i: int, k: int) -> str:
        return (
            f"{{p.probability:+{k - 1}}}" if recovery or k > i else "SUM({kept.probability:span})"
        )

    def formula(i: int, j: int) -> str:
        reached = [k for k in numbers if recovery or k >= i]
        if j not in reached:
            return "0"
        within = f"{{n}}*({'StartWeight+' * (i == j)}(1-StartWeight)*{chance(i, j)})"
        return "+".join([within, *(f"{chance(i, k)}*{{next.e{j}:+{k - 1}}}" for k in reached)])

    columns = [
        Column(
            f"e{j}",
            years_in(name),
            cases={
                **{case(i): formula(i, j) for i in numbers},
                **{closing(i): "{n}*StartWeight" if i == j else "0" for i in numbers},
            },
            when=USABLE,
            format=YEARS,
        )
        for j, name in enumerate(names, 1)
    ]
    total = Column(
        "ex", _("Life expectancy"), f"SUM({{e1..e{len(names)}}})", when=USABLE, format=YEARS
    )
    all_columns, frozen = (AGE, WIDTH, FROM, *columns, total), 3
    if recovery:
        purpose = _(
            "Years to come in each state: those of this step, and those from the next age on."
        )
        return Spec("years", _("Years by state"), purpose, all_columns, frozen=frozen)
    purpose = _("The same if those who would move to a better state stayed where they are.")
    return Spec("years_no_recovery", _("Without recovery"), purpose, all_columns, frozen=frozen)


def _survivors(names: Sequence[str], first: str, when: str) -> list[Column]:
    """`p` leads to the moves of the step before. `first` has a place for the state's offset."""
    size = len(names) + 1
    columns = [
        Column(
            f"l{j + 1}",
            _("Alive in {state}", state=name),
            "+".join(
                f"{{l{i + 1}:above}}*{{p.probability:+{i * size + j}}}" for i in range(size - 1)
            ),
            first=first.replace("@number", str(j + 1)).replace("@offset", str(j)),
            when=when,
            format=COUNT,
        )
        for j, name in enumerate(names)
    ]
    alive = Column(
        "lx", _("Survivors to this age"), f"SUM({{l1..l{size - 1}}})", when=when, format=COUNT
    )
    return [*columns, alive]


def _stable(states: int, power: int, number: object) -> tuple[str, str]:
    """A state's stable share, and the condition for having one."""
    total = f"SUM({{stable.p{power}_1..p{power}_{states}:span}})"
    return f"SUM({{stable.p{power}_{number}:span}})/{total}", f"AND({USABLE},{total}>0)"


def run_in(names: Sequence[str], power: int) -> Spec:
    share, known = _stable(len(names), power, "@number")
    purpose = _(
        "A cohort that starts with the stable shares of the first age, for the period shares."
    )
    columns = (AGE, *_survivors(names, f"Radix*{share}", known))
    return Spec("run_in", _("Period shares"), purpose, columns, frozen=1)


def shares(states: int, start: str, power: int) -> Spec:
    numbers = range(1, states + 1)
    if start == "stable":
        cases = {case(j): _stable(states, power, j)[0] for j in numbers}
        when = _stable(states, power, 1)[1]
    elif start == "period":
        cases = {case(j): f"{{run_in.l{j}}}/{{run_in.lx}}" for j in numbers}
        when = "N({run_in.lx})>0"
    else:
        cases = {case(j): f"N({{given.share:+{j - 1}}})/SUM({{given.share:span}})" for j in numbers}
        when = f"AND({USABLE},SUM({{given.share:span}})>0)"
    share = Column("share", _("Share"), cases=cases, when=when, format=SHARE)
    purpose = _("How the population is spread over the states at each age reported.")
    return Spec("shares", _("Shares"), purpose, (AGE, STATE, share))


def _onward(name: str, title: Text, alive: str) -> Column:
    return Column(
        name,
        title,
        f"{{n}}*(StartWeight*{{{alive}}}+(1-StartWeight)*{{{alive}:below}})+{{{name}:below}}",
        last=f"{{n}}*StartWeight*{{{alive}}}",
        when=f"ISNUMBER({{{alive}}})",
        format=COUNT,
    )


def life_table(names: Sequence[str]) -> Spec:
    numbered = list(enumerate(names, 1))
    columns = (
        *_survivors(names, "Radix*{shares.share:+@offset}", "ISNUMBER({shares.share})"),
        *(
            _onward(f"t{j}", _("Years lived in {state} from this age", state=name), f"l{j}")
            for j, name in numbered
        ),
        *shown_when(
            "N({lx})>0",
            *(
                Column(f"e{j}", years_in(name), f"{{t{j}}}/{{lx}}", format=YEARS)
                for j, name in numbered
            ),
            Column("ex", _("Life expectancy"), f"SUM({{e1..e{len(names)}}})", format=YEARS),
        ),
    )
    purpose = _("The population from the first age reported, by state, with recovery.")
    return Spec(
        "life_table",
        _("Multistate table"),
        purpose,
        (AGE, WIDTH, *columns),
        frozen=1,
    )


def double_decrement(names: Sequence[str]) -> Spec:
    """`p` leads to this step's moves from the first state, and `before` to those of the last."""
    dying = Column(
        "q_death",
        _("Probability of dying"),
        f"{{p.probability:+{len(names)}}}",
        last="1",
        format=RATE,
    )
    leaving = Column(
        "q_other",
        _("Probability of another state"),
        "1-{p.probability}-{q_death}",
        last="0",
        format=RATE,
    )
    alive = Column(
        "lx", _("Never yet left it"), "{lx:above}*{before.probability}", first="Radix", format=COUNT
    )
    columns = (
        *shown_when(
            USABLE,
            dying,
            leaving,
            alive,
            Column("d_death", _("Leaving by death"), "{lx}*{q_death}", format=COUNT),
            Column("d_other", _("Leaving for another state"), "{lx}*{q_other}", format=COUNT),
        ),
        _onward("tx", _("Years lived from this age"), "lx"),
        Column(
            "ex", _("Years until first leaving it"), "{tx}/{lx}", when="N({lx})>0", format=YEARS
        ),
    )
    purpose = _(
        "A cohort in {state}, for which both death and any other state are final.", state=names[0]
    )
    return Spec(
        "double_decrement",
        _("Double decrement"),
        purpose,
        (AGE, WIDTH, *columns),
        frozen=1,
    )


def charts(names: Sequence[str]) -> list[Chart]:
    def lines(total: str, title: Text, prefix: str) -> tuple[Series, ...]:
        each = (
            Series(name, "chart.age", f"chart.{prefix}{j}", colour=j)
            for j, name in enumerate(names, 1)
        )
        return (Series(title, "chart.age", f"chart.{total}"), *each)

    everyone = _("All states")
    years = Chart(
        _("Years to come in each state"),
        _("Age"),
        _("Years"),
        lines("ex", everyone, "e"),
        x_format="0",
        y_format="0",
    )
    alive = replace(years, title=_("Survivors by state"), y_title=_("Survivors"), y_format=COUNT)
    return [years, replace(alive, series=lines("lx", everyone, "l"))]
