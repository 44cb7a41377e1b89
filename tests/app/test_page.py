"""What the page does, through its form and without a browser."""

import ast
import html
import re
import shlex
import shutil
import subprocess
import sys

import openpyxl
import pytest
from served import office_workbook, until
from support import EXAMPLES, ROOT, column, counts, edit

import halebook
from halebook import catalogue
from halebook.app import fitting, forms
from halebook.options.declare import offered


def command_line(page):
    return shlex.split(html.unescape(re.search(r'id="command-line"[^>]*>(.*?)<', page)[1]))[1:]


def save(frame, path):
    frame.to_csv(path, index=False)
    return path


def test_every_command_has_a_form_with_every_option(server):
    for name, command in catalogue.commands().items():
        fields = set(re.findall(r'name="option:([a-z]\w*)"', server.press(f"task:{name}")))
        assert fields == offered(command.options).keys() - set(forms.REPLACED)


def test_separate_files_are_paired_and_the_command_line_repeats_the_result(server, cli, tmp_path):
    data = counts()
    files = {n: save(data[["age", n]], tmp_path / f"{n}.csv") for n in data if n != "age"}
    server.drop(files["population"])
    server.drop(files["deaths"], files["disability"])
    page = server.press("run", command="hale", draws="200", ax_rule="un")
    assert "data:image/svg+xml" in page
    (tmp_path / "page.xlsx").write_bytes(server.request("workbook").data)
    words = command_line(page)
    assert words[:2] == ["hale", "deaths.csv"] and "population.csv" in words
    [row] = cli(*words, "--json").json["tables"]["summary"]
    for name in ("ex", "hale", "hale_lower", "hale_upper"):
        assert column(tmp_path / "page.xlsx", f"summary_{name}") == pytest.approx(
            [row[name]], 1e-14
        )
        assert f">{row[name]:.2f}<" in page


def test_answers_are_saved_for_next_year_and_never_assumed(server, cli, tmp_path):
    server.drop(office_workbook(tmp_path / "2020.xlsx"))
    assert "answer:0:0" in server.press("run", command="hale", draws="0")
    assert "--deaths-years" in command_line(server.press("answer:0:0"))
    (tmp_path / "answers.toml").write_bytes(server.request("answers").data)
    server.drop(office_workbook(tmp_path / "2021.xlsx"))
    assert "answer:0:0" in server.press("run")
    server.press("clear")
    server.drop(tmp_path / "answers.toml", tmp_path / "2021.xlsx")
    assert command_line(server.press("run")) == shlex.split(
        "hale 2021.xlsx --deaths-years 3 --draws 0"
    )
    expected = halebook.hale("2021.xlsx", deaths_years=3, draws=0).tables["summary"].hale[0]
    assert cli("answers.toml", "2021.xlsx").status == 0  # dropped on the program
    assert column("2021-hale.xlsx", "summary_hale") == pytest.approx([expected])
    assert "only answers" in cli("answers.toml").err


def test_long_work_shows_progress_and_can_be_cancelled(server, tmp_path):
    server.drop(save(counts(), tmp_path / "counts.csv"))
    server.post("run", command="hale", draws="5000000", title="Kept")
    until(lambda: "Drawing" in server.request("progress").text)
    assert 'value="cancel"' in server.request().text
    page = server.press("cancel")
    assert "Cancelled" in page and 'value="Kept"' in page
    assert 'id="download"' in server.press("run", command="hale", draws="0")


def test_two_versions_are_compared(server, tmp_path):
    sent = halebook.life_table(counts(), draws=0).to_excel(tmp_path / "sent.xlsx")
    returned = shutil.copy(sent, tmp_path / "returned.xlsx")
    edit(returned, input_deaths=[777, *counts().deaths[1:]])
    page = server.drop(returned, sent)
    assert command_line(page) == ["diff", "sent.xlsx", "returned.xlsx"] and "777" in page


def test_a_template_is_downloaded(server, tmp_path):
    server.press("template:life-table")
    (tmp_path / "blank.xlsx").write_bytes(server.request("workbook").data)
    assert fitting.tasks([fitting.contents(str(tmp_path / "blank.xlsx"))])[0] == "life-table"


@pytest.mark.parametrize(
    ("file", "task"),
    [
        ("iran-2003", "hale"),
        ("iran-1986", "life-table"),
        ("causes", "causes"),
        ("completeness", "completeness"),
        ("gorgan", "capture"),
        ("panel", "multistate"),
        ("study-diseases", "burden"),
        ("study-population", "census"),
    ],
)
def test_the_first_task_offered_is_the_files_own(file, task):
    assert fitting.tasks([fitting.contents(str(EXAMPLES / f"{file}.csv"))])[0] == task


def test_a_dropped_table_is_run_and_a_second_drop_takes_the_next_name(cli, tmp_path):
    (tmp_path / "in").mkdir()
    deaths = save(counts()[["age", "deaths"]], tmp_path / "in" / "a.csv")
    people = save(counts()[["age", "population"]], tmp_path / "in" / "b.csv")
    assert [cli(people, deaths, "--draws", 0).status for __ in range(2)] == [0, 0]
    expected = halebook.life_table(counts(), draws=0).tables["summary"].ex[0]
    for name in ("a-life-table.xlsx", "a-life-table (2).xlsx"):
        assert column(tmp_path / "in" / name, "summary_ex") == pytest.approx([expected])
    missing = cli("missing.csv")
    assert missing.status == 2 and "missing.csv: cannot be read" in missing.err


def test_nothing_else_loads_the_server():
    code = (
        "import sys, halebook.terminal.main, halebook.terminal.page, halebook.terminal.dropped;"
        "sys.exit('flask' in sys.modules or 'waitress' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_someone_elses_life_table_is_audited(server, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["age", "qx", "lx", "dx"])
    for row in range(2, 42):
        survivors = 100_000 if row == 2 else f"=C{row - 1}-D{row - 1}"
        book.active.append([row - 2, 0.01, survivors, 5 if row == 20 else f"=B{row}*C{row}"])
    book.save(tmp_path / "theirs.xlsx")
    page = server.drop(tmp_path / "theirs.xlsx")
    assert command_line(page) == ["audit", "theirs.xlsx"] and "explain:cell:Sheet!D20" in page
    assert 'class="faults"' in server.press("explain:cell:Sheet!D20")
    assert "theirs-marked.xlsx" in server.press("run", command="audit", mark="on")


def test_the_page_uses_no_private_name():
    private = []
    for file in (ROOT / "engine" / "app").glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "os"):
                private += re.findall(r"^_[a-z]\w*", node.attr)
            elif isinstance(node, ast.alias):
                private += re.findall(r"^_[a-z]\w*", node.name)
    for file in (ROOT / "engine" / "app" / "pages").iterdir():
        private += re.findall(r"\._[a-z]\w*", file.read_text("utf-8"))
    assert private == []


def test_the_first_of_many_files_is_marked_and_so_is_their_population(server, tmp_path):
    files = [save(counts(seed=n)[["age", "deaths"]], tmp_path / f"{n}.csv") for n in (1, 2)]
    page = server.drop(*files, save(counts()[["age", "population"]], tmp_path / "people.csv"))
    assert page.count('data-role="deaths"') == page.count('data-role="population"') == len(counts())


def test_a_field_takes_its_own_file_and_an_error_offers_the_field_that_it_names(server, tmp_path):
    server.drop(save(counts().drop(columns="disability"), tmp_path / "counts.csv"))
    server.press("task:hale")
    outcome = server.press("run", command="hale", draws="0").partition('id="outcome"')
    assert 'name="file:disability"' in outcome[2] and 'name="file:disability"' not in outcome[0]
    survey = save(counts(), tmp_path / "survey.csv")  # dropped, it would become the main input
    server.press(files=[(survey.name, survey.open("rb"))], field="file:disability")
    assert command_line(server.press("run"))[:4] == [
        "hale",
        "counts.csv",
        "--disability",
        "survey.csv",
    ]


def test_a_workbook_that_comes_back_is_compared_with_the_one_sent(server, tmp_path):
    server.press("example:iran-1986")
    (returned := tmp_path / "iran-1986.xlsx").write_bytes(server.request("workbook").data)
    edit(returned, input_age=[0])
    server.drop(returned)
    server.press("task:diff")
    assert command_line(server.press("run")) == ["diff", "iran-1986-earlier.xlsx", "iran-1986.xlsx"]
