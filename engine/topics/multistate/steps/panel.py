"""A panel as the model sees it: intervals, covariates, and the populations to report."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ....blocks import Flags, Floats, Rows
from ....errors import InputError
from ....excel.book.cells import objects
from ....intake.tidy import Tidy
from ....shared.populations import Populations
from ..inputs.panel import NUMBERED
from ..methods.panel import SLACK, Design, Intervals
from ..options import MultistateOptions

FEW_VALUES = 5  # a number with more is held at its mean, and not reported value by value
MOST_PROFILES = 48
OPEN_DEATHS = 10  # that Sullivan's open age group should hold
GROUP = 5  # years in its other groups


def common_months(gaps: Floats) -> int:
    """The longest span of which every gap is a multiple, or 1."""
    return int(np.gcd.reduce(np.round(12 * gaps).astype(np.intp))) or 1


class Covariate(NamedTuple):
    name: str
    levels: list[Any]  # at which results are given
    is_number: bool
    by_level: bool

    @classmethod
    def of(cls, table: Tidy, name: str) -> Covariate:
        if table.frame[name].dtype.kind == "O":
            return cls(name, sorted(set(map(str, table.text(name)))), False, True)
        found = np.unique(table[name])
        few = len(found) <= FEW_VALUES
        levels = found.tolist() if few else [float(f"{np.nanmean(table[name]):.4g}")]
        return cls(name, [level if level % 1 else int(level) for level in levels], True, few)

    @property
    def terms(self) -> list[str]:
        return [self.name] if self.is_number else [f"{self.name}={v}" for v in self.levels[1:]]

    def code(self, cells: Any) -> Floats:
        """Shaped (row, term). A category has a 0/1 term for each level but its first."""
        if self.is_number:
            return np.array(cells, dtype=np.float64)[:, None]
        same = np.array(cells, dtype=str)[:, None] == np.array(self.levels[1:], dtype=str)
        return np.asarray(same, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Panel:
    table: Tidy
    design: Design
    fitted: Populations  # each has a fit of its own
    covariates: list[Covariate]
    intervals: Intervals
    rows: Rows  # where each interval starts
    too_long: int  # intervals left out

    @classmethod
    def of(cls, table: Tidy, options: MultistateOptions) -> Panel:
        states = len(options.states)
        design = Design(
            states, options.step_months / 12, not options.undated_deaths, options.slopes == "shared"
        )
        covariates = [Covariate.of(table, name) for name in options.covariates]
        x = np.hstack(
            [np.empty((len(table), 0)), *(c.code(table.text(c.name)) for c in covariates)]
        )
        person, age, state = table["person"], table["age"], table[NUMBERED] - 1
        known = np.flatnonzero(np.isin(state, range(states + 2)) & np.isfinite(age + x.sum(1)))
        rows, ends = known[:-1], known[1:]
        gap = age[ends] - age[rows]
        linked = (person[rows] == person[ends]) & (state[rows] < states) & (gap >= 0)
        kept = linked & (gap <= (options.max_gap or np.inf) + SLACK)
        rows, ends = rows[kept], ends[kept]
        intervals = Intervals(
            age[rows], gap[kept], state[rows].astype(np.intp), state[ends].astype(np.intp), x[rows]
        )
        return cls(
            table,
            design,
            Populations.of(table),
            covariates,
            intervals,
            rows,
            int((linked & ~kept).sum()),
        )

    @property
    def terms(self) -> list[str]:
        return [term for covariate in self.covariates for term in covariate.terms]

    def has_recovery(self) -> bool:
        """Whether someone moves to a better state in each population that is fitted."""
        better = self.rows[self.intervals.end < self.intervals.origin]
        owners = np.unique(self.table.blocks().owner[better])
        return self.design.states == 1 or len(owners) == len(self.fitted)

    def profiles(self) -> tuple[Populations, Rows, Floats]:
        """The populations to report, the fit of each, and its covariates' terms."""
        levels = list(product(*(covariate.levels for covariate in self.covariates)))
        if len(levels) > MOST_PROFILES:
            raise InputError(
                f"The covariates have {len(levels)} combinations, each with a table of its own, "
                f"and there can be {MOST_PROFILES}. Use fewer, or merge categories."
            )
        fit = np.repeat(np.arange(len(self.fitted)), len(levels))
        columns = zip(self.covariates, zip(*levels * len(self.fitted), strict=True), strict=True)
        labels = {covariate.name: objects(cells) for covariate, cells in columns}
        x = np.hstack([np.empty((len(fit), 0)), *(c.code(labels[c.name]) for c in self.covariates)])
        return self.fitted.take(fit, **labels), fit, x

    def members(self) -> list[Flags]:
        """For each population reported, the rows of the panel that belong to it."""
        populations, fit, __ = self.profiles()
        owner = self.table.blocks().owner
        found = [owner == index for index in fit]
        for covariate in (covariate for covariate in self.covariates if covariate.by_level):
            for rows, level in zip(found, populations.labels[covariate.name], strict=True):
                rows &= self.table.text(covariate.name) == level
        return found

    def open_age(self, ages: tuple[float, ...]) -> float:
        """The highest edge of Sullivan's groups that leaves everyone deaths and interviews."""
        age, state = self.table["age"], self.table[NUMBERED] - 1
        limit = np.inf
        for rows in self.members():
            deaths = np.sort(age[rows & (state == self.design.states)])
            seen = np.sort(age[rows & (state < self.design.states)])
            if len(deaths) and len(seen):
                limit = min(limit, deaths[-OPEN_DEATHS:][0], seen[-OPEN_DEATHS:][0])
        spare = max(0, (limit - ages[0]) // GROUP) if np.isfinite(limit) else 0
        return float(max(ages[-1], ages[0] + GROUP * spare))
