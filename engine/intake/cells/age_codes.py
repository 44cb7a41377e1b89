"""Ages within codes, such as 15M0004, AGE85PLUS_FEM or p_5a9.

One code could mean many things. Codes are ages only if those that differ in nothing else run from
birth to old age without a gap.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from .age_labels import OLDEST, Kind, age_in_header
from .phrases import phrase

FEWEST, OLD = 8, 60  # bare ages in a run, and the age that it must reach
STEPS = (1, 4, 5, 10)  # from one bare age to the next
PACKED = ((1, 1), (1, 2), (2, 2), (3, 3))  # digits of the two ends: 59, 513, 1014, 010014
# One code may fit several, so each form is tried at each place.
FORMS = [
    re.compile(rf"(?=({form}))", re.IGNORECASE)
    for form in (
        r"(?<!\d)(?P<low>\d{1,3})(?:[_. -]|_?(?:to|a|t|bis)_?)(?P<high>\d{1,3})(?!\d)",
        *(rf"(?<!\d)(?P<low>\d{{{a}}})(?P<high>\d{{{b}}})(?!\d)" for a, b in PACKED),
        r"(?<!\d)(?P<low>\d{2,3})[_. ]?(?:(?:and|y|o|e|et)_?)?"
        r"(?P<open>\+|plus|pl|p|up|over|ov|o|m[aá]s|mais|more|older|(?<=\d)_$)",
        r"(?P<open>ge|over|gt|o)[_. ]?(?P<low>\d{2,3})(?!\d)",
        r"(?:under|lt|u)[_. ]?(?P<under>0?[15])(?!\d)",
        r"(?<!\d)(?P<low>\d{1,3})(?!\d)",
    )
]
YEARS = re.compile(r"(?i)^[_. ]?(?:years?|yrs?|y)(?![a-z])")  # which the last code may lack
ALL_AGES = re.compile(r"(?i)total|tot|all|tt")
SEXES = (("h", "m"), ("h", "f"), ("ma", "fe"), ("m", "f"), ("m", "w"), ("m", "k"), ("m", "v"))
Stem = tuple[str, str]  # what stands before the age, and after it
Span = tuple[int, float]  # the first age, and the one after the last: NaN if the code has none


def in_words(codes: Sequence[str]) -> dict[str, str]:
    """Each code that holds an age, as in "15 male; 0-4 years"."""
    unread = (code for code in codes if age_in_header(code).kind is Kind.BAD)
    if len(list(islice(unread, FEWEST))) < FEWEST / 2:
        return {}
    stems: dict[Stem, dict[Span, str]] = {}
    for code in codes:
        for stem, span in _readings(code) if len(code) < 60 else ():
            stems.setdefault(stem, {}).setdefault(span, code)
    runs = {stem: run for stem, spans in stems.items() if (run := _run(list(spans)))}
    runs = {stem: run for stem, run in runs.items() if not _is_plain(stems[stem], run)}
    names, words = _names(list(runs)), dict[str, str]()
    for stem, run in sorted(runs.items(), key=lambda each: -len(each[1])):
        if words.keys() >= {stems[stem][span] for span in run[1:-1]}:
            continue  # the same codes, cut at another place
        wide = [span for span in stems[stem] if span[1] > span[0]]  # such as 5-13 or 65+
        for span in (*run, *wide):
            words.setdefault(stems[stem][span], names[stem] + _label(span))
        for code in codes:
            inner = code.removeprefix(stem[0]).removesuffix(stem[1])
            if ALL_AGES.fullmatch(inner) and code == inner.join(stem):
                words[code] = names[stem] + "all ages"
    return words


def _is_plain(codes: dict[Span, str], run: list[Span]) -> bool:
    """The reader knows "Males 0-4" as it stands."""
    ages = {span: age_in_header(codes[span]) for span in run}
    right = sum(age.start == span[0] for span, age in ages.items())
    return right * 2 >= len(run) and all(age.kind is not Kind.BAD for age in ages.values())


def _readings(code: str) -> Iterator[tuple[Stem, Span]]:
    for found in (found for form in FORMS for found in form.finditer(code)):
        parts = found.groupdict()
        low = int(parts.get("low") or 0)
        end = int(parts["high"]) + 1 if "high" in parts else float(parts.get("under") or "nan")
        if "open" in parts or (low >= OLD and end in (100, 1000) and end > low + 10):
            end = math.inf
        if low <= OLDEST and not end <= low:
            stem = code[: found.start(1)], YEARS.sub("", code[found.end(1) :])
            yield stem, (low, math.nan if math.isnan(end) else end)


def _run(spans: list[Span]) -> list[Span]:
    """The most groups that follow one another from birth."""
    chains: list[list[Span]] = []
    for span in sorted(spans, key=lambda span: span[0]) if len(spans) >= FEWEST / 2 else ():
        before = [chain for chain in chains[-40:] if _follows(chain, span)]
        if before or span[0] == 0:
            chains.append([*max(before, key=len, default=[]), span])
    best = max(chains, key=lambda chain: (len(chain), chain[-1][1] == math.inf), default=[])
    shown = sum(1 if math.isnan(end) else 2 for __, end in best)  # a range shows twice as much
    return best if shown >= FEWEST and best[-1][0] >= OLD else []


def _follows(chain: list[Span], span: Span) -> bool:
    """Bare ages go up by steps that never shrink, unlike the codes of causes or areas."""
    (before, __), (last, end) = chain[-2:][0], chain[-1]
    step = span[0] - last
    return step in STEPS and step >= last - before if math.isnan(end) else span[0] == end


def _label(span: Span) -> str:
    low, end = span
    return f"{low}{'' if math.isnan(end) else '+' if math.isinf(end) else f'-{end - 1:g}'} years"


def _names(stems: list[Stem]) -> dict[Stem, str]:
    """A letter is a sex if another stem has that of the other sex in its place."""
    texts = {stem: " ".join(stem) for stem in stems}
    spelt: dict[str, str] = {}
    known = {text.lower() for text in texts.values()}
    for male, female in SEXES:
        for text in sorted(known - spelt.keys()):
            for found in re.finditer(male, text):
                left, right = text[: found.start()], text[found.end() :]
                if left + female + right in known - spelt.keys():
                    letters = dict.fromkeys(("t", "to", "b", "p", ""), "both sexes")
                    for mark, sex in (letters | {male: "male", female: "female"}).items():
                        spelt[left + mark + right] = f"{left} {sex} {right}"
    if len(known & spelt.keys()) < 0.75 * len(known):  # AF and AM, among other countries
        spelt = {}
    names = {s: re.sub(r"[\W_]+", " ", spelt.get(t.lower(), t)).split() for s, t in texts.items()}
    # Of the words that all have, only a measure, a sex or a year says anything.
    shared = set.intersection(*map(set, names.values())) if names else set()
    shared = {
        word for word in shared if not (word[2:] and (phrase(word).measures or phrase(word).labels))
    }
    own = {stem: [word for word in name if word not in shared] for stem, name in names.items()}
    return {stem: " ".join(name) + "; " * bool(name) for stem, name in own.items()}
