"""Monte Carlo limits for every population, and the sheets of draws that may be kept."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....blocks import Array, Blocks, Flags, Floats
from ....errors import InputError
from ....excel.book.book import Book, Link, Trial
from ....excel.book.cells import objects
from ....excel.book.places import MAX_ROWS
from ....shared import progress
from ....shared.methods import sampling
from ....text import _
from ...corrections.steps.corrections import Corrected
from ...life_table.methods import thin
from ...life_table.steps.expectancy import Expectancy, Limits
from ...life_table.steps.rates import counted
from ..methods import Disability, Drawer, Mortality, Outcome, Plan, rerun, simulate
from ..options.life_table import LifeTableOptions
from ..sheets import draws as sheet

BINS = 20
TRIALS = 3  # draws, in each of as many populations
Subject = tuple[Mortality, Disability | None]
Outcomes = list[dict[str, Outcome]]


def plan_of(options: LifeTableOptions) -> Plan:
    return Plan(
        options.draws,
        options.seed,
        options.confidence,
        options.keep_draws,
        options.limits,
        options.rough_e85,
    )


def thinness(result: Expectancy) -> tuple[Flags, Flags]:
    """For each population: whether it is small, and whether its open group has few deaths."""
    counts = result.rates.counts
    blocks, deaths = counts.table.blocks, counted(counts)[0]
    people = np.where(blocks.any(deaths == deaths), blocks.sum(counts["population"]), np.nan)
    small, few = thin.is_thin(people, deaths[blocks.last])
    few &= result.rates.curves is None  # the open group's own deaths then hardly matter
    return small[result.mortality], few[result.mortality]


def kinds(result: Expectancy, plan: Plan) -> Array:
    """How each population's deaths are drawn: poisson, gamma or borrowed."""
    kind = np.full(len(result.blocks), plan.limits, dtype=object)
    if plan.limits == "auto":
        kind[:] = np.where(np.any(thinness(result), axis=0), "gamma", "poisson")
    if (borrowed := result.rates.borrowed) is not None:
        kind[[borrowed[index] is not None for index in result.mortality.tolist()]] = "borrowed"
    return kind


def subjects(result: Expectancy, plan: Plan) -> list[Subject | None]:
    """What to draw for each population; None for one without values."""
    rates, health, counts = result.rates, result.prevalence, result.rates.counts
    columns = {name: rates.table[name] for name in ("age", "n", "rate", "deaths")}
    columns |= {"mx": rates.mx, "given_a": counts["ax"]}
    columns["male_share"] = np.nan_to_num(counts["male_share"])
    kind, (deaths, exposure) = kinds(result, plan), counted(counts)
    measured = _measured(result, kind != "poisson") if health else [None] * len(result.blocks)
    refits, known = (
        (counts.refits(), counts.known_errors()) if isinstance(counts, Corrected) else ([], [])
    )
    found: list[Subject | None] = []
    for index, rows in enumerate(result.blocks):
        own, source = result.mortality[index], result.source[rows]
        arrays = {name: values[source] for name, values in columns.items()}
        mortality = Mortality(
            counts.populations.key(own),
            rates.rule,
            refit=refits[own] if refits else None,
            known=known[own] if known else None,
            curve=rates.curves[own] if rates.curves else None,
            gamma=False,
            posterior=rates.borrowed[own] if rates.borrowed else None,
            **arrays,
        )
        usable = not np.isnan(arrays["mx"][0])
        if usable and kind[index] == "gamma":
            mortality = mortality.as_gamma(deaths[source], exposure[source], plan.rough_e85)
        found.append((mortality, measured[index]) if usable else None)
    return found


def _measured(result: Expectancy, gamma: Flags) -> list[Disability | None]:
    health = result.prevalence
    assert health is not None
    table, linear, sample = health.table, health.linear, health.survey_n
    multiple, constant, used = health.multiple, health.constant, health.disability
    found: list[Disability | None] = []
    for index, (rows, groups) in enumerate(zip(result.blocks, table.blocks, strict=True)):
        shares = Disability(
            health.populations.key(index),
            table["disability"][groups],
            table["base"][groups],
            sample[groups],
            health.row[rows] - groups.start,
            multiple[rows],
            constant[rows],
            health.diseases[index] if health.diseases else None,
            bool(gamma[index]),
            health.borrowed[index] if health.borrowed else None,
        )
        if health.is_adjusted:
            matrix = health.matrix(rows, groups)
            shares = replace(shares, matrix=matrix, constant=used[rows] - matrix @ shares.share)
        if linear and linear.sets is not None:
            shares = replace(shares, design=(linear.loadings[groups], linear.sets[index]))
        found.append(shares if table["usable"][groups.start] else None)
    return found


def run_draws(result: Expectancy, plan: Plan) -> Outcomes:
    if plan.keep and plan.draws * len(result.blocks) > MAX_ROWS - 10:
        raise InputError(
            "--keep-draws would need more rows than a sheet holds. Use fewer draws or populations."
        )
    outcomes = progress.on_threads(
        "Drawing",
        lambda subject: simulate(*subject, plan) if subject else {},
        subjects(result, plan),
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
                    "no deaths in the open group. Give --limits gamma, or pool several years.",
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


def trials(result: Expectancy, plan: Plan) -> Iterator[Trial]:
    """A few draws, made as the simulation makes them, for `verify` to put through the formulas."""
    usable = [(index, subject) for index, subject in enumerate(subjects(result, plan)) if subject]
    for index, (mortality, disability) in usable[:: max(1, len(usable) // TRIALS)][:TRIALS]:
        factors, shares = Drawer(mortality, disability, plan.seed).draw(TRIALS)
        outcome = rerun(mortality, disability, factors, shares)
        rows = np.flatnonzero(result.blocks.owner == index)
        heads = np.flatnonzero(np.isin(result.groups.first, rows))
        possible = factors[:, -1] > 0
        if shares is not None:  # a normal draw may leave 0 to 1, which the formulas would refuse
            possible &= ((shares >= 0) & (shares <= 1)).all(axis=1)
        for draw in np.flatnonzero(possible):
            typed = {
                (result.rates.table.name, "rate"): (
                    result.source[rows],
                    mortality.rate * factors[draw],
                )
            }
            if "given_q" in result.rates.table.spec:  # there the rate does not reach the table
                typed[result.full_name, "mx"] = rows, mortality.mx * factors[draw]
            if shares is not None and (health := result.prevalence):
                table, at = (
                    health.used if health.used and health.borrowed else (health.table, health.row)
                )
                typed[table.name, "disability"] = np.unique(at[rows]), shares[draw]
            within = result.groups.first[heads] - rows[0]
            yield Trial(
                typed,
                {("life_table", name): (heads, v[draw, within]) for name, v in outcome.items()},
            )
