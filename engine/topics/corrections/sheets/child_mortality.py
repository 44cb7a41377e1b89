"""A survey's mortality under five, on the life table's age groups."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import COUNT, RATE, SHARE, Column, Spec, Valid, typed
from ....shared.sheets.common import AGE, age_from, first_of, given, shown_when
from ....text import _
from .corrections import COUNTED, GIVEN

SHEET = _("Child mortality inputs")
PURPOSE = _("Optional: mortality under five from a survey, in place of the registered deaths.")
PER_1000 = Valid(0, 999)
INPUTS = (
    replace(AGE, note=_("The start of the group; the last ends at five.")),
    GIVEN["mx"],
    replace(GIVEN["qx"], note=""),
    typed("se", _("Standard error"), RATE),
    replace(
        typed("infant", _("Infant deaths per 1000 births"), "0.00", PER_1000, blank="optional"),
        goes_with=("under_five",),
    ),
    typed("infant_se", _("Standard error"), "0.00", PER_1000, blank="optional"),
    replace(
        typed(
            "under_five", _("Deaths under five per 1000 births"), "0.00", PER_1000, blank="optional"
        ),
        goes_with=("infant",),
    ),
    typed("under_five_se", _("Standard error"), "0.00", PER_1000, blank="optional"),
)


def _per_1000(name: str, has: Collection[str]) -> str:
    return first_of([(f"ISNUMBER({{survey.{name}}})", f"{{survey.{name}}}/1000")] * (name in has))


def _as_printed(has: Collection[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The probability and its standard error, for rows of each case."""
    figures = {name: _per_1000(name, has) for name in ("infant", "under_five") if name in has}
    errors = {name: _per_1000(f"{name}_se", has) for name in figures}
    if len(figures) == 2:
        figures["child"] = (
            "IF(COUNT({survey.infant},{survey.under_five})=2,"
            '({survey.under_five}-{survey.infant})/(1000-{survey.infant}),"")'
        )
        infant = "-(N({survey.infant_se})/(1000-{survey.infant}))^2" if "infant_se" in has else ""
        spread = "({survey.under_five_se}/(1000-{survey.under_five}))^2" + infant
        error = (
            "COUNT({figure},{survey.under_five_se})=2",
            f"(1-{{figure}})*SQRT(MAX(0,{spread}))",
        )
        errors["child"] = first_of([error] * ("under_five_se" in has))
    return figures, errors


def _share(counts: Collection[str]) -> tuple[Column, ...]:
    """The link `group` spans the rows that share one of the survey's figures."""
    rate = "N({counts.mx})"
    if "deaths" in counts:
        rate = "IF(N({counts.population})>0,N({counts.deaths})/{counts.population},0)"
    hazards = "SUM({group.hazard:span})"
    return (
        Column("n", _("Width"), "{counts.age:below}-{age}"),
        Column("hazard", _("Registered rate times width"), "{n}*" + rate, format=RATE),
        Column(
            "share",
            _("Share of the survey's group"),
            f"IF({hazards}>0,{{hazard}}/{hazards},{{n}}/SUM({{group.n:span}}))",
            format=SHARE,
            note=_("The survey's figure is spread over finer groups as the registered rates are."),
        ),
    )


def child(has: Collection[str], measure: str, spread: Collection[str]) -> Spec:
    """`has` names the columns of the linked `survey`; `spread`, if needed, those of `counts`."""
    figure = Column("figure", _("The survey's figure"), format=RATE)
    error = Column("se", _("Standard error"), format=RATE)
    if measure in has:
        figure = replace(figure, formula=first_of([given(f"{{survey.{measure}}}")]))
        error = replace(error, formula=first_of([given("{survey.se}")] * ("se" in has)))
    else:
        figures, errors = _as_printed(has)
        figure, error = replace(figure, cases=figures), replace(error, cases=errors)
    value, count = "{figure}", "({figure}/{se})^2" + "*(1-{figure})" * (measure == "qx")
    if spread:
        count += "*{share}"
        value = "{figure}*SUM({group.n:span})*{share}/{n}"
        if measure == "qx":
            value = "1-(1-{figure})^{share}"
    columns = (
        age_from("counts"),
        figure,
        error,
        *(_share(spread) if spread else ()),
        *shown_when(
            "ISNUMBER({figure})", Column(measure, GIVEN[measure].title, value, format=RATE)
        ),
        Column(
            COUNTED.name,
            _("Deaths that would give this error"),
            count,
            when="AND(ISNUMBER({figure}),N({se})>0)",
            format=COUNT,
            note=COUNTED.note,
        ),
    )
    purpose = _("The survey's mortality under five, on the life table's age groups.")
    return Spec("child", _("Child mortality"), purpose, columns, frozen=1)


METHOD = _(
    "Mortality under five is a survey's. From infant and under-five mortality, the probability at "
    "ages 1-4 is 1 - (1 - q5) / (1 - q1); its standard error takes the two ages as independent."
)
