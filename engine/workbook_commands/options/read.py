"""`halebook read`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.common import ReadOptions
from ...options.declare import FILE, Argument, Command, Group, option


@dataclass(frozen=True, kw_only=True)
class ShowOptions(ReadOptions):
    save: object = option(None, FILE, "Save the reading options in this file, for --reading.")


COMMAND = Command(
    "read",
    Group.FILES,
    "Show how a file is understood: its columns, its populations and what is left out.",
    "halebook read deaths.xlsx --sheet 1402 --measure deaths",
    (Argument("INPUT", "A table by age, as a workbook or a text file."),),
    ShowOptions,
    writes="never",
)
