"""The Lee-Carter parameters, the walk of k, and the rates and expectancies that follow."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ....excel.book.declare import (
    FINE,
    PERCENT,
    RATE,
    SHARE,
    SUMMARY,
    TENTHS,
    YEARS,
    Column,
    Spec,
    stored,
)
from ....shared.sheets.common import MEASURES, YEAR, age_from, copy_of, shown_when
from ....text import Text, _
from ...life_table.sheets import life_table, sullivan

Columns = tuple[Column, ...]

BY_AGE, BY_YEAR, SHEET = _("Parameters by age"), _("Parameters by year"), _("Forecast")
BACKTEST, EXPECTANCY = _("Back-test"), _("Expectancy by age")
FITTED = _("Fitted by iteration, as the Method says.")
INDEX = stored("kt", _("Level of mortality"), FINE, FITTED)
RATE_COLUMN = Column("mx", _("Death rate"), format=RATE, vital=True)
E0 = Column("e0", _("Life expectancy"), format=YEARS)
HALE = Column("hale", _("Healthy life expectancy"), format=YEARS)
OBSERVED_E0 = Column("e0_observed", _("Observed life expectancy"), format=YEARS)
MALE_SHARE = next(column for column in MEASURES if column.name == "male_share")


def spec(name: str, sheet: Text, purpose: Text, *columns: Column) -> Spec:
    return Spec(name, sheet, purpose, tuple(columns), frozen=1)


def _showing(column: Column, cell: str) -> Column:
    return replace(column, formula=cell, when=f"ISNUMBER({cell})")


def smoothed() -> Spec:
    note = _("Smoothed over age by penalised Poisson likelihood. A year left out is as observed.")
    purpose = _("The rates that the model is fitted to.")
    rate = stored("rate", _("Smoothed death rate"), RATE, note)
    return spec("smoothed", _("Smoothed rates"), purpose, age_from("observed_rates"), rate)


def by_age(actual: bool) -> Spec:
    """The links `latest` and `level` lead to the last fitted year's rates and k."""
    start = "{ax}+{bx}*{level.kt}"
    if actual:
        start = f"IF(N({{latest.rate}})>0,LN({{latest.rate}}),{start})"
    return spec(
        "age",
        BY_AGE,
        _("The model: log death rate = a(x) + b(x) k(t)."),
        age_from("latest"),
        stored("ax", _("Mean log rate"), SHARE, FITTED),
        stored("bx", _("Response to the level"), "0.00000", FITTED),
        Column("jumpoff", _("Log rate at the start"), start, when="ISNUMBER({ax})", format=SHARE),
    )


def by_year() -> Spec:
    purpose = _("The level of mortality in each year. A year left out of the fit has none.")
    fitted = stored("e0_fitted", _("Fitted life expectancy"), YEARS, FITTED)
    observed = _showing(OBSERVED_E0, "{observed.ex}")
    return spec("year", BY_YEAR, purpose, YEAR, INDEX, observed, fitted)


def walk() -> Spec:
    steps = shown_when(
        "ISNUMBER({kt})",
        Column("gap", _("Years since the row above"), "{year}-{year:above}", first='""'),
        Column("change", _("Change in the level"), "{kt}-{kt:above}", first='""', format=FINE),
        Column(
            "shock",
            _("Change less the drift, for one year"),
            "({change}-{summary.drift}*{gap})/SQRT({gap})",
            first='""',
            format=FINE,
        ),
    )
    purpose = _("The steps of the level from one fitted year to the next.")
    return spec("walk", _("Random walk"), purpose, YEAR, copy_of(INDEX, "level"), *steps)


def limits(name: str) -> Columns:
    note = _("A percentile of the simulated paths, at the level in Settings.")
    return tuple(replace(column, note=note) for column in life_table.limits(name))


def forecast(known_drift: bool, health: bool, simulated: bool) -> Spec:
    """The link `level` leads to the last fitted year, and `table` to this year's life table."""
    variance = "{ahead}*{summary.sigma}^2"
    variance += "" if known_drift else "+({ahead}*{summary.drift_se})^2"
    level = shown_when(
        "ISNUMBER({summary.drift})",
        Column("kt", INDEX.title, "{level.kt}+{ahead}*{summary.drift}", format=FINE),
        Column("kt_se", _("Standard error"), f"SQRT({variance})", format=FINE),
        Column("kt_lower", _("Lower limit"), "{kt}-Quantile*{kt_se}", format=FINE),
        Column("kt_upper", _("Upper limit"), "{kt}+Quantile*{kt_se}", format=FINE),
    )
    results = [_showing(E0, "{table.ex}"), *(limits("e0") if simulated else ())]
    if health:
        results += [_showing(HALE, "{table.hale}"), *(limits("hale") if simulated else ())]
    ahead = Column("ahead", _("Years ahead"), "{year}-{level.year}")
    purpose = _("The level of mortality, and expectancies at the first age, in each year to come.")
    return spec("forecast", SHEET, purpose, YEAR, ahead, *level, *results)


def fan(names: Iterable[str]) -> Spec:
    note = _("A percentile of the simulated paths.")
    columns = (stored(name, _("Inner band"), YEARS, note, simulated=True) for name in names)
    purpose = _("The inner bands of the chart of life expectancy.")
    return replace(spec("fan", _("Fan"), purpose, YEAR, *columns), plumbing=True)


RATE_LIMITS = tuple(
    Column(
        f"mx_{side}",
        title,
        "{mx}" + sign + "EXP(Quantile*ABS({model.bx})*{forecast.kt_se})",
        when="COUNT({mx},{forecast.kt_se})=2",
        format=RATE,
        note=_("From the error of the level alone. A year's own count of deaths varies more."),
    )
    for side, title, sign in (("lower", _("Lower limit"), "/"), ("upper", _("Upper limit"), "*"))
)


def rates(by_sex: bool, health: bool, with_limits: bool) -> Spec:
    """The year is among its labels."""
    rate = "EXP({model.jumpoff}+{model.bx}*({forecast.kt}-{level.kt}))"
    columns = [replace(RATE_COLUMN, formula=rate, when="ISNUMBER({forecast.kt})")]
    columns += RATE_LIMITS if with_limits else ()
    if by_sex:
        columns.append(copy_of(MALE_SHARE, "counts"))
    if health:
        odds = "EXP(-{assumed.slope}*({year}-{assumed.survey_year}))"
        share = f"{{assumed.disability}}/({{assumed.disability}}+(1-{{assumed.disability}})*{odds})"
        known = "ISNUMBER({assumed.disability})"
        columns.append(replace(sullivan.DISABILITY, formula=share, when=known))
    purpose = _("The rates in each year to come.")
    return spec("rates", _("Forecast rates"), purpose, age_from("model"), *columns)


def observed() -> Spec:
    purpose = _("The life table of each observed year.")
    columns = life_table.columns(False)
    return Spec("observed", _("Observed life tables"), purpose, columns, frozen=1)


def projected(health: bool) -> Spec:
    columns = life_table.columns(False)
    if health:
        known = "AND(ISNUMBER({mx}),ISNUMBER({future.disability}))"
        share = replace(sullivan.DISABILITY, formula="{future.disability}", when=known)
        columns += (share, *sullivan.STEPS)
    purpose = _("The life table of each year to come.")
    return Spec("projected", _("Forecast life tables"), purpose, columns, frozen=1)


def extract(name: str, source: Spec, simulated: bool, past: Spec | None = None) -> Spec:
    """Rows of the linked `table` with their limits: whole life tables, or a few ages.

    Those of the case "observed" are from the linked `past`.
    """
    whole, columns = name == "life_table", []
    for column in source.own:
        if whole or column.name in ("age", "ex", "hale"):
            copy = copy_of(column, "table")
            if past:
                seen = copy_of(column, "past")
                then = seen.guarded(seen.formula or "") if column.name in past else '""'
                now = copy.guarded(copy.formula or "")
                copy = replace(copy, formula=now, when=None, cases={"observed": then})
            columns.append(copy)
        if simulated and column.name in ("ex", "hale"):
            columns += limits(column.name)
    if whole:
        return spec(name, life_table.SHEET, _("The chosen years' life tables."), *columns)
    return spec(name, EXPECTANCY, _("Expectancies at the chosen ages."), *columns)


DIAGNOSTICS = {
    "deviance": stored("deviance", _("Deviance"), TENTHS, FITTED),
    "loglik": stored("loglik", _("Log likelihood"), TENTHS, FITTED),
    "variance_explained": stored("variance_explained", _("Variance explained"), PERCENT, FITTED),
}


def summary(results: Spec, diagnostics: Iterable[str]) -> Spec:
    """The link `steps` spans a population's walk, and `final` leads to its last forecast."""
    shown = [column for column in results.columns if column.name.startswith(("e0", "hale"))]
    walked = shown_when(
        "COUNT({steps.kt:span})=ROWS({steps.kt:span})",
        Column(
            "drift",
            _("Yearly drift of the level"),
            "SUM({steps.change:span})/SUM({steps.gap:span})",
            format=FINE,
        ),
        Column(
            "sigma",
            _("Standard deviation of a year's change"),
            "SQRT(SUMSQ({steps.shock:span})/(ROWS({steps.shock:span})-2))",
            format=FINE,
        ),
        Column(
            "drift_se",
            _("Standard error of the drift"),
            "{sigma}/SQRT(SUM({steps.gap:span}))",
            format=FINE,
        ),
    )
    columns = (
        Column("final_year", _("Last year forecast"), "{final.year}", format="0"),
        *(replace(copy_of(column, "final"), width=11) for column in shown),
        *walked,
        *(DIAGNOSTICS[name] for name in diagnostics),
    )
    return Spec("summary", SUMMARY, _("Forecast, and the fit behind it"), columns)
