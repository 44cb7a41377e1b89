"""Deaths from all causes by age: completeness, the standard's weights and the reference."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....blocks import Array, Blocks, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....intake.cells.matching_rows import locate
from ....intake.tidy import Tidy
from ....shared.counts import Counts
from ....shared.job import Inputs
from ....shared.methods import yll
from ....shared.methods.age_groups import common_starts, shared_spans
from ....shared.methods.rates import ratio
from ...corrections.steps.death_factor import add_factor
from ..methods.rates import per_death, standard_weight
from ..options import CausesOptions
from ..sheets import ages as sheet
from ..sheets import inputs as cause_inputs
from .redistribution import Deaths, add_given

SHARED = ("sex", "year")  # areas are compared within these


@dataclass(frozen=True, eq=False)
class Ages:
    table: Table  # `by_age`
    exposed: Counts  # the deaths as registered, and the population that they are all the deaths of
    k: Floats | None  # each population's factor for deaths from age five


def add_ages(book: Book, inputs: Inputs, deaths: Deaths, options: CausesOptions) -> Ages:
    people, populations = deaths.people, deaths.populations
    blocks = people.blocks()
    age, population = people["age"], np.nan_to_num(people["population"])
    values: dict[str, Array] = {"age": age, "population": population}
    values["deaths"] = deaths.by_age(deaths.counted)
    peers = None if "reference_input" in inputs else _peers(people)
    values["peers"] = np.zeros(len(age), dtype=np.intp) if peers is None else peers[1] + 1
    links = {"rows": deaths.link(blocks.owner)}
    spec = sheet.counts(deaths.counted)
    exposed = Counts(book.add(populations.table(spec, values, blocks, links)), populations)
    k = None
    if options.completeness is not None:
        k = add_factor(book, inputs, exposed, options).table["k"].astype(np.float64)
        if unfit := populations.names(~(k > 0)):
            raise InputError(
                *(f"{who}: Brass's method gives no completeness. Give a number." for who in unfit)
            )
        covered = {**values, "population": population / np.where(age < 5, 1, k[blocks.owner])}
        factor = {"correction": Link("correction", blocks.owner)}
        cases = np.where(age < 5, "under five", "").tolist()
        table = populations.table(sheet.exposure(), covered, blocks, factor, cases)
        exposed = Counts(book.add(table), populations)
    links["exposed"] = Link(exposed.table.name, np.arange(len(age)))
    values |= per_death(values["deaths"], population, exposed["population"])
    values["weight"] = values["stands_for"] * _add_standard(book, inputs, people, links)
    values["loss"] = values["stands_for"] * np.nan_to_num(people["standard_ex"])
    values["yll"] = yll.years_lost(values["deaths"], values["loss"])
    values["garbage"] = deaths.by_age(deaths.counted, deaths.table["kind"] > 0)
    values["garbage_percent"] = 100 * ratio(values["garbage"], values["deaths"])
    rates = _add_reference(book, inputs, exposed, peers, links)
    if rates is not None:
        values["expected"] = exposed["population"] * rates
    spec = sheet.by_age(deaths.counted, rates is not None)
    return Ages(book.add(populations.table(spec, values, blocks, links)), exposed, k)


def _sums(values: Floats, link: Link) -> Floats:
    assert link.last is not None
    known = np.nan_to_num(values)
    return np.array([known[a : b + 1].sum() for a, b in zip(link.first, link.last, strict=True)])


def _add_standard(book: Book, inputs: Inputs, people: Tidy, links: dict[str, Link]) -> Floats:
    """What a death adds to the standardised rate. Groups that the standard joins are joined."""
    standard, age, blocks = inputs["standard"], people["age"], people.blocks()
    add_given(book, cause_inputs.STANDARD, standard)
    if not (age[blocks.first] == standard["age"][0]).all():
        raise InputError(
            f"The standard population starts at age {standard['age'][0]:g}, and a population at "
            f"{age[blocks.first].max():g}. Give all ages, or a --standard file for just these."
        )
    spans = np.concatenate([shared_spans(age[rows], standard["age"]) for rows in blocks], axis=1)
    top = blocks.first[blocks.owner]
    links["merged"] = Link("counts", top + spans[0], top + spans[1])
    links["standard"] = Link("standard", spans[2], spans[3])
    weights, joined = _sums(standard["weight"], links["standard"]), links["merged"]
    return standard_weight(
        weights, np.nansum(standard["weight"]), _sums(people["population"], joined)
    )


def _peers(people: Tidy) -> tuple[Tidy, Rows] | None:
    """The reference made of all areas, on the ages they share, and each row's row in it."""
    shared = tuple(label for label in people.labels if label in SHARED)
    home, blocks = locate(people.frame, people.frame, shared), people.blocks()
    if len(set(home)) == len(blocks):
        return None
    group = common_starts(people["age"], blocks.owner, home)
    pairs = np.column_stack([home, group])
    __, first, row = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
    return Tidy(people.frame.iloc[first][[*shared, "age"]].reset_index(drop=True), shared), row


def _add_reference(
    book: Book,
    inputs: Inputs,
    exposed: Counts,
    peers: tuple[Tidy, Rows] | None,
    links: dict[str, Link],
) -> Floats | None:
    """The reference's death rate in each age group, if there is a reference."""
    if peers is not None:
        reference, row = peers
        sums = {name: np.bincount(row, exposed[name]) for name in ("population", "deaths")}
        frame = reference.frame.assign(row=np.arange(len(reference)) + 1, **sums)
        spec = sheet.peers(exposed.table.name)
        reference = reference.with_frame(frame)
        links["peers"] = Link(spec.name, row, row)
    elif "reference_input" in inputs:
        reference, people = inputs["reference_input"], inputs["population_input"]
        spec = cause_inputs.reference()
        links["peers"] = Link(spec.name, *_reference_spans(people, reference))
    else:
        return None
    add_given(book, spec, reference, reference.blocks())
    totals = [_sums(reference[name], links["peers"]) for name in ("deaths", "population")]
    return np.nan_to_num(ratio(*totals))


def _reference_spans(people: Tidy, reference: Tidy) -> tuple[Rows, Rows]:
    blocks, theirs = people.blocks(), reference.blocks()
    heads: pd.DataFrame = people.frame.iloc[blocks.first]
    tops = locate(heads, reference.frame, reference.labels)
    ends = theirs.last[theirs.owner[tops]] + 1
    spans = [
        np.array(shared_spans(people["age"][rows], reference["age"][top:end])[2:]) + top
        for rows, top, end in zip(blocks, tops, ends, strict=True)
    ]
    first, last = np.concatenate(spans, axis=1)
    return first, last


def each_population(count: int, times: int) -> tuple[Blocks, Rows]:
    """A block of `times` rows for each population, and each row's place in its block."""
    return Blocks.sized(np.full(count, times)), np.tile(np.arange(times), count)
