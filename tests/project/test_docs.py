"""The commands that the README and the guide show do run, and the pages' links lead somewhere."""

import re
import shlex
import shutil

import pytest
from support import EXAMPLES, ROOT

from halebook.catalogue import commands
from halebook.options.declare import flag, offered

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OUTPUT_FLAGS = {"--csv", "--json", "--force", "--output", "--help", "--plots", "--one-per"}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


def shown(page):
    """The halebook commands in a page's shell blocks, each as its words after `halebook`."""
    lines = re.findall(
        r"(?:^|&& )halebook (.*)", "".join(blocks(page, "sh")).replace("\\\n", ""), re.M
    )
    found = [shlex.split(line, comments=True) for line in lines]
    return [words for words in found if words != ["app"]]  # it runs until stopped: see tests/app


def test_the_readme_runs(cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / EXAMPLES.relative_to(ROOT))
    assert [cli(*words).status for words in shown(PAGES[0])] == [0]
    [code] = blocks(PAGES[0], "python")
    exec(code, {})
    assert {path.name for path in tmp_path.glob("*.xlsx")} == {"iran-2003-hale.xlsx", "iran.xlsx"}


def test_the_guide_runs_and_shows_every_command(cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    lines = shown(ROOT / "docs" / "guide.md")
    assert {words[0] for words in lines} == set(commands())
    for words in lines:
        run = cli(*words)
        assert run.status == 0, (words, run.err)


def test_the_tutorial_runs_and_gives_its_figures(cli, tmp_path):
    shutil.copytree(ROOT / "docs" / "tutorial", tmp_path, dirs_exist_ok=True)
    page = ROOT / "docs" / "tutorial.md"
    runs = [cli(*words) for words in shown(page)]
    assert [run.status for run in runs] == [0, 0, 0]
    women, men = re.findall(r"At birth, ([\d.]+) years", runs[1].out)
    assert f"expect {women} years of life, and men {men}." in page.read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_flags_exist(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for name, *words in shown(page):
        known = {flag(option) for option in offered(commands()[name].options)} | OUTPUT_FLAGS
        assert {word for word in words if word.startswith("--")} <= known, name
