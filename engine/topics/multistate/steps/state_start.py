"""How the population is spread over the states at the ages reported."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Floats, Rows
from ....errors import InputError
from ....intake.tidy import Tidy
from ....shared.matching import Match
from ..methods import expectancies as method
from ..options import MultistateOptions
from .chain import NEAR, Chain


@dataclass(frozen=True, eq=False)
class Start:
    """The ages reported, and how the population is spread over the states at each."""

    at: Rows  # steps
    rule: str  # stable, period or given
    rows: Rows | None = None  # where given: the first row of each population and age
    given: Floats | None = None  # (population, age, state)

    def shares(self, living: Floats, population: int | slice = slice(None)) -> Floats:
        if self.given is not None:
            return self.given[population] + 0 * living[..., :1, 0, :]  # NaN where they are
        if self.rule == "stable":
            return method.stable_shares(living[..., self.at, :, :])
        return method.shares_of(self.run_in(living)[..., self.at, :])

    def run_in(self, living: Floats) -> Floats:
        start = method.stable_shares(living[..., 0, :, :])
        return method.survivors(start, living[..., : self.at[-1], :, :])


def starting_states(chain: Chain, options: MultistateOptions, given: Tidy | None) -> Start:
    at = chain.at(options.ages)
    if given is None:
        return Start(at, options.start or "stable")
    if extra := [name for name in given.labels if name not in chain.populations.labels]:
        raise InputError(
            f"The shares have the label {extra[0]}, which the results lack. Remove it."
        )
    ours = chain.populations
    match = Match.of(ours.labels, len(ours), given, given.labels, each_row=True)
    rows = np.empty((len(ours), len(at)), dtype=np.intp)
    for population, age in np.ndindex(rows.shape):
        key = match.ours[population]
        if match.block[population] < 0:
            raise InputError(f"{given.name}: {match.lacks('shares', ours.name(population), key)}")
        same = np.abs(given["age"] - options.ages[age]) < NEAR
        same &= [each == key for each in match.theirs]
        if not same.any():
            raise InputError(
                f"The shares have no rows for {chain.populations.name(population)} at age "
                f"{options.ages[age]:g}. Add them, or change --ages."
            )
        rows[population, age] = same.argmax()
    shares = np.nan_to_num(given["share"])[rows[..., None] + np.arange(chain.states)]
    return Start(at, "given", rows, method.shares_of(shares))
