"""Random counts for Monte Carlo limits, and the limits themselves.

Arrays of draws are shaped (draw, age) but laid out age by age, which is the order they are used in.
"""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Mapping

import numpy as np

from ..blocks import Floats

TABULATE_FROM = 3000  # draws; with fewer, making the table costs more than it saves
WIDEST_TABLE = 0.4  # of the number of draws
TAIL = 8.5  # standard deviations beyond which a count's probability is under 1e-16


def generator(seed: int, labels: Mapping[str, object], stream: str) -> np.random.Generator:
    """Random numbers that depend on the seed, a population's labels and what is drawn: no more."""
    key = json.dumps([stream, sorted((name, str(value)) for name, value in labels.items())])
    digest = int.from_bytes(hashlib.sha256(key.encode()).digest()[:16], "big")
    return np.random.Generator(np.random.PCG64([seed, digest]))


def steady(values: Floats) -> Floats:
    """Rounded to single precision, so that a save's last digit cannot change the draws."""
    return np.asarray(values, dtype=np.float32).astype(np.float64)


def poisson(random: np.random.Generator, mean: float, draws: int) -> Floats:
    """Independent Poisson counts. Many are quicker to look up in a table than to compute."""
    reach = TAIL * math.sqrt(mean) + 15
    if draws < TABULATE_FROM or mean <= 0 or reach > WIDEST_TABLE * draws:
        return random.poisson(mean, draws).astype(np.float64)
    counts = np.arange(max(0, int(mean - reach)), int(mean + reach), dtype=np.float64)
    weights = np.cumprod(np.concatenate([[1], mean / counts[1:]]))
    return tabulated(random, counts, weights, draws)


def tabulated(random: np.random.Generator, values: Floats, weights: Floats, draws: int) -> Floats:
    """Independent draws from a discrete distribution, exactly.

    Each value fills as many whole slots of a table as its probability covers, and a draw picks a
    slot. The few draws that pick an unfilled slot are made from the fractions left over.
    """
    slots = 2**13 if len(values) < 2000 else 2**15
    exact = weights * (slots / weights.sum())
    whole = exact.astype(np.intp)
    table = values.repeat(whole)
    bits = random.bit_generator.random_raw(-(-draws // 4)).astype("<u8", copy=False)
    picks = bits.view("<u2")[:draws] & (slots - 1)
    result = table.take(picks, mode="clip")
    (unfilled,) = (picks >= len(table)).nonzero()
    left = (exact - whole).cumsum()
    result[unfilled] = values.take(left.searchsorted(random.random(len(unfilled)) * left[-1]))
    return np.asarray(result)


def count_factors(random: np.random.Generator, counts: Floats, draws: int) -> Floats:
    """Each drawn count over the count observed; 1 where there is no count or it is 0."""
    factors = np.empty((draws, len(counts)), order="F")
    for group, mean in enumerate(steady(counts).tolist()):
        if mean > 0:
            np.divide(poisson(random, mean, draws), mean, out=factors[:, group])
        else:
            factors[:, group] = 1
    return factors


def shares(
    random: np.random.Generator, share: Floats, base: Floats, survey_n: Floats, draws: int
) -> Floats:
    """Drawn shares: binomial on `survey_n` where it is given, else Poisson on `base`, at most 1."""
    sampled = survey_n > 0
    result = count_factors(random, np.where(sampled, np.nan, share * base), draws)
    result *= share
    for group in np.flatnonzero(sampled):
        size = max(1, round(survey_n[group]))
        result[:, group] = random.binomial(size, steady(share[group]), draws) / size
    return np.minimum(result, 1, out=result)


class Limits:
    """Percentiles of draws that arrive in batches, as Excel's PERCENTILE defines them.

    Only the tails are kept, so memory grows with a twentieth of the draws.
    """

    def __init__(self, draws: int, confidence: float) -> None:
        self._position = (draws - 1) * (1 - confidence) / 2
        self._keep = int(self._position) + 2
        self._tails: list[Floats] = []

    def add(self, batch: Floats) -> None:
        self._tails.append(self._trim(np.sort(batch.T, axis=-1)))
        if sum(tail.shape[-1] for tail in self._tails) > 4 * self._keep:
            self._merge()

    def _trim(self, ordered: Floats) -> Floats:
        if ordered.shape[-1] <= 2 * self._keep:
            return ordered
        return np.concatenate([ordered[..., : self._keep], ordered[..., -self._keep :]], axis=-1)

    def _merge(self) -> None:
        merged = np.concatenate(self._tails, axis=-1)
        merged.sort(axis=-1)
        self._tails = [self._trim(merged)]

    def result(self) -> tuple[Floats, Floats]:
        """The lower and upper limits. An unbounded one is infinite."""
        if len(self._tails) > 1:
            self._merge()
        return self._at(self._tails[0]), self._at(self._tails[0][..., ::-1])

    def _at(self, ordered: Floats) -> Floats:
        whole, part = divmod(round(self._position, 9), 1)
        near = ordered[..., int(whole)]
        if not part:
            return near.copy()
        return np.asarray((1 - part) * near + part * ordered[..., int(whole) + 1])


def histogram(values: Floats, bins: int) -> dict[str, Floats]:
    """Equal bins over the finite values: each one's upper edge, middle and count."""
    finite = np.sort(values[np.isfinite(values)])
    if not len(finite):
        return {name: np.full(bins, np.nan) for name in ("edge", "middle", "up_to", "count")}
    edges = np.linspace(finite[0], finite[-1], bins + 1)
    up_to = np.searchsorted(finite, edges[1:] + 1e-9, side="right") * 1.0  # on an edge is within
    middle = (edges[1:] + edges[:-1]) / 2
    return {"edge": edges[1:], "middle": middle, "up_to": up_to, "count": np.diff(up_to, prepend=0)}
