"""Which population a column of figures belongs to, from the headers over it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ...errors import InputError
from ...text import _
from ..cells.age_labels import DATE, Kind, age_in_header
from ..cells.vocabulary import column_name, is_count, is_label, is_measure, plain
from ..files.grid import letter
from .captions import GUESS, PERSONS
from .columns import Asked, Strip
from .panels import Block

# No method starts from these, so a doubt about one need not stop the reading.
DEPENDENT = ("px", "dx", "person_years", "tx", "hale", "healthy_years", "healthy_tx")


def name_populations(strips: list[Strip], asked: Asked) -> None:
    """Give each strip the sex, year and other labels that stand over it."""
    for strip in strips:
        for said in strip.said:
            if not (strip.exact and plain(said.text) == strip.measure):
                strip.labels |= said.labels

    spanning = [
        {s.said[at].labels.get("year") for s in strips} for at in range(len(strips[0].said))
    ]
    if len({min(years, key=str) for years in spanning if len(years) == 1} - {None}) > 1:
        for strip in strips:  # they are the first and last dates of every series
            strip.labels.pop("year", None)
    dates = {s: said.text for s in strips for said in s.said if DATE.fullmatch(said.text)}
    if len({*dates.values()}) > len({strip.labels.get("year") for strip in dates}):
        for strip, date in dates.items():  # several in a year, as of weeks
            if strip.labels.pop("year", None):
                strip.labels["period"] = date
    _name_censuses(strips, asked)
    counts = Counter(strip.measure for strip in strips)
    if max(counts.values()) == 1 and len({strip.labels.get("year") for strip in strips}) > 1:
        for strip in strips:  # "Population 2016" goes with "Deaths 2015-2017"
            strip.labels.pop("year", None)
    _share_population(strips)
    years = {strip.labels["year"] for strip in strips if "year" in strip.labels}
    dated = [at for s in strips for at, said in enumerate(s.said) if "year" in said.labels]
    if len(years) == 1 and not any(
        strip.said[at].text for strip in strips if "year" not in strip.labels for at in {*dated}
    ):
        for strip in strips:  # one year, set over the middle of the table
            strip.labels["year"] = min(years)
    sexes = {strip.labels["sex"] for strip in strips if "sex" in strip.labels}
    if max(counts.values()) == 1 == len(sexes) and not any(is_count(m or "") for m in counts):
        for strip in strips:  # a life table for men, of which only some headers say so
            strip.labels["sex"] = min(sexes)
    sexed = [strip for strip in strips if "sex" in strip.labels]
    if len(sexes) == 1 and all(age_in_header(s.age).kind is Kind.TOTAL for s in sexed):
        for strip in strips:  # "Total males", after the ages
            strip.labels["sex"] = min(sexes)
    names = {name for strip in strips for name in strip.labels}
    for level in range(len(strips[0].said)):
        _from_level(strips, level, names)
    for strip in strips:
        strip.labels = dict.fromkeys(sorted(names), "total") | strip.labels
    if "sex" not in names and all(any(s.catch_all == "total" for s in st.said) for st in strips):
        for strip in strips:
            strip.labels[PERSONS] = "total"
    _tell_apart([strip for strip in strips if not strip.dropped], asked)


def fit_to_stubs(strips: list[Strip], block: Block, stubs: dict[int, str]) -> None:
    """What the columns of labels say about the headers beside them."""
    if "year" in stubs.values() and len({strip.labels.get("year") for strip in strips}) == 1:
        for strip in strips:  # a date over all the columns does not overrule each row's
            strip.labels.pop("year", None)
    for column in stubs if block.header else ():  # "Year\Area" has the areas across
        name = column_name(block.panel.grid.text(block.header[-1], column).partition("\\")[2])
        for strip in strips if is_label(name) and name not in stubs.values() else ():
            if value := strip.labels.pop(f"{GUESS}header{len(strip.said) - 1}", None):
                strip.labels.setdefault(name, value)


def _name_censuses(strips: list[Strip], asked: Asked) -> None:
    """The populations of two years, beside deaths of no one year, are the two censuses."""
    people = [strip for strip in strips if strip.measure == "population"]
    years = sorted({strip.labels.get("year", "") for strip in people})
    deaths = [strip for strip in strips if strip.measure == "deaths"]
    single = any(strip.labels.get("year", "").isdecimal() for strip in deaths)
    if "pop2" in asked.measures and len(years) == 2 and all(years) and deaths and not single:
        for strip in people:
            strip.measure = f"pop{years.index(strip.labels['year']) + 1}"
        for strip in (*people, *deaths):
            strip.labels.pop("year", None)


def _share_population(strips: list[Strip]) -> None:
    """One population beside the deaths of several years goes with each of them."""
    years = list(dict.fromkeys(strip.labels["year"] for strip in strips if "year" in strip.labels))
    people = [strip for strip in strips if strip.measure == "population"]
    if years and not any("year" in strip.labels for strip in people):
        for strip in people:
            strips += [replace(strip, labels=strip.labels | {"year": year}) for year in years[1:]]
            strip.labels["year"] = years[0]


def _from_level(strips: list[Strip], level: int, names: set[str]) -> None:
    """Words that are not known take their meaning from those beside them on the row."""
    here = [name for name in sorted(names) if any(name in s.said[level].labels for s in strips)]
    is_last = level + 1 == len(strips[0].said)
    has_names = any(s.said[level].is_free and not (s.exact and is_last) for s in strips)
    has_names &= _spans_alike(strips, level)
    rests = {n: {s.said[level].rest for s in strips if n in s.said[level].labels} for n in here}
    for strip in strips:
        said = strip.said[level]
        lacking = next((name for name in here if name not in strip.labels), None)
        if strip.exact and said is strip.said[-1]:
            continue
        beside = rests.get(lacking or "", set())
        if lacking and said.catch_all and (not said.is_free or said.rest in beside):
            strip.labels[lacking] = said.as_value
        elif lacking == "residence" and said.is_free:
            strip.labels[lacking] = said.text
        elif lacking and said.is_free:
            strip.dropped = _("its header is not understood")
        elif has_names and (said.is_free or said.catch_all):
            strip.labels[f"{GUESS}header{level}"] = said.text


def _spans_alike(strips: list[Strip], level: int) -> bool:
    """Names of populations have the same measures under each. Descriptions of columns do not."""
    pairs = {(strip.said[level].text, strip.measure) for strip in strips}
    return len({text for text, __ in pairs}) == 1 or _mostly_repeated(m for __, m in pairs)


def _mostly_repeated(measures: Iterable[str | None]) -> bool:
    counts = Counter(measures).values()
    return sum(count > 1 for count in counts) * 2 >= len(counts)


def _tell_apart(strips: list[Strip], asked: Asked) -> None:
    alike: dict[object, list[Strip]] = {}
    counts = Counter(strip.measure for strip in strips)
    for strip in strips:
        alike.setdefault((strip.measure, *strip.whose), []).append(strip)
    repeated = [group for group in alike.values() if len(group) > 1]
    # Words name populations only if these would have the table's other measures too.
    are_names = not counts.keys() - {None} - {group[0].measure for group in repeated}
    own_words = [list(map(_own_words, group)) for group in repeated]
    same_names = are_names and len({frozenset(words) for words in own_words}) == 1
    for group, words in zip(repeated, own_words, strict=True):
        plain_ones = [strip for strip in group if strip.exact] or [
            s for s, w in zip(group, words, strict=True) if not w
        ]
        if not (plain_ones or same_names) and len(strips) > len(group) == counts[group[0].measure]:
            plain_ones = [s for s, w in zip(group, words, strict=True) if w == "total"]
        if age_in_header(group[0].age or "").kind is Kind.TOTAL and len(set(words)) == 1:
            ages = [s.column for s in strips if age_in_header(s.age or "").kind is Kind.GROUP]
            plain_ones = [
                min(group, key=lambda s: min((abs(s.column - c) for c in ages), default=0))
            ]
        if len(plain_ones) == 1:
            for strip in group:
                if strip is not plain_ones[0]:
                    strip.dropped = _("another column is {measure}", measure=strip.measure)
        elif (
            group[0].measure in DEPENDENT and not _mostly_repeated(s.measure for s in strips)
        ) or (not are_names and _can_be_spared(group, words, asked)):
            for strip in group:
                strip.dropped = _("another column is {measure}", measure=strip.measure)
        elif (
            are_names
            and len(set(words)) == len(group)
            and not plain_ones
            and is_measure(group[0].measure or "")
        ):
            for strip, name in zip(group, words, strict=True):
                strip.labels[f"{GUESS}words"] = name
        else:
            first, second = (letter(strip.column) for strip in (plain_ones or group)[:2])
            if group[0].age_row is not None:
                raise InputError(
                    _(
                        "{file}: columns {first} and {second} have the same age, and no header "
                        "tells them apart. Choose one table with --range.",
                        file=asked.name,
                        first=first,
                        second=second,
                    )
                )
            raise InputError(
                _(
                    "{file}: columns {first} and {second} are both {measure}. Choose one "
                    "with --column {measure}={first}, or rename one.",
                    file=asked.name,
                    first=first,
                    second=second,
                    measure=group[0].measure,
                )
            )


def _own_words(strip: Strip) -> str:
    """What its headers say besides its measure and labels."""
    said = (each for each in strip.said if each.catch_all or not each.is_free)
    return " ".join(filter(None, (each.rest or each.catch_all for each in said)))


def _can_be_spared(group: list[Strip], words: list[str], asked: Asked) -> bool:
    """Columns such as the YLD rates of two diseases, which no result is to be made from."""
    unused = asked.schema.shows or group[0].measure not in asked.measures
    return unused and all(words) and len(set(words)) == len(group)
