"""Read and check the input of `completeness`: one census, two, a series, or one row of figures."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....errors import InputError
from ....intake.tidy import Faults, Measure, Schema, Tidy
from ....options.declare import Source, flag, settle
from ....shared import common_ages
from ....shared.counts import kept_labels, pooled_labels, without_totals
from ....shared.earlier import Earlier
from ....shared.inputs import read, require
from ....shared.job import Inputs
from ....shared.matching import member_of
from ....shared.methods.age_groups import five_year_groups
from ....text import _
from ...corrections.methods.lines import FEWEST
from ..options.completeness import COMMAND, CompletenessOptions
from . import intercensal as intercensal_inputs
from . import population_facts
from .facts import TWO_CENSUS, Facts, methods_of
from .population_facts import FRACTION

COUNTS = ("population", "pop1", "pop2", "deaths")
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
BY_AGE = Schema(
    (*map(Measure, (*COUNTS, "common_age")), Measure("net_migrants", low=-np.inf), *FACTS),
    texts=population_facts.TEXTS,
    resumes=True,
)
FIGURES = (Measure("cdr", high=100), Measure("share_65_plus", high=0.7, remedy=FRACTION))
BY_POPULATION = Schema((*FIGURES, *MODEL_FACTS), age="none")
# Options that end up in the table `facts`, where a workbook may since have been edited.
FACT_OPTIONS = (
    "years",
    "deaths_years",
    "date1",
    "date2",
    "flows",
    "e_open",
    *(m.name for m in MODEL_FACTS),
)
USED_BY = {
    ("brass",): ("entries",),
    TWO_CENSUS: ("ggb_ages", "ggb_entries", "growth"),
    TWO_CENSUS[1:]: ("e_open", "seg_ratio"),
    ("adair-lopez",): ("q5", "under5_completeness", "calendar_year", "country_effect"),
}


def gather(
    source: Source, given: Mapping[str, Any], earlier: Earlier | None
) -> tuple[Inputs, CompletenessOptions]:
    faults, options = Faults(), settle(CompletenessOptions, given)
    if options.population is not None and options.method in TWO_CENSUS:
        raise InputError(
            "--population is for one census. Give the two censuses as INPUT, and the yearly "
            "deaths with --deaths."
        )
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
            common_ages.check_blanks(table, column, faults)
    facts = Facts(table, kept, options, saved.get("facts"), faults)
    inputs = {name: held for name, held in saved.items() if name.endswith(("_points", "_lopez"))}
    if registered is None:
        facts.interval()
    else:
        registered, more = intercensal_inputs.gather(table, registered, options, saved, faults)
        period = more.pop("facts")
        facts.found |= {name: period[name] for name in period.frame.columns}
        inputs |= more
    facts.for_methods()
    _warn_of_unused(table, given, methods_of(options.method, table, "q5" in facts.found))
    faults.stop()
    table = table.without(
        *population_facts.TEXTS, "year1", "year2", *(measure.name for measure in FACTS)
    )
    tables = [table] if registered is None else [table, registered]
    for each in tables:
        common_ages.note_unknown(each)
    inputs |= zip(
        ("input", "registered"),
        common_ages.on_common_ages(tables, COUNTS, kept, faults),
        strict=False,
    )
    _check_ages(inputs["input"], kept, "q5" in facts.found, options, faults)
    faults.stop()
    return {**inputs, "facts": Tidy(pd.DataFrame(facts.found))}, options


def _read(source: Source, options: CompletenessOptions, faults: Faults) -> Tidy:
    try:
        return common_ages.read_censuses(source, BY_AGE, options, faults)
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
    if not (own := Earlier(table)).made_by(COMMAND):
        return options, {}
    saved = dict(own.inputs)
    if given.get("ages") is not None:
        saved = {name: held for name, held in saved.items() if not name.endswith("_points")}
    if given.get("ggb_ages") is not None:
        saved.pop("ggb_points", None)
    return own.inherit(options, given, but=FACT_OPTIONS), saved


def _check_columns(table: Tidy, registered: Tidy | None, options: CompletenessOptions) -> None:
    two = "pop1" in table or "pop2" in table or options.method in TWO_CENSUS
    needed = ["pop1", "pop2"] if two else ["population"]
    if missing := [n for n in (*needed, *["deaths"] * (registered is None)) if n not in table]:
        raise InputError(
            f"{table.name}: no column {' or '.join(missing)} with values. Give age, population and "
            "deaths for one census (methods brass and adair-lopez), or age, pop1, pop2 and deaths "
            "for two. Columns with other headers can be named, as in --column pop1=B,pop2=C."
        )
    if two and "population" in table:
        raise InputError(f"{table.name}: it has both population and pop1. Remove one.")
    if not two and "net_migrants" in table:
        raise InputError(f"{table.name}: net_migrants needs two censuses. Remove the column.")
    if not two and any(
        value is not None for value in (options.years, options.date1, options.date2)
    ):
        raise InputError(
            f"{table.name}: --years and the dates are for two censuses. If the deaths are those "
            "of several years, give a column deaths_years."
        )
    asked = {"yearly": options.yearly, "floor": options.floor, "skip": options.skip or None}
    series = [name for name, value in asked.items() if value is not None]
    if series and registered is None:
        raise InputError(f"{flag(series[0])} is for a series. Give yearly deaths with --deaths.")


def _warn_of_unused(table: Tidy, given: Mapping[str, Any], methods: list[str]) -> None:
    for users, names in USED_BY.items():
        for name in names:
            if given.get(name) is not None and not set(users) & set(methods):
                table.warnings.append(
                    _(
                        "{option} has no effect on method {method}.",
                        option=flag(name),
                        method=", ".join(methods),
                    )
                )


def _figures(
    table: Tidy, options: CompletenessOptions, saved: dict[str, Tidy], faults: Faults
) -> Inputs:
    """One row for each population, for the Adair-Lopez model."""
    if options.pool:
        raise InputError(f"{table.name}: --pool adds up counts. Give population and deaths by age.")
    faults.where(
        table,
        pd.Series(member_of(table)).duplicated(),
        None,
        "its labels are repeated. Name the label columns with --by.",
    )
    for measure in FIGURES:
        require(table, measure.name, faults)
    faults.stop()
    facts = Facts(table, table.labels, options, None, faults)
    facts.for_model()
    faults.stop()
    kept = {name: held for name, held in saved.items() if name == "adair_lopez"}
    return {"input": table.with_frame(table.frame.assign(**facts.found)), **kept}


def _check_ages(
    table: Tidy, kept: tuple[str, ...], model: bool, options: CompletenessOptions, faults: Faults
) -> None:
    common = common_ages.Common(table, kept)
    runs, blocks, age = common.runs, common.blocks, common.age
    groups = five_year_groups(age, blocks)
    for rows in blocks:
        first = age[rows.start]
        last = groups[rows][-1]
        who = table.who(runs.first[rows.start], kept)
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
