"""The bytes of a text file as text."""

from __future__ import annotations

import codecs
import re

from ...errors import InputError
from ...text import _
from ..cells.vocabulary import scan, terms, tokens

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = (
    *("cp1252", "cp1256", "gb18030", "cp950", "cp932", "cp949", "euc_jp"),
    *("cp1251", "cp1250", "cp1253", "cp1254", "cp874", "cp850", "mac_roman"),
)
LATIN = ("cp1252", "cp1250", "cp1254", "cp850", "mac_roman")
KNOWN = 0.15  # of the letters are in known words, for a code page to be taken with no warning


def decode(name: str, data: bytes, encoding: str | None, warnings: list[str]) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    chosen = encoding or _marked(data)
    if chosen is None:
        if (text := _decoded(data, "utf-8")) is not None:
            return text, "utf-8"
        lenient = data[: 2**20].decode("utf-8", "replace")
        stray = lenient.count("\ufffd")
        is_damaged = len(re.findall(r"[^\x00-\x7f]", lenient)) > 10 * stray > 0
        chosen = "utf-8" if is_damaged else _stated(data) or _code_page(name, data, warnings)
    try:
        return data.decode(chosen).removeprefix("\ufeff"), chosen
    except LookupError:
        raise InputError(
            _(
                '--encoding cannot be "{chosen}": give a name such as utf-8, cp1256 or gb18030.',
                chosen=chosen,
            )
        ) from None
    except UnicodeError:
        raise InputError(
            _(
                "{file}: damaged, or not {chosen} text. Name its encoding with --encoding, or "
                "save it as CSV UTF-8.",
                file=name,
                chosen=chosen,
            )
        ) from None


def _marked(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > len(data[:4000]) / 8 > min(even, odd) * 2:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _stated(data: bytes) -> str | None:
    """The code page that a PC-Axis or XML file names, if its bytes fit it."""
    found = re.search(
        rb'(?i)(?:CODEPAGE|encoding)\s*=\s*"(iso-8859-(?:[1-9]|15)|windows-125[0-8])"', data[:4000]
    )
    return found[1].decode() if found and _decoded(data, found[1].decode()) else None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _code_page(name: str, data: bytes, warnings: list[str]) -> str:
    """The one in which most of the words are known ones."""
    lines = dict.fromkeys(
        line for line in data[: 2**22].splitlines()[:-1] or [data] if not line.isascii()
    )
    sample = b"\n".join(list(lines)[:300]) or data
    texts = _readings(sample)
    scores = {page: _known_letters(text) for page, text in texts.items()}
    best = max(scores, key=scores.__getitem__, default="")
    rivals = {texts[page] for page in scores if scores[page] == scores[best]}
    share = scores[best] / sum(map(len, _words(texts[best]))) if scores.get(best, 0) > 1 else 0
    if share > KNOWN and (len(rivals) == 1 or best == "cp1252"):
        return best
    if "cp1252" in texts and not re.search(rb"[\x80-\xff]{3}", sample):
        best = "cp1252"
    elif share <= KNOWN / 2 and len(texts) != 1:
        from charset_normalizer import from_bytes

        words = b" ".join(dict.fromkeys(re.findall(rb"[^,;\t\n]*[\x80-\xff][^,;\t\n]*", sample)))
        guess = from_bytes(words, cp_isolation=list(texts)).best() if texts else None
        if guess is None:
            raise InputError(
                _(
                    "{file}: not a table in a known encoding. Name it with --encoding, such as "
                    "cp1256 or gb18030, or save the file as CSV UTF-8.",
                    file=name,
                )
            )
        best = guess.encoding
    word = re.search(r"\w*[^\x00-\x7f]+\w*", _decoded(sample, best) or "")
    warnings.append(
        _(
            '{file} is not UTF-8, and was read as {encoding}. If "{word}" is misspelt, give '
            "--encoding.",
            file=name,
            encoding=best,
            word=word[0][:30] if word else "",
        )
    )
    return best


def _readings(sample: bytes) -> dict[str, str]:
    """The text in each code page that it could be in."""
    texts = {page: text for page in CODE_PAGES if (text := _decoded(sample, page)) is not None}
    # Latin text has its accented letters singly, among plain ones.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(size for size in runs if size > 2) * 2 > sum(runs):
        texts = {page: text for page, text in texts.items() if page not in LATIN}
    if re.search("[\u3400-\u9fff]", texts.get("cp949", "")):
        del texts["cp949"]  # Chinese, read as Korean
    return texts


def _words(text: str) -> set[str]:
    """Those that are not plain ASCII."""
    return {word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()}


def _known_letters(text: str) -> int:
    known = terms("ages") | terms("values") | terms("columns")
    found = (
        term for word in _words(text) for term, meaning in scan(tokens(word), known) if meaning
    )
    return sum(len(term) for term in found if len(term) > 2 or not term.isascii())
