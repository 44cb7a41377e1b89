"""Limits and a chart for the forecast rates, and the life tables of observed years."""

import numpy as np
import pytest
from series_support import series
from support import assert_sound, by_hand, stack

import halebook

AGES = [0, 1, 5, 25, 45, 65, 85]
BOTH = stack(
    *(series(range(2000, 2012), AGES, seed=n, sex=s) for n, s in enumerate(["female", "male"]))
)


def test_the_limits_of_a_rate_are_those_of_simulated_paths():
    tables = halebook.forecast(series(ages=AGES), horizon=10, draws=0, rate_limits=True).tables
    fit, last = tables["summary"].iloc[0], tables["rates"].query("year == 2029")
    random = np.random.default_rng(1)
    change = 10 * random.normal(fit["drift"], fit["drift_se"], 200_000)
    change += random.normal(0, fit["sigma"], (10, 200_000)).sum(axis=0)
    rates = np.exp(tables["age"]["jumpoff"].to_numpy() + np.outer(change, tables["age"]["bx"]))
    ends = np.percentile(rates, [2.5, 97.5], axis=0)
    np.testing.assert_allclose(last[["mx_lower", "mx_upper"]].T, ends, rtol=0.003)


def test_observed_years_get_their_life_tables_beside_those_forecast(tmp_path):
    data = BOTH.assign(disability=np.where(BOTH.year == 2010, 0.1, np.nan))
    result = halebook.forecast(data, horizon=3, draws=50, life_tables="2003,2013", rate_limits=True)
    table = result.tables["life_table"]
    firsts = table.query("age == 0")
    assert firsts[["sex", "year"]].to_numpy().tolist() == [
        [sex, year] for sex in ("female", "male") for year in (2003, 2013)
    ]
    assert list(firsts["ex_lower"].isna()) == [True, False] * 2
    given = BOTH.query("sex == 'male' and year == 2003")
    expected = by_hand(given["age"], given["deaths"] / given["population"])[0]
    np.testing.assert_allclose(table.query("sex == 'male' and year == 2003")["ex"], expected)
    assert_sound(result, tmp_path / "book.xlsx")


def test_each_forecast_year_has_a_colour_of_its_own():
    result = halebook.forecast(BOTH, horizon=4, draws=0)
    [chart] = [chart for chart in result._book.charts if chart.title.startswith("Forecast death")]
    assert chart.log_y
    assert len({line.colour for line in chart.series}) == 4
    drawn = result._book["chart_future_rates"]["rate"][slice(*chart.series[-1].rows)]
    assert chart.series[-1].title == "2015"
    assert list(drawn) == list(
        result.tables["rates"].query("sex == 'female' and year == 2015")["mx"]
    )
    assert "mx_lower" not in result.tables["rates"]


def test_a_year_that_is_neither_observed_nor_forecast_is_refused():
    with pytest.raises(halebook.InputError, match="cover 2000-2014"):
        halebook.forecast(BOTH, horizon=3, life_tables=1999)
