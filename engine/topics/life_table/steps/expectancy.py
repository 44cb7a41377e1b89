"""The life table and, given disability, Sullivan's columns, with their variances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ....blocks import Array, Blocks, Floats, Rows
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Column, Spec
from ....shared.methods.counts import collapse
from ....shared.populations import Populations
from ....text import _
from ..methods.adjusted_shares import reach
from ..methods.expectancies import expectancies
from ..methods.sullivan import standard_error
from ..sheets import adjusted_shares
from ..sheets import life_table as life_sheet
from ..sheets import sullivan as health_sheet
from .prevalence import Prevalence
from .rates import Rates

Limits = dict[str, Floats]  # ex_lower and the like, on the rows of the full table


@dataclass(frozen=True, eq=False)
class Expectancy:
    """The values on the rows of the full life table, before any collapse."""

    rates: Rates
    prevalence: Prevalence | None
    radix: float

    @property
    def populations(self) -> Populations:
        return self.prevalence.populations if self.prevalence else self.rates.counts.populations

    @cached_property
    def mortality(self) -> Rows:
        """Each population's place among those of the rates."""
        return self.prevalence.mortality if self.prevalence else np.arange(len(self.populations))

    @cached_property
    def _stacked(self) -> tuple[Blocks, Rows]:
        return self.rates.table.blocks.take(self.mortality)

    @property
    def blocks(self) -> Blocks:
        return self._stacked[0]

    @property
    def source(self) -> Rows:
        """Each row's row in the table of rates."""
        return self._stacked[1]

    @cached_property
    def groups(self) -> Blocks:
        """The runs of rows that make one row of the table `life_table`."""
        every = np.arange(self.blocks.rows)
        if self.prevalence is None or self.prevalence.is_adjusted:
            return Blocks.of(every)
        return Blocks.of(self.prevalence.row, np.where(self.prevalence.below, every, -1))

    @property
    def has_errors(self) -> bool:
        """Chiang's standard errors are those of an area's own counts, not of borrowed rates."""
        return self.rates.borrowed is None

    @property
    def full_name(self) -> str:
        return "full_life_table" if len(self.groups) < self.blocks.rows else "life_table"

    @cached_property
    def values(self) -> dict[str, Array]:
        given = {
            name: self.rates.table[name][self.source] for name in ("age", "n", "rule_a", "deaths")
        }
        given["mx"] = self.rates.mx[self.source]
        if (health := self.prevalence) is not None:
            given["disability"] = np.where(np.isnan(given["mx"]), np.nan, health.disability)
            given["multiple"], given["variance"] = (
                health.multiple,
                health.table["variance"][health.row],
            )
            given["shared"] = np.append(np.diff(health.row) == 0, False).astype(np.intp)
        values = given | self.blocks.map(partial(expectancies, radix=self.radix), **given)
        return (
            values | _linked_errors(health, self.blocks, values)
            if health and health.linear
            else values
        )


def _linked_errors(
    health: Prevalence, blocks: Blocks, values: dict[str, Array]
) -> dict[str, Array]:
    """The variance of HALE, where the rows' shares have errors in common."""
    linear = health.linear
    assert linear is not None
    exposure, parts = values["exposure"] * linear.slope, []
    for rows, groups in zip(blocks, health.table.blocks, strict=True):
        loadings = linear.weights[rows, : groups.stop - groups.start] @ linear.loadings[groups]
        part = reach(exposure[rows], values["px"][rows], loadings)
        parts.append(part * np.nan if np.isnan(health.table["variance"][groups]).all() else part)
    moves = np.concatenate(parts, axis=1)
    variance = (moves**2).sum(axis=0)
    return {
        **{f"reach_{number}": cells for number, cells in enumerate(moves, 1)},
        "place": health.row - health.table.blocks.first[blocks.owner] + 1,
        "exposure": exposure,
        "disability_variance": variance,
        "hale_se": standard_error(values["mortality_variance"], variance),
    }


def _columns(result: Expectancy, limits: bool) -> tuple[Column, ...]:
    columns = life_sheet.columns("given_q" in result.rates.table.spec)
    errors = result.has_errors
    columns += (*[life_sheet.STANDARD_ERROR] * errors, *(life_sheet.limits("ex") if limits else ()))
    if (health := result.prevalence) is None:
        return columns
    columns += health_sheet.columns(
        None if health.is_adjusted else health.below_kind, health.used is None
    )
    columns += (health_sheet.STANDARD_ERROR,) * errors
    return (*columns, *(life_sheet.limits("hale") if limits else ()), *health_sheet.LOST)


def add_life_table(book: Book, result: Expectancy, limits: Limits) -> Table:
    """Add `life_table`, `variances` and, if groups are collapsed, `full_life_table`."""
    populations, blocks, health = result.populations, result.blocks, result.prevalence
    values = result.values | limits
    links = {"rates": Link(result.rates.table.name, result.source)}
    cases = None
    more: tuple[Column, ...] = ()
    if health is not None:
        links["prevalence"] = Link(health.table.name, health.row)
        if health.used:
            links["used"] = Link(health.used[0].name, health.used[1])
        cases = np.where(health.below, "below", "").tolist()
        more = health_sheet.variances(health.below_kind, bool(values["shared"].any()))
        if linear := health.linear:
            has, errors = health.used[0].values if health.used else (), linear.loadings.shape[1]
            designed = linear.sets is not None
            more = adjusted_shares.variances(
                has, errors, linear.graduated, designed, health.below_kind
            )
            links |= linear.links
    purpose = _("The life table, with limits.") if limits else _("The life table.")
    spec = Spec("life_table", life_sheet.SHEET, purpose, _columns(result, bool(limits)), frozen=1)
    if result.full_name == "life_table":
        table = book.add(populations.table(spec, values, blocks, links, cases))
    else:
        purpose = _("The life table on the age groups of mortality, before it is collapsed.")
        full = Spec(
            result.full_name, _("Full life table"), purpose, _columns(result, False), frozen=1
        )
        book.add(populations.table(full, values, blocks, links, cases))
        table = book.add(_collapsed(result, spec, values))
    links["table"] = Link(result.full_name, np.arange(blocks.rows))
    if result.has_errors:
        book.add(populations.table(life_sheet.variances(more), values, blocks, links, cases))
    return table


def _collapsed(result: Expectancy, spec: Spec, values: dict[str, Array]) -> Table:
    columns = tuple(map(health_sheet.collapsed, spec.columns))
    purpose = _("The life table, collapsed to the wider age groups of disability.")
    return result.populations.table(
        Spec(spec.name, spec.sheet, purpose, columns, frozen=spec.frozen),
        collapse(result.groups, values),
        Blocks.of(result.blocks.owner[result.groups.first]),
        {"full": Link.spans(result.full_name, result.groups)},
    )
