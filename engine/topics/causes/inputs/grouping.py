"""From the user's files to the grouped counts that a workbook of causes starts from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....errors import InputError
from ....intake.cells.matching_rows import locate
from ....intake.tidy import Faults, Reading, Tidy
from ....options.declare import Source
from ....shared import standards
from ....shared.counts import pooled_labels, without_totals
from ....shared.inputs import reading_of
from ....text import _
from ..options import CausesOptions
from .age_groups import group_ends
from .classes import UNKNOWN, classify, implausible, of_kind
from .deaths import read_deaths
from .disability import disability_by_cause
from .doubts import with_covid
from .exposure import (
    SEXES,
    age_limit,
    by_sex_or_not,
    closed_at,
    group_alike,
    members,
    pooled,
    spelt_as,
)
from .population import read_population
from .rules import Rule, read_rules, rules_of


def group_inputs(source: Source, options: CausesOptions) -> tuple[dict[str, Tidy], CausesOptions]:
    """Read every file, and add the deaths up by population, age group and class of cause."""
    faults = Faults()
    deaths, people = _read(source, options, faults)
    deaths, people = with_covid(deaths), _person_years(deaths, people, options)
    rules = read_rules(options.rules, faults)
    standard = standards.standard_population(options.standard, faults)
    own_loss = standards.standard_expectancy(options.standard_ex, faults)
    pool = pooled_labels(options.pool, faults, deaths, people)
    faults.stop()
    deaths, people = (without_totals(by_sex_or_not(t), pool, faults) for t in (deaths, people))
    deaths, people = _on_shared_groups(deaths, people, pool, faults)
    loss = standards.loss_per_death(people["age"], people.blocks(), own_loss, faults)
    people = people.with_frame(people.frame.assign(standard_ex=loss))
    inputs = _grouped(deaths, people, rules_of(rules), options, faults)
    inputs |= {
        "population_input": people,
        "standard": standards.for_ages(standard, people),
        "rules": rules,
    }
    inputs["standard_ex"] = own_loss or Tidy(pd.DataFrame(), notes=[standards.WHO_LOSS])
    if options.reference is not None:
        inputs["reference_input"] = _reference(options.reference, people, faults)
    if options.diseases is not None:
        inputs["disability_input"] = disability_by_cause(people, rules_of(rules), options, faults)
    faults.stop()
    return inputs, replace(options, pool=pool)


def _on_shared_groups(
    deaths: Tidy, people: Tidy, pool: tuple[str, ...], faults: Faults
) -> tuple[Tidy, Tidy]:
    """The deaths with the `end` of their ages and their `group`, and the people in those groups."""
    keys = [*deaths.labels, "age", "n"]
    groups = deaths.frame.groupby(keys, sort=False, dropna=False, observed=True)
    frame = groups["deaths"].sum().reset_index().astype(dict.fromkeys(deaths.labels, object))
    by_age, at = deaths.with_frame(frame), groups.ngroup().to_numpy()
    people = members(by_age, spelt_as(people, by_age), pool, faults)
    kept = tuple(label for label in deaths.labels if label not in pool)
    end = group_ends(by_age, people["age"])
    limit = age_limit(people, end[by_age["deaths"] > 0])
    group, people = group_alike(by_age.with_frame(frame.assign(end=end)), people, kept, faults)
    rows = deaths.frame.assign(end=end[at], group=group[at])
    return deaths.with_frame(rows[deaths["deaths"] > 0]), closed_at(people, limit)


def _person_years(deaths: Tidy, people: Tidy, options: CausesOptions) -> Tidy:
    """The population and its births, times the years that the deaths cover."""
    years = options.deaths_years or deaths.settings.get("deaths_years", 1)
    if years == 1:
        return people
    people.notes.append(
        _(
            "The population and births are multiplied by the {years} years that the deaths cover.",
            years=f"{years:g}",
        )
    )
    counts = {name: people[name] * years for name in ("population", "births") if name in people}
    return people.with_frame(people.frame.assign(**counts))


def _read(source: Source, options: CausesOptions, faults: Faults) -> tuple[Tidy, Tidy]:
    reading, people = reading_of(options), None
    if options.population is not None or options.population_sheet is not None:
        units = tuple(unit for unit in reading.unit if unit.startswith(("population", "births")))
        second = Reading(
            is_second=True,
            sheet=options.population_sheet,
            also_labels=reading.by or (),
            unit=units,
            decimal=reading.decimal,
            encoding=reading.encoding,
            dash=reading.dash,
            totals=reading.totals,
        )
        people = read_population(
            source if options.population is None else options.population, second, faults
        )
        reading = replace(reading, unit=tuple(unit for unit in reading.unit if unit not in units))
        reading = replace(reading, also_labels=people.labels)
    deaths, own = read_deaths(source, reading, faults)
    people = people or own
    if people is None:
        raise InputError(
            f"{deaths.name}: these deaths have no population, so no rate can be given. Name a "
            "file of the population by age with --population FILE."
        )
    return deaths, people


def _reference(source: Source, people: Tidy, faults: Faults) -> Tidy:
    """Deaths and population, by those of the input's labels that tell its rows apart."""
    table = by_sex_or_not(
        read_population(
            source, Reading(is_second=True, also_labels=people.labels), faults, "deaths"
        )
    )
    table = spelt_as(table, people)
    if np.isnan(table["deaths"]).any():
        faults.add(table.name, "the reference needs deaths on every row. Add them.")
    varied = [label for label in table.labels if table.frame[label].nunique() > 1 or label == "sex"]
    for label in (label for label in varied if label not in (*people.labels, "sex")):
        faults.add(table.name, f"the reference is by {label}, and the deaths are not. Keep one.")
    table = pooled(table, tuple(label for label in varied if label in people.labels), table["age"])
    for row in people.blocks().first.tolist():
        if locate(people.frame.iloc[[row]], table.frame, [*table.labels, "age"])[0] < 0:
            who, age = people.who(row), people["age"][row]
            faults.add(table.name, f"no reference for {who} from age {age:g}. Add it.")
    return table


def _grouped(
    deaths: Tidy, people: Tidy, rules: Sequence[Rule], options: CausesOptions, faults: Faults
) -> dict[str, Tidy]:
    labels = tuple(label for label in deaths.labels if label in (*people.labels, "sex"))
    listed = implausible(deaths, rules, labels)
    unread = (
        deaths.frame[deaths.frame["cause"] == ""].groupby("written", observed=True)["deaths"].sum()
    )
    deaths = _with_idle(deaths, people, labels)
    key, classes = classify(deaths, rules, options.remove, options.diseases is not None)
    rows = deaths.frame.assign(key=key, age=deaths["group"])
    sums = rows.groupby([*labels, "age", "key"], dropna=False, observed=True)["deaths"].sum()
    rows = sums.reset_index().astype(dict.fromkeys(labels, object))
    unknown = rows["age"].isna() | (rows["sex"] == UNKNOWN if "sex" in labels else False)
    places = _places(rows[~unknown], rows[unknown], people, classes, of_kind(rules, "impossible"))
    known = pd.concat([rows[~unknown], places], ignore_index=True)
    at = locate(known, people.frame, [*people.labels, "age"])
    for row in np.unique(at[(people["population"][at] == 0) & (known["deaths"] > 0)]).tolist():
        faults.add(
            people.name,
            f"{people.who(row)}: there are deaths at age {people['age'][row]:g}, but the "
            "population is 0. Correct it, or use wider groups.",
        )

    def arranged(part: pd.DataFrame, owners: Sequence[str]) -> pd.DataFrame:
        of_class = classes.iloc[part["key"] - 1]
        part = part.astype(dict.fromkeys(labels, object)).assign(
            order=locate(part, people.frame, list(owners)),
            number=of_class["number"].to_numpy(),
            cause=pd.Series(of_class["cause"].to_numpy(), part.index, dtype=object),
        )
        part = part.sort_values(["order", "number", "age", "key", *({"sex"} & {*labels})])
        return part.drop(columns=["order", "number"]).reset_index(drop=True)

    family = [label for label in people.labels if label != "sex"]
    written = pd.Series(unread.index, dtype=object)
    tables = {
        "unknown": Tidy(arranged(rows[unknown], family), labels),
        "classes": Tidy(classes),
        "implausible": Tidy(listed, labels),
        "unrecognised": Tidy(pd.DataFrame({"cause": written, "deaths": unread.to_numpy()})),
    }
    return {
        "input": replace(deaths, frame=arranged(known, people.labels), labels=labels),
        **{name: table for name, table in tables.items() if len(table)},
    }


def _with_idle(deaths: Tidy, people: Tidy, labels: tuple[str, ...]) -> Tidy:
    """A row of no deaths for each population that has none at a known age."""
    heads = people.frame.iloc[people.blocks().first]
    placed = deaths.frame.loc[deaths.frame["age"].notna(), [*labels, "group"]].drop_duplicates()
    if "sex" in labels:
        placed = placed[placed["sex"] != UNKNOWN]
    idle = heads[locate(heads, placed, people.labels) < 0][[*people.labels, "age"]]
    if idle.empty:
        return deaths
    if "sex" in labels and "sex" not in people.labels:
        idle = idle.assign(sex=SEXES[0])
    idle = idle.assign(group=idle["age"], end=np.inf, cause="", deaths=0.0)
    return deaths.with_frame(pd.concat([deaths.frame, idle]))


def _places(
    known: pd.DataFrame,
    unknown: pd.DataFrame,
    people: Tidy,
    classes: pd.DataFrame,
    impossible: Sequence[Rule],
) -> pd.DataFrame:
    """Rows of no deaths, to take those of unknown age or sex whose class has none to follow."""
    family = [label for label in people.labels if label != "sex"]
    sexed = ["sex"] if "sex" in known else []
    blocks, age = people.blocks(), people["age"]
    cells = people.frame[[*people.labels, "age"]].assign(
        end=np.where(blocks.is_last, np.inf, np.roll(age, -1))
    )[people["population"] > 0]
    if sexed and "sex" not in cells:
        cells = cells.merge(pd.DataFrame({"sex": SEXES}), how="cross")
    positive, cell = known[known["deaths"] > 0], [*family, *sexed, "age"]
    cells = cells.assign(used=locate(cells, positive, cell) >= 0, everyone=0)
    no_sex = (unknown["sex"] == UNKNOWN) if sexed else pd.Series(False, unknown.index)
    found = [known.iloc[:0]]
    for (lacks_sex, lacks_age), rows in unknown.groupby([no_sex, unknown["age"].isna()]):
        given = [*family, *([] if lacks_sex else sexed), *([] if lacks_age else ["age"])]
        rows = rows[locate(rows, positive, [*given, "key"]) < 0]
        rows = rows[[*given, "key"]].assign(everyone=0, row=np.arange(len(rows)))
        typed = dict.fromkeys(set(given) - {"age"}, object)
        pairs = rows.astype(typed).merge(cells.astype(typed), on=["everyone", *given])
        if pairs["row"].nunique() < len(rows):
            raise InputError(
                f"{people.name}: some deaths of unknown age or sex have no population to be spread "
                "over. Correct the populations of 0."
            )
        limits = classes["limits"].to_numpy()[pairs["key"].to_numpy() - 1]
        possible = np.ones(len(pairs), dtype=bool)
        sex = pairs["sex"].to_numpy() if sexed else ""
        for number, rule in enumerate(impossible):
            named = np.array([str(number) in text.split() for text in limits], dtype=bool)
            possible &= ~(named & rule.holds(sex, pairs["age"].to_numpy(), pairs["end"].to_numpy()))
        merit = pd.Series(2 * possible + pairs["used"].to_numpy())
        found.append(pairs[merit == merit.groupby(pairs["row"]).transform("max")][[*cell, "key"]])
    added = pd.concat(found).drop_duplicates([*cell, "key"]).assign(deaths=0.0)
    return added[locate(added, known, [*cell, "key"]) < 0]
