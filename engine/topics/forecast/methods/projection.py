"""Carry a Lee-Carter fit forward: k as a random walk with drift, and what follows from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ....blocks import Floats
from ....shared.methods import sampling
from ...life_table.methods.life_table import expectancy, survival
from ...life_table.methods.separation import Rule, separation
from ...life_table.methods.sullivan import healthy_expectancy

BATCH = 2000  # paths at a time
EXTREME = 100  # of a log rate, so that a wild path cannot overflow


SHOCK = 4  # robust standard deviations, both into a year and out of it


LASTING = 5  # years at the end of a series, within which a jump may be a shock still under way


@dataclass(frozen=True)
class Walk:
    """k in the fitted years, which may have gaps: a step over g years has g times the variance."""

    years: Floats
    kt: Floats

    @property
    def span(self) -> float:
        return float(self.years[-1] - self.years[0])

    @property
    def drift(self) -> float:
        """The mean yearly change: (last k - first k) / span."""
        return float(self.kt[-1] - self.kt[0]) / self.span

    @property
    def shocks(self) -> Floats:
        """Each step less the drift, scaled to one year."""
        gaps = np.diff(self.years)
        return np.asarray((np.diff(self.kt) - self.drift * gaps) / np.sqrt(gaps))

    @property
    def sigma(self) -> float:
        """The standard deviation of one year's shock."""
        return float(np.sqrt((self.shocks**2).sum() / (len(self.years) - 2)))

    @property
    def drift_se(self) -> float:
        """sigma / √span."""
        return float(self.sigma / np.sqrt(self.span))

    def error(self, ahead: Floats, known_drift: bool) -> Floats:
        """The standard error of k, h years on: sigma √(h + h² / span), or sigma √h if the drift is
        known.
        """
        return np.asarray(
            self.sigma * np.sqrt(ahead * (1 if known_drift else 1 + ahead / self.span))
        )

    def paths(
        self, random: np.random.Generator, ahead: Floats, draws: int, known_drift: bool
    ) -> Floats:
        """The change in k, shaped (year, draw). Each path keeps one drawn drift throughout."""
        drift = self.drift + (not known_drift) * self.drift_se * random.standard_normal(draws)
        spread = self.sigma * np.sqrt(np.diff(ahead, prepend=0))
        steps = spread[:, None] * random.standard_normal((len(ahead), draws))
        return np.asarray(np.outer(ahead, drift) + np.cumsum(steps, axis=0))


@dataclass(frozen=True)
class Schedule:
    """What turns one population's rates into expectancies."""

    rule: Rule
    age: Floats
    n: Floats
    male_share: Floats

    def expectancies(self, mx: Floats, disability: Floats | None = None) -> dict[str, Floats]:
        group = survival(self.n, mx, separation(self.rule, self.age, self.n, mx, self.male_share))
        results = {"ex": expectancy(group.years, group.px)}
        if disability is not None:
            results["hale"] = healthy_expectancy(group.years, group.px, disability)
        return results

    def e0(self, mx: Floats) -> Floats:
        return self.expectancies(mx)["ex"][..., 0]


def log_odds(share: Floats) -> Floats:
    """ln(share / (1 - share)), and no value at 0 or 1."""
    inside = np.where((share > 0) & (share < 1), share, np.nan)
    return np.asarray(np.log(inside / (1 - inside)))


def odds_slope(years: Floats, shares: Floats) -> Floats:
    """The yearly change in the log odds of shares shaped (..., year, age).

    It is 0 with one year, and where a share is 0 or 1.
    """
    away = years - years.mean()
    if len(years) < 2:
        return np.zeros_like(shares[..., 0, :])
    return np.asarray(np.nan_to_num(away @ log_odds(shares) / (away @ away)))


def moved_share(share: Floats, slope: Floats, years: Floats | float) -> Floats:
    """The share after its log odds have moved on `slope` for so many years."""
    return np.asarray(share / (share + (1 - share) * np.exp(-slope * years)))


# Given a number of draws: the latest survey's year, then its drawn shares and slopes by age.
DrawSurvey = Callable[[int], tuple[float, Floats, Floats]]


@dataclass(frozen=True)
class Projection:
    """Future rates: ln m = start + b × the change in k since the last fitted year."""

    schedule: Schedule
    walk: Walk
    bx: Floats
    start: Floats  # the log rates in the last fitted year
    years: Floats
    known_drift: bool

    @property
    def ahead(self) -> Floats:
        return np.asarray(self.years - self.walk.years[-1])

    def rates(self, change: Floats | None = None) -> Floats:
        """The rates at each change in k, by default the expected one in each year."""
        change = self.walk.drift * self.ahead if change is None else change
        logs = self.start[:, None] + np.outer(self.bx, change)
        return np.asarray(np.exp(np.clip(logs, -EXTREME, EXTREME, out=logs)).T)

    def rate_limits(self, z: float) -> dict[str, Floats]:
        """k is normal, so a log rate is too, with |b| times its standard error."""
        reach = np.exp(z * np.outer(self.walk.error(self.ahead, self.known_drift), np.abs(self.bx)))
        return {"mx_lower": self.rates() / reach, "mx_upper": self.rates() * reach}

    def simulate(
        self, random: np.random.Generator, draws: int, survey: DrawSurvey | None = None
    ) -> Iterator[tuple[int, Mapping[str, Floats]]]:
        """Batches of paths: a year's place, and its expectancies shaped (draw, age)."""
        for done in range(0, draws, BATCH):
            size = min(BATCH, draws - done)
            drawn = survey(size) if survey else None
            paths = self.walk.paths(random, self.ahead, size, self.known_drift)
            for place, (year, change) in enumerate(zip(self.years, paths, strict=True)):
                shares = moved_share(drawn[1], drawn[2], year - drawn[0]) if drawn else None
                yield place, self.schedule.expectancies(self.rates(change), shares)


def bands(
    batches: Iterator[tuple[int, Mapping[str, Floats]]],
    wanted: np.ndarray,
    draws: int,
    confidence: float,
    inner: tuple[float, ...] = (),
) -> dict[str, Floats]:
    """Limits shaped (year, age), where `wanted`; and at `inner` levels, those of the first e."""
    tails: dict[tuple[str, int], sampling.Limits] = {}
    first = np.arange(wanted.shape[1]) == 0
    for place, outcome in batches:
        for name, values in outcome.items():
            kept = tails.setdefault((name, place), sampling.Limits(draws, confidence))
            kept.add(values[:, wanted[place]])
        for level in inner:
            kept = tails.setdefault((f"fan{100 * level:.0f}", place), sampling.Limits(draws, level))
            kept.add(outcome["ex"][:, first])
    found: dict[str, Floats] = {}
    for (name, place), kept in tails.items():
        ages = first if name.startswith("fan") else wanted[place]
        for side, values in zip(("lower", "upper"), kept.result(), strict=True):
            found.setdefault(f"{name}_{side}", np.full(wanted.shape, np.nan))[place, ages] = values
    return found


def scores(values: dict[str, Floats]) -> dict[str, Floats]:
    """For each year held out: forecast less observed e, whether the limits held, and their
    width.
    """
    seen, lower, upper = values["e0_observed"], values["e0_lower"], values["e0_upper"]
    error = values["e0"] - seen
    known = ~np.isnan(error + lower + upper)
    return {
        "error": error,
        "miss": np.abs(error),
        "covered": np.where(known, (lower <= seen) & (seen <= upper), np.nan),
        "width": np.where(known, upper - lower, np.nan),
    }


def shock_years(projection: Projection) -> Floats:
    """Years that k jumps into and back out of; at either end, one jump is enough. A jump is SHOCK
    robust standard deviations (1.4826 times the median absolute deviation).
    """
    away = projection.walk.shocks - np.median(projection.walk.shocks)
    least = SHOCK * 1.4826 * np.median(np.abs(away))
    jumps = np.sign(away) * (np.abs(away) > least)
    flags = np.concatenate([[False], jumps[:-1] * jumps[1:] < 0, [False]])
    flags[0], flags[-1] = jumps[0] and not flags[1], jumps[-1] and not flags[-2]
    # A jump in the last few years that has not been undone lasts to the end.
    for step in np.flatnonzero(jumps[-LASTING:]) + max(len(jumps) - LASTING, 0):
        # A fall must be twice as large, as one often follows a bad year.
        large = away[step] > 0 or away[step] < -2 * least
        if large and away[step:].sum() / away[step] > 0.5 and not flags[step]:
            flags[step + 1 :] = True
    return np.asarray(projection.walk.years[flags])
