"""Close the life table by Kannisto's curve, or calibrate it to a reference's complete table."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....blocks import Blocks
from ....errors import InputError
from ....excel.book.book import Book, Link
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....shared.counts import Counts
from ....shared.inputs import add_input, read_second, require
from ....shared.matching import match_populations
from ....shared.methods import rates
from ....shared.methods.age_groups import AgeGroups
from ....shared.sheets import common
from ....text import _
from ..methods import given_table, old_ages
from ..methods.old_ages import Kannisto
from ..sheets import old_ages as sheet
from .rates import Replaced, counted

REFERENCE = "reference"
COLUMNS = ("deaths", "population", "lx", "person_years")


def read_reference(source: object, main: Tidy, faults: Faults) -> Tidy:
    """Its columns may be named reference_deaths and so on, beside a population's own."""
    names = (*COLUMNS, *(f"{REFERENCE}_{name}" for name in COLUMNS))
    table = read_second(source, Schema(tuple(map(Measure, names)), table=REFERENCE), main, faults)
    marked = {f"{REFERENCE}_{name}": name for name in COLUMNS if f"{REFERENCE}_{name}" in table}
    table = table.with_frame(table.without(*marked.values()).frame.rename(columns=marked))
    if lacking := [name for name in COLUMNS if name not in table]:
        raise InputError(
            f"{table.name}: --close needs a reference with age, {', '.join(COLUMNS)}, and this "
            f"lacks {', '.join(lacking)}. Add that, or give --close kannisto."
        )
    for name in COLUMNS:
        require(table, name, faults)
    rising = table["lx"] > np.where(table.blocks().is_first, np.inf, np.roll(table["lx"], 1))
    faults.where(table, rising, "lx", "lx is higher than at the age before. Correct it.")
    return table


def add_calibration(book: Book, counts: Counts, reference: Tidy) -> Counts:
    purpose = _("A population with both counts and a complete life table.")
    add_input(book, reference, (common.AGE, *common.MEASURES), purpose, REFERENCE, sheet.REFERENCE)
    populations, blocks, spans = counts.populations, counts.table.blocks, list(reference.blocks())
    found, age, edges = (
        match_populations(populations, reference, "reference").block,
        reference["age"],
        [],
    )
    for index, rows in enumerate(blocks):
        theirs = spans[found[index]]
        if not np.isin(counts["age"][rows], age[theirs]).all():
            raise InputError(
                f"{reference.place(theirs.start)}: the reference must have the age groups of "
                f"{populations.name(index)}, or finer ones. Regroup it, or give --open-age."
            )
        edges.append(np.array(AgeGroups(counts["age"][rows]).rows_in(age[theirs])) + theirs.start)
    first, last = np.concatenate(edges, axis=1)
    values = {"age": age[first], "lx": reference["lx"][first]}
    for name in ("deaths", "population", "person_years"):
        cells = reference[name]
        values[name] = np.array([cells[a : b + 1].sum() for a, b in zip(first, last, strict=True)])
    values |= blocks.map(
        given_table.separation, **{n: values[n] for n in ("age", "lx", "person_years")}
    )
    dying = values["lx"] - np.where(blocks.is_last, 0, np.nan_to_num(np.roll(values["lx"], -1)))
    own = rates.ratio(values["deaths"], values["population"])
    values["factor"] = rates.ratio(rates.ratio(dying, values["person_years"]), own)
    links = {"reference": Link(REFERENCE, first, last)}
    calibration = book.add(populations.table(sheet.calibration(), values, blocks, links))
    book.warn_each(
        populations,
        blocks.any(~(np.abs(np.log(np.maximum(values["factor"], 1e-9))) < np.log(2))),
        _(
            "{who}: at some age the reference's table and its counts differ more than twofold, or "
            "it has no deaths. Check that they describe the same people, and join thin ages."
        ),
    )
    observed = rates.first_given(rates.ratio(counts["deaths"], counts["population"]), counts["mx"])
    used = {name: counts[name] for name in ("age", "population", "male_share")}
    used |= {"counted": counted(counts)[0], "observed": observed, "mx": observed * values["factor"]}
    used["ax"] = np.where(blocks.is_last, np.nan, values["ax"])
    tables = {"counts": counts.table, "calibration": calibration}
    book.methods.append(sheet.METHODS["calibration"])
    table = populations.table(sheet.calibrated(counts.table.values), used, blocks, tables)
    return replace(counts, table=book.add(table))


def add_kannisto(book: Book, counts: Counts) -> tuple[Replaced, list[Kannisto]]:
    populations, blocks, age = counts.populations, counts.table.blocks, counts["age"]
    people, rows = counts["population"], np.flatnonzero(age >= old_ages.START)
    deaths = rates.first_given(counts["deaths"], counts["mx"] * people)
    top = age[blocks.last]
    single = blocks.sum(age >= old_ages.START) == top - old_ages.START + 1
    if lacking := populations.names(~single | (top < old_ages.LOWEST_OPEN)):
        raise InputError(
            f"--close kannisto needs single ages from 80 to 100 or more, and {lacking[0]} lacks "
            "them. With wider groups, give --close FILE instead."
        )
    old, fits = (
        Blocks.of(blocks.owner[rows]),
        [old_ages.fit(age[r], deaths[r], people[r]) for r in blocks],
    )
    log_a, b = np.array(fits).T
    values = {"age": age[rows], "deaths": counted(counts)[0][rows]}
    few = np.nan_to_num(values["deaths"]) <= old_ages.FEW_DEATHS
    values["thin_age"] = np.minimum(np.where(few, age[rows], np.inf), old_ages.LATEST)
    values["curve"] = old_ages.curve(age[rows], log_a[old.owner], b[old.owner])
    own = np.minimum.reduceat(values["thin_age"], old.first)
    sexes = {index: group for group in populations.across("sex") for index in group.tolist()}
    peers = [sexes[index] for index in range(len(populations))]
    start = np.array([own[each].min() for each in peers])
    fitted = {"log_a": log_a, "b": b, "thin_age": own, "first_fitted_age": start}
    links = {"old": Link.spans("old_ages", old), "sexes": Link.lists("kannisto", peers)}
    book.add(populations.table(sheet.KANNISTO, fitted, links=links))
    links = {"counts": Link(counts.table.name, rows), "kannisto": Link("kannisto", old.owner)}
    book.add(populations.table(sheet.old_ages(counts.table.values), values, old, links))
    book.warn_each(
        populations,
        np.isnan(b),
        _(
            "{who}: no values, as the deaths from age 80 fit no rising curve. Use --open-age "
            "instead."
        ),
    )
    book.methods.append(sheet.METHODS["kannisto"])
    at, where = np.searchsorted(rows, np.arange(blocks.rows)), age >= start[blocks.owner]
    links = {"old": Link("old_ages", at), "kannisto": Link("kannisto", blocks.owner)}
    curves = [
        Kannisto(age[own], deaths[own], people[own], log_a[index], b[index], where[own])
        for index, own in enumerate(blocks)
    ]
    return Replaced(sheet.FITTED, links, where, {"rate": values["curve"][at]}), curves
