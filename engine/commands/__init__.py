"""What each command takes: one declaration for the command line, the Python API and the docs."""

from __future__ import annotations

import pkgutil
from importlib import import_module

from .declare import Command, Group


def commands() -> dict[str, Command]:
    """Every module here that declares a COMMAND, in the order of `--help`."""
    modules = [import_module(f".{info.name}", __name__) for info in pkgutil.iter_modules(__path__)]
    found: list[Command] = [module.COMMAND for module in modules if hasattr(module, "COMMAND")]
    found.sort(key=lambda command: (list(Group).index(command.group), command.name))
    return {command.name: command for command in found}


def named(name: str) -> Command | None:
    """One command, without the time that loading them all takes."""
    for info in pkgutil.iter_modules(__path__):
        if info.name.replace("_", "-") == name:
            return getattr(import_module(f".{info.name}", __name__), "COMMAND", None)
    return None
