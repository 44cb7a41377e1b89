"""The workbook is live, valid and checked."""

import io
import re
import zipfile
from dataclasses import replace

import mutate
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from numpy.testing import assert_allclose
from support import (
    assert_sound,
    assert_valid_package,
    by_hand,
    cells,
    column,
    counts,
    edit,
    needs_libreoffice,
    recalculated,
    stack,
    two_sexes,
)

import halebook
from halebook.excel.write.quick_sheet import QuickSheet
from halebook.topics.life_table.methods import life_table as methods
from halebook.topics.life_table.sheets import life_table as sheets
from halebook.workbook_commands.example import example_book

SURVEY = pd.DataFrame({"age": [15, 45, 80], "disability": [0.1, 0.2, 0.5], "survey_n": 400})


def everything():
    """A workbook with nearly every kind of sheet."""
    ages = [0, 1, 5, 10, 15, 45, 80, 85]  # few, as the `formulas` engine is slow
    thin = counts(ages, 3000, sex="male", area="thin", year=2020)
    thin.loc[thin.age == 85, "deaths"] = 0
    data = stack(*(counts(ages, sex="male", area="a", year=y, seed=y) for y in (2020, 2021)), thin)
    survey = stack(SURVEY.assign(year=2020), SURVEY.assign(year=2021))
    options = {"below_survey": "half", "ax_rule": "un", "a0_rule": "cd", "pool": "year"}
    return halebook.hale(data, disability=survey, keep_draws=True, draws=200, **options)


def from_survivors():
    table = halebook.life_table(counts(range(50, 90, 5)), draws=0).tables["life_table"]
    return halebook.life_table(table[["age", "lx"]])


@needs_libreoffice
@pytest.mark.parametrize(
    "make", [everything, from_survivors, lambda: halebook.template("hale", open_age=40)]
)
def test_three_engines_and_the_schema_agree(make, tmp_path):
    assert_sound(make(), tmp_path / "book.xlsx", engine="all")
    assert_valid_package(tmp_path / "book.xlsx")


@needs_libreoffice
def test_libreoffice_follows_edits(tmp_path):
    """The edits take the first population's values away, and give the second its own."""
    data = counts(area="b")
    data.loc[18, "deaths"] = 0
    path = halebook.hale(stack(counts([65, 80], area="a"), data)).to_excel(tmp_path / "book.xlsx")
    assert column(path, "stored_status") == ["Up to date"]
    typed = {"input_deaths": {1: 0, 7: 900, 20: 1500}, "input_disability": {11: 0.5}}
    edit(path, **typed, Infant_a=[0.3], Radix=[1000], chart_choice_shown=["2. b"])
    data.loc[[5, 18], "deaths"], data.loc[9, "disability"] = [900, 1500], 0.5
    saved = recalculated(path)
    expected = by_hand(data.age, data.deaths / data.population, data.disability, a0=0.3)
    assert_allclose([column(saved, "life_table_ex")[2:], column(saved, "chart_hale")], expected)
    assert column(saved, "life_table_lx")[:3] == [None, None, 1000]
    assert column(saved, "row_order_status") == ["In their places"]
    assert column(saved, "stored_status") == ["Out of date"]


@needs_libreoffice
def test_a_template_works_alone_and_as_input(tmp_path):
    data, path = counts(), halebook.template("hale").to_excel(tmp_path / "book.xlsx")
    typed = {f"input_{name}": list(data[name]) for name in ("population", "deaths", "disability")}
    edit(path, **typed, input_area=["Gorgan"], Child_a=[2], Confidence=[0.9])
    saved = recalculated(path)
    hale = by_hand(data.age, data.deaths / data.population, data.disability, a1=2)[1][0]
    summary = halebook.hale(path).tables["summary"].iloc[0]
    assert (column(saved, "summary_hale")[0], summary.hale) == pytest.approx((hale, hale))
    assert column(saved, "summary_area") == [summary.area] == ["Gorgan"]
    assert column(saved, "summary_hale_analytic_upper") == pytest.approx(
        [hale + 1.644854 * summary.hale_se]
    )
    assert summary.hale_lower < hale < summary.hale_upper
    assert halebook.verify(path).tables["differences"].empty


def test_a_half_filled_template_shows_no_errors(tmp_path):
    path = halebook.template("hale", ax_rule="un", populations=2).to_excel(tmp_path / "book.xlsx")
    edit(path, input_deaths=[5] * 30, input_population=[900] * 22, input_disability=[0.1] * 4)
    assert halebook.verify(path).tables["differences"].empty


def test_a_workbook_runs_again_with_its_own_settings(tmp_path):
    first = everything()
    again = halebook.hale(first.to_excel(tmp_path / "book.xlsx"))
    pd.testing.assert_frame_equal(again.tables["life_table"], first.tables["life_table"])


def test_a_broken_formula_stops_the_write(monkeypatch, tmp_path):
    steps = [replace(c, formula="{lx}*{qx}*1.0001") if c.name == "dx" else c for c in sheets.STEPS]
    monkeypatch.setattr(sheets, "STEPS", tuple(steps))
    with pytest.raises(halebook.CheckError, match=r"starts at:\n  Life table!H\d+, dx"):
        halebook.hale(counts()).to_excel(tmp_path / "book.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_a_broken_numpy_step_stops_the_write(monkeypatch, tmp_path):
    sound = methods.total_onward
    monkeypatch.setattr(methods, "total_onward", lambda values: sound(values) * (1 + 1e-8))
    with pytest.raises(halebook.CheckError, match="tx"):
        halebook.hale(counts()).to_excel(tmp_path / "book.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_a_large_book_is_streamed_and_checked_in_parts(monkeypatch, tmp_path):
    monkeypatch.setattr("halebook.excel.write.cell_writer.LONG", 30)
    monkeypatch.setattr("halebook.excel.check.parts.MOST_FORMULAS", 700)
    monkeypatch.setattr("halebook.excel.write.long_rows.CHUNK", 25)
    monkeypatch.setattr("halebook.excel.check.parts.SHORT", 3)
    monkeypatch.setattr("halebook.excel.check.parts.STRIPE", 7)
    data = stack(two_sexes(area="a"), counts(sex="male", area="nobody").assign(population=0))
    result = halebook.hale(data, draws=200)
    assert_sound(result, tmp_path / "book.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "book.xlsx")
    formulas = sum(cell.data_type == "f" for sheet in sheets for row in sheet for cell in row)
    assert result.tables["checks"]["cells"].item() == formulas
    sound = methods.total_onward
    for age in range(0, 19, 6):  # wherever a lone wrong cell falls, some part finds it
        nudge = [1 + 1e-6 * (index == age) for index in range(19)]
        monkeypatch.setattr(methods, "total_onward", lambda values, by=nudge: sound(values) * by)
        with pytest.raises(halebook.CheckError):
            halebook.hale(data, draws=0).to_excel(tmp_path / "wrong.xlsx")


def test_a_mutant_of_each_sheet_is_caught():
    found = list(mutate.outcomes(example_book("iran-2003", {})[0], one_a_sheet=True))
    assert sum(changed for __, changed, __ in found) >= 5
    assert [caught for __, __, caught in found] == [changed for __, changed, __ in found]


def test_users_text_stays_text(tmp_path):
    names = ["=1+1", "@x", "#N/A", "<r>a</r>", "{=A1}", 'a"*?~', "http://a.b", "تهران"]
    result = halebook.hale(
        stack(*(counts([0, 50], **{"area": n, "=نام": "x"}) for n in names)), by="area,=نام"
    )
    assert_sound(result, tmp_path / "book.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert [(c.value, c.data_type) for c in cells(workbook, "summary_area")] == [
        (n, "s") for n in names
    ]
    result.to_csv(tmp_path / "csv")
    written = pd.read_csv(tmp_path / "csv" / "summary.csv")
    assert (list(written.area[:2]), written.columns[1]) == (["'=1+1", "'@x"], "'=نام")


def test_the_quick_sheet_writes_what_xlsxwriter_would():
    def xml(quick):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file) as workbook:
            sheet = workbook.add_worksheet("a", QuickSheet if quick else None)
            look, values = workbook.add_format({"bold": True}), [1 / 3, 2, "", "a<b"]
            if quick:
                sheet.write_formulas(2, 27, ['IF(A1<2,"&",1)'] * 4, [look] * 4, values)
                sheet.write_numbers(1, 0, [look] * 2, values[:2])
            else:
                for row, value in enumerate(values, 2):
                    sheet.write_formula(row, 27, 'IF(A1<2,"&",1)', look, value)
                sheet.write_column(1, 0, values[:2], look)
        return zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml")

    assert xml(quick=True) == xml(quick=False)


def test_the_design_rules_hold(tmp_path):
    data = everything().to_excel(tmp_path / "book.xlsx").read_bytes()
    workbook = openpyxl.load_workbook(io.BytesIO(data))
    names = workbook.sheetnames
    assert names[:3] == ["Summary", "Contents", "Inputs"]
    assert names.index("Life table") < names.index("Notes") < names.index("Input checks")
    assert {"Life table", "Charts"} <= set(names)
    assert all(
        sheet.sheet_state == "visible" and not sheet.merged_cells.ranges for sheet in workbook
    )
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        xml = "".join(package.read(n).decode() for n in package.namelist() if "worksheets/s" in n)
        assert sum("charts/chart" in name for name in package.namelist()) == 5  # one on the Summary
    assert not re.search(r'_xlfn|t="array"|OFFSET|INDIRECT|RAND|NOW\(|TODAY', xml)
