"""Lists of identifiers, matched exactly. Only counts and row numbers leave this module."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....blocks import Flags
from ....errors import InputError
from ....intake.cells import values
from ....intake.cells.vocabulary import is_remark
from ....intake.records.distinct import is_blank
from ....intake.records.records import IDENTIFIER, Records, some_rows
from ....text import _

LIST = ("list", "source", "register", "منبع", "فهرست")


class Listed(NamedTuple):
    """One source's entries."""

    name: str
    file: Records
    rows: list[int]
    people: list[str]  # for every row of the file
    strata: dict[str, list[Any]]


def require_header(file: Records) -> None:
    """Without a header, the first person's identifier would be printed as a column's name."""
    for name, header in file.headers.items():
        shapes = {_shape(cell) for cell in file.cells[name][:200]}
        if values.number(header) is not None or (
            re.search(r"\d", header) and _shape(header) in shapes
        ):
            raise InputError(
                f"{file.table.name}, column {file.table.letters[name]}: the first row looks like "
                "data. Add a header row that names each list in words."
            )


def _shape(cell: object) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]", "a", str(cell).strip()))


def refuse_repeats(file: Records, column: str) -> None:
    """In a table of one row for each person."""
    people = pd.Series(file.identifiers(column))
    for row in np.flatnonzero(people.duplicated() & (people != "")).tolist():
        file.fault(row, column, "an earlier row has this identifier. Give each person one row.")


def match(files: Sequence[Records], named: Sequence[str]) -> tuple[pd.DataFrame, Flags, list[str]]:
    """A row for each person with their labels, the lists they are on, and the lists' names."""
    lists = [_whole_file(file) for file in files] if len(files) > 1 else _one_file(files[0], named)
    if len({tuple(sorted(entries.strata)) for entries in lists}) > 1:
        raise InputError("The files have different labels. Name those they share with --by.")
    labels = list(lists[0].strata) if lists else []
    strata: dict[str, tuple[Any, ...]] = {}
    members = [_members(entries, labels, strata) for entries in lists]
    _warn_of_near_matches(files[0], list(strata))
    rows = pd.DataFrame(
        list(strata.values()), columns=labels, index=range(len(strata)), dtype=object
    )
    on = np.array([[person in found for found in members] for person in strata], dtype=bool)
    return rows.assign(count=1.0), on, [entries.name for entries in lists]


def _whole_file(file: Records) -> Listed:
    column = file.find(*IDENTIFIER) or (next(iter(file.cells)) if len(file.cells) == 1 else None)
    if column is None:
        raise InputError(f"{file.table.name}: which column holds the identifiers? Call it id.")
    people = _required(file, column)
    name = PurePath(file.table.name).stem
    return Listed(name, file, list(range(len(file))), people, file.labels(file.label_columns()))


def _required(file: Records, column: str) -> list[str]:
    people = file.identifiers(column)
    for row in (row for row, person in enumerate(people) if not person):
        file.fault(row, column, "the identifier is missing. Type it, or remove the row.")
    return people


def _one_file(file: Records, named: Sequence[str]) -> list[Listed]:
    column, source = file.find(*IDENTIFIER), file.find(*LIST)
    if column and source and not named:
        people, names = _required(file, column), next(iter(file.labels([source]).values()))
        strata = file.labels(file.label_columns())
        rows = pd.Series(names, dtype=object).groupby(names, sort=False).groups
        return [
            Listed(str(name), file, list(rows[name]), people, strata)
            for name in dict.fromkeys(names)
        ]
    columns = file.named(named, "--lists") or [name for name in file.cells if not is_remark(name)]
    other_table = column or file.find("age", "population", "deaths", "sex")
    if not named and (
        other_table or not all(_mostly_distinct(file.cells[name]) for name in columns)
    ):
        return []
    if file.reading.by:
        raise InputError(
            f"{file.table.name}: lists side by side cannot have strata. Stack them in the "
            "columns list and id, with the labels beside them."
        )
    lists = []
    for name in columns:
        people = file.identifiers(name)
        filled = [row for row, person in enumerate(people) if person]
        lists.append(Listed(file.headers[name], file, filled, people, {}))
    return lists


def _mostly_distinct(cells: Sequence[object]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return 2 * len(set(filled)) > len(filled)


def _members(entries: Listed, labels: list[str], strata: dict[str, tuple[Any, ...]]) -> set[str]:
    """The people on a list. Each one's stratum is noted in `strata`."""
    found: set[str] = set()
    repeats, table = [], entries.file.table
    for row in entries.rows:
        person, stratum = entries.people[row], tuple(entries.strata[name][row] for name in labels)
        if person and strata.setdefault(person, stratum) != stratum:
            entries.file.faults.add(
                table.place(row),
                f"an earlier entry for this person has another {' or '.join(labels)}. Make them "
                "agree, or leave that label out with --by.",
            )
        if person in found:
            repeats.append(row)
        found.add(person)
    if repeats:
        table.warnings.append(
            _(
                "{file}: list {name} has {count} duplicate entries, counted once (rows {rows}).",
                file=table.name,
                name=entries.name,
                count=len(repeats),
                rows=some_rows(table, repeats),
            )
        )
    return found


def _warn_of_near_matches(file: Records, people: list[str]) -> None:
    """A match missed for a lost zero raises the estimate, and nothing else would show it."""
    if near := len(people) - len(set(map(_loose, people))):
        file.table.warnings.append(
            _(
                "{count} identifiers differ from another only in case, punctuation, script or "
                "leading zeros. They count as different people, which raises the estimate.",
                count=near,
            )
        )


def _loose(person: str) -> str:
    letters = (str(unicodedata.digit(c, c)) for c in person.removesuffix(".0") if c.isalnum())
    return "".join(letters).casefold().lstrip("0")
