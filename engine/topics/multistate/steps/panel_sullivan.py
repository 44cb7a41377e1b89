"""Sullivan's estimate from a panel's own deaths and interviews, to set beside the model's."""

from __future__ import annotations

import numpy as np

from ....blocks import Floats, Rows
from ....excel.book.book import Book
from ....shared.methods.age_groups import AgeGroups
from ....shared.methods.rates import ratio, widths
from ....text import _
from ...life_table.methods import life_table
from ...life_table.methods.sullivan import healthy_expectancy
from ..inputs.panel import NUMBERED
from ..methods import expectancies as multistate
from ..methods import panel as method
from ..options import MultistateOptions
from ..sheets import state_years
from .chain import Chain, by_state
from .panel import GROUP, Panel


def _counts(panel: Panel, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """Deaths and years lived by (population, group), and interviews also by state."""
    members, group = panel.members(), AgeGroups(edges).of(panel.table["age"])
    counts = [
        method.tally(panel.intervals.take(rows[panel.rows]), panel.design, edges)
        for rows in members
    ]
    deaths, exposure = np.swapaxes(counts, 0, 1)
    in_state = panel.table[NUMBERED][:, None] == np.arange(1, panel.design.states + 1)
    in_group = 1.0 * (group == np.arange(len(edges))[:, None])
    seen = np.array([in_group[:, rows] @ in_state[rows] for rows in members])
    return deaths, exposure, seen


def add_sullivan(
    book: Book, panel: Panel, chain: Chain, options: MultistateOptions
) -> tuple[Floats, Rows]:
    """Its column of table `expectancy`, and the age group of each age reported."""
    top = options.open_age or options.ages[-1]
    edges = np.unique(np.round([*options.ages, *np.arange(options.ages[0], top, GROUP), top], 6))
    deaths, exposure, seen = _counts(panel, edges)
    n, rate, share = widths(edges), ratio(deaths, exposure), multistate.shares_of(seen)
    usable = np.isfinite(rate + share[..., 0]).all(1, keepdims=True) & (deaths[:, -1:] > 0)
    values = {
        "age": edges,
        "n": n,
        "deaths": deaths,
        "exposure": exposure,
        "rate": rate,
        "rule_a": n / 2,
        "usable": usable,
    }
    names = chain.names[:-1]
    values |= by_state("seen", seen) | by_state("share", share)
    book.add(chain.table(state_years.panel_rates(names), values, len(edges)))
    mx = np.where(usable, rate, np.nan)
    table = life_table.life_table(n, mx, np.where(usable, n / 2, np.nan), options.radix)
    lived = table["person_years"] / table["lx"]
    years = np.stack(
        [healthy_expectancy(lived, table["px"], 1 - share[..., j]) for j in range(chain.states)], -1
    )
    years = np.where(usable[..., None], years, np.nan)
    book.add(
        chain.table(
            state_years.sullivan(names),
            values | table | {"mx": mx} | by_state("e", years),
            len(edges),
        )
    )
    book.warn_each(
        chain.populations,
        ~usable,
        _(
            "{who}: Sullivan's method needs interviews in every age group and deaths in the "
            "last, so it has no value."
        ),
    )
    at = np.searchsorted(edges, np.round(options.ages, 6))
    column = np.full((len(chain.populations), len(at), chain.states + 1, chain.states + 1), np.nan)
    column[..., -1, :] = np.concatenate([years, table["ex"][..., None]], axis=-1)[:, at]
    return column, at
