"""`diff` on workbooks that halebook did not write."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...excel.check.changes import Change, Effect, effect
from ...excel.check.pairing import pair_rows, row_name, with_unpaired
from ...excel.foreign.foreign import Foreign
from ...excel.foreign.recalculate import recalculate
from ...text import _
from ..audit.ages import age_runs
from ..audit.columns import life_tables
from ..audit.life_table import HEADLINES
from ..fill.office import gather_counts
from .sheet_changes import names_of, sheet_changes, sheets_of

Headlines = list[tuple[dict[str, Any], dict[Any, Any]]]  # each population's labels and results


def compare(
    paths: Sequence[Path], reading: Mapping[str, Any]
) -> tuple[list[Change], list[Effect] | None, list[str]]:
    """The effects are on the workbook's own life tables or, if it has none, on its counts."""
    books = [Foreign(path) for path in paths]
    warnings: list[str] = [
        _(
            "{file}: without LibreOffice its values are compared, and not its formulas.",
            file=book.path.name,
        )
        for book in books
        if not book.package
    ]
    old, new = (sheets_of(book, formulas=not warnings) for book in books)
    changes = list(sheet_changes(old, new, defined=[names_of(book) for book in books]))
    stated = [_stated(book, warnings) for book in books]
    if all(stated):
        return changes, list(_effects("life_table", *stated)), warnings
    try:
        counted = [_from_counts(path, reading) for path in paths]
    except InputError as error:
        warnings.append(_("The effect on life expectancy is not shown. {why}", why=error.texts[0]))
        return changes, None, warnings
    warnings.append(_("The effects are on halebook's life tables from the counts in each version."))
    return changes, list(_effects("summary", *counted)), warnings


def _stated(book: Foreign, warnings: list[str]) -> Headlines:
    """The first e and HALE of each life table in it, as its own formulas give them."""
    if left_out := len(recalculate(book).left_out):
        warnings.append(
            _(
                "{file}: {left_out:,} formulas cannot be recalculated, so their saved values "
                "are used.",
                file=book.path.name,
                left_out=left_out,
            )
        )
    tables = sorted(life_tables(book, age_runs(book, set()), ()), key=lambda t: t.order(book))
    found: Headlines = []
    for table in tables:
        cells = {name: table.lines[name].cells[0] for name in HEADLINES if name in table.lines}
        if cells:
            sheet = table.run.cells[0].sheet
            number = 1 + sum(labels["sheet"] == sheet for labels, __ in found)
            labels = {"sheet": sheet, "table": f"table {number}", "age": float(table.run.age[0])}
            found.append((labels, {name: book.value(at) for name, at in cells.items()}))
    return found


def _from_counts(path: Path, reading: Mapping[str, Any]) -> Headlines:
    given = {name: value for name, value in reading.items() if value is not None}
    model, inputs, options = gather_counts(path, {**given, "draws": 0})
    summary = model.run(inputs, options).tables["summary"]
    labels = summary.columns[: summary.columns.tolist().index("age") + 1]
    return [({name: row[name] for name in labels}, row.to_dict()) for __, row in summary.iterrows()]


def _effects(table: str, old: Headlines, new: Headlines) -> Iterator[Effect]:
    before, after = (
        {name: [labels[name] for labels, __ in version] for name in version[0][0]}
        for version in (old, new)
    )
    sizes = len(old), len(new)
    for rows in with_unpaired(pair_rows(before, after, sizes), sizes):
        was, now = (
            ({}, {}) if row is None else v[row] for v, row in zip((old, new), rows, strict=True)
        )
        for name in HEADLINES:
            yield from effect(
                table, row_name(now[0] or was[0]), name, was[1].get(name), now[1].get(name)
            )
