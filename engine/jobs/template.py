"""`halebook template`: a job's workbook with its inputs left blank."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..commands.declare import settle
from ..commands.template import COMMAND, TemplateOptions
from ..errors import InputError
from ..intake.tidy import Tidy
from . import hale, life_table
from .model import Model, public
from .result import Result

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


def job_options(model: Model[O], options: TemplateOptions) -> O:
    """The job's options, with those of the template's that it has, and no draws."""
    values = {**vars(options), "is_template": True, "draws": 0}
    known = {item.name for item in fields(model.command.options)}
    result: O = model.command.options(**{name: values[name] for name in known & values.keys()})
    return result


def _expectancy(model: Model[Any], options: TemplateOptions, *more: str) -> Result:
    table = blank(options, ages(options), ("population", "deaths", *more))
    if options.ax_rule not in ("simple", "chiang"):
        table.frame["male_share"] = 0.5
    return model.run({"input": table}, job_options(model, options))


TEMPLATES: dict[str, tuple[str, Callable[[TemplateOptions], Result]]] = {
    "hale": (
        "Healthy life expectancy from deaths, population and disability.",
        lambda options: _expectancy(hale.MODEL, options, "disability", "survey_n"),
    ),
    "life-table": (
        "A life table from deaths and population.",
        lambda options: _expectancy(life_table.MODEL, options),
    ),
}


@public(COMMAND)
def template(name: str | None = None, **options: Any) -> Result:
    """A blank workbook's Result; without a name, table `templates` lists them."""
    settled = settle(TemplateOptions, options)
    if name is None:
        rows = [(key, about) for key, (about, __) in TEMPLATES.items()]
        return Result({"templates": pd.DataFrame(rows, columns=["name", "about"])})
    if name not in TEMPLATES:
        raise InputError(f'There is no template "{name}". Choose from: {", ".join(TEMPLATES)}.')
    result = TEMPLATES[name][1](settled)
    result._shown = {}
    return result
