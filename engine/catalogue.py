"""Every command, and the modules that hold it. They are named here and loaded only when needed,
so that `halebook --help` does not wait for pandas."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .options.declare import Command
    from .shared.job import Job

# The first module declares COMMAND. The second has the public function, and JOB if the command
# calculates a workbook. In the order of `--help`, within each group.
MODULES = {
    "burden": ("topics.burden.options", "topics.burden.job"),
    "compare": ("topics.compare.options", "topics.compare.job"),
    "forecast": ("topics.forecast.options", "topics.forecast.job"),
    "hale": ("topics.hale.options.hale", "topics.hale.job.hale"),
    "life-table": ("topics.hale.options.life_table", "topics.hale.job.life_table"),
    "multistate": ("topics.multistate.options", "topics.multistate.job"),
    "capture": ("topics.capture.options", "topics.capture.job"),
    "causes": ("topics.causes.options", "topics.causes.job"),
    "census": ("topics.census.options", "topics.census.job"),
    "completeness": (
        "topics.completeness.options.completeness",
        "topics.completeness.job.completeness",
    ),
    "population": ("topics.completeness.options.population", "topics.completeness.job.population"),
    "audit": ("workbook_commands.options.audit", "workbook_commands.audit.job"),
    "diff": ("workbook_commands.options.diff", "workbook_commands.diff.job"),
    "example": ("workbook_commands.options.example", "workbook_commands.example"),
    "explain": ("workbook_commands.options.explain", "workbook_commands.explain.job"),
    "fill": ("workbook_commands.options.fill", "workbook_commands.fill.job"),
    "read": ("workbook_commands.options.read", "workbook_commands.read"),
    "template": ("options.template", "workbook_commands.template"),
    "verify": ("workbook_commands.options.verify", "workbook_commands.verify.job"),
}


def _load(module: str) -> ModuleType:
    return import_module(f".{module}", __package__)


def command(name: str) -> Command:
    declared: Command = _load(MODULES[name][0]).COMMAND
    return declared


def commands() -> dict[str, Command]:
    return {name: command(name) for name in MODULES}


def function(name: str) -> Any:
    """The command's function in the Python API."""
    return getattr(_load(MODULES[name][1]), command(name).function)


def job(name: str) -> Job[Any] | None:
    """The command's calculation, if there is such a command and it has one."""
    return getattr(_load(MODULES[name][1]), "JOB", None) if name in MODULES else None
