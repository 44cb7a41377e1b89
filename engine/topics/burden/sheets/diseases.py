"""The table of diseases, and each cause's years lived with disability and years of life lost."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import (
    COUNT,
    FRACTION,
    SHARE,
    TENTHS,
    YEARS,
    Column,
    Spec,
    Valid,
    fixed,
    typed,
)
from ....shared.sheets.common import AGE, DEATHS, POPULATION, age_from, first_of
from ....text import _

SHEET = _("Disease inputs")
PURPOSE = _(
    "One row for each age and cause. After adding rows, or changing an age, group or chapter, run "
    "halebook on this file."
)
TEMPLATE = _(
    "Fill in Inputs and Disease inputs; Child mortality inputs, Completeness, Other population and "
    "Alternatives are optional. Run halebook hale on this file for the alternatives, for added "
    "rows, and for residual causes or changed ages and groups, which leave HALE blank here."
)
WEIGHTS = ("weight", *(f"weight_{number}" for number in range(2, 6)))
CAUSE, CHAPTER = fixed("cause", _("Cause")), fixed("chapter", _("Chapter"))
GROUP = fixed(
    "group",
    _("Group"),
    note=_("1 communicable, maternal, perinatal and nutritional; 2 non-communicable; 3 injuries."),
)
FACTOR = typed(
    "factor",
    _("Dependence factor for comorbidity"),
    "0.00",
    Valid(0.01, 100),
    _("1 means that conditions are independent."),
    alias="Dependence",
)
ONCE = _("Given once for each age.")
INPUTS = (
    fixed("age", AGE.title, note=AGE.note),
    CAUSE,
    GROUP,
    CHAPTER,
    fixed("residual", _("Residual cause"), note=_("1 if it has deaths, and no cases or weight.")),
    replace(POPULATION, note=ONCE),
    replace(typed("cases", _("Prevalent cases"), COUNT, blank="optional"), goes_with=("weight",)),
    typed("cases_se", _("Standard error"), COUNT, blank="optional"),
    replace(
        typed("prevalence", _("Prevalence"), SHARE, FRACTION, blank="optional"),
        goes_with=("weight",),
    ),
    typed("prevalence_se", _("Standard error"), SHARE, FRACTION, blank="optional"),
    replace(
        typed("weight", _("Disability weight"), "0.000", FRACTION, blank="optional"),
        goes_with=("cases", "prevalence"),
    ),
    *(
        typed(name, _("Weight of a further sequela"), "0.000", FRACTION, blank="optional")
        for name in WEIGHTS[1:]
    ),
    typed(
        "weight_se",
        _("Standard error"),
        "0.000",
        FRACTION,
        _("Of the combined weight."),
        blank="optional",
    ),
    typed("incidence", _("New cases a year"), COUNT, blank="optional"),
    typed("duration", _("Years that a case lasts"), YEARS, blank="optional"),
    replace(DEATHS, blank="optional"),
    replace(FACTOR, alias=None, note=ONCE, blank="meant"),
)
TO_NAME = {  # boxed in a template
    "cause": replace(typed("cause", CAUSE.title, valid=None), width=24),
    "group": typed("group", GROUP.title, valid=Valid(1, 3), note=GROUP.note),
    "chapter": typed("chapter", CHAPTER.title, valid=None),
}
STANDARD = Spec(
    "standard",
    _("Standard life expectancy"),
    _("The years that a death at each age is taken to cost."),
    (fixed("age", AGE.title), typed("ex", _("Years lost for each death"), YEARS)),
)
YLD, YLL, DALY = _("Years lived with disability"), _("Years of life lost"), _("DALY")
MODELLED = _("YLD of the modelled causes")


def ages(has: Collection[str]) -> Spec:
    """The link `rows` spans an age's causes; `people`, if needed, lists the main input's rows."""
    own = "population" in has
    cells = "{rows.population:span}" if own else "{people.population:each}"
    total = f"MAX({cells})" if own else f"SUM({cells})"
    factor = "Dependence"
    if "factor" in has:
        factor = "IF(MAX({rows.factor:span})>0,MAX({rows.factor:span}),Dependence)"
    columns = [
        age_from("rows"),
        Column("population", POPULATION.title, total, when=f"SUM({cells})>0", format=COUNT),
        Column("factor", FACTOR.title, factor, format="0.00"),
    ]
    if "deaths" in has:
        columns.append(Column("deaths", DEATHS.title, "SUM({rows.deaths:span})", format=COUNT))
    purpose = _("The people in each age group of the diseases.")
    return Spec("disease_ages", _("People by age"), purpose, tuple(columns), frozen=1)


def _years(has: Collection[str], residuals: bool, live: bool) -> list[Column]:
    further = [name for name in WEIGHTS[1:] if name in has]
    columns, weight = [], "{rows.weight}"
    if further:
        spared = "*".join(f"(1-N({{rows.{name}}}))" for name in ("weight", *further))
        columns.append(
            Column(
                "weight",
                _("Combined weight"),
                "1-" + spared,
                when=f"ISNUMBER({weight})",
                format="0.000",
            )
        )
        weight = "{weight}"
    cases = ["{rows.cases}"] if "cases" in has else ["{rows.prevalence}", "{ages.population}"]
    note = _("Cases times weight, before comorbidity.")
    if "cases" not in has and "prevalence" not in has:
        cases = ["{rows.incidence}", "{rows.duration}"]
        note = _("New cases times their duration and weight.")
    parts = [*cases, weight]
    choices = [
        (f"COUNT({','.join(parts)})={len(parts)}", "*".join(parts)),
        (f"COUNT({cases[0]},{weight})=0", "0"),  # a spare row, or one with deaths alone
    ]
    formula = first_of(choices)
    if parts == ["{rows.cases}", "{rows.weight}"]:  # the same, but shorter, as blanks multiply to 0
        formula = 'IF(COUNT({rows.cases},{rows.weight})=1,"",{rows.cases}*{rows.weight})'
    # Cases typed for a residual cause count only after another run, so till then it has no YLD.
    cases_of = {"residual": f'IF(ISNUMBER({cases[0]}),"",{{residuals.yld}})'} if residuals else {}
    # A template's sums go by position, and it has no sheets for residual causes.
    in_place = "{rows.age}={age},{rows.group}={group}"
    when = f"AND({in_place},OR(ISNUMBER({cases[0]}),N({{rows.deaths}})=0))" if live else None
    return [
        *columns,
        Column("yld", YLD, formula, cases=cases_of, when=when, format=TENTHS, note=note),
    ]


def by_cause(has: Collection[str], residuals: bool, live: bool) -> Spec:
    """One row for each of the link `rows`; those of a residual cause are of the case "residual"."""
    cause, chapter = CAUSE, CHAPTER
    if live:
        cell = 'IF({rows.X}="","",{rows.X})'
        cause, chapter = (
            Column(c.name, c.title, cell.replace("X", c.name), width=24) for c in (cause, chapter)
        )
    names = (fixed("age", AGE.title), cause, GROUP, chapter)
    columns = [*names, *_years(has, residuals, live)]
    if "deaths" in has:
        columns += [
            Column("yll", YLL, "{rows.deaths}*{standard.ex}", format=TENTHS),
            Column("daly", DALY, "{yld}+{yll}", when="ISNUMBER({yld})", format=TENTHS),
        ]
    purpose = _("Each cause's burden at each age, before comorbidity.")
    return Spec("by_cause", _("Burden by cause"), purpose, tuple(columns), frozen=2)


METHOD = _(
    "YLD is prevalent cases times the disability weight, with no discounting and no age weights. "
    "A condition of several sequelae has the weight 1 - (1 - w1)(1 - w2)..."
)
LOSS_METHOD = _(
    "YLL is the deaths by cause, as given, times the standard life expectancy. DALY is YLL plus "
    "prevalence-based YLD."
)


INCIDENT_METHOD = _(
    "YLD is incidence-based: the year's new cases times their duration and disability weight, at "
    "the age of onset, with no discounting, no age weights and no allowance for comorbidity. It is "
    "no share of the people, and so gives no HALE."
)
INCIDENT_LOSS_METHOD = _(
    "YLL is the deaths by cause, as given, times the standard life expectancy. DALY is YLL plus "
    "incidence-based YLD."
)
