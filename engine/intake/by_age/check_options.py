"""Reading options, checked against what a command can use."""

from __future__ import annotations

import math

from ...errors import InputError
from ..cells.values import number
from .columns import Asked


def check_answers(asked: Asked) -> None:
    faults, known = [], ", ".join(asked.measures)
    if asked.reading.measure and asked.name_of(asked.reading.measure) not in asked.measures:
        faults.append(f'--measure cannot be "{asked.reading.measure}": give one of {known}.')
    for name, value in asked.reading.pairs("unit"):
        if asked.name_of(name) not in asked.measures or not 0 < (number(value) or 0) < math.inf:
            faults.append(
                f'--unit cannot be "{name}={value}": give one of {known}, and a factor such as '
                "1000 or 0.01."
            )
    if faults:
        raise InputError(*faults)
