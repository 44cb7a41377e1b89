"""How the population is spread over the states at the ages reported."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...blocks import Floats, Rows
from ...commands.multistate import MultistateOptions
from ...errors import InputError
from ...intake.tidy import Tidy
from ...methods import multistate as method
from ..common.matching import spelt_like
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
    rows = np.empty((len(chain.populations), len(at)), dtype=np.intp)
    for population, age in np.ndindex(rows.shape):
        same = np.abs(given["age"] - options.ages[age]) < NEAR
        for name in given.labels:
            same &= spelt_like(name, given.text(name), chain.populations.labels[name][population])
        if not same.any():
            raise InputError(
                f"The shares have no rows for {chain.populations.name(population)} at age "
                f"{options.ages[age]:g}. Add them, or change --ages."
            )
        rows[population, age] = same.argmax()
    shares = np.nan_to_num(given["share"])[rows[..., None] + np.arange(chain.states)]
    return Start(at, "given", rows, method.shares_of(shares))
