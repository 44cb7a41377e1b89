"""Match the rows of two versions of a table, by what they are about and not by where they are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..book.declare import Role, Spec

Columns = Mapping[str, Sequence[Any]]
PROVENANCE = "source"  # says where a row was read, which any edit above it changes
AXES = ("year", "age")


def identifiers(spec: Spec, recipes: Iterable[Mapping[str, Any]]) -> list[str]:
    """The columns that say which row is which: labels, and year and age."""
    if spec.upright:
        return []
    named = {*AXES, *(c.name for c in spec.columns[: spec.frozen] if c.role is Role.INPUT)}
    for recipe in recipes:
        for held in recipe["inputs"].values():
            named |= {*held["labels"], *held["text"]} if len(held["columns"]) > 1 else set()
    chosen = (c.name for c in spec.columns if c.name in named or c.role is Role.FIXED)
    return [name for name in chosen if name != PROVENANCE]


def pair_rows(old: Columns, new: Columns, rows: tuple[int, int]) -> dict[int, int]:
    """Old row to new row. Rows with the same identifiers are paired in their order."""
    names = [name for name in old if name in new and _tells_apart(old[name], new[name])]
    found = {key: row for row, key in enumerate(_keys(new, names, rows[1]))}
    return {row: found[key] for row, key in enumerate(_keys(old, names, rows[0])) if key in found}


def _tells_apart(*versions: Sequence[Any]) -> bool:
    """Not if one version leaves it blank, nor if it only went from one value to another."""
    values = [set(map(plain, column)) for column in versions]
    return {""} not in values and any(len(distinct) > 1 for distinct in values)


def _keys(columns: Columns, names: list[str], rows: int) -> list[tuple[object, ...]]:
    seen: Counter[tuple[str, ...]] = Counter()
    keys: list[tuple[object, ...]] = []
    for row in range(rows):
        key = tuple(plain(columns[name][row]) for name in names)
        seen[key] += 1
        keys.append((*key, seen[key]))
    return keys


def plain(value: object) -> str:
    """A label as text, so that 2020, 2020.0 and "2020" are one year."""
    if value is None or value != value:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def with_unpaired(
    pairs: Mapping[int, int], rows: tuple[int, int]
) -> list[tuple[int | None, int | None]]:
    """The pairs, then the rows that only the old version has, then those of the new."""
    taken = set(pairs.values())
    gone = ((row, None) for row in range(rows[0]) if row not in pairs)
    return [*pairs.items(), *gone, *((None, row) for row in range(rows[1]) if row not in taken)]


def row_name(labels: Mapping[str, object]) -> str:
    """Such as "Qom, female, age 65"."""
    texts = ((name, plain(value)) for name, value in labels.items())
    return ", ".join(f"age {text}" if name == "age" else text for name, text in texts if text)
