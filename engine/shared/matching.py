"""Find each population's rows in a second table, which may have fewer labels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..blocks import Rows
from ..intake.cells.matching_rows import numbered
from ..intake.cells.values import text_of
from ..intake.cells.vocabulary import key, value_meaning
from ..intake.tidy import Faults, Tidy, population_name
from ..text import _
from .listing import some_names
from .populations import Populations
from .spelling import Key, Labels, Spelling

ALL_CAUSES = re.compile(r"all[ -]causes?|(group \w+,? )?(sub-?)?totals?", re.IGNORECASE)


def is_total_cause(name: str) -> bool:
    """One letter is a cause's code, though among sexes T would be their total."""
    word = name.casefold().removesuffix(" causes").removesuffix(" cause")
    return bool(ALL_CAUSES.fullmatch(name)) or (len(word) > 1 and value_meaning(word) == "total")


def typed_labels(table: Tidy) -> list[str]:
    """A label left blank throughout, as in a template, tells nothing apart."""
    return [label for label in table.labels if (table.text(label) != "").any()]


def member_of(table: Tidy, labels: Sequence[str] | None = None) -> Rows:
    """Each row's population, numbered as they first appear, wherever its rows lie."""
    return numbered(table.frame, table.labels if labels is None else labels)


def labels_of(table: Tidy) -> Labels:
    return {name: table.text(name) for name in table.labels}


@dataclass(frozen=True, eq=False)
class Match:
    """Our populations, or rows, beside those of a second table, on the labels that both have."""

    ours: list[Key]
    theirs: list[Key]
    spelling: Spelling

    @classmethod
    def of(
        cls, ours: Labels, size: int, second: Tidy, names: Sequence[str], each_row: bool = False
    ) -> Match:
        """With the populations of `second`, or `each_row`. Its notes say what was respelt."""
        labels = labels_of(second) if each_row else Populations.of(second).labels
        spelling, count = Spelling(ours, labels), len(second) if each_row else len(second.blocks())
        for name in names:
            exact = set(map(text_of, set(ours[name])))
            for value in dict.fromkeys(labels[name]):
                if text_of(value) not in exact and (own := spelling.of(name, value)) in exact:
                    note = _(
                        '{file}: {label} "{theirs}" is taken as "{ours}".',
                        file=second.name,
                        label=name,
                        theirs=value,
                        ours=own,
                    )
                    second.notes.extend([note] * (note not in second.notes))
        return cls(spelling.keys(ours, names, size), spelling.keys(labels, names, count), spelling)

    @cached_property
    def block(self) -> Rows:
        """For each of ours, the first of theirs that has its labels, or -1."""
        return _found(self.ours, self.theirs)

    @cached_property
    def owner(self) -> Rows:
        """For each of theirs, the first of ours that has its labels, or -1."""
        return _found(self.theirs, self.ours)

    @property
    def spare(self) -> Rows:
        """Those of theirs that none of ours has."""
        return np.flatnonzero(self.owner < 0)

    def lacks(self, what: str, who: str, wanted: Key) -> str:
        """The message for one of ours that has no match. It names what may have been meant."""
        like = [each for each in set(self.theirs) if [*map(key, each)] == [*map(key, wanted)]]
        others = sorted(like) or [self.theirs[at] for at in self.spare]
        names = some_names(f'"{population_name(list(each))}"' for each in others)
        instead = (
            _(", though there is for {names}", names=names) if names and wanted not in like else ""
        )
        return _(
            "no {what} for {who}{instead}. Add its rows, or spell the labels alike.",
            what=what,
            who=who,
            instead=instead,
        )


def _found(wanted: list[Key], among: list[Key]) -> Rows:
    index = {each: at for at, each in reversed(list(enumerate(among)))}
    return np.array([index.get(each, -1) for each in wanted], dtype=np.intp)


def match_populations(
    ours: Populations, second: Tidy, what: str, missing: Literal["refuse", "allow"] = "refuse"
) -> Match:
    """Find each of our populations in `second`, which gives `what` and may have fewer labels."""
    names, faults = [name for name in typed_labels(second) if name in ours.labels], Faults()
    match = Match.of(ours.labels, len(ours), second, names)
    if missing == "allow":
        return match
    apart = [name for name in typed_labels(second) if len(set(second.text(name))) > 1]
    if extra := [name for name in apart if name not in names]:
        faults.add(
            second.name,
            _(
                "{what} is given by {extra}, and the results are not. Give it for each "
                "population as a whole.",
                what=what,
                extra=", ".join(extra),
            ),
        )
        faults.stop()
    for at in np.flatnonzero(match.block < 0).tolist():
        faults.add(second.name, match.lacks(what, ours.name(at), match.ours[at]))
    faults.stop()
    return match
