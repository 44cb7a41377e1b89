"""`population`: interpolation, projection and a total spread by shares."""

import numpy as np
import pandas as pd
import pytest
import simulated
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ABRIDGED, assert_sound, edit, stack

import halebook
from halebook import InputError
from halebook.excel.check.reopen import Reopened
from halebook.topics.completeness.job.population import population

PAIR = pd.DataFrame({"age": [0, 15, 65], "pop1": [100, 200, 30], "pop2": [80, 300, 50]})
CENSUS = simulated.one_census(1, ABRIDGED).assign(year=2000)
SURVEY = pd.DataFrame({"age": [0, 15, 65], "share": [0.3, 0.6, 0.1]})


def people(frame, **options):
    return list(population(frame, **options).tables["population"]["population"])


def test_interpolation_is_read_at_mid_year():
    assert people(PAIR, to=2005, date1=2000, date2=2010) == pytest.approx([90, 250, 40])
    dated = people(PAIR, to=2002, date1="2000-01-01", date2="2010-01-01")
    assert dated == pytest.approx([95, 225, 35])


def test_censuses_by_year_with_different_age_groups():
    first = pd.DataFrame({"year": 2000, "age": [0, 5, 15, 65], "population": [40, 60, 200, 30]})
    second = pd.DataFrame({"year": 2010, "age": [0, 15, 65, 80], "population": [80, 300, 40, 10]})
    table = population(stack(second, first), to="2004-2005").tables["population"]
    assert list(table) == ["year", "age", "population"]
    assert table.query("year == 2005").to_numpy().tolist() == [
        [2005, 0, 90],
        [2005, 15, 250],
        [2005, 65, 40],
    ]


def test_a_projection_by_hand():
    frame = pd.DataFrame({"age": [0, 1, 2], "population": [100, 90, 500], "mx": [0.04, 0.01, 0.1]})
    births = pd.DataFrame({"year": [2000, 2001], "births": [100, 120]})
    expected = [110 * np.exp(-0.02), 100 * np.exp(-0.025), 90 * np.exp(-0.055) + 500 * np.exp(-0.1)]
    assert people(frame, date=2000, births=births, to=2001) == pytest.approx(expected)


def test_a_projection_follows_a_simulated_population():
    years = np.arange(2000, 2008)
    births = pd.DataFrame({"year": years, "births": 20_000 * np.exp(0.02 * (years - 1999.5))})
    found, true = people(CENSUS, births=births, to=2007), simulated.people(2007.5, ABRIDGED)
    np.testing.assert_allclose(found, true, rtol=0.01)
    assert sum(found) == pytest.approx(true.sum(), rel=0.002)


def test_from_single_ages_a_projection_is_close_at_every_age():
    ages, years = list(range(101)), np.arange(2000, 2008)
    births = pd.DataFrame({"year": years, "births": 20_000 * np.exp(0.02 * (years - 1999.5))})
    found = people(simulated.one_census(1, ages), date=2000, births=births, to=2007)
    np.testing.assert_allclose(found, simulated.people(2007.5, ages), rtol=0.01)


def test_of_three_censuses_the_nearest_two_are_used():
    counts = {1990: [1, 2, 3], 2000: PAIR["pop1"], 2010: PAIR["pop2"]}
    frame = stack(*(PAIR[["age"]].assign(year=y, population=n) for y, n in counts.items()))
    assert people(frame, to=2005) == pytest.approx([90, 250, 40])
    assert people(frame, to=2010) == pytest.approx([80, 300, 50])
    assert people(frame, to="1995,2000") == pytest.approx([50.5, 101, 16.5, 100, 200, 30])
    with pytest.raises(InputError, match="spans the census of 2000"):
        population(frame, to="1995-2005")


def test_the_interval_of_a_file_for_completeness_is_no_label():
    frame = stack(PAIR.assign(area="A", years=10), PAIR.assign(area="B", years=9))
    table = population(frame, to=2005, date1=2000, date2=2010).tables["population"]
    assert list(table) == ["area", "year", "age", "population"]


@settings(max_examples=10)
@given(
    st.lists(st.integers(0, 10**6), min_size=19, max_size=19),
    st.integers(0, 20),
    st.integers(0, 10**4),
)
def test_a_projection_with_no_deaths_keeps_everyone(counts, years, births):
    frame = CENSUS.assign(population=counts, deaths=0)
    assert sum(people(frame, births=births, to=2000 + years, accept="births")) == pytest.approx(
        sum(counts) + years * births
    )


def test_people_of_unknown_age_are_spread(tmp_path):
    frame = stack(PAIR, pd.DataFrame({"age": ["unknown"], "pop1": 33, "pop2": 0}))
    result = population(frame, to=2005, date1=2000, date2=2010)
    assert list(result.tables["population"]["population"]) == pytest.approx([95, 260, 41.5])
    assert result.warnings == ["pop1: 33 of unknown age are spread over the ages in proportion."]
    assert_sound(result, tmp_path / "book.xlsx")


def test_a_total_is_spread_by_shares():
    assert people(SURVEY, total=1000) == pytest.approx([300, 600, 100])
    own = stack(SURVEY.assign(sex="f", total=100), SURVEY.assign(sex="m", total=200))
    assert people(own, to=2003) == pytest.approx([30, 60, 10, 60, 120, 20])
    joint = own.drop(columns="total").assign(share=[10, 20, 10, 20, 30, 10])
    assert people(joint, total=1000) == pytest.approx([100, 200, 100, 200, 300, 100])


def sexes(frame):
    return stack(frame.assign(sex="f"), frame.assign(sex="m"))


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (sexes(PAIR), {"to": "2000,2003", "date1": "2000-10-01", "date2": "2010-03-01"}),
        (sexes(PAIR), {"to": 2003, "date1": 2000, "date2": 2010, "pool": "sex"}),
        (sexes(CENSUS).assign(births=20_000), {"to": "2002-2003", "date": "2000-10-23"}),
        (CENSUS, {"to": 2001, "births": 20_000}),
        (
            CENSUS.assign(**CENSUS[["population", "deaths"]][::3]).fillna(0),
            {"to": 2001, "births": 0},
        ),
        (sexes(SURVEY).assign(total=500), {"to": 2003}),
        (SURVEY, {"total": 500, "lang": "fa"}),
    ],
)
def test_the_workbook_is_sound_and_can_be_run_again(frame, options, tmp_path):
    result = population(frame, **options)
    assert_sound(result, tmp_path / "book.xlsx")
    again = population(tmp_path / "book.xlsx")
    pd.testing.assert_frame_equal(again.tables["population"], result.tables["population"])


def test_the_template_calculates(tmp_path):
    path = tmp_path / "book.xlsx"
    halebook.template("population", open_age=10).to_excel(path)
    counts = {"input_pop1": [10, 40, 50, 200], "input_pop2": [20, 40, 30, 300]}
    edit(path, **counts, facts_time1=[2000.5], facts_time2=[2010.5], wanted_year=[2005])
    book = Reopened(path)
    shown = book.live.values(book.place("population", "population"))
    assert list(shown) == pytest.approx([15, 40, 40, 250])
    assert people(path) == pytest.approx([15, 40, 40, 250])


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (PAIR, {"to": 2005}, "no dates"),
        (PAIR, {"date1": 2000, "date2": 2010}, "--to YEAR"),
        (PAIR, {"to": 2005, "date1": 2010, "date2": 2000}, "wrong order"),
        (PAIR, {"to": 2015, "date1": 2000, "date2": 2010}, "from 2000 to 2010"),
        (CENSUS, {"to": 2005}, "--births"),
        (CENSUS, {"to": 1999, "births": 5}, "must lie from 2000"),
        (CENSUS.drop(columns="year"), {"to": 2005, "births": 5}, "no date"),
        (
            CENSUS,
            {"to": 2002, "births": pd.DataFrame({"year": [2000, 2002], "births": 5})},
            "2001: births is missing",
        ),
        (
            sexes(CENSUS),
            {"to": 2000, "births": pd.DataFrame({"year": [2000], "births": 5})},
            "each population",
        ),
        (sexes(SURVEY), {"total": 100}, "total of its own"),
        (SURVEY, {}, "no total"),
    ],
)
def test_bad_input_is_refused(frame, options, message):
    with pytest.raises(InputError, match=message):
        population(frame, **options)


THREE = pd.DataFrame({"age": [0, 1, 2], "population": [100, 90, 500], "year": 2000})
BY_YEAR = pd.DataFrame(
    {
        "year": np.repeat([2000, 2001], 3),
        "age": [0, 1, 2] * 2,
        "mx": [0.04, 0.01, 0.1, 0.08, 0.03, 0.3],
    }
)


def test_each_years_own_death_rates_by_hand():
    expected = [110 * np.exp(-0.04), 100 * np.exp(-0.035), 90 * np.exp(-0.155) + 500 * np.exp(-0.2)]
    assert people(THREE, rates=BY_YEAR, births=110, to=2001) == pytest.approx(expected)
    with_own = THREE.assign(mx=BY_YEAR["mx"][:3])
    assert people(with_own, rates=BY_YEAR[3:], births=110, to=2001) == pytest.approx(expected)
    assert "not from" in population(with_own, rates=BY_YEAR, births=110, to=2001).warnings[-1]
    counted = BY_YEAR.assign(population=1000, deaths=lambda t: 1000 * t.pop("mx"))
    assert people(THREE, rates=counted, births=110, to=2001) == pytest.approx(expected)


def test_rates_that_never_change_give_the_plain_projection(tmp_path):
    both = stack(
        CENSUS.assign(sex="male"), CENSUS.assign(sex="female", year=2001, deaths=CENSUS.deaths / 2)
    )
    both["births"] = 20_000
    rates = both.assign(mx=both.deaths / both.population)[["sex", "age", "mx"]]
    rates = rates.merge(pd.DataFrame({"year": range(1999, 2006)}), how="cross").iloc[::-1]
    result = population(both.drop(columns="deaths"), rates=rates.sort_values("age"), to="2003-2004")
    found = list(result.tables["population"]["population"])
    assert found == pytest.approx(people(both, to="2003-2004"))
    assert_sound(result, path := tmp_path / "book.xlsx")
    assert people(path) == pytest.approx(found)


@pytest.mark.parametrize(
    ("rates", "said"),
    [
        (BY_YEAR[:3], "lacks death rates in 2001"),
        (BY_YEAR.drop(columns="mx").assign(deaths=5), "deaths with population"),
        (
            stack(BY_YEAR, BY_YEAR.query("age == 2").assign(age=3)),
            "no group of the census starts at age 3",
        ),
    ],
)
def test_rates_that_do_not_fit_the_census_are_refused(rates, said):
    with pytest.raises(InputError, match=said):
        population(THREE, rates=rates, births=110, to=2001)
