"""The expectancies of a multistate table at the ages asked for, with Sullivan's beside them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    GENERAL,
    RATE,
    SHARE,
    SUMMARY,
    TENTHS,
    YEARS,
    Column,
    Spec,
    fixed,
    stored,
)
from ....text import Text, _
from ...life_table.sheets import life_table
from .expectancies import USABLE, years_in
from .transitions import AGE, STATE

SHEET = _("Expectancy")
POPULATION, TOTAL = _("population"), _("total")
LOWER, UPPER = _("Lower limit"), _("Upper limit")
SULLIVAN = _("By Sullivan's method")
REPORTED = replace(AGE, format=GENERAL)


def sources(states: int) -> list[str]:
    return [*(f"e{j}" for j in range(1, states + 1)), "ex"]


def case(source: str, whole: bool) -> str:
    return f"population, {source}" if whole else source


def _from(name: str, title: str, table: str, states: int) -> Column:
    cases = {}
    for source in sources(states):
        cases[case(source, False)] = f"{{{table}.{source}}}"
        weighted = f"SUMPRODUCT({{shares.share:span}},{{{table}.{source}:span}})"
        cases[case(source, True)] = f'IF(ISNUMBER({{shares.share}}),{weighted},"")'
    return Column(name, title, cases=cases, when=USABLE, format=YEARS)


def expectancy(states: int, drawn: bool, sullivan: bool) -> Spec:
    columns = [
        REPORTED,
        fixed("initial_state", _("State at that age")),
        STATE,
        _from("expectancy", _("Years to come"), "years", states),
    ]
    if drawn:
        note = _("A percentile over draws of the parameters, at the level in Settings.")
        columns += [
            stored("lower", LOWER, YEARS, note, simulated=True),
            stored("upper", UPPER, YEARS, note, simulated=True),
        ]
    columns.append(_from("no_recovery", _("Without recovery"), "years_no_recovery", states))
    if sullivan:
        cases = {case(source, True): f"{{sullivan.{source}}}" for source in sources(states)}
        columns.append(Column("sullivan", SULLIVAN, '""', cases=cases, format=YEARS))
    purpose = _("Years to come in each state, by the state at the start and for the population.")
    return Spec("expectancy", SHEET, purpose, tuple(columns), frozen=3)


def summary(names: Sequence[str], source: Spec) -> Spec:
    """The link `e` leads to the population's years in the first state."""
    total = f":+{len(names)}"
    wanted = (
        ("ex", _("Life expectancy"), "expectancy", total),
        ("ex_lower", LOWER, "lower", total),
        ("ex_upper", UPPER, "upper", total),
        ("healthy", years_in(names[0]), "expectancy", ""),
        ("healthy_lower", LOWER, "lower", ""),
        ("healthy_upper", UPPER, "upper", ""),
        ("no_recovery", _("Without recovery"), "no_recovery", ""),
        ("sullivan", SULLIVAN, "sullivan", ""),
    )
    columns = [
        Column(name, title, f"{{e.{of}{where}}}", format=YEARS)
        for name, title, of, where in wanted
        if of in source
    ]
    share = Column(
        "healthy_percent",
        _("% of life in {state}", state=names[0]),
        "100*{healthy}/{ex}",
        when="N({ex})>0",
        format=TENTHS,
    )
    return Spec("summary", SUMMARY, None, (REPORTED, *columns, share))


def panel_rates(names: Sequence[str]) -> Spec:
    note, numbered = _("Counted in the panel."), list(enumerate(names, 1))
    seen = f"SUM({{seen1..seen{len(names)}}})"
    columns = (
        REPORTED,
        Column("n", _("Width"), "{age:below}-{age}", last='""'),
        stored("deaths", _("Deaths"), COUNT, note),
        stored("exposure", _("Years observed"), TENTHS, note),
        *(
            stored(f"seen{j}", _("Interviews in {state}", state=name), COUNT, note)
            for j, name in numbered
        ),
        Column("rate", _("Death rate"), "{deaths}/{exposure}", when="{exposure}>0", format=RATE),
        Column("rule_a", _("Years lived by those dying"), "{n}/2", last='""', format=YEARS),
        *(
            Column(
                f"share{j}",
                _("Share in {state}", state=name),
                f"{{seen{j}}}/{seen}",
                when=f"{seen}>0",
                format=SHARE,
            )
            for j, name in numbered
        ),
        Column(
            "usable",
            _("Usable"),
            "IF(AND(COUNT({rate:block},{share1:block})=2*ROWS({age:block}),{deaths:last}>0),1,0)",
        ),
    )
    purpose = _("The panel read as a survey and a register: deaths, years and interviews by age.")
    return Spec("rates", _("Panel by age"), purpose, tuple(columns), frozen=1)


def sullivan(names: Sequence[str]) -> Spec:
    years = (
        Column(
            f"e{j}",
            years_in(name),
            f"SUMPRODUCT({{person_years:onward}},{{rates.share{j}:onward}})/{{lx}}",
            when="ISNUMBER({mx})",
            format=YEARS,
        )
        for j, name in enumerate(names, 1)
    )
    purpose = _(
        "An ordinary life table from the same panel, split by the share seen in each state."
    )
    return Spec(
        "sullivan",
        _("Sullivan"),
        purpose,
        (*life_table.columns(False), *years),
        frozen=1,
    )


METHOD = _(
    "A Markov chain over age: the next state depends only on the present one. Nobody outlives the "
    "step after the last one with transitions."
)
RATES = _("Rates are constant within a step, and its probabilities are their matrix exponential.")
STARTS = {
    "stable": _("The population has the shares of states that each age's own probabilities keep."),
    "period": _("The population has the shares of a cohort that lived through the younger ages."),
    "observed": _(
        "The population has the shares of states in the interviews near each age, taken as exact."
    ),
    "given": _("The population has the shares of states that were given."),
}
SOURCE = _(
    "Lièvre, Brouard and Heathcote, The estimation of health expectancies from cross-longitudinal "
    "surveys, Mathematical Population Studies 2003; 10: 211-248."
)


def logit(months: int) -> Text:
    return _(
        "Within a step of {months} months, the logit of each move against staying is linear in age "
        "and the covariates. An interval's likelihood is the product of its steps' matrices.",
        months=months,
    )
