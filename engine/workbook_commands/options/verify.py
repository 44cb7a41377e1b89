"""`halebook verify`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.declare import Argument, Command, Group, choice, option


@dataclass(frozen=True, kw_only=True)
class VerifyOptions:
    engine: str = option(
        "formualizer",
        choice("formualizer", "formulas", "libreoffice", "all"),
        "The spreadsheet engine that recalculates.",
    )


COMMAND = Command(
    "verify",
    Group.FILES,
    "Recalculate a halebook workbook and compare it with Python.",
    "halebook verify counts-hale.xlsx --engine all",
    (Argument("BOOK", "A workbook that halebook wrote."),),
    VerifyOptions,
    writes="never",
)
