"""`halebook forecast`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.common import BookOptions, CountOptions, DrawOptions, PeriodOptions, ReadOptions
from ...options.declare import (
    SWITCH,
    Argument,
    Command,
    Group,
    Source,
    as_in,
    choice,
    follows,
    number,
    option,
    several,
)
from ...options.ranges import years
from ...options.rules import RuleOptions
from ..hale.options.hale import HaleOptions

YEARS = years("YEARS", number(0, 9999, whole=True))


@dataclass(frozen=True, kw_only=True)
class ForecastOptions(
    RuleOptions, PeriodOptions, CountOptions, DrawOptions, ReadOptions, BookOptions
):
    fit: str = option(
        "poisson",
        choice("poisson", "svd", "svd-deaths", "svd-e0"),
        "Poisson likelihood, or SVD: plain, or with k matched to each year's deaths or e0.",
    )
    horizon: int = option(30, number(1, 150, whole=True), "Years to forecast.")
    jumpoff: str = option(
        "fit", choice("fit", "actual"), "Start from the last year's fitted or actual rates."
    )
    skip_years: tuple[int, ...] = option(
        (), YEARS, "Shock years to leave out of the fit, such as 2003,2020-2022."
    )
    smooth: bool = option(False, SWITCH, "Smooth each year's rates over age before the fit.")
    known_drift: bool = option(False, SWITCH, "Leave the drift's uncertainty out of the limits.")
    ages: tuple[int, ...] = option(
        (),
        several("AGES", number(0, 150, whole=True).parse),
        "Further ages at which to give expectancies, such as 65,75.",
    )
    life_tables: tuple[int, ...] = option(
        (),
        YEARS,
        "Years, observed or forecast, whose whole life tables are wanted; else the last forecast.",
    )
    rate_limits: bool = option(False, SWITCH, "Give limits for each forecast death rate.")
    backtest: int | None = option(
        None,
        number(1, 500, whole=True, metavar="YEARS"),
        "Refit without this many of the last years, and score the forecast on them.",
    )
    disability: Source | None = as_in(HaleOptions, "disability")
    disability_change: str = option(
        "constant",
        choice("constant", "trend"),
        "Future disability: that of the latest survey, or moving on the trend of its log odds.",
    )
    disability_base: str | float = as_in(HaleOptions, "disability_base")
    below_survey: str | float | None = as_in(HaleOptions, "below_survey")
    below_value: float | None = follows("below_survey")


COMMAND = Command(
    "forecast",
    Group.EXPECTANCY,
    "Forecast death rates, life expectancy and HALE by Lee-Carter, with limits.",
    "halebook forecast series.csv --horizon 20 --skip-years 2020-2021 --backtest 10",
    (Argument("INPUT", "Year, age, population and deaths, for five years or more."),),
    ForecastOptions,
)
