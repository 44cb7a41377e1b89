"""The populations of a long table: whose a cell is, and which are set aside or lack a sex."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...blocks import Array
from ...errors import InputError
from ...text import _
from ..cells import values
from ..cells.phrases import phrase
from ..cells.vocabulary import value_meaning
from ..files.files import Opened
from ..files.grid import at
from ..tidy import Place
from ..unusable import SET_ASIDE, AllSetAside, set_aside_warnings
from .ledger import Ledger
from .long import Long, numbered
from .origins import Origins
from .row_labels import Words


def _as_labelled(numbers: Array, words: Words) -> dict[int, str]:
    """Each value of a label, as the tidy table will show it."""
    used, texts = np.unique(numbers).tolist(), list(words.texts)
    return dict(zip(used, map(str, values.labels([texts[n] for n in used])), strict=True))


@dataclass(eq=False)
class Owners:
    """Names places for messages, with the population that each belongs to."""

    long: Long
    words: Words
    origins: Origins

    @cached_property
    def _index(self) -> tuple[Array, Array, Array, dict[str, dict[int, str]]]:
        long = self.long
        places = np.concatenate(list(long.places.values()))
        order = np.argsort(places, kind="stable")
        owner = numbered(len(long), *(long.columns[label] for label in long.labels))
        texts = {label: _as_labelled(long.columns[label], self.words) for label in long.labels}
        return places[order], order % len(long), owner, texts

    def where(self, cell: int) -> Place:
        place, (places, rows, owner, texts) = self.origins.where(cell), self._index
        first, last = rows[
            [np.searchsorted(places, cell), np.searchsorted(places, cell, "right") - 1]
        ]
        if owner[first] == owner[last]:  # an age's cell may serve many
            place.who = tuple((n, own[self.long.columns[n][first]]) for n, own in texts.items())
            place.among = lambda: int(owner.max()) + 1
        return place


def without_set_aside(
    long: Long, file: str, words: Words, warnings: list[str], ledger: Ledger
) -> Long:
    aside = (SET_ASIDE.get() or {}).get(file)
    if not aside:
        return long
    owner = numbered(len(long), *(long.columns[label] for label in long.labels))
    first = np.unique(owner, return_index=True)[1]
    cells = {}
    for label in long.labels:  # the sexes may since have been spelt otherwise
        texts = _as_labelled(long.columns[label], words)
        cells[label] = [_plain(label, texts[n]) for n in long.columns[label][first].tolist()]
    gone = np.zeros(len(first), dtype=bool)
    for names in {tuple(name for name, __ in who if name in cells) for who in aside}:
        wanted = {tuple(_plain(n, value) for n, value in who if n in names) for who in aside}
        gone |= [tuple(cells[n][at] for n in names) in wanted for at in range(len(first))]
    if gone.all():
        raise AllSetAside(*set_aside_warnings(aside))
    warnings[:0] = set_aside_warnings(aside)
    ledger.settle_rows(long, gone[owner], long.factors)
    return long.take(np.flatnonzero(~gone[owner]))


def _plain(label: str, value: str) -> str:
    return (label == "sex" and value_meaning(value)) or value


def check_sexes(long: Long, words: Words, opened: Opened) -> None:
    """Where other sheets have both sexes, one with a single sex has lost a block."""
    if "sex" not in long.labels:
        return
    texts, found = list(words.texts), dict[int, set[str | None]]()
    for pair in np.unique(at(long.places["age"])[0] * len(texts) + long.columns["sex"]).tolist():
        found.setdefault(pair // len(texts), set()).add(value_meaning(texts[pair % len(texts)]))
    both = {"male", "female"}
    for sheet, sexes in found.items() if any(both <= each for each in found.values()) else ():
        name = opened.grids[sheet].name
        if len(lacking := both - sexes) == 1 and "sex" not in phrase(name).labels:
            raise InputError(
                _(
                    "{file}, sheet {name}: no figures for {sex}s were found, though other "
                    "sheets have both sexes. Head them as the others are, or choose one sheet "
                    "with --sheet.",
                    file=opened.name,
                    name=name,
                    sex=lacking.pop(),
                )
            )
