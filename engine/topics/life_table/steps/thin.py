"""Steady the open groups that have too few deaths."""

from __future__ import annotations

import numpy as np

from ....excel.book.book import Book, Link
from ....shared.counts import Counts
from ....text import _
from ..methods import thin
from ..sheets import thin as sheet
from ..sheets.rates import Override
from .rates import Replaced, counted

STEADIED = Override(
    {"rate": "{thin.rate}", "deaths": "{thin.deaths}+2"}, "{thin.steadied}=1", open_only=True
)


def steady_open_groups(book: Book, counts: Counts, at_85: float, only_empty: bool) -> Replaced:
    """Those with under 10 deaths, or with `only_empty` those with none."""
    blocks = counts.table.blocks
    deaths, exposure = (column[blocks.last] for column in counted(counts))
    age = counts["age"][blocks.last]
    rough = thin.rough_expectancy(age, at_85)
    steadied = deaths == 0 if only_empty else deaths < thin.FEW_OPEN_DEATHS
    rate = thin.open_rate(np.nan_to_num(deaths), exposure, rough)
    values = {"age": age, "deaths": deaths, "exposure": exposure, "rough": rough}
    table = book.add(
        counts.populations.table(
            sheet.open_group(counts.table.values, only_empty),
            {**values, "steadied": steadied, "rate": rate},
            links={"counts": Link(counts.table.name, blocks.last)},
        )
    )
    book.warn_each(
        counts.populations,
        steadied & (not only_empty),
        _(
            "{who}: the open group has under 10 deaths, so its death rate is steadied by a rough "
            "life expectancy (see Settings)."
        ),
    )
    return Replaced(
        STEADIED,
        {"thin": Link(table.name, blocks.owner)},
        steadied[blocks.owner] & blocks.is_last,
        {"rate": rate[blocks.owner], "deaths": deaths[blocks.owner] + thin.OPEN_EXTRA},
    )
