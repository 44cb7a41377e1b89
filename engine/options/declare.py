"""How a command and its options are declared, and how an option's value is read."""

from __future__ import annotations

import difflib
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

from ..errors import InputError
from ..text import _

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Parse: TypeAlias = Callable[[Any], Any]  # raises ValueError, saying what would be right
O = TypeVar("O")
# The tasks by which --help groups options.
SURVEYS, TABLE, PUBLISHING = "Surveys", "The life table", "What to publish"
DRAWING, CORRECTING = "Limits and small areas", "Corrections, diseases and alternatives"


class Group(Enum):
    EXPECTANCY = "Life expectancy and health"
    COUNTS = "Checking and correcting the counts"
    FILES = "Files and workbooks"


@dataclass(frozen=True)
class Kind:
    """A kind of value, which arrives as text from the command line or as itself from Python."""

    metavar: str
    parse: Parse
    many: bool = False  # the flag may be repeated
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Option:
    help: str
    kind: Kind
    task: str = ""  # its heading in --help, where a command has many; the everyday ones have none


@dataclass(frozen=True)
class Argument:
    metavar: str
    help: str
    required: bool = True


@dataclass(frozen=True)
class Command:
    """A command as users meet it. catalogue.py says where its function is."""

    name: str
    group: Group
    summary: str
    example: str
    arguments: tuple[Argument, ...]
    options: type
    # A workbook is written unless --json is given, only when -o is given, or never.
    writes: Literal["by default", "on request", "never"] = "by default"
    output: str = "{stem}-{command}.xlsx"
    output_with: tuple[str, str] | None = None  # a switch, and the name to take if it is on
    hands_on: str | None = None  # the table of counts that other commands read from its workbook

    @property
    def takes_tables(self) -> bool:
        """Whether its one argument is data, which may be several files or a folder."""
        return [argument.metavar for argument in self.arguments] == ["INPUT"]

    @property
    def function(self) -> str:
        return self.name.replace("-", "_")

    def workbook_for(self, first: str, options: Mapping[str, Any] | None = None) -> Path:
        """The workbook's name where none is given, from the first argument."""
        path = Path(first)
        suffix = ".xlsm" if path.suffix.lower() in (".xlsm", ".xltm") else ".xlsx"
        stem = path.stem or Path.cwd().name  # a folder may be given as a dot
        switch, other = self.output_with or ("", "")
        name = other if options and options.get(switch) else self.output
        return Path(name.format(stem=stem, command=self.name, suffix=suffix))


def option(default: Any, kind: Kind, help: str, task: str = "") -> Any:
    """A field of an options dataclass that users can set. A plain field is for our own use."""
    return field(default=default, metadata={"option": Option(help, kind, task)})


def follows(name: str) -> Any:
    """A field that is edited in the workbook's Settings, and lapses when this option is given."""
    return field(default=None, metadata={"follows": name})


def offered(options: type) -> dict[str, tuple[Any, Option]]:
    """The options that users can set, with their defaults: a command's own come first."""
    declared = {item.name: item for item in fields(options) if "option" in item.metadata}
    order = [name for owner in options.__mro__ for name in vars(owner) if name in declared]
    return {name: (declared[name].default, declared[name].metadata["option"]) for name in order}


def as_in(options: type, name: str) -> Any:
    """A field that is the option of that name in another command."""
    default, declared = offered(options)[name]
    return option(default, declared.kind, declared.help)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def settle(options: type[O], given: Mapping[str, Any], **own: Any) -> O:
    """Check the options given and make the dataclass. None means not given."""
    known, values, faults = offered(options), {}, []
    for name, value in given.items():
        if name not in known:
            near = "".join(f" Did you mean {x}?" for x in difflib.get_close_matches(name, known, 1))
            faults.append(f"There is no option {name}.{near}")
        elif value is not None:
            try:
                values[name] = known[name][1].kind.parse(value)
            except ValueError as error:
                typed = ",".join(map(str, value)) if isinstance(value, list | tuple) else value
                faults.append(
                    _(
                        '{flag} cannot be "{typed}": give {wanted}.',
                        flag=flag(name),
                        typed=typed,
                        wanted=error.args[0] if error.args else "",
                    )
                )
    if faults:
        raise InputError(*faults)
    return options(**values, **own)


def number(low: float, high: float = math.inf, whole: bool = False, metavar: str = "") -> Kind:
    noun = _("a whole number") if whole else _("a number")
    least, most = (f"{end:,}" if abs(end) >= 10_000 else end for end in (low, high))  # not years
    wanted = _("{noun} from {least} to {most}", noun=noun, least=least, most=most)
    if high == math.inf:
        wanted = _("{noun} of {least} or more", noun=noun, least=least)

    def parse(value: Any) -> float:
        try:
            exact = whole and str(value).isdecimal()  # a seed may have more digits than a float
            result = int(value) if exact else float(value)
        except (TypeError, ValueError):
            raise ValueError(wanted) from None
        fits = low <= result <= high and result != math.inf and not isinstance(value, bool)
        if not fits or (whole and result % 1):
            raise ValueError(wanted)
        return int(result) if whole else result

    return Kind(metavar or ("N" if whole else "NUMBER"), parse)


def choice(*choices: str, otherwise: Kind | None = None) -> Kind:
    """One of some words, or else a value of another kind."""

    def parse(value: Any) -> Any:
        if isinstance(value, str) and value.strip().lower() in choices:
            return value.strip().lower()
        wanted = ", ".join(choices)
        if otherwise is None:
            raise ValueError(_("one of {choices}", choices=wanted))
        try:
            return otherwise.parse(value)
        except ValueError as error:
            raise ValueError(
                _(
                    "{choices}, or {other}",
                    choices=wanted,
                    other=error.args[0] if error.args else "",
                )
            ) from None

    metavar = "|".join([*choices, *([otherwise.metavar] if otherwise else [])])
    return Kind(metavar, parse, choices=choices)


def several(metavar: str, each: Parse = str) -> Kind:
    """A list: separated by commas, or by repeating the flag."""

    def parse(value: Any) -> tuple[Any, ...]:
        items = value if isinstance(value, list | tuple | set | range) else [value]
        parts = (part.strip() for item in items for part in str(item).split(","))
        return tuple(dict.fromkeys(each(part) for part in parts if part))

    return Kind(metavar, parse, many=True)


def text(metavar: str) -> Kind:
    return Kind(metavar, str)


def _switch(value: Any) -> bool:
    if value not in (True, False):
        raise ValueError("True or False")
    return bool(value)


SWITCH = Kind("", _switch)
FILE = Kind("FILE", lambda value: value)  # a path, or from Python a DataFrame
