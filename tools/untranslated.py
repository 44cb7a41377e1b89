"""Print, as catalogue entries to fill in, the text that a language lacks.

Usage: python tools/untranslated.py LANG [FILE.py ...]
"""

import ast
import csv
import re
import sys
import tomllib
from pathlib import Path

import polib
from jinja2 import Environment, nodes

from halebook.catalogue import commands
from halebook.options.declare import Group, offered
from halebook.text import catalogue
from halebook.workbook_commands.template import templates

ENGINE = Path(__file__).parents[1] / "engine"
SOURCES = ("**/*.py", "app/pages/*.html", "data/examples/*.toml", "data/icd10/rules.csv")


def marked(files: list[Path] | None = None) -> list[str]:
    """Every literal inside `_(...)`, what the examples say, and the names of causes."""
    found = []
    for file in files or sorted(file for kind in SOURCES for file in ENGINE.glob(kind)):
        text = file.read_text("utf-8")
        if file.suffix == ".toml":
            found += [tomllib.loads(text)[key] for key in ("title", "about", "source")]
            continue
        if file.suffix == ".csv":
            found += [row["name"] for row in csv.DictReader(text.splitlines())]
            continue
        if file.suffix == ".html":
            calls = Environment().parse(text).find_all(nodes.Call)
            first = [call.args[0] for call in calls if getattr(call.node, "name", "") == "_"]
            found += [each.value for each in first if isinstance(each, nodes.Const)]
            continue
        for node in ast.walk(ast.parse(text)):
            is_marked = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "_"
            if is_marked and isinstance(node.args[0], ast.Constant):
                found.append(node.args[0].value)
    return list(dict.fromkeys(found))


def helps() -> list[str]:
    """What the page takes from the declarations. It shows in English any that a language lacks."""
    found = [group.value for group in Group] + [each.about for each in templates().values()]
    for command in commands().values():
        found += [command.summary]
        found += [argument.help for argument in command.arguments if not command.takes_tables]
        for __, option in offered(command.options).values():
            found += filter(None, [option.help, option.task])
    for file in ENGINE.glob("**/*.py"):  # and the titles of the steps of long work
        found += re.findall(r'progress\.(?:step|on_threads)\(\s*"(.*?)"', file.read_text("utf-8"))
    return list(dict.fromkeys(found))


if __name__ == "__main__":
    lang, *names = sys.argv[1:]
    for text in marked([Path(name) for name in names]) + ([] if names else helps()):
        if not catalogue(lang).get(text):
            print(polib.POEntry(msgid=text).__unicode__(wrapwidth=0))
