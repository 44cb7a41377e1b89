"""What a run gave, as plain values that can pass between processes and be said in any language."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..shared.result import Result
from ..text import _, languages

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


class Said(str):
    """A result's English words, with their translations: she may change the language later."""

    translations: dict[str, str]


def said(result: Result, text: str) -> Said:
    words = Said(text)
    words.translations = {lang: result.translate(text, lang) for lang in languages()}
    return words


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
class Step:
    """A row of `explain`'s table, and the steps that it reads."""

    texts: dict[str, str]
    below: list[Step] = field(default_factory=list)

    @property
    def has_fault(self) -> bool:
        return bool(self.texts["fault"]) or any(step.has_fault for step in self.below)


@dataclass
class Outcome:
    faults: Sequence[str] = ()
    questions: Sequence[Question] = ()
    finding: Sequence[str] = ()
    charts: Sequence[tuple[str, bytes]] = ()  # title and SVG
    warnings: Sequence[str] = ()
    tables: list[Shown] = field(default_factory=list)
    step: Step | None = None  # the cell that is explained
    passed: bool = True
    checked: int = 0  # formulas
    workbook: str | None = None  # to download
    examined: str | None = None  # the workbook whose cells the tables name
    command_line: str = ""


def faults_of(error: InputError) -> Sequence[str]:
    return error.texts


def tables_of(result: Result, is_written: bool) -> list[Shown]:
    """Faults and changes come first, then what the command prints, then the other tables."""
    named = {
        n: result.tables[n] for n in ("findings", "differences", "changes") if n in result.tables
    }
    main, tables = named | result.main_tables, []
    for name in dict.fromkeys([*main, *result.tables]):
        table = main.get(name, result.tables[name])
        if len(table) and name not in ("checks", "verdict"):
            tables.append(shown(result, name, table, is_written))
            tables[-1].is_main = name in main
    return tables


def shown(result: Result, name: str, table: pd.DataFrame, is_written: bool = False) -> Shown:
    top = table.dropna(axis="columns", how="all").head(ROWS)
    titles, columns = [], []
    for column in map(str, top):
        texts, links = [said(result, _text(v)) for v in top[column].tolist()], [""] * len(top)
        if column == "cell" and "sheet" in top:
            places = zip(top["sheet"].tolist(), texts, strict=True)
            links = [f"cell:{s}!{c.partition(':')[0]}" if c else "" for s, c in places]
        elif is_written and top[column].dtype.kind == "f":
            held = result.defined_name(name, column)
            links = [f"row:{row}:{held}" if held and text else "" for row, text in enumerate(texts)]
        title = result.title(name, column)
        titles.append(said(result, title) if title else TITLES.get(column, column))
        columns.append(list(zip(texts, links, strict=True)))
    purpose = said(result, result.title(name) or "")
    return Shown(name, purpose, titles, list(map(list, zip(*columns, strict=True))), len(table))


def steps_of(result: Result) -> Step:
    path: list[Step] = []  # from the cell that was asked about to the latest row
    for row in result.tables["steps"].to_dict("records"):
        step = Step({str(name): said(result, _text(value)) for name, value in row.items()})
        if isinstance(row["value"], float) and step.texts["value"]:
            step.texts["value"] = f"{row['value']:.7g}"
        del path[row["depth"] :]
        if path:
            path[-1].below.append(step)
        path.append(step)
    return path[0]


def _text(value: Any) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"
    return value if isinstance(value, str) else str(value)
