"""`fill` on a halebook template or workbook, whichever command made it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from importlib import import_module
from inspect import signature
from typing import Any

import pandas as pd

from ..commands.declare import Source, flag, offered
from ..commands.life_table import LifeTableOptions
from ..errors import InputError
from ..excel.aliases import rename_aliases
from ..excel.book import Book
from ..excel.check import Check, cross_check
from ..excel.regraft import Regraft
from ..excel.reopen import Reopened
from ..intake.tidy import Tidy
from . import progress
from .inputs import inherit
from .life_table import resume
from .model import Inputs, Model, model_of, saved_inputs
from .result import Result


def prepare(
    file: Reopened, data: Source | None, given: Mapping[str, Any]
) -> tuple[Result, Callable[[], tuple[bytes, Check, list[str]]]]:
    model = model_of(file)
    if foreign := [flag(name) for name in given if name not in offered(model.command.options)]:
        raise InputError(
            f"{file.path}: made by {model.command.name}, which has no {', '.join(foreign)}. "
            "Leave that out."
        )
    if data is None and "sheet" in given:
        raise InputError(f"{file.path}: --sheet names a sheet of DATA. Give DATA, or leave it out.")
    gather = import_module(f".{model.command.function}", __package__).gather
    if data is None:
        inputs, options = gather(file.path, given)
    else:
        inputs, options = _with_data(file, model, gather, data, given)
    book = rename_aliases(model.book(inputs, options), file.recipe.get("aliases", {}))
    _keep_links(file, book)
    result = model.result(book, inputs)
    result.warnings += _left_out(file, book) if data is not None else []

    def patch() -> tuple[bytes, Check, list[str]]:
        with progress.step("Filling the workbook"):
            regraft = Regraft(file, book, same_data=data is None)
            filled = regraft.run()
        with progress.step("Checking every formula"):
            return filled, cross_check(book, regraft.graft.places, filled), regraft.warnings

    return result, patch


def _with_data(
    file: Reopened, model: Model[Any], gather: Any, data: Source, given: Mapping[str, Any]
) -> tuple[Inputs, Any]:
    """The inputs are DATA's. The settings are the workbook's, unless an option says otherwise."""
    if "linked" in file.recipe:
        raise InputError(
            f"{file.path}: its inputs follow your own table, which DATA would leave behind. Type "
            "the new counts in that table, and run fill without DATA."
        )
    saved, public = file.options(), offered(model.command.options)
    if saved.pop("is_template", False):
        saved.pop("draws", None)
    if "below_survey" in given:
        saved.pop("below_value", None)
    inherited = {name: value for name, value in saved.items() if name in public}
    tables = tuple(file.recipe["inputs"])
    workbook = Tidy(pd.DataFrame(), (), file.path.name, file.path, settings=saved, tables=tables)
    # A job whose workbook has further sheets of inputs takes them from there.
    further = {"workbook": workbook} if "workbook" in signature(gather).parameters else {}
    inputs, options = gather(data, {**inherited, **given}, **further)
    # Some settings have no option. Those that gather left alone are the workbook's.
    plain = model.command.options()
    hidden = {item.name for item in fields(options)} - public.keys()
    kept = {name for name in hidden if getattr(options, name) == getattr(plain, name)}
    kept = kept - {"leading"} | {"ax_rule", "a0_rule"}
    workbook = replace(workbook, settings={name: saved[name] for name in kept & saved.keys()})
    if not isinstance(options, LifeTableOptions):
        return inputs, inherit(options, given, workbook)
    options, coefficients = resume(options, given, workbook)
    return {**inputs, **coefficients}, options


def _keep_links(file: Reopened, book: Book) -> None:
    """`verify` goes on checking the links of a workbook that began as an office's own."""
    if "linked" in file.recipe:
        book.recipe["linked"] = [
            [table, column]
            for table, column in file.recipe["linked"]
            if table in book
            and column in book[table].spec
            and all(file.live.formulas(file.place(table, column)))
            and file.place(table, column).rows == book[table].rows
        ]
    if "beside" in file.recipe:
        book.recipe["beside"] = file.recipe["beside"]


def _left_out(file: Reopened, book: Book) -> list[str]:
    """Tables of inputs with figures in them that the new version has no use for."""
    sheets = [
        file.place(name, held["columns"][0]).sheet
        for name, held in file.recipe["inputs"].items()
        if name not in book and name != "chart_choice" and _has_figures(file, name)
    ]
    return [f"The inputs on {sheet} are left out, as DATA replaces them." for sheet in sheets]


def _has_figures(file: Reopened, table: str) -> bool:
    frame = saved_inputs(file)[table].frame.drop(columns="age", errors="ignore")
    return bool(frame.select_dtypes("number").notna().to_numpy().any())
