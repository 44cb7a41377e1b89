"""`halebook audit`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.common import BookOptions
from ...options.declare import SWITCH, Argument, Command, Group, option


@dataclass(frozen=True, kw_only=True)
class AuditOptions(BookOptions):
    mark: bool = option(
        False,
        SWITCH,
        "In place of the report, write a copy of the workbook with each fault coloured and "
        "commented.",
    )


COMMAND = Command(
    "audit",
    Group.FILES,
    "Look for spreadsheet and life table faults in anyone's workbook.",
    "halebook audit their-table.xlsx",
    (Argument("BOOK", "A workbook: xlsx or xlsm, or with LibreOffice xls, xlsb or ods."),),
    AuditOptions,
    output_with=("mark", "{stem}-marked{suffix}"),
)
