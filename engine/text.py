"""Our own words, which can be translated, as opposed to the user's, which never are."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from .data import DATA

LOCALE = DATA / "locale"
RIGHT_TO_LEFT = frozenset({"ar", "fa", "he", "ur"})
END_OF_THEIR_WORDS = re.compile("(?<=[\u0590-\u06ff])(?![ \u200c]?[\u0590-\u06ff])")


END_OF_A_LABEL = re.compile("(?<=[A-Za-z0-9][:;])(?= )")


class Text(str):
    """An English string that remembers its template, so a workbook can say it in any language."""

    template: str
    values: dict[str, object]


def _(template: str, /, **values: object) -> Text:
    """Mark a literal for translation, and fill in its `{name}` fields."""
    text = Text(template.format(**values) if values else template)
    text.template, text.values = template, values
    return text


def joined(parts: Iterable[str], separator: str = ", ") -> Text:
    """Join strings so that each of ours is still translated."""
    values = {f"p{index}": part for index, part in enumerate(parts)}
    return _(separator.join(f"{{{name}}}" for name in values), **values)


def left_to_right(text: str) -> str:
    """Mark where right-to-left words end, or the signs and numbers after them would turn too."""
    return END_OF_THEIR_WORDS.sub("\u200e", text)


def right_to_left(text: str) -> str:
    """Mark where a Latin label ends, or it and the figure after it would be read as one run."""
    return END_OF_A_LABEL.sub("\u200f", text)


def embedded(text: str) -> str:
    """A chart lays its words out from the left, which would shuffle Persian around a Latin word."""
    is_mixed = END_OF_THEIR_WORDS.search(text) and re.search("[A-Za-z]", text)
    return f"\u202b{text}\u202c" if is_mixed else text


def unembedded(text: str) -> str:
    """A chart's words as they were before `embedded`."""
    return text.strip("\u202b\u202c")


def languages() -> list[str]:
    """English, and each language that has a catalogue."""
    return ["en", *sorted(path.stem for path in LOCALE.glob("*.po"))]


@cache
def catalogue(lang: str) -> dict[str, str]:
    """English templates and their translations."""
    import polib

    return {entry.msgid: entry.msgstr for entry in polib.pofile(str(LOCALE / f"{lang}.po"))}


def translate(value: Any, lang: str) -> Any:
    """Our text in `lang`; anything else as it is."""
    if not isinstance(value, Text):
        return value
    if lang == "en":
        return str(value)
    template = catalogue(lang).get(value.template) or value.template
    values = {name: translate(part, lang) for name, part in value.values.items()}
    return template.format(**values) if values else template
