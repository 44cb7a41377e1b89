"""The one rule for when two labels, in two files, name the same thing.

An exact match wins. Then case, accents, spaces, punctuation, the Arabic and Persian forms of a
letter, and the different words for a sex or a total are ignored. Digits, and whatever parts them,
always count: 1-11 is not 11-1.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from ..blocks import Array
from ..intake.cells.values import text_of
from ..intake.cells.vocabulary import bare, tidy_text, value_meaning

Labels = Mapping[str, Array]  # by label, a value for each row or each population
Key = tuple[str, ...]
# Marks that say nothing, unless they stand between two digits or are a sign at either end.
MARKS = re.compile(r"(?<=\d)([\W_]+)(?=\d)|^(-)(?=\d)|(-)$|[^\w+<>=≤≥%&]|_")


@lru_cache(maxsize=65536, typed=True)
def loosely(value: object, label: str = "") -> str:
    """What all the spellings of a value have in common."""
    text = text_of(value)
    meaning = value_meaning(text) if label == "sex" or not re.search(r"\d", text) else None
    if meaning == "total" or (label == "sex" and meaning in ("male", "female")):
        return f"({meaning})"

    def kept(mark: re.Match[str]) -> str:
        return (mark[1].strip() or " ") if mark[1] else mark[2] or mark[3] or ""

    return MARKS.sub(kept, bare(tidy_text(text).casefold())) or text


class Spelling:
    """Gives the labels of several tables one spelling: that of the first table to have them.

    Where a table has two populations that differ in spelling alone, as Qom and QOM, those are
    meant to differ, and are matched only exactly.
    """

    def __init__(self, *tables: Labels) -> None:
        self._first: dict[tuple[str, str], str] = {}
        self._exact: set[tuple[str, str]] = set()
        for labels in tables:
            seen: dict[Key, Key] = {}
            for row in dict.fromkeys(zip(*labels.values(), strict=True)):
                loose, texts = tuple(map(loosely, row, labels)), tuple(map(text_of, row))
                for name, word, text, other in zip(
                    labels, loose, texts, seen.setdefault(loose, texts), strict=True
                ):
                    self._first.setdefault((name, word), text)
                    if text != other:
                        self._exact.add((name, word))

    def of(self, label: str, value: object) -> str:
        word = label, loosely(value, label)
        return text_of(value) if word in self._exact else self._first.get(word, text_of(value))

    def keys(self, labels: Labels, names: Sequence[str], size: int) -> list[Key]:
        """For each of `size` rows, the labels `names` in that one spelling."""
        columns = []
        for name in names:
            spelt = {value: self.of(name, value) for value in set(labels[name])}
            columns.append([spelt[value] for value in labels[name]])
        return list(zip(*columns, strict=True)) if columns else [()] * size


def named_by(word: object, values: Iterable[object], label: str = "") -> list[object]:
    """The distinct values that a word names: exactly, or failing that in another spelling."""
    known = list(dict.fromkeys(values))
    exact = [value for value in known if text_of(value) == text_of(word)]
    return exact or [value for value in known if loosely(value, label) == loosely(word, label)]
