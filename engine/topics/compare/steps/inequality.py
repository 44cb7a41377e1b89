"""`compare --gradient`: from life tables, or from expectancies that an office has ready."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ....blocks import Array, Blocks, Rows
from ....errors import InputError
from ....excel.book.book import Book, Finding, Link, Table
from ....intake.by_age.read import read_table
from ....intake.cells.values import text_of
from ....intake.cells.vocabulary import column_name, key, value_meaning
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....shared.inputs import add_input, add_settings, reading_of, require
from ....shared.job import Inputs
from ....shared.listing import some_names
from ....shared.methods.sampling import normal_limits, quantile
from ....shared.picker import Picker
from ....shared.populations import Populations
from ....shared.sheets import common
from ....text import _
from ..methods import inequality as method
from ..options import CompareOptions
from ..sheets import inequality as sheet
from ..sheets.pairs import TITLES
from .comparison import Comparison
from .ranking import ranked_rows

FEWEST_GROUPS = 3


def read_ready(source: object, options: CompareOptions) -> Tidy | None:
    """One row for each group, with its population and its e or HALE; None if it is not that."""
    faults, names = Faults(), (*(column.name for column in sheet.READY), "se")
    schema = Schema(tuple(map(Measure, names)), age="none")
    reading = reading_of(options)
    try:
        table = read_table(
            source,
            schema,
            replace(reading, also_labels=(column_name(options.gradient or ""),)),
            faults,
        )
    except InputError:
        return None
    measures = [name for name in ("ex", "hale") if name in table]
    if not measures or "population" not in table or "age" in table:
        return None
    if "se" in table and len(measures) > 1:
        faults.add(table.name, "se could be that of ex or of hale. Name it ex_se or hale_se.")
    table = table.with_frame(table.frame.rename(columns={"se": f"{measures[0]}_se"}))
    for name in (name for name in names if name in table):
        require(table, name, faults)
    faults.stop()
    return table


def build_ready(book: Book, inputs: Inputs, options: CompareOptions) -> None:
    table = inputs["input"]
    source = add_input(book, table, sheet.READY, _("Edit a boxed cell, and the results follow."))
    add_settings(
        book, [common.CONFIDENCE, common.NORMAL_QUANTILE], options, z=quantile(options.confidence)
    )
    every, rows = Populations.of(table), table.blocks().first
    _add(book, inputs, options, every, (source, rows), (source, rows), None)


def add_inequality(book: Book, comparison: Comparison) -> None:
    result, counts = comparison.result, comparison.result.rates.counts.table
    if "population" not in counts.spec:
        raise InputError(
            f"{comparison.file}: --gradient weighs groups by their people. Add the column "
            f"population."
        )
    figures, people = (
        (book["life_table"], ranked_rows(book, comparison)),
        (counts, counts.blocks.first[result.mortality]),
    )
    _add(
        book, comparison.inputs, comparison.options, result.populations, figures, people, comparison
    )


def _ordered(every: Populations, label: str, order: tuple[str, ...]) -> list[Rows]:
    """The groups of each whole, from the most deprived. A total is no group."""
    if label not in every.labels:
        raise InputError(
            f"--gradient names {label}, but the labels are: {', '.join(every.labels) or 'none'}."
        )
    words = [text_of(value) for value in every.labels[label]]
    values = [
        word for word in dict.fromkeys(words) if value_meaning(word) not in ("total", "unknown")
    ]
    numbers = [re.search(r"-?\d+\.?\d*", value) for value in values]
    if order:
        listed = [key(value) for value in order]
        if sorted(listed) != sorted(map(key, values)):
            raise InputError(f"--order must list each {label} once: {some_names(values)}.")
        place = {value: float(listed.index(key(value))) for value in values}
    elif all(numbers) and len({found[0] for found in numbers if found}) == len(values):
        place = {
            value: float(found[0]) for value, found in zip(values, numbers, strict=True) if found
        }
    elif all(len(value) == 1 for value in values):
        place = {value: float(ord(value)) for value in values}
    else:
        raise InputError(
            f"--gradient: the values of {label} ({some_names(values)}) have no order of their own. "
            "List them from the most deprived with --order."
        )
    wholes = [
        sorted((i for i in each.tolist() if words[i] in place), key=lambda i: place[words[i]])
        for each in every.across(label)
    ]
    if min(map(len, wholes)) < FEWEST_GROUPS:
        raise InputError(
            f"--gradient needs three values of {label} or more for each population. For two, use "
            f"--between."
        )
    return [np.array(each) for each in wholes]


def _add(
    book: Book,
    inputs: Inputs,
    options: CompareOptions,
    every: Populations,
    figures: tuple[Table, Rows],
    people: tuple[Table, Rows],
    comparison: Comparison | None,
) -> None:
    """`figures` and `people` are tables, with each population's row in them."""
    label, source = column_name(options.gradient), figures[0]
    members = _ordered(every, label, options.order)
    order, blocks = np.concatenate(members), Blocks.sized([len(each) for each in members])
    wholes, rows = every.take(order[blocks.first]).without(label), figures[1][order]
    book.warn_each(
        wholes,
        blocks.sizes < blocks.sizes.max(),
        _("{who}: some groups of the gradient are missing."),
    )
    measures = [name for name in ("ex", "hale") if name in source.spec]
    errors = [name for name in measures if f"{name}_se" in source.spec]
    values: dict[str, Array] = {
        c.name: source[c.name][rows] for c in sheet.READY[1:] if c.name in source.spec
    }
    counted = people[0].blocks.sum(np.nan_to_num(people[0]["population"]))[
        people[0].blocks.owner[people[1][order]]
    ]
    values |= {
        "group": every.labels[label][order],
        "population": np.where(counted > 0, counted, np.nan),
    }
    values |= blocks.map(method.weights, population=values["population"])

    weight, none = values["weight"], np.full(blocks.rows, np.nan)
    lines = []
    for name in measures:
        line = method.indices(
            blocks.sum(weight * values[name]), blocks.sum(values["share"] * values[name])
        )
        line["sii_se"] = np.sqrt(blocks.sum((weight * values.get(f"{name}_se", none)) ** 2))
        line["sii_lower"], line["sii_upper"] = normal_limits(
            line["sii"], line["sii_se"], options.confidence
        )
        values[f"{name}_fitted"] = (
            line["intercept"][blocks.owner] + line["sii"][blocks.owner] * values["rank"]
        )
        lines.append(line)
    if drawn := bool(comparison and options.draws):
        assert comparison is not None
        terms = list(
            zip(comparison.result.groups.first[rows].tolist(), weight.tolist(), strict=True)
        )
        found = comparison.limits(
            book, label, [terms[own] if weight[own.start] < 0 else [] for own in blocks], wholes
        )
        for name, line in zip(measures, lines, strict=True):
            line |= {f"sii_{side}": found[f"{name}_{side}"] for side in ("lower", "upper")}

    each = Blocks.sized([len(measures)] * len(wholes))
    results = {name: np.column_stack([line[name] for line in lines]).ravel() for name in lines[0]}
    names = measures * len(wholes)
    links = {"groups": Link("gradient", blocks.first[each.owner], blocks.last[each.owner])}
    spec = sheet.inequality(measures, errors, drawn)
    book.add(wholes.table(spec, {**results, "measure": np.array(names)}, each, links, names))
    links = {
        f"{name}_line": Link("inequality", each.first[blocks.owner] + n)
        for n, name in enumerate(measures)
    }
    links |= {"from": Link(source.name, rows), "people": Link(people[0].name, people[1][order])}
    table = book.add(
        wholes.table(sheet.gradient(source.values, comparison is None), values, blocks, links)
    )
    shown = ["rank", *measures, *(f"{name}_fitted" for name in measures)]
    Picker(book, wholes, inputs).points("chart", table, shown)
    book.charts[:0] = map(sheet.chart, reversed(measures))
    book.methods.append(sheet.METHOD)
    brief = ("measure", "sii", "sii_lower", "sii_upper", "rii")
    finding = Finding("inequality", sheet.SENTENCE, "sii", sheet.ABOUT, brief, rows=each.last)
    book.findings[:] = [replace(finding, words={"measure": TITLES})]
