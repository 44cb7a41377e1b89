"""Options for the steps that statistics offices take before and after the life table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ....options.declare import (
    FILE,
    PUBLISHING,
    SURVEYS,
    SWITCH,
    TABLE,
    Kind,
    Source,
    number,
    option,
    several,
    text,
)

AGE = number(0, 130, whole=True, metavar="AGE")
AGES = several("AGES", AGE.parse)


def _closure(value: Any) -> Any:
    return (
        "kannisto" if isinstance(value, str) and value.lower() == "kannisto" else FILE.parse(value)
    )


def _answers(value: Any) -> str:
    column, __, answers = str(value).partition("=")
    if not (column.strip() and answers.strip()):
        raise ValueError("a column and its answers, such as health=Fair,Poor")
    return str(value)


@dataclass(frozen=True, kw_only=True)
class OfficeOptions:
    age_reached: bool = option(
        False, SWITCH, "Quotients are by the age reached in the year, not by exact age.", TABLE
    )
    open_age: int | None = option(None, AGE, "Join the ages from this one up.", TABLE)
    close: Source | None = option(
        None,
        Kind("kannisto|FILE", _closure),
        "Old ages by HMD's rule, or rates calibrated to a reference (age, deaths, population, lx, "
        "person_years).",
        TABLE,
    )
    rolling: int | None = option(
        None, number(2, 50, whole=True), "Pool each run of this many years.", PUBLISHING
    )
    with_total: str | None = option(
        None, text("COLUMN"), "Keep this label's members, and add their pool as total.", PUBLISHING
    )
    ages: tuple[int, ...] = option(
        (), AGES, "The ages on the Summary; by default the first, and 65.", PUBLISHING
    )
    until: int | None = option(
        None, AGE, "Also give the years, and the chance of dying, up to this age.", PUBLISHING
    )


@dataclass(frozen=True, kw_only=True)
class SurveyOptions:
    survey: Source | None = option(
        None,
        FILE,
        "One row a person: labels, age, disabled (0 or 1), and perhaps weight, stratum, cluster.",
        SURVEYS,
    )
    disabled_when: str | None = option(
        None, Kind("COLUMN=A,B", _answers), "The answers that count as disability.", SURVEYS
    )
    survey_ages: tuple[int, ...] = option(
        (), AGES, "Where the survey's age groups start; by default every five years.", SURVEYS
    )
    graduate: bool = option(False, SWITCH, "Shares for single ages from wide groups.", SURVEYS)
    state_label: str | None = option(
        None, text("COLUMN"), "This label's shares are exclusive states of one population.", SURVEYS
    )
    healthy_state: str | None = option(
        None, text("STATE"), "The state that is good health, where the shares add up to 1.", SURVEYS
    )
