"""List every name that a program may rely on: Python names, flags, and JSON tables and columns.

A release keeps its list in tests/formats, and a test fails if one of those names has gone. This
goes through the public API alone, so it runs on any release.

Usage: python tools/public_names.py > tests/formats/names-FORMAT.txt
"""

import contextlib
import inspect
import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import halebook
from halebook.terminal.main import main

ROOT = Path(__file__).parents[1]
FORMATS = ROOT / "tests" / "formats"


def _arguments(name: str, function: object) -> Iterator[str]:
    for place, (key, each) in enumerate(inspect.signature(function).parameters.items()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        position = "" if each.kind is each.KEYWORD_ONLY else f"#{place} "
        yield f"python {name} {position}{key}{default}"


def python_names() -> Iterator[str]:
    for name in halebook.__all__:
        thing = getattr(halebook, name)
        yield f"python {name}"
        if inspect.isfunction(thing):
            yield from _arguments(name, thing)
        elif inspect.isclass(thing):
            yield from (f"python {name} is {base.__name__}" for base in thing.__mro__[1:-1])
    for name in ("to_excel", "to_csv"):
        yield from _arguments(f"Result.{name}", getattr(halebook.Result, name))
    for thing in (halebook.example(), halebook.InputError("")):
        yield from (f"python {type(thing).__name__}.{n}" for n in vars(thing) if n[0] != "_")


def commands() -> list[str]:
    names = (name for name in halebook.__all__ if inspect.isfunction(getattr(halebook, name)))
    return [name.replace("_", "-") for name in names]


def flags() -> Iterator[str]:
    """Each flag of `--help`, and each word that it may take."""
    for command in commands():
        with contextlib.redirect_stdout(io.StringIO()) as page, contextlib.suppress(SystemExit):
            main([command, "--help"])
        for names, words in re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*) ?(\S*)", page.getvalue(), re.M):
            for flag in names.split(", "):
                yield f"flag {command} {flag}"
                yield from (f"flag {command} {flag} {w}" for w in words.split("|") if w.islower())


def _columns(run: str, result: halebook.Result) -> Iterator[str]:
    return (f"json {run} {name} {column}" for name, t in result.tables.items() for column in t)


def runs() -> dict[str, tuple]:
    """Calls that reach the tables: each frozen workbook given back to the command that made it."""
    one, other = FORMATS / "1-hale.xlsx", FORMATS / "1-hale-5000-draws.xlsx"
    found: dict[str, tuple] = {
        "example": ("example",),
        "template": ("template",),
        "read": ("read", ROOT / "engine" / "data" / "examples" / "iran-2003.csv"),
        "verify": ("verify", one),
        "audit": ("audit", one),
        "explain": ("explain", one, "Life table!H9"),
        "diff": ("diff", one, other),
        "fill": ("fill", one),
    }
    for kind in ("example", "template"):
        for name in getattr(halebook, kind)().tables[f"{kind}s"]["name"]:
            found[f"{kind}:{name}"] = (kind, name)
    for path in sorted(FORMATS.glob("*.xlsx")):
        made_by = [name for name in commands() if path.stem.partition("-")[2].startswith(name)]
        if made_by and made_by != ["template"]:
            found[path.stem] = (made_by[0].replace("-", "_"), path)
    return found


def json_names(run: str, call: tuple) -> list[str]:
    return list(_columns(run, getattr(halebook, call[0])(*call[1:])))


def packed(names: list[str]) -> list[str]:
    """One line for the names that differ only in their last word, parted by tabs."""
    lines: dict[str, list[str]] = {}
    for name in names:
        *start, last = name.split(" ", 3 if name.startswith("json") else -1)
        lines.setdefault(" ".join(start), []).append(last)
    return ["\t".join([start, *ends]) for start, ends in lines.items()]


def unpacked(path: Path) -> list[str]:
    lines = (line.split("\t") for line in path.read_text("utf-8").splitlines())
    return [f"{start} {end}" for start, *ends in lines for end in ends]


if __name__ == "__main__":
    every = [*python_names(), *flags()]
    for run, call in runs().items():
        try:
            every += json_names(run, call)
        except halebook.InputError as error:
            print(f"{run} is left out: {error}", file=sys.stderr)
    print("\n".join(packed(every)))
