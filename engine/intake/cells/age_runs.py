"""What one age label leaves open, settled from the others in its table."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from ...text import _
from ..readings import USUAL, Forks, Way
from .age_labels import Age, Kind, age_label
from .vocabulary import tidy_text

FEW = 8  # groups, under which a run shows too little
MOST_STRANGE = 3  # labels; with more, the column is not understood


def from_neighbours(ages: Sequence[Age], texts: Sequence[str], warnings: list[str]) -> list[Age]:
    """Labels at the ends of a run of ranges, which cannot be read alone."""
    groups = [age for age in ages if age.kind is Kind.GROUP]
    ranges = [age for age in groups if age.form == "range"]
    first = min((age.start for age in groups if not age.width > 20), default=0)
    ends = (
        a.start + (a.width if a.width > 0 else 1) for a in groups if a.width < 20 or not a.width > 0
    )
    end = max(ends, default=0)
    strange = {i: tidy_text(texts[i]) for i, age in enumerate(ages) if age.kind is Kind.BAD}
    dashed = {i: age_label(text[1:]).start for i, text in strange.items() if text[:1] == "-"}
    opening = max((age.start for age in groups if math.isinf(age.width)), default=0)
    result = list(ages)
    for index, age in enumerate(ages if len(ranges) > 2 else ()):
        if re.fullmatch(r"\d+\s*<", tidy_text(texts[index])) and age.width == end:
            result[index] = Age(start=end, width=math.inf)  # signs turn round in Arabic script
        elif re.fullmatch(r"\d+\s*>|>\s*\d+", tidy_text(texts[index])) and age.start == first > 0:
            result[index] = Age(start=0, width=first)
    for index, text in strange.items():
        number = re.fullmatch(r"(\d{1,3})\s*[^\d\s-]\D*", text)
        if len(dashed) > 3 and index in dashed and opening > max(dashed.values()):
            result[index] = Age(start=dashed[index])  # 5-, 10-, 15- as typed from right to left
        elif len(ranges) > 2 and dashed.get(index) == first > 0:
            result[index] = Age(start=0, width=first)
        elif (len(ranges) > 2 or len(groups) > 50) and number and int(number[1]) == end:
            result[index] = Age(start=end, width=math.inf)
            warnings.append(
                _('"{header}" is taken as {measure}.', header=text, measure=f"{end:g}+")
            )
    return result


def in_context(ages: Sequence[Age], forks: Forks | None = None) -> list[Age]:
    """Settle what one label leaves open from the others in its table."""
    groups = {age for age in ages if age.kind is Kind.GROUP}
    ranges = {age for age in groups if age.form in ("range", "date") and age.width > 1}
    until = {replace(age, width=age.width + 1) for age in groups if age.form == "until"}
    exclusive = _stop_short(ranges, groups, False, forks or Forks())
    inclusive = not _stop_short(until, groups, True, forks or Forks())

    def closed(age: Age) -> Age:
        if age.form == "until":
            return replace(age, width=age.width + inclusive)
        infancy = (age.start, age.width) == (0, 2) and any(
            other.start == 1 and other.form in ("range", "date") for other in groups
        )
        stops_short = age in ranges and (exclusive or infancy)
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
    """A label in unknown words may be the one age that the run lacks, or else the unknown age."""
    groups = sorted({(a.start, a.width) for a in ages if a.kind is Kind.GROUP}, key=lambda g: g[0])
    strange = [i for i, age in enumerate(ages) if age.kind is Kind.BAD and texts[i]]
    if len(groups) < FEW or len(strange) > MOST_STRANGE:
        return {}
    lacking = [Age(start=0, width=groups[0][0])] if groups[0][0] in (1, 5) else []
    if any(math.isinf(width) for __, width in groups) or any(a.kind is Kind.OPEN for a in ages):
        lacking.append(Age(Kind.UNKNOWN))  # with no open group, it might be that
    found = {}
    for index in strange if lacking else ():
        ways = [_way(texts[index], age) for age in lacking]
        if way := forks.choose(("label", texts[index]), USUAL, *ways):
            found[index] = lacking[way - 1]
    return found


def _way(text: str, age: Age) -> Way:
    unknown = age.kind is Kind.UNKNOWN
    name = _("unknown age") if unknown else f"< {age.width:g}"
    return Way(_('"{header}" is taken as {measure}.', header=text[:80], measure=name), unknown)


def shares_of_first_year(labels: Sequence[str]) -> list[float] | None:
    """How much of it each label covers, if together they cover it: 0-6 days ... 6-11 months."""
    found = [re.fullmatch(r"(\d+) ?- ?(\d+) (day|month)s", label.lower()) for label in labels]
    units = {"day": 365, "month": 12}
    spans = [(int(f[1]) / units[f[3]], (int(f[2]) + 1) / units[f[3]]) for f in found if f]
    ends = [0.0, *sorted(end for __, end in spans)]
    joined = all(
        abs(start - end) < 0.01 for (start, __), end in zip(sorted(spans), ends, strict=False)
    )
    if len(spans) < len(labels) or not joined or ends[-1] != 1:
        return None
    return [end - ends[ends.index(end) - 1] for __, end in spans]
