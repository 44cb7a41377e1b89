import openpyxl
import pandas as pd
import pytest
from office import plain_book
from support import ABRIDGED, EXAMPLES, by_hand, cells, column, counts, edit, stack, two_sexes

import halebook
from halebook.workbook_commands.diff.job import diff
from halebook.workbook_commands.fill.job import fill


def headline(frame):
    ex, hale = by_hand(frame["age"], frame["deaths"] / frame["population"], frame["disability"])
    return ex[0], hale[0]


def changes(result, *names):
    return result.tables["changes"][list(names)].to_numpy().tolist()


def moved(result, name):
    effects = result.tables["effects"]
    return effects[effects["result"] == name]


@pytest.fixture
def write(tmp_path):
    def write(name, frame, **options):
        return halebook.hale(frame, **{"draws": 0, **options}).to_excel(tmp_path / f"{name}.xlsx")

    return write


def test_an_edited_input_and_its_effect(write, cli):
    frame = two_sexes()
    old, new = write("old", frame, draws=200), write("new", frame, draws=200)
    ((sheet, cell),) = edit(new, input_deaths={25: 900})
    was, before = frame["deaths"][25], headline(frame[19:])[1]
    frame.loc[25, "deaths"] = 900
    run = cli("diff", old, new, "--json")
    assert run.status == 0
    (change,) = run.json["tables"]["changes"]
    assert list(change.values()) == [sheet, cell, "input", was, 900, "male, age 25", "deaths"]
    effects = {row["result"]: row for row in run.json["tables"]["effects"]}
    assert effects["hale"]["difference"] == pytest.approx(headline(frame[19:])[1] - before)
    assert {row["row"] for row in effects.values()} == {"male, age 0"}
    assert "out of date" in run.json["warnings"][0]


def test_an_inserted_row_is_one_change_and_another_order_or_language_is_none(write):
    women, men = counts(sex="female"), counts([*ABRIDGED, 90], sex="male")
    fewer = men[men["age"] != 1]
    old = write("old", stack(fewer, women))
    result = diff(old, write("new", stack(women, men)))
    assert changes(result, "kind", "cell", "row") == [["row_added", "A27", "male, age 1"]]
    assert moved(result, "ex")["difference"].item() == pytest.approx(
        headline(men)[0] - headline(fewer)[0]
    )
    result = diff(old, write("persian", stack(women, fewer), lang="fa"))
    assert changes(result, "kind", "column", "old", "new") == [["setting", "lang", "en", "fa"]]
    assert result.tables["effects"].empty


def test_settings_formulas_and_retyped_limits(write):
    old, new = write("old", counts(), draws=200), write("new", counts(), draws=200)
    book = openpyxl.load_workbook(new)
    formula = cells(book, "life_table_dx")[4].value
    typed = edit(
        new,
        settings_radix=[1000],
        life_table_qx={7: 0.25},
        life_table_dx={4: formula + "*2"},
        life_table_hale_lower={0: 50},
    )
    result = diff(old, new)
    assert changes(result, "sheet", "cell") == [list(place) for place in typed]
    assert changes(result, "kind") == [["setting"], ["formula"], ["formula"], ["stored"]]
    assert [row[0] for row in changes(result, "new")][:2] == [1000, 0.25]
    assert moved(result, "ex")["difference"].item() < -5
    assert changes(diff(new, new), "kind") == []


def test_options_and_a_renamed_population(write):
    frame = two_sexes()
    renamed = frame.replace({"sex": {"male": "boys"}})
    result = diff(write("old", frame), write("new", renamed, seed=5))
    assert changes(result, "kind", "column", "new") == [
        ["setting", "seed", 5],
        *[["input", "sex", "boys"]] * 19,
    ]
    assert result.tables["effects"].empty


def test_an_offices_workbook_with_a_row_inserted_and_a_formula_cut_short(tmp_path):
    frame = counts()
    fewer, frame = frame[frame["age"] != 1], frame.copy()
    frame.loc[15, "deaths"] = 77

    def book(name, rows, short):
        def totals(workbook, __):
            sheet, end = workbook.add_worksheet("Totals"), len(rows) + 1
            sheet.write_column("A1", [f"=SUM(Counts!B2:B{end})", f"=SUM(Counts!C2:C{end - short})"])

        return plain_book(tmp_path / name, rows, totals)

    result = diff(book("old.xlsx", fewer, 0), book("new.xlsx", frame, 1))
    assert changes(result, "sheet", "cell", "kind") == [
        ["Counts", "A3", "row_added"],
        ["Counts", "C17", "input"],
        ["Totals", "A2", "formula"],
    ]
    assert changes(result, "row", "column")[1] == ["70", "deaths"]
    result = diff(plain_book(tmp_path / "a.xlsx", fewer), plain_book(tmp_path / "b.xlsx", frame))
    assert moved(result, "hale")["difference"].item() == pytest.approx(
        headline(frame)[1] - headline(fewer)[1]
    )


def test_an_inserted_column_or_sorted_rows_do_not_change_every_cell(tmp_path):
    frame = two_sexes()
    other = frame.sort_values("age", kind="stable")
    other.insert(2, "remark", "seen")
    result = diff(plain_book(tmp_path / "a.xlsx", frame), plain_book(tmp_path / "b.xlsx", other))
    assert changes(result, "cell", "kind") == [["C1", "column_added"]]


def test_a_filled_workbook_shows_the_offices_cell_and_the_input_that_follows_it(tmp_path):
    old, new = tmp_path / "old.xlsx", tmp_path / "new.xlsx"
    fill(plain_book(tmp_path / "a.xlsx", counts()), draws=0, beside=True).to_excel(old)
    book = openpyxl.load_workbook(old)
    book["Counts"]["C4"] = 3
    book.create_sheet("Mine")
    book.save(new)
    found = changes(diff(old, new), "sheet", "cell", "kind")
    assert found == [
        ["Inputs", "C9", "input"],
        ["Mine", "", "sheet_added"],
        ["Counts", "C4", "input"],
    ]


def test_what_is_no_workbook_is_refused(cli, tmp_path):
    (tmp_path / "a.csv").write_text("age,deaths\n")
    assert "not a workbook" in cli("diff", "a.csv", "a.csv").err
    assert cli("diff", "a.csv", "missing.xlsx").status == 2


def test_a_change_to_their_own_life_table_shows_in_its_own_e0(tmp_path):
    frame = counts()
    mx = frame["deaths"] / frame["population"]

    def book(name, a0):
        def columns(__, sheet):
            sheet.write_row("C1", ["ax", "qx", "lx", "Lx", "Tx", "ex"])
            for r, age in enumerate(frame["age"], 2):
                n, is_open = f"(A{r + 1}-A{r})", age == 85
                row = [
                    {0: a0, 1: 1.6}.get(age, 2.5),
                    1 if is_open else f"={n}*B{r}/(1+({n}-C{r})*B{r})",
                    f"=E{r - 1}*(1-D{r - 1})" if age else 100_000,
                    f"=E{r}/B{r}" if is_open else f"={n}*E{r + 1}+C{r}*E{r}*D{r}",
                    f"=SUM(F{r}:F$20)",
                    f"=G{r}/E{r}",
                ]
                sheet.write_row(f"C{r}", row)

        return plain_book(tmp_path / name, frame[["age"]].assign(mx=mx), columns)

    result = diff(book("old.xlsx", 0.1), book("new.xlsx", "=1/2"))
    assert changes(result, "cell", "kind", "old", "new") == [["C2", "formula", 0.1, "=1/2"]]
    wanted = [by_hand(frame["age"], mx, a0=a0)[0][0] for a0 in (0.1, 0.5)]
    assert moved(result, "ex")[["old", "new"]].to_numpy()[0] == pytest.approx(wanted, rel=1e-12)


def test_a_translated_verdict_is_no_effect_and_a_whole_table_is_one_change(write, tmp_path):
    frame = stack(counts(year=2010), counts(year=2020, seed=2))
    books = [
        halebook.compare(frame, between="year=2010,2020", lang=lang, draws=100).to_excel(
            tmp_path / f"{lang}.xlsx"
        )
        for lang in ("en", "fa")
    ]
    assert diff(*books).tables["effects"].empty
    survey = counts([0, 15, 65])[["age", "disability"]]
    result = diff(write("old", counts(), disability=survey), write("new", counts()))
    assert changes(result, "kind") == [["sheet_removed"], ["column_added"]]


def test_a_name_that_is_given_another_meaning(tmp_path):
    def book(name, meaning):
        def more(workbook, _):
            workbook.define_name("per", meaning)
            workbook.add_worksheet("Rates").write("A1", "=per*Counts!C2/Counts!B2")

        return plain_book(tmp_path / name, counts(), more)

    result = diff(book("a.xlsx", "=1000"), book("b.xlsx", "=100"), sheet="Counts")
    assert changes(result, "kind", "column", "old", "new") == [["name", "per", "=1000", "=100"]]


def test_a_fit_that_is_out_of_date_is_made_again_for_the_effects(tmp_path):
    lists = pd.read_csv(EXAMPLES / "gorgan.csv")
    old, new = (halebook.capture(lists).to_excel(tmp_path / f"{n}.xlsx") for n in ("a", "b"))
    edit(new, input_count={column(new, "input_count").index(145): 300})
    wanted = halebook.capture(lists.replace({"count": {145: 300}})).tables["summary"]["n_hat"]
    assert moved(diff(old, new), "n_hat")["new"].item() == pytest.approx(wanted.item())


@pytest.mark.parametrize(("saved", "count"), [(0.123456789012346, 0), (0.123456789013, 1)])
def test_a_last_digit_altered_by_saving_is_no_change(saved, count, tmp_path):
    for name, value in (("old", 0.123456789012345), ("new", saved)):
        workbook = openpyxl.Workbook()
        workbook.active.append(["Rate", value])
        workbook.save(tmp_path / f"{name}.xlsx")
    changes = halebook.diff(tmp_path / "old.xlsx", tmp_path / "new.xlsx").tables["changes"]
    assert len(changes) == count
