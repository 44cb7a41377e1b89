"""formualizer, the spreadsheet engine: the one way to load a workbook in it and read a value."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

import formualizer

from ..book.cells import ErrorValue, is_number
from .areas import Address

ERROR_CODES = {
    "Div": "#DIV/0!",
    "Na": "#N/A",
    "Name": "#NAME?",
    "Null": "#NULL!",
    "Num": "#NUM!",
    "Ref": "#REF!",
    "Value": "#VALUE!",
}


# The package's defaults refuse the largest workbooks that we write ourselves.
LIMITS = {"max_input_bytes": 2**30, "max_expanded_bytes": 2**32, "max_part_bytes": 2**31}


def load(data: bytes, parallel: bool = True) -> formualizer.Workbook:
    """No stored result is loaded, so every value comes from the inputs."""
    config = None
    if not parallel:
        serial = formualizer.EvaluationConfig()
        serial.enable_parallel = False
        config = formualizer.WorkbookConfig(eval_config=serial)
    read = partial(formualizer.Workbook.from_bytes, data, config=config, load_limits=LIMITS)
    try:
        workbook = read()
    except Exception as error:
        # The engine asks the system for its time zone, which under Wine fails now and then.
        if "No such local time" not in str(error):
            raise
        workbook = read()
    workbook.set_changelog_enabled(False)
    workbook.set_temporal_egress("serial")
    return workbook


def position(at: Address) -> tuple[str, int, int]:
    """A cell as the engine counts it, from 1."""
    return at.sheet, at.row + 1, at.column + 1


def respell(workbook: formualizer.Workbook, formulas: Iterable[tuple[Address, str]]) -> None:
    """Put in formulas whose implicit references have been spelt out."""
    for at, text in formulas:
        with suppress(Exception):  # what it could not parse before stays an error
            workbook.set_formula(*position(at), f"={text}")


def from_engine(value: object) -> object:
    if not isinstance(value, dict):
        return value
    kind = str(value.get("kind"))
    return ErrorValue(ERROR_CODES.get(kind, f"#{kind.upper()}!"))


def for_engine(value: object) -> object:
    if isinstance(value, ErrorValue):
        kinds = {code: kind for kind, code in ERROR_CODES.items()}
        return formualizer.LiteralValue.error(kinds.get(value.code, "Value"), None)
    return float(value) if is_number(value) else value  # type: ignore[arg-type]
