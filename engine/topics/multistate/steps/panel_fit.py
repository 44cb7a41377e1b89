"""A panel's fit: its parameters, probabilities and simulated limits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Flags, Floats
from ....errors import InputError
from ....excel.book.book import Book, Link
from ....shared import progress
from ....shared.methods import sampling
from ....shared.populations import Stack
from ....text import _
from ..methods import expectancies as multistate
from ..methods import panel as method
from ..options import MultistateOptions
from ..sheets import transitions as sheet
from .chain import Chain, add_usable, by_state, move_numbers
from .panel import Panel, common_months
from .state_start import Start

RUN_IN = 20  # years that a cohort lives before the first age reported, for the period shares
SHAKY = 2  # a standard error, in logits, at which normal draws are not to be trusted
FEWEST_DEATHS = 5  # with fewer, their dates could look regular by chance
BATCH = 2_000_000  # probabilities held at once


@dataclass(frozen=True, eq=False)
class Fitted:
    chain: Chain
    chances: Floats
    fits: list[tuple[method.Fit, Flags, Floats]]  # by population: with its moves and terms


def add_fit(book: Book, panel: Panel, options: MultistateOptions) -> Fitted:
    names, owner = (*options.states, str(options.dead)), panel.table.blocks().owner[panel.rows]
    data = [panel.intervals.take(owner == index) for index in range(len(panel.fitted))]
    with progress.step("Fitting the panel"):
        fits = [_fit(book, panel, own, panel.fitted.name(i), options) for i, own in enumerate(data)]
    _add_parameters(book, panel, data, fits, names)
    populations, which, x = panel.profiles()
    chain = Chain(populations, _ages(options), names)
    each = []
    for index, own in zip(which.tolist(), x, strict=True):
        fit, allowed = fits[index]
        each.append((fit, allowed, np.array([[1, age, *own] for age in chain.age[:-1]])))
    found = [method.probabilities(fit.coefficients, allowed, terms) for fit, allowed, terms in each]
    odds, chances = (np.array(part) for part in zip(*found, strict=True))
    step, origin, end = np.indices((chain.steps, chain.states, chain.states + 1))
    move = which[:, None] * chain.states**2 + move_numbers(chain.states)[origin, end].ravel()
    links = {
        "b": Link("parameters", move.ravel() * (2 + len(panel.terms))),
        "origin": chain.moves(step, origin, chain.states + 1),
        "profile": chain.spans("profile", 1, step.size),
    }
    if panel.terms:
        book.add(chain.table(sheet.profiles(panel.terms), by_state("x", x[:, None])))
    spec = sheet.from_logit(len(panel.terms))
    book.add(chain.transitions(spec, {"odds": odds, "probability": chances}, links))
    return Fitted(chain, add_usable(book, chain, chances), each)


def _ages(options: MultistateOptions) -> Floats:
    """Steps that pass through the first age reported, and end one before the greatest age."""
    first, months = options.ages[0], options.step_months
    before = int(12 * min(RUN_IN, first) / months + 1e-9) if options.start == "period" else 0
    after = int(12 * (options.max_age - first) / months + 1e-9)
    if after < 3:
        raise InputError("--max-age must be three steps or more above --ages. Raise it.")
    return np.round(first + np.arange(-before, after) * months / 12, 10)


def _allowed(book: Book, data: method.Intervals, who: str, options: MultistateOptions) -> Flags:
    names, states = (*options.states, str(options.dead)), len(options.states)
    counts, allowed = method.move_counts(data, states), ~np.eye(states, states + 1, dtype=bool)
    moves = {f"{names[i]}:{names[j]}": (i, j) for i, j in np.argwhere(allowed).tolist()}
    for move in options.forbid:
        if move not in moves:
            raise InputError(f'--forbid cannot be "{move}": give one of {", ".join(moves)}.')
        allowed[moves[move]] = False
    if not counts.sum(1).all():
        raise InputError(
            f"{who}: nobody in state {names[counts.sum(1).argmin()]} is seen again, so its moves "
            "cannot be fitted. "
            "Merge it with another state, or pool the populations."
        )
    if not counts[:, -1].any():
        raise InputError(
            f"{who}: nobody dies, so no expectancy can be fitted. Pool the populations."
        )
    for origin, end in np.argwhere(allowed & (counts == 0)).tolist():
        book.warnings.append(
            _(
                "{who}: no move from {origin} to {end} was observed, so it is taken as impossible.",
                who=who,
                origin=names[origin],
                end=names[end],
            )
        )
    return allowed & (counts > 0)


def _fit(
    book: Book, panel: Panel, data: method.Intervals, who: str, options: MultistateOptions
) -> tuple[method.Fit, Flags]:
    allowed, names = _allowed(book, data, who, options), (*options.states, str(options.dead))
    if (ruled_out := method.impossible(data, panel.design, allowed)).any():
        row = ruled_out.argmax()
        raise InputError(
            f"{who}: someone goes from {names[data.origin[row]]} to {names[data.end[row]]} in "
            f"{data.gap[row]:.2f} years, which --forbid rules out. Allow it, or shorten the step."
        )
    terms = np.column_stack([data.age, data.covariates])
    if panel.terms and np.linalg.matrix_rank(terms - terms[0]) < terms.shape[1]:
        raise InputError(
            f"{who}: a covariate is constant or follows from the others. Leave it out."
        )
    fit = method.fit(data, panel.design, allowed)
    origin, end = (names[index] for index in np.unravel_index(fit.doubt.argmax(), allowed.shape))
    if not fit.converged:
        raise InputError(
            f"{who}: the fit does not converge; the data say least about the move from {origin} "
            f"to {end}. Check those states' spelling, or try --forbid {origin}:{end}, a longer "
            "--step-months, fewer covariates or fewer states."
        )
    if fit.doubt.max() > SHAKY:
        book.warnings.append(
            _(
                "{who}: the data say little about the move from {origin} to {end}, so the limits "
                "are unreliable.",
                who=who,
                origin=origin,
                end=end,
            )
        )
    _warn_of_reach(book, panel.design, data, who, options.ages)
    return fit, allowed


def _warn_of_reach(
    book: Book, design: method.Design, data: method.Intervals, who: str, ages: tuple[float, ...]
) -> None:
    young, old = data.age.min(), (data.age + data.gap).max()
    if ages[0] < np.floor(young) or ages[-1] > old:
        book.warnings.append(
            _(
                "{who}: the panel covers ages {young} to {old}, and results outside them are "
                "extrapolated.",
                who=who,
                young=f"{young:.0f}",
                old=f"{old:.0f}",
            )
        )
    died = data.gap[data.end == design.states]
    at_waves = len(died) >= FEWEST_DEATHS and common_months(died) > round(12 * design.step)
    if design.dated_deaths and at_waves:
        book.warnings.append(
            _(
                "{who}: every death is a multiple of {months} months after an interview. If those "
                "are not the true dates, life is overstated: give --undated-deaths.",
                who=who,
                months=common_months(died),
            )
        )
    alive = data.take(data.end != design.states)
    change = method.steps_of(alive, design) * design.step - alive.gap
    if abs(change.sum()) > 0.02 * alive.gap.sum() or np.abs(change).sum() > 0.15 * alive.gap.sum():
        book.warnings.append(
            _(
                "{who}: the gaps between interviews are far from whole steps, which biases the "
                "fit. Shorten --step-months.",
                who=who,
            )
        )


def _add_parameters(
    book: Book,
    panel: Panel,
    data: list[method.Intervals],
    fits: list[tuple[method.Fit, Flags]],
    names: tuple[str, ...],
) -> None:
    stack, states, table = Stack(panel.fitted), len(names) - 1, panel.table
    counts = {
        "people": [len(np.unique(table["person"][rows])) for rows in table.blocks()],
        "intervals": [len(own.age) for own in data],
        "deaths": [(own.end == states).sum() for own in data],
        "parameters": [fit.root.shape[-1] for fit, __ in fits],
        "loglik": [fit.loglik for fit, __ in fits],
    }
    book.add(
        stack.table(
            sheet.fit(),
            {name: np.array(v)[:, None] for name, v in counts.items()},
        )
    )
    moves = ~np.eye(states, states + 1, dtype=bool)
    present = np.array([np.where(allowed, 1, np.nan)[moves] for __, allowed in fits])[..., None]
    origin, end = (np.array(names, dtype=object)[index, None] for index in np.nonzero(moves))
    values = {
        "from": origin,
        "to": end,
        "term": np.array(["intercept", "age", *panel.terms], dtype=object),
        "estimate": present * [fit.coefficients[moves] for fit, __ in fits],
        "se": present * [np.linalg.norm(fit.root[moves], axis=-1) for fit, __ in fits],
    }
    book.add(stack.table(sheet.parameters(), values, values["se"].shape[1:]))


def limits(fitted: Fitted, start: Start, options: MultistateOptions) -> dict[str, Floats]:
    """Percentiles of the expectancies over normal draws of the parameters."""
    chain, found = fitted.chain, []
    size, first = max(1, BATCH // fitted.chances[0].size), start.at[0]
    for index, (fit, allowed, terms) in enumerate(fitted.fits):
        random = sampling.generator(options.seed, chain.populations.key(index), "multistate")
        tails = sampling.Limits(options.draws, options.confidence)
        for done in range(0, options.draws, size):
            drawn = method.draw_coefficients(random, fit, min(size, options.draws - done))
            living = method.probabilities(drawn, allowed, terms)[1][..., :-1]
            years = multistate.expectancies(
                living[:, first:], chain.n[first:], options.start_weight
            )
            reported = multistate.by_start(years[:, start.at - first], start.shares(living, index))
            tails.add(reported.reshape(len(drawn), -1))
        found.append(tails.result())
    shape = (len(found), 2, len(start.at), chain.states + 1, chain.states + 1)
    ends = np.round(found, 4).reshape(shape)  # the information is a finite difference
    return {"lower": ends[:, 0], "upper": ends[:, 1]}
