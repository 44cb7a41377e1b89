"""The field's own notation: symbols in the headers, and age groups shown as 1-4 and 85+."""

from __future__ import annotations

import numpy as np

from ...blocks import Rows
from ..book.book import Book, Table
from ..book.declare import SUMMARY, Column, Role

# By a column's name and its English title, as both are used for other things too.
SYMBOLS = {
    ("n", "Width"): "n",
    ("mx", "Death rate"): "ₙmₓ",
    ("rate", "Death rate"): "ₙmₓ",
    ("ax", "Years lived by those dying"): "ₙaₓ",
    ("rule_a", "Years lived by those dying"): "ₙaₓ",
    ("qx", "Probability of dying"): "ₙqₓ",
    ("px", "Probability of surviving"): "ₙpₓ",
    ("lx", "Survivors"): "lₓ",
    ("lx", "Survivors to this age"): "lₓ",
    ("dx", "Dying in the group"): "ₙdₓ",
    ("person_years", "Years lived in the group"): "ₙLₓ",
    ("tx", "Years lived from this age"): "Tₓ",
    ("ex", "Life expectancy"): "eₓ",
    ("disability", "Share with disability"): "ₙπₓ",
    ("disabled_years", "Years with disability"): "ₙLₓ·ₙπₓ",
    ("healthy_years", "Healthy years in the group"): "ₙLₓ(1−ₙπₓ)",
    ("hale", "Healthy life expectancy"): "HALEₓ",
}
BY_AGE_GROUP = {"population", "deaths", "pop1", "mx", "qx", "lx"}
MOST_FORMATS = 100  # Excel keeps about 200 number formats in a workbook


def symbol(column: Column) -> str | None:
    return SYMBOLS.get((column.name, str(column.title)))


def age_formats(book: Book, table: Table) -> list[tuple[str, Rows]]:
    """Number formats that name each age group, with their rows. The cell still holds its start.

    Each applies to one value only, so a retyped age shows as it was typed.
    """
    main = next((each for each in book.tables if each.name == "input"), table)
    if "age" not in main.spec or not BY_AGE_GROUP & set(main.values):
        return []
    if table.spec.sheet == SUMMARY:  # there an age is the one at which an expectancy starts
        return []
    age, blocks = table["age"], table.blocks
    if age.dtype.kind not in "if" or main["age"].dtype.kind not in "if" or np.any(age % 1):
        return []
    is_new = blocks.is_first | np.append(True, np.diff(age) != 0)
    starts, group = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    is_open = np.append(blocks.is_first[starts[1:]], True)[group]
    end = np.where(is_open, -1, np.append(age[starts[1:]], 0)[group] - 1)
    # Otherwise these are exact ages, such as the points of a line.
    is_whole = "n" in table.spec or any(c.role is Role.INPUT for c in table.spec.columns[-3:])
    is_whole &= "use" not in table.spec
    groups = is_whole | (age[blocks.last] == main["age"].max())
    groups &= (blocks.sum(is_new) > 2) & ~blocks.any(~is_open & (end < age))
    named = np.flatnonzero(groups[blocks.owner] & (end != age))
    kinds, kind = np.unique(age[named] * 1000 + end[named] + 1, return_inverse=True)
    formats = []
    for number, code in enumerate(kinds[:MOST_FORMATS].tolist()):
        first, after = divmod(int(code), 1000)
        label = f"{first}-{after - 1}" if after else f"{first}+"
        formats.append((f'[={first}]"{label}";General', named[kind == number]))
    return formats
