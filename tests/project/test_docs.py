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
    return [shlex.split(line, comments=True) for line in lines]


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_flags_exist(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for name, *words in shown(page):
        known = {flag(option) for option in offered(commands()[name].options)} | OUTPUT_FLAGS
        assert {word for word in words if word.startswith("--")} <= known, name
