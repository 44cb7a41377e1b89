"""`halebook FILE...`, which is what dropping files on the program runs."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path

from .. import catalogue
from ..app import fitting
from ..app.folder import free_path
from ..options.declare import flag, offered
from . import printing


def run_dropped(words: list[str], start: Callable[[list[str]], None]) -> None:
    """Run the command that fits the files, and write the result beside them under a free name."""
    files = list(takewhile(lambda word: not word.startswith("-"), words))
    try:
        start(_command_line(files, words[len(files) :]))
    except SystemExit as stop:
        # Or the window would take the message with it. The kit's launcher waits by itself.
        if stop.code and os.name == "nt" and sys.stdin.isatty() and not os.getenv("HALEBOOK_KIT"):
            input("Press Enter to close.")
        raise


def _command_line(files: list[str], flags: list[str]) -> list[str]:
    found = {name: fitting.contents(name) for name in files}
    main, second = fitting.paired(found)
    made_by = found[main[0]].made_by
    # If nothing fits, life-table will say what the file lacks.
    name = made_by or [*fitting.tasks([found[each] for each in main], second), "life-table"][0]
    command = catalogue.command(name)
    words = [name, *main]
    for option, names in second.items():
        is_taken = option in offered(command.options)
        words += [word for each in names for word in [flag(option)] * is_taken + [each]]
    if not made_by:
        print(printing.safe(f"Running {name}, which fits what was found."), file=sys.stderr)
    if command.writes != "never" and not {"-o", "--output"} & {w.split("=")[0] for w in flags}:
        beside = Path(main[0]).parent / command.workbook_for(main[0])
        words += ["-o", str(free_path(beside))]
    return words + flags
