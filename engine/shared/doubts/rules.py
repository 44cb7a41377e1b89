"""A rule, the doubts that it raises, and the step that puts every rule of a job to its input."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from ...errors import InputError
from ...excel.book.book import Book
from ...intake.tidy import Tidy
from ...text import Text, _, joined
from .folding import folded

Warned = tuple[str, bool]  # a warning, and whether the result may be wrong


class Ending(Enum):
    STOP = "stop"  # the result would almost surely be wrong
    WARN = "warn"  # it is only unusual
    CAUTION = "caution"  # the result stands, but says less than it seems to: warned of last
    SETTLED = "settled"  # the file's own evidence answers it, and the Notes say how


@dataclass(frozen=True)
class Doubt:
    ending: Ending
    finding: Text  # what was seen, and what it could do to the result
    place: str = ""  # the file and cell, for a stop
    # What would settle it, where that is a choice: its words, and the options to give.
    answers: tuple[tuple[Text, Mapping[str, object]], ...] = ()


@dataclass
class Case:
    """What a rule looks at. One that settles a doubt puts the corrected table in `inputs`."""

    inputs: dict[str, Tidy]
    options: Any
    given: Mapping[str, Any]
    mortality: Tidy | None = None  # deaths beside people, where the main input is not that

    @property
    def main(self) -> Tidy:
        return self.inputs["input"]

    def having(self, *columns: str) -> Iterator[Tidy]:
        return (table for table in self.inputs.values() if all(c in table for c in columns))


@dataclass(frozen=True)
class Rule:
    name: str  # for --accept
    evidence: str  # for the docs: what it looks at, and how each doubt ends
    remedy: Text
    on_input: Callable[[Case], Iterable[Doubt]] | None = None
    on_result: Callable[[Book], Iterable[Doubt]] | None = None


def rule(
    name: str, evidence: str, remedy: Text
) -> Callable[[Callable[[Case], Iterable[Doubt]]], Rule]:
    """Declare a rule about the input."""
    return lambda check: Rule(name, evidence, remedy, on_input=check)


def result_rule(
    name: str, evidence: str, remedy: Text
) -> Callable[[Callable[[Book], Iterable[Doubt]]], Rule]:
    """Declare a rule about the result."""
    return lambda check: Rule(name, evidence, remedy, on_result=check)


class DoubtError(InputError):
    """The doubts that stop a run, each with its rule, so that a page can ask them as questions."""

    def __init__(self, doubts: Sequence[tuple[Rule, Doubt]]) -> None:
        self.doubts = tuple(doubts)
        super().__init__(
            *(
                f"{doubt.place}{': ' * bool(doubt.place)}{doubt.finding} {rule.remedy} If the "
                f"input is right as it is, give --accept {rule.name}."
                for rule, doubt in doubts
            )
        )


def question_inputs(rules: Sequence[Rule], case: Case) -> None:
    """Rules come worst first, and so do their warnings. The first that stops ends the run, since
    one slip tends to set off the rules after it."""
    accepted, names = case.options.accept, [rule.name for rule in rules]
    for name in (name for name in accepted if name not in names):
        near = difflib.get_close_matches(name, names, 1) or names
        raise InputError(f'--accept cannot be "{name}": give a rule, such as {", ".join(near)}.')
    found = [
        warning
        for each in rules
        if each.on_input and each.name not in accepted
        for warning in _ended(each, each.on_input(case), case.main.notes)
    ]
    case.inputs["input"] = replace(case.main, doubts=tuple(found))


def question_result(rules: Sequence[Rule], book: Book, accepted: Sequence[str]) -> list[Warned]:
    asked = (each for each in rules if each.name not in accepted)
    return [w for each in asked if each.on_result for w in _ended(each, each.on_result(book), [])]


def _ended(rule: Rule, doubts: Iterable[Doubt], notes: list[str]) -> list[Warned]:
    """Raise for those that stop, note those that are settled, and return the warnings."""
    found = list(doubts)
    if stops := [(rule, doubt) for doubt in found if doubt.ending is Ending.STOP]:
        raise DoubtError(stops[:3])
    notes += [doubt.finding for doubt in found if doubt.ending is Ending.SETTLED]
    return [
        (joined([line, rule.remedy], " "), ending is Ending.WARN)
        for ending in (Ending.WARN, Ending.CAUTION)
        for line in folded(doubt.finding for doubt in found if doubt.ending is ending)
    ]


def overruled(accepted: Sequence[str]) -> list[Text]:
    """For the Summary."""
    said = _(
        "Doubts about the input were overruled with --accept: {rules}.", rules=", ".join(accepted)
    )
    return [said] if accepted else []
