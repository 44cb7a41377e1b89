"""The words that halebook knows, from data/vocabulary.toml."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cache, lru_cache
from itertools import filterfalse
from typing import Any

from ...data import DATA

IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"  # written without spaces: each is a token
TOKEN = re.compile(rf"[{IDEOGRAPHS}]|\d+|[^\W\d_{IDEOGRAPHS}]+|[%‰<>≤≥+&-]")
CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
RAISED = re.compile("[¹²³⁰⁴-⁹⁽⁾*†‡]")  # footnote marks; NFKC would turn them into digits
NOTE = re.compile(r"(?i)(?<=\S)\s*\[notes? ?\d[^\]]{0,20}\]")
UNSEEN = re.compile("[\u200b\u200d-\u200f\u202a-\u202e\u2066-\u2069\ufeff\u061c\u0640\xad]")
DIGITS = {ord(d): str(i % 10) for i, d in enumerate("۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩")}
DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−~〜～"), "-")
LETTERS = str.maketrans("يىكةۀı\u200c", "ییکههi ")
SYMBOL = re.compile(
    r"(?<![^\W\d_])([nN]|\d{1,2})?_?([A-Za-z])[°º0o]?(?:_?[xX]n?(?![^\W_])|\s?\(\s*[xX]\b[^()]{0,8}\))"
)
# Before a label, as in "F: Females" or "A1201_Population".
CODE = re.compile(r"^(?:[A-Z0-9_]{1,20}: |[A-Z](?!(?:19|20)\d\d_)\d{4,8}_)(?=\S)")
HEALTHY_YEARS = re.compile(r"n?Lx[ *×.]*\(1 ?- ?\w+\)|\(1 ?- ?\w+\)[ *×.]*n?Lx")
LONGEST = 8  # tokens in a term


@cache
def _words() -> dict[str, Any]:
    file = DATA / "vocabulary.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def tidy_text(cell: object) -> str:
    """A cell's text with Western digits and plain dashes, and without invisible marks."""
    text = str(cell)
    text = NOTE.sub("", text) if "[" in text else text
    if text.isascii():
        return text.replace("~", "-").replace("*", "").strip()
    text = re.sub(r"(?<=\d)\xad(?=\d)", "-", text)  # a soft hyphen that is used as a dash
    text = UNSEEN.sub("", RAISED.sub("", text)).translate(DIGITS | DASHES)
    return unicodedata.normalize("NFKC", text).strip()


def tokens(cell: object) -> list[str]:
    """Words, numbers and signs, spelt so that variants of a word are equal."""
    text = CAMEL.sub(" ", tidy_text(cell)).casefold()
    if not text.isascii():
        text = bare(text)
    return TOKEN.findall(text.replace("<=", "≤").replace(">=", "≥"))


def bare(text: str) -> str:
    """Without accents, and with one form of each letter."""
    apart = unicodedata.normalize("NFD", text)
    if any(map(unicodedata.combining, apart)):
        apart = "".join(filterfalse(unicodedata.combining, apart))
    return unicodedata.normalize("NFC", apart).translate(LETTERS)


def key(cell: object) -> str:
    """The form in which terms are compared."""
    if isinstance(cell, str) and cell.isascii() and (word := cell.replace(" ", "")).isalnum():
        return word.lower()
    parts = tokens(cell)
    return "".join(part for part in parts if part != "-" or len(parts) == 1)


@cache
def terms(section: str) -> dict[str, str]:
    """Each term of a section, and the name that it stands for."""
    entries = _words()[section]
    named = {key(name): name for name in entries if name[0].isalpha() and section != "ages"}
    listed = {key(form): name for name, forms in reversed(entries.items()) for form in forms}
    return listed | named


@cache
def listed(name: str) -> frozenset[str]:
    """One of the lists at the top of the file, or in [words]."""
    if name in _words()["words"]:
        return frozenset(map(key, [name, *_words()["words"][name]]))
    return frozenset(_words()[name])


def scan(parts: Sequence[str], known: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Split tokens into terms, longest first. A token that is in none has the meaning None."""
    at = 0
    while at < len(parts):
        for end in range(min(len(parts), at + LONGEST), at, -1):
            if (term := "".join(parts[at:end])) in known:
                break
        yield term, known.get(term)
        at = end


def plain(word: object) -> str:
    return re.sub(r"[\s_]+", "_", UNSEEN.sub("", str(word)).strip().lower())


def symbol(text: str) -> tuple[str, str | None] | None:
    """A life table symbol in the text: its letter, and its measure if the letter has just one."""
    if HEALTHY_YEARS.fullmatch(text):
        return "H", "healthy_years"
    found = list(SYMBOL.finditer(text))
    # Among other words a bare "ex" or "ax" may be a word, so one in brackets comes first.
    found.sort(key=lambda match: "(" not in match[0])
    for match in found:
        letter, symbols = match[2], _words()["symbols"]
        if match[0].isupper() and "(" not in match[0]:
            letter = letter.lower()  # LX: all in capitals, so the case says nothing
        letter = "L" if letter == "l" and match[1] in ("n", "N") else letter  # lx has no width
        name = symbols.get(letter) or symbols.get(letter.lower())
        if (
            match[1] and match[1] != "N" and letter in "DNP"
        ):  # the textbooks' nDx, nNx and nPx are counts
            name = "deaths" if letter == "D" and "(" not in match[0] else None
            name = "population" if letter == "N" else name
        name = "population" if match[0] == "Nx" else name
        if name or "(" in match[0]:
            return letter, name
    return None


@lru_cache(maxsize=4096)
def _column_name(text: str) -> str:
    if name := terms("columns").get(key(text)) if not SYMBOL.fullmatch(text) else None:
        return name
    if terms("columns").get(key(text.partition("(")[0])) == "cause":
        return "cause"  # whatever list it names in brackets
    found = symbol(text)
    if found and found[1] and (SYMBOL.fullmatch(text) or re.search(r"[\s(\[]", text)):
        return found[1]
    return plain(text)


def column_name(header: object) -> str:
    """Our name for a column, or the header's own in lower case."""
    return _column_name(CODE.sub("", str(header).strip().replace("ₓ", "x")))


def value_meaning(value: object) -> str | None:
    """ "male", "female", "total" or "unknown", if a label's value is one of those."""
    text = CODE.sub("", str(value))
    return _value_meaning(text) or _value_meaning(re.sub(r"^\d (?=\D{4})", "", text))  # 1 Males


@lru_cache(maxsize=4096)
def _value_meaning(text: str) -> str | None:
    known = terms("values")
    meanings: set[str | None] = {known.get(key(text))}
    if meanings == {None} and len(text) < 50:  # in two languages, or "men and women"
        words = scan([part for part in tokens(text) if part not in "-+&"], known)
        meanings = {
            m if len(t) > 1 or not t.isascii() else None
            for t, m in words
            if t not in listed("filler") and terms("columns").get(t) != "sex"
        }
    if {"male", "female"} <= meanings or "both" in meanings:
        meanings = meanings - {"male", "female", "both"} | {"total"}
    elif meanings & {"male", "female"}:
        meanings.discard("total")  # "All males"
    meaning = meanings.pop() if len(meanings) == 1 else None
    return meaning if meaning in ("male", "female", "total", "unknown") else None


def misspelt_sex(text: str) -> str | None:
    sexes = {term: sex for term, sex in terms("values").items() if sex in ("male", "female")}
    return next((sexes[term] for term in get_close_matches(key(text), sexes, 1, 0.9)), None)


def spelt_sexes(texts: Iterable[str]) -> dict[str, str]:
    """M is female where it stands beside H: mujer and hombre, mulher and homem."""
    letters = {text: text.strip().casefold() for text in texts}
    if set(letters.values()) - {""} in ({"p", "m", "f"}, {"b", "m", "f"}):  # persons, or both
        return {text: "total" for text, low in letters.items() if low in ("p", "b")}
    if not {"h", "m"} <= set(letters.values()) or "f" in letters.values():
        return {}
    return {
        t: "male" if low == "h" else "female" for t, low in letters.items() if low in ("h", "m")
    }


def is_label(name: str) -> bool:
    return name in listed("labels")


def is_remark(name: str) -> bool:
    return name in listed("remarks")


def is_count(name: str) -> bool:
    return name in listed("counts")


def is_rate(name: str) -> bool:
    return name in listed("rates")


def is_measure(name: str) -> bool:
    return is_count(name) or is_rate(name) or name in listed("others")
