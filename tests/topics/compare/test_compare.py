"""`compare` on invented populations, against plain loops that share nothing with it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import (
    ABRIDGED,
    EXAMPLES,
    assert_sound,
    by_hand,
    column,
    counts,
    edit,
    needs_libreoffice,
    recalculated,
    stack,
    true_rates,
)

import halebook
from halebook.errors import InputError
from halebook.topics.compare.job import compare

YEARS = "year=2010,2020"
FEW = [0, 1, 15, 40, 60, 75]


def changed(data, deaths=1.0, disability=1.0, **labels):
    return data.assign(
        deaths=data["deaths"] * deaths, disability=data["disability"] * disability, **labels
    )


def two_years(deaths=0.8, disability=0.9, ages=ABRIDGED, people=1e6, **labels):
    first = counts(ages, people, year=2010, **labels)
    return stack(first, changed(counts(ages, people, 2, year=2020, **labels), deaths, disability))


def sides(data):
    return [
        np.array([side["deaths"] / side["population"], side["disability"]])
        for __, side in data.groupby("year")
    ]


def hale_of(table):
    return by_hand(ABRIDGED, *table)[1][0]


def replaced(start, end, order):
    """The change in HALE as each (measure, age) of `start` takes the value in `end`."""
    table, steps = start.copy(), np.zeros_like(start)
    for cell in order:
        before, table[cell] = hale_of(table), end[cell]
        steps[cell] = hale_of(table) - before
    return steps


def causes_of(data, shares):
    """`shares` holds each cause's share in 2010 and in 2020."""
    later = (data["year"] == 2020).astype(int)
    parts = [
        data.assign(cause=cause, deaths=data["deaths"] * np.array(pair)[later])
        for cause, pair in shares.items()
    ]
    return stack(*parts).drop(columns=["population", "disability"]).query("deaths > 0")


AGES = range(len(ABRIDGED))
ORDERS = {
    "andreev": [[(m, x) for x in AGES for m in both] for both in ((0, 1), (1, 0))],
    "nusselder-looman": [[(m, x) for m in (0, 1) for x in AGES]],
}


@pytest.mark.parametrize("split", ORDERS)
def test_the_splits_are_stepwise_replacement(split):
    a, b = sides(two_years())
    steps = [(replaced(a, b, order) - replaced(b, a, order)) / 2 for order in ORDERS[split]]
    ours = compare(two_years(), between=YEARS, split=split, draws=0).tables["by_age"]
    assert_allclose(ours[["mortality", "disability"]].T, np.mean(steps, axis=0), atol=1e-10)
    a[1] = b[1] = 0
    order = [(0, x) for x in AGES]
    assert_allclose(
        ours["ex_contribution"], (replaced(a, b, order) - replaced(b, a, order))[0] / 2, atol=1e-10
    )


@settings(max_examples=10)
@given(st.floats(0.3, 3), st.floats(0, 2), st.sampled_from(FEW), st.sampled_from(list(ORDERS)))
def test_parts_add_up_and_swapping_changes_the_signs(deaths, disability, age, split):
    data = two_years(deaths, disability, FEW)
    ours, back = (
        compare(data, between=between, age=age, split=split, draws=0).tables
        for between in (YEARS, ("Year", 2020, 2010))
    )
    a, b = (np.array(by_hand(FEW, *side))[:, FEW.index(age)] for side in sides(data))
    row, names = ours["difference"].iloc[0], ["ex_contribution", "mortality", "disability"]
    sums = [ours["by_age"]["ex_contribution"].sum(), row.mortality + row.disability]
    assert_allclose([sums, [row.ex_difference, row.hale_difference]], [b - a] * 2, atol=1e-10)
    assert row.share_difference == pytest.approx(b[1] / b[0] - a[1] / a[0])
    assert_allclose(back["by_age"][names], -ours["by_age"][names], atol=1e-10)


def test_limits_agree_with_the_analytic_errors():
    tables = compare(two_years().assign(survey_n=400), between=YEARS, draws=20_000).tables
    row = tables["difference"].iloc[0]
    for name in ("ex", "hale"):
        margin = 1.96 * np.hypot(*tables["summary"][f"{name}_se"])
        found = row[[f"{name}_lower", f"{name}_upper"]] - row[f"{name}_difference"]
        assert_allclose(found.astype(float), [-margin, margin], rtol=0.05)


def test_limits_cover_no_difference_between_like_populations():
    random, share = np.random.default_rng(1), true_rates(FEW)[1]
    data = stack(
        *(counts(FEW, 2e5, seed, area=seed // 2, year=2010 + seed % 2 * 10) for seed in range(400))
    )
    data = data.assign(survey_n=500, disability=random.binomial(500, np.tile(share, 400)) / 500)
    found = compare(data, between=YEARS, draws=500).tables["difference"]
    for name in ("ex", "hale", "share"):
        assert 0.91 <= ((found[f"{name}_lower"] < 0) & (found[f"{name}_upper"] > 0)).mean() <= 0.985


def test_what_both_sides_share_is_drawn_once():
    survey = counts()[["age", "disability"]].assign(survey_n=50)
    deaths = two_years().drop(columns="disability")
    row = compare(deaths, disability=survey, between=YEARS).tables["difference"].iloc[0]
    assert row.disability == pytest.approx(0, abs=1e-10)
    assert row.hale_upper - row.hale_lower < row.ex_upper - row.ex_lower
    groups = stack(survey.assign(income="low"), survey.assign(income="high", disability=0.1))
    row = compare(deaths, disability=groups, between="income=low,high").tables["difference"].iloc[0]
    assert [row.ex_lower, row.ex_upper] == [0, 0]


@pytest.mark.parametrize(
    ("deaths", "disability", "sample", "verdict"),
    [
        (0.8, 0.7, 5000, "compression"),
        (0.8, 1.3, 5000, "expansion"),
        (0.7, 0.965, 5000, "equilibrium"),
        (0.7, 0.965, 300, "unclear"),  # the share's limits are wider than a point
        (1.0, 1.0, 5000, "unclear"),
        (2.5, 1.0, 5000, "unclear"),  # the share rises only as lives are cut short
    ],
)
def test_verdicts(deaths, disability, sample, verdict):
    data = two_years(deaths, disability).assign(survey_n=sample)
    assert compare(data, between=YEARS).tables["difference"]["verdict"].item() == verdict


@pytest.mark.parametrize(("disability", "verdict"), [(0.94, "compression"), (0.99, "expansion")])
def test_a_sure_but_slight_change_of_the_share_says_that_it_is_slight(disability, verdict):
    result = compare(two_years(0.7, disability).assign(survey_n=1e6), between=YEARS)
    assert result.tables["difference"]["verdict"].item() == verdict
    assert "also fits equilibrium" in result.warnings[-1]


def test_rates_without_counts_get_no_limits_and_no_firm_verdict():
    rates = two_years().eval("mx = deaths / population")[["year", "age", "mx", "disability"]]
    result = compare(rates, between=YEARS)
    row = result.tables["difference"].iloc[0]
    assert row[["ex_lower", "hale_upper", "share_lower"]].isna().all()
    assert row.verdict == "unclear"
    assert any("A verdict needs limits" in line for line in result.warnings)


def test_unbounded_draws_give_no_limit():
    data = two_years(1, 1)
    data.loc[data["age"] == 85, "deaths"] = 1
    result = compare(data, between=YEARS, limits="poisson")
    assert result.tables["difference"][["ex_lower", "ex_upper"]].isna().all(axis=None)
    assert any("limits of the comparison are unbounded" in line for line in result.warnings)


def test_unlike_age_groups_are_compared_on_those_in_common():
    data = stack(counts(year=2010), counts(list(range(91)), seed=2, year=2020))
    result = compare(data, between=YEARS, draws=0)
    assert list(result.tables["by_age"]["age"]) == ABRIDGED
    gap = np.diff(result.tables["summary"]["hale"])
    assert result.tables["by_age"][["mortality", "disability"]].to_numpy().sum() == pytest.approx(
        gap
    )
    assert "different age groups" in result.warnings[0]


def test_a_cause_whose_rate_stays_adds_nothing():
    first = counts(year=2010)
    data = stack(first, changed(first, 0.8, year=2020))
    causes = causes_of(
        data, {"cancer": (0.4, 0.5), "heart": (0.5, 0.5), "war": (0.1, 0), "All causes": (1, 1)}
    )
    tables = compare(data, between=YEARS, causes=causes, draws=0).tables
    gap = tables["difference"]["ex_difference"].item()
    parts = tables["gap_by_cause"].set_index("cause")["ex_contribution"].to_dict()
    assert parts == pytest.approx({"cancer": 0, "heart": gap / 2, "war": gap / 2}, abs=1e-10)


def test_a_cause_spelt_in_two_ways_is_reported():
    data = two_years(ages=FEW)
    causes = causes_of(data, {"heart": (0.5, 0.5), "cancer": (0.5, 0.5)})
    causes.loc[(causes["year"] == 2020) & (causes["cause"] == "cancer"), "cause"] = "cancers"
    warnings = compare(data, between=YEARS, causes=causes).warnings
    assert any("on the other: cancer, cancers." in warning for warning in warnings)


def test_causes_may_trade_places_while_the_rates_stay():
    first = counts(year=2010)
    data = stack(first, first.assign(year=2020))
    causes = causes_of(data, {"heart": (0.51, 0.5), "cancer": (0.49, 0.5)})
    parts = compare(data, between=YEARS, causes=causes, draws=0).tables["gap_by_cause"]
    mx = sides(data)[0][0]
    gain = by_hand(ABRIDGED, 0.99 * mx)[0][0] - by_hand(ABRIDGED, mx)[0][0]
    assert_allclose(parts["ex_contribution"], [gain, -gain], rtol=0.03)


def test_causes_may_have_wider_groups_and_are_checked_against_the_deaths():
    data = two_years()
    causes = causes_of(data, {"heart": (0.3, 0.2), "cancer": (0.2, 0.3)})
    wide = (
        causes.assign(age=causes["age"] // 30 * 30)
        .groupby(["year", "cause", "age"], as_index=False)
        .sum()
    )
    fine, coarse = (compare(data, between=YEARS, causes=each, draws=0) for each in (causes, wide))
    assert_allclose(
        *(r.tables["gap_by_cause"].sort_values("cause")["ex_contribution"] for r in (fine, coarse))
    )
    assert any("list every cause" in line for line in fine.warnings)


def areas():
    rows = [(area, year) for area in ("north", "south") for year in (2020, 2010, 2012)]
    return stack(
        *(
            changed(counts(FEW, seed=i, area=area, year=year), 1 + (2020 - year) / 50 + i / 30)
            for i, (area, year) in enumerate(rows)
        )
    )


def test_ranking_and_trend():
    data = areas()
    tables, each = compare(data, age=60, draws=4000).tables, halebook.hale(data, draws=4000).tables
    theirs = each["life_table"].query("age == 60").sort_values("hale", ascending=False)
    names = ["area", "year", "hale", "hale_lower", "ex_upper"]
    assert tables["ranking"][names].values.tolist() == theirs[names].values.tolist()
    assert list(tables["ranking"]["rank"]) == [1, 2, 3, 4, 5, 6]
    assert list(tables["ranking"]["rank_in_year"]) == list(theirs.groupby("year").cumcount() + 1)
    north, trend = theirs.query("area == 'north'"), tables["trend"].iloc[0]
    assert trend.hale_slope == pytest.approx(np.polyfit(north["year"], north["hale"], 1)[0])
    away = north["year"] - north["year"].mean()
    error = np.sqrt(((away * north["hale_se"]) ** 2).sum()) / (away**2).sum()
    assert trend.hale_slope_upper - trend.hale_slope_lower == pytest.approx(3.92 * error, rel=0.06)


def test_equal_populations_tie_and_one_without_values_comes_last(tmp_path):
    empty = counts(FEW, area="empty", year=2010).assign(deaths=0)
    data = stack(empty, *(counts(FEW, area=name, year=2010) for name in ("<a*", "b?")))
    result = compare(
        stack(data, changed(empty, year=2011), changed(counts(FEW), 2, area="b?", year=2011))
    )
    assert list(result.tables["ranking"]["area"]) == ["<a*", "b?", "b?", "empty", "empty"]
    assert_allclose(result.tables["ranking"]["rank"], [1, 1, 3, np.nan, np.nan])
    assert_sound(result, tmp_path / "book.xlsx")


SOME = {"heart": (0.6, 0.5), "other": (0.3, 0.5), "war": (0.1, 0)}


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (two_years(), {"between": "year=2010"}, "such as year=2010,2020"),
        (two_years(), {"between": "sex=male,female"}, "the labels are: year"),
        (two_years(), {"between": "year=2010,2021"}, "its values are: 2010, 2020"),
        (two_years(), {"between": "year=2010,2010"}, "twice"),
        (two_years().eval("area = year"), {"between": YEARS}, "no population has both"),
        (two_years(), {"between": YEARS, "age": 63}, "only at an age where both"),
        (two_years(), {"age": 63}, "only at an age where all"),
        (counts(), {}, "one population"),
        (two_years(), {"causes": causes_of(two_years(), SOME)}, "needs --between"),
        (
            two_years(),
            {"between": YEARS, "causes": causes_of(counts(year=2010), SOME)},
            "no deaths by cause for 2020",
        ),
        (
            two_years(),
            {
                "between": YEARS,
                "causes": causes_of(two_years(), SOME).query("age != 50 or year == 2010"),
            },
            "has deaths at age 50, but none by cause",
        ),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        compare(data, draws=0, **options)


def test_sexes_are_found_in_any_spelling_and_a_lone_side_is_named():
    data = stack(
        counts(area="a, b", sex="M"),
        counts(seed=2, area="a, b", sex="F"),
        counts(area="c", sex="M"),
    )
    result = compare(data, between="gender=male,female", draws=0)
    assert result.tables["difference"][["area", "a", "b"]].values.tolist() == [["a, b", "M", "F"]]
    assert "c, M: not compared" in result.warnings[0]
    assert len(compare(data, between='area="a, b",c', draws=0).tables["difference"]) == 1


SEXES = stack(two_years(ages=FEW, sex="female"), two_years(0.9, 1.1, FEW, sex="male"))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (SEXES, {"between": YEARS, "causes": causes_of(SEXES, SOME), "lang": "fa"}),
        (SEXES, {"between": YEARS, "causes": causes_of(SEXES, SOME), "pool": "sex", "age": 15}),
        (SEXES, {"between": "sex=male,female", "split": "nusselder-looman", "draws": 0}),
        (SEXES.drop(columns="disability"), {"between": YEARS, "completeness": 0.8}),
        (SEXES.assign(deaths=SEXES["deaths"].mask(SEXES.index == 5, 0)), {"between": YEARS}),
        (SEXES.drop(columns="disability"), {"draws": 0}),
        (areas(), {}),
    ],
)
def test_the_workbook_is_sound_and_can_be_run_again(data, options, tmp_path):
    result = compare(data, **options)
    assert_sound(result, tmp_path / "book.xlsx")
    name = "difference" if "between" in options else "ranking"
    pd.testing.assert_frame_equal(compare(tmp_path / "book.xlsx").tables[name], result.tables[name])


@needs_libreoffice
def test_an_edit_moves_the_difference(tmp_path):
    data, path = two_years(ages=FEW), tmp_path / "book.xlsx"
    compare(data, between=YEARS, causes=causes_of(data, SOME)).to_excel(path)
    edit(path, input_deaths={9: 5000})
    data.loc[9, "deaths"] = 5000
    (a, b), saved = (
        (np.array(by_hand(FEW, *side))[:, 0] for side in sides(data)),
        recalculated(path),
    )
    assert sum(column(saved, "gap_by_cause_ex_contribution")) == pytest.approx((b - a)[0])
    assert column(saved, "headline_hale_difference") == pytest.approx([(b - a)[1]])
    assert column(saved, "stored_status") == ["Out of date"]


def test_a_whole_study_can_be_compared_and_ranked(tmp_path):
    files = {name: EXAMPLES / f"study-{name}.csv" for name in ("diseases", "child")}
    options = {"diseases": files["diseases"], "child_mortality": files["child"], "draws": 200}
    options |= {"completeness": "brass", "alternative": "ax-rule=chiang"}
    causes = pd.read_csv(EXAMPLES / "study.csv")[["sex", "age", "deaths"]].assign(cause="any")
    each = halebook.hale(EXAMPLES / "study.csv", **options).tables["summary"].set_index("sex")
    pair = compare(EXAMPLES / "study.csv", between="sex=male,female", causes=causes, **options)
    gap = pair.tables["difference"].iloc[0]
    assert gap.hale_difference == pytest.approx(each["hale"][gap.b] - each["hale"][gap.a])
    assert pair.tables["gap_by_cause"]["ex_contribution"].item() == pytest.approx(gap.ex_difference)
    for result in (pair, compare(EXAMPLES / "study.csv", **options)):
        result.to_excel(tmp_path / "book.xlsx")


def test_the_command_line_and_the_example(cli):
    two_years().drop(columns="disability").to_csv("counts.csv", index=False)
    row = cli("compare", "counts.csv", "--between", YEARS, "--json").json["tables"]["difference"][0]
    assert row["ex_lower"] > 0
    assert row["verdict"] is row["hale_difference"] is None
    assert halebook.example("compare").warnings == []


def test_labels_that_look_like_patterns_or_escapes_are_ranked_as_they_are(tmp_path):
    names = ["*", "a?", "~*", "<5", "=1+1", 'x"y', "ab", "a_x0041_"]
    data = stack(*(counts(seed=seed, area=name) for seed, name in enumerate(names)))
    result = halebook.compare(data, draws=0)
    assert_sound(result, tmp_path / "book.xlsx")
    assert sorted(result.tables["ranking"]["area"]) == sorted(names)
