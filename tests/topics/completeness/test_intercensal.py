"""The corrected series: each step by hand, and the whole against the truth."""

import numpy as np
import pandas as pd
import pytest
import simulated
from support import ABRIDGED, assert_sound, stack

import halebook
from halebook import InputError
from halebook.topics.completeness.job.completeness import completeness

YEARS = np.arange(2000, 2011)
SHARE = np.linspace(0.74, 0.97, 11)
CENSUSES = simulated.two_censuses(ages=ABRIDGED).drop(columns="deaths")
DEATHS = simulated.yearly_deaths(0.9 * SHARE, ages=ABRIDGED)
DATES = {"date1": "2000-10-23", "date2": "2010-10-28"}


def run(censuses=CENSUSES, deaths=DEATHS, yearly=None, **options):
    yearly = yearly and pd.DataFrame({"year": YEARS, **yearly})
    return completeness(censuses, deaths=deaths, yearly=yearly, **options).tables


def grid(table, name):
    return table[name].to_numpy().reshape(len(YEARS), -1)


def test_the_true_series_is_recovered():
    times = (2000 + 296 / 366, 2010 + 300 / 365)
    censuses = simulated.two_censuses(ages=ABRIDGED, times=times).drop(columns="deaths")
    births = [simulated.density(year + 0.5, wave=0.15)[0] for year in YEARS]
    tables = run(censuses, yearly={"on_time": SHARE, "births": births}, **DATES)
    np.testing.assert_allclose(tables["by_year"]["completeness"], 0.9 * SHARE, atol=0.02)
    true = simulated.yearly_deaths([1] * 11, ages=ABRIDGED)["deaths"]
    np.testing.assert_allclose(tables["corrected"]["deaths"], true, rtol=0.025)
    people = [simulated.people(time, ABRIDGED, wave=0.15) for time in (2000.5, 2010.5)]
    np.testing.assert_allclose(grid(tables["corrected"], "population")[::10], people, rtol=0.01)


def test_with_all_deaths_registered_the_move_finds_the_true_mid_year_population():
    times = (2000 + 296 / 366, 2010 + 300 / 365)
    censuses = simulated.two_censuses(1, 1, ABRIDGED, times).drop(columns="deaths")
    births = [simulated.density(year + 0.5, wave=0.15)[0] for year in YEARS]
    deaths = simulated.yearly_deaths([1] * 11, ages=ABRIDGED)
    series = run(censuses, deaths, {"births": births}, **DATES)["series"]
    people = [simulated.people(time, ABRIDGED, wave=0.15) for time in (2000.5, 2010.5)]
    np.testing.assert_allclose(grid(series, "population_mid_year")[::10], people, rtol=0.01)


def test_deaths_of_unknown_age_are_spread_within_their_year(tmp_path):
    known = DEATHS.query("year <= 2002")
    unknown = {"year": [2001], "age": "unknown", "deaths": grid(DEATHS, "deaths")[1].sum() / 4}
    result = completeness(CENSUSES, deaths=stack(known, pd.DataFrame(unknown)))
    expected = known["deaths"] * np.where(known["year"] == 2001, 1.25, 1)
    np.testing.assert_allclose(result.tables["series"]["deaths_registered"], expected)
    assert any("unknown age are spread" in warning for warning in result.warnings)
    assert_sound(result, tmp_path / "book.xlsx")
    again = completeness(tmp_path / "book.xlsx")
    pd.testing.assert_frame_equal(again.tables["totals"], result.tables["totals"])


def test_the_files_may_differ_in_layout_and_in_how_they_spell_a_sex():
    wide = DEATHS.pivot(index="age", columns="year", values="deaths").reset_index()
    censuses = stack(CENSUSES.assign(sex="Male"), CENSUSES.assign(sex="Female"))
    halved = wide.assign(sex="M")
    halved[YEARS] /= 2
    found = run(censuses, stack(wide.assign(sex="F"), halved))["completeness"]
    share = run()["completeness"]["completeness"].item()
    assert list(found["sex"]) == ["Male", "Female"]
    assert list(found["completeness"]) == pytest.approx([share / 2, share])


def test_growth_balance_takes_half_of_the_first_and_last_year():
    deaths = grid(DEATHS, "deaths")
    mean = (deaths.sum(axis=0) - (deaths[0] + deaths[-1]) / 2) / 10
    alone = completeness(CENSUSES.assign(deaths=mean), years=10).tables["completeness"].iloc[0]
    tables = run()
    assert tables["completeness"]["completeness"].item() == pytest.approx(alone["completeness"])
    np.testing.assert_allclose(grid(tables["corrected"], "deaths"), deaths / alone["completeness"])
    first = CENSUSES["pop1"] / alone["k1_over_k2"]
    expected = np.linspace(first, CENSUSES["pop2"], 11)
    np.testing.assert_allclose(grid(tables["corrected"], "population"), expected)


def test_a_census_moves_to_mid_year_by_births_less_deaths():
    totals = run(yearly={"births": 21_000}, **DATES)["totals"].iloc[0]
    moved = (0.5 - 296 / 366) * (21_000 - DEATHS.query("year == 2000")["deaths"].sum())
    assert totals["population_mid_year"] == pytest.approx(CENSUSES["pop1"].sum() + moved)


def test_the_floor_falls_from_the_base_year():
    deaths = DEATHS.assign(deaths=DEATHS["deaths"] * np.where(DEATHS["year"] % 5 == 1, 0.5, 1))
    series = run(deaths=deaths, floor=2003)["series"]
    people, registered = grid(series, "population_counted"), grid(deaths, "deaths")
    rates = grid(series, "deaths_floor") / people
    np.testing.assert_allclose(rates[6], registered[3] / people[3] - 3 * 5e-5)
    np.testing.assert_allclose(rates[[1, 10]], (registered / people)[[1, 10]])


def test_completeness_by_year_keeps_the_total_unless_it_is_given():
    tables = run(yearly={"on_time": SHARE})
    totals = tables["totals"].sum()
    assert totals["deaths_varied"] == pytest.approx(totals["deaths_complete"])
    assert np.ptp(tables["by_year"]["completeness"] / SHARE) < 1e-12
    totals = run(yearly={"completeness": SHARE})["totals"]
    np.testing.assert_allclose(totals["deaths_varied"], totals["deaths_registered"] / SHARE)


@pytest.mark.parametrize("ages", [ABRIDGED, list(range(86))])
def test_a_life_table_gives_back_the_outside_child_mortality(ages):
    deaths = simulated.yearly_deaths(SHARE, ages=ages)
    censuses = simulated.two_censuses(ages=ages).drop(columns="deaths")
    table = run(censuses, deaths, {"q0": 0.03, "q5": 0.04})["corrected"].query("year == 2004")
    young = (
        table.query("1 <= age < 5")["deaths"]
        / deaths.query("year == 2004 and 1 <= age < 5")["deaths"]
    )
    assert np.ptp(young) < 1e-12
    group = np.array(ABRIDGED)[np.searchsorted(ABRIDGED, table["age"], side="right") - 1]
    abridged = table.groupby(group)[["population", "deaths"]].sum().rename_axis("age")
    lx = halebook.life_table(abridged, draws=0).tables["life_table"]["lx"]
    assert list(lx[1:3]) == pytest.approx([97_000, 96_000])


def test_child_mortality_may_be_per_1000_births():
    printed, plain = run(yearly={"IMR": 30, "U5MR": 40}), run(yearly={"q0": 0.03, "q5": 0.04})
    pd.testing.assert_frame_equal(printed["corrected"], plain["corrected"])


def test_with_every_step_skipped_the_deaths_are_as_registered():
    tables = run(skip="mid-year,coverage,completeness", **DATES)
    assert list(tables["totals"]) == [
        "year",
        "population_counted",
        "deaths_registered",
        "crude_rate",
    ]
    np.testing.assert_allclose(tables["corrected"]["deaths"], DEATHS["deaths"])


def test_one_long_table_is_the_same_as_two_files():
    people = stack(
        *(
            CENSUSES[["age"]].assign(year=y, population=CENSUSES[n])
            for y, n in ((2000, "pop1"), (2010, "pop2"))
        )
    )
    long = DEATHS.merge(people, how="left")
    pd.testing.assert_frame_equal(
        completeness(long, **DATES).tables["corrected"], run(**DATES)["corrected"]
    )


def test_corrected_feeds_the_other_commands_as_it_is(cli):
    assert cli("example", "corrected-series", "--json", "--csv", "out").status == 0
    pd.DataFrame({"age": [0, 50], "disability": [0.05, 0.2]}).to_csv("survey.csv", index=False)
    for command in (["life-table"], ["hale", "--disability", "survey.csv"], ["forecast"]):
        run = cli(*command, "out/corrected.csv", "--json", "--draws", 100)
        assert run.status == 0
        assert not any("left out" in warning for warning in run.json["warnings"])
    assert len(run.json["tables"]["year"]) == 11


def test_the_workbook_itself_hands_on_the_corrected_counts(tmp_path):
    result = completeness(CENSUSES, deaths=DEATHS)
    result.to_excel(tmp_path / "book.xlsx")
    table = result.tables["corrected"]
    rates = halebook.life_table(tmp_path / "book.xlsx", draws=0).tables["life_table"]["mx"]
    np.testing.assert_allclose(rates, table["deaths"] / table["population"])


@pytest.mark.parametrize("pool", [None, "sex"])
def test_the_workbook_is_sound_and_can_be_run_again(pool, tmp_path):
    censuses = stack(CENSUSES.assign(sex="f", net_migrants=9), CENSUSES.assign(sex="m"))
    fives = simulated.yearly_deaths(SHARE)
    deaths = stack(fives.assign(sex="m"), DEATHS.assign(sex="f")).query("year <= 2005")
    known = pd.DataFrame({"year": YEARS, "on_time": SHARE, "q0": 0.03, "q5": 0.04})
    known["completeness"] = np.where(YEARS == 2002, 0.5, np.nan)
    known.loc[3, ["q0", "q5"]] = np.nan
    options = {"date1": "2000-03-01", "date2": "2005-10-01", "floor": 2001, "pool": pool}
    result = completeness(censuses, deaths=deaths, yearly=known, method="ggb-seg", **options)
    assert_sound(result, tmp_path / "book.xlsx")
    again = completeness(tmp_path / "book.xlsx")
    pd.testing.assert_frame_equal(again.tables["corrected"], result.tables["corrected"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"deaths": DEATHS.query("year != 2004")}, "deaths of 2004 are missing"),
        ({"deaths": DEATHS.assign(sex="f")}, "no other label"),
        ({"deaths": DEATHS.query("age > 0")}, "start at the same age"),
        ({"censuses": CENSUSES.assign(sex="m"), "deaths": DEATHS.assign(sex="f")}, '"m" is not in'),
        ({"date1": "2010-01-01", "date2": "2000-01-01"}, "wrong order"),
        ({"floor": 1990}, "not a year of the series"),
        ({"years": 5}, "10.00 years apart"),
        ({"yearly": {"q0": 0.05, "q5": 0.04}}, "q0 is over q5"),
        ({"yearly": {"q0": 30, "q5": 40}}, "per 1000"),
        ({"yearly": {"on_time": np.where(YEARS == 2003, np.nan, 0.9)}}, "2003: on_time is missing"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)
