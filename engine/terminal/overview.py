"""`halebook --help`: the commands by task, each with an example."""

from __future__ import annotations

from ..catalogue import commands
from ..options.declare import Group

HELP = ["-h", "--help"]
OPENING = """\
Usage: halebook [OPTIONS] COMMAND [ARGS]...

  Life tables and healthy life expectancy, as checked workbooks of live formulas.

Options:
  --version             Show the version.
  --install-completion  Let this shell complete commands and options.
  --show-completion     Print the script that does so.
  -h, --help            Show this message.
"""
CLOSING = """
halebook COMMAND --help lists a command's options.
halebook FILE.xlsx runs a filled template, and writes the result beside it.
"""


def overview() -> str:
    lines, declared = [OPENING], commands().values()
    for group in Group:
        lines.append(f"\n{group.value}:\n")
        for command in (command for command in declared if command.group is group):
            lines.append(f"  {command.name:<14}{command.summary}\n{'':<18}{command.example}\n")
    return "".join([*lines, CLOSING])
