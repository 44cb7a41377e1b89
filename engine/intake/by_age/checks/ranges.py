"""A figure that is no number, or lies outside its measure's range."""

from __future__ import annotations

import numpy as np

from ....text import _
from ...cells.age_labels import Kind
from ...cells.values import Content
from ...files.grid import at
from ...tidy import LISTED, Faults, Measure
from ..figures import Numbers
from ..long import Long
from ..origins import Origins


def check_range(
    long: Long, measure: Measure, numbers: Numbers, origins: Origins, faults: Faults
) -> None:
    wrong = (
        (numbers.content == Content.TEXT)
        | (numbers.values < measure.low)
        | (numbers.values > measure.high)
    )
    wrong &= long.kind <= Kind.UNKNOWN
    for row in np.flatnonzero(wrong)[: LISTED + 1].tolist():
        place, value = long.places[measure.name][row], numbers.values[row]
        if np.isnan(value):
            sheet, *cell = at(int(place))
            text = origins.grids[sheet].text(*cell)[:80]
            fault = _(
                '"{text}" is not a number. Type digits, with the same decimal mark throughout.',
                text=text,
            )
        elif value < measure.low:
            kind = _("negative") if measure.low == 0 else _("under {low}", low=f"{measure.low:g}")
            fault = _("{value} is {kind}. Correct it.", value=f"{value:g}", kind=kind)
        else:
            fault = _(
                "{value} is over {high}. {remedy}",
                value=f"{value:g}",
                high=f"{measure.high:g}",
                remedy=measure.remedy,
            )
        # A slip of typing is for the user to correct, so its population is not set aside.
        faults.cell(origins.where(place), _("{measure} {fault}", measure=measure.name, fault=fault))
    numbers.values[wrong], numbers.content[wrong] = np.nan, Content.TEXT
