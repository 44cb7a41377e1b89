"""`halebook burden`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.common import BookOptions, DoubtOptions, ReadOptions
from ...options.declare import (
    CORRECTING,
    FILE,
    Argument,
    Command,
    Group,
    Source,
    choice,
    number,
    option,
    text,
)


@dataclass(frozen=True, kw_only=True)
class DiseaseOptions:
    """How a table of diseases becomes a share with disability."""

    comorbidity: str = option(
        "groups",
        choice("groups", "chapters", "causes", "none"),
        "The parts of disability that are combined; none adds them up.",
        CORRECTING,
    )
    factor: float = option(
        1.0,
        number(0.01, 100, metavar="F"),
        "Dependence factor for comorbidity; 1 is independence.",
        CORRECTING,
    )
    cause_deaths: Source | None = option(
        None, FILE, "Deaths by cause, for YLL, DALY and residual causes."
    )
    standard_ex: Source | None = option(
        None, FILE, "Years lost for a death at each age (age, ex), in place of WHO's."
    )
    leading: tuple[str, ...] = ()  # the causes in the chart, which an edit must not change


@dataclass(frozen=True, kw_only=True)
class BurdenOptions(DiseaseOptions, DoubtOptions, ReadOptions, BookOptions):
    yld: str | None = option(
        None,
        choice("prevalence", "incidence"),
        "YLD from prevalent cases, or from new cases times their duration. By default the first, "
        "if the input has it.",
    )
    population: Source | None = option(
        None, FILE, "The population, from a second file that may have finer age groups."
    )
    population_sheet: str | None = option(None, text("NAME"), "The sheet to read in that file.")
    # For the life table that converts residual causes. They are edited in Settings.
    radix: float = 100_000
    infant_a: float = 0.1
    child_a: float = 1.6


COMMAND = Command(
    "burden",
    Group.EXPECTANCY,
    "Disability from diseases: YLD with comorbidity, YLL and DALY.",
    "halebook burden diseases.csv --comorbidity chapters --factor 1.2",
    (Argument("INPUT", "Age, population, cause, group, chapter, cases and weight."),),
    BurdenOptions,
)
