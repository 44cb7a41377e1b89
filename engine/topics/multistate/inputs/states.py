"""The states of a multistate model: which is death, and the order of the living ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ....errors import InputError
from ....intake.cells import values
from ....intake.records.records import Records

MOST = 5
DEATH = ("dead", "death", "died", "deceased", "فوت", "مرگ")
RESERVED = ("total", "population")  # rows of the results


class States(NamedTuple):
    living: tuple[str, ...]  # best first
    dead: str

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.living, self.dead)


def state_names(records: Records, column: str) -> list[str]:
    return [str(name) for name in values.labels(records.take(column))]


def find_death(file: str, found: Iterable[str], asked: str | None) -> str:
    names = [name for name in dict.fromkeys(found) if name]
    deaths = [name for name in names if (name == asked if asked else name.lower() in DEATH)]
    if len(deaths) != 1:
        what = f'no row has the state "{asked}".' if asked else "which state is death?"
        raise InputError(f"{file}: {what} Give --dead, as one of: {', '.join(names[:12])}.")
    return deaths[0]


def order_states(
    file: str, found: Iterable[str], dead: str, asked: Sequence[str], risk: Callable[[str], float]
) -> States:
    """As asked; else numbers in their order, and words by their risk of dying."""
    living = [name for name in dict.fromkeys(found) if name not in ("", dead)]
    listed = ", ".join(living[:12])
    if not 1 <= len(living) <= MOST:
        raise InputError(
            f"{file}: there are {len(living)} living states ({listed}), and there can be 1 to "
            f"{MOST}. Correct any misspelt ones, or merge some."
        )
    if taken := [name for name in living if name in RESERVED]:
        raise InputError(f'{file}: the state "{taken[0]}" is also the name of a result. Rename it.')
    if len({name.casefold() for name in (*living, dead)}) <= len(living):
        raise InputError(
            f"{file}: two states differ only in case ({listed}, {dead}). Spell them alike."
        )
    if asked:
        if sorted(asked) != sorted(living):
            raise InputError(f"{file}: --states must list each living state once: {listed}.")
        return States(tuple(asked), dead)
    numbers = [values.number(name) for name in living]
    if any(number is not None and number < 0 for number in numbers):
        raise InputError(
            f"{file}: a negative state ({listed}) usually means unknown. Leave those cells blank, "
            "or name the code with --alive, or list the states with --states."
        )
    key = risk if None in numbers else float
    return States(tuple(sorted(living, key=key)), dead)
