"""From a chain's probabilities to its tables: years by state, shares, cohorts and the Summary."""

from __future__ import annotations

import numpy as np

from ....blocks import Array, Floats, Rows
from ....excel.book.book import Book, Finding, Link, Table
from ....excel.book.cells import objects
from ....excel.book.declare import Spec
from ....shared.methods.rates import ratio
from ....text import _
from ..methods import expectancies as method
from ..options import MultistateOptions
from ..sheets import expectancies as sheet
from ..sheets import state_years, transitions
from .chain import Chain, by_state
from .state_start import Start

STILL_ALIVE = 0.01  # of the cohort: more than this at the table's end cuts the expectancies short


class Tables:
    """Adds the sheets that follow from the probabilities, in the order of calculation."""

    def __init__(
        self, book: Book, chain: Chain, chances: Floats, start: Start, options: MultistateOptions
    ) -> None:
        self.book, self.chain, self.start, self.options = book, chain, start, options
        self.chances, self.living = chances, chances[..., :-1]
        self.names = chain.names[:-1]
        self.blank = 0 * chances[:, 0, 0, 0]  # NaN where a population is not usable
        self.shares = start.shares(self.living)

    def add(
        self,
        spec: Spec,
        values: dict[str, Array],
        shape: tuple[int, ...],
        links: dict[str, Link],
        cases: Array | None = None,
    ) -> Table:
        links["usable"] = self.chain.spans("usable", 1, int(np.prod(shape)))
        return self.book.add(self.chain.table(spec, values, shape, links, cases))

    def years(self, recovery: bool) -> Floats:
        """Returns the expectancies reported, shaped (population, age, start, state)."""
        chain = self.chain
        living = self.living if recovery else method.without_recovery(self.living)
        years = (
            method.expectancies(living, chain.n, self.options.start_weight)
            + self.blank[:, None, None, None]
        )
        spec = sheet.years(self.names, recovery)
        shape = (chain.steps + 1, chain.states)
        step, origin = np.indices(shape)
        links = {
            "p": chain.moves(step, origin),
            "kept": chain.moves(step, origin, origin + 1),
            "next": chain.rows(
                spec.name, step.size, np.minimum(step + 1, chain.steps) * chain.states
            ),
        }
        cases = np.where(
            step < chain.steps, chain.cases, [sheet.closing(i + 1) for i in range(chain.states)]
        )
        keys = {"age": chain.age[:, None], "n": chain.n[:, None], "from": chain.living}
        self.add(spec, {**keys, **by_state("e", years), "ex": years.sum(-1)}, shape, links, cases)
        return method.by_start(years[:, self.start.at], self.shares)

    def add_shares(self) -> None:
        chain, start, states = self.chain, self.start, self.chain.states
        age = np.repeat(np.arange(len(start.at)), states)
        if start.rows is None:
            self._warn_of_empty_start()
        if start.rows is not None:
            first = start.rows[:, age].ravel()
            links = {"given": Link("given_shares", first, first + states - 1)}
        elif start.rule == "stable":
            self._stable(start.at)
            links = {"stable": chain.rows("stable", len(age), age * states, states)}
        else:
            self._stable(np.zeros(1, dtype=np.intp))
            alive = self.options.radix * start.run_in(self.living)
            step = np.arange(alive.shape[1])
            links = {"p": chain.moves(step - 1), "stable": chain.spans("stable", states, len(step))}
            values = {"age": chain.age[step], **by_state("l", alive), "lx": alive.sum(-1)}
            self.add(sheet.run_in(self.names, method.SQUARINGS), values, step.shape, links)
            links = {"run_in": chain.rows("run_in", len(step), start.at[age])}
        values = {"age": chain.age[start.at, None], "state": chain.living, "share": self.shares}
        spec = sheet.shares(states, start.rule, method.SQUARINGS)
        self.add(spec, values, self.shares.shape[1:], links, chain.cases)

    def _warn_of_empty_start(self) -> None:
        """Without recovery, the only shares that last may be those with nobody left healthy."""
        empty = ~(self.shares[..., 0] > 1e-6).all(1) & (self.blank == 0)
        for who in self.chain.populations.names(empty):
            self.book.warnings.append(
                _(
                    "{who}: the stable shares have nobody in {state}. For the population's "
                    "figures, give --shares.",
                    who=who,
                    state=self.names[0],
                )
            )

    def _stable(self, at: Rows) -> None:
        chain, values = self.chain, {"age": self.chain.age[at, None], "from": self.chain.living}
        typed = self.book["transitions"]["probability"].reshape(self.chances.shape)  # usable or not
        for index, power in enumerate(method.stable_powers(typed[:, at, :, :-1])):
            values |= by_state(f"p{index}_", power)
        age, origin = np.indices((len(at), chain.states))
        links = {
            "p": chain.moves(at[age], origin),
            "own": chain.rows("stable", age.size, age * chain.states, chain.states),
        }
        self.add(
            transitions.stable_powers(chain.states, method.SQUARINGS),
            values,
            age.shape,
            links,
        )

    def add_cohorts(self) -> None:
        chain, weight = self.chain, self.options.start_weight
        step = np.arange(self.start.at[0], chain.steps + 1)
        keys, living = {"age": chain.age[step], "n": chain.n[step]}, self.living[:, step[:-1]]
        alive = method.survivors(self.options.radix * self.shares[:, 0], living)
        onward, lx = method.years_onward(alive, keys["n"], weight), alive.sum(-1)
        values = (
            by_state("l", alive)
            | by_state("t", onward)
            | by_state("e", ratio(onward, lx[..., None]))
        )
        values |= {"lx": lx, "ex": ratio(onward.sum(-1), lx)}
        links = {
            "p": chain.moves(step - 1),
            "shares": chain.spans("shares", self.shares[0].size, len(step)),
        }
        self.add(sheet.life_table(self.names), keys | values, step.shape, links)
        self._warn_of_survivors(lx[:, -1] / self.options.radix)
        self._double_decrement(step, keys)

    def _double_decrement(self, step: Rows, keys: dict[str, Floats]) -> None:
        chain, moves = self.chain, self.chances[:, step[:-1], 0]
        radix = self.options.radix + self.blank[:, None]
        values = method.double_decrement(radix, moves, keys["n"], self.options.start_weight)
        links = {"p": chain.moves(step), "before": chain.moves(step - 1)}
        self.add(sheet.double_decrement(self.names), keys | values, step.shape, links)

    def _warn_of_survivors(self, left: Floats) -> None:
        for index in np.flatnonzero(left > STILL_ALIVE).tolist():
            self.book.warnings.append(
                _(
                    "{who}: {percent}% are still alive at {age}, where the table ends, so the "
                    "expectancies leave out later years.",
                    who=self.chain.populations.name(index),
                    percent=f"{100 * left[index]:.0f}",
                    age=f"{self.chain.age[-1]:g}",
                )
            )

    def add_expectancy(self, values: dict[str, Floats], groups: Rows | None) -> None:
        """From columns shaped (population, age, start, state). `groups` are rows of `sullivan`."""
        chain, at, states = self.chain, self.start.at, self.chain.states
        age, origin, __ = np.indices(shape := values["expectancy"].shape[1:])
        links = {"shares": chain.rows("shares", self.shares[0].size, age * states, states)}
        for name in ("years", "years_no_recovery"):
            links[name] = chain.rows(
                name, (chain.steps + 1) * states, at[age] * states + origin % states, states
            )
        if groups is not None:
            links["sullivan"] = chain.rows(
                "sullivan", int(self.book["sullivan"].blocks.sizes[0]), groups[age]
            )
        keys = {
            "age": chain.age[at, None, None],
            "initial_state": objects([*self.names, state_years.POPULATION])[:, None],
            "state": objects([*self.names, state_years.TOTAL]),
        }
        cases = [
            [state_years.case(source, i == states) for source in state_years.sources(states)]
            for i in range(states + 1)
        ]
        spec = state_years.expectancy(states, "lower" in values, groups is not None)
        self.add(spec, keys | values, shape, links, np.array(cases))
        self._summary(spec, values)

    def _summary(self, source: Spec, values: dict[str, Floats]) -> None:
        at, size = self.start.at, self.chain.states + 1
        shown = {"age": self.chain.age[at]}
        for name, column in values.items():
            suffix = {"expectancy": "", "lower": "_lower", "upper": "_upper"}.get(name)
            shown[name if suffix is None else f"healthy{suffix}"] = column[..., -1, 0]
            if suffix is not None:
                shown[f"ex{suffix}"] = column[..., -1, -1]
        shown["healthy_percent"] = ratio(100 * shown["healthy"], shown["ex"])
        links = {
            "e": self.chain.rows(
                "expectancy", len(at) * size**2, (np.arange(len(at)) + 1) * size**2 - size
            )
        }
        self.add(state_years.summary(self.names, source), shown, at.shape, links)
        said = _("At age {age}, {ex} more years of life, {healthy} of them as {state}{limits}.")
        brief = ("age", *(n + end for n in ("ex", "healthy") for end in ("", "_lower", "_upper")))
        finding = Finding(
            "summary",
            said,
            "healthy",
            _("The time spent as {state}", state=self.names[0]),
            (*brief, "healthy_percent"),
            _("Years still to live"),
            formats={"age": "General", "ex": "0.0", "healthy": "0.0"},
            also=("ex",),
            words={"state": self.names[0]},
        )
        self.book.findings.append(finding)
