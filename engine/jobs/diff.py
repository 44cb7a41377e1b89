"""`halebook diff`: what changed between two versions, and then what that did to the results."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from ..commands.declare import offered, settle
from ..commands.diff import COMMAND, DiffOptions
from ..errors import InputError
from ..excel.changes import Change, Comparison, Effect, Version, effect, visible
from ..excel.own_text import page_of
from ..excel.pages import RECIPE_NAME
from ..excel.pairing import pair_rows, row_name, with_unpaired
from ..excel.reopen import Reopened, is_halebook
from ..excel.sheet_changes import Cells, read_sheets, sheet_changes
from . import progress
from .fill_office import closed_format, gather_counts
from .model import model_of, public, rebuild
from .result import Result

Found = tuple[list[Change], list[Effect] | None, list[str]]


@public(COMMAND)
def diff(old: str | os.PathLike[str], new: str | os.PathLike[str], **options: Any) -> Result:
    """Table `changes` lists the edits, and table `effects` the headline results that moved."""
    settle(DiffOptions, options)
    paths = Path(old), Path(new)
    contents = [_read(path) for path in paths]
    with progress.step("Comparing"):
        if all(map(is_halebook, paths)):
            changes, effects, warnings = _ours(*(Reopened(path) for path in paths))
        else:
            changes, effects, warnings = _theirs(paths, contents)
    tables = {"changes": _frame(changes, Change), "effects": _frame(effects or [], Effect)}
    tables["effects"] = tables["effects"].infer_objects()
    closing = f"{len(changes):,} change{'s' * (len(changes) != 1)}." if changes else "No changes."
    if effects == []:
        closing += " The headline results are the same."
    return Result(tables, warnings, inputs=paths, shown=dict.fromkeys(tables), closing=closing)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from None


def _frame(rows: Sequence[Any], kind: type) -> pd.DataFrame:
    names = [item.name for item in fields(kind)]
    return pd.DataFrame([asdict(row) for row in rows], columns=names, dtype=object)


def _ours(*files: Reopened) -> Found:
    old, new = (Version(file, rebuild(file)) for file in files)
    comparison = Comparison(old, new)
    changes = [*_options(*files), *comparison.shape(), *comparison.cells()]
    changes += sheet_changes(_added_sheets(old), _added_sheets(new), comparison.follow)
    warnings = []
    for version in (old, new):
        name = version.file.path.name
        if not version.is_whole:
            warnings.append(
                f"{name}: rows or names were inserted or deleted by hand, so its formulas may "
                "not cover its inputs. The effects are what those formulas give. Run fill on it."
            )
        elif version.is_out_of_date:
            warnings.append(
                f"{name}: its stored results are out of date, so they are not compared. Run fill "
                "on it to renew them."
            )
    return changes, list(comparison.effects()), warnings


def _options(old: Reopened, new: Reopened) -> Iterator[Change]:
    """Those that have no cell of their own in both versions, such as the seed."""
    held = [set(f.recipe["inputs"].get("settings", {}).get("columns", ())) for f in (old, new)]
    public = offered(model_of(old).command.options).keys() & offered(model_of(new).command.options)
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
    return read_sheets(file.path, file.data, True, but=ours)


def _theirs(paths: Sequence[Path], contents: Sequence[bytes]) -> Found:
    formats = [closed_format(*file) for file in zip(paths, contents, strict=True)]
    warnings = [
        f"{path.name} is in the {format} format, so values are compared and formulas are not."
        for path, format in zip(paths, formats, strict=True)
        if format
    ]
    old, new = (read_sheets(*file, not any(formats)) for file in zip(paths, contents, strict=True))
    changes = list(sheet_changes(old, new))
    try:
        effects = list(_effects(*map(_summary, paths)))
    except InputError as error:
        warnings.append(f"The effect on life expectancy is not shown. {error.faults[0]}")
        return changes, None, warnings
    warnings.append("The effects are on halebook's life tables from the counts in each version.")
    return changes, effects, warnings


def _summary(path: Path) -> tuple[pd.DataFrame, list[str]]:
    model, inputs, options = gather_counts(path, {"draws": 0})
    table = model.run(inputs, options).tables["summary"]
    return table, list(table.columns[: table.columns.tolist().index("age") + 1])


def _effects(*versions: tuple[pd.DataFrame, list[str]]) -> Iterator[Effect]:
    labels = [{name: table[name].tolist() for name in names} for table, names in versions]
    old, new = (table.to_dict("records") for table, __ in versions)
    sizes = len(old), len(new)
    for before, after in with_unpaired(pair_rows(labels[0], labels[1], sizes), sizes):
        was, now = {} if before is None else old[before], {} if after is None else new[after]
        who = row_name({name: (now or was)[name] for name in labels[bool(now)]})
        for name in ("ex", "hale"):
            yield from effect("summary", who, name, was.get(name), now.get(name))
