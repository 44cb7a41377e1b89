"""What `compare` does with or without pairs: group the populations, and draw their contrasts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....blocks import Floats, Rows
from ....excel.book.book import Book
from ....shared import progress
from ....shared.job import Inputs
from ....shared.populations import Populations
from ....text import _
from ...hale.inputs.disability import SECOND
from ...hale.methods import Drawer, rerun
from ...hale.steps import limits
from ...life_table.steps.expectancy import Expectancy
from ..methods.contrasts import Term, contrast_limits, rank_limits
from ..options import CompareOptions

MOST_RANKINGS = 2000  # draws, since all must be held at once
Contrast = Sequence[tuple[int, float]]  # rows of the full life table, each with its weight


@dataclass(frozen=True, eq=False)
class Comparison:
    result: Expectancy
    inputs: Inputs
    options: CompareOptions

    @property
    def file(self) -> str:
        return self.inputs["input"].name

    @property
    def measures(self) -> tuple[str, ...]:
        return ("ex", "hale", "share", "lhe") if self.result.prevalence else ("ex",)

    @cached_property
    def hale(self) -> Floats:
        return self.result.values.get("hale", np.full(self.result.blocks.rows, np.nan))

    @cached_property
    def subjects(self) -> list[limits.Subject | None]:
        return limits.subjects(self.result, limits.plan_of(self.options))

    def limits(
        self, book: Book, label: str, contrasts: Sequence[Contrast], owners: Populations
    ) -> dict[str, Floats]:
        """`ex_lower` and the like, for each contrast between values of `label`."""
        plan, subjects, blocks = limits.plan_of(self.options), self.subjects, self.result.blocks

        def draw(contrast: Contrast) -> dict[str, tuple[float, float]]:
            terms = []
            for row, weight in contrast:
                if (subject := subjects[blocks.owner[row]]) is None:
                    return {}
                group = row - blocks.first[blocks.owner[row]]
                terms.append(Term(subject[0], subject[1], group, weight))
            found = contrast_limits(self._one_survey(terms, label), plan)
            return {name: found[name] for name in found if self._is_drawn(name, contrast)}

        drawn = progress.on_threads("Drawing differences", draw, contrasts)
        for index, each in enumerate(drawn):
            if not np.isfinite(list(each.values())).all():
                book.warnings.append(
                    _(
                        "{who}: some limits of the comparison are unbounded and have no value, as "
                        "many draws have no deaths in the open group.",
                        who=owners.name(index),
                    )
                )
        found = {}
        for name in self.measures:
            both = np.array([each.get(name, (np.nan, np.nan)) for each in drawn])
            found[f"{name}_lower"], found[f"{name}_upper"] = np.where(
                np.isinf(both), np.nan, both
            ).T
        return found

    def rank_limits(self, measure: str, rows: Rows) -> tuple[Floats, Floats]:
        """For the populations on these rows of the full life table, each ranked among all."""
        blocks, plan = self.result.blocks, limits.plan_of(self.options)
        survey = self.inputs.get(SECOND)

        def draw(row: int) -> Floats:
            subject = self.subjects[blocks.owner[row]]
            assert subject is not None
            mortality, health = subject
            if health and survey is not None:  # those that share a survey share its error
                labels = {n: value for n, value in health.labels.items() if n in survey.labels}
                health = replace(health, labels=labels)
            drawn = Drawer(mortality, health, plan.seed).draw(min(plan.draws, MOST_RANKINGS))
            first = blocks.first[blocks.owner[row]]
            return rerun(mortality, health, *drawn)[measure][:, row - first].copy()

        ranked = ~np.isnan(self.result.values[measure][rows])
        ends = np.full((2, len(rows)), np.nan)
        if not np.isnan(self.result.values[f"{measure}_se"][rows]).all():
            draws = progress.on_threads("Drawing ranks", draw, rows[ranked].tolist())
            ends[:, ranked] = rank_limits(np.array(draws), plan.confidence)
        return ends[0], ends[1]

    def _is_drawn(self, measure: str, contrast: Contrast) -> bool:
        """With nothing to draw, limits of no width would pass for certainty."""
        rows, values = [row for row, __ in contrast], self.result.values
        name = "ex" if measure == "ex" else "hale"
        if name not in values or np.isnan(values[name][rows]).any():
            return False
        return not np.isnan(values[f"{name}_se"][rows]).all()

    def _one_survey(self, terms: list[Term], label: str) -> list[Term]:
        """A survey that serves all of them has one error, which must be drawn once.

        Shared deaths need no such care: their random numbers follow their own labels.
        """
        if not terms or SECOND not in self.inputs or label in self.inputs[SECOND].labels:
            return terms
        first, shared = terms[0].disability, []
        for term in terms:
            own = term.disability
            if first and own and own.share.shape == first.share.shape:
                own = replace(own, labels=first.labels, base=first.base, gamma=first.gamma)
            shared.append(replace(term, disability=own))
        return shared
