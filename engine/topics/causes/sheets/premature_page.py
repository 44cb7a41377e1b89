"""The template for 40q30: inputs, steps and results on one page."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    FRACTION,
    PERCENT,
    SHARE,
    SUMMARY,
    Column,
    Spec,
    fixed,
    typed,
)
from ....shared.sheets.common import CONFIDENCE, NORMAL_QUANTILE, POPULATION, shown_when
from ....text import _
from .inputs import CAUSE, NAME
from .premature import GROUPS, TARGET, TOGETHER, Q
from .rates import LOWER, UPPER

NAMES = ("circulatory", "cancer", "diabetes", "respiratory")
TITLES = {
    **{name: title for name, (__, title) in zip(NAMES, GROUPS, strict=True)},
    "four": TOGETHER,
}
FOUR = "{circulatory..respiratory}"


def _q(name: str) -> Column:
    deaths, people = f"{{premature_input.{name}}}", "{premature_input.population}"
    rate = f"{deaths}/{people}"
    return Column(
        f"q_{name}",
        TITLES[name],
        f"5*{rate}/(1+2.5*{rate})",
        when=f"AND(ISNUMBER({deaths}),N({people})>2.5*N({deaths}))",
        format=SHARE,
    )


INPUT = Spec(
    "premature_input",
    SUMMARY,
    _("Type the population, and the deaths of one year (0 for none)"),
    (
        fixed("ages", _("Ages")),
        POPULATION,
        *(typed(name, TITLES[name], COUNT) for name in NAMES),
        typed("deaths", _("All causes (optional)"), COUNT, blank="optional"),
        Column("four", TOGETHER, f"SUM({FOUR})", when=f"COUNT({FOUR})=4", format=COUNT),
    ),
)
RISK = Spec(
    "risk",
    SUMMARY,
    _("The age groups behind each probability of dying."),
    (INPUT["ages"], *map(_q, TITLES)),
)


def _whole(column: str) -> str:
    return f"COUNT({{{column}:all}})=ROWS({{{column}:all}})"


def _by_cause(formula: str) -> dict[str, str]:
    """Each row's formula, shown once its column is full. `@` stands for the cause's column."""
    return {name: f'IF({_whole("risk.q_@")},{formula},"")'.replace("@", name) for name in TITLES}


_DEATHS, _PEOPLE = "{premature_input.@:all}", "{premature_input.population:all}"
RESULT = Spec(
    "summary",
    SUMMARY,
    _("The chance of dying between 30 and 70"),
    (
        NAME,
        CAUSE,
        Column(
            "q30_70",
            Q,
            cases=_by_cause("1-" + "*".join(f"(1-{{risk.q_@:#{row}}})" for row in range(1, 9))),
            format=SHARE,
        ),
        Column(
            "q30_70_se",
            _("Standard error"),
            cases=_by_cause(
                f"(1-{{q30_70}})*SQRT(SUMPRODUCT({_DEATHS}"
                f"*(5*{_PEOPLE}/({_PEOPLE}^2-(2.5*{_DEATHS})^2))^2))"
            ),
            format=SHARE,
            note=_("By the delta method, with Poisson deaths."),
        ),
        *shown_when(
            "ISNUMBER({q30_70})",
            Column("q30_70_lower", LOWER, "MAX(0,{q30_70}-Quantile*{q30_70_se})", format=SHARE),
            Column("q30_70_upper", UPPER, "MIN(1,{q30_70}+Quantile*{q30_70_se})", format=SHARE),
        ),
        Column(
            "share",
            _("Share of deaths at 30-69"),
            cases=_by_cause(f"SUM({_DEATHS})/SUM({{premature_input.deaths:all}})"),
            when=f"AND({_whole('premature_input.deaths')},SUM({{premature_input.deaths:all}})>0)",
            format=PERCENT,
        ),
    ),
)
SETTINGS = Spec(
    "settings",
    SUMMARY,
    _("Settings"),
    (CONFIDENCE, NORMAL_QUANTILE, replace(TARGET, harmless=False)),
    upright=True,
)
_NOW = "{summary.q30_70:#5}"
PROGRESS = Spec(
    "progress",
    SUMMARY,
    _("Progress towards the target"),
    (
        fixed("name", NAME.title),
        typed("base", _("40q30 in the base year (optional)"), SHARE, FRACTION, blank="optional"),
        Column("goal", _("Aimed at"), "{base}*(1-Target)", when="ISNUMBER({base})", format=SHARE),
        *shown_when(
            f"AND(N({{base}})>0,ISNUMBER({_NOW}))",
            Column("reduction", _("Fall so far"), f"1-{_NOW}/{{base}}", format=PERCENT),
            Column("achieved", _("Share of the target met"), "{reduction}/Target", format=PERCENT),
        ),
    ),
)
