"""A formula template as a tree that is just deep enough to rewrite its function calls."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

TOKEN = re.compile(r'\{[^{}]*\}|"(?:[^"]|"")*"|[\w.]*\(|\d+\.?\d*E[-+]?\d+|[\w.]+|<>|<=|>=|\S')
COMPARISONS = frozenset({"=", "<>", "<", ">", "<=", ">="})


@dataclass(frozen=True)
class Call:
    name: str  # "" for plain brackets
    arguments: tuple[Terms, ...]


Terms = tuple[str | Call, ...]  # operands and operators, as they stand
BLANK: Terms = ('""',)
MISSING: Terms = (Call("NA", ((),)),)


@cache
def parse(template: str) -> Terms:
    return _arguments(iter(TOKEN.findall(template)))[0]


def _arguments(tokens: Iterator[str]) -> tuple[Terms, ...]:
    found: list[list[str | Call]] = [[]]
    for token in tokens:
        if token == ")":
            break
        if token == ",":
            found.append([])
        else:
            found[-1].append(Call(token[:-1], _arguments(tokens)) if token[-1] == "(" else token)
    return tuple(map(tuple, found))


def spelt(terms: Terms) -> str:
    return "".join(
        term if isinstance(term, str) else f"{term.name}({','.join(map(spelt, term.arguments))})"
        for term in terms
    )


def called(terms: Terms, *names: str) -> Call | None:
    """The call, if that is all that `terms` are."""
    only = terms[0] if len(terms) == 1 else None
    return only if isinstance(only, Call) and only.name in names else None


def sides(terms: Terms) -> tuple[Terms, str, Terms] | None:
    """Left, sign and right, if `terms` are a comparison."""
    for at, term in enumerate(terms):
        if isinstance(term, str) and term in COMPARISONS:
            return terms[:at], term, terms[at + 1 :]
    return None
