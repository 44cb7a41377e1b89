"""What the worker does. Files are named without a folder, as it works in theirs."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from .. import catalogue
from ..errors import CheckError, InputError
from ..excel.book.book import will_be_written
from ..excel.check.reopen import Reopened
from ..excel.write import pictures
from ..shared.doubts.rules import DoubtError
from ..shared.result import Result
from ..text import _
from .folder import free_path
from .outcome import Outcome, Question, faults_of, tables_of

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
    outcome = Outcome(passed=result._passed)
    if writes:
        outcome.workbook = result.to_excel(free_path(command.workbook_for(named[0]))).name
    if "checks" in result.tables and len(result.tables["checks"]):
        outcome.checked = int(result.tables["checks"]["cells"].max())
    # The Result's warnings are plain English, and its book has them in a form to translate.
    ours = {str(line): line for line in (result._book.warnings if result._book else ())}
    outcome.warnings = [ours.get(line, line) for line in result.warnings]
    if name == "explain":
        outcome.text = result._closing
    elif name != "template" or not writes:
        outcome.tables = tables_of(result, writes)
        outcome.finding, outcome.charts = _finding(result), _charts(result)
    is_examined = name in ("verify", "audit", "diff")
    outcome.examined = named[-1] if is_examined else outcome.workbook
    if is_examined and name != "verify":
        outcome.text = result._closing
    return outcome


def _finding(result: Result) -> list[str]:
    book = result._book
    lines = book["finding"].values.values() if book and "finding" in book else ()
    return [cell[0] for cell in lines if cell[0]]


def _charts(result: Result) -> list[tuple[str, bytes]]:
    if result._book is None:
        return []
    titles = {name: chart.title for name, chart in pictures.charts(result._book).items()}
    return [(titles[name], svg) for name, svg in result._pictures("svg", CHARTS).items()]


def explain(book: str, link: str) -> Outcome:
    """`link` is one that `outcome.shown` made: a cell's address, or a row of a table's column."""
    kind, __, cell = link.partition(":")
    if kind == "row":
        row, table, column = cell.split(":", 2)
        place = Reopened(Path(book)).place(table, column)
        cell = place.prefix + place.cell(int(row))
    return run("explain", [book, cell], {})
