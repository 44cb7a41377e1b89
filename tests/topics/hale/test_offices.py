"""Surveys, old ages, periods, totals and gradients, on invented data and in combination."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import (
    ABRIDGED,
    assert_sound,
    by_hand,
    column,
    counts,
    edit,
    recalculated,
    stack,
    survey,
    two_sexes,
)

import halebook
from halebook.errors import InputError

AGE, SINGLE, YEARS = np.array(ABRIDGED), list(range(101)), (2018, 2019, 2020, 2021)
SHARES = pd.DataFrame(
    {"age": [0, 20, 45, 65, 80], "disability": [0.03, 0.08, 0.2, 0.35, 0.6], "survey_n": 400}
)


def register(ages=ABRIDGED, years=YEARS):
    each = (
        counts(ages, seed=year + n, year=year, sex=sex)
        for year in years
        for n, sex in ((0, "female"), (50, "male"))
    )
    return stack(*each).drop(columns="disability")


def first(result):
    return result.tables["summary"]


def as_rates(data):
    return data.assign(mx=data["deaths"] / data["population"]).drop(
        columns=["deaths", "population"]
    )


def test_the_designs_error_is_that_of_one_column_of_cluster_sums():
    people, data = (
        survey(first_age=0).drop(columns="sex"),
        as_rates(counts()).drop(columns="disability"),
    )
    people.loc[::50, "disabled"] = np.nan
    table = halebook.hale(data, survey=people, draws=0).tables["life_table"]
    people["group"] = np.maximum(0, np.minimum(people["age"], 85) // 5)
    asked = people.dropna().assign(ill=lambda t: t.weight * t.disabled)
    sums = asked.groupby("group")[["weight", "ill"]].transform("sum")
    years = (table["person_years"] / table["lx"][0]).to_numpy()[asked["group"]]
    asked["u"] = (
        years
        * asked["weight"]
        * (asked["disabled"] - sums["ill"] / sums["weight"])
        / sums["weight"]
    )
    variance = 4 * asked.groupby(["stratum", "cluster"])["u"].sum().groupby("stratum").var().sum()
    assert table["hale_se"][0] == pytest.approx(np.sqrt(variance), rel=1e-9)


def test_a_survey_says_what_it_lacks_and_no_record_reaches_the_workbook(tmp_path):
    people = survey().assign(name="Person 4711")
    people.loc[:9, "disabled"] = np.nan
    people = people[~((people["stratum"] == 0) & (people["cluster"] > 0))]
    people = people[~((people["sex"] == "male") & people["age"].between(40, 44))]
    result = halebook.hale(
        two_sexes().drop(columns="disability"), survey=people, below_survey="half"
    )
    said = " ".join(result.warnings)
    for words in (
        "Strata with one cluster: 1",
        "with no answer",
        "male: nobody was asked from age 40",
    ):
        assert words in said
    assert_sound(result, tmp_path / "survey.xlsx")
    book = openpyxl.load_workbook(tmp_path / "survey.xlsx")
    assert max(sheet.max_row for sheet in book if sheet.title != "Notes") < 300
    assert not any(
        "4711" in str(cell)
        for sheet in book
        for row in sheet.values
        for cell in row
        if isinstance(cell, str)
    )
    assert first(halebook.hale(tmp_path / "survey.xlsx"))["hale_lower"].tolist() == pytest.approx(
        first(result)["hale_lower"].tolist()
    )


@pytest.mark.parametrize("ending", ["csv", "xlsx", "dta", "sav"])
def test_a_survey_reads_alike_from_every_kind_of_file(ending, tmp_path):
    people, path = survey(clusters=20, size=30), tmp_path / f"people.{ending}"
    people["health"] = np.where(people.pop("disabled"), "Poor", "Good")
    if ending == "sav":
        pytest.importorskip("pyreadstat").write_sav(people, str(path))
    else:
        write = {"csv": people.to_csv, "xlsx": people.to_excel, "dta": people.to_stata}[ending]
        write(path, **{"write_index" if ending == "dta" else "index": False})
    options = {"disabled_when": "health=Poor", "below_survey": "zero", "draws": 0}
    runs = [
        halebook.hale(register(years=[2020]), survey=each, **options) for each in (people, path)
    ]
    pd.testing.assert_frame_equal(*map(first, runs))


def test_periods_a_survey_a_total_and_a_closure_combine(tmp_path):
    data, people = register([*ABRIDGED[:-2], *range(80, 101)]), survey(clusters=24, years=YEARS)
    options = {"rolling": 3, "with_total": "sex", "close": "kannisto", "ax_rule": "pas"}
    more = {"below_survey": "half", "survey_ages": "15,50,75", "draws": 100}
    result = halebook.hale(data, survey=people, until=50, **options, **more)
    assert len(first(result)) == 6
    ours = first(result).set_index(["period", "sex"]).loc["2019-2021", "total"]
    pooled = halebook.hale(
        data[data["year"] > 2018],
        survey=people[people["year"] > 2018],
        pool="year,sex",
        close="kannisto",
        ax_rule="pas",
        **more,
    )
    names = ["ex", "hale", "hale_se"]
    assert ours[names].tolist() == pytest.approx(first(pooled)[names].iloc[0].tolist(), rel=1e-9)
    assert_sound(result, tmp_path / "all.xlsx")
    assert first(halebook.hale(tmp_path / "all.xlsx"))["hale"].tolist() == pytest.approx(
        first(result)["hale"].tolist()
    )


def test_an_edit_reaches_every_period_and_total(tmp_path):
    data, path = register().assign(disability=0.1, survey_n=90), tmp_path / "periods.xlsx"
    options = {"rolling": 2, "with_total": "sex", "open_age": 75, "draws": 0}
    halebook.hale(data, **options).to_excel(path)
    data.loc[50, ["deaths", "disability"]] = 9000, 0.5
    edit(path, input_deaths={50: 9000}, input_disability={50: 0.5})
    assert column(recalculated(path), "summary_hale") == pytest.approx(
        first(halebook.hale(data, **options))["hale"].tolist()
    )


def test_an_open_age_joins_the_oldest_groups():
    data = counts()
    joined = (
        data.assign(age=data["age"].clip(upper=70), ill=data["disability"] * data["population"])
        .groupby("age")
        .sum()
    )
    ex, hale = by_hand(
        joined.index, joined["deaths"] / joined["population"], joined["ill"] / joined["population"]
    )
    assert first(halebook.hale(data, open_age=70))[["ex", "hale"]].iloc[
        0
    ].tolist() == pytest.approx([ex[0], hale[0]])


def test_a_year_with_no_survey_keeps_its_life_table(tmp_path):
    data = register()
    for result in (
        halebook.hale(data, disability=SHARES.assign(year=2019)),
        halebook.hale(data, survey=survey(years=[2019], first_age=0)),
        halebook.hale(data.assign(disability=np.where(data["year"] == 2019, 0.2, np.nan))),
    ):
        summary = first(result)
        assert summary["ex"].notna().all()
        assert summary["hale"].notna().tolist() == (summary["year"] == 2019).tolist()
        assert any("no HALE" in line for line in result.warnings)
        assert_sound(result, tmp_path / "some.xlsx")


def test_a_first_group_of_16_to_19_stands_for_15_to_19():
    shares = pd.DataFrame({"age": ["16-19", "20-64", "65+"], "disability": [0.05, 0.1, 0.4]})
    data = counts().drop(columns="disability")
    result = halebook.hale(data, disability=shares, below_survey="half")
    expected = np.select([AGE < 15, AGE < 20, AGE < 65], [0.025, 0.05, 0.1], 0.4)
    assert first(result)["hale"][0] == pytest.approx(
        by_hand(AGE, data["deaths"] / data["population"], expected)[1][0]
    )


def adjusted(kind):
    """Options and rates for each way of adjusting shares."""
    data = counts(SINGLE if "graduate" in kind else ABRIDGED).drop(columns="disability")
    options = (
        {"disability": SHARES[1:]}
        if "survey" not in kind
        else {"survey": survey(first_age=20).drop(columns="sex"), "survey_ages": "20,45,65,80"}
    )
    if "census" in kind:
        data["census_ratio"] = np.select(
            [data["age"] < 20, data["age"] > 80], [1.001, 0.97], np.nan
        )
    else:
        options["below_survey"] = "half"
    if "homes" in kind:
        data["institutional"] = np.where(data["age"] >= 75, 0.1, np.nan)
    return data, options | {"graduate": "graduate" in kind or None}


@pytest.mark.parametrize(
    "kind", ["census", "homes", "graduate", "census homes survey", "graduate homes survey"]
)
def test_adjusted_shares_have_limits_that_agree_with_their_errors(kind, tmp_path):
    data, options = adjusted(kind)
    data[["population", "deaths"]] *= 100  # so that nearly all the error is the survey's
    result = halebook.hale(data, draws=5000, **options)
    row = first(result).iloc[0]
    assert (row["hale_upper"] - row["hale_lower"]) / 3.92 == pytest.approx(row["hale_se"], rel=0.05)
    assert (row["hale_upper"] + row["hale_lower"]) / 2 == pytest.approx(row["hale"], abs=0.06)
    assert_sound(result, tmp_path / "adjusted.xlsx")
    assert first(halebook.hale(tmp_path / "adjusted.xlsx", draws=0))["hale"][0] == pytest.approx(
        row["hale"]
    )


def test_people_in_institutions_count_as_disabled():
    data = counts().assign(institutional=np.where(AGE >= 75, 0.2, 0))
    share = data["institutional"] + (1 - data["institutional"]) * data["disability"]
    assert first(halebook.hale(data))["hale"][0] == pytest.approx(
        by_hand(AGE, data["deaths"] / data["population"], share)[1][0]
    )


def test_graduation_keeps_each_groups_mean():
    data = counts(SINGLE).drop(columns="disability")
    table = halebook.hale(data, disability=SHARES, graduate=True, draws=0).tables["life_table"]
    sums = [
        np.add.reduceat(cells.to_numpy(), SHARES["age"])
        for cells in (table["disability"] * data["population"], data["population"])
    ]
    assert (sums[0] / sums[1]).tolist() == pytest.approx(SHARES["disability"].tolist())


def states(**shares):
    return stack(*(SHARES.assign(grade=name, disability=share) for name, share in shares.items()))


def test_states_that_add_up_to_one_hold_good_health(tmp_path):
    data, ill = counts().drop(columns="disability"), SHARES["disability"]
    result = halebook.hale(
        data, disability=states(mild=0.7 * ill, well=1 - ill, severe=0.3 * ill), state_label="grade"
    )
    years, plain = (
        result.tables["states"].query("age == 0").set_index("state")["years"],
        first(halebook.hale(data, disability=SHARES)),
    )
    lost = plain["lhe"][0]
    assert years.to_dict() == pytest.approx(
        {"mild": 0.7 * lost, "well": plain["hale"][0], "severe": 0.3 * lost}
    )
    assert_sound(result, tmp_path / "states.xlsx")
    assert halebook.hale(tmp_path / "states.xlsx").tables["states"][
        "years"
    ].tolist() == pytest.approx(result.tables["states"]["years"].tolist())


def test_states_may_stand_in_the_main_input():
    data = counts()
    both = stack(
        *(
            data.assign(state=name, disability=part * data["disability"])
            for name, part in (("mild", 0.6), ("severe", 0.4))
        )
    )
    assert first(halebook.hale(both, state_label="state"))["hale"].tolist() == pytest.approx(
        first(halebook.hale(data))["hale"].tolist()
    )


def test_a_complete_table_calibrates_its_own_counts_back_to_itself(tmp_path):
    single = counts(SINGLE, 10**7).drop(columns="disability")
    complete = halebook.life_table(single, draws=0).tables["life_table"]
    single[["lx", "person_years"]] = complete[["lx", "person_years"]]
    grouped = single.groupby(AGE[np.searchsorted(AGE, SINGLE, "right") - 1])[
        ["population", "deaths"]
    ].sum()
    result = halebook.life_table(grouped.rename_axis("age").reset_index(), close=single)
    assert result.tables["life_table"]["ex"].tolist() == pytest.approx(complete["ex"][AGE].tolist())
    assert_sound(result, tmp_path / "calibrated.xlsx")
    assert first(halebook.life_table(tmp_path / "calibrated.xlsx"))["ex"][0] == pytest.approx(
        complete["ex"][0]
    )
    own = halebook.life_table(complete[["age", "lx", "person_years"]].iloc[:60]).tables[
        "life_table"
    ]
    assert own["person_years"].tolist() == pytest.approx(complete["person_years"][:60].tolist())


def test_kannistos_curve_is_found_again_and_fills_empty_ages():
    age = np.arange(60, 111)
    mu, people = (
        1 / (1 + np.exp(3 - 0.11 * (age + 0.5 - 80))),
        np.floor(1e5 * np.exp(-(((age - 60) / 22) ** 3.3))),
    )
    data = pd.DataFrame({"age": age, "population": people, "deaths": people * mu})
    tables = halebook.life_table(data, close="kannisto").tables
    assert people[-1] == 0 and tables["life_table"]["mx"].tolist() == pytest.approx(mu.tolist())
    assert tables["kannisto"]["first_fitted_age"][0] == min(
        95, age[(age >= 80) & (people * mu <= 100)][0]
    )


def test_the_summary_shows_the_ages_asked_for_and_the_crude_death_rate(tmp_path):
    data = counts()
    result = halebook.life_table(data.drop(columns="disability"), ages="0,30", until=70)
    path, table = result.to_excel(tmp_path / "ages.xlsx"), result.tables["life_table"]
    assert column(path, "brief_age") == [0, 30]
    assert column(path, "brief_crude_rate")[0] == pytest.approx(
        1000 * data["deaths"].sum() / data["population"].sum()
    )
    young = table["age"] < 70
    assert table["q_until"][0] == pytest.approx(1 - table["px"][young].prod())
    assert table["ex_until"][0] == pytest.approx(table["person_years"][young].sum() / 1e5)
    assert table["ex_until"][~young].isna().all()


def quintiles(names=(1, 2, 3, 4, 5)):
    each = (counts(people=10**5 * (n + 2), seed=n, quintile=name) for n, name in enumerate(names))
    return stack(
        *(part.assign(deaths=part["deaths"] * (1.4 - n / 10)) for n, part in enumerate(each))
    )


def test_the_slope_index_is_a_weighted_line(tmp_path):
    result = halebook.compare(quintiles()[::-1], gradient="quintile")
    people, summary = np.arange(2, 7) / 20, first(result).sort_values("quintile")
    for row in result.tables["inequality"].itertuples():
        slope, start = np.polyfit(
            np.cumsum(people) - people / 2, summary[row.measure], 1, w=np.sqrt(people)
        )
        assert (row.sii, row.rii) == pytest.approx((slope, 1 + slope / start), rel=1e-4)
        assert (row.sii_upper - row.sii_lower) / 3.92 == pytest.approx(row.sii_se, rel=0.1)
    assert_sound(result, tmp_path / "gradient.xlsx")
    words = ("worst", "poor", "middle", "good", "best")
    named = halebook.compare(quintiles(words), gradient="quintile", order=words, draws=0)
    assert named.tables["inequality"]["sii"].tolist() == pytest.approx(
        result.tables["inequality"]["sii"].tolist()
    )
    assert_sound(named, tmp_path / "named.xlsx")
    with pytest.raises(InputError, match="--order"):
        halebook.compare(quintiles(words), gradient="quintile")


def test_a_gradient_of_ready_expectancies_runs_again_from_its_workbook(tmp_path):
    ready = pd.DataFrame({"third": [1, 2, 3], "population": 900, "ex": [76, 78, 80], "se": 0.5})
    path = halebook.compare(ready, gradient="third").to_excel(tmp_path / "ready.xlsx")
    assert halebook.compare(path).tables["inequality"]["sii"].item() == pytest.approx(6)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"rolling": 9}, "needs that many years"),
        ({"rolling": 2, "pool": "year"}, "--rolling and --pool year cannot"),
        ({"with_total": "town"}, "needs the label town"),
        ({"open_age": 83}, "no age group starts there"),
        ({"close": "kannisto"}, "single ages from 80"),
        ({"until": 62}, "no age group of the life table"),
        ({"age_reached": True}, "is for quotients"),
        ({"graduate": True}, "needs mortality by single ages"),
        ({"survey": survey()}, "cannot be combined with --disability"),
        ({"survey": survey().assign(disabled=2), "disability": None}, "is not 0 or 1"),
        (
            {"survey": survey(), "disability": None, "disabled_when": "disabled=7"},
            "The answers are",
        ),
        ({"disability": states(a=0.7, b=0.6), "state_label": "grade"}, "add up to over 1"),
    ],
)
def test_what_cannot_be_done_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        halebook.hale(register(), **{"disability": SHARES, **options})


def test_answers_saved_with_a_decimal_are_the_same_codes(tmp_path):
    people, deaths = survey(clusters=20).drop(columns="sex"), counts().drop(columns="disability")
    plain = halebook.hale(deaths, survey=people, below_survey="zero", draws=0).tables["shares"]
    for codes, when in (({0: 0.0, 1: 1.0}, None), ({0: -1.0, 1: 1.0}, "disabled=1")):
        people.assign(disabled=people["disabled"].map(codes)).to_csv(path := tmp_path / "s.csv")
        found = halebook.hale(deaths, survey=path, disabled_when=when, below_survey="zero", draws=0)
        assert list(found.tables["shares"]["disability"]) == pytest.approx(
            list(plain["disability"])
        )
