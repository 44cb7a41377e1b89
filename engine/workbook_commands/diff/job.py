"""`halebook diff`: what changed between two versions, and then what that did to the results."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineWorkbook

from ...excel.check.changes import Change, Comparison, Effect, Version, visible
from ...excel.check.reopen import Reopened, is_halebook
from ...excel.foreign.foreign import Foreign
from ...excel.package.size_limits import read_bytes
from ...excel.write.own_text import page_of
from ...excel.write.pages import RECIPE_NAME
from ...options.declare import offered, settle
from ...shared import progress
from ...shared.api import public
from ...shared.rebuild import job_of, rebuild
from ...shared.result import Result
from ...text import _
from ..fill.office import closed_format
from ..options.diff import COMMAND, DiffOptions
from . import foreign as diff_foreign
from .sheet_changes import Cells, sheet_changes, sheets_of


@public(COMMAND)
def diff(old: str | os.PathLike[str], new: str | os.PathLike[str], **options: Any) -> Result:
    """Table `changes` lists the edits, and table `effects` the headline results that moved."""
    settle(DiffOptions, options)
    paths = Path(old), Path(new)
    with progress.step("Comparing"):
        if all(is_halebook(path) and not closed_format(path, read_bytes(path)) for path in paths):
            changes, effects, warnings = _ours(*map(Reopened, paths))
        else:
            changes, effects, warnings = diff_foreign.compare(paths, options)
    tables = {"changes": _frame(changes, Change), "effects": _frame(effects or [], Effect)}
    tables["effects"] = tables["effects"].infer_objects()
    counted = {0: _("No changes."), 1: _("1 change.")}
    verdict = [counted.get(len(changes), _("{count:,} changes.", count=len(changes)))]
    if effects == []:
        partly = _("The headline results that were compared are the same.")
        verdict.append(partly if warnings else _("The headline results are the same."))
    shown, closing = dict.fromkeys(tables), " ".join(verdict)
    return Result(tables, warnings, inputs=paths, shown=shown, closing=closing, verdict=verdict)


def _frame(rows: Sequence[Any], kind: type) -> pd.DataFrame:
    names = [item.name for item in fields(kind)]
    return pd.DataFrame([asdict(row) for row in rows], columns=names, dtype=object)


def _ours(*files: Reopened) -> tuple[list[Change], list[Effect] | None, list[str]]:
    old, new = (Version(file, rebuild(file)) for file in files)
    comparison = Comparison(old, new)
    changes = [*_options(*files), *comparison.shape(), *comparison.cells()]
    changes += sheet_changes(_added_sheets(old), _added_sheets(new), comparison.follow)
    warnings: list[str] = []
    for version in (old, new):
        name = version.file.path.name
        if not version.is_whole:
            warnings.append(
                _(
                    "{file}: rows or names were inserted or deleted by hand, so its formulas "
                    "may not cover its inputs. The effects are what those formulas give. Run "
                    "fill on it.",
                    file=name,
                )
            )
        elif version.is_renewed:
            warnings.append(
                _(
                    "{file}: its stored results are out of date, so the effects are on those "
                    "that fill would give it.",
                    file=name,
                )
            )
        elif version.is_out_of_date:
            warnings.append(
                _(
                    "{file}: its stored results are out of date, so they are not compared. Run "
                    "fill on it to renew them.",
                    file=name,
                )
            )
    return changes, list(comparison.effects()), warnings


def _options(old: Reopened, new: Reopened) -> Iterator[Change]:
    """Those that have no cell of their own in both versions, such as the seed."""
    held = [set(f.recipe["inputs"].get("settings", {}).get("columns", ())) for f in (old, new)]
    public = offered(job_of(old).command.options).keys() & offered(job_of(new).command.options)
    public -= set(job_of(new).describes_data) - set(held[0] | held[1])  # compared as inputs
    before, after = ({**f.options(), "command": f.recipe["model"]} for f in (old, new))
    place = new.live.names[RECIPE_NAME]
    for name in ("command", *sorted(public - (held[0] & held[1]))):
        if before.get(name) != after.get(name):
            values = [options.get(name) for options in (before, after)]
            shown = (", ".join(map(str, v)) if isinstance(v, tuple) else v for v in values)
            was, now = map(visible, shown)
            yield Change(place.sheet, place.cell(), "setting", was, now, column=name)


def _added_sheets(version: Version) -> dict[str, Cells]:
    file = version.file
    ours = {place.sheet for place in version.places.values()}
    ours |= {p.sheet for n, p in file.live.names.items() if page_of(n) or n == RECIPE_NAME}
    if set(CalamineWorkbook.from_path(file.path).sheet_names) <= ours:
        return {}  # which spares reading every cell again
    return sheets_of(Foreign(file.path), but=ours)
