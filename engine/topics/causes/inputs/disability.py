"""Disability with and without each cause, from a table of diseases as `burden` reads it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from ....blocks import Blocks, Flags, Floats
from ....excel.book.book import Book
from ....intake.tidy import Faults, Tidy
from ....shared.listing import some_names
from ....shared.matching import match_populations
from ....shared.methods.age_groups import AgeGroups
from ....shared.methods.rates import ratio
from ....shared.populations import Populations
from ....shared.spelling import loosely
from ....text import _
from ...burden import job as burden
from ...burden.methods.disability import Sets, comorbidity
from ...burden.steps.disability import units_of
from ...burden.steps.years import Diseases
from ..options import CausesOptions
from . import icd
from .classes import of_kind, removals
from .rules import Rule


def disability_by_cause(
    people: Tidy, rules: Sequence[Rule], options: CausesOptions, faults: Faults
) -> Tidy:
    """`disability` and `disability_deleted`, for each population, cause to remove and age."""
    assert options.diseases is not None
    given = {"comorbidity": options.comorbidity, "factor": options.factor}
    inputs, settled = burden.gather(options.diseases, given, None)
    book, diseases = burden.build(inputs, settled), Diseases(inputs["input"], "input", False)
    table, causes = diseases.tidy, of_kind(rules, "cause")
    table.warnings.extend(book.warnings)
    removed = removals(options.remove, causes)
    taken = _taken(diseases, causes, removed)
    years = book["disability"]["population"] * np.array(
        [_share(book, diseases, taken == number, options) for number in range(len(removed) + 1)]
    )
    years[0] = book["disability"]["yld"]
    populations, blocks = Populations.of(people), people.blocks()
    theirs = list(diseases.by_age)
    parts = []
    for rows, match in zip(
        blocks, match_populations(populations, table, "disability").block, strict=True
    ):
        cells, age = theirs[match], people["age"][rows]
        if diseases.age[cells][0] != age[0]:
            faults.add(table.name, f"the diseases must start at age {age[0]:g}. Add that group.")
            faults.stop()
        groups = AgeGroups.common(age, diseases.age[cells])
        total = partial(groups.sum, diseases.age[cells])
        shares = ratio(total(years[:, cells]), total(book["disability"]["population"][cells]))
        shares = shares[:, groups.of(age)]
        heads = people.frame.iloc[rows][[*people.labels, "age"]]
        parts += [
            heads.assign(removal=number, disability=shares[0], disability_deleted=shares[number])
            for number in range(1, len(removed) + 1)
        ]
    names = pd.Series(diseases.names["cause"])
    for number, name in enumerate((each[1] for each in removed), 1):
        found = ", ".join(map(str, names[taken == number].unique())) or _("none")
        table.notes.append(
            _("Diseases removed with {cause}: {diseases}.", cause=name, diseases=found)
        )
    if kept := some_names(names[taken == 0]):
        table.warnings.append(
            _(
                "These diseases match no cause that is removed, so their disability stays in every "
                "gain in HALE: {diseases}. Name one by its ICD-10 codes to match it.",
                diseases=kept,
            )
        )
    frame = pd.concat(parts, ignore_index=True)
    return Tidy(
        frame, people.labels, table.name, table.path, table.sha256, {}, table.warnings, table.notes
    )


def _taken(
    diseases: Diseases, causes: Sequence[Rule], removed: Sequence[tuple[str, str, icd.CodeSet]]
) -> np.ndarray:
    """The cause that each row is removed with, counting from 1; 0 for none.

    A disease is known by its codes, by a name in the cause list, or by its chapter's numeral.
    """
    named = {loosely(rule.name): rule.codes for rule in causes}
    named |= {loosely(name): codes for __, name, codes in removed}

    def number(cause: str, chapter: str) -> int:
        codes = named.get(loosely(cause))
        with suppress(ValueError):
            codes = codes or icd.code_set(cause.removesuffix(" (rest)"))
        if codes is None and chapter.upper() in icd.CHAPTERS:
            codes = icd.code_set(icd.CHAPTERS[chapter.upper()][0])
        if codes is None:
            return 0
        holders = [
            (each.size, n)
            for n, (*__, each) in enumerate(removed, 1)
            if each.slots[codes.slots].all()
        ]
        return min(holders, default=(0, 0))[1]

    pairs = list(
        zip(map(str, diseases.names["cause"]), map(str, diseases.names["chapter"]), strict=True)
    )
    numbers = {pair: number(*pair) for pair in set(pairs)}
    return np.array([numbers[pair] for pair in pairs])


def _share(book: Book, diseases: Diseases, gone: Flags, options: CausesOptions) -> Floats:
    """The share with disability in each cell, with comorbidity, once the rows `gone` are cured."""
    cell = diseases.cells.owner
    shares = np.where(gone, 0, book["by_cause"]["yld"]) / book["disability"]["population"][cell]
    if options.comorbidity == "none":
        return np.minimum(1, diseases.cells.sum(shares))
    units = Sets.of(units_of(diseases, options.comorbidity))
    ages = Blocks.of(cell[units.first])
    return comorbidity(units.sum(shares), ages, book["disease_ages"]["factor"])["disability"]
