"""What a header, a title or a sheet's name says: a measure, a unit, a sex, a year."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cache, lru_cache

from . import vocabulary
from .vocabulary import SYMBOL, is_measure, listed, scan, terms, tidy_text, tokens

YEAR = r"(?:1[3489]\d\d|17[5-9]\d|2[01]\d\d|25[3-9]\d)"  # Solar Hijri, Gregorian and Thai
YEARS = re.compile(rf"(?<![\d.,/]){YEAR}(?:\s*[-/]\s*(?:{YEAR}|\d\d)(?![-/]\d))?(?!\d|[.,]\d)")
POWER = re.compile(r"(?<![\d.,])10{0,2}(?:[ ,.'٬]?000){1,2}(?![\d])")
# '000, (000), x 1000, "in 1 000" and 1000 persons.
THOUSANDS = re.compile(r"(?<!\d)['’‘(]\s*000\s*'?s?(?!\d)|^000s?$")
LONG = 400  # characters of a cell that are looked at
DIMENSIONS = {"male": "sex", "female": "sex", "urban": "residence", "rural": "residence"}


@dataclass
class Phrase:
    text: str
    measures: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # other column names, such as age
    labels: dict[str, str] = field(default_factory=dict)  # sex, year and residence
    letter: str = ""  # of its life table symbol
    factor: float | None = None
    catch_all: str = ""  # "total" or "unknown", which may be a value of any label
    rate: bool = False
    derived: bool = False
    rest: str = ""  # the words that are not known

    @property
    def measure(self) -> str | None:
        return self.measures[0] if len(self.measures) == 1 else None

    @property
    def as_value(self) -> str:
        """ "Not stated" and "Indeterminate" may be two groups, so they stay as written."""
        return "total" if self.catch_all == "total" else self.text

    @property
    def is_free(self) -> bool:
        """Whether it is a name of the user's own, such as a province."""
        return bool(self.rest) and not (self.measures or self.labels or self.factor)


@cache
def _known() -> dict[str, tuple[str, str]]:
    kinds = ("filler", "per", "rate", "derived", "rounding")
    known = {term: (kind, "") for kind in kinds for term in listed(kind)}
    alone = set(map(vocabulary.key, listed("alone")))
    for section in ("units", "columns", "values"):
        known |= {
            term: (section, name) for term, name in terms(section).items() if term not in alone
        }
    return known | {name: ("columns", name) for name in ("yld", "hale")}


@lru_cache(maxsize=65536)
def phrase(text: str) -> Phrase:
    """The result is shared, so it must not be changed."""
    result, clean = Phrase(text), tidy_text(text[:LONG])
    if found := vocabulary.symbol(clean):
        result.letter = found[0]
        clean = SYMBOL.sub(" ", clean)
    if THOUSANDS.search(clean):
        result.factor, clean = 1000, THOUSANDS.sub(" ", clean)
    clean = POWER.sub(lambda power: " " + re.sub(r"\D", "", power[0]) + " ", clean)
    if len(years := {re.sub(r"\s", "", year) for year in YEARS.findall(clean)}) == 1:
        result.labels["year"], clean = years.pop(), YEARS.sub(" ", clean)
    clean = re.sub(r"\(\w\)|\[\w\]|(?<!\S)\w\)", " ", clean.replace("1/", " per "))
    _read_words(result, [token for token in tokens(clean) if token not in "-+&"])
    if found and found[1]:
        result.measures = [found[1]]
    elif len(result.measures) > 1 and "and" not in map(terms("ages").get, tokens(clean)):
        result.measures = [
            *filter(_is_function, result.measures)
        ] or result.measures  # "life expectancy of the population"
    return result


def _is_function(measure: str) -> bool:
    return not vocabulary.is_count(measure)


def _read_words(result: Phrase, parts: list[str]) -> None:
    whole = "".join(parts)
    words = list(scan(parts, _known()))
    for section in ("columns", "values"):
        if whole in terms(section) and not result.letter:
            words = [(whole, (section, terms(section)[whole]))]
    rest, values, before, denominator = [], [], "", False
    for index, (term, meaning) in enumerate(words):
        kind, name = meaning or ("", "")
        if re.fullmatch("10{2,6}", term) and (before or index == 0 or result.measures):
            kind, name = "units", term
        if kind == "units":
            denominator = before == "per" and float(name) > 1
            result.factor = 1 / float(name) if denominator else float(name)
        elif kind == "columns" and is_measure(name):
            if name not in result.measures and not (denominator and name != "deaths"):
                result.measures.append(name)
        elif kind == "columns":
            result.columns.append(name)
        elif kind == "values":
            values.append(name)
        elif kind in ("rate", "derived"):
            setattr(result, kind, True)
        elif not kind:
            rest.append(term)
        before = kind
    if result.measures and rest in (["m"], ["f"], ["t"]):  # pop_m, deaths F
        values.append(terms("values")[rest.pop()])
    result.rest = " ".join(rest)
    _read_values(result, values, parts)


def _read_values(result: Phrase, values: list[str], parts: list[str]) -> None:
    for dimension in ("sex", "residence"):
        named = {value for value in values if DIMENSIONS.get(value) == dimension}
        if len(named) == 1:
            result.labels[dimension] = named.pop()
        elif named and not result.rest:
            result.labels[dimension] = "total"
    if "both" in values and "sex" not in result.labels:
        if "persons" in parts:  # as often a unit as a sex
            result.catch_all = "total"
        else:
            result.labels["sex"] = "total"
    for value in ("subtotal", "total", "unknown"):
        if value in values:
            result.catch_all = value.removeprefix("sub")
