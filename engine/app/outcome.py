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
# Words for the names of tables, columns and kinds that no workbook's header gives.
TITLES = {
    "age": _("Age"),
    "age_groups": _("Age groups"),
    "area": _("Area"),
    "births": _("Births"),
    "cases": _("Cases"),
    "cell": _("Cell"),
    "cells": _("Cells"),
    "certainty": _("Certainty"),
    "changes": _("Changes"),
    "column": _("Column"),
    "columns": _("Columns"),
    "data": _("The tidy table"),
    "deaths": _("Deaths"),
    "difference": _("Difference"),
    "disability": _("Disability"),
    "effects": _("Effects on the results"),
    "ex": _("Life expectancy"),
    "ex_corrected": _("Life expectancy, corrected"),
    "ex_effect": _("Effect on life expectancy"),
    "expected": _("Expected value"),
    "first_age": _("First age"),
    "diseases": _("Diseases"),
    "file": _("File"),
    "formula": _("Formula"),
    "hale": _("Healthy life expectancy"),
    "hale_corrected": _("Healthy life expectancy, corrected"),
    "hale_effect": _("Effect on healthy life expectancy"),
    "healthy": _("Share in good health"),
    "input": _("Input"),
    "kind": _("Kind"),
    "label": _("Label"),
    "last_age": _("Last age"),
    "left_out": _("Left out"),
    "life_tables": _("Life tables found"),
    "lx": _("Survivors"),
    "measure": _("Figures"),
    "message": _("Finding"),
    "mx": _("Death rate"),
    "name": _("Name"),
    "new": _("Later version"),
    "note": _("Note"),
    "notes": _("Remarks"),
    "old": _("Earlier version"),
    "pop1": _("First census"),
    "pop2": _("Second census"),
    "population": _("Population"),
    "populations": _("Populations found"),
    "qx": _("Probability of dying"),
    "range": _("Cells"),
    "ranges": _("Cells read"),
    "reason": _("Why"),
    "result": _("Result"),
    "role": _("Role"),
    "row": _("Row"),
    "setting": _("Setting"),
    "sex": _("Sex"),
    "sheet": _("Sheet"),
    "source": _("Source"),
    "survey_n": _("People asked"),
    "table": _("Table"),
    "weight": _("Disability weight"),
    "year": _("Year"),
}
UNSHOWN = ("checks", "draw_checks", "verdict")  # the page says these in words
CODED = {"changes": ("kind", "column"), "effects": ("result",), "columns": ("name", "role")}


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

    @property
    def has_links(self) -> bool:
        return any(link for row in self.rows for __, link in row)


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
    def is_copy(self) -> bool:
        """It only shows another cell, so its formula says nothing."""
        texts = self.texts
        return len(self.below) == 1 and texts["numbers"] == texts["value"] and not texts["fault"]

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
        if len(table) and name not in UNSHOWN:
            tables.append(shown(result, name, table, is_written))
            tables[-1].is_main = name in main
    return tables


def shown(result: Result, name: str, table: pd.DataFrame, is_written: bool = False) -> Shown:
    top = table.dropna(axis="columns", how="all").head(ROWS)
    if "message" in top:  # it says in words what these give as a code and a list
        top = top.drop(columns=["kind", "range"], errors="ignore")
    titles, columns = [], []
    for column in map(str, top):
        # A mixed column quotes cells, and a change may lie in their last digit.
        values, links = top[column].tolist(), [""] * len(top)
        texts: list[str] = [said(result, _text(v, top[column].dtype.kind == "O")) for v in values]
        if top[column].dtype.kind == "f" and not (table[column].dropna() % 1).any():  # counts
            texts = [text.removesuffix(".00") for text in texts]
        if column in CODED.get(name, ()):
            texts = [TITLES.get(text, text) for text in texts]
        if column == "cell" and "sheet" in top:
            places = zip(top["sheet"].tolist(), texts, strict=True)
            links = [f"cell:{s}!{c.partition(':')[0]}" if c else "" for s, c in places]
        elif is_written and top[column].dtype.kind == "f":
            held = result.defined_name(name, column)
            links = [f"row:{row}:{held}" if held and text else "" for row, text in enumerate(texts)]
        title = result.title(name, column)
        titles.append(said(result, title) if title else TITLES.get(column, column))
        columns.append(list(zip(texts, links, strict=True)))
    about = result.title(name)
    purpose = said(result, about) if about else TITLES.get(name, "")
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


def _text(value: Any, exact: bool = False) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return ""
    if isinstance(value, float) and exact:
        return f"{value:.10g}"
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"
    return value if isinstance(value, str) else str(value)
