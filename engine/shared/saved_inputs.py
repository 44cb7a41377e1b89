"""The input tables of a halebook workbook, read back by their defined names."""

from __future__ import annotations

from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..excel.book.cells import numbers
from ..excel.check.reopen import Reopened
from ..intake.tidy import Tidy
from ..text import _


def saved_inputs(file: Reopened, prefix: str = "") -> dict[str, Tidy]:
    """The input tables as the workbook now holds them, or as its copies named `prefix`... do."""
    inputs = {}
    for name, held in file.recipe["inputs"].items():
        columns: dict[str, Any] = {}
        for column in held["columns"]:
            values = file.live.values(file.find(prefix + name, column) or file.place(name, column))
            if column in held["text"]:
                columns[column] = pd.Series(list(map(_label, values)), dtype=object)
            else:
                columns[column] = numbers(values)
            if column in held.get("whole", ()) and np.isnan(columns[column]).any():
                place = file.place(name, column)
                cell = place.cell(int(np.isnan(columns[column]).argmax()))
                raise InputError(
                    _(
                        "{file}, {sheet}!{cell}: {column} is not a number. Type it again.",
                        file=file.path,
                        sheet=place.sheet,
                        cell=cell,
                        column=column,
                    )
                )
        if len({len(values) for values in columns.values()}) > 1:
            raise InputError(
                _(
                    "{file}: the columns of table {name} are no longer equally long. Undo the "
                    "inserted or deleted cells.",
                    file=file.path,
                    name=name,
                )
            )
        table = pd.DataFrame(columns)
        if file.recipe["options"].get("is_template"):  # a label may be typed on its first row only
            for label in held["labels"]:
                table[label] = pd.Series(accumulate(table[label], _newer), dtype=object)
        inputs[name] = Tidy(table, tuple(held["labels"]))
    return inputs


def _newer(above: object, here: object) -> object:
    return above if here == "" else here


def _label(value: object) -> object:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return "" if value is None else value
