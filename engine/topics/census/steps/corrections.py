"""The sheets of a census's corrections, and its charts."""

from __future__ import annotations

import numpy as np

from ....blocks import Floats, Rows
from ....excel.book.book import Book, Link
from ....shared.counts import Counts
from ....shared.job import Inputs
from ....shared.picker import Picker
from ....text import _
from ...life_table.methods.separation import Rule
from ...life_table.steps.expectancy import Expectancy, add_life_table
from ...life_table.steps.rates import add_rates
from .. import methods
from ..options import CensusOptions
from ..sheets import corrections as sheet
from .indices import Census


def _rows_by_sex(census: Census) -> tuple[Rows, Rows]:
    """For each row, the row of the same age for men and for women: itself if it has no partner."""
    male, female = np.arange(census.blocks.rows), np.arange(census.blocks.rows)
    if census.pairs:
        men, women = (
            census.blocks.take(list(side))[1] for side in zip(*census.pairs.items(), strict=True)
        )
        male[women], female[men] = men, women
    return male, female


def add_corrections(book: Book, census: Census, options: CensusOptions) -> None:
    populations, blocks, before = census.populations, census.blocks, "ages.people"
    age, people = census.table["age"], book["ages"]["people"]
    totals = {"counted": blocks.sum(people)}
    if options.smooth:
        smoothed = np.where(census.smoothable, methods.moving_average(people), people)
        values = {"age": age, "counted": people, "smoothed": smoothed}
        cases = np.where(census.smoothable, "inside", "").tolist()
        book.add(populations.table(sheet.smoothing(), values, blocks, cases=cases))
        people, before, totals["smoothed"] = smoothed, "smoothing.smoothed", blocks.sum(smoothed)
    values, links, cases = {"age": age, "population": people}, {}, None
    if options.sex_ratio:
        male, female = _rows_by_sex(census)
        own = np.arange(blocks.rows)
        years = _years_lived(book, census, options)
        expected = np.where(
            male != female, options.birth_ratio * years[male] / years[female], np.nan
        )
        men, women = methods.mend_sex_ratio(people[male], people[female], expected, options.leeway)
        mended = np.where(male == female, people, np.where(own == male, men, women))
        values |= {"expected_ratio": expected, "population": mended}
        cases = np.where(male == female, "", np.where(own == male, "male", "female")).tolist()
        links = {"male_life": Link("life_table", male), "female_life": Link("life_table", female)}
        links["other"] = Link(before.partition(".")[0], male + female - own)
        book.warn_each(
            populations,
            np.isnan(expected[blocks.first]),
            _(
                "{who}: the sex ratio is not corrected, as it needs both sexes and a life "
                "table for each."
            ),
        )
    book.add(
        populations.table(sheet.corrected(before, options.sex_ratio), values, blocks, links, cases)
    )
    totals["corrected"] = blocks.sum(np.nan_to_num(values["population"]))
    spans = {name: Link.spans(name, blocks) for name in ("ages", "smoothing", "corrected")}
    book.add(populations.table(sheet.totals(options.smooth), totals, links=spans))


def _years_lived(book: Book, census: Census, options: CensusOptions) -> Floats:
    rule = Rule(infant_a=options.infant_a, child_a=options.child_a)
    counts = Counts(book["input"], census.populations)
    rates = add_rates(book, counts, rule, open_rate_given=options.open_rate_given)
    return add_life_table(book, Expectancy(rates, None, options.radix), {})["person_years"]


def add_pyramid(book: Book, census: Census, inputs: Inputs) -> None:
    """One pyramid for each pair of sexes, and one for each population that has no partner."""
    women = set(census.pairs.values())
    chosen = np.array([index for index in range(len(census.populations)) if index not in women])
    blocks, male = census.blocks.take(chosen)
    female = _rows_by_sex(census)[1][male]
    paired, people = male != female, book["ages"]["people"]
    height = np.where(blocks.is_last, 0, 1 / np.fmax(1, census.n[male]))
    values = {
        "age": census.table["age"][male],
        "male": -people[male] * height * paired,
        "female": people[female] * height * paired,
        "all": people[male] * height * ~paired,
    }
    sides = [*(["male", "female"] if paired.any() else []), *([] if paired.all() else ["all"])]
    who = census.both_sexes(chosen) if paired.all() else census.populations.take(chosen)
    if paired.any() and not paired.all():
        who.labels["sex"][paired[blocks.first]] = _("both")
    links = {"male": Link("ages", male), "female": Link("ages", female)}
    cases = np.where(paired & ~blocks.is_last, "pair", "").tolist()
    table = book.add(who.table(sheet.pyramid(sides), values, blocks, links, cases))
    picker = Picker(book, who, inputs)
    picker.points("chart", table, ["age", *sides])
    book.charts.append(sheet.pyramid_chart(sides))
