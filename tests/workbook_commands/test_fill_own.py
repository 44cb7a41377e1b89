"""fill on halebook's own templates and workbooks, after people have added to them."""

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from office import parts
from openpyxl.chart import LineChart, Reference
from openpyxl.comments import Comment
from openpyxl.formula.translate import Translator
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table
from support import (
    EXAMPLES,
    assert_sound,
    by_hand,
    cells,
    column,
    counts,
    edit,
    patch,
    stack,
    two_sexes,
)

import halebook
from halebook import InputError
from halebook.excel.package.areas import Area, areas, repoint, shifted
from halebook.workbook_commands.fill.job import fill


def expected(frame, **rule):
    return by_hand(frame["age"], frame["deaths"] / frame["population"], frame["disability"], **rule)


def find(sheet, text):
    (cell,) = (
        c
        for row in sheet.iter_rows()
        for c in row
        if text in (c.value, c.comment and c.comment.text)
    )
    return cell


def test_a_template_takes_more_populations_and_other_ages_and_keeps_its_settings(tmp_path):
    blank, out = tmp_path / "blank.xlsx", tmp_path / "out.xlsx"
    halebook.template("hale").to_excel(blank)
    edit(blank, settings_infant_a=[0.3], settings_confidence=[0.9])
    ages = [0, 1, 5, 15, 45, 65, 80]
    data = two_sexes(ages=ages)
    result = fill(blank, data)
    assert_sound(result, out)
    hale = [expected(rows, a0=0.3)[1][0] for __, rows in data.groupby("sex")]
    assert column(out, "summary_hale") == pytest.approx(hale)
    assert column(out, "settings_confidence") == [0.9]
    fresh = tmp_path / "fresh.xlsx"
    halebook.hale(out).to_excel(fresh)
    assert column(out, "summary_hale_lower") == column(fresh, "summary_hale_lower")
    books = [openpyxl.load_workbook(path) for path in (out, fresh)]
    assert books[0].sheetnames == books[1].sheetnames
    assert set(books[0].defined_names) == set(books[1].defined_names)
    for name in (
        "Summary",
        "Settings",
        "Life table",
        "Charts",
        "Contents",
    ):  # nothing is left over
        assert list(books[0][name].values) == list(books[1][name].values)
        assert len(books[0][name]._charts) == len(books[1][name]._charts)


@pytest.fixture(scope="module")
def annotated(tmp_path_factory):
    """Row 12 of each population is age 55, and the men start on row 19."""
    path = tmp_path_factory.mktemp("annotated") / "book.xlsx"
    halebook.hale(two_sexes(), draws=200).to_excel(path)
    book = openpyxl.load_workbook(path)
    inputs, table = book["Inputs"], book["Life table"]
    deaths, hale = cells(book, "input_deaths"), cells(book, "life_table_hale")
    deaths[19 + 12].comment = Comment("Men of 55: late registrations", "office")
    deaths[19 + 2].comment = Comment("Men of 5", "office")
    inputs.cell(deaths[19 + 12].row, inputs.max_column + 1, "ask the registry")
    book["Summary"].cell(book["Summary"].max_row + 1, 1, "Signed for")
    book["Notes"]["E2"] = "see the letter"
    mine = book.create_sheet("Mine", 0)
    mine["A1"] = f"='Life table'!{hale[19 + 12].coordinate}*2"
    mine["A2"] = f"=SUM(Inputs!{deaths[0].coordinate}:{deaths[-1].coordinate})"
    mine["A3"] = f"='Life table'!{hale[19 + 2].coordinate}"
    mine["A4"] = "=men_55"
    book.defined_names["men_55"] = DefinedName("men_55", attr_text=f"Inputs!$D${deaths[31].row}")
    chart = LineChart()
    chart.add_data(Reference(table, hale[0].column, hale[0].row, hale[0].column, hale[-1].row))
    book["Summary"].add_chart(chart, "P3")
    book.create_sheet("Letter")["A1"] = "Dear colleague"
    book["Workings"].title = "Errors"
    for name in book.defined_names.values():
        name.attr_text = name.attr_text.replace("Workings!", "Errors!")
    for cell in (c for sheet in book for row in sheet for c in row if c.data_type == "f"):
        cell.value = cell.value.replace("Workings!", "Errors!")
    book.save(path)
    return path


def test_notes_and_formulas_follow_their_population_and_age(annotated, tmp_path):
    out, ages = tmp_path / "out.xlsx", [0, *range(10, 50, 10), *range(50, 100, 5)]
    men = counts(ages, sex="male", seed=5, area="B")
    data = stack(men, counts(ages, sex="female", area="B")).assign(survey_n=500)
    result = fill(annotated, data)
    assert_sound(result, out)
    book, saved = openpyxl.load_workbook(out), openpyxl.load_workbook(out, data_only=True)
    assert book.sheetnames[0] == "Mine" and "Errors" in book and "Workings" not in book
    row = ages.index(55)
    assert find(book["Inputs"], "Men of 55: late registrations") is cells(book, "input_deaths")[row]
    note = find(book["Inputs"], "ask the registry")
    assert (note.row, note.column) == (cells(book, "input_age")[row].row, 9)
    assert find(book["Summary"], "Signed for").row == book["Summary"].max_row
    assert book["Notes"]["E2"].value == "see the letter"
    values = [cell.value for cell in saved["Mine"]["A"]]
    assert values[0] == pytest.approx(2 * expected(men)[1][row])
    assert values[1:] == [data["deaths"].sum(), "#REF!", men["deaths"][row]]
    lost = find(book["Inputs"], "Men of 5")
    assert lost.value is None
    warnings = " ".join(result.warnings)
    assert "#REF!: Mine!A3." in warnings and f"Inputs!{lost.coordinate}" in warnings
    chart, __ = book["Summary"]._charts  # theirs, and ours
    assert areas(chart.series[0].val.numRef.f) == areas(book.defined_names["life_table_hale"].value)


def test_without_data_the_simulation_is_run_again_and_their_parts_are_untouched(
    annotated, tmp_path
):
    path, out, again = tmp_path / "a.xlsx", tmp_path / "b.xlsx", tmp_path / "c.xlsx"
    path.write_bytes(annotated.read_bytes())
    edit(path, input_deaths={3: "=400+21"}, life_table_qx={5: 0.5})
    frame = two_sexes()
    frame.loc[3, "deaths"] = 421
    result = fill(path)
    assert_sound(result, out)
    lower = halebook.hale(frame, draws=200).tables["summary"]["hale_lower"]
    assert column(out, "summary_hale_lower") == pytest.approx(lower.tolist())
    book = openpyxl.load_workbook(out)
    assert cells(book, "input_deaths")[3].value == "=400+21"
    cell = cells(book, "life_table_qx")[5].coordinate
    assert result.warnings[-1].endswith(f"has been replaced: Life table!{cell}.")
    letter = f"xl/worksheets/sheet{book.sheetnames.index('Letter') + 1}.xml"
    assert parts(out)[letter] == parts(path)[letter]
    fill(out, draws=0).to_excel(again)
    assert "as_run_input_deaths" not in openpyxl.load_workbook(again).defined_names
    assert len(parts(again)["xl/styles.xml"]) <= len(parts(out)["xl/styles.xml"]) + 600
    assert halebook.verify(again).tables["differences"].empty


def test_rows_typed_below_a_template_are_data_and_not_notes(tmp_path):
    blank, out, frame = tmp_path / "blank.xlsx", tmp_path / "out.xlsx", counts()
    halebook.template("hale", open_age=75).to_excel(blank)
    book = openpyxl.load_workbook(blank)
    for name in frame:
        top = cells(book, f"input_{name}")[0]
        for row, value in enumerate(frame[name], top.row):
            book["Inputs"].cell(row, top.column, value)
    book.save(blank)
    assert_sound(fill(blank, lang="fa"), out)
    assert column(out, "life_table_hale") == pytest.approx(expected(frame)[1])
    book = openpyxl.load_workbook(out)
    last = cells(book, "input_age")[-1]
    assert last.parent.max_row == last.row and last.parent.sheet_view.rightToLeft
    assert not any(name.isascii() for name in book.sheetnames)


def test_shared_formulas_are_followed_one_by_one(tmp_path):
    path, out = tmp_path / "a.xlsx", tmp_path / "b.xlsx"
    halebook.hale(counts([0, 1, 5, 60, 80]), draws=0).to_excel(path)
    book = openpyxl.load_workbook(path)
    mine = book.create_sheet("Mine", 0)
    mine["A1"], mine["A2"] = "=Inputs!A9", "=Inputs!A10"
    book.save(path)
    part = "xl/worksheets/sheet1.xml"
    patch(path, part, "<f>Inputs!A9", '<f t="shared" si="0" ref="A1:A2">Inputs!A9')
    patch(path, part, "<f>Inputs!A10</f>", '<f t="shared" si="0"/>')
    fill(path, counts([0, 1, 5, 30, 60, 80])).to_excel(out)
    found = [cell.value for cell in openpyxl.load_workbook(out)["Mine"]["A"]]
    assert found == ["=Inputs!A9", "=Inputs!A11"]


def test_what_cannot_be_kept_is_refused(tmp_path):
    path = tmp_path / "a.xlsx"
    halebook.life_table(counts(), draws=0).to_excel(path)
    with pytest.raises(InputError, match="life-table, which has no --below-survey"):
        fill(path, below_survey="zero")
    book = openpyxl.load_workbook(path)
    book["Inputs"]["K4"], book["Inputs"]["K5"] = "mine", 1
    book["Inputs"].add_table(Table(displayName="mine", ref="K4:K5"))
    book.save(path)
    with pytest.raises(InputError, match="sheet Inputs: an Excel table"):
        fill(path).to_excel(tmp_path / "b.xlsx")


@pytest.mark.parametrize(
    "formula",
    [
        '"S!A1"&"""A1"',
        "LOG10(5)",
        "[1]S!A1",
        "'[1]S'!A1:B2",
        "S:T!A1",
        "T[A1]",
        "1E5",
        "A1_x",
        "XFE1",
    ],
)
def test_what_is_no_reference_to_this_workbook_is_left_alone(formula):
    assert repoint(formula, "S", lambda area: None) == formula


def test_references_are_found_in_any_script_and_quoting():
    found = areas("SUM(جدول‌عمر!$B$2:C3,'it''s'!A:A,2:3)", "S")
    assert [area.sheet for area in found] == ["جدول‌عمر", "it's", "S"]
    assert found[0] == Area("جدول‌عمر", 1, 1, 2, 2)


corner = st.builds(
    "{}{}{}{}".format, *(st.sampled_from(v) for v in (["", "$"], "AZ", ["", "$"], "19"))
)


@given(corner, corner, st.integers(0, 40), st.integers(0, 40))
def test_a_copied_formula_reads_as_openpyxl_says(first, second, rows, columns):
    formula = f'{first}*SUM({second}:$XA$900,C:C)&"A1"'
    theirs = Translator(f"={formula}", "A1").translate_formula(row_delta=rows, col_delta=columns)
    assert f"={shifted(formula, rows, columns)}" == theirs


@settings(max_examples=4)
@given(
    st.sets(
        st.tuples(st.sampled_from(["Summary", "Inputs", "Charts"]), *[st.integers(1, 14)] * 2),
        min_size=12,
        max_size=30,
    ),
    st.lists(st.sampled_from(["f", "m", "t"]), min_size=1, unique=True),
)
def test_no_note_is_lost_or_doubled_wherever_it_stands(tmp_path_factory, small, spots, sexes):
    folder, book = tmp_path_factory.mktemp("notes"), openpyxl.load_workbook(small)
    notes = []
    for sheet, row, left in spots:
        cell = book[sheet].cell(row, left)
        cell.comment = Comment(f"on {sheet} {row} {left}", "office")
        notes.append(cell.comment.text)
        if cell.value is None:
            cell.value = f"in {sheet} {row} {left}"
            notes.append(cell.value)
    book.save(folder / "a.xlsx")
    data = stack(*(counts([0, 1, 5, 45, 70], sex=sex, year=2020) for sex in sexes))
    fill(folder / "a.xlsx", data).to_excel(folder / "b.xlsx")
    every = (c for sheet in openpyxl.load_workbook(folder / "b.xlsx") for row in sheet for c in row)
    found = [text for cell in every for text in (cell.value, cell.comment and cell.comment.text)]
    assert [found.count(note) for note in notes] == [1] * len(notes)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    path = tmp_path_factory.mktemp("small") / "book.xlsx"
    return halebook.hale(two_sexes(ages=[0, 1, 5, 60]), draws=0).to_excel(path)


def test_a_study_keeps_its_further_inputs_when_new_counts_arrive(tmp_path):
    path, frame = tmp_path / "a.xlsx", counts(seed=7)
    halebook.hale(counts(), completeness=0.8, draws=0).to_excel(path)
    result = fill(path, frame)
    assert_sound(result, tmp_path / "b.xlsx")
    corrected = halebook.hale(frame, completeness=0.8, draws=0).tables["summary"]["hale"].item()
    assert result.tables["summary"]["hale"].item() == corrected < expected(frame)[1][0] - 1


@pytest.mark.parametrize("data", [None, two_sexes(ages=[0, 1, 5, 15, 45, 65, 80])])
def test_an_altered_formula_is_replaced_with_a_warning(tmp_path, data):
    path = tmp_path / "book.xlsx"
    halebook.hale(counts(), draws=0, disability_base=100).to_excel(path)
    changed = edit(path, life_table_lx={3: 9}, life_table_ex={2: "=1+70"})
    result = fill(path, data)
    result.to_excel(tmp_path / "out.xlsx")
    listed = ", ".join(f"{sheet}!{cell}" for sheet, cell in changed)
    assert result.warnings == [f"What was typed in these cells has been replaced: {listed}."]


def test_the_interval_of_the_old_censuses_is_not_that_of_new_data(tmp_path):
    path, again = tmp_path / "book.xlsx", tmp_path / "again.xlsx"
    data = pd.read_csv(EXAMPLES / "completeness.csv").query("sex == 'male'")
    halebook.completeness(data, years=10).to_excel(path)
    found = fill(path, data.assign(years=5)).tables["completeness"]
    pd.testing.assert_frame_equal(
        found, halebook.completeness(data, years=5).tables["completeness"]
    )
    with pytest.raises(InputError, match="--set years="):
        fill(path, data)
    assert fill(path, data, set=["years=5"]).tables["completeness"].equals(found)
    fill(path).to_excel(again)
    assert halebook.diff(path, again).tables["changes"].empty


def test_a_template_of_causes_takes_data_and_its_rules_are_used(tmp_path):
    path, data = tmp_path / "rules.xlsx", EXAMPLES / "causes.csv"
    halebook.template("cause-rules").to_excel(path)
    kinds = [cell.value for cell in cells(openpyxl.load_workbook(path), "rules_kind")]
    last = max(row for row, kind in enumerate(kinds) if kind == "garbage")
    edit(path, rules_codes={last: "I21"})
    people = {"population": EXAMPLES / "causes-population.csv"}
    found = fill(path, data, **people).tables["summary"]["garbage_percent"].tolist()
    own, usual = (halebook.causes(data, rules=rules, **people) for rules in (path, None))
    assert found == own.tables["summary"]["garbage_percent"].tolist()
    assert found != usual.tables["summary"]["garbage_percent"].tolist()


def test_options_of_the_workbooks_own_command_and_a_blank_template(cli, tmp_path):
    blank, data = tmp_path / "blank.xlsx", EXAMPLES / "population.csv"
    halebook.template("population").to_excel(blank)
    assert "no counts are typed" in cli("fill", blank).err
    births = EXAMPLES / "population-births.csv"
    run = cli("fill", blank, data, "--set", "to=2002,2003", "--set", f"births={births}", "--json")
    wanted = halebook.population(data, to=[2002, 2003], births=births).tables["population"]
    assert [row["population"] for row in run.json["tables"]["population"]] == [
        *wanted["population"]
    ]
    assert "has no --nonsense" in cli("fill", blank, data, "--set", "nonsense=1").err
    assert "such as years=10" in cli("fill", blank, data, "--set", "to").err


def test_a_study_given_as_data_brings_its_further_inputs(small, tmp_path):
    child = pd.DataFrame({"infant": [30], "under_five": [40]})
    study = halebook.hale(counts(), child_mortality=child, draws=0)
    found = fill(small, study.to_excel(tmp_path / "study.xlsx")).tables["life_table"]
    assert found["qx"][0] == pytest.approx(0.03)


def test_a_workbooks_defaults_are_not_questioned_as_if_they_were_given(tmp_path):
    data = EXAMPLES / "brass.csv"
    blank = halebook.template("brass").to_excel(tmp_path / "blank.xlsx")
    assert not any("no effect" in line for line in fill(blank, data).warnings)
