"""The transition probabilities that a multistate table is built on, and those that are given."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Array, Blocks, Floats, Rows
from ....errors import InputError
from ....excel.book.book import Book, Link, Table
from ....excel.book.declare import Spec
from ....intake.tidy import Tidy
from ....shared.inputs import add_input
from ....shared.listing import figures
from ....shared.populations import Populations, Stack
from ....text import _
from ..methods import expectancies as multistate
from ..options import MultistateOptions
from ..sheets import state_years
from ..sheets import transitions as sheet

NEAR = 0.006  # years: an age typed with two decimals is still that step's


@dataclass(frozen=True, eq=False)
class Chain(Stack):
    """The steps of age and the states, which all populations share."""

    age: Floats  # each step's start, and the end of the last
    names: tuple[str, ...]  # the living states, then death

    @property
    def states(self) -> int:
        return len(self.names) - 1

    @property
    def steps(self) -> int:
        return len(self.age) - 1

    @property
    def n(self) -> Floats:
        widths = np.diff(self.age)
        return np.append(widths, widths[-1])

    @property
    def living(self) -> Array:
        return np.array(self.names[:-1], dtype=object)

    @property
    def cases(self) -> Array:
        return np.array([sheet.case(i + 1) for i in range(self.states)], dtype=object)

    def at(self, ages: tuple[float, ...]) -> Rows:
        """The steps that start at these ages."""
        near = np.abs(self.age[:-1] - np.array(ages)[:, None]) < NEAR
        if not near.any(1).all():
            wrong = figures(np.array(ages)[~near.any(1)])
            raise InputError(
                f"--ages cannot be {wrong}: the steps start at {self.age[0]:g}, {self.age[1]:g} "
                f"and so on, up to {self.age[-2]:g}. Give ages among those."
            )
        return np.asarray(near.argmax(1))

    def moves(self, step: Array, origin: Array | int = 0, span: Array | int = 1) -> Link:
        """From a population's i-th row to the rows of `transitions` for step[i] and origin[i]."""
        size = self.states + 1
        offsets = (np.clip(step, 0, self.steps - 1) * self.states + origin) * size
        first = self.rows("transitions", self.steps * self.states * size, offsets).first
        spans = np.tile(np.broadcast_to(span, offsets.shape).ravel(), len(self.populations))
        return Link("transitions", first, first + spans - 1)

    def transitions(
        self,
        spec: Spec,
        values: dict[str, Floats],
        links: dict[str, Link],
        cases: Array | None = None,
    ) -> Table:
        """The table of that name, from values shaped (population, step, from, to)."""
        shape = (self.steps, self.states, self.states + 1)
        keys = {
            "age": self.age[:-1, None, None],
            "from": self.living[:, None],
            "to": np.array(self.names, dtype=object),
        }
        if cases is None:
            cases = np.where(np.eye(*shape[1:]), sheet.STAY, sheet.MOVE)
        return self.table(spec, {**keys, **values}, shape, links, cases)


def move_numbers(states: int) -> Rows:
    """Each move's place in the list of them, shaped (from, to). Staying has a neighbour's."""
    origin, end = np.indices((states, states + 1))
    return np.asarray(origin * states + end - (end > origin))


def by_state(prefix: str, values: Floats) -> dict[str, Floats]:
    """A column for each state, which is the last axis."""
    return {f"{prefix}{j + 1}": values[..., j] for j in range(values.shape[-1])}


def add_transitions(book: Book, table: Tidy, options: MultistateOptions) -> tuple[Chain, Floats]:
    """From the sheet of inputs to the probabilities, shaped (population, step, from, to)."""
    states, ages = len(options.states), np.unique(table["age"])
    size = len(ages) * states**2
    if len(ages) < 2 or len(table) % size:
        raise InputError("The ages in Inputs were changed. Undo that, and edit only boxed cells.")
    blocks = Blocks.sized([size] * (len(table) // size))
    labels = {name: table.text(name)[blocks.first] for name in table.labels}
    names = (*options.states, str(options.dead))
    chain = Chain(
        Populations(labels, blocks.first), np.append(ages, 2 * ages[-1] - ages[-2]), names
    )
    add_input(
        book,
        table,
        sheet.GIVEN,
        _("Each move at each age. Staying is what the moves leave."),
        blocks=blocks,
    )
    measure = "rate" if "rate" in table else "probability"
    typed = table[measure].reshape(len(blocks), len(ages), -1)
    moves = np.nan_to_num(typed)[..., move_numbers(states)] * (1 - np.eye(states, states + 1))
    chances = (_from_rates if measure == "rate" else _from_probabilities)(book, chain, moves)
    return chain, add_usable(book, chain, chances, measure)


def add_usable(book: Book, chain: Chain, chances: Floats, measure: str | None = None) -> Floats:
    """The probabilities, with NaN for a population that an edit has left without valid ones."""
    usable = np.round(chances.min((1, 2, 3)), 9) >= 0
    links = {"transitions": chain.spans("transitions", chances[0].size)}
    if measure:
        usable &= ~np.isnan(book["input"][measure]).reshape(len(usable), -1).any(1)
        links["input"] = Link.spans("input", book["input"].blocks)
    spec = sheet.usable(measure)
    book.add(chain.table(spec, {"usable": usable[:, None]}, 1, links))
    return np.where(usable[:, None, None, None], chances, np.nan)


def _from_probabilities(book: Book, chain: Chain, moves: Floats) -> Floats:
    chances, states = multistate.with_staying(moves), chain.states
    step, origin, __ = np.indices(chances.shape[1:])
    size = chain.steps * states**2
    links = {
        "moves": chain.rows("input", size, (step * states + origin) * states, states),
        "move": chain.rows("input", size, step * states**2 + move_numbers(states)),
    }
    spec = sheet.from_probabilities()
    book.add(chain.transitions(spec, {"probability": chances}, links))
    return chances


def _from_rates(book: Book, chain: Chain, rates: Floats) -> Floats:
    states, shape = chain.states, (chain.steps, chain.states)
    scaled, *powers = multistate.rate_powers(rates, chain.n[:-1])
    values = {
        "age": chain.age[:-1, None],
        "n": chain.n[:-1, None],
        "from": chain.living,
        **by_state("q_", scaled),
    }
    for index, power in enumerate(powers):
        values |= by_state(f"p{index}_", power)
    row, size = np.arange(np.prod(shape)), chain.steps * states
    links = {
        "moves": chain.rows("input", size * states, row * states, states),
        "own": chain.rows("powers", size, row - row % states),
    }
    book.add(
        chain.table(
            sheet.rate_powers(states, multistate.HALVINGS),
            values,
            shape,
            links,
            chain.cases,
        )
    )
    chances = multistate.with_death(powers[-1])
    spec = sheet.from_rates(states, multistate.HALVINGS)
    links = {"powers": chain.rows("powers", size, np.repeat(row, states + 1))}
    book.add(
        chain.transitions(
            spec, {"probability": chances}, links, np.append(chain.cases, sheet.DEATH)
        )
    )
    book.methods.append(state_years.RATES)
    return chances
