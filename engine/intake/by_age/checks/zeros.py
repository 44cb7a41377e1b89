"""Dashes, blanks and ages that are not listed: zero where the file proves it, never otherwise."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....blocks import Array, Blocks, Flags, Floats, Rows
from ....text import _
from ...cells.age_labels import Kind
from ...cells.values import Content
from ...readings import USUAL, Way
from ..long import numbered
from .sifting import CHECKED, EMPTY, Sifting

LEAST = 3  # a tally has counts as small as this, unless small ones are withheld
FEW = 5  # deaths or people, beside which an age may well have none


def settle_dashes(sifting: Sifting, blocks: Blocks, legend: bool, sexes: Array | None) -> None:
    """`sexes` holds each row's meaning of the label sex, where there is one."""
    long, stated = sifting.long, sifting.reading.dash
    for name in sifting.counts:
        numbers = sifting.numbers[name]
        dashes = (numbers.content == Content.DASH) & sifting.keep
        if stated == "missing":
            numbers.values[dashes] = np.nan
        if not dashes.any() or stated == "missing":
            continue
        proven = any(mark == Content.DASH for __, mark in sifting.proven)
        proven = proven or _by_sexes(sifting, numbers.values, dashes, sexes)
        if stated == "zero" or ((legend or proven) and name not in sifting.refuted):
            numbers.values[dashes] = 0
            sifting.account.notes.append(_("A dash is zero."))
            continue
        given = blocks.any(~np.isnan(numbers.values))[blocks.owner]
        open_ = np.flatnonzero(
            dashes & np.isnan(numbers.values) & (long.kind == Kind.GROUP) & given
        )
        words = _("A dash is zero, as no cell is 0 and the ages beside each have few.")
        tally = len(open_) > FEW and name not in sifting.refuted
        if tally and _are_nil(np.where(sifting.keep, numbers.values, np.nan), open_, blocks):
            sifting.account.warnings.append(words)
            numbers.values[dashes] = 0
        elif len(open_):
            sifting.faults.cell(
                sifting.where(long.places[name][open_[0]]).whole_file(),
                _(
                    "a dash in {name} may be zero or missing, and no total settles it. "
                    "Say which with --dash zero or --dash missing.",
                    name=name,
                ),
            )
    if any(mark == Content.BLANK for __, mark in sifting.proven):
        sifting.account.notes.append(_("An empty cell is zero where the printed total shows it."))
        for rows in sifting.complete:
            for name in sifting.counts:
                numbers = sifting.numbers[name]
                if (name, Content.BLANK) in sifting.proven:
                    numbers.values[rows[numbers.content[rows] == Content.BLANK]] = 0


def _are_nil(values: Floats, dashes: Rows, blocks: Blocks) -> bool:
    """Where ones are printed and zeros never are, a dash among small counts withholds nothing."""
    if (values == 0).any() or not (values == 1).any() or (np.nan_to_num(values) % 1).any():
        return False
    each = pd.Series(values).groupby(blocks.owner)
    return bool(
        np.mean(np.fmin(each.ffill().to_numpy(), each.bfill().to_numpy())[dashes] <= FEW) > 0.9
    )


def _by_sexes(sifting: Sifting, values: Floats, dashes: Flags, sexes: Array | None) -> bool:
    """Whether the sexes add up to both sexes wherever one of them has a dash."""
    long = sifting.long
    if sexes is None:
        return False
    others = (long.columns[name] for name in long.columns if name != "sex")
    row, both = numbered(len(long), long.age, *others), sexes == "total"
    total = np.bincount(row, np.where(both, np.nan_to_num(values), 0))
    parts = np.bincount(row, np.where(both, 0, np.nan_to_num(values)))
    tested = (np.bincount(row, dashes & ~both) > 0) & (total > 0)
    return bool(tested.any() and np.allclose(total[tested], parts[tested], rtol=1e-9))


def drop_empty(sifting: Sifting, blocks: Blocks) -> Flags:
    """Leave out rows of unknown age that hold nothing. Returns the rows of empty populations."""
    if not sifting.numbers:
        return np.zeros(blocks.rows, dtype=bool)
    held = [~np.isnan(n.values) | (n.content == Content.TEXT) for n in sifting.numbers.values()]
    filled, kind = np.any(held, axis=0) & sifting.keep, sifting.long.kind
    sifting.drop(np.flatnonzero(~filled & sifting.keep & (kind != Kind.GROUP)), EMPTY)
    empty = ~blocks.any(filled)[blocks.owner] & sifting.keep & filled.any()
    sifting.keep[empty] = False
    return np.asarray(empty)


def unlisted_ages(sifting: Sifting) -> tuple[Rows, Floats, Floats]:
    """Ages that a population skips though it adds up: a row of it, and their starts and widths."""
    long, added = sifting.long, list[tuple[int, float, float]]()
    aged = sifting.keep & (long.kind == Kind.GROUP)
    sparse = _sparse(sifting, aged)
    if (sifting.complete or sparse) and len(sifting.counts) == len(sifting.numbers):
        groups = set(
            zip(
                long.start[aged].tolist(),
                np.nan_to_num(long.width[aged], posinf=999).tolist(),
                strict=True,
            )
        )
        starts = np.unique(long.start[aged])
        single = len(starts) > 20 and np.mean(np.diff(starts) == 1) > 0.75
        if single:
            groups |= {(age, 0) for age in np.arange(starts[0], starts[-1]).tolist()}
        skipped: dict[bytes, list[tuple[float, float]]] = {}  # most populations have like ages

        def gaps(rows: Rows) -> list[tuple[int, float, float]]:
            start, width = long.start[rows], long.width[rows]
            if (ages := start.tobytes() + width.tobytes()) not in skipped:
                skipped[ages] = _skipped(start, width, groups, single)
            return [(rows[0], *group) for group in skipped[ages]]

        if added := [gap for rows in sifting.complete for gap in gaps(rows)]:
            sifting.account.notes.append(
                _("Ages that are not listed are zero, as the printed totals show.")
            )
        counts = np.nan_to_num(_largest(sifting, aged))
        shares = np.bincount(long.start[aged].astype(np.intp), counts) / max(counts.sum(), 1)
        few: list[tuple[int, float, float]] = []
        for own, rows in ((gaps(rows), rows) for rows in sparse):
            few += own if _among_few(sifting, rows, [gap[1] for gap in own], shares) else []
        words = _("Unlisted ages are zero, as no row is all 0 and the ages beside them have few.")
        added += few if few and sifting.forks.choose("unlisted", USUAL, Way(words)) else []
    row, start, width = np.array(added).reshape(-1, 3).T
    return (
        row.astype(np.intp),
        start,
        np.where(width == 0, np.nan, np.where(width == 999, np.inf, width)),
    )


def _sparse(sifting: Sifting, aged: Flags) -> list[Rows]:
    """The populations' rows, if the table could be a tally, which has no row for nobody."""
    long = sifting.long
    if not 0 < len(sifting.counts) == len(sifting.numbers) or long.keys or not aged.any():
        return []
    counts = _largest(sifting, aged)
    owner, lines = long.blocks().owner[aged], pd.factorize(long.places["age"][aged])[0]
    if not (counts <= LEAST).any() or not np.bincount(lines, counts).min() > 0:
        return []
    lone = np.bincount(owner)[owner] == 1
    for cells in (long.columns[label][aged] for label in long.labels):
        if (lone & (np.bincount(cells)[cells] == 1)).any():
            return []  # a label may be misspelt
    totalled = long.blocks().owner[sifting.gone.get(CHECKED, [])]
    each = np.split(np.flatnonzero(aged), np.flatnonzero(np.diff(owner)) + 1)
    has_total = np.isin(np.unique(owner), totalled)
    return [rows for rows, settled in zip(each, has_total, strict=True) if not settled]


def _largest(sifting: Sifting, rows: Array) -> Floats:
    return np.asarray(np.max([each.values[rows] for each in sifting.numbers.values()], axis=0))


def _among_few(sifting: Sifting, rows: Rows, starts: list[float], shares: Floats) -> bool:
    """Whether few would be expected at each of these ages: from the counts beside it, or from its
    share in the whole table. Age 0 may have many more deaths than the next.
    """
    counts, ages = _largest(sifting, rows), np.array(starts, np.intp)
    after = np.searchsorted(sifting.long.start[rows], ages)
    beside = np.minimum(counts[np.maximum(after - 1, 0)], counts[np.minimum(after, len(rows) - 1)])
    near = (beside <= FEW) & ((ages > 0) | (counts.sum() <= FEW * 100))
    return bool((near | ((shares[ages] > 0) & (shares[ages] * counts.sum() <= FEW))).all())


def _skipped(
    start: Floats, width: Floats, groups: set[tuple[float, float]], single: bool
) -> list[tuple[float, float]]:
    """`groups` are those of the whole table, with width 0 where the label gives none."""
    bare = np.isnan(width)
    abridged = len(start) > 3 and np.all((start % 5 == 0) | (start < 5))
    if not len(start) or (bare.any() and (not single or abridged) and bare.sum() > 1):
        return []  # a bare age runs to the next one
    end = start + np.where(bare, 1, width)
    if bare[-1] and np.all(end[:-1] == start[1:]) and len(start) > 20:
        end[-1] = np.inf
    taken, found = list(zip(start.tolist(), end.tolist(), strict=True)), []
    for first, size in sorted(groups):
        if not any(low < first + (size or 1) and first < high for low, high in taken):
            taken.append((first, first + (size or 1)))
            found.append((first, size))
    return found
