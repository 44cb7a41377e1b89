"""The source keeps the shape that docs/architecture.md describes."""

import ast

from support import ROOT

from halebook import catalogue

FOLDERS = sorted({path.parent for path in (ROOT / "engine").rglob("*.py")})


def test_no_folder_is_a_heap():
    assert [folder for folder in FOLDERS if len(list(folder.glob("*.py"))) > 25] == []


def test_every_folder_says_what_it_holds():
    trees = {folder: ast.parse((folder / "__init__.py").read_text("utf-8")) for folder in FOLDERS}
    assert [folder for folder, tree in trees.items() if not ast.get_docstring(tree)] == []


def test_the_catalogue_names_each_command_as_it_names_itself():
    for name, command in catalogue.commands().items():
        job = catalogue.job(name)
        assert command.name == name
        assert catalogue.function(name).__name__ == command.function
        assert job is None or job.command is command
