"""`halebook --help`: the commands by task, each with an example."""

from __future__ import annotations

from ..catalogue import commands
from ..options.declare import Group

HELP = ["-h", "--help"]
PAGE = "Open a page in your browser that does all of this, with no commands to type."
OPENING = f"""\
Usage: halebook [OPTIONS] COMMAND [ARGS]...

  Life tables and healthy life expectancy, as checked workbooks of live formulas.

Options:
  --version             Show the version.
  --install-completion  Let this shell complete commands and options.
  --show-completion     Print the script that does so.
  -h, --help            Show this message.

Without a terminal:
  app           {PAGE}
                  halebook app
"""
CLOSING = """
halebook COMMAND --help lists a command's options.
halebook FILE runs the command that fits a table or filled template; the result goes beside it.
"""


def overview() -> str:
    lines, declared = [OPENING], commands().values()
    for group in Group:
        lines.append(f"\n{group.value}:\n")
        for command in (command for command in declared if command.group is group):
            lines.append(f"  {command.name:<14}{command.summary}\n{'':<18}{command.example}\n")
    return "".join([*lines, CLOSING])
