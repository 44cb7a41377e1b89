"""`explain`, on halebook's workbooks and on others."""

import shutil
from pathlib import Path

import offices
import openpyxl
import pytest
from support import ABRIDGED, by_hand, cells, counts, edit

import halebook
from halebook.workbook_commands.explain.job import explain


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("explain") / "hale.xlsx"
    return halebook.hale(counts(ages=list(range(51))), draws=200, seed=77).to_excel(path)


def where(path, name, row):
    cell = cells(openpyxl.load_workbook(path), name)[row]
    return f"{cell.parent.title}!{cell.coordinate}"


def test_tree_is_short_and_reaches_the_inputs(book):
    steps = explain(book, where(book, "life_table_hale", 20)).tables["steps"]
    people = counts(ages=list(range(51)))
    __, hale = by_hand(people["age"], people["deaths"] / people["population"], people["disability"])
    assert steps["value"][0] == pytest.approx(hale[20])
    assert (steps["symbols"][0], steps["where"][0]) == ("healthy_tx/lx", "age 20")
    assert steps["words"][0] == "[Healthy years from this age]/[Survivors to this age]"
    inputs = set(steps.loc[steps["kind"] == "input", "name"])
    assert inputs >= {"deaths", "population", "disability", "Radix"}
    assert len(steps) < 50 and steps["folded"].str.contains("29 rows").any()


def test_numbers_put_in_give_each_value(book):
    steps = explain(book, where(book, "life_table_hale", 0)).tables["steps"]
    sums = steps[steps["numbers"].str.fullmatch(r"[-+*/(). \d]+", na=False)]
    assert len(sums) > 8
    for step in sums.itertuples():
        assert eval(step.numbers) == pytest.approx(step.value, rel=1e-5)


@pytest.mark.parametrize("depth", [0, 1, 3])
def test_depth(book, depth, cli):
    run = cli("explain", book, where(book, "life_table_ex", 0), "--depth", depth, "--json")
    assert max(step["depth"] for step in run.json["tables"]["steps"]) == depth


def test_simulated_limit_gives_method_draws_and_seed(book, cli):
    text = " ".join(cli("explain", book, where(book, "life_table_hale_lower", 0)).out.split())
    assert "Poisson" in text and "200 draws" in text and "seed 77" in text


def test_an_altered_cell_is_shown_as_it_is(book, tmp_path):
    path = shutil.copy(book, tmp_path / "edited.xlsx")
    edit(path, life_table_tx={0: "=7*1000000"})
    steps = explain(path, where(path, "life_table_ex", 0)).tables["steps"].set_index("name")
    assert steps.loc["ex", "value"] == 70
    assert steps.loc["tx", "formula"] == "=7*1000000" and "verify" in steps.loc["tx", "note"]


def test_foreign_workbook_uses_its_headers(tmp_path):
    steps = explain(offices.textbook().save(tmp_path / "t.xlsx"), "'table'!$M$2").tables["steps"]
    people = counts(people=3_000_000)
    ex, __ = by_hand(ABRIDGED, people["deaths"] / people["population"])
    assert (steps["symbols"][0], steps["value"][0]) == ("Tx/lx", pytest.approx(ex[0]))
    assert set(steps.loc[steps["kind"] == "input", "name"]) >= {"Deaths", "Population"}


def test_a_circle_of_references_ends(tmp_path):
    office, sheet = offices.start("Loop")
    sheet["A1"], sheet["A2"] = "=A2+1", "=A1+1"
    assert len(explain(office.save(tmp_path / "t.xlsx"), "A1").tables["steps"]) == 2


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("B7", "one cell"),
        ("Inputs!A1:B2", "one cell"),
        ("Inputs!", "one cell"),
        ("Nowhere!A1", "no sheet"),
        ("Inputs!ZZ9", "empty"),
    ],
)
def test_bad_cell(book, cli, cell, cause):
    run = cli("explain", book, cell)
    assert run.status == 2 and cause in run.err


def test_a_fault_in_a_later_row_is_shown_and_flagged(cli, tmp_path):
    office = offices.textbook()
    office.cells["q", 1, 0].value = 0.02
    office.cells["m", 1, 12].value = 0.05
    path = office.save(tmp_path / "t.xlsx")
    steps = explain(path, "M2").tables["steps"].set_index("cell")
    assert steps.loc["G3", "symbols"] == "n*nmx/(1+(n-nax)*nmx)"
    assert "in place of a formula" in steps.loc["E14", "fault"]
    assert "FAULT" in cli("explain", path, "M2").out
    assert explain(path, "M16").tables["steps"].query("cell == 'G16'")["fault"].isna().all()


def test_an_altered_cell_in_a_later_row_is_flagged(book, tmp_path):
    path = shutil.copy(book, tmp_path / "edited.xlsx")
    ((__, cell),) = edit(path, life_table_qx={30: 0.01})
    steps = explain(path, where(path, "life_table_ex", 0)).tables["steps"]
    assert steps.loc[steps["fault"].notna(), "cell"].tolist() == [cell]


def test_columns_of_each_state_and_step_are_spelt_out_once():
    path = Path(__file__).parents[1] / "formats" / "1-multistate.xlsx"
    steps = explain(path, where(path, "summary_ex", 0)).tables["steps"]
    assert len(steps) < 60 and steps["name"].str.fullmatch(r"p\d+_\d").sum() < 10
