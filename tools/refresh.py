"""Make again what is committed ready-made: workbooks/, templates/, and the docs' tables.

Usage: python tools/refresh.py [NAME ...]
"""

import sys
from pathlib import Path

from command_reference import reference
from doubts_reference import page

import halebook
from halebook.text import languages

ROOT = Path(__file__).parents[1]


def main(only: list[str]) -> None:
    for name in halebook.example().tables["examples"].name:
        if name in only or not only:
            halebook.example(name).to_excel(ROOT / "workbooks" / f"{name}.xlsx", force=True)
    for name in halebook.template().tables["templates"].name:
        for lang in languages() if name in only or not only else ():
            stem = name if lang == "en" else f"{name}.{lang}"
            halebook.template(name, lang=lang).to_excel(
                ROOT / "templates" / f"{stem}.xlsx", force=True
            )
    (ROOT / "docs" / "options.md").write_text(reference(), "utf-8", newline="\n")
    doubts = ROOT / "docs" / "doubts.md"
    doubts.write_text(page(doubts.read_text("utf-8")), "utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
