"""`halebook fill`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...options.declare import SWITCH, Argument, Command, Group, Kind, option
from ...topics.hale.options.hale import HaleOptions


def _pairs(value: Any) -> tuple[tuple[str, str], ...]:
    """Commas are not separators here, as a value may be a list."""
    items = value if isinstance(value, list | tuple) else [value]
    sides = [str(item).partition("=") for item in items]
    if not all(name.strip() and given.strip() for name, __, given in sides):
        raise ValueError("an option and its value, such as years=10")
    return tuple((name.strip(" -").replace("-", "_"), given.strip()) for name, __, given in sides)


@dataclass(frozen=True, kw_only=True)
class FillOptions(HaleOptions):
    beside: bool = option(
        False, SWITCH, "Also show the life table beside the workbook's own table, on its rows."
    )
    set: tuple[tuple[str, str], ...] = option(
        (),
        Kind("OPTION=VALUE", _pairs, many=True),
        "An option of the command that made a halebook workbook, such as years=10 or to=2003.",
    )


COMMAND = Command(
    "fill",
    Group.FILES,
    "Add live life tables to your own workbook, or put data in a halebook workbook.",
    "halebook fill province.xlsx -o province-hale.xlsx",
    (
        Argument("BOOK", "A workbook of counts, or a halebook template or workbook."),
        Argument("DATA", "New inputs for a halebook workbook.", required=False),
    ),
    FillOptions,
    output="{stem}-{command}{suffix}",
)
