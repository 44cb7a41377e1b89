"""A sentence with figures in it, twice over: as a formula, and as the text that NumPy gives."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from string import Formatter

from ...text import Text, _, joined, translate

LONGEST_TEXT = 250  # in a formula; Excel allows 255 characters


@dataclass(frozen=True)
class Phrase:
    formula: str
    text: str
    words: Mapping[str, Text] = field(default_factory=dict)


def figure(cell: str, value: float, format: str) -> Phrase:
    """A number as its format shows it. FIXED, unlike TEXT, means the same in every country."""
    found = re.search(r"\.(0+)", format)
    digits, percent = len(found[1]) if found else 0, "%" in format
    if "0" not in format:  # an age or a year
        return Phrase(f"ROUND({cell},2)", f"{_rounded(value, 2).normalize():f}")
    # The first rounding lets two calculations agree on a value that lies at a half.
    formula = f"FIXED(ROUND({'100*' * percent}{cell},8),{digits})" + '&"%"' * percent
    return Phrase(formula, f"{_rounded(value * 100**percent, digits):,f}" + "%" * percent)


def _rounded(value: float, digits: int) -> Decimal:
    near = Decimal(f"{value:.8f}" if abs(value) < 1e19 else 0)  # a blank is never shown
    return near.quantize(Decimal(10) ** -digits, ROUND_HALF_UP) + 0


def said(text: str, lang: str) -> Phrase:
    """Words that stand as they are, ours or the user's."""
    whole = str(translate(text, lang))
    parts = [whole[at : at + LONGEST_TEXT] for at in range(0, len(whole) or 1, LONGEST_TEXT)]
    words = {"w" + part.encode().hex(): joined([part]) for part in parts}
    return Phrase("&".join(f"{{@w{part.encode().hex()}}}" for part in parts), text, words)


def sentence(template: Text, lang: str, **fields: Phrase) -> Phrase:
    """`template` with its `{name}` fields filled, in the order that its translation has them."""
    parts = []
    for words, name, *__ in Formatter().parse(translate(template, lang)):
        parts += [said(words, lang)] * bool(words) + ([fields[name]] if name else [])
    text = _(template.template, **{name: each.text for name, each in fields.items()})
    return Phrase("&".join(part.formula for part in parts), text, _words(*parts))


def either(condition: str, holds: bool, then: Phrase, otherwise: Phrase) -> Phrase:
    formula = f"IF({condition},{then.formula},{otherwise.formula})"
    return Phrase(formula, then.text if holds else otherwise.text, _words(then, otherwise))


def chain(*parts: Phrase) -> Phrase:
    formula = "&".join(part.formula for part in parts)
    return Phrase(formula, joined((part.text for part in parts), ""), _words(*parts))


def _words(*parts: Phrase) -> dict[str, Text]:
    return {name: word for part in parts for name, word in part.words.items()}
