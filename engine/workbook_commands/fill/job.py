"""`halebook fill`: work inside a workbook that exists, and leave the rest of it as it is."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...excel.check.check import Check
from ...excel.check.reopen import Reopened, is_halebook
from ...excel.package.index import Index
from ...excel.package.package import Package
from ...excel.package.size_limits import read_bytes
from ...excel.write.pages import RECIPE_NAME
from ...options.declare import Source, settle
from ...shared.api import public
from ...shared.result import Result
from ...text import _
from ..options.fill import COMMAND, FillOptions
from . import office as fill_office
from . import own as fill_own

Patch = Callable[[], tuple[bytes, Check, list[str]]]


@public(COMMAND)
def fill(book: str | os.PathLike[str], data: Source | None = None, **options: Any) -> Result:
    """Fill an office's own workbook with live life tables, or a halebook workbook with `data`.

    `to_excel` writes the filled copy, and adds any warnings about what it had to move.
    """
    if not isinstance(book, str | os.PathLike):
        raise InputError(f"The workbook must be a file's name, not {type(book).__name__}.")
    path, settled = Path(book), settle(FillOptions, options)
    given = {n: v for n, v in options.items() if v is not None and n not in ("beside", "set")}
    content = read_bytes(path)
    format = fill_office.closed_format(path, content)
    if format and _was_halebook(path, content):
        raise InputError(
            _(
                "{file}: a halebook workbook saved in the {format} format, from which its "
                "settings cannot be read. Save it as an ordinary Excel workbook (.xlsx).",
                file=path,
                format=format,
            )
        )
    if is_halebook(path):
        if settled.beside:
            raise InputError(
                _("{file}: halebook's sheets are in it already. Leave out --beside.", file=path)
            )
        return _Filled(path, content, *fill_own.prepare(Reopened(path), data, given, settled.set))
    if data is not None:
        raise InputError(
            _(
                "{file}: not a halebook workbook, so it has no place for DATA. Leave DATA out "
                "to use the counts in it, or start from: halebook template hale",
                file=path,
            )
        )
    if settled.set:
        raise InputError(_("{file}: not a halebook workbook. Leave out --set.", file=path))
    if format and settled.beside:
        raise InputError(
            _(
                "{file}: nothing can be added beside a table in the {format} format. Save it "
                "as .xlsx, or leave out --beside.",
                file=path,
                format=format,
            )
        )
    if format:
        return fill_office.afresh(path, format, given)
    return _Filled(path, content, *fill_office.prepare(path, content, given, settled.beside))


def _was_halebook(path: Path, content: bytes) -> bool:
    """The name of its recipe survives in every format, in one encoding or the other."""
    if content.startswith(b"PK"):
        package = Package(content, path.name)
        lists = ("content.xml", "xl/workbook.xml", "xl/workbook.bin")
        content = b"".join(package[part] for part in lists if part in package)
    return any(RECIPE_NAME.encode(code) in content for code in ("ascii", "utf-16-le"))


class _Filled(Result):
    """A job's result, whose workbook is a patched copy of `path`."""

    def __init__(self, path: Path, content: bytes, result: Result, patch: Patch) -> None:
        def render() -> tuple[bytes, list[Check]]:
            data, check, warnings = patch()
            self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))
            return data, [check]

        index = Index(Package(content, path.name))
        warnings = [*result.warnings, *_cautions(index)]
        inputs = [path, *result._inputs]
        super().__init__(
            result.tables,
            warnings,
            render=render,
            inputs=inputs,
            shown=result._shown,
            book=result._book,
        )
        self._macros = index.has_macros


def _cautions(index: Index) -> list[str]:
    """Settings of the whole workbook that our formulas would be subject to."""
    name = index.package.name
    if index.setting("calcPr", "fullPrecision") in ("0", "false"):
        raise InputError(
            _(
                '{file}: "Set precision as displayed" is on, so Excel would round every step '
                "of the life table. Turn it off under File, Options, Advanced.",
                file=name,
            )
        )
    if index.package.relations(index.part, "revisionHeaders"):
        raise InputError(
            _("{file}: it is a shared workbook that tracks changes. Unshare it first.", file=name)
        )
    cautions: list[str] = []
    if index.setting("calcPr", "calcMode") == "manual":
        cautions.append(
            _("{file} is set to calculate manually: press F9 after an edit.", file=name)
        )
    if index.package.relations("", "origin"):
        cautions.append(
            _("The digital signature of {name} does not cover the filled copy.", name=name)
        )
    return cautions
