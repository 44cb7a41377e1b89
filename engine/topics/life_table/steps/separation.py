"""The rule for a: its settings, its coefficients and its sheet for infancy."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from ....blocks import Floats
from ....data import DATA
from ....excel.book.book import Book, Link, Table
from ....options.rules import RuleOptions
from ....shared.counts import Counts
from ....shared.job import Inputs
from ..methods.separation import Rule, infancy
from ..sheets import separation as sheet

O = TypeVar("O", bound=RuleOptions)
COEFFICIENTS = DATA / "infancy.csv"
CONSTANTS = {
    "simple": {"infant_a": 0.1, "child_a": 1.6},
    "chiang": {"infant_a": 0.1, "child_a": 2.0},
    "demography": {"five_year_a": 2.6},
}


def with_constants(options: O) -> O:
    """Fill in the rule's own values, where Settings have not been edited."""
    constants = CONSTANTS.get(options.ax_rule, {})
    return replace(options, **{n: v for n, v in constants.items() if getattr(options, n) is None})  # type: ignore[arg-type]


def add_rule(book: Book, inputs: Inputs, options: RuleOptions) -> Rule:
    """The rule, and the sheet of its coefficients if it has any."""
    options = with_constants(options)
    constants = {name: getattr(options, name) for name in CONSTANTS.get(options.ax_rule, {})}
    rule = Rule(options.ax_rule, options.a0_rule, **constants)
    if rule.name in ("simple", "chiang"):
        return rule
    lines = (
        {"rate_infant", "rate_child"}
        if rule.name == "demography"
        else {"ak", "child", rule.a0_rule}
    )
    rows = inputs["coefficients"].frame if "coefficients" in inputs else pd.read_csv(COEFFICIENTS)
    rows = rows[rows["line"].isin(lines)]
    table = book.add(
        Table(sheet.COEFFICIENTS, {name: rows[name].to_numpy() for name in rows.columns})
    )
    numbers = np.nan_to_num(rows[["start", "intercept", "slope"]].to_numpy(dtype=np.float64))
    return replace(
        rule, pieces={key: numbers[np.array(at) - 1] for key, at in _pieces(table).items()}
    )


def _pieces(table: Table) -> dict[tuple[str, str], list[int]]:
    pieces: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(table["line"], table["sex"], strict=True), 1):
        pieces.setdefault(key, []).append(row)
    return pieces


def add_infancy(
    book: Book, counts: Counts, rule: Rule, rate: Floats, rates: str
) -> dict[str, Link]:
    """The sheet, if the rule needs one, and the link to it from the table named `rates`."""
    if not rule.pieces:
        return {}
    blocks, populations = counts.table.blocks, counts.populations
    m0 = rate[blocks.first]
    steps = infancy(rule, m0, np.nan_to_num(counts["male_share"][blocks.first]))
    name = rates.replace("rates", "infancy")
    spec = sheet.infancy(name, rule.name, rule.a0_rule, _pieces(book["coefficients"]))
    links = {"rates": Link(rates, blocks.first), "counts": Link(counts.table.name, blocks.first)}
    book.add(populations.table(spec, {"m0": m0, **steps}, links=links))
    return {"infancy": Link(name, blocks.owner)}
