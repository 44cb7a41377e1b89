"""Find each population's rows in a second table, which may have fewer labels."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...blocks import Array, Flags, Rows
from ...excel.cells import objects
from ...intake.alike import numbered
from ...intake.tidy import Faults, Tidy
from ...intake.vocabulary import value_meaning
from .populations import Populations

Key = tuple[str, ...]
ALL_CAUSES = re.compile(r"all[ -]causes?|(group \w+,? )?(sub-?)?totals?", re.IGNORECASE)


def is_total_cause(name: str) -> bool:
    """One letter is a cause's code, though among sexes T would be their total."""
    word = name.casefold().removesuffix(" causes").removesuffix(" cause")
    return bool(ALL_CAUSES.fullmatch(name)) or (len(word) > 1 and value_meaning(word) == "total")


def typed_labels(table: Tidy) -> list[str]:
    """A label left blank throughout, as in a template, tells nothing apart."""
    return [label for label in table.labels if (table.text(label) != "").any()]


def member_of(table: Tidy, labels: Sequence[str] | None = None) -> Rows:
    """Each row's population, numbered as they first appear, wherever its rows lie."""
    return numbered(table.frame, table.labels if labels is None else labels)


def keys(labels: Mapping[str, Array], names: Sequence[str], size: int) -> list[Key]:
    """Labels spelt so that Male in one file finds M in the other."""
    columns = []
    for name in names:
        spelt = {
            value: (name == "sex" and value_meaning(value)) or str(value).casefold()
            for value in set(labels[name])
        }
        columns.append([spelt[value] for value in labels[name]])
    return list(zip(*columns, strict=True)) if columns else [()] * size


def spelt_like(name: str, values: Array, wanted: object) -> Flags:
    """The values of a label that are `wanted` exactly, or failing those in another spelling."""
    exact = np.array([str(value) == str(wanted) for value in values], dtype=bool)
    if exact.any():
        return exact
    *spelt, key = keys({name: objects([*values, wanted])}, [name], 0)
    return np.array([each == key for each in spelt], dtype=bool)


def row_keys(table: Tidy, names: Sequence[str]) -> list[Key]:
    return keys({name: table.text(name) for name in names}, names, len(table))


def blocks_for(populations: Populations, second: Tidy, what: str, faults: Faults) -> Rows:
    """For each population, the block of `second` that has its labels."""
    own, names = Populations.of(second), typed_labels(second)
    apart = [name for name in names if len(set(own.labels[name])) > 1]
    if extra := [name for name in apart if name not in populations.labels]:
        faults.add(
            second.name,
            f"{what} is given by {', '.join(extra)}, and the life tables are not. "
            "Give it for each life table's population as a whole.",
        )
        faults.stop()
    names = [name for name in names if name in populations.labels]
    index = {key: block for block, key in enumerate(keys(own.labels, names, len(own)))}
    found = [index.get(key, -1) for key in keys(populations.labels, names, len(populations))]
    for at in (at for at, block in enumerate(found) if block < 0):
        faults.add(
            second.name,
            f"no {what} for {populations.name(at)}. Add its rows, or spell the labels alike.",
        )
    faults.stop()
    return np.array(found, dtype=np.intp)
