"""Put the rows of rolling periods and totals in the workbook, as formulas that read the inputs."""

from __future__ import annotations

import numpy as np

from ....excel.book.book import Book, Link, Table
from ....intake.tidy import Tidy
from ....shared.counts import kept_labels
from ..inputs.regrouping import ROW, TOTAL, pool_of, regrouped, total_label
from ..options.life_table import LifeTableOptions
from ..sheets import regrouping as sheet


def add_regrouped(book: Book, name: str, table: Tidy, options: LifeTableOptions) -> Tidy:
    """The input `name`, which is in the book already, as the steps see it."""
    seen = regrouped(table, options)
    if seen is not table:
        label = total_label(options)
        spec = sheet.repeated(name, book[name].spec, seen.labels, label == "sex")
        values = {column.name: seen.frame[column.name].to_numpy() for column in spec.columns}
        cases = None
        if label in seen.labels:
            cases = np.where(seen.text(str(label)) == TOTAL, "total", "").tolist()
        blocks = seen.blocks(kept_labels(seen, pool_of(options)))
        book.add(
            Table(spec, values, blocks, {"from": Link(name, seen.frame[ROW].to_numpy())}, cases)
        )
    return seen
