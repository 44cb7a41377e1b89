"""Run one command: its job, its files, what it prints and its exit status."""

from __future__ import annotations

import os
import sys
from contextvars import copy_context
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import catalogue
from ..errors import CheckError, InputError
from ..excel.book.book import will_be_written
from ..options.declare import Command
from ..shared import progress
from ..shared.result import Result, check_target
from . import printing
from .bar import watch

DONE, FOUND, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


@dataclass(frozen=True)
class Output:
    output: str | None = None
    csv: str | None = None
    json: bool = False
    force: bool = False
    plots: str | None = None
    one_per: str | None = None


def run(command: Command, arguments: list[Any], options: dict[str, Any], output: Output) -> int:
    try:  # in a context of its own, so that what it sets goes with it
        return copy_context().run(_run, command, arguments, options, output)
    except InputError as error:
        printing.errors(error.faults)
        return BAD_INPUT
    except CheckError as error:
        printing.errors(str(error).splitlines())
        return FOUND
    except MemoryError:
        printing.errors(["There is not enough memory. Split the input, or use fewer draws."])
        return BAD_INPUT
    except KeyboardInterrupt:
        printing.errors(["Interrupted. No file is half written."])
        return INTERRUPTED
    except OSError as error:  # a full temporary folder, say
        printing.errors([f"{error}. Check the disk's free space and your access to it."])
        return BAD_INPUT


def _run(command: Command, arguments: list[Any], options: dict[str, Any], output: Output) -> int:
    named = [n for each in arguments for n in (each if isinstance(each, list) else [each]) if n]
    workbook = _workbook(command, named[0] if named else None, options, output)
    progress.keep_memory()
    progress.watcher.set(watch)
    will_be_written.set(is_whole := workbook is not None and not output.one_per)
    if output.one_per and workbook is None:
        raise InputError("--one-per writes workbooks. Name their folder with -o.")
    if workbook and is_whole:  # before the work, not after it
        check_target(workbook, [Path(name) for name in named], output.force)
    result: Result = catalogue.function(command.name)(*arguments, **options)
    csv, plots = (Path(folder) if folder else None for folder in (output.csv, output.plots))
    result._write(workbook, csv, output.force, plots, output.one_per)
    printing.warnings(result.warnings)
    _print(result, workbook, output)
    return DONE if result.passed else FOUND


def _print(result: Result, workbook: Path | None, output: Output) -> None:
    try:
        if output.json:
            printing.as_json(result)
        else:
            printing.summary(result, workbook)
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python would try again
        if not isinstance(error, BrokenPipeError):  # as after `| head`, which is no fault
            raise InputError(
                f"The results cannot be printed ({error.strerror}). Free some space."
            ) from None


def _workbook(
    command: Command, first: str | None, options: dict[str, Any], output: Output
) -> Path | None:
    if output.output is not None:
        return Path(output.output)
    if output.json or command.writes != "by default" or first is None:
        return None
    name = command.workbook_for(first, options)
    return name.with_suffix("") if output.one_per else name
