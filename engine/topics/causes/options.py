"""`halebook causes`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.common import BookOptions, CountOptions, DrawOptions, PeriodOptions, ReadOptions
from ...options.declare import (
    FILE,
    SWITCH,
    Argument,
    Command,
    Group,
    Source,
    as_in,
    number,
    option,
    several,
)
from ...options.ranges import age_range
from ..burden.options import DiseaseOptions
from ..corrections.options import FactorOptions

SPAN = age_range("two exact ages, the lower first, such as 15-60")


@dataclass(frozen=True, kw_only=True)
class CausesOptions(
    FactorOptions, PeriodOptions, CountOptions, DrawOptions, ReadOptions, BookOptions
):
    population: Source | None = option(
        None, FILE, "The population by age, with live births if you have them."
    )
    rules: Source | None = option(
        None, FILE, "Your own cause list and rules. Start from: halebook template cause-rules"
    )
    standard: Source = option(
        "who", FILE, "The standard population: who, european, segi, or a file of age and weight."
    )
    standard_ex: Source | None = option(
        None, FILE, "The standard life expectancy (age, ex) for YLL, in place of WHO's."
    )
    reference: Source | None = option(
        None,
        FILE,
        "Deaths and population by age that mortality ratios refer to; by default, all the areas.",
    )
    ages: tuple[str, ...] = option(
        (),
        several(SPAN.metavar, SPAN.parse),
        "Also give the probability of dying between these ages.",
    )
    group_rates: bool = option(
        False,
        SWITCH,
        "Give standardised rates, with limits, for the four non-communicable groups and each "
        "chapter.",
    )
    base_year: int | None = option(
        None, number(1, 9999, whole=True), "Year that progress is measured from; else the first."
    )
    target: float = option(0.25, number(0.01, 1), "The fall in 40q30 that is aimed at.")
    remove: tuple[str, ...] = option(
        (),
        several("CODES"),
        "Causes to remove from the life table, each a code or range; or chapters; or causes. "
        "By default the four non-communicable groups and external causes.",
    )
    diseases: Source | None = option(
        None, FILE, "A table of diseases, as for burden, to give the gains in HALE too."
    )
    comorbidity: str = as_in(DiseaseOptions, "comorbidity")
    factor: float = as_in(DiseaseOptions, "factor")
    suppress_below: int | None = option(
        None,
        number(2, 1000, whole=True),
        "Write a values-only copy for publication, in which smaller counts are withheld.",
    )
    # These are edited in the workbook's Settings.
    radix: float = 100_000
    infant_a: float = 0.1
    child_a: float = 1.6
    few_deaths: float = 10
    without_people: tuple[int, ...] = ()  # settled from the data: see steps/premature.py


COMMAND = Command(
    "causes",
    Group.COUNTS,
    "Causes of death: quality, redistribution, rates and the chance of dying at 30 to 70.",
    "halebook causes deaths.csv --population population.csv",
    (
        Argument(
            "INPUT", "Deaths by age, sex and ICD-10 code: counts, single deaths or WHO's layout."
        ),
    ),
    CausesOptions,
)
