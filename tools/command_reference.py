"""Print docs/options.md from the declarations in engine/commands."""

import sys

from halebook.catalogue import commands
from halebook.options.common import ReadOptions
from halebook.options.declare import flag, offered

HEAD = """# Options of every command

`tools/refresh.py` makes this page from the code. In Python an option has the same name with
underscores, as in `halebook.hale("counts.csv", ax_rule="un")`. `-o`, `--csv`, `--json` and
`--force` are in [commands.md](commands.md).
"""
READING = """## Reading options

The commands that read a table take these. [reading.md](reading.md) says when they are needed.
"""
HEADER = ["| Argument or option | Default | Meaning |", "|---|---|---|"]


def rows(options: dict) -> list[str]:
    lines = []
    for name, (default, option) in options.items():
        spelt = f"{flag(name)} {option.kind.metavar}".strip().replace("|", "\\|")
        shown = "" if default is None or default is False or default == () else default
        lines.append(f"| `{spelt}` | {shown} | {option.help} |")
    return lines


def reference() -> str:
    reading, hale = offered(ReadOptions), offered(commands()["hale"].options)
    lines = [HEAD, READING, *HEADER, *rows(reading), ""]
    for command in commands().values():
        usage = " ".join(a.metavar if a.required else f"[{a.metavar}]" for a in command.arguments)
        own, also = offered(command.options), ""
        if command.name != "hale" and hale.items() <= own.items():
            own = {name: own[name] for name in own if name not in hale}
            also = " It takes the options of `hale` too."
        elif reading.items() <= own.items():
            own = {name: own[name] for name in own if name not in reading}
            also = " It takes the reading options too."
        lines += [f"## {command.name} {usage}\n", f"{command.summary}{also}\n"]
        lines += [f"    {command.example}\n", *HEADER]
        lines += [*(f"| `{a.metavar}` | | {a.help} |" for a in command.arguments), *rows(own), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
