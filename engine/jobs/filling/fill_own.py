"""`fill` on a halebook template or workbook, whichever command made it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any, TypeGuard

import pandas as pd

from ...blocks import Array
from ...commands.declare import SWITCH, Source, flag, offered
from ...commands.fill import FillOptions
from ...commands.life_table import LifeTableOptions
from ...errors import InputError
from ...excel.aliases import rename_aliases
from ...excel.book import Book, Table
from ...excel.cells import differ, is_number
from ...excel.changes import Version
from ...excel.check import Check, columns, cross_check
from ...excel.declare import Role
from ...excel.regraft import Regraft
from ...excel.reopen import Reopened, is_halebook
from ...intake.tidy import Tidy
from ..censuses.completeness_inputs import FACT_OPTIONS
from ..common import progress
from ..common.inputs import inherit
from ..common.model import Inputs, Model, model_of, rebuild
from ..common.result import Result
from ..life_table import resume
from .fill_links import say_linked

PLAIN = ("input", "settings", "chart_choice")  # the inputs that any workbook may have
FACTS = (*FACT_OPTIONS, "date", "total")  # options that describe the counts
UNLINKED = (
    "its inputs follow your own table, and go blank if that is sorted or relabelled. If it was, "
    "undo that, or run fill on a copy without halebook's sheets."
)


def prepare(
    file: Reopened, data: Source | None, given: Mapping[str, Any], pairs: Sequence[tuple[str, str]]
) -> tuple[Result, Callable[[], tuple[bytes, Check, list[str]]]]:
    model = model_of(file)
    given = {**given, **_set_options(model, pairs)}
    if foreign := [flag(name) for name in given if name not in offered(model.command.options)]:
        raise InputError(
            f"{file.path}: made by {model.command.name}, which has no {', '.join(foreign)}. "
            "Leave that out."
        )
    if data is None and "sheet" in given:
        raise InputError(f"{file.path}: --sheet names a sheet of DATA. Give DATA, or leave it out.")
    gather = import_module(f"..{model.command.function}", __package__).gather
    if data is None:
        inputs, options = _as_typed(file, gather, given)
    else:
        inputs, options = _with_data(file, model, gather, data, given)
    book = rename_aliases(model.book(inputs, options), file.recipe.get("aliases", {}))
    _keep_links(file, book)
    result = model.result(book, inputs)
    result.warnings += _left_out(file, book, inputs, given) if data is not None else []

    def patch() -> tuple[bytes, Check, list[str]]:
        with progress.step("Filling the workbook"):
            regraft = Regraft(file, book, data is None, _altered(file, book))
            filled = regraft.run()
        with progress.step("Checking every formula"):
            return filled, cross_check(book, regraft.graft.places, filled), regraft.warnings

    return result, patch


def _set_options(model: Model[Any], pairs: Sequence[tuple[str, str]]) -> dict[str, Any]:
    """The values of --set, as the command's own flags would have brought them."""
    kinds = {name: option.kind for name, (__, option) in offered(model.command.options).items()}
    options: dict[str, Any] = {}
    for name, value in pairs:
        if kinds.get(name) is SWITCH:
            options[name] = {"true": True, "false": False}.get(value.lower(), value)
        elif name in kinds and kinds[name].many:
            options.setdefault(name, []).append(value)
        else:
            options[name] = value
    return options


def _as_typed(file: Reopened, gather: Any, given: Mapping[str, Any]) -> tuple[Inputs, Any]:
    try:
        return gather(file.path, given)  # type: ignore[no-any-return]
    except InputError as error:
        if "linked" in file.recipe:
            raise InputError(f"{file.path}: {UNLINKED}", *error.faults) from None
        if file.recipe["options"].get("is_template") and _is_blank(file):
            raise InputError(
                f"{file.path}: no counts are typed in this template. Type them and save it, or "
                "name a file of DATA after it."
            ) from None
        raise InputError(*_in_our_terms(model_of(file), error)) from None


def _is_blank(file: Reopened) -> bool:
    if "input" not in file.recipe["inputs"]:
        return False
    typed = columns(rebuild(file), Role.INPUT)
    keys = [key for key, __, column in typed if key[0] == "input" and column.valid]
    return not _has_figures({key[1]: file.values(*key) for key in keys})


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
    inherited = {n: v for n, v in saved.items() if n in public and n not in FACTS and v != ()}
    if not _is_ours(data):  # no settings to override, and a default passed on counts as given
        inherited = {name: value for name, value in inherited.items() if value != public[name][0]}
    tables = tuple(file.recipe["inputs"])
    if "rules" in tables and "rules" in public:
        inherited["rules"] = file.path
    workbook = Tidy(pd.DataFrame(), (), file.path.name, file.path, settings=saved, tables=tables)
    # A job whose workbook has further sheets of inputs takes them from there.
    takes = "workbook" in signature(gather).parameters and not _brings_further_inputs(data)
    further = {"workbook": workbook} if takes else {}
    try:
        inputs, options = gather(data, {**inherited, **given}, **further)
    except InputError as error:
        raise InputError(*_in_our_terms(model, error)) from None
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


def _is_ours(data: Source) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(data, str | os.PathLike) and is_halebook(Path(data))


def _brings_further_inputs(data: Source) -> bool:
    if not _is_ours(data):
        return False
    recipe = Reopened(Path(data)).recipe
    return recipe["model"] in ("hale", "life-table") and not recipe["inputs"].keys() <= {*PLAIN}


def _in_our_terms(model: Model[Any], error: InputError) -> list[str]:
    """The command's own remedy may be an option that `fill` takes only through --set."""
    lacking = offered(model.command.options).keys() - offered(FillOptions).keys()
    named = dict.fromkeys(re.findall(r"--[\w-]+", str(error)))
    flags = [each for each in named if each in map(flag, lacking)]
    remedy = [f"With fill, write {each} as --set {each[2:]}=VALUE." for each in flags[:1]]
    return [*error.faults, *remedy]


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


def _left_out(file: Reopened, book: Book, inputs: Inputs, given: Mapping[str, Any]) -> list[str]:
    """Inputs and options of the old version that the new one has no use for."""
    warnings = []
    for name, held in file.recipe["inputs"].items():
        is_new = name in inputs and bool(inputs[name].name)  # read from DATA, or a file beside it
        if name in PLAIN or is_new:
            continue
        sheet = file.place(name, held["columns"][0]).sheet
        old = {column: file.values(name, column) for column in held["columns"]}
        if name not in book and _has_figures(old):
            warnings.append(f"The inputs on {sheet} are left out, as DATA replaces them.")
        elif name in book and _has_figures(old) and not _is_kept(old, book[name]):
            warnings.append(f"The inputs on {sheet} are made afresh for DATA. Check them.")
    warnings = list(dict.fromkeys(warnings))
    old_facts = (name for name in FACTS if file.recipe["options"].get(name) is not None)
    if facts := [flag(name) for name in old_facts if name not in given]:
        warnings.append(
            f"Not applied to DATA, as they described the earlier counts: {', '.join(facts)}. Give "
            "them as columns of DATA, or with --set."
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
