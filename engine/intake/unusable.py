"""One unusable population is set aside, and the others get their results."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from ..errors import InputError
from ..text import _
from .tidy import Faulty, Place, Who

T = TypeVar("T")
ROUNDS = 6  # each step of a command may find its own faults
MANY = 10  # sound populations, which show that a file is understood however many others fail
NAMED = 5  # populations whose fault is given in full
# By file, the populations that readers are to pass over. It is set only while a command gathers.
SET_ASIDE: ContextVar[dict[str, dict[Who, str]] | None] = ContextVar("set_aside", default=None)


class AllSetAside(InputError):
    """Nothing is left of one file. Its faults are the warnings, if other files remain."""


def without_unusable(gather: Callable[[], T]) -> T:
    """What `gather` gives without the populations that stop it. The readers warn of those.

    The first error stands if any fault is the whole file's, or too few populations would be left.
    """
    aside: dict[str, dict[Who, str]] = {}
    token, errors = SET_ASIDE.set(aside), []
    try:
        for __ in range(ROUNDS):
            try:
                return gather()
            except InputError as error:
                errors.append(error)
                if not (isinstance(error, Faulty) and _set_aside(error, aside)):
                    break
    finally:
        SET_ASIDE.reset(token)
    raise errors[0]


def _set_aside(error: Faulty, aside: dict[str, dict[Who, str]]) -> bool:
    new: dict[str, dict[Who, str]] = {}
    last = Place()
    for place, message in error.found:
        if not (isinstance(place, Place) and place.who and place.among):
            return False
        if place.who in aside.get(place.file, ()):
            return False
        new.setdefault(place.file, {}).setdefault(place.who, f"{place}: {message}")
        last = place
    for file, unusable in new.items():
        aside.setdefault(file, {}).update(unusable)
    left = (last.among() if last.among else 0) - sum(map(len, new.values()))
    return left >= MANY or left > max(sum(map(len, aside.values())), 1)


def set_aside_warnings(aside: dict[Who, str]) -> list[str]:
    found = [(", ".join(value for __, value in who if value), why) for who, why in aside.items()]
    lines: list[str] = [
        _("{who} is set aside, and has no results. {why}", who=who, why=why)
        for who, why in found[:NAMED]
    ]
    if others := [who for who, __ in found[NAMED:]]:
        names = "; ".join(others[:30]) + "; ..." * (len(others) > 30)
        lines.append(_("{count} more are set aside: {who}.", count=f"{len(others):,}", who=names))
    return lines
