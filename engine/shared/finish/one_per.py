"""`--one-per area`: a workbook for each area, with nothing of the others in it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextvars import copy_context
from typing import Any, TypeVar

import pandas as pd

from ...errors import InputError
from ...excel.book.book import Book
from ...intake.cells.vocabulary import column_name
from ...intake.only import ONLY

R = TypeVar("R")
UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^[.~ ]|[. ]$')  # in a file's name, on some system
RESERVED = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")  # by Windows
JOINING = ("pool", "borrow", "between", "gradient", "with_total", "state_label")


def values_of(book: Book, tables: Mapping[str, pd.DataFrame], asked: str) -> tuple[str, list[str]]:
    """Our name for the label, and its values."""
    options: Any = book.recipe.get("options", {})
    inputs: Any = book.recipe.get("inputs", {})
    labels = list(dict.fromkeys(name for held in inputs.values() for name in held["labels"]))
    label = asked if asked in labels else column_name(asked)
    joined = re.findall(r"\w+", " ".join(str(options.get(name) or "") for name in JOINING))
    if label in map(column_name, joined):
        raise InputError(f"--one-per {asked}: the results rest on all its values together.")
    found = next((table[label] for table in tables.values() if label in table), None)
    if label not in labels or found is None:
        raise InputError(
            f"--one-per names {asked}, but the labels are: {', '.join(labels) or 'none'}."
        )
    return label, list(dict.fromkeys(map(str, found.dropna())))


def each_alone(run: Callable[[], R], label: str, values: list[str]) -> Iterator[tuple[str, str, R]]:
    """Each value, its file's name, and the command's result on its rows alone."""
    taken: set[str] = set()
    for value in values:
        name = UNSAFE.sub("_", value[:60]) or "_"
        while name.casefold() in taken or RESERVED.fullmatch(name):
            name += "_"
        taken.add(name.casefold())
        context = copy_context()
        context.run(ONLY.set, (label, value))
        yield value, f"{name}.xlsx", context.run(run)


def refuse_others(book: Book, label: str, value: str) -> None:
    """A second file that spells the value otherwise has been read whole."""
    for table in book.tables:
        if label in table.spec and len(set(map(str, table[label])) - {""}) > 1:
            raise InputError(
                f"--one-per {label}: the rows of {table.spec.sheet} cannot be told apart for "
                f'"{value}". Spell it alike in every file, or split the files.'
            )
