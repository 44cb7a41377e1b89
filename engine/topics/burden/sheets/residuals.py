"""YLD of the causes that are not modelled, from their YLL, and its conversion to prevalence."""

from __future__ import annotations

from ....excel.book.declare import COUNT, FINE, RATE, TENTHS, YEARS, Column, Spec, fixed
from ....shared.sheets.common import AGE, age_from, shown_when
from ....text import _
from .diseases import CAUSE, CHAPTER, GROUP, MODELLED, YLD, YLL

MODELLED_YLL = _("YLL of the modelled causes")


def chapters(incidence: bool, composite: bool) -> Spec:
    """The links span a chapter's modelled causes at one age; with none, the case is "empty"."""
    sums = {
        "yld": (MODELLED, "SUM({causes.yld:span})"),
        "yll": (MODELLED_YLL, "SUM({causes.yll:span})"),
    }
    if incidence:
        years = "{rows.incidence:span},{rows.duration:span}"
        weights = "{causes.weight:span}" if composite else "{rows.weight:span}"
        sums |= {
            "incidence": (_("New cases a year"), "SUM({rows.incidence:span})"),
            "case_years": (_("New cases times duration"), f"SUMPRODUCT({years})"),
            "incident_yld": (_("YLD from incidence"), f"SUMPRODUCT({years},{weights})"),
        }
    columns = [
        Column(name, title, formula, cases={"empty": "0"}, format=TENTHS)
        for name, (title, formula) in sums.items()
    ]
    purpose = _("The modelled causes of each chapter that has a residual cause.")
    named = (GROUP, CHAPTER, fixed("age", AGE.title), *columns)
    return Spec("chapters", _("Modelled causes"), purpose, named, frozen=3)


def _sum(column: str) -> str:
    return f"SUM({{chapters.{column}:span}})"


def ratios(incidence: bool) -> Spec:
    """The link `chapters` spans a chapter's ages."""
    years, more = _sum("yld"), []
    if incidence:
        years = f"IF(ISNUMBER({{duration}}),{_sum('incident_yld')},{years})"
        mean = f'IF({_sum("case_years")}>0,{_sum("case_years")}/{_sum("incidence")},"")'
        note = _("Blank where no incidence is given: the ratio then rests on prevalence.")
        more = [Column("duration", _("Mean duration"), mean, format=YEARS, note=note)]
    columns = (
        GROUP,
        CHAPTER,
        *more,
        Column("yld", MODELLED, years, format=COUNT),
        Column("yll", MODELLED_YLL, _sum("yll"), format=COUNT),
        Column("ratio", _("YLD for each YLL"), "IF({yll}>0,{yld}/{yll},0)", format=FINE),
    )
    purpose = _("Each chapter's ratio of YLD to YLL, over all ages, among its modelled causes.")
    return Spec("residual_ratios", _("Chapter ratios"), purpose, columns, frozen=2)


def cohort() -> Spec:
    """The link `life` spans each group's rows of the life table."""
    steps = shown_when(
        "ISNUMBER({life.ex})",
        Column(
            "person_years",
            _("Years lived in the group"),
            "SUM({life.person_years:span})",
            format=COUNT,
        ),
        Column("ex", _("Life expectancy"), "{life.ex}", format=YEARS),
        Column("n", _("Width"), "{age:below}-{age}", last="{ex}", format=YEARS),
        Column("end", _("End of the group"), "{age}+{n}", format=YEARS),
    )
    purpose = _("The life table on the diseases' age groups. The open group is as wide as its e.")
    columns = (age_from("disease_ages"), *steps)
    return Spec("cohort", _("Life table population"), purpose, columns, frozen=1)


def _covered(until: str, where: str = "") -> str:
    """The share of a group that lies below the age `until`."""
    start, end, n = (f"{{cohort.{name}{where}}}" for name in ("age", "end", "n"))
    return f"(({until}>={end})+({until}>{start})*({until}<{end})*({until}-{start})/{n})"


CONVERSION = shown_when(
    "COUNT({chapter.duration},{cohort.ex})=2",
    Column(
        "until",
        _("Age at which the window ends"),
        "IF({chapter.duration}>={cohort.ex},{cohort.end:last},"
        "MIN({cohort.end:last},{cohort.age}+{cohort.n}/2+{chapter.duration}))",
        format=YEARS,
        note=_("It starts in the middle of the group."),
        working=True,
    ),
    Column(
        "window",
        _("Years lived in the window"),
        "SUMPRODUCT({cohort.person_years:onward}*" + _covered("{until}", ":onward") + ")"
        "-{cohort.person_years}/2",
        format=COUNT,
        working=True,
    ),
    Column(
        "level",
        _("Disability through the window"),
        "{rate}*{cohort.person_years}/{window}",
        format=RATE,
        working=True,
    ),
    Column(
        "prevalence",
        _("Prevalent YLD per person"),
        "SUMPRODUCT({level:sofar}*" + _covered("{until:sofar}") + ")-{level}/2",
        format=RATE,
        note=_("Every window so far, by the share of this group that it covers."),
    ),
)


def residuals(incidence: bool) -> Spec:
    """One block for each residual cause of each population."""
    columns = [CAUSE, age_from("ages"), Column("yll", YLL, "{causes.yll}", format=TENTHS)]
    estimate = "{yll}*{chapter.ratio}"
    if incidence:
        people = "{ages.population}"
        columns += [
            Column(
                "estimate", _("YLD by the chapter's ratio"), estimate, format=TENTHS, working=True
            ),
            Column(
                "rate",
                _("YLD per person"),
                f"IF(N({people})>0,{{estimate}}/{people},0)",
                format=RATE,
            ),
            *CONVERSION,
        ]
        converted = f'IF(ISNUMBER({{prevalence}}),{{prevalence}}*N({people}),"")'
        estimate = f"IF(ISNUMBER({{chapter.duration}}),{converted},{{estimate}})"
    columns.append(Column("yld", YLD, estimate, format=TENTHS))
    purpose = _("YLD of the causes that have deaths and no cases.")
    return Spec("residuals", _("Residual causes"), purpose, tuple(columns), frozen=2)


METHOD = _(
    "A residual cause's YLD is its YLL times the ratio of YLD to YLL among its chapter's modelled "
    "causes, over all ages (our reading)."
)
CONVERSION_METHOD = _(
    "Where that ratio rests on incidence, each group's YLD rate times its L is spread over a "
    "window "
    "from the middle of the group, as long as the chapter's mean duration, or to the end of life "
    "if that is e or more. This keeps the life table's total, and is our reading."
)
