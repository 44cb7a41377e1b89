"""Excel's own limits. The engines that check a workbook are more lenient, so they are held here."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import InputError
from ..book.declare import Chart
from ..book.formula import MOST_ARGUMENTS

LONGEST_FORMULA = 8192
LONGEST_QUOTED = 255  # characters of text within a formula
DEEPEST = 64  # functions within functions
LONGEST_CELL = 32_767
MOST_SERIES = 255
QUOTED = re.compile(r""""((?:[^"]|"")*)"|'(?:[^']|'')*'""")
REMEDY = "Use fewer groups, or ask for CSV files alone with --csv DIR --json."


def check_formulas(column: str, formulas: Sequence[str]) -> None:
    # A shorter formula has no room to break any of the limits.
    for formula in (text for text in formulas if len(text) > 2 * DEEPEST):
        if fault := _fault(formula):
            raise InputError(f"A formula for {column} would {fault} than Excel allows. {REMEDY}")


def _fault(formula: str) -> str | None:
    if len(formula) > LONGEST_FORMULA:
        return "be longer"
    if len(formula) > LONGEST_QUOTED and '"' in formula:
        texts = (text.replace('""', '"') for text in QUOTED.findall(formula))
        if max(map(len, texts)) > LONGEST_QUOTED:
            return "hold longer text"
    if formula.count(",") < MOST_ARGUMENTS and formula.count("(") <= DEEPEST:
        return None
    arguments = [1]  # of each function that is open
    for sign in re.findall("[(),]", QUOTED.sub("", formula)):
        if sign == "(":
            arguments.append(1)
        elif sign == ")":
            arguments.pop()
        else:
            arguments[-1] += 1
        if arguments[-1] > MOST_ARGUMENTS or len(arguments) > DEEPEST + 1:
            return "have more arguments" if sign == "," else "nest more functions"
    return None


def check_chart(chart: Chart) -> None:
    if len(chart.series) > MOST_SERIES:
        raise InputError(f'The chart "{chart.title}" has more series than Excel allows. {REMEDY}')


def check_recipe(text: str) -> None:
    if len(text) > LONGEST_CELL:
        raise InputError(f"The workbook's recipe is longer than a cell of Excel holds. {REMEDY}")
