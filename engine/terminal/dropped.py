"""`halebook FILE.xlsx`, which is what dropping a filled template on the program runs."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path

from ..errors import InputError
from ..excel.check.reopen import Reopened
from ..shared.rebuild import job_of
from . import printing
from .run import BAD_INPUT


def run_dropped(words: list[str], start: Callable[[list[str]], None]) -> None:
    """Run the command that the workbook is for, and write the result beside it."""
    path = Path(words[0])
    try:
        try:
            command = job_of(Reopened(path)).command
        except InputError as error:
            advice = f"For a table of your own, name the command: halebook hale {path.name}"
            printing.errors([*error.faults, advice])
            raise SystemExit(BAD_INPUT) from None
        beside = path.with_name(f"{path.stem}-{command.name}.xlsx")
        start([command.name, words[0], "-o", str(beside), *words[1:]])
    except SystemExit as stop:
        if stop.code and os.name == "nt" and sys.stdin.isatty():
            input("Press Enter to close.")  # or the window would take the message with it
        raise
