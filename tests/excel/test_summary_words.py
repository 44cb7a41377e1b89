"""The Summary speaks in the reader's words: no code name, and each population by its labels."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import simulated
from study_support import study
from support import assert_sound, column, counts, edit, stack

import halebook
from halebook.excel.check.reopen import Reopened

FEW = [0, 1, 5, 25, 45, 65, 85]


def words(result, path):
    assert_sound(result, path)
    cells = openpyxl.load_workbook(path, data_only=True).worksheets[0].iter_rows(values_only=True)
    return {cell for row in cells for cell in row if isinstance(cell, str)}


def test_a_method_and_a_measure_are_named_in_words(tmp_path):
    said = words(halebook.completeness(simulated.one_census(0.8)), tmp_path / "a.xlsx")
    assert "Brass's growth balance" in said
    assert "brass" not in " ".join(said)
    deciles = stack(*(counts(FEW, seed=n, decile=n) for n in range(3)))
    result = halebook.compare(deciles, gradient="decile", draws=0)
    said = words(result, tmp_path / "b.xlsx")
    assert {"Life expectancy", "Healthy life expectancy"} <= said
    assert not {"ex", "hale"} & said
    assert list(result.tables["inequality"]["measure"]) == ["ex", "hale"]


def test_ranked_populations_keep_their_names_where_the_year_may_be_edited(tmp_path):
    areas = pd.DataFrame({"area": list("ABCDE"), "age": 0, "pop1": np.arange(1, 6) * 100})
    censuses = stack(areas, areas.assign(age=50)).sort_values("area").assign(pop2=lambda t: t.pop1)
    result = halebook.population(censuses, to=2005, date1=2000, date2=2010)
    path = tmp_path / "book.xlsx"
    assert "Highest: E 2005. Lowest: A 2005." in words(result, path)
    edit(path, wanted_year=[2006])
    assert Reopened(path).values("ranked", "name")[0] == "E 2006"


def test_the_crude_rate_takes_in_a_survey_of_child_mortality(tmp_path):
    result = halebook.life_table(study(), child_mortality=study("-child"), draws=0)
    rates = result.tables["life_table"].merge(study()).query("sex == 'female'")
    expected = 1000 * np.average(rates["mx"], weights=rates["population"])
    found = column(result.to_excel(tmp_path / "book.xlsx"), "brief_crude_rate")
    assert found[0] == pytest.approx(expected)


def test_filling_a_template_blames_nobody_for_our_own_rules(tmp_path):
    path = halebook.template("hale").to_excel(tmp_path / "template.xlsx")
    result = halebook.fill(path, counts([0, 1, *range(5, 85, 5)]).assign(survey_n=500), draws=0)
    result.to_excel(tmp_path / "filled.xlsx")
    assert result.warnings == []
