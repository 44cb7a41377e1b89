"""Rules for a, the mean years lived in an age group by those who die in it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ....excel.book.declare import FINE, RATE, SHARE, Column, Spec, Valid, fixed, typed
from ....shared.sheets.common import first_of, given, shown_when
from ....text import Text, _

Pieces = Mapping[tuple[str, str], Sequence[int]]  # rows of the coefficients, by line and sex

INFANT_A = typed(
    "infant_a", _("Years lived by those dying at age 0"), FINE, Valid(0, 1), alias="Infant_a"
)
CHILD_A = typed(
    "child_a", _("Years lived by those dying at ages 1-4"), FINE, Valid(0, 4), alias="Child_a"
)
FIVE_YEAR_A = typed(
    "five_year_a",
    _("Years lived by those dying in a five-year group"),
    FINE,
    Valid(0, 5),
    alias="Five_year_a",
)
SETTINGS = {
    "simple": (INFANT_A, CHILD_A),
    "chiang": (INFANT_A, CHILD_A),
    "demography": (FIVE_YEAR_A,),
}

DESCRIPTIONS = {
    "simple": _(
        "Those who die in a group live half of it, but for age 0 and ages 1-4, whose values are "
        "in Settings (rule simple; Pourmalek et al. 2008)."
    ),
    "chiang": _(
        "Those who die in a group live half of it, but for age 0 and ages 1-4, whose values are "
        "in Settings (rule chiang)."
    ),
    "pas": _(
        "Under age five, the years lived by those dying follow the infant death rate and sex; "
        "later they are half the group (rule pas). For both sexes, male and female are averaged."
    ),
    "un": _(
        "Under age five, the years lived by those dying follow the infant death rate and sex; in "
        "five-year groups they follow Greville's formula, and elsewhere they are half the group "
        "(rule un). For both sexes, male and female are averaged."
    ),
    "demography": _(
        "Under age five, the years lived by those dying follow the infant death rate and sex; in "
        "five-year groups they are as in Settings, and elsewhere half the group (the rule of "
        "the R package demography)."
    ),
}

COEFFICIENTS = Spec(
    "coefficients",
    _("Coefficients"),
    _(
        "Straight-line pieces for a under age five. Andreev and Kingkade's (ak) and the rate lines "
        "are in the infant death rate; Coale and Demeny's (cd, child) are in the probability."
    ),
    (
        fixed("line", _("Line")),
        fixed("sex", _("Sex")),
        typed("start", _("Applies from"), "0.00000"),
        typed("intercept", _("Intercept"), "0.00000", Valid(0, 4)),
        typed("slope", _("Slope"), "0.00000", Valid(-10, 10)),
    ),
)


def _line(rows: Sequence[int], x: str) -> str:
    pieces = [f"{{coefficients.intercept:#{r}}}+{{coefficients.slope:#{r}}}*{x}" for r in rows]
    ends = [f"{x}<{{coefficients.start:#{row}}}" for row in rows[1:]]
    return first_of(zip(ends, pieces, strict=False), pieces[-1])


def _for_sex(sex: str, word: Text, rule: str, a0_rule: str, pieces: Pieces) -> list[Column]:
    def step(name: str, title: Text, formula: str, format: str = SHARE) -> Column:
        return Column(
            f"{name}_{sex}", _("{what}, {sex}", what=title, sex=word), formula, format=format
        )

    steps = []
    if rule == "demography":
        infant, child = (_line(pieces[name, sex], "{m0}") for name in ("rate_infant", "rate_child"))
    else:
        infant, child = f"{{ak_{sex}}}", _line(pieces["child", sex], f"{{q0_{sex}}}")
        steps += [
            step("ak", _("Andreev-Kingkade a"), _line(pieces["ak", sex], "{m0}")),
            step("q0", _("Infant probability"), f"{{m0}}/(1+(1-{infant})*{{m0}})", RATE),
        ]
    if rule != "demography" and a0_rule == "cd":
        row = pieces["cd", sex][0]
        b = f"(1+{{m0}}*(1-{{coefficients.intercept:#{row}}}))"
        root = f"SQRT(MAX(0,{b}^2-4*{{coefficients.slope:#{row}}}*{{m0}}^2))"
        steps.append(step("cd_q0", _("Coale-Demeny probability"), f"2*{{m0}}/({b}+{root})", RATE))
        infant = _line(pieces["cd", sex], f"{{cd_q0_{sex}}}")
    return [
        *steps,
        step("infant", _("a at age 0"), infant),
        step("child", _("a at ages 1-4"), child),
    ]


def infancy(name: str, rule: str, a0_rule: str, pieces: Pieces) -> Spec:
    """One row for each population, linked to its first row of `rates` and of `counts`."""
    mixed = "{counts.male_share}*{X_male}+(1-{counts.male_share})*{X_female}"
    steps = shown_when(
        "ISNUMBER({m0})",
        *_for_sex("male", _("male"), rule, a0_rule, pieces),
        *_for_sex("female", _("female"), rule, a0_rule, pieces),
        Column("infant_a", _("a at age 0"), mixed.replace("X", "infant"), format=SHARE),
        Column("child_a", _("a at ages 1-4"), mixed.replace("X", "child"), format=SHARE),
    )
    m0 = Column(
        "m0",
        _("Death rate in the first group"),
        "{rates.rate}",
        when="{rates.usable}=1",
        format=RATE,
        vital=True,
    )
    purpose = _("Years lived by those who die under five, from the infant death rate.")
    return Spec(name, _("Infancy"), purpose, (m0, *steps))


GREVILLE = Column(
    "greville",
    _("Greville's a"),
    'IF(AND({n}=5,OR({n:above}=4,{n:above}=5),OR({n:below}=5,{n:below}=""),'
    "{rate:above}>0,{rate:below}>0),"
    '2.5-25/12*({rate}-LN({rate:below}/{rate:above})/({n:above}/2+7.5)),"")',
    first='""',
    last='""',
    when="{usable}=1",
    format=FINE,
    note=_("For a five-year group between like groups that have deaths."),
)
CONSTANT_HAZARD = Column(
    "constant_a",
    _("a at a constant hazard"),
    "IF({n}*{rate}<0.01,{n}*(1/2-{n}*{rate}/12+({n}*{rate})^3/720),"
    "{n}+1/{rate}-{n}/(1-EXP(-{n}*{rate})))",
    when="ISNUMBER({greville})",
    format=FINE,
    note=_(
        "Used where Greville's a is not between 2 and 3 (0 and 5 under age 10). "
        "A series keeps the digits at low rates."
    ),
)
RULE_A = Column(
    "rule_a", _("Years lived by those dying"), last='""', when="{usable}=1", format=FINE, tidy=True
)


def rule_columns(rule: str, overridden: bool) -> tuple[Column, ...]:
    """The columns of the rates table that end in `rule_a`. The case "later" is past age 1-4."""
    constants = rule in ("simple", "chiang")
    override = [given("{counts.ax}")] if overridden else []
    infant = ("AND({age}=0,{n}=1)", "Infant_a" if constants else "{infancy.infant_a}")
    child = ("AND({age}=1,{n}=4)", "Child_a" if constants else "{infancy.child_a}")
    later = [("{n}=5", "Five_year_a")] if rule == "demography" else []
    if rule == "un":
        bounded = "IF(ABS({greville}-2.5)>IF({age}>=10,0.5,2.5),{constant_a},{greville})"
        later = [("ISNUMBER({greville})", bounded)]
    column = replace(
        RULE_A,
        formula=first_of([*override, child, *later], "{n}/2"),
        cases={"later": first_of([*override, *later], "{n}/2")},
        first=first_of([*override, infant, *([child] if constants else later)], "{n}/2"),
    )
    return (GREVILLE, CONSTANT_HAZARD, column) if rule == "un" else (column,)
