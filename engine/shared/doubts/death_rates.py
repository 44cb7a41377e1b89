"""Doubts about the level of mortality, which any table of deaths or rates may raise."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...blocks import Blocks, Floats
from ...intake.cells.phrases import YEARS
from ...intake.cells.vocabulary import listed, scan, tidy_text, tokens, value_meaning
from ...intake.tidy import Tidy
from ...text import _
from ..methods import rates
from ..methods.plausible import adult_level, beyond_chance
from ..period import lived
from .rules import Case, Doubt, Ending, rule

ABSURD = 25  # times the usual rate, or that fraction of it
HIGHEST, LOWEST = 6, 0.1
FEW = 30  # deaths


PERIODS = ("year", "period")


@dataclass(frozen=True, eq=False)
class Mortality:
    """A table's death rates by age, with the rows of a pool, or of two files, added up."""

    table: Tidy
    pool: tuple[str, ...] = ()

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(label for label in self.table.labels if label not in self.pool)

    @cached_property
    def blocks(self) -> Blocks:
        return self.table.blocks(self.labels)

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that the rates come from."""
        people = next((name for name in ("population", "pop1") if name in self.table), None)
        if "deaths" in self.table and people:
            return "deaths", people
        return tuple(name for name in ("mx", "qx", "lx") if name in self.table)[:1]

    @cached_property
    def level(self) -> tuple[Floats, Floats]:
        """Each population's adult deaths, and the usual number."""
        table, blocks, age = self.table, self.blocks, self.table["age"]
        if self.columns[0] != "deaths":
            n = np.where(blocks.is_last, np.nan, rates.widths(age))
            qx = rates.first_given(table["qx"], rates.probability_from_survivors(table["lx"]))
            rate = rates.first_given(table["mx"], rates.hazard(qx, n))
            return adult_level(blocks, age, n, rate, np.full(len(age), np.nan))
        # Rows are added up to each age that has both counts, since two files may group differently.
        people, deaths = lived(table, self.columns[1]), table["deaths"]
        starts = np.where(np.isnan(people + deaths), -1, age)
        runs = Blocks.of(blocks.owner, np.maximum.accumulate(blocks.owner * 1000 + starts))
        people, deaths = (runs.sum(np.nan_to_num(each)) for each in (people, deaths))
        own, age = Blocks.of(blocks.owner[runs.first]), age[runs.first]
        n = np.where(own.is_last, np.nan, rates.widths(age))
        return adult_level(own, age, n, rates.ratio(deaths, people), people)

    @property
    def follows_age(self) -> bool:
        """Whether adult rates move steadily with age, as real ones do in whatever unit."""
        table, age = self.table, self.table["age"]
        rate = table[self.columns[0]]
        if self.columns[0] == "deaths":
            rate = rates.ratio(rate, table[self.columns[1]])
        rows = (age >= 30) & (age < 85) & (rate > 0) & np.isfinite(rate)
        if len(set(age[rows])) < 5 or len(set(rate[rows])) < 5:
            return False
        return bool(abs(np.corrcoef(age[rows], np.log(rate[rows]))[0, 1]) > 0.8)

    def who(self, index: int) -> str:
        return self.table.who(int(self.blocks.first[index]), self.labels)

    def place(self, index: int) -> str:
        return self.table.place(int(self.blocks.last[index]) - 1, self.columns[0])


def mortality_of(case: Case) -> Mortality | None:
    """From the main input, unless the job has put its rates together in `case.mortality`."""
    table = case.mortality or case.main
    found = Mortality(table, getattr(case.options, "pool", ()))
    return found if "age" in table and found.columns else None


@rule(
    "death-rates",
    "Deaths at ages 40 to 89 against those of a population that lives 72 years. Over 25 times, or "
    "under a 25th, in every population, and moving steadily with age: stop. Over 6 times, or "
    "under a tenth, in some: warning.",
    _(
        "Check the units, and that no two columns are swapped. A factor can be given, as in "
        "--unit population=1000."
    ),
)
def death_rates(case: Case) -> Iterator[Doubt]:
    if (found := mortality_of(case)) is None:
        return
    (seen, expected), counted = found.level, found.columns[0] == "deaths"
    level = rates.ratio(seen, expected)
    # Counts that are not whole are no chance counts, however small.
    whole = counted and not np.nansum(found.table["deaths"] % 1)
    absurd, odd = (
        ((level > high) & (beyond_chance(seen, high * expected / 2) | (not whole)))
        | ((level < low) & (seen > 0) & (beyond_chance(seen, 2 * low * expected) | (not whole)))
        for high, low in ((ABSURD, 1 / ABSURD), (HIGHEST, LOWEST))
    )
    # Deaths by cause may be those of a few causes only.
    partial = "cause" in case.main and not (level > 1).any()
    stops = absurd.any() and absurd[level > 0].all() and found.follows_age and not partial
    odd &= not (partial and whole and np.nansum(seen) < FEW)
    for index in np.flatnonzero(odd)[: 1 if stops else None].tolist():
        finding = _(
            "{who}: adult death rates from {columns} are {times} times the usual, which would put "
            "every result far out.",
            who=found.who(index),
            columns=", ".join(found.columns),
            times=f"{float(f'{level[index]:.2g}'):,.8f}".rstrip("0").rstrip("."),
        )
        yield Doubt(Ending.STOP if stops else Ending.WARN, finding, found.place(index))


def years_spanned(words: object) -> int:
    """How many years a header or a label names, as in 2019-2021, 2019-21 or "3 years"; else 0."""
    text = re.sub(r"(?<=\d{4})\s*(?:_|to|تا|à|a|bis)\s*(?=\d{4})", "-", tidy_text(words))
    for found in YEARS.findall(text.replace("_", " ")):
        first, __, last = re.sub(r"\s", "", found).replace("/", "-").partition("-")
        if "/" in found and int(last) % 100 == (int(first) + 1) % 100:
            return 1  # a financial year
        span = (int(last) - int(first)) % 100 + 1 if last else 1
        return span if span <= 30 else 0
    counted = re.search(
        r"(?i)(?<![\d-])([2-9]|10)[ -]?(?:calendar )?(?:years?|yrs?)\b(?! age| gro)", text
    )
    return int(counted[1]) if counted else 0


def _says(headers: list[str], kind: str) -> bool:
    known = dict.fromkeys(listed(kind), True)
    return any(is_it for words in headers for __, is_it in scan(tokens(words), known))


@rule(
    "deaths-years",
    "The header of the deaths names several years, and that of the population does not: stop, "
    "unless it says that they are a yearly mean, or the figures show it. A label that spans "
    "several "
    "years, with death rates that are high unless they are shared among them: warning.",
    _("Say how many years the deaths cover with --deaths-years N, which is 1 for a yearly mean."),
)
def deaths_years(case: Case) -> Iterator[Doubt]:
    found, table = mortality_of(case), case.main
    stated = case.options.deaths_years or case.given.get("flows")
    stated = stated or {"deaths_years", "flows"} & {*table.letters, *table.settings}
    if found is None or stated or table.tables or found.columns[0] != "deaths":
        return
    headers = found.table.headers
    dying, living = headers.get("deaths", []), headers.get(found.columns[1], [])
    years, lived_for = (max(map(years_spanned, each), default=0) for each in (dying, living))
    by_header = years > max(lived_for, 1)
    spans = (years_spanned(v) for n in PERIODS if n in table for v in set(table.text(n)))
    years = years if by_header else max(years, *spans, 0)
    if years < 2 or _says(living, "person_time"):
        return
    seen, expected = (float(np.nansum(each)) for each in found.level)
    is_mean = _says(dying, "yearly") or bool(np.nansum(table["deaths"] % 1))
    # At a fifth of the usual rates a population would outlive any that is known.
    if is_mean or (expected > 0 and seen / years < (0.2 if by_header else 0.45) * expected):
        said = _("The deaths are taken as those of the same years as the population.")
        yield Doubt(Ending.SETTLED, said)
        return
    finding = _(
        "The deaths seem to be those of {years} years, and the population that of one. As they "
        "stand, death rates would be {years} times too high.",
        years=years,
    )
    answers = (
        (_("The deaths are those of {years} years", years=years), {"deaths_years": years}),
        (_("The deaths are those of one year, or a yearly mean"), {"deaths_years": 1}),
    )
    yield Doubt(
        Ending.STOP if by_header else Ending.WARN, finding, table.place(0, "deaths"), answers
    )


@rule(
    "sexes",
    "Women's adult death rates are over 1.2 times men's, or girls under ten outnumber boys, beyond "
    "chance and in the whole file: warning.",
    _("Check that the labels of sex are not swapped."),
)
def sexes(case: Case) -> Iterator[Doubt]:
    table = case.mortality or case.main
    if "sex" not in table.labels or "age" not in table:
        return
    codes, words = pd.factorize(table.text("sex"))
    sex = np.array([value_meaning(word) for word in words])[codes]
    if (found := mortality_of(case)) and "sex" in found.labels:
        own, (seen, expected) = sex[found.blocks.first], found.level
        men, women = (np.nansum([seen, expected], 1, where=own == s) for s in ("male", "female"))
        alike = women[1] * rates.ratio(men[0], men[1])  # women's deaths at men's rates
        fewest = min(men[0], women[0]) if found.columns[0] == "deaths" else np.inf
        if women[0] > alike * (1.2 + 4 / np.sqrt(max(fewest, 1))):
            said = _("By the column sex, women die sooner than men, which is very rare.")
            yield Doubt(Ending.WARN, said)
            return
    people = table["population" if "population" in table else "pop1"] * (table["age"] < 10)
    boys, girls = (np.nansum(people[sex == s]) for s in ("male", "female"))
    paired = np.sum(sex == "male") == np.sum(sex == "female")
    if paired and 0.9 * girls < boys < 0.98 * girls - 4 * np.sqrt(boys + girls):
        yield Doubt(Ending.WARN, _("By the column sex, girls outnumber boys, which is very rare."))
