"""`fill` on a halebook template or workbook, whichever command made it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeGuard

from ...blocks import Array
from ...errors import InputError
from ...excel.book.aliases import rename_aliases
from ...excel.book.book import Book, Table
from ...excel.book.cells import differ, is_number
from ...excel.book.declare import Role
from ...excel.check.changes import Version
from ...excel.check.check import Check, columns, cross_check
from ...excel.check.reopen import Reopened, is_halebook
from ...excel.patch.replace_sheets import Regraft
from ...options.declare import SWITCH, Source, flag, offered
from ...shared import progress
from ...shared.earlier import PLAIN, Earlier
from ...shared.job import Inputs, Job
from ...shared.rebuild import job_of, rebuild
from ...shared.result import Result
from ...text import _
from ..options.fill import FillOptions
from .links import say_linked

UNLINKED = (
    "its inputs follow your own table, and go blank if that is sorted or relabelled. If it was, "
    "undo that, or run fill on a copy without halebook's sheets."
)


def prepare(
    file: Reopened, data: Source | None, given: Mapping[str, Any], pairs: Sequence[tuple[str, str]]
) -> tuple[Result, Callable[[], tuple[bytes, Check, list[str]]]]:
    job = job_of(file)
    given = {**given, **_set_options(job, pairs)}
    if foreign := [flag(name) for name in given if name not in offered(job.command.options)]:
        raise InputError(
            _(
                "{file}: made by {command}, which has no {foreign}. Leave that out.",
                file=file.path,
                command=job.command.name,
                foreign=", ".join(foreign),
            )
        )
    if data is None and "sheet" in given:
        raise InputError(
            _("{file}: --sheet names a sheet of DATA. Give DATA, or leave it out.", file=file.path)
        )
    if data is None:
        inputs, options = _as_typed(file, job, given)
    else:
        inputs, options = _with_data(file, job, data, given)
    book = rename_aliases(job.book(inputs, options), file.recipe.get("aliases", {}))
    _keep_links(file, book)
    result = job.result(book, inputs)
    result.warnings += _left_out(file, book, inputs, given) if data is not None else []

    def patch() -> tuple[bytes, Check, list[str]]:
        with progress.step("Filling the workbook"):
            regraft = Regraft(file, book, data is None, _altered(file, book))
            filled = regraft.run()
        with progress.step("Checking every formula"):
            return filled, cross_check(book, regraft.graft.places, filled), regraft.warnings

    return result, patch


def _set_options(job: Job[Any], pairs: Sequence[tuple[str, str]]) -> dict[str, Any]:
    """The values of --set, as the command's own flags would have brought them."""
    kinds = {name: option.kind for name, (__, option) in offered(job.command.options).items()}
    options: dict[str, Any] = {}
    for name, value in pairs:
        if kinds.get(name) is SWITCH:
            options[name] = {"true": True, "false": False}.get(value.lower(), value)
        elif name in kinds and kinds[name].many:
            options.setdefault(name, []).append(value)
        else:
            options[name] = value
    return options


def _as_typed(file: Reopened, job: Job[Any], given: Mapping[str, Any]) -> tuple[Inputs, Any]:
    try:
        return job.gather(file.path, given, None)
    except InputError as error:
        if "linked" in file.recipe:
            raise InputError(f"{file.path}: {UNLINKED}", *error.faults) from None
        if file.recipe["options"].get("is_template") and _is_blank(file):
            raise InputError(
                _(
                    "{file}: no counts are typed in this template. Type them and save it, or "
                    "name a file of DATA after it.",
                    file=file.path,
                )
            ) from None
        raise InputError(*_in_our_terms(job, error)) from None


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
    file: Reopened, job: Job[Any], data: Source, given: Mapping[str, Any]
) -> tuple[Inputs, Any]:
    """The inputs are DATA's. The settings are the workbook's, unless an option says otherwise."""
    if "linked" in file.recipe:
        raise InputError(
            _(
                "{file}: its inputs follow your own table, which DATA would leave behind. Type "
                "the new counts in that table, and run fill without DATA.",
                file=file.path,
            )
        )
    earlier, public = Earlier.opened(file), offered(job.command.options)
    kept = earlier.kept(given, job.command.options)
    # An option overrides a column, so the old census interval would override DATA's own.
    kept = {name: value for name, value in kept.items() if name not in job.describes_data}
    inherited = {name: value for name, value in kept.items() if name in public and value != ()}
    if not _is_ours(data):  # no settings to override, and a default passed on counts as given
        inherited = {name: value for name, value in inherited.items() if value != public[name][0]}
    try:
        inputs, options = job.gather(data, {**inherited, **given}, earlier)
    except InputError as error:
        raise InputError(*_in_our_terms(job, error)) from None
    # Some settings have no option. Those that gather left alone are the workbook's.
    plain = job.command.options()
    alone = [n for n in kept.keys() - public.keys() if getattr(options, n) == getattr(plain, n)]
    return inputs, replace(options, **{name: kept[name] for name in alone})


def _is_ours(data: Source) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(data, str | os.PathLike) and is_halebook(Path(data))


def _in_our_terms(job: Job[Any], error: InputError) -> list[str]:
    """The command's own remedy may be an option that `fill` takes only through --set."""
    lacking = offered(job.command.options).keys() - offered(FillOptions).keys()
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
    warnings: list[str] = []
    for name, held in file.recipe["inputs"].items():
        is_new = name in inputs and bool(inputs[name].name)  # read from DATA, or a file beside it
        if name in PLAIN or is_new:
            continue
        sheet = file.place(name, held["columns"][0]).sheet
        old = {column: file.values(name, column) for column in held["columns"]}
        if name not in book and _has_figures(old):
            warnings.append(
                _("The inputs on {sheet} are left out, as DATA replaces them.", sheet=sheet)
            )
        elif name in book and _has_figures(old) and not _is_kept(old, book[name]):
            warnings.append(
                _("The inputs on {sheet} are made afresh for DATA. Check them.", sheet=sheet)
            )
    warnings = list(dict.fromkeys(warnings))
    job, old_options = job_of(file), file.recipe["options"]
    public = (name for name in job.describes_data if name in offered(job.command.options))
    old_facts = (name for name in public if old_options.get(name) not in (None, []))
    if facts := [flag(name) for name in old_facts if name not in given]:
        warnings.append(
            _(
                "Not applied to DATA, as they described the earlier counts: {facts}. Give them "
                "as columns of DATA, or with --set.",
                facts=", ".join(facts),
            )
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
