"""The ways mortality can be given, the rules for a, pooling, and thin data."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import exp1
from support import ABRIDGED, assert_sound, by_hand, counts, stack, two_sexes

import halebook

GROUPINGS = {
    "abridged": ABRIDGED,
    "single": range(101),
    "uneven": [0, 1, 5, 15, 25, 45, 65, 75, 85],
    "under five together": range(0, 90, 5),
    "from 65": range(65, 95, 5),
    "only open": [80],
}


def table(data, **options):
    return halebook.life_table(data, **{"draws": 0, **options}).tables["life_table"]


def test_populations_need_not_share_a_grouping(tmp_path):
    data = stack(*(counts(ages, area=name) for name, ages in GROUPINGS.items()))
    result = halebook.hale(data.sample(frac=1, random_state=1))
    for name, rows in data.groupby("area"):
        found = result.tables["life_table"].set_index("area").loc[[name]]
        expected = by_hand(rows.age, rows.deaths / rows.population, rows.disability)
        assert_allclose([found.ex, found.hale], expected, rtol=1e-12)
    assert_sound(result, tmp_path / "book.xlsx")


@pytest.mark.parametrize("rule", ["simple", "chiang", "pas", "un", "demography"])
def test_every_rule_on_every_grouping_passes_the_check(rule, tmp_path):
    data = stack(*(counts(ages, 30_000, area=name) for name, ages in GROUPINGS.items()))
    assert_sound(halebook.life_table(data, ax_rule=rule, a0_rule="cd"), tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("rule", "a0_rule", "sex", "m0", "infant", "child"),
    [
        ("chiang", "ak", "male", 0.01, 0.1, 2),
        ("pas", "ak", "male", 0.01, 0.1293355, 1.653 - 3.013 * 0.01 / 1.008706645),
        ("pas", "ak", "F", 0.05, 0.2407145, 1.524 - 1.627 * 0.05 / 1.037964275),
        ("pas", "cd", "male", 0.2, 0.33, 1.352),
        ("pas", "cd", "both", 0.2, 0.34, 1.3565),
        ("demography", "ak", "female", 0.01, 0.081, 1.50682),
    ],
)
def test_a_under_five(rule, a0_rule, sex, m0, infant, child):
    data = pd.DataFrame({"sex": sex, "age": [0, 1, 5], "mx": [m0, 0.001, 0.02]})
    assert_allclose(table(data, ax_rule=rule, a0_rule=a0_rule).ax[:2], [infant, child], rtol=1e-9)


def test_greville():
    data = pd.DataFrame({"age": [60, 65, 70, 75, 85], "mx": [0.01, 0.02, 0.03, 0.05, 0.2]})
    expected = [2.5, 2.5 - 25 / 12 * (0.02 - math.log(3) / 10), 2.5, 5, 5]
    assert_allclose(table(data, ax_rule="un").ax, expected)


@pytest.mark.parametrize(
    "columns", [["mx"], ["qx", "ex"], ["lx", "ex"], ["lx", "ax"], ["qx", "mx"]]
)
def test_other_forms_of_mortality_give_the_same_table(columns, tmp_path):
    data = counts()
    expected = by_hand(data.age, data.deaths / data.population)[0]
    result = halebook.life_table(table(data)[["age", *columns]])
    assert_allclose(result.tables["life_table"].ex, expected, rtol=1e-10)
    assert result.tables["life_table"][["ex_se", "ex_lower", "ex_upper"]].isna().all(axis=None)
    assert any("not simulated" in warning for warning in result.warnings)
    assert_sound(result, tmp_path / "book.xlsx")


@pytest.mark.parametrize("open_age", [65, 85])
def test_open_group_is_extrapolated_by_gompertz(open_age, tmp_path):
    age, level, slope = np.arange(40, open_age + 1), 0.00005, 0.09
    lx = np.exp(-level / slope * (np.exp(slope * age) - 1))
    result = halebook.life_table(pd.DataFrame({"age": age, "lx": lx}))
    z = level / slope * math.exp(slope * open_age)
    assert result.tables["life_table"].ex.iloc[-1] == pytest.approx(
        math.exp(z) * exp1(z) / slope, rel=1e-3
    )
    assert any("Gompertz" in warning for warning in result.warnings)
    assert_sound(result, tmp_path / "book.xlsx")


def test_row_overrides():
    data = counts()
    data.loc[0, "qx"], data.loc[3, "ax"] = 0.02, 1.25
    found = table(data)
    assert (found.qx[0], found.ax[3], found.ax[4]) == pytest.approx((0.02, 1.25, 2.5))


def test_pooling_adds_counts_on_the_common_grouping(tmp_path):
    fine, wide = counts(year=2020, seed=3), counts(range(0, 85, 5), year=2021, seed=4)
    result = halebook.life_table(stack(fine, wide), pool="year")
    summed = stack(fine.assign(age=np.minimum(fine.age // 5 * 5, 80)), wide).groupby("age").sum()
    expected = by_hand(summed.index, summed.deaths / summed.population)[0]
    assert_allclose(result.tables["life_table"].ex, expected, rtol=1e-12)
    assert_sound(result, tmp_path / "book.xlsx")


def test_pooling_never_counts_a_total_twice():
    parts = two_sexes()
    total = parts.groupby("age", as_index=False)[["population", "deaths"]].sum().assign(sex="Total")
    assert_allclose(table(stack(parts, total), pool="sex").ex_se, table(total).ex_se)


def test_thin_populations_lose_their_values_and_others_keep_theirs(tmp_path):
    data = stack(*(counts(area=name) for name in ("sound", "no deaths", "nobody", "young zero")))
    data.loc[(data.area == "no deaths") & (data.age == 85), "deaths"] = 0
    data.loc[(data.area == "nobody") & (data.age == 20), "population"] = 0
    data.loc[(data.area == "young zero") & (data.age < 30), "deaths"] = 0
    result = halebook.hale(
        stack(data, counts(people=4000, area="small")),
        keep_draws=True,
        draws=200,
        disability_base=100,
    )
    summary = result.tables["summary"].set_index("area")
    assert list(summary.index[summary.hale.isna()]) == ["no deaths", "nobody"]
    assert summary.drop(["no deaths", "nobody"]).hale_lower.notna().all()
    assert {w.split(":")[0] for w in result.warnings} == {"no deaths", "nobody", "small"}
    assert_sound(result, tmp_path / "book.xlsx")


def test_a_table_that_was_cut_short_earns_a_warning():
    *__, warning = halebook.life_table(counts().query("age <= 40"), draws=0).warnings
    assert "open group (40+) is so low" in warning


def test_an_impossible_rate_is_named_at_its_own_row():
    data = counts()
    data.loc[data.age == 60, "population"] = 1
    with pytest.raises(halebook.InputError, match=r"row 15\): the death rate is impossibly"):
        halebook.life_table(data)


@pytest.mark.parametrize("rate", [0.4, 0.9, 9.0])
def test_a_high_rate_falls_back_to_a_constant_hazard(rate, tmp_path):
    data = pd.DataFrame({"age": [70, 75, 80], "mx": [0.05, rate, 0.5], "population": 10_000})
    result = halebook.life_table(data)
    found = result.tables["life_table"]
    assert found.lx[2] / found.lx[1] == pytest.approx(math.exp(-5 * rate), rel=1e-9, abs=0)
    assert found.ex[2] == pytest.approx(2)
    assert any("constant hazard" in warning for warning in result.warnings)
    assert_sound(result, tmp_path / "book.xlsx")


@given(
    st.lists(st.one_of(st.just(0.0), st.floats(1e-7, 2)), min_size=18, max_size=18),
    st.sampled_from(["simple", "pas", "un"]),
)
def test_any_rates_give_a_coherent_table(tmp_path, rates, rule):
    data = pd.DataFrame({"age": ABRIDGED, "mx": [*rates, 0.3]})
    result = halebook.life_table(data, ax_rule=rule, draws=0)
    found = result.tables["life_table"]
    assert (found.lx > 0).all() and found.lx.is_monotonic_decreasing
    assert found.dx.sum() == pytest.approx(100_000)
    assert_allclose(found.dx / found.person_years, data.mx, rtol=1e-9)
    result.to_excel(tmp_path / "book.xlsx")
