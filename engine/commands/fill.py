"""`halebook fill`."""

from __future__ import annotations

from dataclasses import dataclass

from .declare import SWITCH, Argument, Command, Group, option
from .hale import HaleOptions


@dataclass(frozen=True, kw_only=True)
class FillOptions(HaleOptions):
    beside: bool = option(
        False, SWITCH, "Also show the life table beside the workbook's own table, on its rows."
    )


COMMAND = Command(
    "fill",
    Group.FILES,
    "Add live life tables to your own workbook, or put data in a halebook workbook.",
    "halebook fill province.xlsx -o province-hale.xlsx",
    (
        Argument("BOOK", "A workbook of counts, or a halebook template or workbook."),
        Argument("[DATA]", "New inputs for a halebook workbook.", required=False),
    ),
    FillOptions,
    output="{stem}-{command}{suffix}",
)
