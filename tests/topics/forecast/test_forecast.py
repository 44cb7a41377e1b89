"""`forecast` on invented series, whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series_support import series, truth, walk
from support import (
    ABRIDGED,
    assert_sound,
    by_hand,
    column,
    edit,
    needs_libreoffice,
    recalculated,
    stack,
)

import halebook
from halebook import forecast
from halebook.errors import InputError
from halebook.topics.forecast.methods import lee_carter
from halebook.topics.forecast.methods.graduation import graduate
from halebook.topics.forecast.methods.projection import Projection, Schedule, Walk, bands
from halebook.topics.life_table.methods.separation import Rule

FEW = [0, 1, 15, 40, 60, 75]
SHORT = range(2010, 2018)


def grid(frame, name):
    return frame.pivot(index="year", columns="age", values=name).to_numpy(copy=True)


def surveys(years=(2005, 2012, 2019), ages=(0, 40, 60), slope=-0.02, **labels):
    rows = [
        (year, age, 1 / (1 + np.exp(3 - age / 25 - slope * (year - 2019))), 2000)
        for year in years
        for age in ages
    ]
    return pd.DataFrame(rows, columns=["year", "age", "disability", "survey_n"]).assign(**labels)


@pytest.mark.parametrize("fit", ["poisson", "svd", "svd-deaths", "svd-e0"])
def test_an_exact_model_is_recovered_and_carried_on(fit):
    (ax, bx), kt = truth(), walk(30)
    ours = forecast(series(exact=True), fit=fit, horizon=10, ages=65, draws=0).tables
    assert_allclose(ours["age"]["bx"], bx, atol=1e-9)
    assert_allclose(ours["year"]["kt"], kt - kt.mean(), atol=1e-7)
    drift, sigma = np.diff(kt).mean(), np.diff(kt).std(ddof=1)
    assert_allclose(ours["summary"][["drift", "sigma"]].iloc[0], [drift, sigma], atol=1e-7)
    assert ours["forecast"]["kt_se"].iloc[-1] == pytest.approx(sigma * np.sqrt(10 + 100 / 29))
    ex = by_hand(ABRIDGED, np.exp(ax + bx * (kt[-1] + 10 * drift)))[0]
    assert_allclose(ours["life_table"]["ex"], ex, atol=1e-7)
    assert ours["forecast"]["e0"].iloc[-1] == pytest.approx(ex[0])
    assert ours["expectancy"].iloc[-1][["year", "age", "ex"]].tolist() == pytest.approx(
        [2029, 65, ex[14]]
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_poisson_fit_solves_its_equations_with_zero_deaths(seed):
    data = series(people=150_000, seed=seed)
    deaths, people = grid(data, "deaths"), grid(data, "population")
    assert (deaths == 0).any()
    fit = lee_carter.poisson(deaths, people)
    residual = deaths - people * fit.rates()
    for score in (residual.sum(axis=0), fit.kt @ residual, residual @ fit.bx):
        assert_allclose(score, 0, atol=1e-6)


def test_adjustments_meet_their_targets():
    data = series()
    ours = forecast(data, fit="svd-deaths", draws=0).tables
    rates = np.exp(ours["age"]["ax"].to_numpy() + np.outer(ours["year"]["kt"], ours["age"]["bx"]))
    assert_allclose(
        (rates * grid(data, "population")).sum(axis=1), grid(data, "deaths").sum(axis=1)
    )
    years = forecast(data, fit="svd-e0", draws=0).tables["year"]
    assert_allclose(years["e0_fitted"], years["e0_observed"], atol=1e-8)


def test_the_band_covers_series_simulated_from_the_model():
    (ax, bx), age, inside = truth(), np.array(ABRIDGED, dtype=float), []
    schedule = Schedule(Rule(), age, np.diff(age, append=np.nan), np.zeros(len(age)))
    people, ahead = (
        grid(series(people=2e7), "population")[:1].repeat(40, axis=0),
        np.array([1, 10, 30]),
    )
    wanted = np.tile(age == 0, (3, 1))
    for seed in range(500):
        random, kt = np.random.default_rng([seed, 2]), walk(70, seed=seed)
        rates = np.exp(ax + np.outer(kt, bx))
        fit = lee_carter.poisson(random.poisson(people * rates[:40]) * 1.0, people)
        start, steps = fit.ax + fit.bx * fit.kt[-1], Walk(np.arange(40.0), fit.kt)
        paths = Projection(schedule, steps, fit.bx, start, 39.0 + ahead, False).simulate(
            random, 1000
        )
        band = bands(paths, wanted, 1000, 0.95)
        e0 = np.array([by_hand(ABRIDGED, rates[39 + h])[0][0] for h in ahead])
        inside.append((band["ex_lower"][:, 0] <= e0) & (e0 <= band["ex_upper"][:, 0]))
    print("coverage 1, 10 and 30 years ahead:", coverage := np.mean(inside, axis=0))
    assert np.all((coverage >= 0.90) & (coverage <= 0.98))


def test_limits_are_those_of_k_and_widen_with_the_drift():
    ours = forecast(series(), draws=40_000, horizon=20, ages="65").tables
    final, (ax, bx) = ours["forecast"].iloc[-1], ours["age"][["ax", "bx"]].to_numpy().T
    low, high = (by_hand(ABRIDGED, np.exp(ax + bx * final[k]))[0] for k in ("kt_upper", "kt_lower"))
    assert_allclose(ours["life_table"]["ex_lower"], low, atol=0.04)
    assert_allclose(ours["life_table"]["ex_upper"], high, atol=0.04)
    assert ours["expectancy"]["ex_lower"].iloc[-1] == pytest.approx(low[14], abs=0.04)
    known = forecast(series(), draws=5000, horizon=20, known_drift=True).tables["forecast"].iloc[-1]
    narrowing = (final.e0_upper - final.e0_lower) / (known.e0_upper - known.e0_lower)
    assert narrowing == pytest.approx(np.sqrt(1 + 20 / 29), rel=0.05)


def test_a_shock_is_named_and_can_be_left_out():
    calm, kt = series(exact=True), walk(30)
    shocked = calm.assign(deaths=calm["deaths"] * np.where(calm["year"] == 2003, 1.5, 1))
    assert any("in 2003 is far off" in line for line in forecast(shocked, draws=0).warnings)
    skipped = forecast(shocked, skip_years="2003", draws=0)
    assert skipped.warnings == []
    assert skipped.tables["year"].set_index("year")["kt"].isna().pipe(lambda s: s[s].index) == [
        2003
    ]
    drift, steps = (kt[-1] - kt[0]) / 29, np.diff(np.delete(kt, 13))
    gaps = np.where(np.arange(28) == 12, 2, 1)
    sigma = np.sqrt(((steps - drift * gaps) ** 2 / gaps).sum() / 27)
    assert_allclose(skipped.tables["summary"][["drift", "sigma"]].iloc[0], [drift, sigma])
    gap = forecast(calm.query("year != 2003"), draws=0)
    assert "no data for 2003" in gap.warnings[0]
    assert_allclose(gap.tables["forecast"]["e0"], skipped.tables["forecast"]["e0"])


def test_leaving_out_the_last_years_forecasts_from_the_year_before():
    ours = forecast(series(), skip_years="2018-2019", horizon=3, draws=0).tables["forecast"]
    shorter = forecast(series().query("year < 2018"), horizon=5, draws=0).tables["forecast"]
    pd.testing.assert_frame_equal(ours, shorter[2:].reset_index(drop=True))


def test_the_actual_jumpoff_does_not_keep_a_rate_of_zero():
    data = series()
    data.loc[(data["year"] == 2019) & (data["age"] == 10), "deaths"] = 0
    result = forecast(data, jumpoff="actual", horizon=1, draws=0)
    model, last = result.tables["age"], data.query("year == 2019 and age != 10")
    assert_allclose(
        np.exp(model.query("age != 10")["jumpoff"]), last["deaths"] / last["population"]
    )
    assert result.tables["rates"]["mx"].min() > 0
    assert "age 10 has no deaths in the last fitted year" in result.warnings[-1]


def test_smoothing_nears_the_truth_and_keeps_each_years_deaths():
    ages = list(range(91))
    noisy, exact = (series(SHORT, ages, 300_000, exact=flag) for flag in (False, True))
    deaths, true = grid(noisy, "deaths"), grid(exact, "deaths")
    smooth = graduate(np.array(ages, dtype=float), deaths, grid(noisy, "population"))
    assert_allclose(smooth.sum(axis=1), deaths.sum(axis=1))
    assert_allclose(smooth[:, [0, -1]], deaths[:, [0, -1]])
    assert ((smooth - true) ** 2 / true).mean() < 0.2 * ((deaths - true) ** 2 / true).mean()
    assert (deaths == 0).any()
    assert forecast(noisy, fit="svd", smooth=True, draws=0).tables["forecast"]["e0"].notna().all()


def test_the_backtest_is_a_forecast_from_the_earlier_years():
    ours = forecast(series(), backtest=8, horizon=1).tables
    earlier = forecast(series().query("year <= 2011"), horizon=8).tables["forecast"]
    names = ["year", "e0", "e0_lower", "e0_upper"]
    assert_allclose(ours["backtest_years"][names], earlier[names])
    rates = (grid(series(), "deaths") / grid(series(), "population"))[-8:]
    seen = np.array([by_hand(ABRIDGED, mx)[0][0] for mx in rates])
    inside = (earlier["e0_lower"] <= seen) & (seen <= earlier["e0_upper"])
    scores = [
        2011,
        (earlier["e0"] - seen).abs().mean(),
        (earlier["e0"] - seen).mean(),
        inside.mean(),
    ]
    assert_allclose(
        ours["backtest"][["fitted_to", "mae", "mean_error", "coverage"]].iloc[0], scores
    )


@pytest.mark.parametrize(("change", "year"), [("constant", 2019), ("trend", 2029)])
def test_hale_under_each_assumption(change, year):
    ours = forecast(series(), disability=surveys(), disability_change=change, horizon=10).tables
    shares = surveys([year])["disability"].to_numpy()[np.searchsorted([40, 60], ABRIDGED, "right")]
    table = ours["life_table"]
    assert_allclose(table["hale"], by_hand(ABRIDGED, table["mx"], shares)[1])
    assert ((table["hale_lower"] < table["hale"]) & (table["hale"] < table["hale_upper"])).all()


def test_a_small_survey_widens_the_limits_of_hale():
    def width(size):
        asked = surveys().assign(survey_n=size)
        final = forecast(series(), disability=asked, horizon=1).tables["summary"].iloc[0]
        return final.hale_upper - final.hale_lower

    assert width(100) > 3 * width(100_000)


def test_disability_may_stand_in_the_input_for_some_years():
    asked = surveys(ages=ABRIDGED).drop(columns="survey_n")
    joined = forecast(series().merge(asked, how="left"), disability_change="trend", draws=0)
    apart = forecast(series(), disability=asked, disability_change="trend", draws=0)
    assert_allclose(joined.tables["forecast"]["hale"], apart.tables["forecast"]["hale"])


def test_populations_are_fitted_alone_whatever_the_order_of_the_rows():
    north, south = series(area="north"), series(range(2000, 2018), FEW, seed=2, area="south")
    together = forecast(stack(north, south).sample(frac=1, random_state=1), horizon=5).tables
    for alone in (north, south):
        theirs = forecast(alone, horizon=5).tables["forecast"]
        ours = together["forecast"].query("area == @alone.area[0]").reset_index(drop=True)
        pd.testing.assert_frame_equal(ours, theirs)


def test_a_corrected_series_is_taken_as_it_is():
    corrected = halebook.example("corrected-series").tables["corrected"]
    result, last = forecast(corrected, draws=0), corrected.query("year == year.max()")
    e0 = by_hand(last["age"], last["deaths"] / last["population"])[0][0]
    assert result.tables["year"]["e0_observed"].iloc[-1] == pytest.approx(e0)
    assert not any("left out" in line for line in result.warnings)


@pytest.mark.parametrize("health", [{}, {"disability": 0.1}])
def test_deaths_of_unknown_age_are_spread_within_their_year(health, tmp_path):
    data = series(SHORT, FEW).assign(**health)
    in_2012 = data["year"] == 2012
    unknown = {"year": 2012, "age": "unknown", "deaths": data["deaths"][in_2012].sum() / 10}
    result = forecast(stack(data, pd.DataFrame([unknown])), draws=0, horizon=2)
    spread = forecast(data.assign(deaths=data["deaths"] * (1 + in_2012 / 10)), draws=0, horizon=2)
    assert_allclose(result.tables["year"]["kt"], spread.tables["year"]["kt"], atol=1e-8)
    assert any("unknown age are spread" in line for line in result.warnings)
    assert_sound(result, tmp_path / "book.xlsx")


def test_pooling_adds_the_counts():
    women, men = series(sex="female"), series(sex="male", seed=2)
    both = (
        stack(women, men).groupby(["year", "age"], as_index=False)[["population", "deaths"]].sum()
    )
    pooled = forecast(stack(women, men), pool="sex").tables["forecast"]
    pd.testing.assert_frame_equal(pooled, forecast(both).tables["forecast"])


def without_deaths(where, **labels):
    data = series(**labels)
    return data.assign(deaths=data["deaths"].mask(data.eval(where), 0))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (series(range(2016, 2020)), {}, "needs 5 years or more to fit, and there are 4"),
        (series(SHORT), {"skip_years": "2010-2013"}, "and there are 4"),
        (without_deaths("age == 10"), {}, "age 10 has no deaths in any year"),
        (without_deaths("year == 2000"), {}, "no deaths at all in 2000"),
        (without_deaths("age == 5 and year == 1999"), {"fit": "svd"}, "Use --fit poisson"),
        (without_deaths("age == 10 and year > 1990", kt=-np.arange(30.0)), {}, "does not converge"),
        (series().query("not (year == 2000 and age == 85)"), {}, "age groups of 2000 are not"),
        (series().query("year == 2000").drop(columns="year"), {}, "no column year"),
        (series().astype({"year": str}).replace("2000", "2000-04"), {}, "is not a year"),
        (series(SHORT, kt=np.arange(8.0) * 4), {"horizon": 150}, "run off to impossible values"),
        (series(), {"skip_years": 2033}, "the data run from 1990 to 2019"),
        (series(), {"skip_years": "2005-2003"}, "years such as 2003"),
        (series(), {"ages": 63}, "--ages names 63"),
        (series(), {"life_tables": 2050}, "the forecast cover 1990-2049"),
        (series(), {"backtest": 27}, "leaves 3 to fit"),
        (series(), {"pool": "year"}, "would leave one year"),
        (series().eval("mx = deaths / population")[["year", "age", "mx"]], {}, "needs counts"),
        (series(), {"disability_change": "trend"}, "needs a column disability"),
        (series(), {"disability": surveys([2019]), "disability_change": "trend"}, "two or more"),
        (series(), {"disability": surveys().assign(disability="..")}, "no column disability"),
        (series(), {"disability": surveys(ages=(15, 60))}, "--below-survey"),
        (
            series(),
            {"disability": stack(surveys(definition="a"), surveys(definition="b"))},
            "one set of shares for each survey year",
        ),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        forecast(data, draws=0, **options)


def test_a_small_population_is_told_that_its_trend_is_chance():
    for seed in range(10):
        try:
            words = forecast(series(SHORT, people=1e5, seed=seed), draws=50).warnings
        except InputError as error:
            words = error.faults
        assert any("deaths are too few" in line or "deaths are few" in line for line in words)


def test_rates_that_never_change_earn_a_warning():
    result = forecast(series(kt=np.zeros(30), exact=True))
    assert "limits have no width" in result.warnings[0]
    assert_allclose(result.tables["forecast"]["e0"], result.tables["year"]["e0_observed"][0])


def test_one_population_that_cannot_be_fitted_gets_no_values(tmp_path):
    thin = without_deaths("age == 1", years=SHORT, ages=FEW, area="thin")
    data = stack(thin, series(range(2008, 2017), [*FEW, 85], area="=sound"))
    result = forecast(data, horizon=2, backtest=2, jumpoff="actual", disability=surveys())
    assert result.tables["summary"]["e0"].isna().tolist() == [True, False]
    assert any("thin: no forecast, as age 1 has no deaths" in line for line in result.warnings)
    assert_sound(result, tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    "options",
    [
        {"fit": "svd-e0", "ax_rule": "un", "smooth": True, "jumpoff": "actual", "ages": 60},
        {"pool": "sex", "ax_rule": "demography", "skip_years": 2013, "backtest": 2, "draws": 0},
        {
            "disability": surveys(ages=(15, 60)),
            "below_survey": "half",
            "disability_change": "trend",
            "known_drift": True,
            "life_tables": "2018,2019",
            "lang": "fa",
        },
    ],
)
def test_the_workbook_is_sound_and_can_be_run_again(options, tmp_path):
    data = stack(series(SHORT, FEW, sex="female"), series(SHORT, FEW, seed=2, sex="male"))
    result = forecast(data, horizon=3, **options)
    assert_sound(result, tmp_path / "book.xlsx")
    again = forecast(tmp_path / "book.xlsx").tables["forecast"]
    pd.testing.assert_frame_equal(again, result.tables["forecast"])


@needs_libreoffice
def test_the_forecast_follows_its_parameters_and_says_when_it_is_out_of_date(tmp_path):
    result, path = forecast(series(SHORT, FEW), horizon=2), tmp_path / "book.xlsx"
    result.to_excel(path)
    kt, (ax, bx) = result.tables["year"]["kt"], result.tables["age"][["ax", "bx"]].to_numpy().T
    edit(path, year_kt={7: -2.0}, input_deaths={0: 1})
    saved, drift = recalculated(path), (-2 - kt[0]) / 7
    e0 = by_hand(FEW, np.exp(ax + bx * (-2 + 2 * drift)))[0][0]
    assert column(saved, "forecast_e0")[-1] == pytest.approx(e0)
    assert column(saved, "stored_status") == ["Out of date"]
    assert "out_of_date" in set(halebook.verify(path).tables["differences"]["kind"])


def test_the_command_line_and_the_example(cli):
    series(SHORT, FEW).to_csv("series.csv", index=False)
    run = cli("forecast", "series.csv", "--horizon", 2, "--skip-years", "2012", "--json")
    assert {"year", "kt", "e0", "e0_lower", "e0_upper"} <= set(run.json["tables"]["forecast"][0])
    assert "only 7 years are fitted" in run.err
    assert halebook.example("forecast").warnings == []
