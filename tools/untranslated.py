"""Print, as catalogue entries to fill in, the text that a language lacks.

Usage: python tools/untranslated.py LANG [FILE.py ...]
"""

import ast
import csv
import sys
import tomllib
from pathlib import Path

import polib

from halebook.text import catalogue

ENGINE = Path(__file__).parents[1] / "engine"
SOURCES = ("**/*.py", "data/examples/*.toml", "data/icd10/rules.csv")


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
        for node in ast.walk(ast.parse(text)):
            is_marked = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "_"
            if is_marked and isinstance(node.args[0], ast.Constant):
                found.append(node.args[0].value)
    return list(dict.fromkeys(found))


if __name__ == "__main__":
    lang, *names = sys.argv[1:]
    for text in marked([Path(name) for name in names]):
        if not catalogue(lang).get(text):
            print(polib.POEntry(msgid=text).__unicode__(wrapwidth=0))
