"""`halebook explain`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.declare import Argument, Command, Group, number, option


@dataclass(frozen=True, kw_only=True)
class ExplainOptions:
    depth: int | None = option(
        None, number(0, 200, whole=True), "Steps to go back; by default, as far as the inputs."
    )


COMMAND = Command(
    "explain",
    Group.FILES,
    "Trace one cell of a workbook back to its inputs.",
    'halebook explain counts-hale.xlsx "Life table!L8" --depth 3',
    (Argument("BOOK", "Any workbook."), Argument("SHEET!CELL", "The cell to explain.")),
    ExplainOptions,
    writes="never",
)
