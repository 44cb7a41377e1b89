"""Choose the sheets to read: one, or several that are parts of one table."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...text import _
from ..cells.phrases import YEAR, YEARS, Phrase, phrase
from ..cells.values import Content, number
from ..cells.vocabulary import key, listed
from ..files.files import Opened, only_grid
from ..files.grid import Grid
from ..files.workbooks import ALL_SHEETS
from .account import Account, some
from .captions import says_dash_is_zero
from .columns import Asked
from .header_rows import row_text
from .layout import NoAges
from .row_labels import Words
from .unpivot import Sheet


def read_sheets(opened: Opened, asked: Asked, words: Words, account: Account) -> list[Sheet]:
    sheets, refused = _try_each(opened, asked, words)
    if asked.reading.measure:
        wanted = asked.name_of(asked.reading.measure)
        if not any(wanted in sheet.measures for sheet in sheets):
            sheets, refused = _try_each(opened, replace(asked, forced=True), words)
        if not any(wanted in sheet.measures for sheet in sheets) and not refused:
            raise InputError(
                _(
                    "{file}: --measure asks for {wanted}, but the headers name other things. "
                    "Name its column, as in --column {wanted}=C.",
                    file=opened.name,
                    wanted=wanted,
                )
            )
        sheets = [sheet for sheet in sheets if wanted in sheet.measures]
        for sheet in sheets:
            sheet.select(wanted)
    sheets = [sheet for sheet in sheets if sheet.measures] or (
        [] if _doubts(refused) else sheets[:1]
    )
    if not sheets:
        raise next(iter((_doubts(refused) or refused).values()))
    _check_alike(opened, sheets, asked)
    for sheet in sheets:
        sheet.pieces = [piece for piece in sheet.pieces if piece.factors] or sheet.pieces
        account.absorb(sheet.account)
    for name, error in _doubts(refused).items():
        account.warnings.append(
            _("Sheet {sheet} is left out. {why}", sheet=name, why=error.faults[0])
        )
    read = {sheet.grid.name for sheet in sheets}
    for grid in opened.grids:
        if grid.name not in read:
            if _has_dash_legend(grid):
                for sheet in sheets:
                    sheet.dash_is_zero = True
            account.leave(
                grid.name, _("hidden sheet") if grid.hidden else _("sheet with no table of use")
            )
    return sheets


def _has_dash_legend(grid: Grid) -> bool:
    """A sheet of notes may say for all that a dash is zero."""
    rows = np.flatnonzero((grid.content[:200] == Content.DASH).sum(axis=1) == 1).tolist()
    return any(says_dash_is_zero(row_text(grid, row, grid.filled(row)[:3])) for row in rows)


def _doubts(refused: dict[str, InputError]) -> dict[str, InputError]:
    return {name: error for name, error in refused.items() if not isinstance(error, NoAges)}


def _try_each(
    opened: Opened, asked: Asked, words: Words
) -> tuple[list[Sheet], dict[str, InputError]]:
    sheets, refused = [], {}
    grids = [grid for grid in opened.grids if not grid.hidden] or opened.grids
    if asked.schema.age == "none":
        grids = [only_grid(opened)]
    for grid in grids:
        named = _named(grid.name, opened.sheets)
        own = replace(asked, name=f"{opened.name}, sheet {grid.name}") if len(grids) > 1 else asked
        try:
            sheets.append(
                Sheet(
                    grid, opened.grids.index(grid), own, words, None if opened.tables else named
                ).read()
            )
        except InputError as error:
            refused[grid.name] = error
    return sheets, refused


def _named(name: str, sheets: list[str]) -> Phrase | None:
    """What a sheet's name says. Beside Males and Females, Total is a sex."""
    said = _said(name)
    if len(sheets) < 2 and not said.measures:
        return None
    if said.catch_all == "total":
        alike = (other for other in map(_said, sheets) if other.rest == said.rest)
        labels = {label: "total" for other in alike for label in other.labels}
        return replace(said, labels=labels | said.labels)
    return said


def _said(name: str) -> Phrase:
    """A sheet cannot be named 1970/72, so 1970_72 is that period."""
    return replace(phrase(re.sub(rf"(?<!\d)({YEAR})_(?=\d)", r"\1-", name)), text=name)


def _says_nothing(name: str) -> bool:
    bare = key(re.sub(r"[\d.]+[a-z]?\b", "", name))
    return not YEARS.search(name) and (bare in listed("sheet") or not bare)


def _check_alike(opened: Opened, sheets: list[Sheet], asked: Asked) -> None:
    """Sheets are read together if they have the same measures, or each has its own."""
    kinds = {sheet.measures for sheet in sheets}
    if len(sheets) == 1 or asked.reading.sheet == ALL_SHEETS:
        return
    apart = sum(map(len, kinds)) == len(frozenset().union(*kinds))
    twins = [s for s in sheets if sum(other.measures == s.measures for other in sheets) > 1]
    if not apart or any(_says_nothing(s.grid.name) and not s.grid.one_age for s in twins):
        raise InputError(
            _(
                "{file}: {count} sheets hold a table. Choose a sheet with --sheet: "
                '{sheets}. Or read all with --sheet "*".',
                file=opened.name,
                count=len(sheets),
                sheets=some([sheet.grid.name for sheet in sheets]),
            )
        )


def check_answers(asked: Asked) -> None:
    """The reading options, checked against what the command can use."""
    faults, known = [], ", ".join(asked.measures)
    if asked.reading.measure and asked.name_of(asked.reading.measure) not in asked.measures:
        faults.append(
            _(
                '--measure cannot be "{measure}": give one of {known}.',
                measure=asked.reading.measure,
                known=known,
            )
        )
    for name, value in asked.reading.pairs("unit"):
        if asked.name_of(name) not in asked.measures or not 0 < (number(value) or 0) < math.inf:
            faults.append(
                _(
                    '--unit cannot be "{name}={value}": give one of {known}, and a factor such '
                    "as 1000 or 0.01.",
                    name=name,
                    value=value,
                    known=known,
                )
            )
    if faults:
        raise InputError(*faults)
