"""The surveys behind a forecast of HALE, and the disability assumed from them."""

from __future__ import annotations

from dataclasses import replace

from ....excel.book.declare import SHARE, Column, Spec, fixed
from ....shared.sheets.common import age_from, copy_of
from ....text import _
from ...life_table.sheets import sullivan
from .tables import spec


def surveys(below: str | None) -> Spec:
    """A block for each population and age, and in it a row for each survey that is used."""
    share = replace(sullivan.columns(below)[0], when="{prevalence.usable}=1")
    odds = Column(
        "log_odds",
        _("Log odds"),
        "LN({disability}/(1-{disability}))",
        when="AND(N({disability})>0,N({disability})<1)",
        format=SHARE,
    )
    year = fixed("survey_year", _("Year of the survey"), "0")
    purpose = _("The shares with disability that the forecast rests on, age by age.")
    return spec("surveys", _("Disability by survey"), purpose, age_from("model"), year, share, odds)


def assumed(trend: bool) -> Spec:
    odds = "{surveys.log_odds:span}"
    slope = f"IF(COUNT({odds})=ROWS({odds}),SLOPE({odds},{{surveys.survey_year:span}}),0)"
    return spec(
        "assumed",
        _("Disability assumed"),
        _("The latest share with disability at each age, and how it is taken to change."),
        age_from("surveys"),
        Column("survey_year", _("Year of the survey"), "{surveys.survey_year:last}", format="0"),
        copy_of(sullivan.DISABILITY, "surveys", ":last"),
        Column(
            "slope",
            _("Yearly change in the log odds"),
            slope if trend else "0",
            format=SHARE,
            note=_("0 if disability is held constant, or a survey's share is 0 or 1."),
        ),
    )
