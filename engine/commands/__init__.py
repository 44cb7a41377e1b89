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
