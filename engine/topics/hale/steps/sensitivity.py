"""Run the study again under each alternative, and keep the cells that it changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ....blocks import Blocks
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import fixed
from ....excel.book.places import Key
from ....excel.book.variant import Variant
from ....shared.inputs import add_input
from ....shared.job import Inputs
from ....shared.picker import Picker
from ....shared.sheets import common
from ....text import Text, _
from ...life_table.steps.expectancy import Expectancy, add_life_table
from ..inputs.alternatives import POPULATION, changes
from ..options.life_table import LifeTableOptions
from ..sheets import sensitivity as sheet
from .limits import measures

O = TypeVar("O", bound=LifeTableOptions)
Steps = Callable[[Book, Inputs, O], Expectancy]
CONSTANTS = ("infant_a", "child_a", "five_year_a")


@dataclass(frozen=True)
class Alternative:
    title: str
    inputs: Inputs
    options: Any
    changed: tuple[Key, ...] = ()
    moved: dict[Key, str] = field(default_factory=dict)


def _alternatives(inputs: Inputs, options: LifeTableOptions) -> Iterator[Alternative]:
    if POPULATION in inputs:
        main = inputs["input"]
        main = main.with_frame(main.frame.assign(population=inputs[POPULATION]["population"]))
        moved = {("input", "population"): POPULATION}
        yield Alternative(sheet.POPULATION_SHEET, {**inputs, "input": main}, options, moved=moved)
    for text, (name, value) in changes(options).items():
        own, other = dict(inputs), replace(options, **{name: value})
        changed: list[Key] = []
        if name == "completeness":
            own.pop("correction", None)
            changed = [("correction", "known")]
        elif name == "factor":  # in place of any factors by age, too
            own["disease_input"] = own["disease_input"].without("factor")
            changed = [("settings", "factor")]
        elif name in ("ax_rule", "a0_rule"):
            own.pop("coefficients", None)
            other = replace(other, infant_a=None, child_a=None, five_year_a=None)
            changed = [("settings", constant) for constant in CONSTANTS]
            changed += [("coefficients", column) for column in ("start", "intercept", "slope")]
        yield Alternative(text, own, other, tuple(changed))


def add_variant(
    book: Book, result: Expectancy, each: Alternative, steps: Steps[Any], suffix: str, name: Text
) -> tuple[dict[str, str], list[str]]:
    """The live cells that `each` changes. Gives the table of each measure, and that run's
    warnings.
    """
    other, wanted = (
        Book(book.title, book.purpose),
        [(result.full_name, m) for m in measures(result)],
    )
    try:
        add_life_table(other, steps(other, each.inputs, each.options), {})
    except InputError as error:
        raise InputError(*(f"Under {each.title}: {fault}" for fault in error.faults)) from None
    context = {"age", "cause", "group", "chapter", "line", "sex", *result.populations.labels}
    context |= {label for table in each.inputs.values() for label in table.labels}
    variant = Variant(book, other, suffix, each.title, each.changed, each.moved)
    variant.add(wanted, name, context)
    return {key[1]: variant.home(key) for key in wanted}, other.warnings


def add_sensitivity(
    book: Book, inputs: Inputs, options: O, result: Expectancy, steps: Steps[O]
) -> None:
    """`steps` is what made `result`, from the inputs to the disability."""
    if POPULATION in inputs:
        columns = (fixed("age", common.AGE.title), replace(common.POPULATION, blank="optional"))
        add_input(
            book,
            inputs[POPULATION],
            columns,
            sheet.POPULATION_PURPOSE,
            POPULATION,
            sheet.POPULATION_SHEET,
            book["input"].blocks,
        )
    if "alternatives" in inputs:
        book.add(Table(sheet.TYPED, {"alternative": inputs["alternatives"].text("alternative")}))
    if options.is_template or not (alternatives := list(_alternatives(inputs, options))):
        return
    place, homes = len(book.tables), [dict.fromkeys(measures(result), result.full_name)]
    for number, each in enumerate(alternatives, 1):
        sheet_name = _("Alternative {number}", number=number)
        home, warnings = add_variant(book, result, each, steps, f"_alt{number}", sheet_name)
        homes.append(home)
        book.methods.append(_("Alternative {number}: {title}.", number=number, title=each.title))
        book.warnings += [
            _("Under {title}: {warning}", title=each.title, warning=warning)
            for warning in warnings
            if warning not in book.warnings
        ]
    titles = [_("As run"), *(each.title for each in alternatives)]
    book.tables.insert(place, _side_by_side(book, result, titles, homes))


def _side_by_side(
    book: Book, result: Expectancy, titles: list[str], homes: list[dict[str, str]]
) -> Table:
    populations, first = result.populations, result.blocks.first
    blocks = Blocks.sized([len(titles)] * len(populations))
    values = {"alternative": np.array(titles * len(populations), dtype=object)}
    tables = {name: [home[name] for home in homes] for name in measures(result)}
    for name, each in tables.items():
        found = np.array([book[table][name][first] for table in each]).T
        values[name], values[f"{name}_change"] = found.ravel(), (found - found[:, :1]).ravel()
    links = {table: Link(table, first[blocks.owner]) for each in tables.values() for table in each}
    cases = [str(number) for number in range(len(titles))] * len(populations)
    return populations.table(sheet.sensitivity(tables), values, blocks, links, cases)


def add_tornado(book: Book, picker: Picker, result: Expectancy) -> None:
    """The bars are sorted by formula, so that they stay in order after an edit."""
    table, names = book["sensitivity"], measures(result)
    shown = picker.points("chart_sensitivity", table, [f"{name}_change" for name in names])
    change = {name: np.nan_to_num(shown[f"{name}_change"][1:]) for name in names}
    size = np.round(np.abs(change[names[-1]]), 6)
    order, place = np.argsort(size, kind="stable"), np.arange(1, len(size) + 1)
    values = {"place": place, "size": size, "rank": np.argsort(order) + 1, "row": order + 2}
    values["alternative"] = table["alternative"][order + 1]
    values |= {name: each[order] for name, each in change.items()}
    book.add(Table(sheet.ranks(names[-1]), values, links={"shown": Link(shown.name, place)}))
    book.charts.append(sheet.tornado(names))
