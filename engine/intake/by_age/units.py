"""What a column's figures are multiplied by: from the words over it, and then from their size."""

from __future__ import annotations

import numpy as np

from ...blocks import Rows
from ...errors import InputError
from ...text import _
from ..cells.values import number
from ..cells.vocabulary import is_count, is_measure, is_rate
from ..files.grid import Grid, letter
from .account import Account
from .captions import Context
from .columns import Asked, Strip


def factor_of(
    strip: Strip,
    strips: list[Strip],
    context: Context,
    asked: Asked,
    grid: Grid,
    rows: Rows,
    account: Account,
) -> float:
    """0 for a standard error that has no unit of its own."""
    for name, value in asked.reading.pairs("unit"):
        if asked.name_of(name) == strip.measure:
            return number(value) or 1
    factor, if_large = _in_words(strip, strips, context, asked)
    if strip.measure == "disability_se":
        return factor if strip.factor else 0
    unsaid = strip.of_years and factor == 1 and not strip.factor
    if factor >= 1 and not unsaid:
        return factor
    codes = grid.codes[rows, strip.column]
    values = np.nan_to_num(np.fmin(grid.figures.point[codes], grid.figures.comma[codes]))
    row = int(rows[values.argmax()])
    if unsaid:
        return _years_rate(strip, values.max(), asked, account)
    if values.max() > 1 or values.max() == 0:
        return factor
    if if_large:  # "per 100,000" in a title was about the survivors
        return 1
    if factor == 0.01 and not isinstance(grid.cell(row, strip.column), str):
        formatted = grid.is_percent(row, strip.column)  # 25% is stored as 0.25
        if formatted is None:
            raise InputError(
                _(
                    "{file}: column {letter} is headed per cent, but has nothing over 1. Give "
                    "--unit {measure}=0.01 if 0.5 is half a per cent, or --unit {measure}=1 if it "
                    "is a half.",
                    file=asked.name,
                    letter=letter(strip.column),
                    measure=strip.measure,
                )
            )
        return 1 if formatted else factor
    return factor


def _years_rate(strip: Strip, most: float, asked: Asked, account: Account) -> float:
    """The oldest live a tenth to the whole of a year with disability, which shows the unit."""
    if most <= 1:
        return 1
    per = next((per for per in (100, 1000, 100_000) if per / 10 < most <= per), None)
    if per is None:
        raise InputError(
            _(
                "{file}: column {letter} is a rate of YLD with no unit. Give it, as in "
                "--unit disability=0.00001 for per 100,000.",
                file=asked.name,
                letter=letter(strip.column),
            )
        )
    account.warnings.append(
        _('"{header}" is taken as {measure}.', header=strip.header, measure=f"YLD / {per:,}")
    )
    return 1 / per


def _in_words(
    strip: Strip, strips: list[Strip], context: Context, asked: Asked
) -> tuple[float, bool]:
    """The factor, and whether it is only to be used if the figures are too large without it."""
    measure = strip.measure or ""
    if not (is_count(measure) or is_rate(measure)):
        return (strip.factor if strip.factor and not is_measure(measure) else 1), False
    if strip.factor:  # "Rate (1000)" means per 1000
        return (min(strip.factor, 1 / strip.factor) if is_rate(measure) else strip.factor), False
    fitting = [said for said in context.units if ((said.factor or 1) > 1) == is_count(measure)]
    fitting = [
        said
        for said in fitting
        if not said.measures or measure in said.measures or (is_rate(measure) and not said.letter)
    ]
    if not fitting:
        return 1, False
    counts = {each.measure for each in strips if is_count(each.measure or "") and not each.factor}
    if len({said.factor for said in fitting}) > 1 or (
        is_count(measure) and len(counts) > 1 and fitting[-1].measure is None
    ):
        raise InputError(
            _(
                '{file}: does "{text}" give the unit of {measure}? Say so with --unit '
                "{measure}={factor:g}, or else --unit {measure}=1.",
                file=asked.name,
                text=fitting[-1].text[:80],
                measure=measure,
                factor=fitting[-1].factor,
            )
        )
    named = fitting[-1].measure == measure or (measure == "mx" and "deaths" in fitting[-1].measures)
    named |= strip.of_years and "yld" in fitting[-1].measures
    return fitting[-1].factor or 1, is_rate(measure) and not named and measure != "mx"
