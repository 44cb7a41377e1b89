"""`--with-total sex`: each sex and their pool in one workbook, from one table of inputs.

The job is run as if every row had been given twice, once for itself and once for the total, and
pooled over a label that tells the total's parts apart. Then the second copies are taken out again,
and the formulas that read them are pointed at the first.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...blocks import Rows
from ...errors import InputError
from ...excel.book.book import Book, Link, Table
from ...intake.tidy import Faults, Tidy
from ...text import Text, _
from ..counts import arrange_for_pooling, kept_labels
from ..joining import PART
from ..matching import member_of
from ..sheets.row_order import COPY
from ..sheets.staleness import PREFIX

MEMBER, ORIGIN = "part_of_total", "row_as_given"
TOTAL = "total"
TABLES = ("input", "disability_input", "coefficients", "chart_choice", "settings")


def as_pooled(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """The input is read and ordered as for --pool."""
    if not (label := given.get("with_total")):
        return given
    if given.get("pool") not in (None, (), label, (label,), [label]):
        raise InputError("--with-total cannot be given with --pool. Leave one of them out.")
    return {**given, "pool": label}


def build_with_total(
    build: Callable[[Mapping[str, Tidy], Any], Book], inputs: Mapping[str, Tidy], options: Any
) -> Book:
    label, main = options.pool[0], inputs["input"]
    _refuse_others(inputs, options)
    twice = {name: _twice(table, label) for name, table in inputs.items() if label in table.labels}
    twice["input"] = arrange_for_pooling(twice["input"], (MEMBER,), Faults())
    origins = {name: table.frame.pop(ORIGIN).to_numpy() for name, table in twice.items()}
    book = build({**inputs, **twice}, replace(options, pool=(MEMBER,)))
    for table in book.tables:
        _repoint(book, table, origins)
    for name, origin in origins.items():
        once = np.flatnonzero(twice[name].text(label) == TOTAL)
        once = once[np.argsort(origin[once])]
        blocks = inputs[name].blocks(kept_labels(main, (label,)) if name == "input" else None)
        for copy in (name, PREFIX + name, *[COPY] * (name == "input")):
            if copy in book:
                table = book[copy]
                values = {column: cells[once] for column, cells in table.values.items()}
                values |= {label: inputs[name].text(label)}
                spec = replace(table.spec, frozen=max(table.spec.frozen - 1, 0))
                spec = replace(spec, columns=tuple(c for c in spec.columns if c.name != MEMBER))
                book.tables[book.tables.index(table)] = Table(spec, values, blocks)
    pooled = [r for r in book.remarks if isinstance(r, Text) and MEMBER in r.values.values()]
    book.remarks[:] = [remark for remark in book.remarks if remark not in pooled]
    book.remarks.append(_("The total pools the counts over: {label}.", label=label))
    return book


def _refuse_others(inputs: Mapping[str, Tidy], options: Any) -> None:
    main, cause = inputs["input"], None
    if set(inputs) - set(TABLES) or options.alternative or options.completeness is not None:
        cause = "corrections, diseases or alternatives"
    elif PART in main:
        cause = "a population in other age groups than the deaths"
    elif "male_share" in main and options.pool == ("sex",):
        cause = f"--ax-rule {options.ax_rule}, which goes by sex"
    elif options.pool[0] not in main.labels:
        cause = f"deaths that are not given by {options.pool[0]}"
    if cause:
        raise InputError(
            f"--with-total cannot be given with {cause}. Run once without it, and once with "
            f"--pool {options.pool[0]}."
        )


def _twice(table: Tidy, label: str) -> Tidy:
    rows = table.frame.copy()
    rows[MEMBER], rows[ORIGIN] = rows[label], np.arange(len(table))
    rows[label] = rows[label].astype(object)
    both = pd.concat([rows, rows.assign(**{label: TOTAL})], ignore_index=True)
    family = np.tile(member_of(table, kept_labels(table, (label,))), 2)
    order = np.lexsort([np.tile(member_of(table), 2), np.repeat([0, 1], len(table)), family])
    twice = replace(table, labels=(*table.labels, MEMBER), warnings=[])
    return twice.with_frame(both.iloc[order])


def _repoint(book: Book, table: Table, origins: Mapping[str, Rows]) -> None:
    """A block of the doubled table is no run of the real one, so its rows are listed."""
    columns = table.spec.columns
    for alias, link in table.links.items():
        if (origin := origins.get(link.table)) is None:
            continue
        each, listed = link.each, partial(re.sub, rf"(\{{{alias}\.\w+):block\}}", r"\1:each}")
        changed = tuple(column.respelt(listed) for column in columns)
        if changed != columns:
            blocks = book[link.table].blocks
            runs = [np.arange(rows.start, rows.stop) for rows in blocks]
            each, columns = [runs[at] for at in blocks.owner[link.first]], changed
        last = None if link.last is None else origin[link.last]
        each = each and [np.sort(origin[rows]) for rows in each]
        table.links[alias] = Link(link.table, origin[link.first], last, each)
    moved = f"SUMPRODUCT(1*({{input.{MEMBER}:all}}<>{{{COPY}.{MEMBER}:all}}))+"
    columns = tuple(column.respelt(lambda text: text.replace(moved, "")) for column in columns)
    table.spec = replace(table.spec, columns=columns)
