"""`halebook example`."""

from __future__ import annotations

from dataclasses import dataclass

from ...options.common import BookOptions, DrawOptions
from ...options.declare import Argument, Command, Group


@dataclass(frozen=True, kw_only=True)
class ExampleOptions(DrawOptions, BookOptions):
    """Those that the example's own command does not take are refused."""


COMMAND = Command(
    "example",
    Group.FILES,
    "Write a worked example, or list them.",
    "halebook example iran-2003",
    (Argument("NAME", "The example; without it they are listed.", required=False),),
    ExampleOptions,
    output="{stem}.xlsx",
)
