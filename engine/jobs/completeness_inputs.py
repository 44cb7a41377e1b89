"""Read and check the input of `completeness`: one census, two, a series, or one row of figures."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..blocks import Floats
from ..commands.completeness import CompletenessOptions
from ..commands.declare import Source, flag, settle
from ..errors import InputError
from ..excel.reopen import Reopened
from ..intake.tidy import Faults, Measure, Schema, Tidy
from ..intake.vocabulary import value_meaning
from ..methods.lines import FEWEST
from ..text import _
from . import census_pairs as pairs
from . import intercensal_inputs
from .counts import kept_labels, pooled_labels, without_totals
from .inputs import inherit, read, require
from .model import Inputs, saved_inputs

TWO_CENSUS = ("ggb", "seg", "seg-delta", "ggb-seg")
COUNTS = ("population", "pop1", "pop2", "deaths")
FRACTION = "Give a fraction, not a figure per 100 or per 1000."
MODEL_FACTS = (
    Measure("q5", 0.0001, 0.9, FRACTION),
    Measure("under5_completeness", high=1, remedy=FRACTION),
    Measure("calendar_year", 1900, 2100),
    Measure("sex_code", 1, 3),
    Measure("country_effect", -10, 10),
)
FACTS = (
    Measure("years", 1, 50),
    Measure("deaths_years", 0.01, 50),
    Measure("e_open", 0.1, 60),
    Measure("census_time", 1000, 2500),
    Measure("deaths_midpoint", 1000, 2500),
    *MODEL_FACTS,
)
BY_AGE = Schema((*map(Measure, (*COUNTS, "group")), Measure("net_migrants", low=-np.inf), *FACTS))
FIGURES = (Measure("cdr", high=100), Measure("share_65_plus", high=1, remedy=FRACTION))
BY_POPULATION = Schema((*FIGURES, *MODEL_FACTS), age="none")
FLOWS = {"yearly": 0, "per_year": 0, "total": 1, "period_total": 1}
SEX_CODES = {"total": 1, "male": 2, "female": 3}
# Options that end up in the table `facts`, where a workbook may since have been edited.
FACT_OPTIONS = ("years", "date1", "date2", "flows", "e_open", *(m.name for m in MODEL_FACTS))


def methods_of(method: str | None, table: Collection[str], facts: Collection[str]) -> list[str]:
    """The methods to report. The first corrects the counts."""
    usual = [*TWO_CENSUS, "brass"] if "pop1" in table else ["brass"]
    if method == "all":
        return usual + ["adair-lopez"] * ("q5" in facts)
    return [method or usual[0]]


def gather(source: Source, given: Mapping[str, Any]) -> tuple[Inputs, CompletenessOptions]:
    faults, options = Faults(), settle(CompletenessOptions, given)
    table = _read(source, options, faults)
    options, saved = _resume(options, given, table)
    if "age" not in table:
        return _figures(table, options, saved, faults), replace(options, method="adair-lopez")
    options = replace(options, pool=pooled_labels(options.pool, faults, table))
    table, registered = intercensal_inputs.split(table, options, saved, faults)
    _check_columns(table, registered, options)
    table = without_totals(table, options.pool, faults)
    kept = kept_labels(table, options.pool)
    for column in (name for name in COUNTS if name in table):
        if "pop1" not in table:
            require(table, column, faults)
        elif "year1" not in table:
            pairs.check_blanks(table, column, faults)
    facts = _Facts(table, kept, options, saved.get("facts"), faults)
    inputs = {name: held for name, held in saved.items() if name.endswith(("_points", "_lopez"))}
    if registered is None:
        facts.interval()
    else:
        registered, more = intercensal_inputs.gather(table, registered, options, saved, faults)
        period = more.pop("facts")
        facts.found |= {name: period[name] for name in period.frame.columns}
        inputs |= more
    facts.for_methods()
    faults.stop()
    table = table.without(*pairs.TEXTS, "year1", "year2", *(measure.name for measure in FACTS))
    tables = [table] if registered is None else [table, registered]
    inputs |= zip(
        ("input", "registered"), pairs.on_common_ages(tables, COUNTS, kept, faults), strict=False
    )
    _check_ages(inputs["input"], kept, "q5" in facts.found, options, faults)
    faults.stop()
    return {**inputs, "facts": Tidy(pd.DataFrame(facts.found))}, options


def _read(source: Source, options: CompletenessOptions, faults: Faults) -> Tidy:
    try:
        return pairs.read_dated(source, BY_AGE, options, faults)
    except InputError as error:
        try:  # the model also takes one row for each population
            table = read(source, BY_POPULATION, options, faults)
        except InputError:
            raise error from None
        if "cdr" not in table or options.method not in (None, "all", "adair-lopez"):
            raise
        return table


def _resume(
    options: CompletenessOptions, given: Mapping[str, Any], table: Tidy
) -> tuple[CompletenessOptions, dict[str, Tidy]]:
    """A workbook of this command keeps its settings and switches, unless an option is given."""
    if table.path is None or not {"facts", "adair_lopez"} & set(table.tables):
        return options, {}
    own = {name: getattr(options, name) for name in FACT_OPTIONS if hasattr(options, name)}
    saved = saved_inputs(Reopened(table.path))
    if given.get("ages") is not None:
        saved = {name: held for name, held in saved.items() if not name.endswith("_points")}
    if given.get("ggb_ages") is not None:
        saved.pop("ggb_points", None)
    return replace(inherit(options, given, table), **own), saved


def _check_columns(table: Tidy, registered: Tidy | None, options: CompletenessOptions) -> None:
    two = "pop1" in table or "pop2" in table or options.method in TWO_CENSUS
    needed = ["pop1", "pop2"] if two else ["population"]
    if missing := [n for n in (*needed, *["deaths"] * (registered is None)) if n not in table]:
        raise InputError(
            f"{table.name}: no column {' or '.join(missing)} with values. Give age, population and "
            "deaths for one census (methods brass and adair-lopez), or age, pop1, pop2 and deaths "
            "for two."
        )
    if two and "population" in table:
        raise InputError(f"{table.name}: it has both population and pop1. Remove one.")
    if not two and "net_migrants" in table:
        raise InputError(f"{table.name}: net_migrants needs two censuses. Remove the column.")
    asked = {"yearly": options.yearly, "floor": options.floor, "skip": options.skip or None}
    series = [name for name, value in asked.items() if value is not None]
    if series and registered is None:
        raise InputError(f"{flag(series[0])} is for a series. Give yearly deaths with --deaths.")


class _Facts:
    """Gathers what is known of each population: from an option, a column or the workbook."""

    def __init__(
        self,
        table: Tidy,
        kept: tuple[str, ...],
        options: CompletenessOptions,
        saved: Tidy | None,
        faults: Faults,
    ) -> None:
        self.table, self.kept, self.options, self.faults = table, kept, options, faults
        self.rows = pairs.first_rows(table, kept)
        self.names = pairs.names(table, kept)
        self.saved = saved
        if saved is not None and len(saved) != len(self.rows):
            raise InputError(
                f"{table.name}: Inputs has {len(self.rows)} populations and Facts {len(saved)}. "
                "Fill in each population, with labels that tell them apart."
            )
        self.found: dict[str, Floats] = {}

    def read(self, name: str) -> Floats:
        given = getattr(self.options, name, None)
        values = pairs.fact(self.table, name, self.kept, given, self.faults)
        return (
            values if self.saved is None else np.where(np.isnan(values), self.saved[name], values)
        )

    def need(self, name: str, values: Floats, remedy: str) -> None:
        self.found[name] = values
        for index in np.flatnonzero(np.isnan(values)).tolist():
            self.faults.cell(self.names[index] + f", {name}", f"it is not given. {remedy}")

    def interval(self) -> None:
        """The years between the censuses, and those that the deaths cover."""
        table, options, cover = self.table, self.options, self.read("deaths_years")
        said = pairs.one_each(table, "flows", self.kept, self.faults)
        said = [options.flows or str(word or "yearly").lower() for word in said]
        for word in set(said) - set(FLOWS):
            self.faults.add(table.name, f'flows cannot be "{word}". Give yearly or total.')
        totals = np.array([FLOWS.get(word) == 1 for word in said])
        if "pop1" in table:
            first, second = pairs.census_times(table, self.kept, options, None, self.faults)
            pairs.check_order(self.names, first, second, self.faults)
            self.faults.stop()
            self.need("years", self._years(second - first), "Give --years, or --date1 and --date2.")
            cover = np.where(totals, self.found["years"], cover)
        elif totals.any():
            self.faults.add(table.name, "totals need two censuses. Give a column deaths_years.")
        self.found["deaths_years"] = np.nan_to_num(cover, nan=1)

    def _years(self, apart: Floats) -> Floats:
        years = self.read("years")
        if self.options.date1 is not None and self.options.years is None:
            return apart
        for index in np.flatnonzero(np.abs(years - apart) > 0.05).tolist():
            self.faults.add(
                self.names[index],
                f"years is {years[index]:g}, but the dates are {apart[index]:.2f} years apart. "
                "Correct or remove one of them.",
            )
        return np.where(np.isnan(years), apart, years)

    def for_methods(self) -> None:
        q5 = self.read("q5")
        methods = methods_of(self.options.method, self.table.frame, ["q5"] * bool(np.any(q5 > 0)))
        if any("seg" in method for method in methods):
            self.found["e_open"] = self.read("e_open")
        timing = {name: self.read(name) for name in ("census_time", "deaths_midpoint")}
        if "brass" in methods and not np.isnan(list(timing.values())).all():
            for name, values in timing.items():
                self.need(name, values, "Give both census_time and deaths_midpoint, or neither.")
        if "adair-lopez" in methods:
            self.for_model()

    def for_model(self) -> None:
        table = self.table
        self.need("q5", self.read("q5"), "Give under-five mortality with --q5, or as a column.")
        year, sex = self.read("calendar_year"), self.read("sex_code")
        if "year" in self.kept:
            labelled = pd.to_numeric(pd.Series(table.text("year")[self.rows]), errors="coerce")
            year = np.where(np.isnan(year) & labelled.between(1900, 2100), labelled, year)
        self.need("calendar_year", year, "Give the Gregorian year with --calendar-year.")
        words = table.text("sex")[self.rows] if "sex" in self.kept else ["total"] * len(sex)
        known = [SEX_CODES.get(value_meaning(word) or "", np.nan) for word in words]
        sex = np.where(np.isnan(sex), known, sex)
        self.need("sex_code", sex, "Write the sex as male, female or both.")
        self.found |= {name: self.read(name) for name in ("under5_completeness", "country_effect")}


def _figures(
    table: Tidy, options: CompletenessOptions, saved: dict[str, Tidy], faults: Faults
) -> Inputs:
    """One row for each population, for the Adair-Lopez model."""
    if options.pool:
        raise InputError(f"{table.name}: --pool adds up counts. Give population and deaths by age.")
    for row in np.flatnonzero(pd.Series(pairs.codes(table, table.labels)).duplicated()).tolist():
        faults.add(table.place(row), "its labels are repeated. Name the label columns with --by.")
    for measure in FIGURES:
        require(table, measure.name, faults)
    faults.stop()
    facts = _Facts(table, table.labels, options, None, faults)
    facts.for_model()
    faults.stop()
    kept = {name: held for name, held in saved.items() if name == "adair_lopez"}
    return {"input": table.with_frame(table.frame.assign(**facts.found)), **kept}


def _check_ages(
    table: Tidy, kept: tuple[str, ...], model: bool, options: CompletenessOptions, faults: Faults
) -> None:
    runs, blocks, age = pairs.common_runs(table, kept)
    groups = pairs.five_year_groups(age, blocks)
    for rows in blocks:
        first, last, who = (
            age[rows.start],
            groups[rows][-1],
            table.who(runs.first[rows.start], kept),
        )
        place = f"{table.name}, {who}"
        if first % 5 or (last - first) / 5 <= FEWEST:
            faults.add(
                place,
                "too few age groups: the counts have five-year groups in common only from "
                f"{first:g} "
                f"to {last:g}. Give single years or five-year groups, up to 55+ or beyond.",
            )
        elif model and (first > 0 or last < 65):
            faults.add(
                place, "the Adair-Lopez model needs all ages, with an open group from 65 up."
            )
        elif age[rows][-1] >= last + 5:
            table.warnings.append(
                _(
                    "{who}: the groups from age {age} are wider than five years, so the methods "
                    "take them as one open group.",
                    who=who,
                    age=f"{last:g}",
                )
            )
