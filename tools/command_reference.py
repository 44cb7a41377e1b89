"""Print docs/options.md from the declarations in engine/commands."""

import sys

from halebook.commands import commands
from halebook.commands.declare import flag, offered

HEAD = """# Options of every command

`tools/refresh.py` makes this page from the code. In Python an option has the same name with
underscores, as in `halebook.hale("counts.csv", ax_rule="un")`. `-o`, `--csv`, `--json` and
`--force` are in [commands.md](commands.md).
"""


def reference() -> str:
    lines = [HEAD]
    for command in commands().values():
        usage = " ".join(a.metavar if a.required else f"[{a.metavar}]" for a in command.arguments)
        lines += [
            f"## {command.name} {usage}\n",
            f"{command.summary}\n",
            f"    {command.example}\n",
        ]
        lines += ["| Argument or option | Default | Meaning |", "|---|---|---|"]
        lines += [f"| `{a.metavar}` | | {a.help} |" for a in command.arguments]
        for name, (default, option) in offered(command.options).items():
            spelt = f"{flag(name)} {option.kind.metavar}".strip().replace("|", "\\|")
            shown = "" if default is None or default is False or default == () else default
            lines.append(f"| `{spelt}` | {shown} | {option.help} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
