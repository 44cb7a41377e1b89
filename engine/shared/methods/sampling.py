"""Random counts for Monte Carlo limits, and the limits themselves.

Arrays of draws are shaped (draw, age) but laid out age by age, which is the order they are used in.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from ...blocks import Blocks, Floats

TABULATE_FROM = 3000  # draws; with fewer, making the table costs more than it saves
WIDEST_TABLE = 0.4  # of the number of draws
TAIL = 8.5  # standard deviations beyond which a count's probability is under 1e-16


def generator(seed: int, labels: Mapping[str, object], stream: str) -> np.random.Generator:
    """Random numbers that depend on the seed, a population's labels and what is drawn: no more."""
    key = json.dumps([stream, sorted((name, str(value)) for name, value in labels.items())])
    digest = int.from_bytes(hashlib.sha256(key.encode()).digest()[:16], "big")
    return np.random.Generator(np.random.PCG64([seed, digest]))


def frozen(random: np.random.Generator, size: int) -> np.random.Generator | np.random.RandomState:
    """For binomial draws of `size` trials, which NumPy 2.5 changed in all but RandomState."""
    return np.random.RandomState(random.bit_generator) if size < 2**31 else random  # Windows' long


def steady(values: Floats) -> Floats:
    """Rounded to single precision, so that a save's last digit cannot change the draws."""
    return np.asarray(values, dtype=np.float32).astype(np.float64)


def poisson(random: np.random.Generator, means: Floats, draws: int) -> Floats:
    """Independent Poisson counts. Many are quicker to look up in a table than to compute."""
    reach = TAIL * np.sqrt(means) + 15
    tabulate = (draws >= TABULATE_FROM) & (means > 0) & (reach <= WIDEST_TABLE * draws)
    if tabulate.all():
        return _tabulated(random, *_poisson_table(means, reach), draws).T
    counts = np.zeros((len(means), draws))
    for group in np.flatnonzero(~tabulate).tolist():
        counts[group] = random.poisson(means[group], draws)
    if tabulate.any():
        table = _poisson_table(means[tabulate], reach[tabulate])
        counts[tabulate] = _tabulated(random, *table, draws)
    return counts.T


def _poisson_table(means: Floats, reach: Floats) -> tuple[Blocks, Floats, Floats]:
    """A block for each mean, of the counts within its reach and their relative chances."""
    lowest = np.floor(np.maximum(0, means - reach))
    blocks = Blocks.sized(means + reach - lowest + 1)
    counts = np.arange(blocks.rows, dtype=np.float64) + (lowest - blocks.first).repeat(blocks.sizes)
    weights = means.repeat(blocks.sizes) / np.maximum(counts, 1)  # each over the one before
    weights[blocks.first] = 1
    for rows in blocks:
        weights[rows].cumprod(out=weights[rows])
    return blocks, counts, weights


def _tabulated(
    random: np.random.Generator, blocks: Blocks, values: Floats, chances: Floats, draws: int
) -> Floats:
    """A row of exact, independent draws from each block, whose last value is too rare to draw.

    Each value fills as many whole slots of a table as its probability covers, and a draw picks a
    slot. The few draws that pick an unfilled slot are made from the fractions left over. All the
    blocks go through each step together, since threads gain nothing on small arrays.
    """
    slots = np.where(blocks.sizes < 2000, 2**13, 2**15)
    exact = chances * (slots / blocks.sum(chances)).repeat(blocks.sizes)
    whole = exact.astype(np.intp)
    left = (exact - whole).cumsum()
    whole[blocks.last] = slots - blocks.sum(whole)
    marked = values.copy()
    marked[blocks.last] = -1
    table = marked.repeat(whole)
    size = len(blocks) * draws
    bits = random.bit_generator.random_raw(-(-size // 4)).astype("<u8", copy=False)
    picks = bits.view("<u2")[:size].reshape(-1, draws) & (slots[:, None] - 1).astype(np.uint16)
    result = table.take(picks + (slots.cumsum() - slots)[:, None], mode="clip")
    unfilled = np.flatnonzero(result < 0)
    edges, block = np.append(0, left[blocks.last]), unfilled // draws
    points = edges[block] + random.random(len(block)) * np.diff(edges)[block]
    result.put(unfilled, values[np.minimum(left.searchsorted(points, "right"), blocks.last[block])])
    return np.asarray(result)


def count_factors(random: np.random.Generator, counts: Floats, draws: int) -> Floats:
    """Each drawn count over the count observed; 1 where there is no count or it is 0."""
    means = np.nan_to_num(steady(counts)).clip(0)
    factors = poisson(random, means, draws)
    factors /= np.where(means > 0, means, 1)
    factors[:, means == 0] = 1
    return factors


def shares(
    random: np.random.Generator, share: Floats, base: Floats, survey_n: Floats, draws: int
) -> Floats:
    """Drawn shares: binomial on `survey_n` where it is given, else Poisson on `base`, at most 1."""
    sampled = (survey_n > 0) & (share >= 0) & (share <= 1)
    result = count_factors(random, np.where(sampled, np.nan, share * base), draws)
    result *= share
    for group in np.flatnonzero(sampled):
        size = max(1, round(survey_n[group]))
        result[:, group] = frozen(random, size).binomial(size, steady(share[group]), draws) / size
    return np.minimum(result, 1, out=result)


def gamma(random: np.random.Generator, shape: Floats, draws: int) -> Floats:
    """G(a): independent gamma draws of scale 1, whose mean and variance are their `shape`."""
    shapes = steady(shape)[:, None]
    return np.asarray(random.standard_gamma(shapes, (len(shapes), draws)).T)


def gamma_factors(random: np.random.Generator, shape: Floats, draws: int) -> Floats:
    """Each gamma draw over its mean; 1 where there is no shape."""
    known = shape > 0
    means = steady(np.where(known, shape, 1))
    factors = gamma(random, means, draws)
    factors /= means
    factors[:, ~known] = 1
    return factors


def smooth_shares(
    random: np.random.Generator,
    share: Floats,
    base: Floats,
    survey_n: Floats,
    extra: Floats,
    draws: int,
) -> Floats:
    """As `shares`, but a count of zero varies too.

    On a sample of n it is Beta(p n' + c, (1 - p) n' + c), where n' = max(n - 2, 1) and c is
    `extra`. Else it is G(p base + c) / base, at most 1.
    """
    sampled, counted = survey_n > 0, base > 0
    size = np.where(sampled, np.maximum(survey_n - 2, 1), np.where(counted, base, 1))
    cases = gamma(random, share * size + extra, draws)
    rest = gamma(random, (1 - share) * size + extra, draws)
    drawn = np.minimum(cases / np.where(sampled, np.maximum(cases + rest, 1e-300), size), 1)
    return np.where(counted, drawn, share)


class Limits:
    """Percentiles of draws that arrive in batches, as Excel's PERCENTILE defines them.

    Only the tails are kept, so memory grows with a twentieth of the draws.
    """

    def __init__(self, draws: int, confidence: float) -> None:
        self._position = (draws - 1) * (1 - confidence) / 2
        self._keep = int(self._position) + 2
        self._tails: list[Floats] = []

    def add(self, batch: Floats) -> None:
        self._tails.append(self._trim(batch.T.copy()))
        if sum(tail.shape[-1] for tail in self._tails) > 4 * self._keep:
            self._tails = [self._trim(np.concatenate(self._tails, axis=-1))]

    def _trim(self, values: Floats) -> Floats:
        """The lowest and highest, in no order. Two partitions take a third of a sort's time."""
        keep = self._keep
        if values.shape[-1] <= 2 * keep:
            return values
        values.partition(keep, axis=-1)
        values[..., keep:].partition(-keep, axis=-1)
        return np.concatenate([values[..., :keep], values[..., -keep:]], axis=-1)

    def result(self) -> tuple[Floats, Floats]:
        """The lower and upper limits. An unbounded one is infinite."""
        ordered = np.sort(np.concatenate(self._tails, axis=-1), axis=-1)
        return self._at(ordered), self._at(ordered[..., ::-1])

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


def quantile(confidence: float) -> float:
    """z, the standard normal value that leaves `confidence` between -z and z: 1.96 for 0.95."""
    return NormalDist().inv_cdf((1 + confidence) / 2)


def normal_limits(value: Floats, se: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The value less and plus z standard errors."""
    margin = quantile(confidence) * se
    return value - margin, value + margin


def variance_shares(sd: Floats) -> Floats:
    """Each independent source's part of the whole variance. The sources lie on the last axis."""
    total = (sd**2).sum(axis=-1, keepdims=True)
    return np.asarray(sd**2 / np.where(total > 0, total, np.nan))
