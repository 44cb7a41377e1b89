import openpyxl
import pandas as pd
import pytest
from study_support import study, whole_study
from support import (
    assert_sound,
    cells,
    column,
    edit,
    needs_libreoffice,
    recalculated,
)

import halebook

ALTERNATIVES = {
    "completeness=0.7": {"completeness": 0.7},
    "brass-ages=15-55": {"brass_ages": "15-55"},
    "ax-rule=chiang": {"ax_rule": "chiang"},
    "ax-rule=un": {"ax_rule": "un"},
    "comorbidity=chapters": {"comorbidity": "chapters"},
    "comorbidity=none": {"comorbidity": "none"},
    "factor=2": {"factor": 2},
}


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
    sizes = [abs(value) for value in column(tmp_path / "a.xlsx", "tornado_hale")]
    assert sizes == sorted(sizes)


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


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    result = halebook.example("study")
    return result, result.to_excel(tmp_path_factory.mktemp("study") / "study.xlsx")


def test_the_example_recovers_what_was_invented(example):
    result, path = example
    assert result.tables["correction"]["completeness"].tolist() == pytest.approx(
        [0.8, 0.9], abs=0.02
    )
    assert result.warnings == []
    words = " ".join(str(row[0]) for row in openpyxl.load_workbook(path)["Summary"].values)
    assert all(part in words for part in ("invented", "limits include", "limits leave out"))


def test_the_sources_of_error_add_up_to_the_limits(example):
    tables = example[0].tables
    total = tables["error_sources"].groupby("sex")["sd"].apply(lambda sd: (sd @ sd) ** 0.5)
    width = tables["summary"].eval("hale_upper - hale_lower")
    assert (3.92 * total).tolist() == pytest.approx(width.tolist(), rel=0.1)


def test_a_studys_workbook_runs_again_with_no_options(example):
    result, path = example
    again = halebook.hale(path)
    for name in ("summary", "sensitivity", "error_sources"):
        pd.testing.assert_frame_equal(again.tables[name], result.tables[name])


@needs_libreoffice
def test_edits_move_hale_as_python_does(example, tmp_path):
    path = tmp_path / "edited.xlsx"
    path.write_bytes(example[1].read_bytes())
    names = zip(column(path, "disease_input_cause"), column(path, "disease_input_age"), strict=True)
    row = list(names).index(("Road injuries", 30))
    edit(path, input_deaths={33: 4000}, disease_input_weight={row: 0.9}, settings_factor=[1.8])
    table, diseases = study(), study("-diseases")
    table.loc[33, "deaths"] = 4000
    diseases.loc[
        diseases.eval("sex == 'female' and cause == 'Road injuries' and age == 30"), "weight"
    ] = 0.9
    alternatives = {
        "alternative": "completeness=1,ax-rule=un,comorbidity=causes,factor=1.5",
        "alternative_population": study("-population"),
    }
    expected = run(table, diseases=diseases, factor=1.8, **alternatives).tables
    book = recalculated(path)
    for name in ("summary", "sensitivity"):
        assert column(book, f"{name}_hale") == pytest.approx(
            expected[name]["hale"].tolist(), abs=1e-9
        )
    assert (expected["summary"]["hale"] - example[0].tables["summary"]["hale"]).abs().min() > 0.01
    assert column(book, "stored_status") == ["Out of date"]


def test_a_filled_template_is_live_and_runs_with_no_options(tmp_path):
    path = tmp_path / "study.xlsx"
    assert_sound(halebook.template("study"), path)
    counts = study().query("sex == 'male'").drop(columns="sex")
    cases = (counts["population"] / 10).tolist()
    edit(
        path,
        input_sex=["male"] * 19,
        input_population=counts["population"].tolist(),
        input_deaths=counts["deaths"].tolist(),
        child_input_infant=[30],
        child_input_under_five=[40],
        disease_input_cases=dict(zip(range(1, 95, 5), cases, strict=True)),
        disease_input_weight=dict.fromkeys(range(1, 95, 5), 0.3),
        alternatives_alternative=["completeness=0.9"],
    )
    assert halebook.verify(path).tables["differences"].to_dict("records") == []
    child = pd.DataFrame({"infant": [30], "under_five": [40]})
    expected = halebook.life_table(counts, completeness="brass", child_mortality=child).tables[
        "summary"
    ]["ex"][0]
    result = halebook.hale(path)
    assert result.tables["summary"]["hale"][0] == pytest.approx(0.97 * expected)
    assert result.tables["summary"]["hale_lower"].notna().all()
    assert result.tables["sensitivity"]["alternative"].tolist() == ["As run", "completeness=0.9"]
    assert result.warnings == []


def test_fill_and_explain_work_on_a_study(example, cli, tmp_path):
    result, path = example
    doubled = study().eval("deaths = deaths * (1 + (age >= 5))")
    doubled.to_csv("counts.csv", index=False)
    tables = cli("fill", path, "counts.csv", "-o", "filled.xlsx", "--json").json["tables"]
    # Brass's K halves, and the workbook's child mortality and diseases are kept.
    assert [row["hale"] for row in tables["summary"]] == pytest.approx(
        result.tables["summary"]["hale"].tolist()
    )
    cell = cells(openpyxl.load_workbook(path), "correction_k")[0]
    steps = cli("explain", path, f"{cell.parent.title}!{cell.coordinate}", "--json").out
    assert "Brass line" in steps


def test_a_template_for_several_populations(tmp_path):
    assert_sound(halebook.template("study", populations=2, ax_rule="un"), tmp_path / "a.xlsx")
