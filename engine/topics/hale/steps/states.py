"""Add exclusive states up to one share with disability, and split life expectancy among them."""

from __future__ import annotations

import numpy as np

from ....blocks import Blocks
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....intake.tidy import Tidy
from ....shared.inputs import add_input
from ....shared.sheets import common
from ....text import _
from ...life_table.methods.life_table import total_onward
from ...life_table.steps.expectancy import Expectancy
from ..inputs.states import TABLE, label_of
from ..options.hale import HaleOptions
from ..sheets import states as sheet


def _ages(table: Tidy, label: str) -> Blocks:
    return table.blocks((*(name for name in table.labels if name != label), "age"))


def add_any_state(book: Book, table: Tidy, options: HaleOptions) -> Tidy:
    """The sheet of inputs, and their sum, which then serves as a table of disability."""
    label = label_of(options)
    ages, ill = _ages(table, label), table.text(label).astype(str) != options.healthy_state
    whole = table.with_frame(table.frame.iloc[ages.first]).without(label, "disability_se")
    blocks = table.blocks(whole.labels)
    add_input(
        book,
        table,
        (common.AGE, *common.MEASURES),
        _("The share in each state."),
        TABLE,
        sheet.INPUTS,
        blocks,
    )
    each = [np.flatnonzero(ill[rows]) + rows.start for rows in ages]
    copied = {
        name: table[name][[rows[0] for rows in each]] for name in sheet.COPIED if name in table
    }
    whole = whole.with_frame(
        whole.frame.assign(disability=ages.sum(np.where(ill, table["disability"], 0)), **copied)
    )
    spec = sheet.summed(whole.frame.columns, whole.labels, len(each[0]))
    values = {column.name: whole.frame[column.name].to_numpy() for column in spec.columns}
    book.add(Table(spec, values, whole.blocks(), {"states": Link.lists(TABLE, each)}))
    return whole


def add_state_years(book: Book, table: Tidy, result: Expectancy, options: HaleOptions) -> None:
    health, life, label = result.prevalence, book["life_table"], label_of(options)
    assert health is not None
    if len(health.match.piece_row) > health.table.rows or health.used:
        raise InputError(
            "--state-label cannot be combined with pooled or adjusted shares, nor with groups "
            "finer than those of mortality. Give the states as the results should have them."
        )
    ages = _ages(table, label)
    names = [str(name) for name in table.text(label)[: ages.sizes[0]]]
    listed = [*names, *[sheet.NONE] * (options.healthy_state is None)]
    owner = np.repeat(np.arange(len(life.blocks)), len(listed))
    blocks, rows = life.blocks.take(owner)
    state, full = (np.arange(len(owner)) % len(listed))[blocks.owner], result.groups.first[rows]
    given = ages.first[np.array(health.match.piece_row)[health.row[full]]] + state % len(names)
    healthy = np.array(listed)[state] == (options.healthy_state or sheet.NONE)
    share = np.where(
        healthy, 1 - life["disability"][rows], table["disability"][given] * health.multiple[full]
    )
    share = np.where(np.isnan(life["hale"][rows]), np.nan, share)
    values = blocks.map(
        lambda years: {"onward": total_onward(years)}, years=life["person_years"][rows] * share
    )
    values |= {
        "state": np.array(listed, dtype=object)[state],
        "age": life["age"][rows],
        "share": share,
    }
    values["years"] = values["onward"] / life["lx"][rows]
    cases = np.select([healthy, health.below[full]], ["healthy", "below"], "").tolist()
    links = {"life": Link(life.name, rows), "given": Link(TABLE, given)}
    book.add(
        result.populations.take(owner).table(
            sheet.years(health.below_kind), values, blocks, links, cases
        )
    )
