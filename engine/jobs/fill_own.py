"""`fill` on a halebook template or workbook, whichever command made it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from importlib import import_module
from inspect import signature
from typing import Any

import pandas as pd

from ..blocks import Array
from ..commands.declare import Source, flag, offered
from ..commands.fill import FillOptions
from ..commands.life_table import LifeTableOptions
from ..errors import InputError
from ..excel.aliases import rename_aliases
from ..excel.book import Book, Table
from ..excel.cells import differ, is_number
from ..excel.changes import Version
from ..excel.check import Check, cross_check
from ..excel.regraft import Regraft
from ..excel.reopen import Reopened
from ..intake.tidy import Tidy
from . import progress
from .completeness_inputs import FACT_OPTIONS
from .fill_links import say_linked
from .inputs import inherit
from .life_table import resume
from .model import Inputs, Model, model_of, rebuild
from .result import Result

UNLINKED = (
    "its inputs follow your own table, and go blank if that is sorted or relabelled. If it was, "
    "undo that, or run fill on a copy without halebook's sheets."
)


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
        inputs, options = _as_typed(file, gather, given)
    else:
        inputs, options = _with_data(file, model, gather, data, given)
    book = rename_aliases(model.book(inputs, options), file.recipe.get("aliases", {}))
    _keep_links(file, book)
    result = model.result(book, inputs)
    result.warnings += _left_out(file, book, inputs) if data is not None else []

    def patch() -> tuple[bytes, Check, list[str]]:
        with progress.step("Filling the workbook"):
            regraft = Regraft(file, book, data is None, _altered(file, book))
            filled = regraft.run()
        with progress.step("Checking every formula"):
            return filled, cross_check(book, regraft.graft.places, filled), regraft.warnings

    return result, patch


def _as_typed(file: Reopened, gather: Any, given: Mapping[str, Any]) -> tuple[Inputs, Any]:
    try:
        return gather(file.path, given)  # type: ignore[no-any-return]
    except InputError as error:
        if "linked" not in file.recipe:
            raise
        raise InputError(f"{file.path}: {UNLINKED}", *error.faults) from None


def _altered(file: Reopened, book: Book) -> list[str] | None:
    """Our formulas that someone has changed, or None if the old book cannot be made again."""
    version = Version(file, book)
    if version.is_whole and not version.altered():  # which spares a second simulation
        return []
    try:
        version = Version(file, rebuild(file))
    except InputError:  # its inputs are spoilt, which DATA may be there to mend
        return None
    return version.altered() if version.is_whole else None


def _with_data(
    file: Reopened, model: Model[Any], gather: Any, data: Source, given: Mapping[str, Any]
) -> tuple[Inputs, Any]:
    """The inputs are DATA's. The settings are the workbook's, unless an option says otherwise."""
    if "linked" in file.recipe:
        raise InputError(
            f"{file.path}: its inputs follow your own table, which DATA would leave behind. Type "
            "the new counts in that table, and run fill without DATA."
        )
    saved = {name: value for name, value in file.options().items() if value is not None}
    public = offered(model.command.options)
    if saved.pop("is_template", False):
        saved.pop("draws", None)
    if "below_survey" in given:
        saved.pop("below_value", None)
    # An option overrides a column, so the old census interval would override DATA's own.
    inherited = {n: value for n, value in saved.items() if n in public and n not in FACT_OPTIONS}
    tables = tuple(file.recipe["inputs"])
    if "rules" in tables and "rules" in public:
        inherited["rules"] = file.path
    workbook = Tidy(pd.DataFrame(), (), file.path.name, file.path, settings=saved, tables=tables)
    # A job whose workbook has further sheets of inputs takes them from there.
    further = {"workbook": workbook} if "workbook" in signature(gather).parameters else {}
    try:
        inputs, options = gather(data, {**inherited, **given}, **further)
    except InputError as error:
        raise InputError(*error.faults, *_not_offered(model, error)) from None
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


def _not_offered(model: Model[Any], error: InputError) -> list[str]:
    """The command's own remedy may be an option that `fill` lacks."""
    lacking = offered(model.command.options).keys() - offered(FillOptions).keys()
    flags = sorted(set(re.findall(r"--[\w-]+", str(error))) & set(map(flag, lacking)))
    remedy = (
        f"fill has no {', '.join(flags)}. Give that as a column of DATA; or type all the inputs "
        f"in the workbook and leave DATA out; or run: halebook {model.command.name}"
    )
    return [remedy] if flags else []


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
        for table in {table for table, __ in file.recipe["linked"] if table in book}:
            say_linked(book, table)
    if "beside" in file.recipe:
        book.recipe["beside"] = file.recipe["beside"]


def _left_out(file: Reopened, book: Book, inputs: Inputs) -> list[str]:
    """Inputs and options of the old version that the new one has no use for."""
    warnings = []
    for name, held in file.recipe["inputs"].items():
        is_new = name in inputs and bool(inputs[name].name)  # read from DATA, or a file beside it
        if name in ("input", "settings", "chart_choice") or is_new:
            continue
        sheet = file.place(name, held["columns"][0]).sheet
        old = {column: file.values(name, column) for column in held["columns"]}
        if name not in book and _has_figures(old):
            warnings.append(f"The inputs on {sheet} are left out, as DATA replaces them.")
        elif name in book and _has_figures(old) and not _is_kept(old, book[name]):
            warnings.append(f"The inputs on {sheet} are made afresh for DATA. Check them.")
    warnings = list(dict.fromkeys(warnings))
    if facts := [flag(n) for n in FACT_OPTIONS if file.recipe["options"].get(n) is not None]:
        warnings.append(
            f"Not applied to DATA, as they described the earlier counts: {', '.join(facts)}. DATA "
            "may give them as columns."
        )
    return warnings


def _has_figures(old: Mapping[str, Array]) -> bool:
    return any(is_number(value) for name in old if name != "age" for value in old[name])


def _is_kept(old: Mapping[str, Array], table: Table) -> bool:
    return all(
        name in table.spec and len(values) == table.rows and not differ(table[name], values).any()
        for name, values in old.items()
        if name != "source"
    )
