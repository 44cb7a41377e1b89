"""Several files as one table. Each is read by itself, in its own layout."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter.utility import xl_cell_to_rowcol

from ..errors import InputError
from ..excel.book.cells import objects
from ..text import _
from .cells import values
from .cells.vocabulary import column_name, is_label, is_measure, value_meaning
from .files.files import Raw
from .files.folders import FILE, files_of
from .files.grid import distinct_cells, letter
from .tidy import Cell, Faults, Faulty, Place, Tidy
from .unusable import SET_ASIDE, AllSetAside


def read_each(source: object, read: Callable[[object, Faults], Tidy], faults: Faults) -> Tidy:
    """`read` is for one file. All are tried, so that the faults of all are listed together."""
    warnings: list[str] = []
    files = files_of(source, warnings)
    if files is None:
        return read(source, faults)
    tables, refusals = {}, []
    # Populations are set aside by their file's name, so not where two files share one.
    names = {Path(file).name for file in files.values() if isinstance(file, str | os.PathLike)}
    context = copy_context()
    if len(names) < len(files):
        context.run(SET_ASIDE.set, None)
    for name, file in files.items():
        own = Faults()
        try:
            tables[name] = context.run(read, file, own)
        except AllSetAside as error:
            warnings += error.faults
        except InputError as error:
            refusals.append(error)
        for place in own.places:  # its population is one among those of all the files
            if isinstance(place, Place) and place.among:
                place.who = ((FILE, name), *place.who)
                place.among = lambda: sum(len(table.blocks()) for table in tables.values())
        faults.extend(own)
    refusals += [] if tables or refusals else [InputError(*warnings)]
    if len(refusals) == len(files) and not faults and len({*map(type, refusals)}) == 1:
        raise type(refusals[0])(*(fault for error in refusals for fault in error.faults))
    if refusals:
        try:
            faults.stop()
        except Faulty as error:
            refusals.append(error)
        raise InputError(*(fault for error in refusals for fault in error.faults))
    table = together(tables)
    table.warnings[:0] = warnings
    return table


def together(tables: dict[str, Tidy]) -> Tidy:
    """One table under another. The key is the file's name, a label if none tells them apart."""
    first, *others = tables.values()
    if not others:
        return first
    _check_measures(list(tables.values()))
    notes: list[str] = []
    labels = _common_labels(list(tables.values()), notes)
    frames = [_labelled(table, labels) for table in tables.values()]
    own = pd.concat([frame[labels].astype(str).drop_duplicates() for frame in frames])
    named = not labels or own.duplicated().any()
    if named and FILE in labels:
        raise InputError(
            _("{file}: the files hold the same populations. Give each once.", file=first.name)
        )
    closed = {}
    for (name, table), frame in zip(tables.items(), frames, strict=True):
        if named:
            frame.insert(0, FILE, pd.Series(name, frame.index, dtype=object))
        for row in table.blocks().first.tolist() if table.closed_at else ():
            if end := table.closed_at.get(tuple(table.frame[list(table.labels)].iloc[row])):
                closed[tuple(frame[[FILE] * int(named) + labels].iloc[row])] = end
        if "source" in frame:
            frame["source"] = (f"[{name}] " + frame["source"].astype(str)).astype(object)
        notes.append(_("{file} has SHA-256 {digest}.", file=table.name, digest=table.sha256 or "-"))
        notes += [_("{file}: {note}", file=table.name, note=note) for note in table.notes]
    frame = pd.concat(frames, ignore_index=True)
    for label in labels:  # a year may be a number in one file, and text in another
        frame[label] = pd.Series(values.labels(frame[label].tolist()), dtype=object)

    def locate(source: Any, column: str) -> Cell | None:
        name = next((name for name in tables if str(source).startswith(f"[{name}] ")), None)
        if name is None or (find := tables[name].locate) is None:
            return None
        own = str(source).removeprefix(f"[{name}] ")  # a row's number, or its cells
        cell = find(int(own) if own.isdecimal() else own, column)
        return cell and replace(cell, file=tables[name].name)

    headers: dict[str, list[str]] = {}
    for measure, words in (pair for table in tables.values() for pair in table.headers.items()):
        headers.setdefault(measure, []).extend(words)
    return Tidy(
        frame,
        (*[FILE] * int(named), *labels),
        f"{first.name} ... {others[-1].name}",
        letters={name: "" for table in tables.values() for name in table.letters},
        warnings=list(dict.fromkeys(_by_file(list(tables.values())))),
        notes=notes,
        headers=headers,
        closed_at=closed,
        also_read=tuple(path for t in tables.values() for path in (t.path, *t.also_read) if path),
        locate=locate,
    )


def _by_file(tables: list[Tidy]) -> list[str]:
    """Each warning names its file, unless it holds for all."""
    return [
        line
        if table.name in line or all(line in other.warnings for other in tables)
        else _("{file}: {note}", file=table.name, note=line)
        for table in tables
        for line in table.warnings
    ]


def _check_measures(tables: list[Tidy]) -> None:
    held = [set(filter(is_measure, map(str, table.frame))) for table in tables]
    for table, own in zip(tables, held, strict=True):
        if not own & held[0] and (own or held[0]):
            ours, theirs = (" and ".join(sorted(each)) or "no figures" for each in (held[0], own))
            advice = (
                _(" Give the population with --population.")
                if "population" in own | held[0]
                else ""
            )
            raise InputError(
                _(
                    "{file}: it holds {theirs}, and {other_file} holds {ours}. Files that are "
                    "read together must hold the same.{advice}",
                    file=table.name,
                    theirs=theirs,
                    other_file=tables[0].name,
                    ours=ours,
                    advice=advice,
                )
            )


def _common_labels(tables: list[Tidy], notes: list[str]) -> list[str]:
    """One that only some files have, each with one value, says no more than the file's name."""
    labels = []
    for label in dict.fromkeys(label for table in tables for label in table.labels):
        having = [table for table in tables if label in table.labels]
        found = [set(table.text(label)) for table in having]
        differ = label in ("year", "period") and len(set.union(*found)) > 1
        if len(having) == len(tables) or label == "sex" or differ or max(map(len, found)) > 1:
            labels.append(label)
        else:
            notes.append(_("Left out: {what} ({why}).", what=label, why=_("not used")))
    return labels


def _labelled(table: Tidy, labels: list[str]) -> pd.DataFrame:
    """With each label, and the sexes in the same words as every other file's."""
    frame = table.frame.drop(columns=[label for label in table.labels if label not in labels])
    for label in labels:
        absent = "total" if label == "sex" else ""
        frame[label] = pd.Series(frame.get(label, absent), frame.index, dtype=object)
    if "sex" in labels:
        meant = {value: value_meaning(value) or value for value in set(frame["sex"])}
        if len(set(meant.values())) == len(meant):
            frame["sex"] = frame["sex"].map(meant).astype(object)
    return frame


def load_each(source: object, load: Callable[[object], Raw]) -> Raw:
    """Plain tables one under another, each column by its name wherever it stands in its file."""
    warnings: list[str] = []
    files = files_of(source, warnings)
    if files is None:
        return load(source)
    raws, refusals = {}, list[str]()
    for name, file in files.items():
        try:
            raws[name] = load(file)
        except InputError as error:
            refusals += error.faults
    first = next(iter(raws.values()), None)
    orders = {name: _order_like(first or raw, raw, refusals) for name, raw in raws.items()}
    if refusals or first is None:
        raise InputError(*refusals)
    if len(raws) == 1:
        return replace(first, warnings=warnings + first.warnings)
    whole = Raw(
        f"{first.name} ... {[*raws.values()][-1].name}",
        list(first.headers),
        [],
        [],
        list(first.letters),
        [],
    )
    whole.columns, whole.warnings = [[] for __ in first.headers], warnings
    owners: list[str] = []
    for name, raw in raws.items():
        for cells, at in zip(whole.columns, orders[name], strict=True):
            cells += raw.columns[at]
        letters = dict(zip(first.letters, (raw.letters[at] for at in orders[name]), strict=True))
        whole.parts += [(raw.name, letters)] * len(raw.rows)
        whole.rows += raw.rows
        whole.warnings += raw.warnings
        whole.also_read += (raw.path,) if raw.path else ()
        whole.notes.append(
            _("{file} has SHA-256 {digest}.", file=raw.name, digest=raw.sha256 or "-")
        )
        owners += [name] * len(raw.rows)
    pairs = zip(whole.headers, whole.columns, strict=True)
    labels = [map(values.text_of, cells) for h, cells in pairs if is_label(column_name(h))]
    found = set(zip(owners, *labels, strict=True))
    if len({each[1:] for each in found}) < len(found):
        whole.headers.append(FILE)
        whole.columns.append(owners)
        whole.letters.append(letter(xl_cell_to_rowcol(f"{first.letters[-1]}1")[1] + 1))
        whole.labels = (FILE,)
    whole.codes = [distinct_cells(objects(cells)).codes for cells in whole.columns]
    return whole


def _order_like(first: Raw, raw: Raw, refusals: list[str]) -> list[int]:
    """Where `raw` has each column of the first file."""
    ours, theirs = ([column_name(header) for header in each.headers] for each in (first, raw))
    if ours == theirs:
        return list(range(len(ours)))
    if sorted(ours) != sorted(set(theirs)) or len(ours) != len(theirs):
        refusals.append(
            _(
                "{file}: its columns ({theirs}) are not those of {other_file} ({ours}). Head "
                "them alike.",
                file=raw.name,
                theirs=", ".join(theirs)[:200],
                other_file=first.name,
                ours=", ".join(ours)[:200],
            )
        )
        return []
    return [theirs.index(name) for name in ours]
