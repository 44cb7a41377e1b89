"""Make a workbook again from what it holds, as the halebook of its format would have."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from .. import catalogue
from ..errors import InputError
from ..excel.book.aliases import rename_aliases
from ..excel.book.book import Book
from ..excel.check.reopen import Reopened
from .history import as_written, options_as_written
from .job import Job
from .saved_inputs import saved_inputs


def job_of(file: Reopened) -> Job[Any]:
    job = catalogue.job(str(file.recipe["model"]))
    if job is None:
        raise InputError(f"{file.path}: made by a command that this halebook lacks. Upgrade it.")
    return job


def rebuild(file: Reopened, prefix: str = "", finished: bool = True) -> Book:
    """The book that halebook would write from what the workbook now holds."""
    job = job_of(file)
    known = {item.name for item in fields(job.command.options)}
    options = options_as_written(file, prefix + "settings")
    values = {name: value for name, value in options.items() if name in known}
    settled = job.command.options(**values)
    book = as_written(job.declared(saved_inputs(file, prefix), settled), file.format)
    if finished and file.format > 1:  # format 1 was written as declared
        job.finished(book, settled, file.recipe.get("settled"))
    return rename_aliases(book, file.recipe.get("aliases", {}))
