import numpy as np
import pandas as pd
import pytest
from study_support import brass_by_hand, stable
from support import assert_sound, by_hand, counts, edit, reference, stack, two_sexes

import halebook
from halebook.topics.corrections.methods import brass


def life_table(table, **options):
    return halebook.life_table(table, **{"draws": 0, **options})


@pytest.mark.parametrize("entries", ["geometric", "arithmetic"])
def test_group_means_of_el_salvador(entries):
    table = reference("completeness/brass_inputs.csv")[["age", "population", "deaths"]]
    expected = reference("completeness/brass_group_means_expected.csv")
    expected = expected[expected["entries_rule"] == entries].iloc[0]
    found = life_table(table, completeness="brass", entries=entries).tables["brass"].iloc[0]
    for name in ("x1", "y1", "x2", "y2", "completeness", "intercept"):
        assert found[name] == pytest.approx(expected[name], rel=1e-8)


def test_k_from_the_papers_four_means():
    assert round(float(brass.line_through(0.0066, 0.0361, 0.0264, 0.0592)["slope"]), 2) == 1.17


@pytest.mark.parametrize("ages", [[0, 1, *range(5, 90, 5)], range(0, 85, 5), range(96)])
def test_a_fifth_of_deaths_removed_is_found_and_restored(ages):
    table = stable(list(ages))
    result = life_table(table, completeness="brass")
    k = brass_by_hand(table)
    assert result.tables["correction"]["completeness"].item() == pytest.approx(0.8, abs=0.02)
    mx = table["deaths"] / table["population"] * np.where(table["age"] < 5, 1, k)
    np.testing.assert_allclose(result.tables["life_table"]["ex"], by_hand(table["age"], mx)[0])
    assert not any("assumes" in line for line in result.warnings)
    assert any("under five are left" in line for line in result.warnings)


def test_odd_results_say_what_the_method_assumes():
    ragged = stable()
    ragged["population"] *= np.where(ragged["age"] % 20 < 10, 1.5, 0.6)
    for table, words in (
        (stable(registered=1.1), "outside"),
        (stable(registered=0.5), "outside"),
        (ragged, "far from a line"),
    ):
        warnings = life_table(table, completeness="brass").warnings
        assert any(words in line and "stable population" in line for line in warnings)


def test_a_line_that_does_not_rise_gives_no_values(tmp_path):
    table = stable().assign(deaths=lambda t: np.where(t["age"] < 35, 0.2 * t["population"], 1))
    result = life_table(table, completeness="brass", draws=50)
    assert result.tables["summary"]["ex"].isna().all()
    assert any("do not rise" in line for line in result.warnings)
    assert_sound(result, tmp_path / "a.xlsx")


def test_errors_rest_on_the_registered_deaths():
    table = counts().query("age >= 5").drop(columns="disability")
    corrected = life_table(table, completeness=0.25, draws=4000).tables["summary"].iloc[0]
    scaled = life_table(table.assign(deaths=4 * table["deaths"])).tables["summary"].iloc[0]
    assert corrected["ex"] == pytest.approx(scaled["ex"])
    assert corrected["ex_se"] == pytest.approx(2 * scaled["ex_se"])
    width = corrected["ex_upper"] - corrected["ex_lower"]
    assert width == pytest.approx(3.92 * corrected["ex_se"], rel=0.06)


def test_k_is_refitted_in_each_draw():
    table = stable(births=20_000).round()
    result = life_table(table, completeness="brass", draws=4000)
    age, people, random = (
        table["age"].to_numpy(),
        table["population"].to_numpy(),
        np.random.default_rng(1),
    )
    drawn = []
    for _ in range(1500):
        deaths = random.poisson(table["deaths"])
        x = [deaths[age >= a].sum() / people[age >= a].sum() for a in range(5, 70, 5)]
        drawn.append((deaths, sum(x[7:]) - sum(x[:6])))
    rise = np.mean([each for _, each in drawn]) * brass_by_hand(table)
    ex = [by_hand(age, d / people * np.where(age < 5, 1, rise / each))[0] for d, each in drawn]
    expected = np.diff(np.percentile(ex, [2.5, 97.5], axis=0), axis=0)[0]
    found = result.tables["life_table"]
    np.testing.assert_allclose(found["ex_upper"] - found["ex_lower"], expected, rtol=0.1)
    # At 60 the refit cancels much of the error, which a fixed K would not.
    assert expected[13] < 0.8 * 3.92 * found["ex_se"][13]


@pytest.mark.parametrize(
    "child",
    [
        {"infant": [30], "under_five": [40]},
        {"infant": [0.03], "under_five": [0.04]},
        {"age": [0, 1], "qx": [0.03, 1 - 0.96 / 0.97]},
    ],
)
@pytest.mark.parametrize("ages", [[0, 1, *range(5, 90, 5)], list(range(91))])
def test_child_probabilities_reach_the_table(child, ages):
    table = life_table(stable(ages), child_mortality=pd.DataFrame(child)).tables["life_table"]
    assert table.set_index("age")["lx"][[1, 5]].tolist() == pytest.approx([97_000, 96_000])


def test_under_five_serves_a_group_of_ages_0_to_4():
    child = pd.DataFrame({"infant": [30], "under_five": [40]})
    table = life_table(stable(list(range(0, 90, 5))), child_mortality=child).tables["life_table"]
    assert table["qx"][0] == pytest.approx(0.04)


@pytest.mark.parametrize(("age", "row"), [("<1", 1), ("0-4", 2)])
def test_one_probability_covers_the_ages_that_it_names(age, row):
    child = pd.DataFrame({"age": [age], "qx": [0.04]})
    table = life_table(stable(), child_mortality=child).tables["life_table"]
    assert table["lx"][row] == pytest.approx(96_000)


def test_a_survey_in_per_cent_is_questioned():
    child = pd.DataFrame({"infant": [2.1], "under_five": [3.0]})
    assert (
        "under half of that registered" in life_table(stable(), child_mortality=child).warnings[0]
    )


def test_a_second_correction_is_questioned(tmp_path):
    path = halebook.completeness(stable(), method="brass").to_excel(tmp_path / "a.xlsx")
    assert any("corrected again" in line for line in life_table(path, completeness=0.9).warnings)


def test_child_rates_are_used_as_they_stand_and_not_corrected():
    child = pd.DataFrame({"age": [0, 1], "mx": [0.02861, 0.00187]})
    table = life_table(stable(), child_mortality=child, completeness=0.8).tables["life_table"]
    true = stable(registered=1)
    assert table["mx"].tolist() == pytest.approx(
        [0.02861, 0.00187, *(true.deaths / true.population)[2:]]
    )


def test_a_child_standard_error_is_drawn():
    table = stable(births=5e8)  # so large that only the survey errs
    child = pd.DataFrame({"infant": [30], "infant_se": [3]})
    summary = life_table(table, child_mortality=child, draws=4000).tables["summary"].iloc[0]
    moved = life_table(table, child_mortality=child.assign(infant=33)).tables["summary"]["ex"][0]
    assert summary["ex_se"] == pytest.approx(summary["ex"] - moved, rel=0.01)
    assert summary["ex_upper"] - summary["ex_lower"] == pytest.approx(
        3.92 * summary["ex_se"], rel=0.06
    )


PRINTED = {"infant": [30], "infant_se": [2], "under_five": [40], "under_five_se": [2.5]}


@pytest.mark.parametrize(
    ("table", "child", "options"),
    [
        (two_sexes(), PRINTED, {"completeness": "brass", "pool": "sex", "ax_rule": "un"}),
        (counts(range(86)), {"age": [0, 1], "mx": [0.03, 0.002], "se": [0.002, 0.0003]}, {}),
        (counts(range(86)), {"under_five": [40], "under_five_se": [3]}, {"completeness": "brass"}),
        (
            counts().eval("mx = deaths / population").drop(columns="deaths"),
            PRINTED,
            {"completeness": 0.9},
        ),
        (
            counts().assign(qx=0.05)[["age", "qx", "disability"]],
            {"age": [0, 1], "mx": [0.03, 0.002]},
            {},
        ),
    ],
)
def test_formulas_agree(table, child, options, tmp_path):
    result = halebook.hale(table, child_mortality=pd.DataFrame(child), draws=50, **options)
    assert result.tables["summary"]["hale"].notna().all()
    assert_sound(result, tmp_path / "a.xlsx")


def test_a_completeness_typed_for_one_population_is_kept(tmp_path):
    table = stack(stable().assign(sex="female"), stable().assign(sex="male"))
    path = life_table(table, completeness="brass").to_excel(tmp_path / "a.xlsx")
    edit(path, correction_known={1: 0.5})
    assert life_table(path).tables["correction"]["k"].tolist() == pytest.approx(
        [brass_by_hand(stable()), 2]
    )
    assert life_table(path, completeness=0.8).tables["correction"]["k"].tolist() == [1.25, 1.25]


@pytest.mark.parametrize(
    ("child", "words"),
    [
        ({"age": [0, 1], "mx": [28.6, 1.9]}, "row 2.*per person"),
        ({"infant": [40], "under_five": [30]}, "row 2.*below infant"),
        ({"infant": [0.03], "under_five": [40]}, "Check its unit"),
        ({"age": [0], "qx": [0.03]}, "infants or ages 0-4"),
        ({"age": ["0", "1-2"], "qx": [0.03, 0.01]}, "row 3.*must end at five"),
        ({"age": [0, 2], "qx": [0.03, 0.01]}, "row 2.*do not start at both"),
        ({"sex": ["male"], "infant": [30]}, "no child mortality for female"),
        ({"area": ["a", "b"], "infant": [30, 20]}, "given by area"),
        ({"figure": [30]}, "infant and under_five"),
    ],
)
def test_bad_child_mortality_is_refused(child, words):
    with pytest.raises(halebook.InputError, match=words):
        life_table(two_sexes(), child_mortality=pd.DataFrame(child))


def test_what_cannot_be_corrected_is_refused():
    with pytest.raises(halebook.InputError, match="not to qx or lx"):
        life_table(counts().assign(qx=0.05)[["age", "qx"]], completeness=0.9)
    with pytest.raises(halebook.InputError, match="five years on either side"):
        life_table(stable(list(range(0, 90, 10))), completeness="brass")
    with pytest.raises(halebook.InputError, match="completeness"):
        life_table(stable(), completeness=85)
