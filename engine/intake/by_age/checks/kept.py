"""The rows that remain once totals and empty rows are gone, and the account of the others."""

from __future__ import annotations

import numpy as np

from ....blocks import Blocks
from ....text import _
from ...cells.age_labels import Kind
from ...cells.values import Content
from ...readings import USUAL, Way
from ...tidy import LISTED, population_name
from ..account import some
from ..ledger import Ledger
from ..long import NOWHERE, Long, numbered
from ..row_labels import Words
from .sifting import CHECKED, EMPTY, SEVERAL, Sifting
from .totals import sift
from .zeros import drop_empty, settle_dashes, unlisted_ages

UNKNOWN = 0.3  # of all: the most that could be of unknown age


def sift_rows(sifting: Sifting, words: Words, legend: bool, is_ours: bool) -> None:
    """`legend`: the file says that a dash is zero. A workbook of ours keeps its empty rows."""
    long, blocks = sifting.long, sifting.long.blocks()
    sift(sifting, blocks)
    dashes = any((each.content == Content.DASH).any() for each in sifting.numbers.values())
    sexes = long.meanings("sex", words) if dashes and "sex" in long.labels else None
    settle_dashes(sifting, blocks, legend, sexes)
    if not is_ours:
        _without_empty(sifting, blocks, words)
        _without_strange(sifting, blocks)
    advice = "" if sifting.reading.is_second else _(", or leave it out with --range")
    for row in np.flatnonzero(sifting.keep & (long.kind > Kind.UNKNOWN))[: LISTED + 1].tolist():
        sifting.faults.cell(
            sifting.where(long.places["age"][row]),
            _(
                '"{text}" is not an age. Write it as 5, 5-9 or 85+{advice}.',
                text=sifting.labels[long.age[row]][:80],
                advice=advice,
            ),
        )


def _without_strange(sifting: Sifting, blocks: Blocks) -> None:
    """Beside a run from birth to an open group, other rows are no ages. They could still be the
    unknown age, unless their figures are too large for that, or are not counts.
    """
    long, keep = sifting.long, sifting.keep
    strange, aged = keep & (long.kind > Kind.UNKNOWN), keep & (long.kind == Kind.GROUP)
    ended = blocks.any(aged & (np.isinf(long.width) | (long.start >= 100)))
    spare = ((blocks.any(aged & (long.start == 0)) & ended) | ~blocks.any(aged))[blocks.owner]
    unknown = np.zeros(len(long), dtype=bool)
    for name in sifting.counts:
        values = np.nan_to_num(sifting.numbers[name].values)
        whole, decimals = (blocks.sum(v * aged)[blocks.owner] for v in (values, values % 1))
        unknown |= (values > 0) & (values < UNKNOWN * whole) & ((values % 1 == 0) | (decimals > 0))
    rows = np.flatnonzero(strange)
    if len(rows) and aged.sum() > len(rows) and (spare & ~unknown)[rows].all():
        first = sifting.where(long.places["age"][rows[0]])
        words = _("{place}: this is no age, so it is left out with any like it.", place=first)
        if sifting.forks.choose("strange", USUAL, Way(words)):
            sifting.drop(rows, _("not an age group"))


def _without_empty(sifting: Sifting, blocks: Blocks, words: Words) -> None:
    long, texts = sifting.long, list(words.texts)
    names = [
        population_name([texts[long.columns[name][row]] for name in long.labels]).replace(", ", " ")
        for row in np.flatnonzero(drop_empty(sifting, blocks) & blocks.is_first).tolist()
    ]
    for name in names:
        sifting.account.leave(name, EMPTY)
    if names:
        sifting.account.warnings.append(
            _("Left out, as they have no figures: {who}.", who=some(names))
        )


def without_unknown_ages(sifting: Sifting, ledger: Ledger) -> None:
    rows = np.flatnonzero(sifting.keep & (sifting.long.kind == Kind.UNKNOWN))
    sifting.drop(rows, _("unknown age"))
    ledger.settle_rows(sifting.long, rows, sifting.counts)
    for name in sifting.counts:
        if count := np.nansum(sifting.numbers[name].values[rows]):
            sifting.account.warnings.append(
                _(
                    "{measure} of unknown age are left out: {count}.",
                    measure=name,
                    count=f"{count:,.10g}",
                )
            )


def without_total_years(sifting: Sifting, words: Words, ledger: Ledger) -> None:
    """A population for all the years together is left out, and is a total where it is their sum."""
    long = sifting.long
    total = long.meanings("year", words) == "total"
    if total.all() or not total.any():
        return
    sifting.account.leave("year total", SEVERAL)
    others = (long.columns[name] for name in (*long.labels, *long.keys) if name != "year")
    alike, rows = numbered(len(long), long.age, *others), np.flatnonzero(total)
    for name in sifting.counts:
        values = np.nan_to_num(sifting.numbers[name].values)
        sums = np.bincount(alike, values * ~total)[alike[rows]]
        ledger.settle_rows(long, rows[np.isclose(sums, values[rows])], [name])
    sifting.take(np.flatnonzero(~total))


def kept_rows(sifting: Sifting, ledger: Ledger) -> Long:
    """With the zeros that the file proves. `sifting.numbers` then has the same rows."""
    long, account, gone = sifting.long, sifting.account, np.zeros(len(sifting.long), dtype=bool)
    for why, rows in sifting.gone.items():
        gone[rows] = True
        for age in dict.fromkeys(long.age[rows].tolist()):
            account.leave(f'"{sifting.labels[age]}"', why)
        if why in (CHECKED, EMPTY):  # only a count adds up, so a rate for all ages is no total
            ledger.settle_rows(long, rows, sifting.counts)
        for name in sifting.numbers:
            places = long.places[name][rows]
            named = ledger.is_open(places) & (long.age[rows] > 0)  # the rest go by their cells
            ages = dict.fromkeys(long.age[rows][named].tolist())
            account.figures += [f'{name} "{sifting.labels[age][:40]}"' for age in ages]
            ledger.settle(places[named])
    ledger.settle_rows(long, ~gone, sifting.numbers)

    kept = np.flatnonzero(sifting.keep)
    like, start, width = unlisted_ages(sifting)
    if len(kept) == len(long) and not len(like):
        return long
    sifting.take(np.concatenate([kept, like]))
    long, new = sifting.long, slice(len(kept), None)
    long.start[new], long.width[new] = start, width
    for places in long.places.values():
        places[new] = NOWHERE
    for each in sifting.numbers.values():
        each.values[new] = 0
    sifting.take(long.order())
    return sifting.long
