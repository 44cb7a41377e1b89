"""Gamma limits, borrowing, ranks, the funnel, and the doubt in a completeness."""

import numpy as np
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
    reference,
    reference_path,
    stack,
    true_rates,
)

import halebook
from halebook.errors import InputError

AGE = np.array(ABRIDGED)


def areas(count=8, people=5000, **labels):
    each = (counts(people=people, seed=n, area=f"area {n}", **labels) for n in range(count))
    return stack(*each).assign(survey_n=50)


def summary(result):
    return result.tables["summary"]


def test_auto_keeps_poisson_for_the_large_and_changes_no_value():
    data = stack(counts(area="city"), counts(people=9000, area="town"))
    auto, poisson = halebook.hale(data), halebook.hale(data, limits="poisson")
    assert summary(auto)["limits"].tolist() == ["poisson", "gamma"]
    ours, theirs = auto.tables["life_table"], poisson.tables["life_table"]
    city = ours["area"] == "city"
    pd.testing.assert_frame_equal(ours[city], theirs[city])
    assert ours["hale"].tolist() == theirs["hale"].tolist()
    assert (ours["ex_upper"] != theirs["ex_upper"])[~city].all()


def test_gamma_limits_are_those_of_a_separate_simulation():
    data = counts(people=6000).assign(
        survey_n=30, disability=lambda t: (t.disability * 30).round() / 30
    )
    got = summary(halebook.hale(data, limits="gamma", draws=40000)).iloc[0]
    random, size = np.random.default_rng(3), (4000, len(AGE))
    young = AGE < 65
    extra = np.where(young, 0.75 / young.sum(), 1 / 4)
    extra[-1], people = 2, data["population"].to_numpy(float).copy()
    people[-1] += 1.5 * 5.5
    rates = random.gamma(data["deaths"].to_numpy() + extra, size=size) / people
    cases, share = np.append(np.full(18, 1 / 18), 0.5), data["disability"].to_numpy()
    shares = random.beta(share * 28 + cases, (1 - share) * 28 + cases, size)
    drawn = np.array([by_hand(AGE, m, d) for m, d in zip(rates, shares, strict=True)])
    for place, name in enumerate(("ex", "hale")):
        expected = np.quantile(drawn[:, place, 0], [0.025, 0.975])
        assert [got[f"{name}_lower"], got[f"{name}_upper"]] == pytest.approx(
            list(expected), abs=0.3
        )


def test_an_open_group_with_no_deaths_names_the_remedies_and_gamma_gives_a_value(tmp_path):
    data = counts(people=2000)
    data.loc[18, "deaths"] = 0
    plain = halebook.hale(data)
    assert np.isnan(summary(plain)["ex"][0])
    assert any("--limits gamma" in line and "--borrow" in line for line in plain.warnings)
    result = halebook.hale(data, limits="gamma")
    rate = result.tables["life_table"]["mx"].iloc[-1]
    assert rate == pytest.approx(2 / (data["population"][18] + 8.25))
    assert summary(result)[["hale_lower", "hale_upper"]].notna().all(axis=None)
    assert_sound(result, tmp_path / "thin.xlsx")


def test_the_reference_case_of_borrowing():
    table = halebook.hale(reference_path("small_areas/borrowing_input.csv"), borrow="area").tables
    expected = reference("small_areas/borrowing_expected.csv")
    for name in ("mx", "disability"):
        assert table["life_table"][name].to_numpy() == pytest.approx(expected[name], rel=1e-9)


def test_borrowing_is_within_the_other_labels_and_beside_the_direct_estimate(tmp_path):
    women, men = (
        areas(sex="female"),
        areas(6, 8000, sex="male").assign(deaths=lambda t: t.deaths * 2),
    )
    mixed = stack(women, men).sort_values(["area", "sex"], kind="stable")
    result = halebook.hale(mixed, borrow="area", draws=100)
    both, alone = summary(result), summary(halebook.hale(women, borrow="area", draws=100))
    ours = both[both["sex"] == "female"]
    assert ours["hale"].tolist() == pytest.approx(alone["hale"].tolist())
    direct = summary(halebook.hale(mixed, draws=0))
    assert both["hale_direct"].tolist() == pytest.approx(direct["hale"].tolist())
    assert ours["ex"].std() < 0.7 * ours["ex_direct"].std()
    assert_sound(result, tmp_path / "areas.xlsx")


def test_an_area_unlike_its_peers_keeps_its_own_rates_also_after_an_edit(tmp_path):
    data, path = areas(20, 30000), tmp_path / "areas.xlsx"
    halebook.life_table(
        data[["area", "age", "population", "deaths"]], borrow="area", draws=0
    ).to_excel(path)
    data.loc[:18, "deaths"] *= np.where(AGE < 45, 9, 1)
    result = halebook.hale(data, borrow="area", draws=50)
    first = summary(result).iloc[0]
    assert (first["ex"], first["hale"]) == (first["ex_direct"], first["hale_direct"])
    assert set(summary(result)["limits"][1:]) == {"borrowed"} and first["limits"] != "borrowed"
    assert any(line.startswith("area 0:") and "keeps its own" in line for line in result.warnings)
    edit(path, input_deaths=dict(enumerate(data["deaths"][:19].tolist())))
    assert column(recalculated(path), "summary_ex") == pytest.approx(summary(result)["ex"].tolist())


@pytest.mark.parametrize("seed", range(4))
def test_borrowing_gives_values_whatever_the_zeros(seed, tmp_path):
    random, data = np.random.default_rng(seed), areas(5 + seed, 400 * (seed + 1))
    data = data[data["age"] >= (0, 20, 50, 65)[seed]].reset_index(drop=True)
    data.loc[random.choice(len(data), 3), ["population", "deaths"]] = 0
    result = halebook.hale(data, borrow="area", completeness=0.9, draws=50)
    assert summary(result)[["ex", "hale", "hale_upper"]].notna().all(axis=None)
    assert_sound(result, tmp_path / "zeros.xlsx")


def test_a_total_is_no_peer_of_its_parts():
    parts = areas().drop(columns=["disability", "survey_n"])
    total = (
        parts.groupby("age", as_index=False)[["population", "deaths"]].sum().assign(area="Total")
    )
    with_total = halebook.life_table(stack(parts, total), borrow="area", draws=0)
    assert summary(with_total).equals(summary(halebook.life_table(parts, borrow="area", draws=0)))


@pytest.mark.parametrize(
    ("data", "options", "said"),
    [
        (areas(4), {}, "needs 5 values of area"),
        (areas(), {"borrow": "town"}, "the labels are: area"),
        (areas().drop(index=18), {}, "other age groups"),
        (areas(), {"completeness": "brass"}, "cannot be combined"),
        (areas(), {"completeness_se": 0.1}, "needs a completeness"),
    ],
)
def test_what_cannot_be_borrowed_is_refused(data, options, said):
    with pytest.raises(InputError, match=said):
        halebook.hale(data, **{"borrow": "area", **options})


def test_ranks_have_limits_and_the_funnel_finds_only_the_area_that_differs(tmp_path):
    data = areas(12, 20000).drop(columns=["disability", "survey_n"])
    data.loc[:18, "deaths"] *= 2
    result = halebook.compare(data, draws=400)
    ranking, funnel = result.tables["ranking"], result.tables["funnel"]
    assert ranking["rank"].between(ranking["rank_lower"], ranking["rank_upper"]).all()
    assert ranking.iloc[-1][["area", "rank_lower", "rank_upper"]].tolist() == ["area 0", 12, 12]
    assert (ranking["rank_upper"] - ranking["rank_lower"])[:-1].min() >= 3
    pooled = data.groupby("age")[["deaths", "population"]].sum()
    assert funnel["whole"][0] == pytest.approx(
        by_hand(AGE, pooled.deaths / pooled.population)[0][0]
    )
    assert funnel["differs"].str.startswith("far").tolist() == [True] + [False] * 11
    assert_sound(result, tmp_path / "ranked.xlsx")


def test_with_equal_truths_small_areas_leave_the_funnel_no_more_often_than_chance():
    data = areas(200, 2000).drop(columns=["disability", "survey_n"])
    funnel = halebook.compare(data, limits="gamma", draws=20).tables["funnel"]
    assert 0.01 <= (funnel["differs"] != "within chance").mean() <= 0.1


def test_the_error_of_a_known_completeness_widens_the_limits_as_it_should(tmp_path):
    data = counts(people=10**8).drop(columns="disability")
    result = halebook.life_table(data, completeness=0.8, completeness_se=0.04, draws=20000)
    rates, got = (data["deaths"] / data["population"]).to_numpy(), summary(result).iloc[0]
    for side, z in (("lower", 1.96), ("upper", -1.96)):
        k = np.where(AGE >= 5, np.exp(z * 0.05) / 0.8, 1)
        assert got[f"ex_{side}"] == pytest.approx(by_hand(AGE, rates * k)[0][0], abs=0.04)
    assert result.tables["error_sources"]["share"].iloc[-1] > 0.99
    assert_sound(result, tmp_path / "known.xlsx")
    again = halebook.life_table(tmp_path / "known.xlsx")
    assert summary(again)["ex_lower"][0] == got["ex_lower"]


def stable(fall):
    """A million people, whose births have fallen by `fall` a year for twenty years."""
    single = np.arange(110)
    mx = true_rates(single)[0]
    people = np.exp(-0.02 * single - np.cumsum(mx) + mx / 2 - fall * np.maximum(0, 20 - single))
    people *= 1e6 / people.sum()
    sums = {"population": people, "deaths": 0.8 * people * mx}
    return pd.DataFrame(
        {"age": AGE, **{n: np.add.reduceat(v, AGE).round() for n, v in sums.items()}}
    )


def test_brass_warns_where_its_choices_matter_more_than_its_limits(tmp_path):
    steady, falling = (halebook.life_table(stable(f), completeness="brass") for f in (0, 0.03))
    assert [any("choice of age range" in w for w in r.warnings) for r in (steady, falling)] == [
        False,
        True,
    ]
    spread = falling.tables["completeness_spread"].iloc[0]
    for end in ("low", "high"):
        known = halebook.life_table(
            stable(0.03), completeness=spread[f"completeness_{end}"], draws=0
        )
        assert spread[f"ex_{end}"] == pytest.approx(summary(known)["ex"][0])
    assert_sound(falling, tmp_path / "brass.xlsx")


def test_every_method_of_completeness_shows_how_far_life_expectancy_moves():
    tables = halebook.example("completeness").tables
    both = tables["completeness"].merge(tables["completeness_spread"], on=["sex", "method"])
    assert len(both) == 10 and (both["ex_low"] < both["ex_high"]).all()
    assert (both["completeness_low_y"] <= both["completeness_low_x"] + 1e-12).all()
    assert (both["completeness_high_y"] >= both["completeness_high_x"] - 1e-12).all()
