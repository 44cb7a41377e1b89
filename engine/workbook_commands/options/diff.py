"""`halebook diff`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.common import ReadOptions
from ...options.declare import Argument, Command, Group


@dataclass(frozen=True, kw_only=True)
class DiffOptions(ReadOptions):
    """How to read the counts of workbooks that halebook did not write, for the effects."""


COMMAND = Command(
    "diff",
    Group.FILES,
    "What changed between two versions of a workbook, and what that did to the results.",
    "halebook diff sent.xlsx returned.xlsx",
    (Argument("OLD", "The earlier version."), Argument("NEW", "The later version.")),
    DiffOptions,
    writes="never",
)
