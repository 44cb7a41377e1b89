import io

import openpyxl
import pandas as pd
import pytest
from study_support import CAUSES, diseases, few_diseases, stable, study, whole_study
from support import (
    assert_sound,
    by_hand,
    cells,
    edit,
    needs_libreoffice,
    recalculated,
    stack,
)

import halebook
from halebook.excel.check.live import LiveBook

ALTERNATIVES = {
    "completeness=0.7": {"completeness": 0.7},
    "brass-ages=15-55": {"brass_ages": "15-55"},
    "ax-rule=chiang": {"ax_rule": "chiang"},
    "ax-rule=un": {"ax_rule": "un"},
    "comorbidity=chapters": {"comorbidity": "chapters"},
    "comorbidity=none": {"comorbidity": "none"},
    "factor=2": {"factor": 2},
}


def live(path):
    return LiveBook(path.read_bytes())


def run(table=None, **options):
    return halebook.hale(
        study() if table is None else table, **whole_study(**{"draws": 0, **options})
    )


def test_each_alternative_is_a_run_with_that_choice(tmp_path):
    other = study("-population")
    result = run(alternative=list(ALTERNATIVES), alternative_population=other[::-1])
    runs = {name: run(**options) for name, options in ALTERNATIVES.items()}
    runs["Other population"] = run(study().assign(population=other["population"]))
    for name, rows in result.tables["sensitivity"].groupby("alternative"):
        expected = (result if name == "As run" else runs.pop(name)).tables["summary"]
        for measure in ("ex", "hale"):
            assert rows[measure].tolist() == pytest.approx(expected[measure].tolist(), abs=1e-12)
    assert not runs
    assert_sound(result, tmp_path / "a.xlsx")
    book = live(tmp_path / "a.xlsx")
    sizes = [abs(value) for value in book.values(book.names["tornado_hale"])]
    assert sizes == pytest.approx(sorted(sizes), abs=1e-9)  # two are equal but for rounding


def test_alternatives_that_add_steps_to_a_pooled_life_table(tmp_path):
    options = {"pool": "sex", "ax_rule": "pas", "draws": 0}
    result = halebook.life_table(
        study(),
        alternative="completeness=brass,ax-rule=simple,a0-rule=cd",
        alternative_population=study("-population"),
        **options,
    )
    expected = halebook.life_table(study(), completeness="brass", **options).tables["summary"][
        "ex"
    ][0]
    assert result.tables["sensitivity"]["ex"][2] == pytest.approx(expected)
    assert_sound(result, tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"alternative": "colour=red"}, "OPTION=VALUE"),
        ({"alternative": "ax-rule=best"}, "one of simple"),
        ({"alternative": "comorbidity=causes"}, "needs --diseases"),
        ({"factor": 2}, "needs a table of diseases"),
        ({"alternative_population": study("-population").query("age < 85")}, "row 2.*age groups"),
        (
            {"alternative_population": study("-population").query("sex == 'male'")},
            "no population for female",
        ),
    ],
)
def test_bad_alternatives_are_refused(options, words):
    with pytest.raises(halebook.InputError, match=words):
        halebook.hale(study().assign(disability=0.1), draws=0, **options)


def test_the_example_recovers_what_was_invented(tmp_path):
    result = halebook.example("study")
    tables = result.tables
    assert tables["correction"]["completeness"].tolist() == pytest.approx([0.8, 0.9], abs=0.02)
    assert result.warnings == []
    total = tables["error_sources"].groupby("sex")["sd"].apply(lambda sd: (sd @ sd) ** 0.5)
    width = tables["summary"].eval("hale_upper - hale_lower")
    assert (3.92 * total).tolist() == pytest.approx(width.tolist(), rel=0.1)
    words = str(pd.read_excel(result.to_excel(tmp_path / "a.xlsx"), engine="calamine").to_numpy())
    assert all(part in words for part in ("invented", "limits include", "limits leave out"))


MEN = study().query("sex == 'male'").reset_index(drop=True)
THEIR_DISEASES = few_diseases().query("sex == 'male'").reset_index(drop=True)
SMALL = {"draws": 200, "alternative": "factor=1.5", "alternative_population": study("-population")}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    result = run(MEN, diseases=THEIR_DISEASES, **SMALL)
    return result, result.to_excel(tmp_path_factory.mktemp("study") / "study.xlsx")


def test_a_studys_workbook_runs_again_with_no_options(small):
    result, path = small
    again = halebook.hale(path)
    for name in ("summary", "sensitivity", "error_sources"):
        pd.testing.assert_frame_equal(again.tables[name], result.tables[name])


@needs_libreoffice
def test_edits_move_hale_as_python_does(small, tmp_path):
    path = tmp_path / "edited.xlsx"
    path.write_bytes(small[1].read_bytes())
    row = small[0].tables["by_cause"].eval("cause == 'Road injuries' and age == 5").argmax()
    edit(path, input_deaths={14: 4000}, disease_input_weight={row: 0.9}, settings_factor=[1.8])
    table, rows = MEN.copy(), THEIR_DISEASES.copy()
    table.loc[14, "deaths"] = 4000
    rows.loc[rows.eval("cause == 'Road injuries' and age == 5"), "weight"] = 0.9
    expected = run(table, diseases=rows, factor=1.8, **SMALL).tables
    book = openpyxl.load_workbook(io.BytesIO(recalculated(path)), data_only=True)
    for name in ("summary", "sensitivity"):
        found = [cell.value for cell in cells(book, f"{name}_hale")]
        assert found == pytest.approx(expected[name]["hale"].tolist(), abs=1e-9)
    assert abs(expected["summary"]["hale"][0] - small[0].tables["summary"]["hale"][0]) > 0.01
    assert cells(book, "stored_status")[0].value == "Out of date"


def test_cases_typed_for_a_residual_cause_leave_hale_blank(small):
    book = live(small[1])
    row = list(book.values(book.names["disease_input_cause"])).index("Other injuries")
    book.set(book.names["disease_input_cases"], row, 100)
    assert book.values(book.names["summary_hale"])[0] == ""


def test_fill_and_explain_work_on_a_study(small, cli):
    result, path = small
    MEN.eval("deaths = deaths * (1 + (age >= 5))").to_csv("counts.csv", index=False)
    tables = cli("fill", path, "counts.csv", "-o", "filled.xlsx", "--json").json["tables"]
    # Brass's K halves, and the workbook's child mortality and diseases are kept.
    assert tables["summary"][0]["hale"] == pytest.approx(result.tables["summary"]["hale"][0])
    place = live(path).names["correction_k"]
    steps = cli("explain", path, f"{place.sheet}!{place.cell(0)}", "--json").out
    assert "Brass line" in steps


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """The template, in which a tenth of men have one condition of weight 0.3; and their e."""
    path = halebook.template("study").to_excel(tmp_path_factory.mktemp("template") / "study.xlsx")
    edit(
        path,
        input_sex=["male"] * 19,
        input_population=MEN["population"].tolist(),
        input_deaths=MEN["deaths"].tolist(),
        child_input_infant=[30],
        child_input_under_five=[40],
        disease_input_cases=dict(zip(range(1, 95, 5), MEN["population"] / 10, strict=True)),
        disease_input_weight=dict.fromkeys(range(1, 95, 5), 0.3),
        alternatives_alternative=["completeness=90%"],
    )
    child = pd.DataFrame({"infant": [30], "under_five": [40]})
    result = halebook.life_table(MEN, completeness="brass", child_mortality=child, draws=0)
    return path, result.tables["summary"]["ex"][0]


def test_a_filled_template_is_live_and_runs_with_no_options(filled):
    path, ex = filled
    assert halebook.verify(path).tables["differences"].to_dict("records") == []
    result = halebook.hale(path)
    assert result.tables["summary"]["hale"][0] == pytest.approx(0.97 * ex)
    assert result.tables["summary"]["hale_lower"].notna().all()
    assert result.tables["sensitivity"]["alternative"].tolist() == ["As run", "completeness=90%"]
    assert result.warnings == []


@pytest.mark.parametrize(("name", "row"), [("age", 1), ("group", 1), ("deaths", 2)])
def test_a_template_shows_no_hale_that_its_formulas_cannot_give(filled, name, row):
    book = live(filled[0])
    assert book.values(book.names["summary_hale"])[0] == pytest.approx(0.97 * filled[1])
    book.set(book.names[f"disease_input_{name}"], row, 3)
    assert book.values(book.names["summary_hale"])[0] == ""


def test_the_notes_list_a_studys_options_only_where_they_are_used(small, tmp_path):
    plain = halebook.hale(MEN.assign(disability=0.1), draws=0).to_excel(tmp_path / "a.xlsx")
    for path, listed in ((plain, 0), (small[1], 4)):
        notes = pd.read_excel(path, "Notes", engine="calamine").iloc[:, 0]
        assert (
            notes.str.fullmatch("Option --(entries|brass-ages|comorbidity|factor)").sum() == listed
        )


def test_a_template_for_several_populations(tmp_path):
    template = halebook.template("study", populations=2, ax_rule="un", open_age=70)
    assert_sound(template, tmp_path / "a.xlsx")


def test_another_population_may_be_in_finer_groups():
    single = stable(list(range(100))).drop(columns="deaths")
    table = stable().assign(population=lambda t: t["population"] * (1 + t["age"] / 500))
    result = halebook.life_table(table, alternative_population=single, draws=0)
    expected = by_hand(table["age"], table["deaths"] / stable()["population"])[0][0]
    assert result.tables["sensitivity"]["ex"][1] == pytest.approx(expected)


@pytest.mark.parametrize("pool", [(), ("education",)])
def test_charts_follow_the_picked_population_with_a_further_label(pool, tmp_path):
    people = study().assign(age=lambda t: 45 * (t["age"] >= 45))
    people = people.groupby(["sex", "age"], as_index=False)["population"].sum()
    low = diseases(people, CAUSES[:1])
    rows = stack(
        low.assign(education="low"), low.eval("cases = cases / 2").assign(education="high")
    )
    result = halebook.hale(study(), diseases=rows, completeness="brass", pool=pool, draws=0)
    book = live(result.to_excel(tmp_path / "a.xlsx"))
    book.set(book.names["chart_choice_shown"], 0, "9. The last, of men")
    years = low.query("sex == 'male'").eval("cases * weight") * (1.5 if pool else 0.5)
    assert list(book.values(book.names["chart_leading_cause_1"])) == pytest.approx(years.tolist())
    points = result.tables["brass_points"].query("sex == 'male'")["x"]
    assert list(book.values(book.names["chart_brass_x"])) == pytest.approx(points.tolist())
