"""Indices of a census's quality, and its corrections."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import assert_sound, edit, reference, stack

import halebook


def flat(sex="male", people=1000.0, ages=range(101), **more):
    return pd.DataFrame({"sex": sex, "age": list(ages), "population": people, **more})


def indices(data, **options):
    return halebook.census(data, **options).tables["indices"].set_index("index")


def test_heaping_agrees_with_demotools():
    data = reference("life_tables/heaping_input.csv")
    for row in reference("life_tables/heaping_expected.csv").itertuples():
        kind = row.index.partition("_")[0]
        found = indices(
            data[data.area == row.area], **{f"{kind}_ages": f"{row.age_min}-{row.age_max}"}
        )
        assert found.value[row.index] == pytest.approx(
            row.value * (100 if kind == "whipple" else 2), rel=1e-9
        )


def test_accuracy_agrees_with_demotools(tmp_path):
    result = halebook.census(reference("life_tables/age_sex_accuracy_input.csv"))
    expected = reference("life_tables/age_sex_accuracy_expected.csv").set_index("area")
    found = (
        result.tables["indices"]
        .query("sex == 'both'")
        .pivot(index="area", columns="index", values="value")
    )
    assert_allclose(found.loc[expected.index, expected.columns], expected, rtol=1e-9)
    assert_sound(result, tmp_path / "book.xlsx")


def test_the_ends_of_the_scales():
    even, heaped = (
        indices(flat()),
        indices(flat(people=[1000 * (age % 10 == 0) for age in range(101)])),
    )
    assert (even.value["whipple"], even.verdict["whipple"]) == (
        pytest.approx(100),
        "highly accurate",
    )
    assert (heaped.value["whipple"], heaped.value["myers"]) == pytest.approx((500, 180))
    assert (heaped.verdict["whipple"], heaped.verdict["myers"]) == ("very rough", "heavy heaping")


def test_accuracy_by_hand():
    ages = range(0, 35, 5)
    men = flat(people=[100, 100, 120, 100, 100, 100, 999], ages=ages)
    found = indices(stack(men, flat("female", 100, ages))).value
    age_score = (2 * (100 - 200 * 100 / 220) + 20) / 4
    assert found["accuracy_index"] == pytest.approx(3 * 40 / 5 + age_score)
    assert found["accuracy_index_adjusted"] == pytest.approx(
        found["accuracy_index"] + 3.5 - 3500 / 2319**0.5
    )


def test_grouped_ages_give_a_reasoned_no_value(tmp_path):
    result = halebook.census(flat(ages=range(0, 90, 5)))
    assert result.tables["indices"].value.isna().all()
    assert "every single year" in result.warnings[0]
    assert_sound(result, tmp_path / "book.xlsx")
    for option in ("smooth", "sex_ratio"):
        with pytest.raises(halebook.InputError, match=option.replace("_", "-")):
            halebook.census(flat(ages=range(0, 90, 5)), **{option: True})


def test_smoothing_spreads_a_spike_and_spares_the_ends():
    data = flat(people=[6000 if age in (0, 40, 100) else 1000 for age in range(101)])
    found = halebook.census(data, smooth=True).tables["corrected"].population
    assert_allclose(found[37:44], [1000, 2000, 2000, 2000, 2000, 2000, 1000])
    assert (found[0], found[100], found[98]) == (6000, 6000, 1000)


def test_people_are_added_to_the_undercounted_sex(tmp_path):
    men = flat(
        people=np.select([np.arange(101) == 20, np.arange(101) == 70], [900, 1200], 1060), mx=0.01
    )
    data = stack(men, flat("female", mx=0.01), flat("total", 5, mx=0.01))
    result = halebook.census(data, sex_ratio=True)
    found = result.tables["corrected"].set_index(["sex", "age"]).population
    assert_allclose(found["male"][[20, 30, 70]], [1020, 1060, 1200])
    assert_allclose(found["female"][[20, 30, 70]], [1000, 1000, 1200 / 1.08])
    assert_sound(result, tmp_path / "book.xlsx")


def test_a_half_filled_template_stays_sound(tmp_path):
    path = halebook.template("census").to_excel(tmp_path / "book.xlsx")
    edit(path, input_population=[500 + age for age in range(130)], Whipple_to=[67])
    assert halebook.verify(path).tables["differences"].empty


def test_areas_are_pooled_from_a_table_with_the_sexes_across(tmp_path):
    heaped = pd.DataFrame({"area": "A", "age": range(91), "men": 100, "women": 100})
    even = heaped.assign(area="B")
    heaped.loc[::5, "men"] = 300
    result = halebook.census(pd.concat([heaped, even]), pool="area")
    whipple = result.tables["indices"].query("index == 'whipple'").set_index("sex")["value"]
    assert whipple.to_dict() == pytest.approx({"male": 500 * 400 / 1200, "female": 100})
    assert_sound(result, tmp_path / "book.xlsx")
    again = halebook.census(tmp_path / "book.xlsx").tables["indices"]
    pd.testing.assert_frame_equal(again, result.tables["indices"])
