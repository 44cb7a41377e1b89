"""List the columns and formulas that the source declares and no frozen workbook holds.

The frozen workbooks in tests/formats are the only guard on the formulas of released files, so
each formula must be in one. Declarations are often functions, so they are found in the source text.

Usage: python tools/declared.py
"""

import ast
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from halebook.excel.book.book import Book
from halebook.excel.book.declare import Role
from halebook.excel.book.formula import templates
from halebook.excel.check.reopen import Reopened
from halebook.shared.rebuild import rebuild

ROOT = Path(__file__).parents[1]
FORMATS = ROOT / "tests" / "formats"
FROZEN = sorted(FORMATS.glob("*.xlsx"))
MAKERS = ("Column", "typed", "stored", "fixed")
FORMULA = re.compile(r"\{[^{}]*\}|\b[A-Z]{2,}\(")
HOLE = "\0"  # what an f-string fills in


def _text(node: ast.AST) -> str | None:
    if isinstance(node, ast.JoinedStr):
        return "".join(p.value if isinstance(p, ast.Constant) else HOLE for p in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _found(node: ast.AST) -> Iterator[tuple[int, str]]:
    """Columns, as "name: title;", and formulas. Docstrings and other words are passed over."""
    called = getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""
    if called == "_" or (isinstance(node, ast.Expr) and _text(node.value)):
        return
    if called in MAKERS and (name := _text(node.args[0])):
        title = node.args[1].args[0] if isinstance(node.args[1], ast.Call) else None
        yield node.lineno, f"{name}: {(title and _text(title)) or HOLE};"
    if (text := _text(node)) is None:
        for child in ast.iter_child_nodes(node):
            yield from _found(child)
    elif FORMULA.search(text):
        yield node.lineno, text


def _pattern(text: str) -> re.Pattern[str]:
    """A sheet module may fill in a part later, or say later which table a field is in."""
    if "{{" in text:  # for str.format
        text = (
            re.sub(r"(?<!\{)\{\d\}|(?<=\.)\{\d\}", HOLE, text).replace("{{", "{").replace("}}", "}")
        )
    parts = re.split(rf"{HOLE}|(?<!\{{)@(?:offset)?|(?<![A-Z])X(?![A-Z])", text)
    return re.compile(".*".join(map(re.escape, parts)).replace(r"\{", r"\{(?:\w+\.)?"))


def declared(engine: Path = ROOT / "engine") -> dict[tuple[str, str], re.Pattern[str]]:
    """A pattern for each declaration in the rooms named `sheets`, by its place and text."""
    return {
        (f"{file.relative_to(engine)}:{line}", text.replace(HOLE, "…")): _pattern(text)
        for file in sorted(engine.rglob("*.py"))
        if "sheets" in (file.parent.name, file.stem) and file.parent.name != "audit"
        for line, text in _found(ast.parse(file.read_text("utf-8")))
    }


def held(book: Book) -> set[str]:
    """The names and formulas that some cell of the book has."""
    found = set()
    for table in (table for table in book.tables if table.rows):
        for column in table.spec.columns:
            found.add(f"{column.name}: {getattr(column.title, 'template', column.title)};")
            if column.role is Role.FORMULA:
                found |= {template for template, __ in templates(table, column)}
    return found


def unreached(books: Iterable[Book]) -> list[tuple[str, str]]:
    every = "\n".join(set().union(*map(held, books)))
    return [place for place, pattern in declared().items() if not pattern.search(every)]


def forms(path: Path) -> list[Book]:
    """A frozen workbook's book as it is declared and, since format 2, as the passes leave it."""
    file = Reopened(path)
    return [rebuild(file, finished=each) for each in {False, file.format > 1}]


if __name__ == "__main__":
    for place, text in unreached(book for path in FROZEN for book in forms(path)):
        print(place, text)
