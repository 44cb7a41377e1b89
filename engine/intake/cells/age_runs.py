"""What one age label leaves open, settled from the others in its table."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from ...text import _
from ..readings import USUAL, Forks, Way
from .age_labels import Age, Kind
from .vocabulary import key, listed, tidy_text

FEW = 8  # groups, under which a run shows too little
UNKNOWN_CODE = 999
MOST_STRANGE = 3  # labels; with more, the column is not understood


def _span(ages: Sequence[Age]) -> tuple[float, float]:
    """Where the run of narrow groups starts and ends."""
    narrow = [age for age in ages if age.kind is Kind.GROUP and not age.width >= 20]
    ends = (age.start + (age.width if age.width > 0 else 1) for age in narrow)
    return min((age.start for age in narrow), default=0), max(ends, default=0)


def from_right_to_left(ages: Sequence[Age], texts: Sequence[str]) -> list[Age]:
    """Signs turn round in Arabic script: 85< is 85 and over, and -5, -10 are 5-, 10-."""
    (first, end), texts = _span(ages), list(map(tidy_text, texts))
    dashed = [text for text in texts if re.fullmatch(r"-\s*\d{1,3}", text)]
    is_open = any(math.isinf(age.width) for age in ages)
    ranged = sum(age.form == "range" for age in ages) > 2

    def turned(age: Age, text: str) -> Age:
        if ranged and re.fullmatch(r"\d+\s*<", text) and age.width == end:
            return Age(start=end, width=math.inf)
        if ranged and re.fullmatch(r"\d+\s*>|>\s*\d+", text) and age.start == first > 0:
            return Age(start=0, width=first)
        return Age(start=int(text[1:])) if is_open and dashed[3:] and text in dashed else age

    return list(map(turned, ages, texts))


def in_context(ages: Sequence[Age], forks: Forks | None = None) -> list[Age]:
    """Settle what one label leaves open from the others in its table."""
    groups = {age for age in ages if age.kind is Kind.GROUP}
    ranges = {age for age in groups if age.form in ("range", "date") and age.width > 1}
    until = {replace(age, width=age.width + 1) for age in groups if age.form == "until"}
    exclusive = _stop_short(ranges, groups, False, forks or Forks())
    inclusive = not _stop_short(until, groups, True, forks or Forks())

    starts = {age.start for age in groups}

    def closed(age: Age) -> Age:
        if age.form == "until":
            return replace(age, width=age.width + inclusive)
        last = age.start + age.width - 1  # as in 0-1, 1-4 or 0-5, 5-9, where nothing follows on
        overlaps = any(other.start == last for other in ranges) and last + 1 not in starts
        stops_short = age in ranges and (exclusive or overlaps)
        return replace(age, width=age.width - 1) if stops_short else age

    settled = {age: closed(age) for age in groups}
    last = {
        a.start + (a.width - 1 if a.width > 1 else 0) for a in settled.values() if a.form != "above"
    }
    for age in groups:
        if age.form == "above" and age.start in last:  # >84 after 80-84, but >85 after it too
            settled[age] = replace(age, start=age.start + 1)
        if age.form == "dash" and sum(other.form == "dash" for other in groups) > 2:
            settled[age] = Age(start=age.start)  # in 0-, 5-, 10- each runs to the next
    return [settled.get(age, age) for age in ages]


def _stop_short(ranges: set[Age], groups: set[Age], usually: bool, forks: Forks) -> bool:
    """In 0-1, 1-5, 5-10 each group stops short of its second number, where the next one starts."""
    singles = sum(not age.width > 1 for age in groups)
    # Single ages under subtotals start at both numbers, and show nothing.
    starts = {age.start for age in groups if age.width > 1 or singles <= len(ranges)}
    short = sum(age.start + age.width - 1 in starts for age in ranges)
    full = sum(age.start + age.width in starts for age in ranges)
    likely = usually if short == full else short > full
    likely |= len(ranges) > 2 and all(age.width == 2 for age in ranges) and short >= len(ranges) - 1
    if not ranges or (short and not full) or (full and not short):
        return likely
    age = min(ranges, key=lambda age: (age.start, age.width))
    label, last = f"{age.start:g}-{age.start + age.width - 1:g}", age.start + age.width - 1
    words = _(
        '"{header}" is taken as {measure}.',
        header=label,
        measure=f"{age.start:g} ≤ x {'≤' if likely else '<'} {last:g}",
    )
    return likely != forks.choose(("ranges", usually), USUAL, Way(words, needs_total=True))


def by_place(ages: Sequence[Age], texts: Sequence[str], forks: Forks) -> dict[int, Age]:
    """A label in unknown words may be an age that the run lacks, or else the unknown age."""
    strange = [i for i, age in enumerate(ages) if age.kind is Kind.BAD and texts[i]]
    groups = len({(age.start, age.width) for age in ages if age.kind is Kind.GROUP})
    (first, end), found = _span(ages), {}
    is_open = any(math.isinf(age.width) or age.kind is Kind.OPEN for age in ages)
    is_whole = is_open and any(age.start == 0 for age in ages)
    bare = sorted({0, 1} | {a.start for a in ages if a.kind is Kind.GROUP and not a.width > 0})
    following = 2 * bare[-1] - bare[-2] if bare[-1] + 1 == end else end  # 80, after 70 and 75
    for index in strange if len(strange) <= MOST_STRANGE and groups > 2 else ():
        numbers = [int(number[:9]) for number in re.findall(r"\d+", tidy_text(texts[index]))]
        lacking = [Age(start=0, width=first)] if first in (1, 5) else []
        if numbers in ([end], [following]) and not is_open:
            lacking = [Age(start=numbers[0], width=math.inf)]
        elif numbers == [UNKNOWN_CODE] or (is_whole and _is_missing(texts[index])):
            lacking = [Age(Kind.UNKNOWN)]
        elif numbers != [first]:  # with no open group, it might be that
            lacking = [*lacking, *[Age(Kind.UNKNOWN)] * is_open] if groups >= FEW else []
        ways = [_way(texts[index], age) for age in lacking]
        if ways and (way := forks.choose(("label", texts[index]), USUAL, *ways)):
            found[index] = lacking[way - 1]
    kinds = {(age.start, age.width > 1): index for index, age in enumerate(ages) if age.start < 3}
    if kinds.keys() == {(1, False), (1, True)}:  # 1 before 1-4 has lost its sign
        index, infant = kinds[1, False], Age(start=0, width=1)
        if not forks.choose(("label", texts[index]), _way(texts[index], infant), USUAL):
            found[index] = infant
    return found


def _is_missing(text: str) -> bool:
    return key(text) in listed("missing")


def _way(text: str, age: Age) -> Way:
    unknown = age.kind is Kind.UNKNOWN
    name = _("unknown age") if unknown else f"{age.start:g}+" if age.start else f"< {age.width:g}"
    words = _('"{header}" is taken as {measure}.', header=text[:80], measure=name)
    return Way(words, needs_total=unknown and not _is_missing(text))


def shares_of_first_year(labels: Sequence[str]) -> list[float] | None:
    """How much of it each label covers, if together they cover it: 0-6 days ... 6-11 months."""
    found = [re.fullmatch(r"(\d+) ?- ?(\d+) ?(d|m)[^\W\d]+", label.lower()) for label in labels]
    units = {"d": 365, "m": 12}
    spans = [(int(f[1]) / units[f[3]], (int(f[2]) + 1) / units[f[3]]) for f in found if f]
    ends = [0.0, *sorted(end for __, end in spans)]
    joined = all(
        abs(start - end) < 0.01 for (start, __), end in zip(sorted(spans), ends, strict=False)
    )
    if len(spans) < len(labels) or not joined or ends[-1] != 1:
        return None
    return [end - ends[ends.index(end) - 1] for __, end in spans]
