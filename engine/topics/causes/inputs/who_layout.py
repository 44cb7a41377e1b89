"""The layout of the WHO Mortality Database: a column for each age, and a code for those in use."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ....blocks import Array, Floats
from ....errors import InputError
from ....intake.cells import values
from ....intake.files.age_formats import TOTAL, UNKNOWN
from ....intake.files.files import Raw
from ....intake.files.published import layouts
from ....intake.records.distinct import Distinct, is_blank
from ....intake.tidy import Faults

FORMATS = layouts()["who_database"]["by_format"]["starts"]
STARTS = FORMATS[0]  # of the columns numbered 2 to 25
LABELS = ("country", "admin1", "subdiv", "year")
ICD10_LISTS = ("103", "104", "10M")


def _numbered(raw: Raw, word: str) -> dict[int, str]:
    """The letter of each column such as Deaths7, by its number."""
    pairs = zip((header.strip().lower() for header in raw.headers), raw.letters, strict=True)
    ends = [(header.removeprefix(word), letter) for header, letter in pairs if word in header]
    return {int(end): letter for end, letter in ends if end.isdecimal()}


def is_who(raw: Raw, word: str) -> bool:
    """`word` is "deaths" or "pop"."""
    return {TOTAL, 2, 7} <= _numbered(raw, word).keys()


def labels(columns: Mapping[str, Distinct]) -> dict[str, pd.Categorical]:
    named = {column.header.strip().lower(): column for column in columns.values()}
    return {name: named[name].labels() for name in LABELS if name in named}


def by_header(columns: Mapping[str, Distinct], header: str) -> Distinct | None:
    return next((c for c in columns.values() if c.header.strip().lower() == header), None)


def check_list(columns: Mapping[str, Distinct], faults: Faults) -> None:
    if (column := by_header(columns, "list")) is not None:
        other = column.where(lambda cell: str(cell).upper().removesuffix(".0") not in ICD10_LISTS)
        column.refuse(
            other, faults, 'list "{}" is not one of ICD-10 codes. Keep lists 103, 104 and 10M.'
        )


def by_age(raw: Raw, columns: Mapping[str, Distinct], word: str, faults: Faults) -> pd.DataFrame:
    """Columns `row`, `age`, `n`, `count` and `total`, which marks the column of all ages."""
    formats = by_header(columns, "frmat")
    if formats is None:
        raise InputError(f"{raw.name}: the WHO layout needs its column Frmat. Add it.")
    known = formats.where(lambda cell: not is_blank(cell) and values.number(cell) in range(10))
    formats.refuse(~known, faults, 'Frmat "{}" is not an age format. Give 00 to 09.')
    faults.stop()
    code = formats.each(values.number).astype(int)
    lettered = {column.letter: column for column in columns.values()}
    filled = {n: lettered[at] for n, at in _numbered(raw, word).items() if at in lettered}
    counts = np.full((len(code), UNKNOWN + 1), np.nan)
    for number in filled.keys() & range(UNKNOWN + 1):
        counts[:, number] = filled[number].counts(faults, filled[number].header)
    parts = [_part(np.arange(len(code)), np.nan, np.nan, counts[:, TOTAL]).assign(total=True)]
    for each in np.unique(code).tolist():
        rows, starts = np.flatnonzero(code == each), FORMATS[each]
        for number, start in enumerate(STARTS, 2):
            if start not in starts and number in filled:
                message = f"Frmat {each:02} has no group from age {start}. Correct one of them."
                filled[number].refuse((code == each) & (counts[:, number] > 0), faults, message)
        for start, width in zip(starts, np.diff([*starts, np.inf]), strict=True):
            parts.append(_part(rows, start, width, counts[rows, STARTS.index(start) + 2]))
        parts.append(_part(rows, np.nan, np.nan, counts[rows, UNKNOWN if starts else TOTAL]))
    return pd.concat(parts, ignore_index=True)


def _part(rows: Array, age: float, width: float, count: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {"row": rows, "age": float(age), "n": width, "count": count, "total": False}
    )
