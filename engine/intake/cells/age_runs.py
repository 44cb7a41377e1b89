"""What one age label leaves open, settled from the others in its table."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from ...text import _
from .age_labels import Age, Kind, age_label
from .vocabulary import tidy_text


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


def in_context(ages: Sequence[Age]) -> list[Age]:
    """Settle what one label leaves open from the others in its table."""
    groups = {age for age in ages if age.kind is Kind.GROUP}
    ranges = {age for age in groups if age.form in ("range", "date")}
    starts = {age.start for age in groups}
    # In 0-1, 1-5, 5-10 each group stops short of its second number.
    short = sum(age.start + age.width - 1 in starts and age.width > 1 for age in ranges)
    exclusive = short > sum(age.start + age.width in starts for age in ranges)
    exclusive |= len(ranges) > 2 and all(age.width == 2 for age in ranges) and short == len(ranges)

    def closed(age: Age) -> Age:
        infancy = (age.start, age.width) == (0, 2) and any(other.start == 1 for other in ranges)
        stops_short = age in ranges and age.width > 1 and (exclusive or infancy)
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
