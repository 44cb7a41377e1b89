"""`halebook hale`."""

from __future__ import annotations

from dataclasses import dataclass

from ....options.declare import (
    CORRECTING,
    FILE,
    SURVEYS,
    Argument,
    Command,
    Group,
    Source,
    choice,
    follows,
    number,
    option,
)
from ...burden.options import DiseaseOptions
from .life_table import LifeTableOptions
from .offices import SurveyOptions


@dataclass(frozen=True, kw_only=True)
class HaleOptions(SurveyOptions, LifeTableOptions, DiseaseOptions):
    disability: Source | None = option(
        None, FILE, "Disability from a second file, which may have wider groups and fewer labels."
    )
    diseases: Source | None = option(
        None, FILE, "Build disability from a table of diseases, as burden does.", CORRECTING
    )
    disability_base: str | float = option(
        "population",
        choice("population", otherwise=number(1, 10**12, metavar="N")),
        "The base on which disability is drawn where there is no survey_n.",
        SURVEYS,
    )
    below_survey: str | float | None = option(
        None,
        choice("zero", "first", "half", otherwise=number(0, 1, metavar="SHARE")),
        "Disability below the survey's first age: none, that of its first group, half of that, "
        "or a share.",
        SURVEYS,
    )
    below_value: float | None = follows(
        "below_survey"
    )  # that share or multiple, as edited in Settings


COMMAND = Command(
    "hale",
    Group.EXPECTANCY,
    "Life tables and healthy life expectancy, with limits.",
    "halebook hale counts.csv --disability survey.csv",
    (Argument("INPUT", "Mortality by age as for life-table, with disability or yld."),),
    HaleOptions,
)
