"""From the registered counts to the corrected ones that the life table is built on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....blocks import Floats
from ....errors import InputError
from ....excel.book.book import Book, Link
from ....intake.tidy import Faults, Tidy
from ....shared.counts import Counts, kept_labels
from ....shared.earlier import Earlier
from ....shared.job import Inputs
from ....shared.matching import match_populations
from ....shared.methods.rates import first_given
from ....shared.populations import Populations
from ....text import _
from ..methods.brass import Refit
from ..methods.known import KnownError
from ..options import CorrectionOptions
from ..sheets import corrections as sheet
from . import child_mortality
from .child_mortality import END, Child, add_child, read_child
from .death_factor import TABLE, Factor, add_factor


@dataclass(frozen=True, eq=False)
class Corrected(Counts):
    registered: Counts
    factor: Factor | None
    child: Child | None

    def known_errors(self) -> list[KnownError | None]:
        """For each population whose completeness is given with a standard error."""
        if self.factor is None or "known_se" not in self.factor.table.spec:
            return [None] * len(self.populations)
        old, table = self["age"] >= END, self.factor.table
        return [
            KnownError(share, se, old[rows]) if share > 0 and se > 0 else None
            for share, se, rows in zip(
                table["known"], table["known_se"], self.table.blocks, strict=True
            )
        ]

    def refits(self) -> list[Refit | None]:
        """For each population whose K is Brass's, the means to fit it again in a draw."""
        found: list[Refit | None] = [None] * len(self.populations)
        if self.factor is None or (fit := self.factor.fit) is None:
            return found
        age, people, deaths = (self.registered[name] for name in ("age", "population", "deaths"))
        start = fit.points.blocks.first
        for at, rows in enumerate(self.table.blocks):
            if self.factor.estimated[at]:
                used = fit.points.rows[at][
                    :, fit.first[at] - start[at] : fit.last[at] - start[at] + 1
                ]
                found[at] = Refit(
                    used, people[rows], deaths[rows], fit.points.entries, age[rows] >= END
                )
        return found

    @property
    def surveyed(self) -> np.ndarray:
        """The rows whose mortality is a survey's."""
        flags = np.zeros(self.table.rows, dtype=bool)
        if self.child:
            flags[self.child.rows] = ~np.isnan(self.child.table[self.child.measure])
        return flags


def gather_corrections(
    table: Tidy,
    earlier: Earlier,
    options: CorrectionOptions,
    given: Mapping[str, Any],
    faults: Faults,
) -> dict[str, Tidy]:
    """The inputs of the corrections. `table` is the main input, as the workbook will hold it."""
    inputs, name = {}, child_mortality.TABLE
    if options.child_mortality is not None:
        inputs[name] = read_child(options.child_mortality, table, faults)
    elif earlier.is_filled(name, *child_mortality.FIGURES):
        inputs[name] = read_child(earlier.path, table, faults)
    if options.completeness_se is not None and options.completeness is None:
        faults.add("--completeness-se", "it needs a completeness. Give --completeness 0.9 too.")
    if given.get("completeness_se") is not None and given.get("completeness") == "brass":
        faults.add(
            "--completeness-se",
            "Brass's estimate is drawn with the deaths, and takes no standard error. Leave it out.",
        )
    if options.completeness is not None and table.corrected:
        table.warnings.append(
            _(
                "{file} has corrected its deaths already, and they are corrected again.",
                file=table.name,
            )
        )
    # `fill` hands the workbook's own setting on as an option.
    kept = (None,) if earlier.path == table.path else (None, earlier.settings.get("completeness"))
    if TABLE in earlier and given.get("completeness") in kept:
        typed = earlier[TABLE]
        if given.get("completeness_se") is not None:
            typed = typed.without("known_se")
        inputs[TABLE] = _known(table, typed, options, faults)
    return inputs


def _known(table: Tidy, typed: Tidy, options: CorrectionOptions, faults: Faults) -> Tidy:
    """The completeness typed in a workbook, for the populations that it has now."""
    populations = Populations.of(table, kept_labels(table, options.pool))
    figures = typed.frame[[name for name in ("known", "known_se") if name in typed]]
    labels = tuple(name for name in typed.frame.columns if name not in figures)
    rows = np.arange(len(figures))
    if len(figures.drop_duplicates()) == 1:
        rows = np.zeros(len(populations), dtype=np.intp)
    elif labels:
        named = Tidy(typed.frame, labels, table.name)
        rows = match_populations(populations, named, "completeness").block
    elif len(rows) != len(populations) or options.pool:
        faults.add(table.name, "its populations have changed. Give --completeness again.")
    known = typed["known"][rows]
    blank = np.isnan(known) & (options.completeness != "brass")
    if (blank | (known < 0.05) | (known > 2)).any():
        faults.add(
            f"{table.name}, {TABLE}_known", "type a completeness from 5% to 200% in each row."
        )
    if ((typed["known_se"] < 0) | (typed["known_se"] > 0.5)).any():
        faults.add(f"{table.name}, {TABLE}_known_se", "type a standard error from 0% to 50%.")
    return Tidy(figures.iloc[rows].reset_index(drop=True))


def add_corrections(
    book: Book, inputs: Inputs, counts: Counts, options: CorrectionOptions
) -> Counts:
    """The counts themselves, if no correction is asked for."""
    survey, has = inputs.get(child_mortality.TABLE), set(counts.table.values)
    scaled = options.completeness is not None
    if survey is None and not scaled:
        return counts
    if "lx" in has or (scaled and "qx" in has):
        raise InputError(
            "Corrections apply to registered deaths or death rates, not to qx or lx. Give deaths "
            "and population, or mx."
        )
    child = None if survey is None else add_child(book, survey, counts)
    factor = add_factor(book, inputs, counts, options) if scaled else None
    blocks, young = counts.table.blocks, counts["age"] < END
    k = np.where(young, 1, factor.table["k"][blocks.owner]) if factor else np.ones(blocks.rows)
    values = _scaled(counts, k)
    cases = np.where(young, "young", "").astype(object)
    links = {"counts": Link(counts.table.name, np.arange(blocks.rows))}
    links["correction"] = Link(TABLE, blocks.owner)
    if child:
        cases[child.rows] = "child"
        place = np.searchsorted(child.rows, np.arange(blocks.rows))
        links["child"] = Link("child", np.minimum(place, len(child.rows) - 1))
        _put_survey(values, child)
    spec = sheet.corrected(has, scaled, child.measure if child else None)
    table = book.add(counts.populations.table(spec, values, blocks, links, cases.tolist()))
    return Corrected(table, counts.populations, counts, factor, child)


def _scaled(counts: Counts, k: Floats) -> dict[str, Floats]:
    values = {name: counts[name] for name in ("age", "population", "ax", "ex", "male_share", "qx")}
    deaths, mx = counts["deaths"], counts["mx"]
    counted = first_given(deaths, mx * values["population"])
    return values | {
        "registered": deaths,
        "k": k,
        "deaths": deaths * k,
        "mx": mx * k,
        "counted": counted,
    }


def _put_survey(values: dict[str, Floats], child: Child) -> None:
    given = ~np.isnan(child.table[child.measure])
    for name in ("deaths", "mx", "qx", "counted"):
        surveyed = child.table[name][given] if name in child.table.spec else np.nan
        values[name][child.rows[given]] = surveyed
