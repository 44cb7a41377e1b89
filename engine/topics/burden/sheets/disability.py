"""Comorbidity, the share with disability at each age, and the totals and chart of the burden."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....excel.book.declare import (
    CHART_DATA,
    COUNT,
    SHARE,
    SUMMARY,
    TENTHS,
    Chart,
    Column,
    Series,
    Spec,
    fixed,
)
from ....shared.sheets.common import AGE, POPULATION, age_from, copy_of, shown_when
from ....shared.sheets.counts import total
from ....text import _
from .diseases import CAUSE, CHAPTER, DALY, GROUP, MODELLED, YLD, YLL

NAMES = {"groups": (GROUP,), "chapters": (GROUP, CHAPTER), "causes": (CAUSE,)}
SUMMED, ADJUSTED = _("YLD with residual causes"), _("YLD after comorbidity")
TITLE = _("Share with disability")


def units(form: str) -> Spec:
    """One row for each age and unit, whose rows of `by_cause` the link `causes` lists."""
    steps = shown_when(
        "COUNT({ages.population},{totals.yld_summed})=2",
        Column(
            "share",
            _("YLD per person"),
            "SUM({causes.yld:each})/{ages.population}",
            format="0.00000",
        ),
        Column(
            "spared",
            _("One less the factor times that"),
            "1-{ages.factor}*{share}",
            format="0.00000",
        ),
    )
    purpose = _("The parts of disability that are combined, as one person may have several.")
    columns = (age_from("ages"), *NAMES[form], *steps)
    return Spec("comorbidity", _("Comorbidity"), purpose, columns, frozen=2)


def disability(causes: Spec, typed: str, combined: bool | None) -> Spec:
    """The links span an age's rows: of the input (`rows`), of `causes` and of `units`.

    `typed` names the input cells of which one at least must hold a number. An age with
    residual causes is of the case "mixed" (`causes` lists the others) or "residual".
    YLD from incidence is no share, and has None for whether shares are `combined`.
    """
    summed = replace(total(causes["yld"], "causes"), name="yld_summed", title=SUMMED, format=COUNT)
    # A table of diseases with nothing typed in it must not pass for perfect health.
    summed = replace(summed, when=f"AND({summed.when},COUNT({{rows.{typed}}})>0)")
    modelled = Column(
        "yld_modelled", MODELLED, "{yld_summed}", when="ISNUMBER({yld_summed})", format=COUNT
    )
    modelled = replace(modelled, cases={"mixed": "SUM({causes.yld:each})", "residual": "0"})
    steps = [
        Column(
            "combined",
            _("Shares added up"),
            "{yld_summed}/{population}",
            format=SHARE,
            working=True,
        )
    ]
    held = "MIN(1,{combined})"
    if combined:
        product = "(1-PRODUCT({units.spared:span}))/{ages.factor}"
        steps = [
            Column("combined", _("Shares combined"), product, format=SHARE, working=True),
            Column(
                "largest", _("Largest part"), "MAX({units.share:span})", format=SHARE, working=True
            ),
        ]
        held = "MIN(1,MAX({combined},{largest}))"
    steps += [
        Column("disability", TITLE, held, format=SHARE),
        Column("yld", ADJUSTED, "{disability}*{population}", format=COUNT),
    ]
    shown = shown_when("COUNT({population},{yld_summed})=2", *steps)
    if combined is None:
        shown = (replace(modelled, name="yld", title=YLD, cases={}),)
    columns = [age_from("ages"), copy_of(POPULATION, "ages"), modelled, summed, *shown]
    if "yll" in causes:
        columns += [
            Column("yll", YLL, "SUM({causes.yll:span})", format=COUNT),
            Column("daly", DALY, "{yld}+{yll}", when="ISNUMBER({yld})", format=COUNT),
        ]
    purpose = _("All causes together, at each age.")
    return Spec("disability", _("Burden by age"), purpose, tuple(columns), frozen=1)


TOTALS = ("yld_modelled", "yld_summed", "yld", "yll", "daly")


def summary(name: str, by_age: Spec) -> Spec:
    columns = [total(by_age[n], "disability") for n in TOTALS if n in by_age]
    return Spec(name, SUMMARY, _("Burden, in years, at all ages"), tuple(columns))


def cause_totals(causes: Spec) -> Spec:
    columns = [
        Column(n, causes[n].title, f"SUM({{causes.{n}:each}})", format=COUNT)
        for n in ("yld", "yll", "daly")
        if n in causes
    ]
    purpose = _("Each cause's burden at all ages, before comorbidity.")
    named = (CAUSE, GROUP, CHAPTER, *columns)
    return Spec("cause_totals", _("Totals by cause"), purpose, named, frozen=1)


def leading(names: Sequence[str]) -> Spec:
    """The link `causes` spans an age's rows of `by_cause`; it lists those of the other causes.

    `at_N` is a cause's place in the span, or 0.
    """
    columns = [age_from("disability")]
    for number, name in enumerate(names, 1):
        place = f"{{at_{number}}}"
        years = f"IF({place}>0,N(INDEX({{causes.yld:span}},{place})),0)"
        columns += [
            replace(CAUSE, name=f"at_{number}", title=_("Row")),
            Column(f"cause_{number}", name, years, format=TENTHS),
        ]
    rest = "SUM({causes.yld:each})"
    columns.append(Column("other", _("Other causes"), rest, cases={"empty": "0"}, format=TENTHS))
    purpose = _("YLD of the modelled causes that led when the workbook was made.")
    return Spec("leading", _("Leading causes"), purpose, tuple(columns), frozen=1)


def leading_pooled(leading: Spec, names: Sequence[str]) -> Spec:
    """The link `leading` lists the rows behind a life table at one age."""
    sums = (Column(n, leading[n].title, f"SUM({{leading.{n}:each}})", format=TENTHS) for n in names)
    columns = (fixed("age", AGE.title), *sums)
    return Spec("leading_pooled", CHART_DATA, leading.purpose, columns, plumbing=True)


def leading_chart(names: Sequence[str]) -> Chart:
    age = "chart_leading.age"
    series = [
        Series(name, age, f"chart_leading.cause_{n + 1}", colour=n) for n, name in enumerate(names)
    ]
    series.append(Series(_("Other causes"), age, "chart_leading.other", colour="#BFBFBF"))
    title = _("Leading causes of disability, by age")
    return Chart(title, _("Age"), YLD, tuple(series), "column", stacked=True, y_format=COUNT)


UNITS = {
    "groups": _("the three groups of causes"),
    "chapters": _("groups 1 and 3 and each chapter of group 2 (our reading of the paper)"),
    "causes": _("all causes"),
}


def method(form: str) -> str:
    if form == "none":
        return _("The causes' YLD is added up, with no allowance for comorbidity.")
    return _(
        "Comorbidity: the shares Y of {units} are combined as (1 - (1 - f Y1)(1 - f Y2)...) / f, "
        "with the dependence factor f of Mathers et al. 2006, and held between the largest and 1.",
        units=UNITS[form],
    )
