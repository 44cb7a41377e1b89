"""Each area against the whole: the whole's life table, the verdicts and the funnel plot."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import (
    CHART_DATA,
    COUNT,
    FINE,
    SHARE,
    TENTHS,
    YEARS,
    Chart,
    Column,
    Series,
    Spec,
    fixed,
    stored,
)
from ....shared.sheets.common import AGE, DEATHS, POPULATION, age_from, copy_of
from ....text import _
from ...life_table.sheets import life_table, sullivan
from ...life_table.sheets.borrowing import KEY
from ...life_table.sheets.rates import counted
from .pairs import TITLES

SHEET, WHOLE = _("Against the whole"), _("The whole")
VERDICTS = {
    "far_below": _("far lower"),
    "below": _("lower"),
    "within": _("within chance"),
    "above": _("higher"),
    "far_above": _("far higher"),
}
LIMITS = {
    "far_lower": _("Outer lower limit"),
    "lower": _("Lower limit"),
    "upper": _("Upper limit"),
    "far_upper": _("Outer upper limit"),
}
GAP, PRECISION = _("Less the whole"), _("Precision")


def parts(has: Collection[str], health: bool, below: str | None) -> Spec:
    """The areas' rows. The links `counts` and `prevalence` lead to their own figures."""
    deaths = replace(counted(set(has) - {"counted"}), title=DEATHS.title, note="")
    columns = [age_from("counts"), KEY, copy_of(POPULATION, "counts"), deaths]
    if health:
        known = "COUNT({disability},{population})=2"
        columns += [
            replace(sullivan.columns(below)[0], when="{prevalence.usable}=1"),
            Column("covered", _("People with a share"), "{population}", when=known, format=COUNT),
            Column(
                "disabled",
                _("With disability"),
                "{population}*{disability}",
                when=known,
                format=TENTHS,
            ),
        ]
    purpose = _("The areas' own figures, which add up to the whole.")
    return Spec("whole_parts", _("Parts of the whole"), purpose, tuple(columns), frozen=1)


def counts(health: bool, sexed: bool) -> Spec:
    def total(name: str) -> str:
        return f"SUMIF({{whole_parts.key:all}},{{key}},{{whole_parts.{name}:all}})"

    columns = [fixed("age", AGE.title), KEY]
    columns += [Column(c.name, c.title, total(c.name), format=COUNT) for c in (POPULATION, DEATHS)]
    if sexed:
        columns.append(Column("male_share", _("Share male"), "{counts.male_share}", format=SHARE))
    if health:
        share = f"{total('disabled')}/{total('covered')}"
        columns.append(replace(sullivan.DISABILITY, formula=share, when=f"{total('covered')}>0"))
    return Spec("whole_counts", WHOLE, _("All areas added up."), tuple(columns))


def table(health: bool) -> Spec:
    columns = life_table.columns(False)
    if health:
        known = (
            "AND(ISNUMBER({mx}),COUNT({counts.disability:block})=ROWS({counts.disability:block}))"
        )
        share = replace(sullivan.DISABILITY, formula="{counts.disability}", when=known)
        columns += (share, *sullivan.STEPS)
    return Spec("whole", WHOLE, _("The life table of all areas together."), columns)


def funnel(measure: str) -> Spec:
    """The links `own` and `whole` lead to the area's direct estimate and to the whole's."""
    note = _("How far chance would take an area of this size from the whole. Simulated.")
    verdict = (
        "IF({gap}>{upper},IF({gap}>{far_upper},{@far_above},{@above}),"
        "IF({gap}<{lower},IF({gap}<{far_lower},{@far_below},{@below}),{@within}))"
    )
    own, whole = f"{{own.{measure}}}", f"{{whole.{measure}}}"
    columns = (
        age_from("own"),
        Column(measure, TITLES[measure], own, when=f"ISNUMBER({own})", format=YEARS),
        Column("whole", WHOLE, whole, when=f"ISNUMBER({whole})", format=YEARS),
        Column(
            "gap",
            GAP,
            f"{{{measure}}}-{{whole}}",
            when=f"COUNT({{{measure}}},{{whole}})=2",
            format=YEARS,
        ),
        Column(
            "differs",
            _("Against the whole"),
            verdict,
            when="COUNT({gap},{lower})=2",
            words=VERDICTS,
            width=16,
        ),
        *(stored(name, title, YEARS, note, simulated=True) for name, title in LIMITS.items()),
        stored(
            "precision",
            PRECISION,
            FINE,
            _("1 over the standard error that chance gives."),
            simulated=True,
        ),
    )
    purpose = _("Each area's direct estimate against all areas together, and what chance allows.")
    return Spec("funnel", SHEET, purpose, columns)


def curves(source: Spec) -> Spec:
    columns = tuple(source[name] for name in ("precision", *LIMITS))
    purpose = _("The control limits, in order of precision.")
    return Spec("chart_funnel", CHART_DATA, purpose, columns, plumbing=True)


def chart(measure: str) -> Chart:
    x = "chart_funnel.precision"
    series = [
        Series(
            _("Areas"), "funnel.precision", "funnel.gap", "points", 2 if measure == "hale" else 0
        )
    ]
    for name in LIMITS:
        far = name.startswith("far")
        title = _("Outer limits (99.8%)") if far else _("Control limits")
        series.append(
            Series(
                title,
                x,
                f"chart_funnel.{name}",
                "dashed" if far else "line",
                "#7F7F7F",
                name.endswith("lower"),
            )
        )
    return Chart(
        _("{what}: each area less the whole", what=TITLES[measure]),
        _("Precision (larger areas lie to the right)"),
        _("Years"),
        tuple(series),
        x_format="0.0",
        y_format="0",
    )


FOUND = _(
    "Against the whole, {count} of {areas} areas lie outside the control limits, where chance "
    "alone would put about {expected}; {far} lie outside the outer limits. The sheet Against the "
    "whole names them."
)
METHOD = _(
    "The funnel's control limits are percentiles of 2,000 draws of an area with the whole's rates "
    "and its own population (after Spiegelhalter 2005). They err on the wide side for an area that "
    "is a large part of the whole."
)
