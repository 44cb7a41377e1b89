"""`halebook verify`: make the workbook again from its inputs, and compare every cell."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, TableError
from ...excel.book.book import Book, Table, Trial
from ...excel.book.cells import NOT_AVAILABLE, differ, objects, quote, shown
from ...excel.book.declare import Role
from ...excel.book.places import Places, defined_name
from ...excel.check.check import GATE, LISTED, Check, agreed, columns, count
from ...excel.check.linked import examine_links
from ...excel.check.live import LiveBook
from ...excel.check.parts import MOST_FORMULAS, Parts
from ...excel.check.reopen import Reopened
from ...excel.check.saved import SavedValues
from ...excel.check.tampering import Difference, Examination
from ...excel.package import libreoffice
from ...options.declare import settle
from ...shared import progress
from ...shared.api import public
from ...shared.rebuild import job_of, rebuild
from ...shared.result import Result
from ...shared.row_order import displaced
from ...shared.sheets.staleness import PREFIX
from ...text import _
from ..options.verify import COMMAND, VerifyOptions
from . import second_opinion
from .words import examine_words

ENGINES = ("formualizer", "formulas", "libreoffice")
Draws = list[dict[str, int]]  # the rows of `draw_checks`


@public(COMMAND)
def verify(book: str | os.PathLike[str], **options: Any) -> Result:
    """Recalculate a halebook workbook. It is sound if table `differences` is empty."""
    engine = settle(VerifyOptions, options).engine
    with progress.step("Recalculating"), ThreadPoolExecutor(1) as pool:
        file = Reopened(Path(book))
        saved = SavedValues(file.data)
        for sheet in {place.sheet for place in file.live.names.values()}:
            pool.submit(saved.height, sheet)  # read ahead, while the book is made again
        out_of_place = partial(displaced, file, job_of(file).same_rows)
        try:
            expected = rebuild(file)
        except TableError as error:
            if moved := out_of_place():
                return _out_of_shape(file, moved)
            raise InputError(
                _(
                    "{file}: an age or a label was edited, and {cause}",
                    file=file.path,
                    cause=error.cause,
                )
            ) from None
    places, moved = _places(expected, file)
    if moved:
        return _out_of_shape(file, out_of_place() or moved)
    exam = Examination(expected, places, file, saved)
    with progress.step("Comparing every cell"):
        exam.inputs()
        draws = _in_parts(exam)
        exam.labels(out_of_place)
        examine_words(exam)
        examine_links(exam)
        exam.stored_results(lambda: rebuild(file, PREFIX))
        exam.stale_values()
        exam.rows_below()
        _name_edits(exam)
        if GATE in places and file.live.values(places[GATE])[0] == 0:
            said = file.values("input_status", "status")[0]
            exam.warnings.append(
                _("The workbook shows no results until this is put right: {said}", said=said)
            )
    engines = list(ENGINES) if engine == "all" else [engine]
    if engine == "all" and libreoffice.find() is None:
        engines.remove("libreoffice")
        exam.warnings.append(_("LibreOffice was not found, so it has not checked this workbook."))
    named = len(exam.differences)
    checks = [_recalculate(name, exam, named) for name in engines]
    if draws is None:
        draws = _tried(exam, list(expected.trials()), file.live, bool(exam.differences))
    return _result(file, exam.differences, exam.warnings, checks, draws)


def _in_parts(exam: Examination) -> Draws | None:
    """Examine the formulas, and meanwhile recalculate a large workbook in parts, as on writing.

    If all is sound that settles its values and its draws. If not, it is recalculated whole, to
    find the cause.
    """
    book, places = exam.book, exam.places

    def recalculated() -> Draws | None:
        with suppress(Exception):  # another program may have saved it in any way
            parts = Parts(book, places, exam.file.data)
            draws = pool.submit(_tried_in_part, exam, parts)
            if agreed(book, places, parts) and not any(d["differences"] for d in draws.result()):
                return draws.result()
        return None

    with ThreadPoolExecutor(2) as pool:
        sound = pool.submit(recalculated if book.formulas > 2 * MOST_FORMULAS else lambda: None)
        exam.formulas()
        draws = sound.result()
    if exam.differences or draws is None:
        return None
    for key, table, column in columns(book, Role.FORMULA):
        values = table[column.name]
        if values.dtype.kind == "f" and np.isfinite(values).all():
            exam.file.live.known[places[key]] = values
            continue
        values = objects(shown(values, book.lang))
        if column.plotted:
            values[values == ""] = NOT_AVAILABLE
        exam.file.live.known[places[key]] = values
    return draws


def _out_of_shape(file: Reopened, found: list[Difference]) -> Result:
    warning = _("No formula was checked, as the tables have changed shape. Put that right first.")
    return _result(file, found, [warning], [Check("formualizer", 0, len(found))], [])


def _places(book: Book, file: Reopened) -> tuple[Places, list[Difference]]:
    """Columns are found by name, so that moving them or renaming a sheet is no fault."""
    places: Places = {}
    moved, resized = [], set()
    for key, table, column in columns(book):
        place, name = file.find(*key), defined_name(*key)
        if place is None:
            moved.append(
                Difference(
                    "", "", "structure", _("the name {name} or its cells were deleted", name=name)
                )
            )
        elif place.rows != table.rows:
            if table.name not in resized:
                message = _(
                    "{name} covers {rows} rows, and the inputs call for {wanted}",
                    name=name,
                    rows=place.rows,
                    wanted=table.rows,
                )
                cell = place.cell(_first_shifted(book, table, file))
                moved.append(Difference(place.sheet, cell, "structure", message))
            resized.add(table.name)
        elif column.alias and file.live.names.get(column.alias.lower()) != place:
            message = _("the name {alias} no longer points at this cell", alias=column.alias)
            moved.append(Difference(place.sheet, place.cell(), "structure", message))
        else:
            places[key] = place
    return places, moved


def _first_shifted(book: Book, table: Table, file: Reopened) -> int:
    """The row at which one was inserted or deleted, going by the labels and ages."""
    rows: list[int] = []
    for column in table.spec.columns:
        place = file.find(table.name, column.name)
        if place and (column.role is Role.FIXED or column.name == "age"):
            size = min(place.rows, table.rows)
            wrong = differ(table[column.name][:size], file.live.values(place)[:size], book.lang)
            rows += np.flatnonzero(wrong)[:1].tolist()
    return min(rows, default=0)


def _name_edits(exam: Examination) -> None:
    """An edited input is no fault, but it is where stored results start to be out of date."""
    cells = []
    for (table, column), flags in exam.faulty.items():
        if table.startswith(PREFIX):
            place = exam.places[table.removeprefix(PREFIX), column]
            cells += [f"{place.sheet}!{place.cell(row)}" for row in np.flatnonzero(flags).tolist()]
    if cells and any(each.kind == "out_of_date" for each in exam.differences):
        more = _(" and {count:,} more", count=len(cells) - LISTED) if len(cells) > LISTED else ""
        exam.warnings.append(
            _(
                "Edited since the stored results were made: {cells}{more}. Run halebook on "
                "this workbook to renew them.",
                cells=", ".join(cells[:LISTED]),
                more=more,
            )
        )


def _recalculate(name: str, exam: Examination, named: int) -> Check:
    """`named` faults are known already, and count even if no value is changed by them."""
    book, file = exam.book, exam.file
    cells = book.formulas
    with progress.step(f"Recalculating with {name}"):
        if name == "formualizer":
            wrong = exam.recalculation(name, file.live)
        elif name == "libreoffice":
            wrong = exam.recalculation(
                name, SavedValues(libreoffice.convert(file.data), errors=True)
            )
        else:
            chosen = second_opinion.sample(book)
            engine = second_opinion.SecondOpinion(book, exam.places, file.live, chosen)
            wrong = exam.recalculation(name, engine, chosen)
            if count(chosen) < cells:
                exam.warnings.append(
                    _(
                        "The formulas engine is slow, so it took a sample of {chosen:,} of the "
                        "{cells:,} formulas: those of {book}.",
                        chosen=count(chosen),
                        cells=cells,
                        book=second_opinion.described(chosen, book),
                    )
                )
            cells = count(chosen)
    return Check(name, cells, max(wrong, named))


def _tried_in_part(exam: Examination, parts: Parts) -> Draws:
    if not (trials := list(exam.book.trials())):
        return []
    typed = ((exam.places[k], rows) for t in trials for k, (rows, __) in t.typed.items())
    spots = {replace(at, row=at.row + int(rows.min()), rows=len(rows)) for at, rows in typed}
    return _tried(exam, trials, LiveBook(parts.near(spots), alone=False), explained=True)


def _tried(exam: Examination, trials: list[Trial], live: LiveBook, explained: bool) -> Draws:
    """Type a few Monte Carlo draws into the workbook, in memory, and compare with NumPy's."""
    rows_out = []
    if trials and GATE in exam.places:  # or each cell typed would have all formulas recalculated
        live.set(exam.places[GATE], 0, 1)
    for number, trial in enumerate(trials, 1):
        for key, (rows, values) in trial.typed.items():
            for row, value in zip(rows.tolist(), values.tolist(), strict=True):
                live.set(exam.places[key], row, value)
        cells = wrong = 0
        for key, (rows, values) in trial.expected.items():
            place = exam.places[key]
            found = live.values(place)[rows]
            flags = differ(values, found)
            cells, wrong = cells + len(rows), wrong + int(flags.sum())
            for at in np.flatnonzero(flags & (not explained))[-1:].tolist():
                message = _(
                    "a draw gives {found} here and {values} in NumPy",
                    found=quote(found[at]),
                    values=quote(values[at]),
                )
                exam.differences.append(
                    Difference(place.sheet, place.cell(rows[at]), "draw", message)
                )
        rows_out.append({"draw": number, "cells": cells, "differences": wrong})
    return rows_out


def _result(
    file: Reopened,
    found: list[Difference],
    warnings: list[str],
    checks: list[Check],
    draws: Draws,
) -> Result:
    differences = list(dict.fromkeys(found))
    tables = {
        "checks": pd.DataFrame(map(asdict, checks)),
        "differences": pd.DataFrame(
            map(asdict, differences), columns=[f.name for f in fields(Difference)]
        ),
        "draw_checks": pd.DataFrame(draws, columns=["draw", "cells", "differences"]),
    }
    closing = _(
        "No differences. {count} Monte Carlo draws were also put through the formulas.",
        count=len(draws),
    )
    if differences:
        closing = _(
            "{count:,} to put right. Cells that only inherit a fault are not listed.",
            count=len(differences),
        )
    shown = dict.fromkeys(["checks", "differences"] if differences else ["checks"])
    return Result(
        tables,
        warnings,
        inputs=[file.path],
        shown=shown,
        passed=not differences,
        closing=closing,
        verdict=[closing],
        words=[each.message for each in differences],
    )
