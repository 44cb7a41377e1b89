"""Two ways to close a life table: Kannisto's curve, and calibration to a complete table."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ....excel.book.declare import COUNT, RATE, SHARE, Column, Spec, stored
from ....shared.sheets.common import DEATHS, POPULATION, age_from, copy_of, first_of, given
from ....shared.sheets.counts import total
from ....text import _
from .given_table import GIVEN, SEPARATION
from .rates import Override, counted

SHEET, REFERENCE = _("Old ages"), _("Reference")
FITTED = Override({"rate": "{old.curve}"}, "{age}>={kannisto.first_fitted_age}")
_NOTE = _("By maximum likelihood, on the deaths from age 80.")
KANNISTO = Spec(
    "kannisto",
    SHEET,
    _("Kannisto's curve, and the age from which it gives the death rates."),
    (
        stored("log_a", _("Level at 80, as log odds"), RATE, _NOTE),
        stored("b", _("Rise a year, in log odds"), RATE, _NOTE),
        Column("thin_age", _("First age with at most 100 deaths"), "MIN({old.thin_age:span})"),
        Column(
            "first_fitted_age",
            _("First age from the curve"),
            "MIN({sexes.thin_age:each})",
            note=_("The earliest among the sexes, and 95 at the latest."),
        ),
    ),
)


def old_ages(has: Collection[str]) -> Spec:
    """The rows from age 80 of the linked `counts`."""
    columns = (
        age_from("counts"),
        counted(has),
        Column("thin_age", _("Age, if at most 100 die"), "IF(N({deaths})<=100,MIN({age},95),95)"),
        Column(
            "curve",
            _("Death rate by the curve"),
            "1/(1+EXP(-({kannisto.log_a}+{kannisto.b}*({age}+0.5-80))))",
            when="ISNUMBER({kannisto.b})",
            format=RATE,
        ),
    )
    return Spec("old_ages", SHEET, _("The curve at each age from 80."), columns)


def calibration() -> Spec:
    """The link `reference` spans the reference's rows in each age group."""
    known = "AND(ISNUMBER({lx}),N({person_years})>0,N({deaths})>0,N({population})>0)"
    over = "/{person_years}/({deaths}/{population})"
    factor = Column(
        "factor",
        _("Calibration factor"),
        "({lx}-N({lx:below}))" + over,
        last="{lx}" + over,
        when=known,
        format=SHARE,
        note=_("The reference's rate in its complete table, over the rate of its counts."),
    )
    columns = (
        age_from("reference"),
        *(total(column, "reference") for column in (DEATHS, POPULATION, GIVEN["person_years"])),
        copy_of(GIVEN["lx"], "reference"),
        factor,
        SEPARATION,
    )
    purpose = _("The reference population, on the age groups of the life table.")
    return Spec("calibration", _("Calibration"), purpose, columns, frozen=1)


def calibrated(has: Collection[str]) -> Spec:
    rates = [given("{counts.mx}")] * ("mx" in has)
    if "deaths" in has:
        known = "AND(ISNUMBER({counts.deaths}),N({counts.population})>0)"
        rates.insert(0, (known, "{counts.deaths}/{counts.population}"))
    columns = (
        age_from("counts"),
        *(copy_of(GIVEN[name], "counts") for name in ("population", "male_share") if name in has),
        replace(counted(has), name="counted", format=COUNT),
        Column("observed", _("Death rate, as observed"), first_of(rates), format=RATE),
        Column(
            "mx",
            GIVEN["mx"].title,
            "{observed}*{calibration.factor}",
            when="COUNT({observed},{calibration.factor})=2",
            format=RATE,
        ),
        replace(copy_of(GIVEN["ax"], "calibration"), last='""'),
    )
    purpose = _("The death rates times the reference's factors, with the reference's a.")
    return Spec("calibrated", _("Calibrated rates"), purpose, columns, frozen=1)


METHODS = {
    "kannisto": _(
        "Old ages follow Kannisto's logistic curve, as in the Human Mortality Database. Each Monte "
        "Carlo draw moves the curve with its deaths; the analytic standard errors ignore it."
    ),
    "calibration": _(
        "Each death rate is multiplied by the ratio of a reference's rate in its complete table to "
        "that of its counts, and takes the reference's a. The reference is taken as exact."
    ),
}
OPEN_GROUP = _(
    "An open group lives 1 / m years, which overstates life expectancy where many reach it: by 0.7 "
    "years for French women in 2014, open at 85. The limits do not cover that. With older ages use "
    "--close kannisto or a higher --open-age; without them, --close FILE."
)
