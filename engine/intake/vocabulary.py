"""The words that halebook knows, from data/vocabulary.toml."""

from __future__ import annotations

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any


@cache
def _words() -> dict[str, Any]:
    file = Path(__file__).parents[1] / "data" / "vocabulary.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def plain(word: object) -> str:
    return re.sub(r"[\s_]+", "_", str(word).strip().lower())


def _meaning(section: str, word: object) -> str | None:
    spelt = plain(word)
    return next(
        (name for name, forms in _words()[section].items() if spelt in map(plain, forms)), None
    )


def column_name(header: object) -> str:
    """Our name for a column, or the header's own in lower case."""
    return _meaning("columns", header) or plain(header)


def value_meaning(value: object) -> str | None:
    """ "male", "female" or "total", if a label's value is one of those."""
    return _meaning("values", value)


def is_label(name: str) -> bool:
    return name in _words()["labels"]


def is_remark(name: str) -> bool:
    return name in _words()["remarks"]
