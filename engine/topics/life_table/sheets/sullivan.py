"""Sullivan's method, and the life table collapsed to wider groups of disability."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import COUNT, FINE, FRACTION, RATE, SHARE, YEARS, Column, Role, typed
from ....shared.sheets.common import shown_when
from ....text import _
from .life_table import mortality_variance

BELOW_SHARE = typed(
    "below_value",
    _("Share with disability below the survey"),
    SHARE,
    FRACTION,
    alias="Below_survey",
)
BELOW_MULTIPLE = replace(
    BELOW_SHARE, title=_("Disability below the survey, as a multiple of its first group's")
)

DISABILITY = Column(
    "disability",
    _("Share with disability"),
    "{prevalence.disability}",
    when="AND(ISNUMBER({mx}),{prevalence.usable}=1)",
    format=SHARE,
    vital=True,
)
STEPS = shown_when(
    "ISNUMBER({disability})",
    Column(
        "disabled_years", _("Years with disability"), "{person_years}*{disability}", format=COUNT
    ),
    Column(
        "healthy_years",
        _("Healthy years in the group"),
        "{person_years}*(1-{disability})",
        format=COUNT,
    ),
    Column(
        "healthy_tx",
        _("Healthy years from this age"),
        "{healthy_years}+{healthy_tx:below}",
        last="{healthy_years}",
        format=COUNT,
    ),
    Column("hale", _("Healthy life expectancy"), "{healthy_tx}/{lx}", format=YEARS),
)
STANDARD_ERROR = Column(
    "hale_se",
    _("Standard error"),
    "SQRT(SUM({variances.mortality_variance..disability_variance}))",
    when="COUNT({variances.mortality_variance..disability_variance})>0",
    format=FINE,
    note=_("Analytic, from the counts of deaths and the base of the disability shares."),
)
LOST = shown_when(
    "ISNUMBER({hale})",
    Column("lhe", _("Years lost to ill health"), "{ex}-{hale}", format=YEARS),
    Column("lhe_percent", _("Per cent of life lost to ill health"), "100*{lhe}/{ex}", format="0.0"),
)


def columns(below: str | None, measured: bool = True) -> tuple[Column, ...]:
    """`below` is "share" or "multiple" if some rows, of the case "below", lie under the survey.

    Unless the shares are those `measured`, the link `used` leads to them.
    """
    cell = "{prevalence.disability}" if measured else "{used.disability}"
    cases = {"below": "Below_survey" if below == "share" else f"Below_survey*{cell}"}
    return (replace(DISABILITY, formula=cell, cases=cases if below else {}), *STEPS)


def variances(below: str | None, shared: bool) -> tuple[Column, ...]:
    """`shared` says that some measured share serves several rows of the life table."""
    years = "{table.person_years}/{table.lx}"
    known = "AND(ISNUMBER({table.hale}),COUNT({prevalence.variance:block})>0)"
    steps: tuple[Column, ...] = ()
    own = f"({years})^2*N({{prevalence.variance}})"
    if shared:
        own = "{exposure}*({exposure}+2*{carried})*N({prevalence.variance})"
        steps = (
            Column("shared", _("Same share as the next row"), role=Role.FIXED),
            *shown_when(
                "ISNUMBER({table.hale})",
                Column(
                    "exposure",
                    _("Years under the measured share"),
                    years,
                    cases={"below": "0" if below == "share" else f"Below_survey*{years}"}
                    if below
                    else {},
                    format=FINE,
                ),
                Column(
                    "carried",
                    _("Later years under the same share"),
                    "{shared}*{table.px}*({exposure:below}+{carried:below})",
                    last="0",
                    format=FINE,
                    note=_("Rows that rest on one measurement have the same error."),
                ),
            ),
        )
    return (
        *steps,
        mortality_variance(
            "mortality_variance",
            _("Variance of HALE from deaths"),
            "hale",
            "({table.n}-{table.ax})*(1-{table.disability})",
        ),
        Column(
            "disability_variance",
            _("Variance of HALE from disability"),
            own + "+{table.px}^2*{disability_variance:below}",
            last=own,
            when=known,
            format=RATE,
        ),
    )


COLLAPSED = {
    "age": "{full.age}",
    "mx": "{dx}/{person_years}",
    "ax": "IF(ROWS({full.ax:span})=1,{full.ax},IF({dx}>0,"
    "SUMPRODUCT({full.dx:span},{full.age:span}+{full.ax:span})/{dx}-{age},{n}/2))",
    "qx": "{dx}/{lx}",
    "px": "PRODUCT({full.px:span})",
    **{
        name: f"SUM({{full.{name}:span}})"
        for name in ("dx", "person_years", "disabled_years", "healthy_years")
    },
}


def collapsed(column: Column) -> Column:
    """A column of the full life table, on the wider groups that the link `full` spans."""
    if column.role is not Role.FORMULA:
        return column
    if column.name == "n":
        return Column("n", column.title, "{age:below}-{age}", last='""')
    cell = f"{{full.{column.name}}}"
    when = f"ISNUMBER({cell})" if column.name in COLLAPSED and column.name != "age" else None
    return Column(
        column.name, column.title, COLLAPSED.get(column.name, cell), when=when, format=column.format
    )


METHOD = _(
    "Healthy life expectancy (HALE) is by Sullivan's method: the years lived in each age group "
    "are multiplied by the share without disability, added up from each age on, and divided by "
    "the survivors to that age."
)
SOURCE = _(
    "Method: Pourmalek et al., Hakim Research Journal 2008; 10(4): 66-76; Jagger, Van Oyen and "
    "Robine, Health Expectancy Calculation by the Sullivan Method, 4th edition, 2014."
)
