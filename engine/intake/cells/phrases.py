"""What a header, a title or a sheet's name says: a measure, a unit, a sex, a year."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

from . import vocabulary
from .vocabulary import SYMBOL, is_count, is_measure, listed, scan, terms, tidy_text, tokens

YEAR = r"(?:1[3489]\d\d|17[5-9]\d|2[01]\d\d|25[3-9]\d)"  # Solar Hijri, Gregorian and Thai
YEARS = re.compile(rf"(?<![\d.,/]){YEAR}(?:\s*[-/]\s*(?:{YEAR}|\d\d)(?![-/]\d))?(?!\d|[.,]\d)")
DAY = re.compile(rf"(?<![\d./])(\d\d?)[./](\d\d?)[./](?={YEAR})")
PART_OF_YEAR = re.compile(rf"{YEAR}(?:[.M](?:0[1-9]|1[0-2])|[ -]?[QK][1-4])")
NOTED_YEAR = re.compile(rf"(?<![\d(])({YEAR})\d\)")  # 19901), with a footnote's number
MARKED_YEAR = re.compile(
    r"(\d{4})\s*(?:[*¹²³⁴-⁹年년]+|[(\[][^\d\s]{1,12}[)\]]|[(\[ ]\d[)\]]|[pre])"
)


NUMBERED = re.compile(r"([^\W\d_]+)[ _]?(10{2,6})\b")
MONTH = re.compile(r"(?<=\d{4})[년年] ?\d\d?[월月](?=_)")  # of the year before an age, in a header
TABLE_CODE = re.compile(r"\bpx-\w-\S+|\w\.px\b")  # PxWeb's, and not the symbol
AMOUNT = re.compile(r"(?<![\w.,])(\d+(?:[.,]\d+)?) ([^\W\d_]+)")
SEXED = re.compile(r"\b([dlmqeLT]x)(?=[MF]\b)")
FUNCTION = re.compile(r"(?:[A-Za-z]\.?){2,3}\(n?[a-zA-Z]x\)")  # SE(ex), log(mx)
POWER = re.compile(r"(?<![\d.,])10{0,2}(?:[ ,.'٬]?000){1,2}(?![\d])")
# '000, (000), x 1000, "in 1 000" and 1000 persons.
THOUSANDS = re.compile(r"(?<!\d)['’‘(]\s*000\s*'?s?(?!\d)|^000s?$")
NUMBER_OF = re.compile(r"(?i)\bno(?:\.| (?=of |with ))")
COMPLEMENT = re.compile(r"^\(?1(?:00)?\s*-\s*(?=[^\W\d])")  # 1 - disability
SHARES = {"disability": "healthy", "healthy": "disability"}  # each is 1 minus the other
IN_HEALTH = {"ex": "hale", "person_years": "healthy_years", "tx": "healthy_tx"}
LONG = 400  # characters of a cell that are looked at
DIMENSIONS = {"male": "sex", "female": "sex", "urban": "residence", "rural": "residence"}
Word = tuple[str, tuple[str, str]]  # a term, its kind and its name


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
    observed: bool = False
    uncertainty: bool = False
    error: bool = False  # a standard error
    negated: bool = False  # "No disability"; or with no measure, a bare "No" or "Without"
    spread: bool = False  # a "distribution", which may be of counts or of shares
    number: bool = False  # the count itself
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
    kinds = (
        "filler",
        "per",
        "rate",
        "derived",
        "spread",
        "number",
        "uncertainty",
        "observed",
        "after",
        "rounding",
        "ailment",
        "negation",
        "absence",
        "each",
        "error",
    )
    known = {term: (kind, "") for kind in kinds for term in listed(kind)}
    for kind in ("ailment", "negation", "each", "error"):  # a list's name is not one of its words
        del known[kind]
    alone = set(map(vocabulary.key, listed("alone")))
    for section in ("units", "columns", "values"):
        known |= {
            term: (section, name) for term, name in terms(section).items() if term not in alone
        }
    return known | {name: ("columns", name) for name in ("yld", "hale")}


@lru_cache(maxsize=65536)
def phrase(text: str) -> Phrase:
    """The result is shared, so it must not be changed."""
    result, clean = Phrase(text), SEXED.sub(r"\1 ", tidy_text(text[:LONG]))
    if PART_OF_YEAR.fullmatch(clean):
        result.labels["year"] = clean
        return result
    if (numbered := NUMBERED.search(clean) if "00" in clean else None) and _is_place(
        numbered[1]
    ):  # "District 1000"
        clean = clean[: numbered.start(2)] + "place" + clean[numbered.end(2) :]
        named = phrase(clean)
        return replace(named, text=text, rest=named.rest.replace("place", numbered[2]))
    clean = NOTED_YEAR.sub(r"\1", TABLE_CODE.sub(" code ", MONTH.sub(" ", clean)))
    if found := vocabulary.symbol(clean):
        result.letter = found[0]
        result.uncertainty = result.derived = bool(FUNCTION.fullmatch(clean))
        clean = SYMBOL.sub(" ", clean)
    clean = AMOUNT.sub(_amount, COMPLEMENT.sub("not ", NUMBER_OF.sub("number ", clean)))
    clean = re.sub(r"(?<![\d,.])100 ?\+", "amount", clean)  # an age, and no unit
    if THOUSANDS.search(clean):
        result.factor, clean = 1000, THOUSANDS.sub(" ", clean)
    clean = POWER.sub(lambda power: " " + re.sub(r"\D", "", power[0]) + " ", clean)
    clean = DAY.sub(r"\1 \2 ", clean)
    if len(years := {re.sub(r"\s", "", year) for year in YEARS.findall(clean)}) == 1:
        result.labels["year"], clean = years.pop(), YEARS.sub(" ", clean)
    clean = re.sub(r"(?a)\([+|]?\w\)|\[\w\]|(?<!\S)\w\)", " ", clean.replace("1/", " per "))
    _read_words(result, [token for token in tokens(clean) if token not in "-+&"])
    if found and found[1] and not (result.observed and result.measure):
        result.measures = [found[1]]
    elif len(result.measures) > 1:
        result.measures = _main_measures(result.measures, clean)
    return result


def is_year(text: str) -> bool:
    """A year or a period, which may be marked as provisional: 2020*, 2020p."""
    marked = MARKED_YEAR.fullmatch(text)
    return bool(YEARS.fullmatch(marked[1] if marked else text))


def _is_place(word: str) -> bool:
    """A number after such a word is its name, and no unit."""
    name = vocabulary.column_name(word)
    return vocabulary.is_label(name) and name not in ("year", "period", "sex", "residence")


def _amount(found: re.Match[str]) -> str:
    """ "100 thousand" may be a unit, and "35 thousand" is only a quantity."""
    factor = float(terms("units").get(vocabulary.key(found[2]), 0))
    if factor <= 1 or YEARS.fullmatch(found[1]):
        return found[0]
    return f"{int(found[1]) * factor:.0f}" if found[1] in ("1", "10", "100") else "amount"


def _main_measures(measures: list[str], text: str) -> list[str]:
    """In "life expectancy of the population" or "deaths among residents" there is only one."""
    if len(measures) == 2 and "healthy" in measures and (both := IN_HEALTH.keys() & measures):
        return [IN_HEALTH[both.pop()]]  # "Life expectancy without disability"
    if measures == ["deaths", "population"] and _in_passing(text):
        return ["deaths"]
    clauses: list[list[str]] = [[]]
    for token in tokens(re.sub("[,;/、+]", " & ", text)):
        clauses.append([]) if terms("ages").get(token) == "and" else clauses[-1].append(token)
    named = [{name for __, (__, name) in _terms(clause)} & set(measures) for clause in clauses]
    together = set(measures) in named
    if not together and "and" in map(terms("ages").get, tokens(text)):
        return measures
    if functions := [measure for measure in measures if not vocabulary.is_count(measure)]:
        return functions
    return ["deaths"] if together and set(measures) == {"deaths", "population"} else measures


def _in_passing(text: str) -> bool:
    """ "Deaths by age and sex (rural population)" says whose deaths they are."""
    words = _terms(tokens(text))
    names = [name for __, (__, name) in words]
    if not {"deaths", "population"} <= set(names):
        return False
    between = slice(names.index("deaths"), names.index("population"))
    last = max((at for at in range(between.stop) if names[at] in ("age", "sex")), default=0)
    added = any(terms("ages").get(term) == "and" for term, __ in words[last : between.stop])
    return last > between.start and not added


def _terms(parts: list[str]) -> list[Word]:
    found = scan(parts, _known())
    return [word for term, known in found for word in ([(term, known)] if known else _split(term))]


def _split(word: str) -> list[Word]:
    """A measure's name may have an ending, or be joined to another word: Einwohnerzahl, popmale."""
    known = _known()
    for cut in range(len(word) - 1, 2, -1) if len(word) < 30 else ():
        head, tail = word[:cut], word[cut:]
        if head not in known:
            continue
        parts = [head, *(part for part in (tail, tail.removeprefix("s")) if part in known)][:2]
        is_whole = (
            len(parts[-1]) > 2
            if parts[1:]
            else len(head) > 5 and len(tail) < 3 and not word.isascii()
        )
        if is_whole and any(is_count(known[part][1]) for part in parts):
            return [(part, known[part]) for part in parts]
    return [(word, ("", ""))]


def _with_negations(result: Phrase, words: list[Word]) -> list[Word]:
    """ "No disability", "Disability-free" and "Not limited" are the share in good health."""
    kinds = ["negation" if term == "no" else kind for term, (kind, __) in words]
    result.negated = len(words) == 1 and kinds[0] in ("negation", "absence")
    words = list(words)
    for at, (term, (kind, name)) in enumerate(words):
        if name not in SHARES and kind != "ailment":
            continue
        first = at
        while first and at - first < 4 and kinds[first - 1] in ("", "ailment"):
            first -= 1  # "No long-term limiting illness"
        if first and words[first - 1][0] in ("in", "en", "em") and kinds[first - 2] == "negation":
            first -= 1  # "Not in good health"
        before = first > 0 and kinds[first - 1] == "negation"
        after = kinds[at + 1 : at + 2] == ["absence"]
        answered = at < len(words) - 1 and kinds[-1] in ("negation", "absence")  # "Disability: no"
        if not (before or after or answered):
            continue
        result.negated = True
        words[at] = term, ("columns", SHARES.get(name, "healthy"))
        negation = first - 1 if before else at + 1 if after else -1
        words[negation] = words[negation][0], ("filler", "")
        if before and negation > 1 and terms("ages").get(words[negation - 1][0]) == "and":
            words[negation] = term, ("columns", name or "disability")  # "with and without"
    return words


def _read_words(result: Phrase, parts: list[str]) -> None:
    whole = "".join(parts)
    words = _terms(parts)
    for section in ("columns", "values"):
        if whole in terms(section) and not result.letter:
            words = [(whole, (section, terms(section)[whole]))]
    if len(words) == 2 and "values" in (kind for __, (kind, __) in words):  # exposure.female
        lone = {t: name for t, __ in words if (name := terms("columns").get(t)) and is_count(name)}
        words = [(t, ("columns", lone[t]) if t in lone and len(t) > 5 else m) for t, m in words]
    words = _with_negations(result, words)
    rest, values, before, denominator = [], [], "", False
    for index, (term, (kind, name)) in enumerate(words):
        if re.fullmatch("10{2,6}", term) and (before or index == 0 or result.measures):
            beside = parts[max(parts.index(term) - 2, 0) :][:5] if term in parts else []
            bound = {"over", "above", "under"} & {m for __, m in scan(beside, terms("ages"))}
            if before == "per" or not (bound and result.measures and term != "1000"):
                kind, name = "units", term  # and not "towns of 100,000 or more"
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
        elif kind in ("rate", "derived", "spread", "number", "observed"):
            setattr(result, kind, True)
        elif kind in ("uncertainty", "error"):
            result.derived = result.uncertainty = True
            result.error |= kind == "error"
        elif kind == "each":
            result.rate, result.factor = True, result.factor or 1
        elif kind == "after" and (result.factor or 1) > 1:
            result.factor = 1 / (result.factor or 1)
        elif kind in ("", "ailment", "negation", "absence"):
            rest.append(term)
        before = kind
    if (
        (result.measures or result.letter)
        and len(words) < 5
        and not result.derived
        and rest in (["m"], ["f"], ["t"])
    ):  # pop_m, deaths F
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
