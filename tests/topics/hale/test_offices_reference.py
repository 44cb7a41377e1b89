"""The figures of statistics offices, each by one command. They need the folder of reference
data.
"""

import numpy as np
import pytest
from support import assert_sound, reference, reference_path

import halebook


def path(name):
    return reference_path(f"offices/{name}.csv")


def beside(table, name, on, rows=slice(None)):
    """Our table merged with the expected one, whose like columns end in _e."""
    expected = reference(f"offices/{name}.csv")[rows]
    both = table.merge(expected, on=on, suffixes=("", "_e"))
    assert len(both) == len(expected)
    return both


def assert_near(both, tolerance, **pairs):
    for ours, theirs in pairs.items():
        known = both[theirs].notna()
        assert np.abs(both[ours] - both[theirs])[known].max(skipna=False) < tolerance, ours


def test_shares_from_a_clustered_survey(tmp_path):
    result = halebook.hale(
        path("survey_microdata/mortality"),
        survey=path("survey_microdata/persons"),
        disabled_when="health=Fair,Poor",
        draws=20000,
    )
    shares = beside(result.tables["shares"], "survey_microdata/expected_shares", ["sex", "age"])
    assert_near(shares, 1e-8, disability="disability_e", disability_se="se", survey_n="n")
    both = beside(
        result.tables["life_table"], "survey_microdata/expected", ["sex", "age"], slice(4)
    )
    assert_near(both, 1e-8, ex="ex_e", hale="hale_e", hale_se="se_design")
    width = (both["hale_upper"] - both["hale_lower"]) / 3.92
    assert width.tolist() == pytest.approx(both["se_design"].tolist(), rel=0.03)
    assert_sound(result, tmp_path / "survey.xlsx")
    # The sexes share clusters, and a run on the workbook alone must still know that.
    gap = halebook.compare(tmp_path / "survey.xlsx", between="sex=male,female", draws=40000)
    ours, theirs = (
        gap.tables["difference"].iloc[0],
        reference("offices/survey_microdata/expected.csv").iloc[4],
    )
    assert ours["hale_difference"] == pytest.approx(theirs["hale"], abs=1e-8)
    assert (ours["hale_upper"] - ours["hale_lower"]) / 3.92 == pytest.approx(
        theirs["se_design"], rel=0.02
    )


def test_ages_that_the_survey_misses(tmp_path):
    result = halebook.hale(path("survey_ages/uk_input"), until=65, ax_rule="chiang")
    table = result.tables["life_table"].assign(ours=lambda t: 1 - t["disability"])
    both = beside(table, "survey_ages/uk_expected", "age")
    assert_near(both, 1e-8, ours="good", ex="ex_e", hale="hale_e")
    assert_near(both[both["age"] < 65], 1e-8, ex_until="ex_to_65", hale_until="hale_to_65")
    assert_sound(result, tmp_path / "uk.xlsx")
    rates = reference("offices/survey_ages/uk_input.csv").assign(
        mx=lambda t: t.deaths / t.population
    )
    exact = halebook.hale(
        rates.drop(columns=["deaths", "population"]), draws=0, ax_rule="chiang"
    ).tables["life_table"]
    assert_near(beside(exact, "survey_ages/uk_expected", "age"), 1e-8, hale_se="se_shares")


def test_an_offices_own_years_lived(tmp_path):
    result = halebook.hale(path("given_life_table/belgium_input"))
    both = beside(result.tables["life_table"], "given_life_table/belgium_expected", "age")
    assert_near(both, 1e-8, ex="ex_e", hale="hale_e")
    assert_sound(result, tmp_path / "belgium.xlsx")


def test_quotients_by_age_reached(tmp_path):
    published = reference("offices/given_life_table/france_ex_published.csv")
    alone = halebook.life_table(path("given_life_table/france_quotients"))
    assert any("--age-reached is applied" in line for line in alone.warnings)
    both = beside(
        alone.tables["life_table"], "given_life_table/france_ex_published", ["sex", "age"]
    )
    assert_near(both[both["age"].isin([0, 65])], 0.05, ex="ex_e")  # its open group is extrapolated
    assert_sound(alone, tmp_path / "alone.xlsx")
    quotients = reference("offices/given_life_table/france_quotients.csv").rename(
        columns={"age_reached": "age"}
    )
    data = quotients.merge(published[published["age"] == 100], how="left")
    result = halebook.hale(
        data, age_reached=True, disability=path("given_life_table/france_limitation")
    )
    both = beside(
        result.tables["life_table"],
        "given_life_table/france_hale_expected",
        ["sex", "definition", "age"],
    )
    assert_near(both, 1e-8, hale="calculated")
    assert_near(both.merge(published, on=["sex", "age"]), 0.015, ex_x="ex_y")
    assert_sound(result, tmp_path / "france.xlsx")


def drees():
    """With its a of 0.2 on the first row, and its rate for the open group."""
    data = reference("offices/graduated_shares/mortality.csv")
    return data.assign(
        ax=np.where(data.age == 60, 0.2, np.nan),
        mx=(data.qx / (1 - data.qx / 2)).where(data.age == 99),
    )


def test_single_ages_from_wide_groups(tmp_path):
    result = halebook.hale(drees(), disability=path("graduated_shares/shares"), graduate=True)
    both = beside(result.tables["life_table"], "graduated_shares/expected", ["year", "age"])
    assert_near(both, 1e-4, disability="disability_e")
    assert_near(both, 5e-4, lhe="lhe_e")
    assert_near(both, 1e-8, ex="ex_e")
    assert_sound(result, tmp_path / "drees.xlsx")


def test_years_in_exclusive_states(tmp_path):
    result = halebook.hale(drees(), disability=path("graduated_shares/states"), state_label="state")
    expected = reference("offices/graduated_shares/states_expected.csv").set_index("state")["years"]
    ours = result.tables["states"].query("year == 2019 and age == 60").set_index("state")["years"]
    assert ours.drop("none").tolist() == pytest.approx(expected.drop("any").tolist(), abs=1e-8)
    summary = result.tables["summary"].set_index("year")
    assert (summary["lhe"][2019], summary["ex"][2019]) == pytest.approx(
        (expected["any"], ours.sum())
    )
    assert np.isnan(summary["hale"][2010]) and summary["ex"][2010] > 0
    assert_sound(result, tmp_path / "states.xlsx")


def test_kannisto_as_in_hmd(tmp_path):
    result = halebook.life_table(
        path("old_ages/counts"), close="kannisto", ax_rule="pas", draws=200
    )
    both = beside(result.tables["life_table"], "old_ages/published", ["year", "sex", "age"])
    assert_near(both, 3e-5, mx="mx_e")
    assert_near(both, 0.006, ex="ex_e")
    fit = beside(result.tables["kannisto"], "old_ages/fit", ["year", "sex"])
    assert_near(fit, 1e-6, log_a="log_a_e", b="b_e", first_fitted_age="first_fitted_age_e")
    assert both["ex_upper"].notna().all()
    assert_sound(result, tmp_path / "hmd.xlsx")


def test_calibration_to_a_complete_table(tmp_path):
    both = path("old_ages/calibration_input")
    result = halebook.life_table(both, close=both)
    table = beside(result.tables["life_table"], "old_ages/calibration_expected", ["sex", "age"])
    assert_near(table, 1e-8, ex="ex_calibrated")
    assert_sound(result, tmp_path / "calibrated.xlsx")


def test_rolling_periods(tmp_path):
    result = halebook.life_table(path("rolling_years/input"), rolling=3, ax_rule="chiang")
    table = result.tables["life_table"]
    for age in (0, 65):
        both = beside(table[table["age"] == age], "rolling_years/expected", ["period", "sex"])
        assert_near(both, 1e-8, ex=f"e{age}")
    assert_sound(result, tmp_path / "rolling.xlsx")


def test_the_indices_of_inequality(tmp_path):
    result = halebook.compare(path("inequality/input"), gradient="decile")
    both = beside(result.tables["inequality"], "inequality/expected", "area")
    assert_near(both, 1e-8, sii="sii_e", rii="rii_e", sii_se="se_calculated")
    assert_near(both, 0.04, sii_lower="sii_lower_e", sii_upper="sii_upper_e")
    assert_sound(result, tmp_path / "inequality.xlsx")
