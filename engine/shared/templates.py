"""Blank inputs for templates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import TypeVar

import numpy as np
import pandas as pd

from ..errors import InputError
from ..intake.tidy import Tidy
from ..options.template import TemplateOptions
from .job import Job

O = TypeVar("O")


def ages(options: TemplateOptions) -> list[int]:
    if options.single_years:
        return list(range(options.open_age + 1))
    if options.open_age % 5:
        raise InputError("--open-age must be a multiple of 5, or give --single-years.")
    return [0, 1, *range(5, options.open_age + 1, 5)]


def blank(options: TemplateOptions, age: Sequence[int], columns: Sequence[str]) -> Tidy:
    """Ages filled in, and all else to type. Several populations are numbered to keep them apart."""
    count, rows = options.populations, options.populations * len(age)
    area = np.repeat(np.arange(1, count + 1), len(age)).tolist() if count > 1 else [""] * rows
    labels = {"area": area, "year": [""] * rows, "sex": [""] * rows}
    frame = pd.DataFrame(labels, dtype=object)
    frame = frame.assign(
        age=np.tile(np.array(age, dtype=float), count), **dict.fromkeys(columns, np.nan)
    )
    return Tidy(frame, tuple(labels))


def job_options(job: Job[O], options: TemplateOptions) -> O:
    """The job's options, with those of the template's that it has, and no draws."""
    values = {**vars(options), "is_template": True, "draws": 0}
    # A template's --open-age says where its rows end. A job's would join the ages of later data.
    known = {item.name for item in fields(job.command.options)} - {"open_age"}
    result: O = job.command.options(**{name: values[name] for name in known & values.keys()})
    return result
