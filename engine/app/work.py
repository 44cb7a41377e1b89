"""What the worker does. Files are named without a folder, as it works in theirs."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from .. import catalogue
from ..errors import CheckError, InputError
from ..excel.book.book import will_be_written
from ..excel.check.reopen import Reopened
from ..shared.doubts.rules import DoubtError
from ..shared.result import Result
from ..text import _
from .folder import free_path
from .outcome import Outcome, Question, faults_of, said, steps_of, tables_of

T = TypeVar("T")
CHARTS = 4


def attempt(function: Callable[..., T], *arguments: Any) -> T | Outcome:
    """What `function` returns, or else an outcome that says why it failed."""
    try:
        return function(*arguments)
    except DoubtError as error:
        return Outcome(
            questions=[
                Question(rule.name, doubt.place, doubt.finding, rule.remedy, doubt.answers)
                for rule, doubt in error.doubts
            ]
        )
    except InputError as error:
        return Outcome(faults_of(error))
    except (CheckError, OSError) as error:
        return Outcome(str(error).splitlines())
    except Exception as error:  # the page must go on, and she must be able to report it
        traceback.print_exc()
        return Outcome(
            [_("halebook itself has failed: {error}. Please report it.", error=repr(error))]
        )


def run(name: str, arguments: Sequence[Any], options: Mapping[str, Any]) -> Outcome:
    command = catalogue.command(name)
    named = [n for each in arguments for n in (each if isinstance(each, list) else [each])]
    writes = command.writes != "never" and bool(named)
    will_be_written.set(writes)
    result: Result = catalogue.function(name)(*arguments, **options)
    outcome = Outcome(passed=result.passed)
    if writes:
        outcome.workbook = result.to_excel(free_path(command.workbook_for(named[0], options))).name
    if "checks" in result.tables and len(result.tables["checks"]):
        outcome.checked = int(result.tables["checks"]["cells"].max())
    outcome.warnings = [said(result, line) for line in result.warnings]
    if name == "explain":
        outcome.step = steps_of(result)
    elif name != "template" or not writes:
        outcome.tables = tables_of(result, writes)
        outcome.finding = [said(result, line) for line in result.finding]
        outcome.charts = [(said(result, c.title), c.image) for c in islice(result.charts(), CHARTS)]
    outcome.examined = named[-1] if name in ("verify", "audit", "diff") else outcome.workbook
    return outcome


def explain(book: str, link: str) -> Outcome:
    """`link` is one that `outcome.shown` made: a cell's address, or a row of a defined name."""
    kind, __, cell = link.partition(":")
    if kind == "row":
        row, name = cell.split(":", 1)
        place = Reopened(Path(book)).live.names[name]
        cell = place.prefix + place.cell(int(row))
    return run("explain", [book, cell], {})
