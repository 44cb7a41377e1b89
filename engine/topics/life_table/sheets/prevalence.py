"""The share with disability in each of its own age groups, and that share's variance."""

from __future__ import annotations

from collections.abc import Collection

from ....excel.book.declare import COUNT, SHARE, SMALL, Column, Spec, Valid, typed
from ....shared.sheets.common import MEASURES, POPULATION, age_from, copy_of, first_of, given
from ....shared.sheets.counts import total
from ....text import _

SURVEY_N = next(column for column in MEASURES if column.name == "survey_n")
TITLE = _("Share with disability")
BASE_SETTING = typed(
    "disability_base",
    _("Base of the disability shares: a number, or population"),
    valid=Valid(low=1, choices=("population", "100", "1000")),
    note=_("Used where no survey sample is given."),
    alias="Disability_base",
)
USABLE = Column(
    "usable",
    _("All shares known"),
    "{usable:above}",
    first="IF(AND(COUNT({disability:block})=ROWS({disability:block}),MAX({disability:block})<=1,"
    "MIN({disability:block})>=0),1,0)",
)


def measured(has: Collection[str], population: str | None) -> tuple[Column, ...]:
    """One row for each row of the link `survey`. `population` is "own", "summed" or None."""
    people = []
    if population == "own":
        people = [copy_of(POPULATION, "survey")]
    elif population == "summed":
        cells = "{people.population:each}"
        people = [
            Column(
                "population",
                POPULATION.title,
                f"SUM({cells})",
                when=f"COUNT({cells})>0",
                format=COUNT,
            )
        ]
    share = Column(
        "disability",
        TITLE,
        "{survey.disability}",
        when="ISNUMBER({survey.disability})",
        format=SHARE,
    )
    if "yld" in has:
        known = "AND(ISNUMBER({survey.yld}),N({population})>0)"
        share = Column("disability", TITLE, "{survey.yld}/{population}", when=known, format=SHARE)
    elif "weighted_good" in has:
        known = "AND(ISNUMBER({survey.weighted_good}),N({survey.weighted_base})>0)"
        formula = "1-{survey.weighted_good}/{survey.weighted_base}"
        share = Column("disability", TITLE, formula, when=known, format=SHARE)
    elif "healthy" in has:
        known = "ISNUMBER({survey.healthy})"
        share = Column("disability", TITLE, "1-{survey.healthy}", when=known, format=SHARE)
    return (age_from("survey"), *people, share, *_sample(has))


def _sample(has: Collection[str]) -> list[Column]:
    """The simple random sample that would give the share its error."""
    if "disability_se" not in has and "design_effect" not in has:
        return [copy_of(SURVEY_N, "survey")] if "survey_n" in has else []
    choices = []
    if "disability_se" in has:
        from_error = "{disability}*(1-{disability})/{survey.disability_se}^2"
        choices.append(("AND(ISNUMBER({disability}),N({survey.disability_se})>0)", from_error))
    if "design_effect" in has:
        both = "AND(ISNUMBER({survey.survey_n}),N({survey.design_effect})>0)"
        choices.append((both, "{survey.survey_n}/{survey.design_effect}"))
    if "survey_n" in has:
        choices.append(given("{survey.survey_n}"))
    note = _("The simple random sample that would give the share this error.")
    return [
        Column("survey_n", _("Effective sample"), first_of(choices, "0"), format=COUNT, note=note)
    ]


def pooled(has: Collection[str]) -> tuple[Column, ...]:
    """One row for each run of the link `shares`, weighted by population."""
    shares = "{shares.disability:span}"
    share = Column(
        "disability",
        TITLE,
        f"SUMPRODUCT({shares},{{shares.population:span}})/{{population}}",
        when=f"AND(COUNT({shares})=ROWS({shares}),N({{population}})>0)",
        format=SHARE,
        note=_("Weighted by population."),
    )
    sample = [total(SURVEY_N, "shares")] if _sample(has) else []
    return (age_from("shares"), total(POPULATION, "shares"), share, *sample)


def shares(columns: tuple[Column, ...]) -> Spec:
    purpose = _("Disability as measured, before its rows are pooled.")
    return Spec("shares", _("Measured disability"), purpose, tuple(columns), frozen=1)


def prevalence(columns: tuple[Column, ...]) -> Spec:
    """`columns` hold `disability`, and perhaps `population` and `survey_n`."""
    has = {column.name for column in columns}
    sampled = [("N({survey_n})>0", "{survey_n}")] if "survey_n" in has else []
    fixed_base = [("ISNUMBER(Disability_base)", "Disability_base")]
    base = first_of([*sampled, *fixed_base], "{population}" if "population" in has else '""')
    spread = "{disability}*IF(N({survey_n})>0,1-{disability},1)" if sampled else "{disability}"
    steps = (
        Column(
            "base", _("Base"), base, format=COUNT, note=_("The count on which the share is drawn.")
        ),
        Column(
            "variance",
            _("Variance of the share"),
            spread + "/{base}",
            when="AND(ISNUMBER({disability}),N({base})>0)",
            format=SMALL,
            vital=True,
            note=_("Binomial on a survey's sample, else Poisson."),
        ),
    )
    purpose = _("The share with disability in each age group, and how well it is known.")
    return Spec(
        "prevalence",
        _("Disability"),
        purpose,
        (*columns, *steps, USABLE),
        frozen=1,
        working=True,
    )
