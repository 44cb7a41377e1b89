"""Break each example's formulas, one column at a time, and see that the check catches it.

Usage: python tools/mutate.py [EXAMPLE ...]
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import replace

import halebook
from halebook.excel.book.book import Book
from halebook.excel.book.cells import differ
from halebook.excel.book.declare import Role
from halebook.excel.book.formula import FIELD
from halebook.excel.check.check import columns, cross_check
from halebook.excel.check.live import LiveBook
from halebook.excel.write.write import write
from halebook.workbook_commands.example import example_book

SWAPS = {"*": "/", "/": "*", "+": "-", "-": "+", "SUM(": "MAX(", "MIN(": "MAX(", ">": "<"}


def mutant(template: str | None) -> str | None:
    """The template with its last operator swapped or, if it has none, a little added."""
    if template is None:
        return None
    masked = FIELD.sub(lambda field: " " * len(field[0]), template)
    operators = list(re.finditer(r"(?<![E(,*])[*/+-]|\bSUM\(|\bMIN\(|(?<!<)>", masked))
    if not operators:
        return f"({template})+0.001"
    last = operators[-1]
    return template[: last.start()] + SWAPS[last[0]] + template[last.end() :]


def outcomes(book: Book, one_a_sheet: bool = False) -> Iterator[tuple[str, bool, bool]]:
    """For each mutant: its column, whether any of its values changed, and whether it was caught."""
    sound, seen = LiveBook(write(book)[0]), set()
    for key, table, column in list(columns(book, Role.FORMULA))[::-1]:
        if one_a_sheet and table.spec.sheet in seen:
            continue
        seen.add(table.spec.sheet)
        cases = {case: mutant(template) for case, template in column.cases.items()}
        broken = replace(column, formula=mutant(column.formula), cases=cases)
        spec = table.spec
        table.spec = replace(
            spec, columns=tuple(broken if c is column else c for c in spec.columns)
        )
        data, places = write(book)
        changed = differ(sound.values(places[key]), LiveBook(data).values(places[key])).any()
        try:
            cross_check(book, places, data)
            caught = False
        except halebook.CheckError:
            caught = True
        table.spec = spec
        yield ".".join(key), bool(changed), caught


if __name__ == "__main__":
    for name in sys.argv[1:] or halebook.example().tables["examples"].name:
        found = list(outcomes(example_book(name, {})[0]))
        missed = [column for column, changed, caught in found if changed and not caught]
        changing = sum(changed for __, changed, __ in found)
        print(
            f"{name}: {len(found)} mutants, {changing} change a value, missed: {missed}", flush=True
        )
