"""Exit statuses, messages, and what happens to files."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, by_hand, column, counts, edit, stack, two_sexes

import halebook
from halebook.catalogue import commands


@pytest.fixture
def data(tmp_path):
    two_sexes().to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


def test_default_name_and_json(cli, data, tmp_path):
    assert set(cli("hale", data, "--json").json["tables"]) == {"summary", "life_table"}
    assert os.listdir(tmp_path) == ["data.csv"]  # noqa: PTH208
    assert "Wrote data-hale.xlsx" in cli("hale", data).out
    tables = cli("life-table", data, "--json", "-o", "out.xlsx", "--draws", 0).json["tables"]
    assert tables["checks"][0]["differences"] == 0
    last = tables["life_table"][-1]
    assert (last["sex"], last["age"], last["n"], last["ex_lower"]) == ("male", 85, None, None)


def test_an_xlsx_gives_what_the_csv_gives(cli, data, tmp_path):
    two_sexes().to_excel(tmp_path / "data.xlsx", index=False)
    assert cli("hale", "data.xlsx", "--json").json == cli("hale", data, "--json").json


def test_all_faults_are_listed_at_once(cli, tmp_path):
    data = counts().astype(object)
    data.loc[2, "deaths"], data.loc[3, "population"], data.loc[4, "deaths"] = -1, "abc", None
    data.loc[5, "disability"] = 12
    stack(data.drop(index=10), data.iloc[[14]]).to_csv(tmp_path / "bad.csv", index=False)
    run = cli("hale", "bad.csv")
    assert run.status == 2
    for expected in (
        "C4.*negative",
        "B5.*not a number",
        "C6.*missing",
        "D7.*over 1",
        "A11.*missing",
        "A20.*repeated",
    ):
        place, cause = expected.split(".*")
        assert any(place in line and cause in line for line in run.err.splitlines()), expected
    assert [path.name for path in tmp_path.iterdir()] == ["bad.csv"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no rows"),
        (b"PK\x03\x04broken", "damaged"),
        (b"age,deaths\n0,1\n5,2\n", "no mortality"),
        (b"population,deaths\n10,1\n", "no column age"),
        (b"age,mx\n0-4,0.1\n10+,0.2\n", "missing"),
        (b"age,qx\n0,0.1\n5,1\n10,1\n", "qx is 1"),
        (b"age,lx\n0,100\n5,120\n10,50\n", "higher"),
        (b"age,mx,ax\n0,0.1,3\n1,0.1,\n", "ax is more"),
    ],
)
def test_hopeless_files(cli, tmp_path, content, cause):
    (tmp_path / "bad.csv").write_bytes(content)
    run = cli("life-table", "bad.csv")
    assert (run.status, cause in run.err, "bad.csv" in run.err) == (2, True, True), run.err


@pytest.mark.parametrize(
    "options",
    [
        ["--draws", "-1"],
        ["--confidence", "95"],
        ["--ax-rule", "x"],
        ["--pool", "x"],
        ["--by", "x"],
        ["--no"],
    ],
)
def test_bad_options(cli, data, options):
    run = cli("hale", data, *options)
    assert (run.status, options[0] in run.err) == (2, True)


def test_unknown_columns_are_labels_only_if_they_tell_populations_apart():
    data = stack(counts(ward="a"), counts(ward="b")).assign(checked="yes", weight=range(38))
    result = halebook.hale(data, draws=0)
    assert list(result.tables["summary"].columns[:2]) == ["ward", "age"]
    figures, words = result.warnings[:2]
    assert "figures are left out, as not used: weight" in figures and "used: checked." in words


def test_nobodys_work_is_overwritten(cli, data, tmp_path):
    book = tmp_path / "data-hale.xlsx"
    assert [cli("hale", data).status, cli("hale", data).status] == [0, 0]
    assert cli("hale", book, "-o", book, "--force").status == 2
    edit(book)
    saved = book.read_bytes()
    assert "--force" in cli("hale", data).err
    assert book.read_bytes() == saved
    assert cli("hale", data, "--force").status == 0


def test_csv_files_follow_the_same_rule(cli, data, tmp_path):
    arguments = ("hale", data, "--json", "--csv", "out")
    assert [cli(*arguments).status, cli(*arguments).status] == [0, 0]
    (tmp_path / "out" / "summary.csv").write_text("mine")
    assert cli(*arguments).status == 2
    assert (tmp_path / "out" / "summary.csv").read_text() == "mine"


def test_the_launcher_gives_help_without_loading_numpy():
    command = [sys.executable, "-X", "importtime", ROOT / "cli.py", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "life-table" in run.stdout
    assert "numpy" not in run.stderr


def test_the_functions_have_the_commands_options():
    assert inspect.signature(halebook.hale).parameters["ax_rule"].default == "simple"
    with pytest.raises(halebook.InputError, match="Did you mean draws"):
        halebook.hale(counts(), draw=5)


def test_the_common_options_are_taken_by_a_command_that_has_no_use_for_them(cli, data):
    quiet = cli("read", data, "--json", "--draws", 0, "--seed", 1, "--lang", "en")
    asked = cli("read", data, "--json", "--draws", 10, "--confidence", 0.9)
    assert quiet.json == cli("read", data, "--json").json
    assert asked.json["warnings"][-2:] == [
        "--confidence has no effect on read.",
        "--draws has no effect on read.",
    ]
    assert cli("read", data, "--draws", "many").status == 2


def test_help_groups_the_commands_with_an_example_each(cli):
    text = cli("--help").out
    assert text.index("Life expectancy and health") < text.index("Files and workbooks")
    assert all(command.example in text for command in commands().values())


def test_help_lists_the_options_that_the_program_takes(cli):
    assert cli().err.strip() == cli("-h").out.strip()
    listed = set(re.findall(r"(?m)^  (?:-h, )?(--[a-z-]+)", cli("--help").out))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("_HALEBOOK_COMPLETE", "complete_bash")
        patch.setenv("COMP_WORDS", "halebook --")
        patch.setenv("COMP_CWORD", "1")
        assert listed == set(cli().out.split())


def test_the_shell_is_offered_commands_and_choices(cli, monkeypatch):
    monkeypatch.setenv("_HALEBOOK_COMPLETE", "complete_bash")
    for words, expected in (
        ("halebook lif", "life-table"),
        ("halebook hale a --ax-rule ch", "chiang"),
    ):
        monkeypatch.setenv("COMP_WORDS", words)
        monkeypatch.setenv("COMP_CWORD", str(words.count(" ")))
        assert cli().out.split() == [expected]


def test_a_dropped_template_is_run_beside_itself(cli, tmp_path):
    (tmp_path / "in").mkdir()
    path, data = halebook.template("life-table").to_excel(tmp_path / "in" / "a.xlsx"), counts()
    assert cli(path).status == 2
    edit(path, input_deaths=list(data.deaths), input_population=list(data.population))
    assert cli(path).status == 0
    expected = by_hand(data.age, data.deaths / data.population)[0][0]
    assert column(tmp_path / "in" / "a-life-table.xlsx", "summary_ex") == pytest.approx([expected])


def test_too_many_rows_are_refused_before_any_draw(cli, data, monkeypatch):
    monkeypatch.setattr("halebook.excel.book.book.MAX_ROWS", 30)
    with monkeypatch.context() as patch:
        patch.setattr("halebook.shared.methods.sampling.generator", None)
        run = cli("hale", data)
    assert (run.status, "--csv" in run.err) == (2, True)
    assert cli("hale", data, "--csv", "out", "--json").status == 0


def test_a_kill_in_mid_write_leaves_the_earlier_file(cli, data, tmp_path):
    cli("hale", data)
    before = (tmp_path / "data-hale.xlsx").read_bytes()
    code = "import os, halebook.terminal.main as m; os.fsync = lambda _: os._exit(9); m.main()"
    run = subprocess.run([sys.executable, "-c", code, "hale", data, "--seed", "5"], check=False)
    assert (run.returncode, (tmp_path / "data-hale.xlsx").read_bytes()) == (9, before)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
def test_json_sent_to_a_full_disk_is_an_error_in_words(data):
    command = [sys.executable, ROOT / "cli.py", "read", data, "--json"]
    with Path("/dev/full").open("w") as full:
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2
    assert run.stderr.endswith("(No space left on device). Free some space.\n")


def test_labels_reach_an_old_console_as_plain_text(tmp_path):
    counts(area="تهران [bold]\x1b[31m").to_csv(tmp_path / "a.csv", index=False)
    command = [sys.executable, ROOT / "cli.py", "hale", "a.csv"]
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    run = subprocess.run(command, capture_output=True, cwd=tmp_path, env=environment, check=True)
    assert b"[bold]" in run.stdout
    assert b"\x1b" not in run.stdout


def test_a_result_shows_in_a_notebook():
    html = halebook.hale(counts(people=3000, area="<b>x"), draws=0)._repr_html_()
    assert ("<table" in html, "&lt;b&gt;x: only" in html, "<b>x" in html) == (True, True, False)
