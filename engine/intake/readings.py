"""A layout may be taken in more than one way. Try the ways, and let the evidence choose.

A step that meets such a fork asks `Forks.choose`, and gets the usual way on the first attempt. If
that attempt has faults, `best` tries the other ways, and keeps one only if it is clearly better.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from ..errors import InputError
from ..text import Text, _


@dataclass(frozen=True)
class Way:
    words: Text | None = None  # what the user is told, if it is taken
    needs_total: bool = False  # only a printed total can show that it is right


USUAL = Way()


@dataclass
class Forks:
    taken: dict[Hashable, int] = field(default_factory=dict)
    met: dict[Hashable, tuple[Way, ...]] = field(default_factory=dict)

    def choose(self, fork: Hashable, *ways: Way) -> int:
        """The number of the way to take. The usual one comes first."""
        self.met[fork] = ways
        return min(self.taken.get(fork, 0), len(ways) - 1)

    @property
    def ways(self) -> list[Way]:
        return [ways[min(self.taken.get(f, 0), len(ways) - 1)] for f, ways in self.met.items()]


@dataclass(frozen=True)
class Score:
    """The evidence for a reading. Its faults include gaps in the ages, and an unlikely shape."""

    faults: float  # infinite if there is no table at all
    agree: int = 0  # printed totals that equal the sum of their ages
    differ: int = 0
    from_birth: bool = False  # the ages start at 0
    figures: Hashable = None  # equal for readings that give the same table
    found: frozenset[Hashable] = field(default=frozenset(), compare=False)  # the faults themselves

    @property
    def is_sound(self) -> bool:
        return not (self.faults or self.differ > self.agree)

    @property
    def rank(self) -> tuple[float, ...]:
        return self.faults, self.differ, not self.from_birth, -self.agree


class Attempt(Protocol):
    forks: Forks
    score: Score


A = TypeVar("A", bound=Attempt)


def best(name: str, attempt: Callable[[Forks], A], most: int) -> tuple[A, list[str]]:
    """The winner of up to `most` attempts, and the words that say what it took and why."""
    first = current = attempt(Forks())
    while not current.score.is_sound and most > 0:
        changes = [  # the last forks to be met are the nearest to the faults
            current.forks.taken | {fork: way}
            for fork, ways in reversed(current.forks.met.items())
            for way in range(1, len(ways))
            if fork not in current.forks.taken
        ][:most]
        most -= len(changes)
        others = (attempt(Forks(taken)) for taken in changes)
        better = [other for other in others if _is_better(other, current)]
        if not better:
            break
        current, *rivals = sorted(better, key=lambda each: each.score.rank)
        for rival in rivals if current.score.is_sound else ():
            if rival.score.rank == current.score.rank and rival.score != current.score:
                one, other = (" ".join(_words(each)) for each in (current, rival))
                raise InputError(
                    _(
                        "{file}: it can be read in two ways, and no total says which. Either: "
                        "{one} Or: {other} Make the labels plain, or name the columns with "
                        "--column.",
                        file=name,
                        one=one,
                        other=other,
                    )
                )
    # What is left of the faults is the file's own if both readings have it, or totals bear it out.
    proved = current.score.agree > max(first.score.agree, current.score.faults)
    proved |= current.score.found < first.score.found
    winner = current if current.score.is_sound or proved else first
    words = _words(winner)
    if winner is not first:
        why = (
            _("The printed totals then equal the sums of their ages.")
            if winner.score.agree > first.score.agree
            else _("Only then do the ages run without a gap or a repeat.")
        )
        words = [_("{what} {why}", what=line, why=why) for line in words]
    return winner, words


def _words(attempt: Attempt) -> list[str]:
    return list(dict.fromkeys(way.words for way in attempt.forks.ways if way.words))


def _is_better(other: Attempt, current: Attempt) -> bool:
    new = [way for way in other.forks.ways if way not in current.forks.ways]
    if any(way.needs_total for way in new) and other.score.agree <= current.score.agree:
        return False
    return other.score.rank[:2] < current.score.rank[:2]
