"""One warning in place of the same one for many populations."""

from __future__ import annotations

from collections.abc import Iterable

from ...text import Text, _, joined
from ..listing import some_names

MANY = 4  # populations; fewer are each told apart


def folded(warnings: Iterable[str]) -> list[str]:
    """Warnings from one template with a `{who}` become the first, and the names of the rest."""
    alike: dict[object, list[str]] = {}
    for line in dict.fromkeys(warnings):
        has_who = isinstance(line, Text) and "who" in line.values
        alike.setdefault(
            (line.template,) if isinstance(line, Text) and has_who else line, []
        ).append(line)
    result: list[str] = []
    for first, *rest in alike.values():
        others = dict.fromkeys(line.values["who"] for line in rest if isinstance(line, Text))
        if len(others) + 1 < MANY:
            result += [first, *rest]
            continue
        more = _(
            "The like holds for {count} more: {names}.",
            count=f"{len(others):,}",
            names=some_names(others),
        )
        result.append(joined([first, more], " "))
    return result
