"""A command's form, made from its declaration, and the command line that a filled form equals."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..options.common import ReadOptions
from ..options.declare import FILE, SWITCH, Command, Option, flag, offered
from ..text import _

READING = tuple(offered(ReadOptions))
FIRST = 3  # a command declares its most used options first
APART = " | "  # between the values of a flag that is repeated; no file's name holds it
# The page saves and loads the answers itself.
REPLACED = ("save", "reading")
MORE, OF_READING = _("More options"), _("Reading the file")


@dataclass(frozen=True)
class Field:
    name: str
    option: Option
    default: str
    value: str

    @property
    def flag(self) -> str:
        return flag(self.name)

    @property
    def control(self) -> str:
        kind = self.option.kind
        if kind is SWITCH:
            return "switch"
        if "FILE" in kind.metavar:
            return "file"
        return "choice" if kind.metavar == "|".join(kind.choices) else "text"


def options_of(command: Command) -> dict[str, tuple[Any, Option]]:
    return {n: each for n, each in offered(command.options).items() if n not in REPLACED}


def sections(command: Command, values: Mapping[str, str]) -> dict[str, list[Field]]:
    """The everyday options under "", and the others under their headings. One that has a value is
    always among the first, so that nothing out of sight changes a result."""
    declared = options_of(command)
    own = [name for name, (__, each) in declared.items() if not each.task and name not in READING]
    usual = {*own[:FIRST], "population", "title"}
    usual |= {name for name in declared if flag(name) in command.example.split()}
    groups: dict[str, list[Field]] = {"": []}
    for name, (default, option) in declared.items():
        field = Field(name, option, as_text(default), values.get(name, ""))
        heading = OF_READING if name in READING else option.task or MORE
        is_first = field.value or (name in usual and name not in READING)
        groups.setdefault("" if is_first else heading, []).append(field)
    groups[""].sort(key=lambda field: field.control != "file")
    return dict(sorted(groups.items(), key=lambda each: (each[0] == OF_READING, each[0] == MORE)))


def take_named(groups: dict[str, list[Field]], faults: Sequence[str]) -> list[Field]:
    """Take out the fields whose flags these errors give, so that they can stand beside them."""
    flags = set(re.findall(r"--[a-z][a-z0-9-]*", " ".join(faults)))
    named = [field for fields in groups.values() for field in fields if field.flag in flags]
    for fields in groups.values():
        fields[:] = [field for field in fields if field not in named]
    return named


def files_named(command: Command, values: Mapping[str, str]) -> dict[str, str]:
    """The files that options name, and the flag of each."""
    fields = (field for field in sections(command, values)[""] if field.control == "file")
    return {name: field.flag for field in fields for name in field.value.split(APART) if name}


def as_text(value: object) -> str:
    """An option's value as it would be typed."""
    if isinstance(value, list | tuple):
        return ",".join(map(as_text, value))
    if isinstance(value, bool):
        return "on" * value
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def given(command: Command, values: Mapping[str, str]) -> dict[str, Any]:
    """The keywords for the command's function."""
    found: dict[str, Any] = {}
    for name, (__, option) in options_of(command).items():
        kind, value = option.kind, values.get(name, "")
        if not value:
            continue
        # An option that sets other options may name a file too.
        if re.search("FILE|DIR|OPTION", kind.metavar) and re.search(r"[/\\:]|\.\.\s*($|\|)", value):
            raise InputError(_('"{name}" is not among your files. Drop it here first.', name=value))
        parts = value.split(APART) if kind.many or kind is FILE else [value]
        if len(parts) > 1 and not (kind.many or name == "population"):
            raise InputError(_("{flag} takes one file. Choose it.", flag=flag(name)))
        found[name] = True if kind is SWITCH else parts if len(parts) > 1 else value
    return found


def command_line(name: str, arguments: Sequence[Any], options: Mapping[str, Any]) -> str:
    words = ["halebook", name]
    for each in arguments:
        words += each if isinstance(each, list) else [each]
    return " ".join(map(_quoted, words + flags(options)))


def flags(options: Mapping[str, Any]) -> list[str]:
    words: list[str] = []
    for option, value in options.items():
        for each in value if isinstance(value, list) else [value]:
            words += [flag(option)] if each is True else [flag(option), each]
    return words


def _quoted(word: str) -> str:
    if os.name != "nt":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.-]+", word) else '"' + word.replace('"', '""') + '"'
