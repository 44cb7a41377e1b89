"""What a run gave, as plain values that can pass between processes and be said in any language."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..excel.book.book import Table
from ..shared.result import Result, frame
from ..text import _

ROWS = 60
TITLES = {
    "age": _("Age"),
    "age_groups": _("Age groups"),
    "area": _("Area"),
    "cell": _("Cell"),
    "deaths": _("Deaths"),
    "disability": _("Disability"),
    "first_age": _("First age"),
    "kind": _("Kind"),
    "label": _("Label"),
    "last_age": _("Last age"),
    "left_out": _("Left out"),
    "message": _("Finding"),
    "name": _("Name"),
    "population": _("Population"),
    "reason": _("Why"),
    "role": _("Role"),
    "sex": _("Sex"),
    "sheet": _("Sheet"),
    "source": _("Source"),
    "year": _("Year"),
}


@dataclass
class Shown:
    """The top of a table. A cell is its text, and what to explain if it is clicked."""

    name: str
    purpose: str
    titles: list[str]
    rows: list[list[tuple[str, str]]]
    count: int
    is_main: bool = True


@dataclass
class Question:
    rule: str
    place: str
    finding: str
    remedy: str
    answers: Sequence[tuple[str, Mapping[str, object]]]


@dataclass
class Outcome:
    faults: Sequence[str] = ()
    questions: Sequence[Question] = ()
    finding: Sequence[str] = ()
    charts: Sequence[tuple[str, bytes]] = ()  # title and SVG
    warnings: Sequence[str] = ()
    tables: list[Shown] = field(default_factory=list)
    text: str = ""  # for a result that is neither sentences nor tables
    passed: bool = True
    checked: int = 0  # formulas
    workbook: str | None = None  # to download
    examined: str | None = None  # the workbook whose cells the tables name
    command_line: str = ""


def faults_of(error: InputError) -> Sequence[str]:
    return error.texts


def tables_of(result: Result, is_written: bool) -> list[Shown]:
    """Those that the command prints come first, with the columns that it prints."""
    book, tables = result._book, []
    named = [name for name in ("findings", "differences", "changes") if name in result.tables]
    main: dict[str, Sequence[str] | None] = {**dict.fromkeys(named), **result._shown}
    for name in dict.fromkeys([*main, *result.tables]):
        table, columns = result.tables.get(name), main.get(name)
        if table is not None and len(table) and name != "checks":
            if columns is not None:
                table = table[[c for c in table if c in columns or table[c].dtype.kind in "Oi"]]
            declared = book[name] if book and name in book else None
            tables.append(shown(name, table, declared, is_written))
            tables[-1].is_main = name in main
    return tables


def shown(
    name: str, table: pd.DataFrame, declared: Table | None = None, is_written: bool = False
) -> Shown:
    top = table.dropna(axis="columns", how="all").head(ROWS)
    own = frame(declared).head(ROWS) if declared else pd.DataFrame()
    titles, columns = [], []
    for column in map(str, top):
        texts, links = [_text(value) for value in top[column].tolist()], [""] * len(top)
        if column == "cell" and "sheet" in top:
            places = zip(top["sheet"].tolist(), texts, strict=True)
            links = [f"cell:{s}!{c.partition(':')[0]}" if c else "" for s, c in places]
        # A job may rearrange its tables, and then a row here is not that row of the workbook.
        elif is_written and column in own and own[column].equals(top[column]):
            is_figure = top[column].dtype.kind == "f"
            links = [
                f"row:{r}:{name}:{column}" * (is_figure and t != "") for r, t in enumerate(texts)
            ]
        is_declared = declared and column in own
        titles.append(
            declared.spec[column].title if declared and is_declared else TITLES.get(column, column)
        )
        columns.append(list(zip(texts, links, strict=True)))
    purpose = (declared and declared.spec.purpose) or ""
    return Shown(name, purpose, titles, list(map(list, zip(*columns, strict=True))), len(table))


def _text(value: Any) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"
    return value if isinstance(value, str) else str(value)
