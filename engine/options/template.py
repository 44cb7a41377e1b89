"""`halebook template`."""

from __future__ import annotations

from dataclasses import dataclass

from .common import BookOptions, ConfidenceOptions
from .declare import SWITCH, Argument, Command, Group, number, option
from .rules import RuleOptions


@dataclass(frozen=True, kw_only=True)
class TemplateOptions(RuleOptions, ConfidenceOptions, BookOptions):
    open_age: int = option(85, number(10, 130, whole=True), "Start of the last, open age group.")
    single_years: bool = option(False, SWITCH, "Single years of age, not 0, 1-4, 5-9 and so on.")
    populations: int = option(1, number(1, 1000, whole=True), "How many populations it holds.")


COMMAND = Command(
    "template",
    Group.FILES,
    "Write a blank live workbook to type into, or list them.",
    "halebook template hale --open-age 80",
    (Argument("NAME", "The template; without it they are listed.", required=False),),
    TemplateOptions,
    output="{stem}-template.xlsx",
)
