"""Agreement with published tables and with peers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import EXAMPLES, ROOT, assert_sound, reference

import halebook


def test_iran_2003():
    # Pourmalek et al., Hakim Research Journal 2008; 10(4): 66-76, table 2.
    published = pd.read_csv(ROOT / "tests" / "data" / "iran_2003_published.csv")
    table = halebook.example("iran-2003").tables["life_table"]
    assert len(table) == 18
    assert_allclose(table[["ex", "hale"]], published[["ex", "hale"]], atol=0.01, rtol=0)
    assert 2.1 <= table.hale_upper[0] - table.hale_lower[0] <= 2.75


def test_iran_1986():
    # Ministry of Health of Iran, manual on death registration, 2016.
    table = halebook.life_table(EXAMPLES / "iran-1986.csv").tables["life_table"].set_index("age")
    assert table.ex[0] == pytest.approx(60.0, abs=0.1)
    assert table.qx[15] == pytest.approx(0.01242, abs=5e-6)
    assert 1 - table.lx[70] / table.lx[30] == pytest.approx(0.41764, abs=5e-6)


def test_uk_official_method(tmp_path):
    data = reference("life_tables/chiang_input.csv").query("area != 'negative_deaths'")
    result = halebook.life_table(data, ax_rule="chiang", draws=0)
    both = result.tables["life_table"].merge(
        reference("life_tables/chiang_expected.csv"), on=["area", "age"], suffixes=("", "_peer")
    )
    # Where the peer withholds e for its width, it still prints the limits around it.
    kept = both[both.upper95.notna() & (both.area != "q_capped")]
    assert {"base", "zero_deaths_young", "small", "total_5001", "one_death_open"} == set(kept.area)
    assert_allclose(
        kept.ex, kept.ex_peer.fillna((kept.lower95 + kept.upper95) / 2), atol=1e-8, rtol=0
    )
    assert_allclose(kept.ex + 1.959963984540054 * kept.ex_se, kept.upper95, atol=1e-8, rtol=0)
    assert set(both.area[both.ex.isna()]) == {"zero_deaths_open", "zero_population"}
    assert_sound(result, tmp_path / "uk.xlsx")


def belgium(grouping):
    data = reference(f"life_tables/sullivan_{grouping}_input.csv")
    data.loc[0, ["qx", "ax"]] = 0.003606258007166, 0.2
    result = halebook.hale(data, ax_rule="chiang", draws=0)
    return result, reference(f"life_tables/sullivan_{grouping}_expected.csv")


@pytest.mark.parametrize("grouping", ["abridged", "single"])
def test_sullivan_guide(grouping, tmp_path):
    result, expected = belgium(grouping)
    table = result.tables["life_table"]
    assert_allclose(table[["ex", "hale"]], expected[["ex", "hale"]], atol=1e-8, rtol=0)
    assert_allclose(100 - table.lhe_percent, expected.percent_healthy, atol=1e-8, rtol=0)
    assert_sound(result, tmp_path / "belgium.xlsx")


def test_sullivan_guide_standard_errors():
    result, expected = belgium("abridged")
    errors = result.tables["life_table"].hale_se
    assert_allclose(errors, np.sqrt(expected.var_total_2014), atol=0.002, rtol=0)


@pytest.mark.parametrize("a0_rule", ["ak", "cd"])
@pytest.mark.parametrize("ax_rule", ["pas", "un"])
def test_demotools_abridged(ax_rule, a0_rule, tmp_path):
    data = reference("life_tables/abridged_input.csv")
    result = halebook.life_table(data, ax_rule=ax_rule, a0_rule=a0_rule, draws=0)
    expected = reference("life_tables/abridged_expected.csv").query(
        "ax_method == @ax_rule and a0_rule == @a0_rule and closure == 'constant_rate'"
    )
    both = result.tables["life_table"].merge(expected, on=["area", "sex", "age"])
    assert len(both) == len(data)
    assert result.warnings == []
    for name in ("ax", "qx", "ex"):
        assert_allclose(both[f"{name}_x"], both[f"{name}_y"], atol=1e-8, rtol=0)
    assert_sound(result, tmp_path / "demotools.xlsx")


def test_demotools_single_ages():
    data = reference("life_tables/sullivan_single_input.csv")
    expected = reference("life_tables/single_expected.csv").query(
        "area == 'Belgium' and a0_rule == 'ak' and closure == 'constant_rate'"
    )
    table = halebook.life_table(data, ax_rule="pas", draws=0).tables["life_table"]
    assert_allclose(table.ex, expected.ex, atol=1e-8, rtol=0)


def test_textbook_with_its_own_ax():
    expected = reference("life_tables/austria_textbook_expected.csv")
    data = (
        reference("life_tables/abridged_input.csv")
        .query("area == 'Austria'")
        .assign(ax=expected.ax)
    )
    table = halebook.life_table(data, draws=0).tables["life_table"]
    assert_allclose(table.ex, expected.ex, atol=1e-5, rtol=0)
