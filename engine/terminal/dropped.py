"""`halebook FILE...`, which is what dropping files on the program runs."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path

from .. import catalogue
from ..app import answers, fitting, forms
from ..app.folder import free_path
from ..errors import InputError
from ..options.declare import flag, offered
from . import printing
from .run import BAD_INPUT

ON_THE_PAGE = "To see how a file is read, and to give options, double-click halebook.cmd."


def run_dropped(words: list[str], start: Callable[[list[str]], None]) -> None:
    """Run the command that fits the files, and write the result beside them under a free name."""
    files = list(takewhile(lambda word: not word.startswith("-"), words))
    try:
        start(_checked_line(files, words[len(files) :]))
    except SystemExit as stop:
        if stop.code == BAD_INPUT and os.getenv("HALEBOOK_KIT"):  # she has nowhere to type a flag
            print(ON_THE_PAGE, file=sys.stderr)
        # Or the window would take the message with it. The kit's launcher waits by itself.
        elif stop.code and os.name == "nt" and not os.getenv("HALEBOOK_KIT") and sys.stdin.isatty():
            input("Press Enter to close.")
        raise


def _checked_line(files: list[str], flags: list[str]) -> list[str]:
    try:
        return _command_line(files, flags)
    except InputError as error:
        printing.errors(error.faults)
        raise SystemExit(BAD_INPUT) from None


def _command_line(files: list[str], flags: list[str]) -> list[str]:
    task, values = None, dict[str, str]()
    for saved in filter(answers.is_answers, files):
        task, values = answers.loaded(Path(saved))
    found = {name: fitting.contents(name) for name in files if not answers.is_answers(name)}
    if not found:
        raise InputError(f"{files[0]}: it holds only answers. Give the file of data with it.")
    main, second = fitting.paired(found)
    made_by = found[main[0]].made_by
    # If nothing fits, life-table will say what the file lacks.
    fit = [*fitting.tasks([found[each] for each in main], second), "life-table"]
    name = task or made_by or fit[0]
    command = catalogue.command(name)
    words = [name, *main]
    for option, names in second.items():
        is_taken = option in offered(command.options)
        words += [word for each in names for word in [flag(option)] * is_taken + [each]]
    if not (task or made_by):
        print(printing.safe(f"Running {name}, which fits what was found."), file=sys.stderr)
    if command.writes != "never" and not {"-o", "--output"} & {w.split("=")[0] for w in flags}:
        switches = {option: flag(option) in flags for option in offered(command.options)}
        beside = Path(main[0]).parent / command.workbook_for(main[0], switches)
        words += ["-o", str(free_path(beside))]
    return words + forms.flags(forms.given(command, values)) + flags
