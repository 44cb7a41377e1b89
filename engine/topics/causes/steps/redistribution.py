"""The inputs of `causes` in the workbook, and the steps that spread and redistribute them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....blocks import Array, Blocks, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Spec
from ....intake.cells.matching_rows import locate
from ....intake.tidy import Tidy
from ....shared.job import Inputs
from ....shared.populations import Populations
from ....shared.sheets import common
from ....text import _
from ..inputs.classes import ALL_CAUSES, UNKNOWN
from ..methods import redistribution
from ..sheets import inputs as cause_inputs
from ..sheets import redistribution as sheet


@dataclass(frozen=True, eq=False)
class Deaths:
    """The table `redistribution`, whose rows run by population, cause and age."""

    table: Table
    populations: Populations
    people: Tidy  # one row for each population and age
    at: Rows  # each row's row of `people`
    classes: pd.DataFrame  # each row's class
    spread: bool

    @property
    def counted(self) -> str:
        """The column that holds every death, before redistribution."""
        return "spread" if self.spread else "recorded"

    @property
    def of_known_age(self) -> str:
        return "with_sex" if self.spread else "recorded"

    def link(self, population: Rows) -> Link:
        return Link(self.table.name, self.table.blocks.first[population])

    def by_age(self, column: str, chosen: Array | bool = True) -> Floats:
        """The chosen rows added up on the rows of `people`."""
        return np.bincount(self.at, self.table[column] * chosen, len(self.people)).astype(float)

    def by_key(self, values: Floats, key: Rows, keys: int) -> Floats:
        """Added up to an array shaped (population, key)."""
        sums = np.zeros((len(self.populations), keys))
        np.add.at(sums, (self.table.blocks.owner, key), values)
        return sums


def add_given(book: Book, spec: Spec, table: Tidy, blocks: Blocks | None = None) -> Table:
    spec = spec.labelled(common.labels(table.labels))
    values = {column.name: table.frame[column.name].to_numpy() for column in spec.columns}
    return book.add(Table(spec, values, blocks))


def add_deaths(book: Book, inputs: Inputs) -> Deaths:
    given, people = inputs["input"], inputs["population_input"]
    labels, populations = common.labels(given.labels), Populations.of(people)
    at = locate(given.frame, people.frame, [*people.labels, "age"])
    key = given["key"] - 1
    if (at < 0).any() or not np.isin(key, np.arange(len(inputs["classes"]))).all():
        raise InputError(
            "A label, age or class of the deaths no longer matches the other sheets. Undo the edit."
        )
    blocks = Blocks.of(people.blocks().owner[at])
    add_given(book, cause_inputs.deaths(), given, blocks)
    spec = cause_inputs.population("births" in people)
    add_given(book, spec, people, people.blocks())
    classes = inputs["classes"].frame.iloc[key.astype(np.intp)].reset_index(drop=True)
    sex = pd.factorize(given.frame["sex"], sort=True)[0] if "sex" in given else 0 * at
    order = (blocks.owner * (sex.max(initial=0) + 1) + sex) * len(people) + at
    __, first, cell = np.unique(order, return_index=True, return_inverse=True)
    recorded = np.nan_to_num(given["deaths"])
    values: dict[str, Array] = {name: given.text(name) for name in (*given.labels, "cause")}
    values |= {n: classes[n].to_numpy(dtype=np.intp) for n in ("kind", "chapter", "ncd", "removal")}
    values |= {"age": given["age"], "cell": cell + 1, "recorded": recorded}
    links, takes = {"cells": Link("cells", cell)}, np.full(len(given), "", dtype=object)
    spread = "unknown" in inputs
    if spread:
        takes = _add_unknown(book, inputs, values, links)
    values["route"], routes, names = _routes(classes)
    target = np.searchsorted(list(names), classes["target"]) - (classes["target"] == 0).to_numpy()
    member = np.array([[t in routes.get(r, ()) for t in names] for r in range(len(routes) + 1)])
    counted = "spread" if spread else "recorded"
    steps = redistribution.redistribute(
        values[counted], cell, target, member[np.maximum(values["route"], 0)]
    )
    values["redistributed"] = steps.pop("deaths")
    cells = {name: values[name][first] for name in (*given.labels, "age", "cell")}
    cells |= {"recorded": np.bincount(cell, recorded), **steps}
    for name in ("usable", "garbage", "ratio"):
        cells |= {f"{name}_{t}": column for t, column in zip(names, steps[name].T, strict=True)}
    owner = blocks.owner[first]
    rows = {"rows": Link("redistribution", blocks.first[owner])}
    spec = sheet.targets(names, routes, counted).labelled(labels)
    book.add(Table(spec, cells, Blocks.of(owner), rows))
    cases = np.where(values["route"] < 0, "garbage", values["route"].astype(str)).astype(object)
    spec = sheet.redistribution(routes, spread).labelled(labels)
    table = book.add(Table(spec, values, blocks, links, list(cases + takes)))
    _say_what_stays(book, populations, owner, steps["stays"] * steps["widened"])
    return Deaths(table, populations, people, at, classes, spread)


def _routes(classes: pd.DataFrame) -> tuple[Rows, sheet.Routes, dict[int, str]]:
    """Each row's route; the targets of each usable route; and the names of the targets in use."""
    sent = classes[classes["target"] > ALL_CAUSES].drop_duplicates("target").sort_values("target")
    names: dict[int, str] = {ALL_CAUSES: _("All causes")}
    names |= dict(zip(sent["target"].astype(int), sent["target_name"], strict=True))
    index, patterns = pd.factorize(classes["member"].map(str))
    parts = [(ALL_CAUSES, *(int(t) for t in text.split() if int(t) in names)) for text in patterns]
    routes = dict(enumerate(sorted(set(parts)), 1))
    numbers = {targets: route for route, targets in routes.items()}
    usable = np.array([numbers[targets] for targets in parts])[index]
    return (
        np.where(classes["target"] > 0, -classes["target"], usable).astype(np.intp),
        routes,
        names,
    )


def _places(given: Tidy, unknown: Tidy) -> list[Rows]:
    """For each count of unknown age or sex, the rows of its class that agree with what is known."""
    family = [label for label in given.labels if label != "sex"]
    home = locate(given.frame, given.frame, [*family, "key"])
    candidates = pd.Series(home).groupby(home).indices
    age, sex = given["age"], given.text("sex") if "sex" in given else np.zeros(len(given))
    sexes = unknown.text("sex") if "sex" in unknown else [UNKNOWN] * len(unknown)
    places = []
    homes = locate(unknown.frame, given.frame, [*family, "key"]).tolist()
    for first, its_age, its_sex in zip(homes, unknown["age"], sexes, strict=True):
        rows = np.asarray(candidates.get(first, []), dtype=np.intp)
        rows = rows if np.isnan(its_age) else rows[age[rows] == its_age]
        places.append(rows if its_sex == UNKNOWN else rows[sex[rows] == its_sex])
    if not all(map(len, places)):
        raise InputError("A label of the deaths of unknown age or sex was edited. Undo the edit.")
    return places


def _add_unknown(
    book: Book, inputs: Inputs, values: dict[str, Array], links: dict[str, Link]
) -> Array:
    """Add the sheet, and the columns and links that follow it. Returns what each row takes."""
    unknown, recorded, cell = inputs["unknown"], values["recorded"], values["cell"] - 1
    places, counts = _places(inputs["input"], unknown), np.nan_to_num(unknown["deaths"])
    steps, shares = redistribution.spread(
        counts, places, recorded, np.bincount(cell, recorded)[cell]
    )
    spec = sheet.unknown().labelled(common.labels(unknown.labels))
    given = {c.name: unknown.frame[c.name].to_numpy() for c in spec.columns if c.name in unknown}
    over: Mapping[str, Link] = {
        "places": Link.lists("redistribution", places),
        "cells": Link.lists("cells", [np.sort(cell[rows]) for rows in places]),
    }
    book.add(Table(spec, given | steps, links=over))
    received, no_sex = np.zeros((2, len(cell))), np.full(len(cell), -1)
    no_age: dict[int, list[int]] = defaultdict(list)
    for number, lacks_age in enumerate(np.isnan(unknown["age"]).tolist()):
        received[int(lacks_age), places[number]] += shares[number]
        if lacks_age:
            for row in places[number].tolist():
                no_age[row].append(number)
        else:
            no_sex[places[number]] = number
    values["with_sex"] = recorded + received[0]
    values["spread"] = values["with_sex"] + received[1]
    links["no_sex"] = Link("unknown", np.maximum(no_sex, 0))
    nothing = np.zeros(1, dtype=np.intp)
    each = [np.array(no_age[row]) if row in no_age else nothing for row in range(len(cell))]
    links["no_age"] = Link.lists("unknown", each)
    book.warnings.append(
        _(
            "Deaths of unknown age or sex, spread over the others of their cause: {count}.",
            count=f"{counts.sum():,.10g}",
        )
    )
    takes_age = np.where(np.isin(np.arange(len(cell)), list(no_age)), " a", "").astype(object)
    return np.asarray(np.where(no_sex >= 0, " s", "").astype(object) + takes_age)


def _say_what_stays(book: Book, populations: Populations, owner: Rows, left: Floats) -> None:
    totals = np.bincount(owner, left)
    book.warn_each(
        populations,
        totals,
        _(
            "{who}: {count} deaths with garbage, unknown or impossible codes stay where they "
            "are, as their age and sex has no usable death to follow."
        ),
        count=lambda index: f"{round(float(totals[index]), 1):,.10g}",
    )
