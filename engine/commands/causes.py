"""`halebook causes`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from .burden import DiseaseOptions
from .common import BookOptions, CountOptions, DrawOptions, ReadOptions
from .corrections import CompletenessOptions
from .declare import FILE, Argument, Command, Group, Source, number, offered, option, several


def _span(value: Any) -> str:
    found = re.fullmatch(r"([0-9]{1,3})-([0-9]{1,3})", value)
    if not found or int(found[1]) >= int(found[2]):
        raise ValueError("two exact ages, the lower first, such as 15-60")
    return f"{int(found[1])}-{int(found[2])}"


def _as_in_burden(name: str) -> Any:
    default, declared = offered(DiseaseOptions)[name]
    return option(default, declared.kind, declared.help)


@dataclass(frozen=True, kw_only=True)
class CausesOptions(CompletenessOptions, CountOptions, DrawOptions, ReadOptions, BookOptions):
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
    between: tuple[str, ...] = option(
        (), several("FROM-TO", _span), "Also give the probability of dying between these ages."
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
    comorbidity: str = _as_in_burden("comorbidity")
    factor: float = _as_in_burden("factor")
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
