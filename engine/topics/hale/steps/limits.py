"""Monte Carlo limits for every population, and the sheets of draws that may be kept."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....blocks import Blocks, Floats
from ....errors import InputError
from ....excel.book.book import Book, Link, Trial
from ....excel.book.cells import objects
from ....excel.book.places import MAX_ROWS
from ....shared import progress
from ....shared.methods import sampling
from ....text import _
from ...corrections.steps.corrections import Corrected
from ...life_table.steps.expectancy import Expectancy, Limits
from ..methods import Disability, Drawer, Mortality, Outcome, Plan, rerun, simulate
from ..sheets import draws as sheet

BINS = 20
TRIALS = 3  # draws, in each of as many populations
Outcomes = list[dict[str, Outcome]]


def subjects(result: Expectancy) -> list[tuple[Mortality, Disability | None] | None]:
    """What to draw for each population; None for one without values."""
    rates, health = result.rates, result.prevalence
    columns = {name: rates.table[name] for name in ("age", "n", "rate", "deaths")}
    columns |= {"mx": rates.mx, "given_a": rates.counts["ax"]}
    columns["male_share"] = np.nan_to_num(rates.counts["male_share"])
    measured = _measured(result) if health else [None] * len(result.blocks)
    refits = rates.counts.refits() if isinstance(rates.counts, Corrected) else None
    found: list[tuple[Mortality, Disability | None] | None] = []
    for index, rows in enumerate(result.blocks):
        labels = rates.counts.populations.key(result.mortality[index])
        arrays = {name: values[result.source[rows]] for name, values in columns.items()}
        usable = not np.isnan(arrays["mx"][0])
        refit = refits[result.mortality[index]] if refits else None
        mortality = Mortality(labels, rates.rule, refit=refit, **arrays)
        found.append((mortality, measured[index]) if usable else None)
    return found


def _measured(result: Expectancy) -> list[Disability | None]:
    health = result.prevalence
    assert health is not None
    table, multiple, constant, sample = (
        health.table,
        health.multiple,
        health.constant,
        health.survey_n,
    )
    return [
        Disability(
            health.populations.key(index),
            table["disability"][groups],
            table["base"][groups],
            sample[groups],
            health.row[rows] - groups.start,
            multiple[rows],
            constant[rows],
            health.diseases[index] if health.diseases else None,
        )
        if table["usable"][groups.start]
        else None
        for index, (rows, groups) in enumerate(zip(result.blocks, table.blocks, strict=True))
    ]


def run_draws(result: Expectancy, plan: Plan) -> Outcomes:
    if plan.keep and plan.draws * len(result.blocks) > MAX_ROWS - 10:
        raise InputError(
            "--keep-draws would need more rows than a sheet holds. Use fewer draws or populations."
        )
    outcomes = progress.on_threads(
        "Drawing", lambda subject: simulate(*subject, plan) if subject else {}, subjects(result)
    )
    # With nothing to draw, limits of no width would pass for certainty.
    return [
        {
            name: outcome
            for name, outcome in each.items()
            if not np.isnan(result.values[f"{name}_se"][row])
        }
        for row, each in zip(result.blocks.first, outcomes, strict=True)
    ]


def measures(result: Expectancy) -> list[str]:
    return ["ex", "hale"] if result.prevalence else ["ex"]


def limits_of(book: Book, result: Expectancy, outcomes: Outcomes) -> Limits:
    limits = {
        f"{name}_{side}": np.full(result.blocks.rows, np.nan)
        for name in measures(result)
        for side in ("lower", "upper")
    }
    for index, (rows, each) in enumerate(zip(result.blocks, outcomes, strict=True)):
        for name, outcome in each.items():
            limits[f"{name}_lower"][rows], limits[f"{name}_upper"][rows] = (
                outcome.lower,
                outcome.upper,
            )
        if any(np.isinf(outcome.upper).any() for outcome in each.values()):
            book.warnings.append(
                _(
                    "{who}: the upper limits are unbounded and have no value, as many draws have "
                    "no deaths in the open group. Pool several years, or start it at a lower age.",
                    who=result.populations.name(index),
                )
            )
    return {name: np.where(np.isinf(values), np.nan, values) for name, values in limits.items()}


def add_draws(
    book: Book, result: Expectancy, outcomes: Outcomes, limits: Limits, count: int
) -> None:
    """The sheets of draws, live percentiles and the histogram's bins."""
    populations, names = result.populations, measures(result)
    size = len(populations)
    blocks, none = Blocks.sized([count] * size), np.full(count, np.nan)
    drawn: dict[str, list[Floats]] = {name: [] for name in names}
    for each in outcomes:
        for name in names:
            kept = each[name].first_age if name in each else None
            drawn[name].append(none if kept is None else kept)
    values = {name: _cells(np.concatenate(drawn[name])) for name in names}
    values["draw"] = np.tile(np.arange(1, count + 1), size)
    book.add(populations.table(sheet.draws(names), values, blocks))
    first = {name: values[result.blocks.first] for name, values in limits.items()}
    book.add(
        populations.table(
            sheet.percentiles(names), first, links={"draws": Link.spans("draws", blocks)}
        )
    )
    bins = Blocks.sized([BINS] * size)
    parts = [sampling.histogram(values, BINS) for values in drawn[names[-1]]]
    counted = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    counted["bin"] = np.tile(np.arange(1, BINS + 1), size)
    link = Link("draws", blocks.first[bins.owner], blocks.last[bins.owner])
    book.add(populations.table(sheet.histogram(names[-1]), counted, bins, {"draws": link}))


def _cells(values: Floats) -> np.ndarray:
    if not np.isinf(values).any():
        return values
    return objects([sheet.UNBOUNDED if value == np.inf else value for value in values.tolist()])


def trials(result: Expectancy, seed: int) -> Iterator[Trial]:
    """A few draws, made as the simulation makes them, for `verify` to put through the formulas."""
    usable = [(index, subject) for index, subject in enumerate(subjects(result)) if subject]
    for index, (mortality, disability) in usable[:: max(1, len(usable) // TRIALS)][:TRIALS]:
        factors, shares = Drawer(mortality, disability, seed).draw(TRIALS)
        outcome = rerun(mortality, disability, factors, shares)
        rows = np.flatnonzero(result.blocks.owner == index)
        heads = np.flatnonzero(np.isin(result.groups.first, rows))
        for draw in np.flatnonzero(factors[:, -1] > 0):
            typed = {
                (result.rates.table.name, "rate"): (
                    result.source[rows],
                    mortality.rate * factors[draw],
                )
            }
            if "given_q" in result.rates.table.spec:  # there the rate does not reach the table
                typed[result.full_name, "mx"] = rows, mortality.mx * factors[draw]
            if shares is not None and (health := result.prevalence):
                typed[health.table.name, "disability"] = np.unique(health.row[rows]), shares[draw]
            within = result.groups.first[heads] - rows[0]
            yield Trial(
                typed,
                {("life_table", name): (heads, v[draw, within]) for name, v in outcome.items()},
            )
