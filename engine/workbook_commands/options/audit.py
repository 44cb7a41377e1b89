"""`halebook audit`."""

from __future__ import annotations

from ...options.common import BookOptions
from ...options.declare import Argument, Command, Group

COMMAND = Command(
    "audit",
    Group.FILES,
    "Look for spreadsheet and life table faults in anyone's workbook.",
    "halebook audit their-table.xlsx",
    (Argument("BOOK", "A workbook: xlsx or xlsm, or with LibreOffice xls, xlsb or ods."),),
    BookOptions,
)
