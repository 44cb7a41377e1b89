"""The sheets of Whipple's, Myers's and the UN's indices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....blocks import Array, Blocks, Flags, Floats, Rows
from ....excel.book.book import Book, Finding, Link, Table
from ....excel.book.cells import objects
from ....intake.cells.vocabulary import value_meaning
from ....intake.tidy import Tidy
from ....shared.methods.rates import widths
from ....shared.populations import Populations
from ....text import _
from .. import methods
from ..options import CensusOptions
from ..sheets import indices as sheet

ACCURACY_TO = 75  # older groups are so small that chance would swamp the index
FEWEST_GROUPS = 5


@dataclass(frozen=True, eq=False)
class Census:
    table: Tidy
    populations: Populations

    @cached_property
    def blocks(self) -> Blocks:
        return self.table.blocks()

    @cached_property
    def n(self) -> Floats:
        return np.where(self.blocks.is_last, np.nan, widths(self.table["age"]))

    @cached_property
    def smoothable(self) -> Flags:
        """The ages with two single ages on either side."""
        return np.asarray(methods.moving_average((self.n == 1) * 1.0) > 0.99)

    @cached_property
    def pairs(self) -> dict[int, int]:
        """For each population of men, the women of the same labels and ages."""
        found: dict[tuple[object, ...], dict[str | None, int]] = {}
        age = self.table["age"]
        for index, rows in enumerate(self.blocks):
            labels = self.populations.key(index)
            sex = value_meaning(labels.pop("sex", ""))
            found.setdefault((*labels.values(), *age[rows]), {})[sex] = index
        return {s["male"]: s["female"] for s in found.values() if {"male", "female"} <= s.keys()}

    def both_sexes(self, chosen: Rows) -> Populations:
        """The chosen populations, without the label sex."""
        some = self.populations.take(chosen)
        labels = {name: values for name, values in some.labels.items() if name != "sex"}
        return Populations(labels, some.input_row, some.live)


def add_ages(book: Book, census: Census, options: CensusOptions) -> None:
    """The tables `ages` and `digits`."""
    age, people, populations = census.table["age"], census.table["population"], census.populations
    whipple = (options.whipple_from, options.whipple_to)
    myers = (options.myers_from, options.myers_to)
    values = methods.weights(age, whipple, myers)
    values |= {"age": age, "n": census.n, "people": np.nan_to_num(people)}
    values["single"] = ((census.n == 1) & ~np.isnan(people)) * 1.0
    book.add(populations.table(sheet.ages(), values, census.blocks))
    tens = Blocks.sized([10] * len(populations))
    digits = {"digit": np.arange(tens.rows) % 10.0}
    for name, weight, span in (
        ("whipple", "in_whipple", whipple),
        ("myers", "myers_weight", (myers[0], myers[1] - 1)),
        ("pasex", "pasex_weight", myers),
    ):
        parts = [
            methods.by_digit(age[r], census.n[r], people[r], values[weight][r], span)
            for r in census.blocks
        ]
        digits[f"{name}_percent"] = np.concatenate(parts)
        digits[f"{name}_gap"] = np.abs(digits[f"{name}_percent"] - 10)
    link = Link("ages", census.blocks.first[tens.owner], census.blocks.last[tens.owner])
    book.add(populations.table(sheet.digits(), digits, tens, {"ages": link}))


def _add_accuracy(book: Book, census: Census) -> list[int]:
    """The tables of the UN's index; returns the populations of men that have one."""
    age, people, blocks = census.table["age"], census.table["population"], census.blocks
    men, edges = [], []
    for male in census.pairs:
        own = age[blocks.first[male] : blocks.last[male] + 1]
        starts = np.arange(0, min(own[-1], ACCURACY_TO) + 1, 5)
        if len(starts) > FEWEST_GROUPS and np.isin(starts, own).all():
            men.append(male)
            edges.append(np.searchsorted(own, starts))
    if not men:
        return []
    groups = Blocks.sized([len(cuts) - 1 for cuts in edges])
    starts, ends = (
        np.concatenate([cuts[part] for cuts in edges]) for part in (slice(-1), slice(1, None))
    )
    tops = {"male": blocks.first[men], "female": blocks.first[[census.pairs[m] for m in men]]}
    values, links = {"age": age[tops["male"][groups.owner] + starts]}, {}
    for sex, top in tops.items():
        first, stop = top[groups.owner] + starts, top[groups.owner] + ends
        values[sex] = np.array([people[a:b].sum() for a, b in zip(first, stop, strict=True)])
        links[sex] = Link("input", first, stop - 1)
    steps = groups.map(methods.accuracy_steps, male=values["male"], female=values["female"])
    for sex in tops:  # an age ratio waits until its whole column is filled
        steps[f"{sex}_gap"][groups.any(np.isnan(values[sex]))[groups.owner]] = np.nan
    both = census.both_sexes(np.array(men))
    book.add(both.table(sheet.five_years(), values | steps, groups, links))
    sizes = blocks.sum(np.nan_to_num(people))
    total = np.array([sizes[male] + sizes[census.pairs[male]] for male in men])
    scores = [
        methods.accuracy({k: v[rows] for k, v in steps.items()}, total[i])
        for i, rows in enumerate(groups)
    ]
    columns = {name: np.array([score[name] for score in scores]) for name in scores[0]}
    links = {sex: Link("input", top) for sex, top in tops.items()}
    links["groups"] = Link.spans("five_years", groups)
    book.add(both.table(sheet.accuracy(), {**columns, "total": total}, links=links))
    return men


def add_indices(book: Book, census: Census, options: CensusOptions) -> None:
    """The long table `indices`, with a verdict on each."""
    men, digits, count = _add_accuracy(book, census), book["digits"], len(census.populations)
    whipple, myers, pasex = (
        digits[f"{n}_percent"].reshape(-1, 10) for n in ("whipple", "myers", "pasex")
    )
    heaping = {
        "whipple": methods.whipple(whipple),
        "whipple_digit_0": 10 * whipple[:, 0],
        "myers": methods.myers(myers),
        "myers_pasex": methods.myers(pasex),
    }
    scores = [name for name in sheet.INDICES if name not in heaping]
    rows = [(p, name, values[p]) for p in range(count) for name, values in heaping.items()]
    rows += [(p, name, book["accuracy"][name][p]) for p in range(len(men)) for name in scores]
    owner, names, value = (np.array(part) for part in zip(*rows, strict=True))
    # A pair's rows go under its men's labels, but for sex.
    chosen = np.concatenate([np.arange(count), men]).astype(np.intp)
    who = Populations(census.populations.take(chosen).labels, census.populations.input_row[chosen])
    if men:
        who.labels["sex"][count:] = _("both")
    bands = [(index, *band) for index, listed in sheet.BANDS.items() for band in listed]
    kinds, starts, verdicts = (objects(part) for part in zip(*bands, strict=True))
    book.add(
        Table(
            sheet.BAND_TABLE, {"index": kinds, "start": starts.astype(float), "verdict": verdicts}
        )
    )
    spans = [np.flatnonzero(kinds == (sheet.INDICES[name][2] or "myers")) for name in names]
    values = {
        "index": names,
        "title": objects([sheet.INDICES[name][0] for name in names]),
        "value": value,
        "verdict": objects([_verdict(*row) for row in zip(names, value, strict=True)]),
    }
    links = {
        "digits": Link("digits", 10 * owner),
        "accuracy": Link("accuracy", owner),
        "bands": Link("bands", np.array([s[0] for s in spans]), np.array([s[-1] for s in spans])),
    }
    blocks = Blocks.sized([len(heaping)] * count + [len(scores)] * len(men))
    book.add(who.table(sheet.indices(set(names)), values, blocks, links, list(names)))
    book.findings += _findings(names, book["ages"]["age"])
    if not options.is_template:
        _explain_gaps(book, census, heaping, men)


def _findings(names: Array, ages: Array) -> Iterator[Finding]:
    """Whipple's index, or for a census in five-year groups that of the UN."""
    for name, (sentence, about) in sheet.FINDINGS.items():
        has_singles = name != "whipple" or np.isin(range(23, 64), ages).all()
        if has_singles and len(rows := np.flatnonzero(names == name)):
            brief, heading = ("title", "value", "verdict"), _("Quality of the ages reported")
            formats = {"value": "0.0"}
            yield Finding(
                "indices", sentence, "value", about, brief, heading, formats=formats, rows=rows
            )


def _verdict(name: str, value: float) -> str:
    bands = sheet.BANDS.get(sheet.INDICES[name][2] or "", ())
    return next((verdict for start, verdict in reversed(bands) if value >= start), "")


def _explain_gaps(book: Book, census: Census, heaping: dict[str, Floats], men: list[int]) -> None:
    book.warn_each(
        census.populations,
        np.isnan(heaping["whipple"] + heaping["myers"]),
        _(
            "{who}: Whipple's or Myers's index has no value, as it needs people at every "
            "single year of age in its range."
        ),
    )
    if (
        not men
        or len(men) < len(census.pairs)
        or np.isnan(book["accuracy"]["accuracy_index"]).any()
    ):
        book.warnings.append(
            _(
                "The accuracy index is given only where men and women are both counted in "
                "five-year groups from age 0, none of them empty."
            )
        )
